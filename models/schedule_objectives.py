"""The six objectives of a schedule, on top of either formulation."""

from collections import defaultdict
from itertools import pairwise, permutations
from typing import Any

import pyomo.environ as pyo

from greenshop.instances.schedule import Schedule

from .contract import add_objectives, assign, put
from .schedule_base import Formulation, Key, Timing

_COUNTED = ("makespan", "max-workload", "spread", "total-workload")


class Objectives:
    """With `in_ticks`, each objective that is a time also gets a whole number of ticks, which lets
    the solver round its bound. That holds only while every constraint is on the ticks' grid."""

    def __init__(self, formulation: Formulation, in_ticks: bool) -> None:
        self.f, self.model = formulation, formulation.model
        self.times: dict[str, Any] = {}
        makers = {
            "makespan": lambda: self.model.cmax,
            "total-workload": lambda: formulation.work(formulation.p),
            "max-workload": self._max_workload,
            "spread": self._spread,
        }
        expressions = {}
        for name in formulation.objectives:
            if name in _COUNTED:
                self.times[name] = makers[name]()
                expressions[name] = formulation.scale * self.times[name]
            else:
                expressions[name] = self._linear(name)
        if in_ticks:
            most = round(formulation.horizon / formulation.tick) * len(formulation.shop.machines)
            model = self.model
            model.ticks = pyo.Var(list(self.times), domain=pyo.Integers, bounds=(0, most))
            model.in_ticks = pyo.Constraint(
                list(self.times),
                rule=lambda m, it: formulation.tick * m.ticks[it] == self.times[it],
            )
            expressions |= {it: float(formulation.shop.tick) * model.ticks[it] for it in self.times}
        add_objectives(self.model, expressions)

    def _linear(self, name: str) -> Any:
        """Eq. 2 and the corrected eq. 13: work at the cutting rate, the rest at the idle rate."""
        f, model, rates = self.f, self.model, self.f.shop.rates(name)
        total = sum(
            amount * model.runs_on[*key, f.shop.machines[k]]
            for key, amounts in zip(f.shop.keys, rates.option)
            for k, amount in amounts.items()
            if (*key, f.shop.machines[k]) not in f.beyond_horizon
        )
        total += sum(
            rate / f.tick * model.machine_end[m] for m, rate in zip(f.shop.machines, rates.last_end)
        )
        if rates.move:
            self._add_moves()
            index = f.shop.machine_index
            total += sum(rates.move[index[i[2]]][index[i[4]]] * v for i, v in model.move.items())
        return total

    def _max_workload(self) -> Any:
        f, model = self.f, self.model
        model.max_load = pyo.Var(bounds=(0, f.horizon))

        @model.Constraint(model.MACHINES)
        def busiest_machine(m: Any, k: str) -> Any:
            """No machine works longer than the max workload."""
            return m.max_load >= f.load(k)

        return model.max_load

    def _spread(self) -> Any:
        f, model = self.f, self.model
        closing = [key for key in f.p if not any(map(f.mandatory, f.related(key, "after")))]
        model.earliest_job_end = pyo.Var(bounds=(0, f.horizon))
        model.closes = pyo.Var(closing, domain=pyo.Binary)

        @model.Constraint(model.JOBS)
        def one_closes(m: Any, j: str) -> Any:
            """One operation stands for the job's end."""
            return sum(m.closes[key] for key in f.of_job(j) if key in m.closes) == 1

        @model.Constraint(closing)
        def closes_if_performed(m: Any, j: str, o: str) -> Any:
            """It lies on the route."""
            return m.closes[j, o] <= f.performed((j, o))

        @model.Constraint(closing)
        def no_job_ends_sooner(m: Any, j: str, o: str) -> Any:
            """And it ends no sooner than the earliest job end."""
            return m.earliest_job_end <= m.end[j, o] / f.scale + f.horizon * (1 - m.closes[j, o])

        model.spread_not_negative = pyo.Constraint(expr=model.earliest_job_end <= model.cmax)
        return model.cmax - model.earliest_job_end

    def _add_moves(self) -> None:
        """A job's operations form one path, and `move` carries it from machine to machine."""
        f, model = self.f, self.model
        pairs = [
            ((job.name, job.network.names[a]), (job.name, job.network.names[b]))
            for job in f.jobs
            for a, b in permutations(job.network.order, 2)
            if job.network.may_adjoin(a, b)
        ]
        model.follows = pyo.Var([(*a, b[1]) for a, b in pairs], domain=pyo.Binary)
        model.move = pyo.Var(
            [(*a, k, b[1], n) for a, b in pairs for k in f.p[a] for n in f.p[b]], bounds=(0, 1)
        )
        leaving, arriving, links = defaultdict(list), defaultdict(list), defaultdict(list)
        for (j, a, k, b, n), move in model.move.items():
            leaving[j, a, k].append(move)
            arriving[j, b, n].append(move)
            links[j].append(move)

        @model.Constraint(list(model.follows))
        def one_move(m: Any, j: str, a: str, b: str) -> Any:
            """Consecutive operations make one move."""
            moves = (m.move[j, a, k, b, n] for k in f.p[j, a] for n in f.p[j, b])
            return sum(moves) == m.follows[j, a, b]

        @model.Constraint(list(leaving))
        def leaves_its_machine(m: Any, j: str, o: str, k: str) -> Any:
            """A job leaves an operation at most once, from the chosen machine."""
            return sum(leaving[j, o, k]) <= m.runs_on[j, o, k]

        @model.Constraint(list(arriving))
        def reaches_its_machine(m: Any, j: str, o: str, k: str) -> Any:
            """And arrives at most once, at the chosen machine."""
            return sum(arriving[j, o, k]) <= m.runs_on[j, o, k]

        @model.Constraint(list(links))
        def one_path(m: Any, j: str) -> Any:
            """A job makes one move fewer than it has operations."""
            return sum(links[j]) == sum(f.performed(key) for key in f.of_job(j)) - 1

        @model.Constraint(list(model.follows))
        def path_runs_forward(m: Any, j: str, a: str, b: str) -> Any:
            """The path follows the schedule, which also rules out loops."""
            start = m.end[j, b] / f.scale - f.work([(j, b)])
            return start >= m.end[j, a] / f.scale - f.horizon * (1 - m.follows[j, a, b])

        if instant := {key[0] for key, time in f.fastest.items() if not time}:
            self._order_paths([key for key in f.p if key[0] in instant])

    def _order_paths(self, keys: list[Key]) -> None:
        """Operations that take no time can tie, so their jobs' paths get an order of their own."""
        f, model = self.f, self.model
        model.path_place = pyo.Var(keys, bounds=lambda _, j, o: (0, len(f.of_job(j))))

        @model.Constraint([it for it in model.follows if it[:2] in model.path_place])
        def path_has_no_loop(m: Any, j: str, a: str, b: str) -> Any:
            """Each move leads to a later place."""
            apart = (len(f.of_job(j)) + 1) * (1 - m.follows[j, a, b])
            return m.path_place[j, b] >= m.path_place[j, a] + 1 - apart

        @model.Constraint([(*a, b[1]) for b in keys for a in f.related(b, "direct")])
        def path_follows_precedence(m: Any, j: str, a: str, b: str) -> Any:
            """And no operation has a place before its predecessor's."""
            return m.path_place[j, b] >= m.path_place[j, a]

    def moments(self) -> list[tuple[Any, str]]:
        """Each variable that holds a moment of the whole schedule, with its name."""
        held = (self.model.component(it) for it in ("cmax", "machine_end", "earliest_job_end"))
        return [(it, it.name) for kind in held if kind is not None for it in kind.values()]

    def encode(self, schedule: Schedule) -> None:
        """Set the formulation's variables, and then the objectives'."""
        f, model, timing = self.f, self.model, Timing(self.f, schedule)
        f.encode(timing)
        put(model.cmax, max(timing.job_end.values()))
        if f.needs_machine_ends:
            assign(model.machine_end, lambda k: timing.machine_end.get(k, 0))
        if "max-workload" in self.times:
            put(model.max_load, max(pyo.value(f.load(k)) for k in model.MACHINES))
        if "spread" in self.times:
            put(model.earliest_job_end, min(timing.job_end.values()))
            assign(model.closes, lambda j, o: timing.last_of_job[j] == (j, o))
        if hasattr(model, "move"):
            path = set(pairwise(sorted(timing.rank, key=lambda key: (key[0], timing.rank[key]))))
            assign(model.follows, lambda j, a, b: ((j, a), (j, b)) in path)
            moves = {
                (*a, timing.machine[a], b[1], timing.machine[b]) for a, b in path if a[0] == b[0]
            }
            assign(model.move, lambda *index: index in moves)
        if hasattr(model, "path_place"):
            assign(model.path_place, lambda j, o: self._path_place(timing, (j, o)))
        if hasattr(model, "ticks"):
            assign(model.ticks, lambda name: round(pyo.value(self.times[name]) / f.tick))

    def _path_place(self, timing: Timing, key: Key) -> int:
        """How many of the job's operations are done once this one, or its past, is."""
        reached = max(timing.rank.get(it, -1) for it in (key, *self.f.related(key, "before")))
        return sum(0 <= timing.rank.get(it, -1) <= reached for it in self.f.of_job(key[0]))
