"""What `stress` found, with its tables."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from greenshop.instances.errors import InputError, printable, unknown
from greenshop.instances.formats.storage.files import PathLike
from greenshop.instances.numbers import tidy
from greenshop.instances.plain_data import Cell
from greenshop.instances.schedule.objectives import SCHEDULE_OBJECTIVES
from greenshop.views.summary import table_html, table_text
from greenshop.views.tables import PointView, Table, data_frame, write_table
from greenshop.views.units import unit_of

if TYPE_CHECKING:
    from pandas import DataFrame

PERCENTILES = (5, 50, 95)
JOBS_SHOWN = 20


@dataclass(frozen=True, repr=False, eq=False)
class Stress:
    """A plan under random times. `job_ends` and `values` have an array for each job and for each
    measure, with an entry for each draw."""

    title: str
    _plan: PointView
    job_ends: dict[str, np.ndarray]
    values: dict[str, np.ndarray]
    notes: tuple[str, ...]
    interrupted: bool

    @property
    def chance_late(self) -> dict[str, float]:
        """For each job that has a due date, the share of the draws in which it ends later."""
        chances = {job: self._chance_after(job, "due") for job in self.job_ends}
        return {job: chance for job, chance in chances.items() if chance is not None}

    def table(self, name: str = "jobs") -> "DataFrame":
        """A DataFrame: the `jobs`, the likeliest to be late first; the `ranges` of the measures; or
        their values in all the `draws`."""
        tables = {"jobs": self._jobs, "ranges": self._ranges, "draws": self._draws}
        if name not in tables:
            raise InputError(unknown("table", name, tables))
        return data_frame(tables[name]())

    def save(self, path: PathLike) -> None:
        """Write the jobs as .csv, or all the tables as .xlsx."""
        self.require_table_file(path)
        about = [["about"], [self.title], *([note] for note in self.notes)]
        tables = {"jobs": self._jobs(), "ranges": self._ranges(), "draws": self._draws()}
        write_table(tables | {"about": about}, path)

    @staticmethod
    def require_table_file(path: PathLike) -> None:
        """Raise unless `save` can write a file of that name."""
        if Path(path).suffix.lower() not in (".csv", ".xlsx"):
            raise InputError("write .csv or .xlsx", source=str(path))

    def _chance_after(self, job: str, key: str) -> float | None:
        floor = self._plan.floor
        moment = getattr(floor.shop.timetable.dates_of(job), key)
        if moment is None:
            return None
        return float(np.mean(self.job_ends[job] > float(moment) + floor.meter.tolerance(())))

    def _jobs(self) -> Table:
        floor, chances = self._plan.floor, self.chance_late
        step = 60 / floor.shop.timetable.unit_seconds if floor.shop.calendar.begins else None
        header = ["job", "chance_late", "chance_past_deadline", "due", "planned_end"]
        rows: Table = [[*header, *(f"end_p{share}" for share in PERCENTILES)]]
        for job in sorted(floor.latest_first, key=lambda job: -chances.get(job, -1)):
            ends = np.percentile(self.job_ends[job], PERCENTILES)
            if step and np.ptp(self.job_ends[job]):  # to the minute
                ends = np.round(ends / step) * step
            row = [job, chances.get(job), self._chance_after(job, "deadline")]
            moments = map(floor.moment, (floor.jobs[job].end, *ends.tolist()))
            rows.append([*row, floor.closing(job, "due"), *moments])
        return rows

    def _ranges(self) -> Table:
        floor = self._plan.floor
        header = ["measure", "unit", "plan", "mean", "least", *(f"p{n}" for n in PERCENTILES)]
        rows: Table = [[*header, "most"]]
        for name, values in self.values.items():
            planned = SCHEDULE_OBJECTIVES[name].value(floor.meter, floor.schedule)
            amounts = [planned, values.mean(), *np.percentile(values, (0, *PERCENTILES, 100))]
            unit: Cell = unit_of(self._plan.result, name)
            rows.append([name, unit, *(tidy(float(amount)) for amount in amounts)])
        return rows

    def _draws(self) -> Table:
        columns = (map(tidy, values.tolist()) for values in self.values.values())
        return [["draw", *self.values], *([n, *row] for n, row in enumerate(zip(*columns), 1))]

    def __repr__(self) -> str:
        head = "\n".join(map(printable, [f"{self.title}.", *self.notes]))
        return "\n\n".join([head, table_text(self._ranges()), table_text(self._jobs(), JOBS_SHOWN)])

    def _repr_html_(self) -> str:
        ranges = table_html(self.title, self.notes, self._ranges())
        return ranges + table_html("Jobs", [], self._jobs()[: JOBS_SHOWN + 1])
