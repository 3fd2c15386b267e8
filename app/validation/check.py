"""Checking solutions from anywhere against an instance."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Unpack, cast

from greenshop.instances.batch.data import BatchShop
from greenshop.instances.batch.sub_batch_checker import SubBatchChecker
from greenshop.instances.errors import InputError, Violation, printable, unknown
from greenshop.instances.formats.mapping_files import read_mapping
from greenshop.instances.formats.series.downloads import with_series
from greenshop.instances.formats.series.units import INTENSITIES, PRICES
from greenshop.instances.formats.storage import files
from greenshop.instances.numbers import exact
from greenshop.instances.plain_data import GivenSolutions, Json, OptionValue, Record
from greenshop.instances.shop.data import Shop
from greenshop.instances.solution import Checker
from greenshop.options import LoadOptions, pick, reading_of, refuse_unknown, with_mapping
from greenshop.problems import PROBLEMS, AnyRow, Instance, checker_for
from greenshop.reading.claims import Claim
from greenshop.reading.given_solutions import claims_of
from greenshop.reading.load_and_save import KEEPS_EVERY_ROW, Source, label, load

_SERIES = {kind.flag: kind.key for kind in (PRICES, INTENSITIES)}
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
    names = [name for name in known if name in (*PROBLEMS[problem].plain, *wanted, *claim.values)]
    values = checker.values(claim.rows, names)
    faults = [
        Violation("value", f"{name} is claimed to be {claimed:.10g}, but is {values[name]:.10g}")
        if name in values
        else Violation("value", unknown("objective", name, known))
        for name, claimed in claim.values.items()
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
        recorded = _recorded(found.settings, given, label(instance))
        if recorded:
            shop = _load_again(instance, recorded, given)
        held = [key for key in _SERIES if key in found.settings and key not in given]
        if held:
            shop = _with_held_series(shop, found.instance, held)
    if found.problem is None and found.claims:
        raise InputError("it holds values only, which `compare` takes", source=label(solution))
    checkers: Checkers = {}
    with files.naming(label(instance)):
        wanted = _available(str(found.problem), shop) if found.claims else ()
        judged = [
            judge(str(found.problem), shop, claim, checkers, wanted) for claim in found.claims
        ]
    recorded |= {key: f"of {found.settings[key]}" for key in held}
    used = ", ".join(f"{key} {value}" for key, value in recorded.items())
    notes = (printable(f"Checked with what the result records: {used}."),) * bool(recorded)
    return Check(
        tuple(tuple(faults) for faults, _ in judged), tuple(values for _, values in judged), notes
    )


def _with_held_series(shop: Instance, document: Json, flags: Sequence[str]) -> Instance:
    """The shop with what a result holds of the files that it was solved with."""
    if not isinstance(shop, Shop):
        return shop
    try:
        series = {_SERIES[flag]: document["tariff"][_SERIES[flag]] for flag in flags}
        horizon = document["calendar"]["horizon"] if shop.calendar.horizon is None else None
    except (KeyError, TypeError):
        raise InputError(f"it does not hold its series; give --{flags[0]} again") from None
    return with_series(shop, series, horizon)


def _first_reading(instance: Source, solution: GivenSolutions, given: OptionValue) -> Instance:
    """A file with dates may be unreadable without the calendar that a result records."""
    try:
        return load(instance, **given)
    except InputError:
        recorded = {}
        with suppress(InputError):
            settings = claims_of(solution, None, reading=reading_of(given)).settings
            recorded = _recorded(settings, given, label(instance))
        if not recorded:
            raise
    return _load_again(instance, recorded, given)


def _recorded(
    settings: Mapping[str, Json], given: Mapping[str, OptionValue], source: str
) -> OptionValue:
    """The options that a result records, for an instance that is read afresh."""
    kinds: Record = {
        "profile": str,
        "jobs": str | list,
        "alpha": int | float,
        "beta": int | float,
        "settings": dict,
        "date_order": str,
        "columns": dict,
        "where": list,
    }
    stated = with_mapping(given)
    return {
        key: settings[key]
        for key, kind in kinds.items()
        if source and key not in stated and isinstance(settings.get(key), kind)
    }


def _load_again(
    instance: Source, recorded: Mapping[str, OptionValue], given: OptionValue
) -> Instance:
    """A recorded condition may have been for a series, which is not read again, or the instance
    may have been converted since. So it need not find its column."""
    mapping = read_mapping(given.get("mapping", {}))
    options = {**recorded, **given, "mapping": mapping | {"where": recorded.get("where", [])}}
    if "where" not in recorded:
        return load(instance, **{**recorded, **given})
    del options["where"]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", f".*{KEEPS_EVERY_ROW}")
        return load(instance, **options)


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
