"""Lets a node give way to the others when the cores are short."""

import os
from contextlib import suppress
from pathlib import Path


def give_way(niceness: int) -> None:
    """Lowers the priority of the calling thread, and of the process's session if it has that to itself.

    Linux may share the cores among sessions first, and `egopose launch` gives each node its own.
    """
    os.nice(niceness)
    if os.getsid(0) == os.getpid():
        with suppress(OSError):  # Not every kernel groups sessions.
            Path("/proc/self/autogroup").write_text(str(niceness))
