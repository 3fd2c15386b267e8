"""Silence from Pyomo's logger, for as long as any thread asks for it."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.Lock()
_earlier_levels: list[int] = []  # one for each thread inside; the first is the user's own


@contextmanager
def quiet_pyomo() -> Iterator[None]:
    """The last thread to leave puts back the level that the first one found."""
    logger = logging.getLogger("pyomo")
    with _lock:
        _earlier_levels.append(logger.level)
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        with _lock:
            logger.setLevel(_earlier_levels.pop())
