"""Lets Numba load beside an old coverage.py, such as the 7.4 that ROS 2 brings to Ubuntu 24.04."""

import sys
from contextlib import suppress
from importlib import import_module

_TYPES_THAT_NUMBA_NEEDS = ("Tracer", "TShouldTraceFn", "TShouldStartContextFn")


def hide_from_numba() -> None:
    """Imports Numba as if coverage.py were absent, if it is too old. Otherwise it does nothing.

    Numba builds on `coverage.types` whenever coverage.py is installed, and does not check its version.
    """
    try:
        coverage = import_module("coverage")
    except ImportError:
        return
    types = getattr(coverage, "types", None)
    if all(hasattr(types, name) for name in _TYPES_THAT_NUMBA_NEEDS):
        return
    sys.modules["coverage"] = None  # type: ignore[assignment]  # Makes its import raise ImportError.
    try:
        with suppress(ImportError):  # The Python of `ros2 launch` has no Numba, and needs none.
            import_module("numba")
    finally:
        sys.modules["coverage"] = coverage
