"""The signals that end a live recording, which is then saved."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from egopose_perception.sources.base import FrameSource

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def stop_on_signals(source: FrameSource | None) -> Iterator[threading.Event]:
    """The event is set by Ctrl-C, SIGTERM or SIGHUP, if the source is endless. A second Ctrl-C interrupts.

    A signal that is ignored, as under nohup, stays so.
    """
    stopped = threading.Event()
    if source is None or not source.endless or threading.current_thread() is not threading.main_thread():
        yield stopped
        return

    def stop(number: int, _: FrameType | None) -> None:
        if number == signal.SIGINT and stopped.is_set():
            raise KeyboardInterrupt
        stopped.set()
        source.stop()

    caught = [number for number in _SIGNALS if signal.getsignal(number) not in (signal.SIG_IGN, None)]
    before = {number: signal.signal(number, stop) for number in caught}
    try:
        yield stopped
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
