"""The user's cache folder."""

import hashlib
import os
from pathlib import Path

from egopose_motion.io.files import replacing


def cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "egopose"


def cached_file(text: str, suffix: str) -> Path:
    """A file with this text, for a program that takes only a path."""
    path = cache_folder() / f"egopose-{hashlib.sha256(text.encode()).hexdigest()[:12]}{suffix}"
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
    return path
