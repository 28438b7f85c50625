"""Which ended nodes are started again. Both launchers follow this."""

import signal
import time
from collections import defaultdict

from egopose.launching.graph import Process
from egopose_motion.errors import BAD_INPUT

_MOST_CRASHES = 5  # Crashes of one node that end the graph, if they come within `_WINDOW_S`.
_WINDOW_S = 60.0


class Restarts:
    """A record of each node's recent crashes."""

    def __init__(self) -> None:
        self._crashes: dict[str, list[float]] = defaultdict(list)

    def allow(self, process: Process, code: int) -> bool:
        """Notes an exit. A node that has finished, or has refused its input, would only do so again."""
        if not process.restart or code in (0, BAD_INPUT):
            return False
        now = time.monotonic()
        self._crashes[process.name] = [
            now,
            *(then for then in self._crashes[process.name] if then > now - _WINDOW_S),
        ]
        return len(self._crashes[process.name]) < _MOST_CRASHES


def cause(process: Process, code: int) -> str:
    if code == -signal.SIGVTALRM:
        return f"the {process.name} node was stuck in one step"
    how = f"was ended by signal {-code}" if code < 0 else f"failed with exit code {code}"
    return f"the {process.name} node {how}"
