"""A finished campaign, with its tables, charts and files."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from greenshop.instances.errors import InputError, listing, printable, unknown
from greenshop.instances.formats.storage import files
from greenshop.instances.formats.storage.files import PathLike
from greenshop.instances.plain_data import Record
from greenshop.problems import PROBLEMS
from greenshop.views import campaigns, significance
from greenshop.views.markup import latex_table, markdown_table
from greenshop.views.profiles import profile_rows
from greenshop.views.summary import table_html, table_text
from greenshop.views.tables import Table, write_table

from .standings import Standings

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

# A name has the same sense in every problem that has it.
_EVERY_OBJECTIVE = {
    name: objective for kind in PROBLEMS.values() for name, objective in kind.objectives.items()
}
MOST_FAILURES_SHOWN = 10
_TITLES = {"p_holm": "p (Holm)", "kendall_w": "Kendall's W"}


class _View(NamedTuple):
    rows: Callable[[Standings], Table]
    caption: str = ""
    warnings: Callable[[Standings], Iterable[str]] | None = None  # of a test


_TABLES = {
    "runs": _View(campaigns.run_rows, "Each run. A gap is a share of the run's value."),
    "summary": _View(campaigns.summary_rows, "Means, medians and spreads over the seeds."),
    "medians": _View(campaigns.median_rows),
    "wilcoxon": _View(
        significance.signed_rank_rows,
        "Wilcoxon's signed-rank test over the instances, on the median gaps to the best known, "
        "with Holm's correction. A correlation above 0 speaks for the first method.",
        significance.instance_warnings,
    ),
    "friedman": _View(
        significance.friedman_rows,
        "Friedman's test on the median gaps to the best known: chi-square for all methods, and z "
        "for each against the one with the best mean rank, with Holm's correction.",
        significance.friedman_warnings,
    ),
    "wilcoxon_by_instance": _View(
        significance.rank_sum_rows,
        "Wilcoxon's rank-sum test over the seeds, with Holm's correction within each instance. "
        "A12 is the chance that a run of the first method beats one of the second.",
        significance.seed_warnings,
    ),
    "curves": _View(campaigns.curve_rows, "Each gain of each run."),
    "profiles": _View(profile_rows, "The share of the instances within each margin of the best."),
}
_FOR_A_PAPER = ("medians", "wilcoxon", "friedman", "wilcoxon_by_instance")


@dataclass(frozen=True)
class Campaign:
    """The finished runs. `resumed` counts those that were found in the store."""

    objectives: tuple[str, ...]
    records: tuple[Record, ...]
    resumed: int
    interrupted: bool
    references: tuple[Record, ...] = ()  # the runs that certify, which are in no table
    best_known: Mapping[str, float] = field(default_factory=dict)
    own_bounds: bool = False  # whether a bound holds only for the run that proved it

    @cached_property
    def _standings(self) -> Standings:
        objectives = [_EVERY_OBJECTIVE[name] for name in self.objectives]
        return Standings(
            self.records, objectives, self.references, self.best_known, self.own_bounds
        )

    def _rows(self, name: str) -> Table:
        if name not in _TABLES:
            raise InputError(unknown("table", name, _TABLES))
        return _TABLES[name].rows(self._standings)

    def _available(self, names: Iterable[str]) -> dict[str, Table]:
        """Those of some tables for which there are enough methods and instances."""
        tables = {}
        for name in names:
            with suppress(InputError):
                tables[name] = self._rows(name)
        return tables

    def table(self, name: str = "runs") -> "DataFrame":
        """The `runs`; their `summary` or `medians` by instance and method; the tests `wilcoxon`,
        `friedman` and `wilcoxon_by_instance`; or the figures of the `curves` and `profiles`."""
        from pandas import DataFrame

        header, *rows = self._rows(name)
        return DataFrame(rows, columns=header)

    def _to_show(self, name: str, rows: Table) -> Table:
        if not _TABLES[name].warnings:
            return rows
        header = [_TITLES.get(title, title.replace("_", " ")) for title in rows[0]]
        return [header, *significance.rounded(rows)[1:]]

    def _caption(self, name: str) -> str:
        return _TABLES[name].caption or campaigns.median_caption(self._standings)

    def _marked_up(self, name: str, rows: Table, write: Callable[[Table, str], str]) -> str:
        warn = _TABLES[name].warnings
        caption = " ".join([self._caption(name), *(warn(self._standings) if warn else ())])
        return write(self._to_show(name, rows), caption)

    def to_latex(self, name: str = "medians") -> str:
        """A table with its caption, which needs no package."""
        return self._marked_up(name, self._rows(name), latex_table)

    def to_markdown(self, name: str = "medians") -> str:
        """A table under its caption."""
        return self._marked_up(name, self._rows(name), markdown_table)

    def plot(self, name: str = "curves", *, out: PathLike | None = None) -> "Figure":
        """The `curves` of value against time, or the performance `profiles`."""
        from greenshop.views.campaign_charts import curves_chart, profiles_chart

        charts = {"curves": curves_chart, "profiles": profiles_chart}
        if name not in charts:
            raise InputError(unknown("chart", name, charts))
        if not self.records:
            raise InputError("the campaign has no runs to draw")
        return charts[name](self._standings).saved(out)

    def save(self, path: PathLike) -> None:
        """Write the medians and the tests as .tex or .md, every table as .xlsx, or else the runs
        as CSV."""
        suffix = Path(path).suffix.lower()
        write = {".tex": latex_table, ".md": markdown_table}.get(suffix)
        if write:
            tables = self._available(_FOR_A_PAPER).items()
            texts = (self._marked_up(name, rows, write) for name, rows in tables)
            files.write_file(path, "\n".join(texts))
        else:
            write_table(self._available(_TABLES if suffix == ".xlsx" else ["runs"]), path)

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of the tables should know."""
        standings, notes = self._standings, list[str]()
        known = standings.yardsticks.items()
        beaten = [name for name, yardstick in known if yardstick.beats_a_bound]
        if beaten:
            notes.append(
                f"On {listing(beaten)}, a value beats a proven bound, which is left out. A proof "
                "holds only for starts on its step; or a best known value is not of this instance."
            )
        if any(run.gap_to_bound is None and run.front for run in standings.runs):
            notes.append("Some runs have no bound to be held against; `certify` would give one.")
        notes += significance.seed_warnings(standings)
        notes += significance.instance_warnings(standings)
        return (*notes, *significance.friedman_warnings(standings))

    def _lines(self) -> list[str]:
        failed = [record for record in (*self.records, *self.references) if record["error"]]
        lines = [f"{len(self.records)} runs: {self.resumed} from the store, {len(failed)} failed."]
        lines += [
            f"{record['instance']}, {record['method']}, seed {record['seed']}: {record['error']}"
            for record in failed[:MOST_FAILURES_SHOWN]
        ]
        lines += self.notes
        return lines + (["Interrupted: run it again to go on."] if self.interrupted else [])

    def __str__(self) -> str:
        blocks = [
            f"{self._caption(name)}\n{table_text(self._to_show(name, rows), 200)}"
            for name, rows in self._available(_FOR_A_PAPER).items()
        ]
        return "\n\n".join([*blocks, "\n".join(map(printable, self._lines()))])

    def _repr_html_(self) -> str:
        lines = [self._caption("medians"), *self._lines()]
        return table_html("Campaign", lines, self._rows("medians"))
