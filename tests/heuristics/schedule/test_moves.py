"""The moves in the graph and on a board, each by itself, against the checker and a fresh count."""

from itertools import count
from random import Random

import metered
import numpy as np
import pytest
import staffed
import timed
import tiny

import greenshop as gs
from greenshop.heuristics.schedule.draft import Draft, measure
from greenshop.heuristics.schedule.driver import Task
from greenshop.heuristics.schedule.goal import Cap, Goal
from greenshop.heuristics.schedule.graph import walk
from greenshop.heuristics.schedule.graph.dispatch import Dispatcher
from greenshop.heuristics.schedule.graph.job_ends_tabu import JobEndsTabuSearch
from greenshop.heuristics.schedule.graph.makespan_tabu import MakespanTabuSearch
from greenshop.heuristics.schedule.guidance import Guidance
from greenshop.heuristics.schedule.order_search import OrderSearch
from greenshop.heuristics.schedule.pool import POOL, Pool
from greenshop.heuristics.schedule.rebuild.guide import Guide
from greenshop.heuristics.schedule.rebuild.ruin import Rebuilder
from greenshop.heuristics.schedule.rebuild.shutting import try_other_machines
from greenshop.heuristics.schedule.starts.board import Board
from greenshop.heuristics.schedule.starts.costs import BoardCost, Scales
from greenshop.heuristics.schedule.starts.guided import guided_schedules
from greenshop.heuristics.schedule.starts.insertion import Inserter, mended
from greenshop.heuristics.schedule.starts.moves import BoardMoves
from greenshop.heuristics.schedule.starts.negotiation import Negotiation
from greenshop.heuristics.stopping import Budget, Clock
from greenshop.instances.catalogue.examples import priced_week
from greenshop.instances.schedule.compiled.compiler import compile_shop
from greenshop.instances.schedule.compiled.time_grid import TimeGrid
from greenshop.instances.schedule.objectives import (
    CARBON,
    ENERGY,
    ENERGY_COST,
    FLOW_TIME,
    LATE_JOBS,
    MAKESPAN,
    TARDINESS,
    Shape,
)

WITHOUT_DEADLINES = ("release", "unbroken", "down", "shifts", "setups", "travel", "distances")
WITHOUT_PAUSES = ("release", "setups", "travel")
OBJECTIVES = [MAKESPAN, ENERGY, TARDINESS, FLOW_TIME, LATE_JOBS]


def prepared(seed, rules, weights, caps=None):
    """A shop of six jobs with waits, a goal, a first draft, and a source of chance."""
    shop, rng = compile_shop(gs.load(timed.shop(seed, 6, rules=rules, waits=True)[0])), Random(seed)
    goal = Goal(shop, weights, caps or {}, 4)
    return shop, goal, Dispatcher(shop, goal).by_chance(rng), rng


def assert_checked(draft):
    verdict = gs.check(draft.shop.source, draft.schedule())
    assert verdict.passed, verdict
    true = [verdict.values[0][objective.name] for objective in OBJECTIVES]
    assert measure(draft.shop, OBJECTIVES)(draft) == pytest.approx(true)


def for_steps(steps):
    taken = count()
    return lambda *_: next(taken) < steps


@tiny.seeds(6, 40)
def test_the_graph_keeps_its_times_and_its_cost_through_every_move(monkeypatch, seed):
    weights = {(CARBON, TARDINESS, LATE_JOBS)[seed % 3]: 1, FLOW_TIME: 0.1}
    caps = {Shape.LATEST_END: Cap(20, 0.5), Shape.LARGEST_LOAD: Cap(9, 0.3)}
    _, goal, start, rng = prepared(seed, (*WITHOUT_DEADLINES, "deadline"), weights, caps)
    take, taken = walk._Walk._take, []

    def checked_take(self, change):
        take(self, change)
        view = self.graph.view()
        fresh = view.copy().settle()
        assert [view.end[o] for o in view.order] == [fresh.end[o] for o in view.order]
        assert self.cost == pytest.approx(goal.cost(fresh))
        taken.append(change)

    monkeypatch.setattr(walk._Walk, "_take", checked_take)
    best = walk.walked(start, goal, 40, (0.3, 0.1), lambda _: None, lambda: True, rng)
    assert taken and goal.cost(best) < goal.cost(start)


@tiny.seeds(4, 30)
def test_the_tails_of_the_tabu_search_lead_to_the_jobs_ends(seed):
    _, goal, start, rng = prepared(seed, WITHOUT_PAUSES, {FLOW_TIME: 1})
    search = JobEndsTabuSearch(start, goal, rng)
    best, graph = search.run(30, lambda: True), search.graph
    starts = np.array([[graph.end[o] - graph.time[o]] for o in graph.order])
    assert (starts + search._table_of_tails()[graph.order]).max(axis=0).tolist() == graph.job_ends()
    assert goal.cost(best) <= goal.cost(start)
    assert_checked(best)


@tiny.seeds(4, 30)
def test_the_tabu_search_on_the_makespan_shortens_a_poor_draft(seed):
    shop, _, draft, rng = prepared(seed, WITHOUT_PAUSES, {ENERGY: 1})
    start = draft.copy()
    start.order.sort(key=shop.job_of.__getitem__)  # one job after another
    start.settle()
    best = MakespanTabuSearch(start, rng).run(60, 0, lambda: True)
    assert max(best.job_end) < max(start.job_end)
    assert_checked(best)


@tiny.seeds(4, 30)
def test_every_rebuilt_or_bred_draft_passes_the_checker(seed):
    shop, goal, draft, rng = prepared(seed, WITHOUT_DEADLINES, {ENERGY: 1})
    rebuilder, pool = Rebuilder(shop, rng), Pool(goal.typical_time, True, rng)
    guide = Guide(Goal.by_work(shop, {CARBON: 1, TARDINESS: 1}, {Shape.LATEST_END: 20}, 2, 4))
    for _ in range(20):
        assert_checked(draft := rebuilder.neighbour(draft, guide))
        pool.admit(draft, (goal.cost(draft),))
    for _ in range(POOL.members):
        pool.admit(other := Dispatcher(shop, goal).by_chance(rng), (goal.cost(other),))
    for _ in range(10):
        assert_checked(pool.next_start(lambda: draft))


@tiny.seeds(3, 20)
def test_a_goal_costs_the_same_by_array_as_job_by_job(seed):
    weights, caps = {TARDINESS: 2, LATE_JOBS: 3, FLOW_TIME: 1}, {Shape.LATEST_END: Cap(9, 0.5)}
    _, goal, draft, _ = prepared(seed, ("release", "deadline"), weights, caps)
    by_job = [goal.of_job(j, end) for j, end in enumerate(draft.job_end)]
    assert goal.of_ends(np.array(draft.job_end)) == pytest.approx(by_job)


def first_board(data, objectives, weights):
    shop = compile_shop(gs.load(data), objectives)
    grid, goal = TimeGrid(shop, shop.horizon), Goal(shop, weights, {}, 10)
    draft = Dispatcher(shop, goal).by_chance(Random(0))
    board = Board.in_order(grid, ((o, draft.machine[o], 0) for o in draft.order))
    return board, BoardCost(Scales(grid, objectives), goal)


@tiny.seeds(4, 30)
def test_every_board_has_the_checkers_values(seed):
    data, grain = metered.shop(seed, ("restart", "power", "repeat"), WITHOUT_DEADLINES, waits=True)
    data["calendar"]["horizon"] = round(80 * grain, 6)
    for operation in (operation for job in data["jobs"] for operation in job["operations"]):
        operation["unbroken"] = False
        operation["machines"] = {m: time or grain for m, time in operation["machines"].items()}
    objectives, offered = [ENERGY_COST, TARDINESS, MAKESPAN], []
    board, cost = first_board(data, objectives, {ENERGY_COST: 1, TARDINESS: 0.1})
    BoardMoves(cost, offered.append, for_steps(40), Random(seed)).anneal(board, 10**6)
    in_time = [board for board in offered if not cost.scales.overrun(board)]
    assert in_time
    verdict = gs.check(data, [board.schedule() for board in in_time])
    assert verdict.passed, verdict
    for board, values in zip(in_time, verdict.values):
        true = [values[objective.name] for objective in objectives]
        assert cost.scales.values(board) == pytest.approx(true, abs=1e-9)


def lone_job(seed):
    """A shop with a tariff and one chain of two operations, and its grain."""
    data, grain = metered.shop(seed, ("power",), ("release", "down", "travel"), waits=True)
    data["calendar"]["horizon"] = round(26 * grain, 6)
    data["energy"]["alpha"], steps = 0, data["jobs"][0]["operations"][:2]
    for n, step in enumerate(steps):
        step["after"] = [earlier["name"] for earlier in steps[:n]]
        step["machines"] = {m: time or grain for m, time in step["machines"].items()}
    data["jobs"] = [data["jobs"][0] | {"operations": steps, "choices": []}]
    return data, grain


@tiny.seeds(4, 30)
def test_a_lone_job_is_put_back_at_the_cheapest_starts_of_brute_force(seed):
    data, grain = lone_job(seed)
    board, cost = first_board(data, [ENERGY_COST], {ENERGY_COST: 1})
    empty, sequence = Board(board.grid), board.sequences[0]
    assert Inserter(empty, cost, 0, 0, 0, Random(0)).insert(0, sequence, 0, len(sequence))
    ((least,),) = metered.BruteForce(data, grain).front("energy-cost")
    assert cost.scales.values(empty)[0] == pytest.approx(least, abs=1e-9)


def without_prices(board, weights):
    """A guidance that holds nothing but a board's routes."""
    prices = np.zeros((len(board.queues), 1))
    of_capacities = np.zeros((len(board.grid.capacities), 1))
    return Guidance(
        weights, 0, np.array([0, 1]), prices, of_capacities, board.wishes(), board.grid.until
    )


@tiny.seeds(4, 40)
def test_a_lone_job_negotiates_the_cheapest_starts_of_brute_force(seed):
    data, grain = lone_job(seed)
    board, cost = first_board(data, [ENERGY_COST], {ENERGY_COST: 1})
    cost.guidance = without_prices(board, (1,))
    *_, wishes = Negotiation(cost, Random(0)).run(lambda rounds: rounds, 1)
    ((least,),) = metered.BruteForce(data, grain).front("energy-cost")
    assert cost.scales.values(Board.in_order(board.grid, wishes))[0] == pytest.approx(
        least, abs=1e-4
    )


@tiny.seeds(2, 10)
def test_a_negotiation_settles_and_starts_that_nobody_contests_obey_every_rule(seed):
    week = priced_week(jobs=12, machines=6, seed=seed)
    week = week.replace(jobs=[job.replace(deadline=None) for job in week.jobs])
    week = week.replace(calendar=week.calendar.replace(step=30, horizon="2027-03-20"))
    board, cost = first_board(week, [FLOW_TIME, ENERGY_COST], {FLOW_TIME: 0.01, ENERGY_COST: 1})
    cost.guidance = without_prices(board, (0.01, 1))
    negotiation, contested = Negotiation(cost, Random(seed)), []
    reprice = negotiation.claims.reprice
    negotiation.claims.reprice = lambda *how: contested.append(reprice(*how)) or contested[-1]
    *_, wishes = negotiation.run(lambda rounds: rounds / 40, 1)
    settled = Board.in_order(board.grid, wishes)
    assert gs.check(week, settled.schedule()).passed and cost(settled) < cost(board)
    assert contested[-1] <= 0.01 * contested[0]
    assert contested[-1] or set(settled.wishes()) == set(wishes)


def unpinned_board(seed):
    """A staffed shop with time to spare, and a board with each job in its first order."""
    data = staffed.shop(seed)
    data["calendar"]["horizon"] *= 10
    for job in data["jobs"]:
        job.pop("deadline", None)
        for operation in job["operations"]:
            operation.pop("pin", None)
    return data, *first_board(data, [FLOW_TIME], {FLOW_TIME: 1})


@tiny.seeds(6, 120, in_ci=40)
def test_mending_keeps_starts_that_fit_and_makes_those_that_clash_obey_every_rule(seed):
    data, board, cost = unpinned_board(seed)
    job_of, wishes = board.shop.job_of, board.wishes()
    assert set(mended(cost, wishes, Random(0)).wishes()) == set(wishes)
    firsts = {job_of[o]: start for o, _, start in reversed(wishes)}
    all_at_once = [
        (o, k, start - firsts[job_of[o]] + board.shop.release[job_of[o]]) for o, k, start in wishes
    ]
    new = mended(cost, all_at_once, Random(0))
    verdict = gs.check(data, new.schedule())
    assert verdict.passed, verdict
    assert cost.scales.values(new)[0] == pytest.approx(verdict.values[0]["flow-time"])


def test_prices_that_end_before_a_weekend_still_give_a_schedule():
    steps = [{"name": "o", "machines": {"A": 10}}]
    data = {
        "calendar": {"horizon": 200},
        "machines": {"A": {"down": [[30, 60]]}},
        "jobs": [{"name": f"J{j}", "operations": steps} for j in range(4)],
    }
    board, _ = first_board(data, [FLOW_TIME], {FLOW_TIME: 1})
    until_friday = np.array([0, round(30 / board.shop.tick)])
    guidance = without_prices(board, (1,))._replace(ticks=until_friday)
    (schedule,) = guided_schedules(board.shop, [FLOW_TIME], guidance, Clock(), 0)
    assert sorted(row.end for row in schedule) == [10, 20, 30, 70]


def test_a_machine_is_shut_where_its_standby_costs_more_than_its_help_saves():
    """The work comes late, so each machine that is used at all stands by until then."""
    steps = [{"name": "o", "machines": {"A": 10, "B": 4}}]
    jobs = [{"name": f"J{j}", "release": 200, "operations": steps} for j in range(12)]
    machines = {"A": {"power_kw": 10}, "B": {"power_kw": 10}}
    shop = compile_shop(gs.load(tiny.document(version=2, machines=machines, jobs=jobs)))
    search = OrderSearch(Task(shop, (ENERGY,), (0,)), Budget(), Random(0))
    both = Draft(shop)
    for o in range(12):
        both.append(o, o % 2)
    search.latest = [search.offer(both.settle())]
    try_other_machines(search.rebuild, 0, 600)
    assert len({row.machine for row in search.archive.items[0].schedule()}) == 1
