"""Gives Numba a place for its compiled kernels, where neither the installation nor the home is writable."""

import os
import sys
from pathlib import Path

from egopose_motion.io.scratch import is_writable, private_temp_folder


def provide() -> None:
    """Numba refuses to define a cached kernel that it could not store. Otherwise this does nothing."""
    home_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    places = [Path(__file__).with_name("egomotion") / "__pycache__"]
    if os.path.isabs(home_cache):  # It is not for a user without a home.
        places.append(Path(home_cache, "numba"))
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        places.append(Path(chosen))
    if not any(map(is_writable, places)):
        os.environ["NUMBA_CACHE_DIR"] = str(private_temp_folder() / "numba")
        if config := sys.modules.get("numba.core.config"):
            config.reload_config()
