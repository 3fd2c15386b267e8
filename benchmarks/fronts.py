"""Makespan-energy fronts beside pymoo's NSGA-II, and the Kacem fronts."""

from bisect import bisect_right
from collections.abc import Iterator
from typing import Any

import numpy as np
from common import KACEM, hypervolumes, kim, local_files, table, timed
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import ElementwiseProblem
from pymoo.optimize import minimize
from pymoo.termination.max_time import TimeBasedTermination

import greenshop as gs
from greenshop.heuristics.schedule.draft import Draft, measure
from greenshop.instances import Shop
from greenshop.instances.objective import described
from greenshop.instances.schedule.compiled.compiler import compile_shop
from greenshop.instances.schedule.objectives import SCHEDULE_OBJECTIVES
from greenshop.instances.shop.network import members

OBJECTIVES = ("makespan", "energy")


class RandomKeys(ElementwiseProblem):
    """Keys for each operation's priority and machine and for each choice, decoded actively."""

    def __init__(self, shop: Shop) -> None:
        self.shop = compile_shop(shop)
        self.measure, self.size = (
            measure(self.shop, described(OBJECTIVES, SCHEDULE_OBJECTIVES)),
            shop.size,
        )
        self.past = [
            self.shop.spread_out(j, mask)
            for j, it in enumerate(self.shop.networks)
            for mask in it.direct
        ]
        self.machines = [sorted(times, key=times.get) for times in self.shop.times]
        choices = sum(len(job.choices) for job in shop.jobs)
        super().__init__(n_var=2 * self.size + choices, n_obj=2, xl=0, xu=1 - 1e-9)

    def draft(self, x: np.ndarray) -> Draft:
        """An operation's rank is its key plus its predecessors' highest rank."""
        shop, keys, picks = self.shop, x.tolist(), iter(x[2 * self.size :].tolist())
        rank, performed = [0.0] * self.size, []
        for first, network in zip(shop.first, shop.networks):
            taken = [int(next(picks) * len(it.branches)) for it in network.choices]
            performed += [first + i for i in members(network.follow(taken.__getitem__))]
            for o in (first + i for i in network.order):
                rank[o] = 1e-9 + keys[o] + max([rank[p] for p in self.past[o]], default=0)
        draft, ready = Draft(shop), [0] * len(shop.networks)
        starts, ends = ([[] for _ in shop.machines] for _ in range(2))
        for o in sorted(performed, key=rank.__getitem__):
            k = self.machines[o][int(keys[self.size + o] * len(self.machines[o]))]
            start, time = ready[shop.job_of[o]], shop.times[o][k]
            gap = bisect_right(ends[k], start)
            while gap < len(ends[k]) and start + time > starts[k][gap]:
                start, gap = ends[k][gap], gap + 1
            starts[k].insert(gap, start)
            ends[k].insert(gap, start + time)
            ready[shop.job_of[o]] = draft.end[o] = start + time
            draft.append(o, k)
        draft.order.sort(key=draft.end.__getitem__)
        return draft.settle()

    def _evaluate(self, x: np.ndarray, out: dict[str, Any]) -> None:
        out["F"] = list(self.measure(self.draft(x)))


def pymoo_rows() -> Iterator[list[Any]]:
    """Both on one core: pymoo for 60 s, and greenshop for 6 s."""
    for number in (1, 12, 24):
        problem = RandomKeys(shop := kim(number))
        found = minimize(problem, NSGA2(pop_size=100), TimeBasedTermination(60), seed=0)
        verdict = gs.check(shop, [problem.draft(x).schedule() for x in found.X])
        assert verdict.passed
        theirs = [[values[name] for name in OBJECTIVES] for values in verdict.values]
        ours = gs.schedule(shop, OBJECTIVES, time_limit=6).vectors()
        own, peer = hypervolumes([ours, theirs])
        ends = [
            f"{min(it[0] for it in front):g} min, {min(it[1] for it in front):.0f} kWh"
            for front in (ours, theirs)
        ]
        yield [number, *ends, round(own / peer, 2)]


def kacem_rows() -> Iterator[list[Any]]:
    """The search for 30 s, and the MILP sweep for 60 s."""
    for size in ("4x5", "8x8", "10x7", "10x10", "15x10"):
        if size != "8x8" or local_files("**/kacem8x8.fjs"):
            found = gs.schedule(f"kacem:{size}", KACEM, method="heuristic", time_limit=30)
            exact, seconds = timed(
                gs.schedule, f"kacem:{size}", KACEM, method="milp", time_limit=60
            )
            points = " ".join("({:g}, {:g}, {:g})".format(*it) for it in found.vectors())
            proven = f"{sum(it.proven for it in exact.points)} of {len(exact.points)}"
            yield [size, points, exact.status, proven, seconds]


if __name__ == "__main__":
    table(
        "Beside pymoo",
        ["Kim", "greenshop's ends, 6 s", "pymoo's ends, 60 s", "hypervolume ratio"],
        pymoo_rows(),
    )
    table(
        "Kacem",
        ["instance", "the search's front", "MILP status", "points proven", "s"],
        kacem_rows(),
    )
