"""What users say of their solutions, before it is checked."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from greenshop.instances.batch.rows import Task
from greenshop.instances.plain_data import Record
from greenshop.instances.schedule.replanning.record import Replanned
from greenshop.problems import AnySolution

RUN_KEYS = ("run", "seed")
GROUPING = ("point", "solution", *RUN_KEYS)  # the columns that tell solutions apart


@dataclass
class Claim:
    """A solution's rows, the values claimed for it, or both."""

    rows: AnySolution | None
    values: dict[str, float] = field(default_factory=dict)
    assignment: tuple[Task, ...] = ()  # the one that sub-batches are said to carry out
    run: str = ""  # such as "seed 2", where its source holds several


@dataclass
class Claims:
    """The solutions of one source, with the problem and the settings that it states. A result
    also has its `instance`, as plain data. `pooled` has the columns that we do not read and that
    may tell runs apart, each with its number of labels."""

    problem: str | None
    claims: list[Claim]
    settings: Record = field(default_factory=dict)
    instance: Any = None
    pooled: dict[str, int] = field(default_factory=dict)
    replanned: Replanned | None = None

    def by_run(self) -> dict[str, "Claims"]:
        """The claims of each run, under its name."""
        runs: dict[str, list[Claim]] = {}
        for claim in self.claims:
            runs.setdefault(claim.run, []).append(claim)
        return {run: replace(self, claims=claims) for run, claims in runs.items()}


def run_name(labels: Mapping[str, object]) -> str:
    """A name such as "seed 2", from what a row has under the keys of runs."""
    return ", ".join(
        f"{key} {labels[key]}" for key in RUN_KEYS if labels.get(key) not in (None, "")
    )


def problem_of(keys: Iterable[str]) -> str:
    """The problem whose rows have these fields."""
    names = set(keys)
    if "step" in names:
        return "batch" if "start" in names else "assign"
    return "schedule" if {"start", "end"} & names else "plan"
