"""Small files in the user's cache folder."""

import hashlib
from pathlib import Path

from egopose_motion.io.cache import cache_folder
from egopose_motion.io.files import replacing


def cached_file(text: str, suffix: str) -> Path:
    """A file with this text, for a program that takes only a path."""
    path = cache_folder() / f"egopose-{hashlib.sha256(text.encode()).hexdigest()[:12]}{suffix}"
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
    return path
