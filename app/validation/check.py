"""Checking solutions from anywhere against an instance."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Unpack, cast

from greenshop.instances.batch.data import BatchShop
from greenshop.instances.batch.sub_batch_checker import SubBatchChecker
from greenshop.instances.errors import InputError, Violation, printable, unknown
from greenshop.instances.formats.storage import files
from greenshop.instances.numbers import exact
from greenshop.instances.plain_data import GivenSolutions, OptionValue
from greenshop.instances.schedule.checker import ScheduleChecker
from greenshop.instances.schedule.objectives import CHANGES
from greenshop.instances.schedule.replanning.record import Replanned, with_operations
from greenshop.instances.shop.data import Shop
from greenshop.instances.solution import Checker
from greenshop.options import LoadOptions, pick, reading_of, refuse_unknown
from greenshop.problems import PROBLEMS, AnyRow, Instance, checker_for
from greenshop.reading.as_recorded import SERIES, load_again, load_as_recorded, recorded_options
from greenshop.reading.claims import Claim
from greenshop.reading.given_solutions import claims_of
from greenshop.reading.load_and_save import Source, label, load

Checkers = dict[tuple[str, ...] | None, Checker[AnyRow]]  # by the units that each is for


@dataclass(frozen=True)
class Check:
    """For each solution, its violations and, unless it breaks a rule, its recomputed values."""

    violations: tuple[tuple[Violation, ...], ...]
    values: tuple[dict[str, float], ...]
    notes: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        """Whether there are solutions, and none has a violation."""
        return bool(self.violations) and not any(self.violations)

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        lines, count = list(self.notes), len(self.values)
        for n, (faults, values) in enumerate(zip(self.violations, self.values), 1):
            start = f"point {n}: " if count > 1 else ""
            lines += [f"{start}{fault}" for fault in faults]
            if not faults and count <= 30:
                lines.append(
                    start + ", ".join(f"{name} {value:.10g}" for name, value in values.items())
                )
        failed = sum(map(bool, self.violations))
        verdict = f"Failed: {failed} of {count}." if failed else f"Passed: {count} of {count}."
        return "\n".join([*lines, verdict if count else "Failed: the file holds no solution."])


def rounding(claimed: float) -> float:
    """How far a claimed value may be off through being rounded to the digits that it shows."""
    digits = next((n for n in range(12) if (exact(claimed) * 10**n).denominator == 1), 12)
    return max(1e-6 * abs(claimed), min(0.5 * 10.0**-digits, 1e-3 * abs(claimed)), 1e-15)


def checkers_for(instance: Instance | None, replanned: Replanned | None) -> Checkers:
    """Those to begin with: for a replanned result, one that knows the old plan."""
    if not (replanned and isinstance(instance, Shop)):
        return {}
    return {None: cast(Checker[AnyRow], ScheduleChecker(instance, replanned.standing()))}


def judge(
    problem: str,
    instance: Instance,
    claim: Claim,
    checkers: Checkers,
    wanted: tuple[str, ...] = (),
) -> tuple[list[Violation], dict[str, float]]:
    """A claim's violations, a wrong claimed value among them, and its true values."""
    if claim.rows is None:
        return [Violation("missing", "the point holds values, but no solution")], {}
    units = None
    if problem == "assign" and isinstance(instance, BatchShop):
        units = tuple(
            dict.fromkeys(
                instance.unit_of[row[0]] for row in claim.rows if row[0] in instance.steps
            )
        )
    if units not in checkers:
        checkers[units] = checker_for(problem, instance, units)
    checker, known = checkers[units], PROBLEMS[problem].objectives
    if claim.assignment and isinstance(instance, BatchShop):
        checker = cast(Checker[AnyRow], SubBatchChecker(instance, claim.assignment))
    faults = checker.violations(claim.rows)
    if faults:
        return list(faults), {}
    stated = dict(claim.values)
    if isinstance(checker, ScheduleChecker) and not checker.meter.standing:
        stated.pop(CHANGES.name, None)
    names = [name for name in known if name in (*PROBLEMS[problem].plain, *wanted, *stated)]
    values = checker.values(claim.rows, names)
    faults = [
        Violation("value", f"{name} is claimed to be {claimed:.10g}, but is {values[name]:.10g}")
        if name in values
        else Violation("value", unknown("objective", name, known))
        for name, claimed in stated.items()
        if name not in values or abs(claimed - values[name]) > rounding(claimed)
    ]
    return faults, values


def check(instance: Source, solution: GivenSolutions, **options: Unpack[LoadOptions]) -> Check:
    """Check solutions and recompute their values, with no model or heuristic code.

    `solution` is a result file, an .ippssol, .csv or .xlsx file, a `Result`, a `Point`, or rows.
    The profile, jobs, settings, columns and filters that a result records, and the prices and the
    intensity that it holds, apply unless you give them.
    """
    refuse_unknown(options, LoadOptions)
    given = pick(options, LoadOptions)
    shop = _first_reading(instance, solution, given)
    found = claims_of(solution, shop, reading=reading_of(given))
    with files.naming(label(solution)):
        shop, recorded = load_as_recorded(instance, found, given, shop)
    if found.replanned and isinstance(shop, Shop):
        shop = with_operations(shop, found.replanned.amended)
    if found.problem is None and found.claims:
        raise InputError("it holds values only, which `compare` takes", source=label(solution))
    with files.naming(label(instance)):
        checkers = checkers_for(shop, found.replanned)
        wanted = _available(str(found.problem), shop) if found.claims else ()
        judged = [
            judge(str(found.problem), shop, claim, checkers, wanted) for claim in found.claims
        ]
    used = [f"{key} {'of ' * (key in SERIES)}{value}" for key, value in recorded.items()]
    if found.replanned and found.replanned.amended:
        used.append(f"{sum(map(len, found.replanned.amended.values()))} operations as they ran")
    notes = [printable(f"Checked with what the result records: {', '.join(used)}.")] if used else []
    if not found.replanned and any(CHANGES.name in claim.values for claim in found.claims):
        notes.append("The changes are not checked: only a result's .json file has the old plan.")
    return Check(
        tuple(tuple(faults) for faults, _ in judged),
        tuple(values for _, values in judged),
        tuple(notes),
    )


def _first_reading(instance: Source, solution: GivenSolutions, given: OptionValue) -> Instance:
    """A file with dates may be unreadable without the calendar that a result records."""
    try:
        return load(instance, **given)
    except InputError:
        recorded = {}
        with suppress(InputError):
            settings = claims_of(solution, None, reading=reading_of(given)).settings
            recorded = recorded_options(settings, given, label(instance))
        if not recorded:
            raise
    return load_again(instance, recorded, given)


def _available(problem: str, instance: Instance) -> tuple[str, ...]:
    """The objectives for which the instance has the data."""
    names = []
    checker = checker_for(problem, instance)
    keys = instance.timed_keys if isinstance(instance, Shop) else []
    for name in PROBLEMS[problem].objectives if problem in ("schedule", "plan") else ():
        form = getattr(PROBLEMS[problem].objectives[name], "end_form", None)
        if form and not ("due" in keys if form.from_due else keys):
            continue
        try:
            checker.require([name])
        except InputError:
            continue
        names.append(name)
    return tuple(names)
