"""Running a user's own algorithm under a time limit, with the moment of each thing that it
finds."""

import inspect
import math
import time
from collections.abc import Callable, Hashable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass, field
from typing import Any

from greenshop.heuristics.stopping import Clock
from greenshop.instances.plain_data import GivenSolutions
from greenshop.problems import Instance
from greenshop.solvers.milp.time_box import in_time
from greenshop.solvers.run import DEFAULT_SECONDS

Algorithm = Callable[..., GivenSolutions]  # of an instance and a seed, and perhaps a `time_limit`
GRACE_SHARE, GRACE_SECONDS = 0.1, 1.0  # the more of the two, after which a late one is stopped


@dataclass
class Harvest:
    """What an algorithm gave, each after some seconds: all that it yielded, or what it returned."""

    given: list[tuple[float, GivenSolutions]] = field(default_factory=list)
    seconds: float = 0.0

    def whole(self) -> GivenSolutions:
        """All of it together."""
        return self.given[0][1] if len(self.given) == 1 else [item for _, item in self.given]


def minds_the_time(algorithm: Algorithm) -> bool:
    """Whether it is written to run until some limit."""
    return inspect.isgeneratorfunction(algorithm) or _limit_parameter(algorithm) is not None


def run_algorithm(
    algorithm: Algorithm,
    instance: Instance,
    seed: int,
    time_limit: float | None,
    cancelled: Callable[[], bool] = lambda: False,
) -> Harvest:
    """One with a parameter `time_limit` is told of it, and a generator is left at its first yield
    after it. Any other that overruns is stopped by an exception, for which it needs a thread."""
    parameter, harvest, began = _limit_parameter(algorithm), Harvest(), time.monotonic()
    limit, keywords = time_limit or math.inf, {}
    if parameter and (time_limit or parameter.default is parameter.empty):
        keywords["time_limit"] = limit = time_limit or DEFAULT_SECONDS
    clock, given = Clock(began + limit, cancelled), harvest.given

    def work() -> None:
        found = algorithm(instance, seed, **keywords)
        if inspect.isgenerator(found):
            found = _drawn(found, given, began, clock)
        if not given:
            given.append((time.monotonic() - began, found))

    if math.isinf(limit):
        work()
    else:
        grace = max(GRACE_SHARE * limit, GRACE_SECONDS)
        in_time(work, Clock(clock.deadline + grace, cancelled))
    harvest.given, harvest.seconds = given[:], time.monotonic() - began
    return harvest


def _limit_parameter(algorithm: Algorithm) -> inspect.Parameter | None:
    try:
        return inspect.signature(algorithm).parameters.get("time_limit")
    except (TypeError, ValueError):  # as for some that are not written in Python
        return None


def _drawn(
    generator: Iterator[Any], given: list[tuple[float, GivenSolutions]], began: float, clock: Clock
) -> list[Any]:
    """Put what a generator yields in `given`. One that yields a solution row by row is drawn to its
    end, and the rows are returned."""
    seen: set[Hashable] = set()
    for item in generator:
        if not given and _is_row(item):
            return [item, *generator]
        is_late = clock.expired()
        news = _news(item, seen)
        if news is not None and not (is_late and given):
            given.append((time.monotonic() - began, news))
        if is_late:
            break
    return []


def _news(item: GivenSolutions, seen: set[Hashable]) -> GivenSolutions | None:
    """A copy, since the algorithm may go on changing what it has yielded, but without the solutions
    that it has yielded before. None if that leaves nothing."""
    if not isinstance(item, list | tuple):
        return item
    if not (item and _is_row(item[0])):
        return [new for new in (_news(part, seen) for part in item) if new is not None] or None
    rows = [row if isinstance(row, tuple) else copy(row) for row in item]
    key = tuple(tuple(row.items() if isinstance(row, Mapping) else row) for row in rows)
    if key in seen:
        return None
    seen.add(key)
    return rows


def _is_row(item: GivenSolutions) -> bool:
    if isinstance(item, Mapping):
        return "format" not in item
    return isinstance(item, tuple | list) and bool(item) and isinstance(item[0], str)
