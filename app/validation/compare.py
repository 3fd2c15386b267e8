"""Setting a user's heuristic beside the exact answer."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from greenshop.instances.batch.data import BatchShop
from greenshop.instances.errors import InputError, listing
from greenshop.instances.formats.storage import files
from greenshop.instances.formats.storage.files import PathLike
from greenshop.instances.formats.storage.rescue import save_or_rescue
from greenshop.instances.objective import objective_names
from greenshop.instances.plain_data import Cell, GivenSolutions, OptionValue, Record
from greenshop.instances.schedule.compiled.time_grid import step_remark
from greenshop.options import (
    LoadOptions,
    RunOptions,
    SolveOptions,
    pick,
    reading_of,
    refuse_unknown,
)
from greenshop.problems import AnyRow, Instance, problem_named, problem_with
from greenshop.reading.claims import Claim, Claims
from greenshop.reading.given_solutions import claims_of
from greenshop.reading.load_and_save import Source, label, load, refuse_overwriting
from greenshop.results.result import Result, load_result
from greenshop.results.result_data import AnyResult
from greenshop.solving import solve_instance
from greenshop.views.summary import counted, table_html, table_text
from greenshop.views.tables import write_table

from .callables import Algorithm, minds_the_time, run_algorithm
from .check import Checkers, judge
from .score import Score, on_steps, score

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

GAP_LABEL = "Here `gap` is a share of the bound. That of a result is a share of its value."
_COLUMNS = (
    "name",
    "solutions",
    "checked",
    "infeasible",
    "gap",
    "hypervolume_ratio",
    "igd_plus",
    "epsilon",
    "missed",
    "certified_hypervolume",
    "largest_point_gap",
)


@dataclass(frozen=True)
class Comparison:
    """The scores of some candidates, and the reference that they were held against."""

    reference: Result[AnyRow]
    scores: tuple[Score, ...]

    @property
    def passed(self) -> bool:
        """Whether every candidate has a solution, and none is flagged."""
        return all(candidate.points and not candidate.flags for candidate in self.scores)

    def _lines(self) -> list[str]:
        reference = self.reference
        count = counted(reference)
        lines = [f"The reference is proven {reference.status}, with {count}."]
        if reference.status not in ("optimal", "infeasible"):
            proven = sum(point.proven for point in reference.points)
            lines = [
                f"The reference is NOT proven: it has {count}, {proven} of them proven. "
                "Gaps and certified figures are against its bounds, so the truth may be better; "
                "the other figures are against what was found."
            ]
            lines += filter(None, map(_certificate, self.scores))
        if any(candidate.gap for candidate in self.scores):
            lines.append(GAP_LABEL)
        stepped = on_steps(reference, reference.instance)
        if stepped:
            lines.append(step_remark(stepped))
        for candidate in self.scores:
            lines += [f"FLAG {candidate.name}: {flag}" for flag in candidate.flags]
            lines += [f"{candidate.name}: {note}" for note in candidate.notes]
        return lines

    def _rows(self) -> list[list[Cell]]:
        return [
            list(_COLUMNS),
            *([getattr(candidate, key) for key in _COLUMNS] for candidate in self.scores),
        ]

    def _labelled_rows(self) -> list[list[Cell]]:
        header, *rows = self._rows()
        return [["gap (of the bound)" if key == "gap" else key for key in header], *rows]

    def table(self) -> "DataFrame":
        """One row for each candidate. Its `gap` is a share of the bound."""
        from pandas import DataFrame

        return DataFrame(self._rows()[1:], columns=_COLUMNS)

    def plot(self, *, out: PathLike | None = None) -> "Figure":
        """The candidates' points beside the reference's."""
        from greenshop.views.fronts import front_chart

        return front_chart(
            self.reference, {candidate.name: candidate.points for candidate in self.scores}
        ).saved(out)

    def save(self, path: PathLike) -> None:
        """Write the table as .csv or .xlsx, or everything as JSON."""
        if Path(path).suffix.lower() in (".csv", ".xlsx"):
            flags = ["flags", *("; ".join(candidate.flags) for candidate in self.scores)]
            proven = ["reference_status", *[self.reference.status] * len(self.scores)]
            labels = ["gap_is_share_of", *["bound"] * len(self.scores)]
            rows = [[*row, *rest] for row, *rest in zip(self._rows(), flags, proven, labels)]
            write_table({"scores": rows}, path)
            return
        body = {"format": "greenshop-comparison", "version": 1, "notes": self._lines()}
        body |= {
            "scores": [asdict(candidate) for candidate in self.scores],
            "reference": self.reference.to_dict(),
        }
        files.write_file(path, files.json_text(body, 3) + "\n")

    def __str__(self) -> str:
        return "\n".join([table_text(self._labelled_rows()), *self._lines()])

    def _repr_html_(self) -> str:
        return table_html("Comparison", self._lines(), self._labelled_rows())


def _certificate(candidate: Score) -> str:
    """A candidate's guarantees in words, rounded to the safe side."""
    sentences = []
    if candidate.certified_hypervolume is not None:
        share = math.floor(1000 * candidate.certified_hypervolume) / 1000
        sentences.append(
            f"{candidate.name} has at least {share:.1%} of the best possible hypervolume."
        )
    if candidate.largest_point_gap is not None:
        gaps = candidate.point_gaps
        largest = {name: max(of_point[name] for of_point in gaps) for name in gaps[0]}
        gains = " or ".join(
            f"{math.ceil(1000 * gap) / 1000:.1%} in {name}" for name, gap in largest.items()
        )
        whose = "its points" if sentences else f"the values that {candidate.name} claims"
        sentences.append(
            f"At no loss elsewhere, none of {whose} can be beaten by more than {gains}."
        )
    return " ".join(sentences)


def compare(
    instance: Source,
    candidates: GivenSolutions,
    objectives: str | Sequence[str] | None = None,
    *,
    problem: str | None = None,
    unit: str | None = None,
    reference: Result[AnyRow] | PathLike | None = None,
    seeds: Sequence[int] = (0,),
    out: PathLike | None = None,
    **options: Unpack[SolveOptions],
) -> Comparison:
    """Check some heuristics' output, and measure it against the optimum or the exact front.

    `candidates` is one candidate, a list of them, or a mapping from names to them. A candidate is
    a file, a `Result`, a list of solutions, or a callable from (instance, seed) to any of those,
    which is scored once for each of `seeds`. So is each run of a table with a column `seed` or
    `run`. Without `reference`, one is solved with `options`.
    The problem and the objectives default to those that the reference or the candidates state.
    """
    refuse_unknown(options, SolveOptions)
    shop, named = load(instance, **pick(options, LoadOptions)), _named(candidates)
    if out is not None:
        refuse_overwriting(out, instance, reference, *named.values())
        files.require_writable(out)
    if reference is not None and not isinstance(reference, Result):
        reference = load_result(reference)
    problem = problem or (reference.problem if reference else None)
    found: dict[str, Claims] = {}
    for name, candidate in named.items():
        for seed in seeds if callable(candidate) else [0]:
            source = _called(candidate, shop, seed, options) if callable(candidate) else candidate
            key = f"{name}, seed {seed}" if callable(candidate) and len(seeds) > 1 else name
            with files.naming(name):
                claims = claims_of(source, shop, problem, reading_of(options))
            runs = claims.by_run()
            if len(runs) > 1:
                found |= {f"{key}, {run or 'no run named'}": runs[run] for run in runs}
            else:
                found[key] = claims
    stated = [
        name for claims in found.values() for claim in claims.claims[:1] for name in claim.values
    ]
    names = objective_names(
        objectives
        or (
            reference.objectives
            if reference
            else dict.fromkeys(text for text in stated if not text.isdigit())
        )
    )
    problem = problem or next((claims.problem for claims in found.values() if claims.problem), None)
    problem = problem or ("assign" if isinstance(shop, BatchShop) else problem_with(names))
    kind = problem_named(problem)
    names = names or kind.default
    for name, claims in found.items():
        if claims.problem not in (None, problem):
            raise InputError(
                f"it holds solutions of `{claims.problem}`, not of `{problem}`", source=name
            )
        for claim in claims.claims:
            _name_values(claim, names, name)
    if reference is None:
        extra = _stage_options(problem, shop, unit, list(found.values()))
        with files.naming(label(instance)):
            reference = getattr(solve_instance, problem)(
                shop, names, **extra, **pick(options, RunOptions)
            )
    else:
        _verify(reference, problem, shop, names)
    assert isinstance(reference, Result)
    comparison = Comparison(
        reference, tuple(score(name, claims, shop, reference) for name, claims in found.items())
    )
    save_or_rescue(out, comparison.save, comparison, or_as=".json")
    return comparison


def _called(
    algorithm: Algorithm, shop: Instance, seed: int, options: OptionValue
) -> GivenSolutions:
    """The time limit is the reference's, and that of an algorithm which is written for one."""
    limit = options.get("time_limit") if minds_the_time(algorithm) else None
    return run_algorithm(algorithm, shop, seed, limit).whole()


def _named(candidates: GivenSolutions) -> Record:
    def is_one(item: OptionValue) -> bool:
        return bool(label(item)) or isinstance(item, Result) or callable(item)

    if isinstance(candidates, Mapping) and "format" not in candidates:
        return {str(name): candidate for name, candidate in candidates.items()}
    several = isinstance(candidates, list | tuple) and candidates and all(map(is_one, candidates))
    named: Record = {}
    for n, given in enumerate(candidates if several else [candidates], 1):
        name = label(given) or getattr(given, "__name__", f"candidate {n}")
        named[f"{name} ({n})" if name in named else name] = given
    return named


def _name_values(claim: Claim, names: Sequence[str], source: str) -> None:
    """Give bare values that came by position their objectives' names."""
    if list(claim.values) == [str(i) for i in range(len(names))]:
        claim.values = dict(zip(names, claim.values.values()))
    if claim.rows is None and not set(names) <= set(claim.values):
        raise InputError(
            f"each point needs a solution, or values for {listing(names)}", source=source
        )


def _stage_options(problem: str, shop: Instance, unit: str | None, found: list[Claims]) -> Record:
    """The unit, or the assignment, that the first solution implies."""
    rows = next((claim.rows for claims in found for claim in claims.claims if claim.rows), None)
    if problem == "assign" and isinstance(shop, BatchShop):
        return {"unit": unit or (shop.unit_of.get(rows[0][0]) if rows else None)}
    return {"assignment": rows} if problem == "batch" else {}


def _verify(reference: AnyResult, problem: str, shop: Instance, names: Sequence[str]) -> None:
    """A reference's proof holds only for the same problem, objectives and data."""
    if reference.problem != problem or set(reference.objectives) != set(names):
        cause = f"it is for `{reference.problem}` with {listing(reference.objectives)}"
        raise InputError(f"{cause}, not `{problem}` with {listing(names)}", "reference")
    blank = {"name": "", "description": ""}
    if reference.instance and reference.instance.to_dict() | blank != shop.to_dict() | blank:
        raise InputError(
            "it was solved for other data; are the profile and settings the same?", "reference"
        )
    checkers: Checkers = {}
    for point in reference.points:
        faults = judge(problem, shop, Claim(point.solution, point.values), checkers)[0]
        if faults:
            raise InputError(f"it fails the check: {faults[0]}", "reference")
