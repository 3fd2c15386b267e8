"""How identical machines may share an assignment's full runs, and the model of the best sharing."""

from collections import Counter
from collections.abc import Mapping, Sequence

import pyomo.environ as pyo

from greenshop.instances.batch.data import BatchShop
from greenshop.instances.batch.lots import Lots
from greenshop.instances.batch.rows import Assignment, Task
from greenshop.instances.batch.sub_batch_checker import traders
from greenshop.instances.objective import Objective
from greenshop.models.algebra import Expression, Model, Relation
from greenshop.models.contract import Contract, add_objectives, assign, new_model, put

LOAD = Objective(name="load", unit="s")
MOST_TICKS = 1_000_000  # in one run, for times to be counted in whole ticks


class Shares:
    """A machine's task is the part-filled run that it keeps, plus the full runs that it takes."""

    def __init__(self, shop: BatchShop, assignment: Assignment, trade: bool) -> None:
        self.shop, self.group = shop, traders(shop, trade)
        self.full: Counter[tuple[str, tuple[str, ...]]] = Counter()
        self.kept: Counter[tuple[str, str]] = Counter()
        for step, machine, pieces in assignment:
            full, self.kept[step, machine] = divmod(pieces, shop.machines[machine].capacity)
            self.full[step, self.group[machine]] += full
        self.most = {
            (s, m): most
            for (s, group), full in self.full.items()
            for m in group
            if (most := full * shop.machines[m].capacity + self.kept[s, m])
        }
        # Times on no usable grid are counted in a unit that only keeps the numbers modest.
        longest, tick = max(shop.seconds(s, m, 1) for s, m in self.most), float(Lots(shop).tick)
        self.on_grid = longest <= MOST_TICKS * tick
        self.tick = tick if self.on_grid else longest / 100
        self.tick_domain = pyo.NonNegativeIntegers if self.on_grid else pyo.NonNegativeReals

    def in_ticks(self, seconds: float) -> float:
        """A time in ticks, without float noise."""
        return round(seconds / self.tick) if self.on_grid else seconds / self.tick

    def ticks(self, step: str, machine: str) -> float:
        """The time of one run."""
        return self.in_ticks(self.shop.seconds(step, machine, 1))

    def add_to(self, model: Model) -> None:
        """Add `full_runs`, and the expressions `task` (pieces), `task_runs` and `work` (ticks)."""
        shop = self.shop
        model.TASKS = list(self.most)
        model.MACHINES = list(dict.fromkeys(m for _, m in self.most))
        model.full_runs = pyo.Var(
            model.TASKS,
            domain=pyo.Integers,
            bounds=lambda _, s, m: (0, self.full[s, self.group[m]]),
        )

        @model.Constraint([(s, m) for s, m in self.most if m == self._first(s, m)])
        def runs_are_shared(m: Model, s: str, k: str) -> Relation:
            """Identical machines share the full runs of a step."""
            takers = [twin for twin in self.group[k] if (s, twin) in self.most]
            return sum(m.full_runs[s, taker] for taker in takers) == self.full[s, self.group[k]]

        @model.Expression(model.TASKS)
        def task(m: Model, s: str, k: str) -> Expression:
            return shop.machines[k].capacity * m.full_runs[s, k] + self.kept[s, k]

        @model.Expression(model.TASKS)
        def task_runs(m: Model, s: str, k: str) -> Expression:
            return m.full_runs[s, k] + int(self.kept[s, k] > 0)

        @model.Expression(model.MACHINES)
        def work(m: Model, k: str) -> Expression:
            return sum(
                self.ticks(s, k) * m.task_runs[s, k] for s, holder in self.most if holder == k
            )

    def _first(self, step: str, machine: str) -> str:
        return next(twin for twin in self.group[machine] if (step, twin) in self.most)

    def encode(self, model: Model, tasks: Sequence[Task]) -> None:
        """Set `full_runs`."""
        pieces = {task[:2]: task.pieces for task in tasks}
        assign(
            model.full_runs, lambda s, m: pieces.get((s, m), 0) // self.shop.machines[m].capacity
        )


def balance_model(
    shop: BatchShop, tasks: Assignment, margins: Sequence[Mapping[str, float]]
) -> pyo.ConcreteModel:
    """The trade that lets the busiest machine be done soonest: objective `load`, in seconds.

    `margins` give each step's least time before and after it. A machine's load is its work, plus
    the margins of the steps with which it opens and closes.
    """
    model, shares = new_model(shop.name), Shares(shop, tasks, True)
    shares.add_to(model)
    model.SIDES = list(range(len(margins)))
    model.load_ticks = pyo.Var(domain=shares.tick_domain)
    model.outermost = pyo.Var(model.TASKS, model.SIDES, domain=pyo.Binary)
    steps = {m: [s for s, holder in model.TASKS if holder == m] for m in model.MACHINES}

    @model.Constraint(model.TASKS, model.SIDES)
    def outermost_has_work(m: Model, s: str, k: str, side: int) -> Relation:
        """A machine opens and closes with steps that it has."""
        return m.outermost[s, k, side] <= m.task_runs[s, k]

    @model.Constraint(model.TASKS, model.SIDES)
    def work_has_outermost(m: Model, s: str, k: str, side: int) -> Relation:
        """And one that has any work does open and close."""
        return m.task[s, k] <= shares.most[s, k] * sum(
            m.outermost[step, k, side] for step in steps[k]
        )

    @model.Expression(model.MACHINES)
    def busy(m: Model, k: str) -> Expression:
        waits = (
            margin[s] * m.outermost[s, k, side]
            for side, margin in enumerate(margins)
            for s in steps[k]
        )
        return m.work[k] + sum(waits) / shares.tick

    model.busiest = pyo.Constraint(model.MACHINES, rule=lambda m, k: m.load_ticks >= m.busy[k])
    add_objectives(model, {LOAD: shares.tick * model.load_ticks})

    def encode(assignment: Assignment) -> None:
        shares.encode(model, assignment)
        held = {k: [task.step for task in assignment if task.machine == k] for k in steps}
        assign(
            model.outermost,
            lambda s, k, side: s == min(held[k], key=margins[side].__getitem__, default=None),
        )
        put(
            model.load_ticks,
            shares.in_ticks(shares.tick * max(busy() for busy in model.busy.values())),
        )

    def decode() -> Assignment:
        return tuple(Task(s, m, n) for (s, m), task in model.task.items() if (n := round(task())))

    model.contract = Contract("balance", shop, encode, decode)
    return model
