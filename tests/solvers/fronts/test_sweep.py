"""The sweep on listed points, with a solver that can be made to fail."""

import math
from random import Random

import pytest
from oracles import front

from greenshop.heuristics.stopping import Clock
from greenshop.solvers.fronts.axis import Axis
from greenshop.solvers.fronts.ledger import Ledger
from greenshop.solvers.fronts.sweep import Sweep
from greenshop.solvers.fronts.topsis import closeness, topsis
from greenshop.solvers.problem import Answer


class Listed:
    """Of equally good points it returns the worst, as an unlucky solver would."""

    def __init__(self, points, fails_at=None, dies_at=math.inf):
        self.points, self.fails_at, self.dies_at, self.cells = points, fails_at, dies_at, []

    def solve(self, cells, ledger, clock):
        for cell in cells:
            self.cells.append(cell)
            if len(self.cells) != self.fails_at:
                p = cell.objective
                inside = [
                    it for it in self.points if all(a <= b + 1e-12 for a, b in zip(it, cell.caps))
                ]
                best = min(inside, key=lambda it: (it[p], -sum(it)), default=None)
                if best:
                    ledger.add(best, best)
                ledger.rule_out(p, best[p] if best else math.inf, cell.caps)
        return [True] * len(cells)


def sweep(solver, size=2, step=1, points=None, width=1):
    ledger = Ledger([Axis(f"f{i}", step) for i in range(size)])
    clock = Clock(cancelled=lambda: len(solver.cells) >= solver.dies_at)
    Sweep(solver, ledger, clock, points, width).run()
    return Answer.of(None, ledger, points)


def cloud(seed, size, count=60):
    rng = Random(seed)
    heads = [[rng.randint(0, 12) for _ in range(size - 1)] for _ in range(count)]
    return [tuple(map(float, (*it, 12 * size - sum(it) + rng.randint(0, 5)))) for it in heads]


@pytest.mark.parametrize("size", [1, 2, 3, 4])
@pytest.mark.parametrize("seed", range(4))
def test_the_front_is_complete_and_nothing_in_it_is_weakly_dominated(size, seed):
    points = cloud(seed, size)
    answer = sweep(Listed(points), size, width=1 + seed % 3)
    assert answer.complete
    assert answer.points == [(it, True) for it in front(points)]


def test_real_values_closer_than_one_are_not_skipped():
    points = [(1 + n / 1000, 2 - n / 1000) for n in range(12)]
    answer = sweep(Listed(points), step=0)
    assert answer.complete and len(answer.points) == 12


def test_one_point_and_no_point():
    assert sweep(Listed([(3.0, 3.0), (3.0, 5.0), (4.0, 3.0)])).points == [((3, 3), True)]
    nothing = sweep(Listed([]))
    assert nothing.complete and not nothing.points


@pytest.mark.parametrize("size", [2, 3])
def test_a_failed_solve_never_leaves_a_false_claim(size):
    points = cloud(7, size, 25)
    truth, honest, incomplete = front(points), Listed(points), 0
    sweep(honest, size)
    for n in range(1, len(honest.cells) + 1):
        for solver in (Listed(points, fails_at=n), Listed(points, dies_at=n)):
            answer = sweep(solver, size)
            assert all(point in truth for point, proven in answer.points if proven)
            assert not answer.complete or [point for point, _ in answer.points] == truth
            incomplete += not answer.complete
    assert incomplete >= len(honest.cells) - 1


LINE = [(float(n), 200.0 - n) for n in range(201)]


def test_a_cut_short_sweep_covers_the_whole_front():
    answer = sweep(Listed(LINE, dies_at=12))
    found = [point[0] for point, _ in answer.points]
    assert not answer.complete
    assert (found[0], found[-1]) == (0, 200)
    assert max(b - a for a, b in zip(found, found[1:])) <= 35


def test_a_sample_is_even_proven_and_not_called_complete():
    solver = Listed(LINE)
    answer = sweep(solver, points=5)
    assert answer.points == [((n, 200 - n), True) for n in (0, 50, 100, 150, 200)]
    assert not answer.complete and len(solver.cells) <= 10


def test_cells_that_run_out_of_time_return():
    class Slow(Listed):
        def solve(self, cells, ledger, clock):
            fresh = [cell not in self.cells for cell in cells]
            self.cells += cells
            return [False] if fresh == [True] else super().solve(cells, ledger, clock)

    points = cloud(1, 2)
    assert [it for it, _ in sweep(Slow(points)).points] == front(points)


def test_a_solution_strikes_out_the_claim_that_it_contradicts():
    ledger = Ledger([Axis("f", 1)])
    ledger.rule_out(0, 10)
    ledger.add((8.0,), "better")
    assert ledger.contradicted and not ledger.is_proven((8.0,))


def test_topsis_by_hand():
    """Both norms are 13. Scaled by 13, the ideal is (3, 3) and the worst (12, 12)."""
    points = [(3, 12), (4, 4), (12, 3)]
    assert closeness(points, [1, 1]) == pytest.approx([0.5, 8 / 9, 0.5])
    assert [topsis(points, it) for it in (None, [1, 0], [0.01, 1])] == [1, 0, 2]
    assert topsis([(0, 0)]) == 0
