"""Ctrl-C as one clean KeyboardInterrupt, even while a library is being loaded."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_RETRY_S = 0.05


@contextmanager
def cleanly() -> Iterator[None]:
    """Compiled modules print an interrupt that comes in their import, or turn it into another error."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    asked = threading.Event()
    retries: list[threading.Timer] = []
    print_unraisable = sys.unraisablehook

    def again() -> None:
        retries[:] = [threading.Timer(_RETRY_S, os.kill, (os.getpid(), signal.SIGINT))]
        retries[0].start()

    def interrupt(_: int, frame: FrameType | None) -> None:
        asked.set()
        _cancel(retries)
        if not _is_importing(frame):
            raise KeyboardInterrupt
        again()

    def swallowed(event: "sys.UnraisableHookArgs") -> None:
        """Python cannot raise out of a finaliser, or out of a callback such as the compiler's."""
        if isinstance(event.exc_value, KeyboardInterrupt):
            again()
        elif not asked.is_set():
            print_unraisable(event)

    sys.unraisablehook = swallowed
    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    except Exception as error:
        if asked.is_set():
            raise KeyboardInterrupt from error
        raise
    finally:
        _cancel(retries)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.unraisablehook = print_unraisable


def _cancel(timers: list[threading.Timer]) -> None:
    for timer in timers:
        timer.cancel()


def _is_importing(frame: FrameType | None) -> bool:
    while frame is not None and not frame.f_code.co_filename.startswith("<frozen importlib"):
        frame = frame.f_back
    return frame is not None
