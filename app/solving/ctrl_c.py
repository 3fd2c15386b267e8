"""Ctrl-C as a signal that work can poll."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

_interrupt: list[threading.Event] = []


@contextmanager
def interruptible() -> Iterator[Callable[[], bool]]:
    """Turn Ctrl-C into a signal that work can poll, so that it keeps what it has found.

    A second Ctrl-C raises as usual.
    """
    if _interrupt or threading.current_thread() is not threading.main_thread():
        yield (_interrupt[0] if _interrupt else threading.Event()).is_set
        return
    pressed, when = threading.Event(), [0.0]

    def handle(_: int, __: FrameType | None) -> None:
        again = pressed.is_set() and time.monotonic() - when[0] > 0.5
        when[0] = when[0] or time.monotonic()
        pressed.set()
        if again:
            raise KeyboardInterrupt

    previous = signal.signal(signal.SIGINT, handle)
    _interrupt.append(pressed)
    try:
        yield pressed.is_set
    finally:
        _interrupt.clear()
        signal.signal(signal.SIGINT, previous or signal.SIG_DFL)
