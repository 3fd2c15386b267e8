"""Giving up on work that never looks at a clock."""

import ctypes
import threading
from collections.abc import Callable
from typing import TypeVar

from greenshop.heuristics.stopping import Clock
from greenshop.instances.plain_data import Record

from .quiet import quiet_pyomo

Value = TypeVar("Value")


class _OutOfTime(BaseException):
    pass


def in_time(work: Callable[[], Value], clock: Clock) -> Value | None:
    """The result of work that never looks at a clock, such as Pyomo's; None if time runs out.

    The work has a thread of its own, in which an exception is then raised.
    """
    outcome: Record = {}

    def run() -> None:
        try:
            outcome["value"] = work()
        except BaseException as error:
            outcome["error"] = error

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    while thread.is_alive() and not clock.expired():
        thread.join(0.02)
    if thread.is_alive():
        with quiet_pyomo():  # it reports each construction that is cut short
            stop = ctypes.pythonapi.PyThreadState_SetAsyncExc
            stop(ctypes.c_ulong(thread.ident or 0), ctypes.py_object(_OutOfTime))
            thread.join(0.5)
        return None
    if "error" in outcome:
        raise outcome["error"]
    value: Value = outcome["value"]
    return value
