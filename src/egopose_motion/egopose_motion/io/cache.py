"""Where egopose keeps what it can make or fetch again."""

import os
from pathlib import Path

from egopose_motion.io.scratch import is_writable, private_temp_folder


def home_cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "egopose"


def cache_folder() -> Path:
    """In the user's home or, where that is read-only or missing, in the temporary folder."""
    folder = home_cache_folder()
    return folder if not str(folder).startswith("~") and is_writable(folder) else private_temp_folder()
