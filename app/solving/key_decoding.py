"""The decoder of random keys, on which users build algorithms of their own."""

import warnings
from collections.abc import Sequence
from importlib.util import find_spec
from typing import TYPE_CHECKING, Literal, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from greenshop.heuristics.keys import KeyDecoder
from greenshop.heuristics.plan.key_decoder import PlanDecoder
from greenshop.heuristics.schedule.key_decoder import ScheduleDecoder
from greenshop.instances.errors import InputError, InputWarning, listing, unknown
from greenshop.instances.formats.storage import files
from greenshop.instances.numbers import tidy
from greenshop.instances.objective import described, objective_names
from greenshop.instances.plan.checker import PlanChecker
from greenshop.instances.plan.objectives import PLAN_OBJECTIVES
from greenshop.instances.plan.priced_job import PricedJob
from greenshop.instances.schedule.compiled.compiler import compile_shop
from greenshop.instances.schedule.compiled.coverage import DECODER
from greenshop.instances.schedule.objectives import SCHEDULE_OBJECTIVES
from greenshop.instances.shop.data import Shop
from greenshop.options import LoadOptions, refuse_unknown
from greenshop.problems import PROBLEMS, AnyRow, AnySolution, checker_for, problem_with
from greenshop.reading.load_and_save import Source, label, load_as
from greenshop.solvers.schedule.methods import refuse_too_many_ticks

if TYPE_CHECKING:
    from .pymoo_problem import KeysProblem

DECODED_PROBLEMS = ("schedule", "plan")


class Decoder:
    """Turns rows of `size` numbers from 0 to 1 into solutions, which keep to every rule of the shop
    but its deadlines. `reach` says which solutions can come of it. All `objectives` are minimised.
    """

    def __init__(self, shop: Shop, objectives: tuple[str, ...], problem: str) -> None:
        self.shop, self.objectives, self.problem = shop, objectives, problem
        self._checker = checker_for(problem, shop)
        self._checker.require(objectives)
        self._keys: KeyDecoder[AnyRow] = (
            _of_plans(shop, objectives) if problem == "plan" else _of_schedules(shop, objectives)
        )
        self.size, self.reach = self._keys.size, self._keys.reach
        self.has_deadlines = self._keys.has_deadlines
        # Operations that take no time and share a moment count in the order that costs least.
        times = (
            time for job in shop.jobs for op in job.operations for time in op.machines.values()
        )
        self._has_ties = problem == "schedule" and 0 in times

    @overload
    def evaluate(self, keys: ArrayLike, *, violations: Literal[False] = False) -> np.ndarray: ...

    @overload
    def evaluate(
        self, keys: ArrayLike, *, violations: Literal[True]
    ) -> tuple[np.ndarray, np.ndarray]: ...

    def evaluate(
        self, keys: ArrayLike, *, violations: bool = False
    ) -> np.ndarray | tuple[np.ndarray, np.ndarray]:
        """A row of values for each row of keys.

        With `violations`, also a number for each: the time by which its jobs together miss their
        deadlines, and so 0 for a valid solution. Without, a miss gives a warning.
        """
        rows = self._rows(keys)
        values, missed = self._keys.evaluate(rows)
        values = np.array(list(map(tidy, values.ravel().tolist())), float).reshape(values.shape)
        for n in np.flatnonzero(missed == 0) if self._has_ties else ():
            checked = self._checker.values(self._keys.solution(rows[n]), self.objectives)
            values[n] = list(checked.values())
        if np.ndim(keys) == 1 and len(rows):
            values, missed = values[0], missed[0]
        if violations:
            return values, missed
        if missed.any():
            advice = "evaluate(keys, violations=True) says which"
            warnings.warn(f"some keys miss a deadline; {advice}", InputWarning, stacklevel=2)
        return values

    def solution(self, keys: ArrayLike) -> AnySolution:
        """The rows that `check` takes, for one row of keys."""
        rows = self._rows(keys)
        if len(rows) != 1:
            raise InputError(
                f"expected one row, but got {len(rows)}; `solutions` takes many", "keys"
            )
        return self._keys.solution(rows[0])

    def solutions(self, keys: ArrayLike | None) -> list[AnySolution]:
        """Those of some rows of keys that miss no deadline. None, as pymoo has it, gives none."""
        rows = self._rows([] if keys is None else keys)
        if self.has_deadlines:
            rows = rows[self._keys.evaluate(rows)[1] == 0]
        return list(map(self._keys.solution, rows))

    def pymoo(self) -> "KeysProblem":
        """A pymoo `Problem` over the keys. If the shop has deadlines, they are its constraint."""
        if not find_spec("pymoo"):
            raise InputError("this needs the pymoo extra: pip install '.[pymoo]'")
        from .pymoo_problem import KeysProblem

        return KeysProblem(self.size, len(self.objectives), self.has_deadlines, self._for_pymoo)

    def _for_pymoo(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.evaluate(keys, violations=True)

    def _rows(self, keys: ArrayLike) -> np.ndarray:
        try:
            given = np.asarray(keys, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"should be rows of {self.size} numbers each", "keys") from None
        rows = given.reshape(0, self.size) if given.shape == (0,) else np.atleast_2d(given)
        if rows.ndim != 2 or rows.shape[1] != self.size:
            cause = f"should be rows of {self.size} numbers each, but the shape is {given.shape}"
            raise InputError(cause, "keys")
        for n, i in np.argwhere(~((rows >= 0) & (rows <= 1))):
            raise InputError(f"should be from 0 to 1, but is {rows[n, i]}", f"keys[{n}, {i}]")
        return rows

    def __reduce__(self) -> tuple[type["Decoder"], tuple[Shop, tuple[str, ...], str]]:
        return Decoder, (self.shop, self.objectives, self.problem)

    def __repr__(self) -> str:
        return f"<Decoder: {self.size} keys to a {self.problem}, for {listing(self.objectives)}>"


def _of_plans(shop: Shop, objectives: Sequence[str]) -> PlanDecoder:
    checker, wanted = PlanChecker(shop), described(objectives, PLAN_OBJECTIVES)
    return PlanDecoder([PricedJob(checker, job, wanted) for job in shop.jobs])


def _of_schedules(shop: Shop, objectives: Sequence[str]) -> ScheduleDecoder:
    wanted = described(objectives, SCHEDULE_OBJECTIVES)
    compiled = compile_shop(shop, wanted)
    refused = DECODER.refused_keys(compiled)
    if refused:
        raise InputError(f"the decoder knows no {listing(refused)}, which this shop has")
    if compiled.has_power_rules:
        refuse_too_many_ticks(compiled)
    return ScheduleDecoder(compiled, wanted)


def decoder(
    instance: Source,
    objectives: str | Sequence[str] | None = None,
    *,
    problem: str | None = None,
    **options: Unpack[LoadOptions],
) -> Decoder:
    """A `Decoder` of random keys, for schedules or for plans.

    The `problem` is `schedule`, unless an objective is one of plans alone.
    """
    refuse_unknown(options, LoadOptions)
    names = objective_names(objectives or ())
    problem = problem or problem_with(names)
    if problem not in DECODED_PROBLEMS:
        raise InputError(unknown("problem", problem, DECODED_PROBLEMS), "problem")
    with files.naming(label(instance)):
        return Decoder(
            load_as(Shop, instance, options), names or PROBLEMS[problem].default, problem
        )
