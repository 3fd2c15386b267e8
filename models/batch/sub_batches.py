"""The MILP of stage two, for small cases: the sizes and the order of sub-batches.

Each task has as many slots as it can have sub-batches, used from the first on and in order.
`flow` carries pieces from a sub-batch to those of the next step, which must start after it ends.
"""

from collections import Counter, defaultdict
from itertools import combinations

import pyomo.environ as pyo

from greenshop.instances.batch.data import BatchShop
from greenshop.instances.batch.lots import Lots
from greenshop.instances.batch.objectives import BATCH_MAKESPAN
from greenshop.instances.batch.rows import Assignment, BatchSchedule, merged
from greenshop.instances.numbers import exact
from greenshop.models.algebra import Expression, Index, Model, Relation
from greenshop.models.contract import Contract, add_objectives, assign, new_model, put, time_scale

from .trades import Shares

Slot = tuple[str, str, int]


def _slots(shares: Shares) -> list[Slot]:
    shop = shares.shop
    return [
        (s, m, n)
        for (s, m), most in shares.most.items()
        for n in range(max(1, min(most // shop.min_sub_batch, shop.runs(m, most))))
    ]


def sub_batch_rows(shop: BatchShop, assignment: Assignment, trade: bool) -> int:
    """About how many rows the model will have."""
    slots = _slots(Shares(shop, assignment, trade))
    by_machine, by_step = Counter(slot[1] for slot in slots), Counter(slot[0] for slot in slots)
    flows = sum(by_step[a] * by_step[b] for a, b in shop.previous.items())
    return 10 * len(slots) + sum(n * n for n in by_machine.values()) + 2 * flows


def sub_batch_model(
    shop: BatchShop, assignment: Assignment, trade: bool = True, horizon: float | None = None
) -> pyo.ConcreteModel:
    """The model of least makespan for an assignment, with every sub-batch done by `horizon`."""
    return _Builder(shop, assignment, trade, horizon).model


class _Builder:
    def __init__(
        self, shop: BatchShop, assignment: Assignment, trade: bool, horizon: float | None
    ) -> None:
        self.shop, self.shares = shop, Shares(shop, assignment, trade)
        horizon = horizon or sum(shop.seconds(*task) for task in assignment)
        horizon = min(horizon, shop.deadline_s or horizon)
        self.scale = time_scale(horizon)
        self.horizon, self.tick = horizon / self.scale, self.shares.tick / self.scale
        self.model = model = new_model(shop.name)
        self.shares.add_to(model)
        model.SLOTS = _slots(self.shares)
        self.of_task: dict[tuple[str, str], list[Slot]] = defaultdict(list)
        for slot in model.SLOTS:
            self.of_task[slot[:2]].append(slot)
        for name in ("size", "runs", "good"):
            counts = pyo.Var(
                model.SLOTS, domain=pyo.Integers, bounds=lambda _, *index: (0, self._most(index))
            )
            model.add_component(name, counts)
        model.used = pyo.Var(model.SLOTS, domain=pyo.Binary)
        model.begin = pyo.Var(model.SLOTS, bounds=(0, self.horizon))
        most = self.horizon / self.tick + 1e-6
        model.ticks = pyo.Var(
            domain=self.shares.tick_domain, bounds=(0, int(most) if self.shares.on_grid else most)
        )
        self._sizes()
        self._machines()
        self._flows()
        add_objectives(model, {BATCH_MAKESPAN: self.shares.tick * model.ticks})
        model.contract = Contract(
            "batch",
            shop,
            self._encode,
            self._decode,
            context={"assignment": assignment, "trade": trade},
        )

    def _most(self, slot: Index) -> int:
        return self.shares.most[slot[0], slot[1]]

    def _end(self, slot: Slot) -> Expression:
        return (
            self.model.begin[slot]
            + self.tick * self.shares.ticks(*slot[:2]) * self.model.runs[slot]
        )

    def _waits(self, a: Slot, b: Slot, unless: Expression) -> Relation:
        return self.model.begin[b] >= self._end(a) - self.horizon * unless

    def _sizes(self) -> None:
        model, shop = self.model, self.shop
        later = [slot for slot in model.SLOTS if slot[2]]

        @model.Constraint(model.TASKS)
        def task_is_split(m: Model, s: str, k: str) -> Relation:
            """Eq. 13: the sub-batches add up to the task."""
            return sum(m.size[slot] for slot in self.of_task[s, k]) == m.task[s, k]

        @model.Constraint(model.TASKS)
        def no_extra_runs(m: Model, s: str, k: str) -> Relation:
            """Splitting adds no run, so ECE and PCE stay as they are."""
            return sum(m.runs[slot] for slot in self.of_task[s, k]) == m.task_runs[s, k]

        @model.Constraint(model.SLOTS)
        def runs_hold_pieces(m: Model, s: str, k: str, n: int) -> Relation:
            """A run holds up to the machine's capacity."""
            return m.size[s, k, n] <= shop.machines[k].capacity * m.runs[s, k, n]

        @model.Constraint(later)
        def used_if_filled(m: Model, s: str, k: str, n: int) -> Relation:
            """A slot with pieces is used."""
            return m.size[s, k, n] <= self.shares.most[s, k] * m.used[s, k, n]

        @model.Constraint(later, [0, 1])
        def least_size(m: Model, s: str, k: str, n: int, back: int) -> Relation:
            """A second or later sub-batch, and the one before it, have the least size."""
            return m.size[s, k, n - back] >= shop.min_sub_batch * m.used[s, k, n]

        @model.Constraint(model.SLOTS)
        def scrap(m: Model, s: str, k: str, n: int) -> Relation:
            """Eq. 5: a machine has passed on no more than has qualified so far."""
            rate = exact(shop.steps[s].machines[k].rate_percent if shop.carry_scrap else 100) / 100
            so_far = self.of_task[s, k][: n + 1]
            passed, made = (sum(counts[slot] for slot in so_far) for counts in (m.good, m.size))
            return rate.denominator * passed <= rate.numerator * made

    def _machines(self) -> None:
        model = self.model
        rivals = [
            (*a, b[0], b[2])
            for a, b in combinations(model.SLOTS, 2)
            if a[1] == b[1] and a[0] != b[0]
        ]
        model.ahead = pyo.Var(rivals, domain=pyo.Binary)

        @model.Constraint([slot for slot in model.SLOTS if slot[2]])
        def slots_in_order(m: Model, s: str, k: str, n: int) -> Relation:
            """A task's sub-batches run in the order of their slots."""
            return self._waits((s, k, n - 1), (s, k, n), 0)

        @model.Constraint(rivals, [0, 1])
        def one_at_a_time(m: Model, s: str, k: str, n: int, t: str, q: int, first: int) -> Relation:
            """Eq. 7: of two sub-batches on a machine, one waits for the other."""
            if first:
                return self._waits((s, k, n), (t, k, q), 1 - m.ahead[s, k, n, t, q])
            return self._waits((t, k, q), (s, k, n), m.ahead[s, k, n, t, q])

        @model.Constraint(model.TASKS)
        def latest_end(m: Model, s: str, k: str) -> Relation:
            """Eq. 12: the makespan."""
            return self.tick * m.ticks >= self._end(self.of_task[s, k][-1])

        @model.Constraint(model.MACHINES)
        def machine_load(m: Model, k: str) -> Relation:
            """Cut: no machine ends before its work is done."""
            return m.ticks >= m.work[k]

    def _flows(self) -> None:
        model = self.model
        links = [
            (*a, *b)
            for a in model.SLOTS
            for b in model.SLOTS
            if self.shop.previous.get(b[0]) == a[0]
        ]
        model.flow = pyo.Var(links, domain=pyo.NonNegativeReals)
        model.feeds = pyo.Var(links, domain=pyo.Binary)
        leaving, arriving = defaultdict(list), defaultdict(list)
        for link, flow in model.flow.items():
            leaving[link[:3]].append(flow)
            arriving[link[3:]].append(flow)

        @model.Constraint(list(leaving))
        def passes_on(m: Model, *slot: Expression) -> Relation:
            """A sub-batch passes on its good pieces."""
            return sum(leaving[slot]) <= m.good[slot]

        @model.Constraint(list(arriving))
        def receives(m: Model, *slot: Expression) -> Relation:
            """A sub-batch receives all of its pieces."""
            return sum(arriving[slot]) == m.size[slot]

        @model.Constraint(links)
        def feeds_if_flow(m: Model, *link: Expression) -> Relation:
            """Pieces flow only where one sub-batch feeds another."""
            return m.flow[link] <= min(self._most(link), self._most(link[3:])) * m.feeds[link]

        @model.Constraint(links)
        def fed_before_start(m: Model, *link: Expression) -> Relation:
            """And it ends before the other starts."""
            return self._waits(link[:3], link[3:], 1 - m.feeds[link])

    def _encode(self, schedule: BatchSchedule) -> None:
        model, shop = self.model, self.shop
        self.shares.encode(model, merged(schedule))
        size, good, begin, end = Counter[Slot](), Counter[Slot](), {}, {}
        for (s, k), slots in self.of_task.items():
            rows = sorted((row for row in schedule if row[:2] == (s, k)), key=lambda row: row.start)
            made, clock = 0, 0.0
            for slot in slots:
                begin[slot] = clock
                if slot[2] < len(rows):
                    _, _, size[slot], begin[slot], clock = rows[slot[2]]
                    run = shop.steps[s].machines[k]
                    gain = run.good(made + size[slot]) - run.good(made)
                    good[slot], made = gain if shop.carry_scrap else size[slot], made + size[slot]
                end[slot] = clock
        assign(model.size, lambda *slot: size[slot])
        assign(model.good, lambda *slot: good[slot])
        assign(model.used, lambda *slot: size[slot] > 0)
        assign(model.runs, lambda *slot: shop.runs(slot[1], size[slot]))
        assign(model.begin, lambda *slot: begin[slot] / self.scale)
        assign(model.ahead, lambda s, k, n, t, q: end[s, k, n] <= begin[t, k, q] + 1e-9)
        put(model.ticks, self.shares.in_ticks(max(end.values())))
        flows, stock = Counter[Index](), sorted(model.SLOTS, key=end.__getitem__)
        for taker in sorted(model.SLOTS, key=begin.__getitem__):  # first in, first out
            for giver in (giver for giver in stock if giver[0] == shop.previous.get(taker[0])):
                flows[*giver, *taker] = moved = min(good[giver], size[taker])
                good[giver] -= moved
                size[taker] -= moved
        assign(model.flow, lambda *link: flows[link])
        assign(model.feeds, lambda *link: flows[link] > 0)

    def _decode(self) -> BatchSchedule:
        model, lots = self.model, Lots(self.shop)
        sizes = {slot: round(variable.value or 0) for slot, variable in model.size.items()}
        order = sorted(
            (slot for slot in sizes if sizes[slot]), key=lambda slot: model.begin[slot].value or 0
        )
        return lots.schedule([lots.lot(s, m, sizes[s, m, n]) for s, m, n in order])
