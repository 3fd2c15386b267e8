"""The augmented ε-constraint sweep, for any problem and any number of objectives.

After Mavrotas, "Effective implementation of the ε-constraint method in multi-objective mathematical
programming problems": lexicographic ends, then cells that minimise one objective with the others
capped. The caps come from the open zones of the ledger, so that no cell is solved twice and none
is missed.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, product
from typing import Generic, Protocol

from greenshop.heuristics.archive import Solution, Vector, spread_out
from greenshop.heuristics.stopping import Clock

from .axis import Axis
from .ledger import Ledger


@dataclass(frozen=True)
class SweepParams:
    """The first round's time is shared as if it had just these cells."""

    coarse_cells: int = 7  # those that map a front out, before it is filled in
    cells_per_end: int = 4
    finer_grids: int = 3
    probes: int = 4  # cells beside some chosen points, which show if the front is continuous there


SWEEP = SweepParams()


@dataclass(frozen=True)
class Cell:
    """Minimise one objective, with each of the others at most its cap."""

    objective: int
    caps: Vector
    seconds: float = field(default=math.inf, compare=False)


class CellSolver(Protocol[Solution]):
    """What the sweep needs of a solver."""

    def solve(self, cells: Sequence[Cell], ledger: Ledger[Solution], clock: Clock) -> list[bool]:
        """Write what the cells show in the ledger; say for each whether it ran to its end."""
        ...


def _fineness(axis: Axis, place: int) -> tuple[float, float, bool, int]:
    return axis.step, axis.spacing, not axis.slides, -place


class Sweep(Generic[Solution]):
    """Works in rounds. A round gives each cell a slice of the time, ends first and then from
    coarse to fine. Cells that run out of time return in the next round, with a longer slice."""

    def __init__(
        self,
        solver: CellSolver[Solution],
        ledger: Ledger[Solution],
        clock: Clock,
        points: int | None = None,
        width: int = 1,
        after_solve: Callable[[], None] = lambda: None,
    ) -> None:
        self.solver, self.ledger, self.clock = solver, ledger, clock
        self.points, self.width, self.after_solve = points, width, after_solve
        self.size, axes = len(ledger.axes), ledger.axes
        # Caps step on the objectives with the coarsest grid, and the finest is minimised.
        self.primary = min(range(self.size), key=lambda i: _fineness(axes[i], i))
        self.finished: set[Cell] = set()
        self.late: set[Cell] = set()
        first_round = SWEEP.cells_per_end * self.size + SWEEP.coarse_cells
        self.slice = clock.left() / (1 if self.size == 1 else first_round)

    def run(self) -> None:
        """Solve until the front is complete, enough points are proven, or time is up."""
        while not self.clock.expired():
            self.late = set()
            self._ends()
            if self.size > 1 and self.ledger.archive:
                self._interior()
            if not self.late:
                return
            self.slice = max(2 * self.slice, self.clock.left() * self.width / (len(self.late) + 1))

    def _ends(self) -> None:
        self._solve(Cell(i, self.ledger.free) for i in range(self.size))
        if self.size > 1 and self.ledger.archive:
            for i in range(self.size):
                for _ in range(self.size - 1):
                    self._solve(islice(self._proofs([self.ledger.archive.best(i)[0]]), 1))

    def _interior(self) -> None:
        if self.points and self.ledger.is_continuous:
            self._sample(self.points)
        elif self.size == 2 and (self.points or len(self.ledger.archive) < SWEEP.coarse_cells):
            self._solve(
                Cell(self.primary, caps) for caps in self._grid(self.points or SWEEP.coarse_cells)
            )
        while not self.clock.expired():
            if self.points:
                sample = spread_out(self.ledger.archive.vectors, self.points)
                if self._solve(self._proofs(sample)):
                    continue
                if len(sample) == self.points:
                    self._probe()
                    return
            if not self._solve(islice(self._zones(), self.width)):
                return

    def _sample(self, points: int) -> None:
        """A grid of caps over a continuous front, made finer while that gives too few points."""
        levels = points if self.size == 2 else 2 + math.ceil(points ** (1 / (self.size - 1)))
        for _ in range(SWEEP.finer_grids + 1):
            self._solve(Cell(self.primary, caps) for caps in self._grid(levels))
            if len(self.ledger.archive) >= points:
                return
            levels = 2 * levels - 1

    def _probe(self) -> None:
        """Where the points asked for are all there, it is still to be said if they are a sample."""
        sliding = [axis for axis in self.ledger.axes if axis.slides and not axis.spacing]
        if len(sliding) > 1 and not self.ledger.is_continuous:
            self._solve(islice(self._zones(), SWEEP.probes))
            self._solve(self._proofs(spread_out(self.ledger.archive.vectors, self.points or 0)))

    def _grid(self, count: int) -> Iterator[Vector]:
        """Evenly spaced caps between the ends, in the order of repeated halving."""
        ranges = self.ledger.ranges()
        order = sorted(range(1, count - 1), key=lambda i: f"{i:032b}"[::-1])
        free = [math.inf] if self.size > 2 else []  # for the edges of the front
        levels = [
            [math.inf]
            if i == self.primary
            else free + [axis.lift(low + (high - low) * n / (count - 1)) for n in order]
            for i, (axis, (low, high)) in enumerate(zip(self.ledger.axes, ranges))
        ]
        return product(*levels)

    def _proofs(self, vectors: Iterable[Vector]) -> Iterator[Cell]:
        """The cells that would prove some points."""
        for vector in vectors:
            cells = (self._cell(i, vector) for i in self.ledger.doubts(vector))
            yield from filter(self._is_due, cells)

    def _zones(self) -> Iterator[Cell]:
        """The cells of the open zones, those farthest from any earlier cell first."""
        spans = [(low, high - low or 1) for low, high in self.ledger.ranges()]

        def place(cell: Cell) -> list[float]:
            return [min((cap - low) / span, 1.5) for cap, (low, span) in zip(cell.caps, spans)]

        cells = {self._cell(self.primary, box) for box in self.ledger.open_zones()}
        cells |= {spaced for cell in cells & self.finished for spaced in self._spaced(cell)}
        due = sorted(cells - self.finished - self.late, key=lambda cell: cell.caps, reverse=True)
        if self.size == 2:  # with more objectives, the widest caps first settle most zones
            tried = [
                place(cell) for cell in self.finished | self.late if cell.objective == self.primary
            ]
            due.sort(key=lambda cell: -min((math.dist(place(cell), t) for t in tried), default=0))
        return filter(self._is_due, due)

    def _spaced(self, cell: Cell) -> Iterator[Cell]:
        """Cells a spacing further on, for a zone that its own cell left open. It may hold a
        continuous stretch, which no number of points would close."""
        for i, (axis, cap) in enumerate(zip(self.ledger.axes, cell.caps)):
            if axis.spacing and math.isfinite(cap):
                caps = (*cell.caps[:i], axis.spaced_below(cap), *cell.caps[i + 1 :])
                yield Cell(cell.objective, caps)

    def _cell(self, objective: int, box: Vector) -> Cell:
        return Cell(objective, (*box[:objective], math.inf, *box[objective + 1 :]))

    def _is_due(self, cell: Cell) -> bool:
        if cell in self.finished or cell in self.late:
            return False
        p, caps = cell.objective, cell.caps
        best = min((vector[p] for vector, _ in self.ledger.within(caps)), default=math.inf)
        return not self.ledger.is_empty(
            (*caps[:p], self.ledger.axes[p].below(best), *caps[p + 1 :])
        )

    def _solve(self, cells: Iterable[Cell]) -> bool:
        """Solve the cells that are due; returns whether there were any."""
        due, solved = filter(self._is_due, cells), False
        while not self.clock.expired() and (batch := list(dict.fromkeys(islice(due, self.width)))):
            timed = [Cell(cell.objective, cell.caps, self.slice) for cell in batch]
            for cell, ended in zip(batch, self.solver.solve(timed, self.ledger, self.clock)):
                (self.finished if ended else self.late).add(cell)
            self.after_solve()
            solved = True
        return solved
