"""Machines in the time-indexed model: at work, idle, switched off, or done.

Each machine is one unit of flow along its own clock. Its nodes are the positions at which some
work can begin or end, and arc `n` leads from node `n` to the next.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from greenshop.instances.schedule.compiled.time_grid import Bill, TimeGrid
from greenshop.models.algebra import Expression, Model, Relation, Variable
from greenshop.models.contract import assign, put

from .flows import Start
from .formulation import Formulation, Key, Timing
from .setups import START


class Block(NamedTuple):
    """A binary that occupies a machine between two positions: a start, with its setup if that
    decides about switching off."""

    taken: Variable
    key: Key
    setup: int
    begun: int
    done: int


class MachineStates:
    """Adds `in_use`, `idle`, `off`, `shuts` and `wakes[machine, n]`, and `set_up_at`. A machine is
    in use until its last operation ends."""

    def __init__(
        self,
        formulation: Formulation,
        grid: TimeGrid,
        starts: Mapping[Key, Sequence[Start]],
        counts_standby: np.ndarray,
    ) -> None:
        self.model, self.shop, self.grid = formulation.model, formulation.shop, grid
        names, power = self.shop.machines, self.shop.power
        self.standing_by = {name for name, counts in zip(names, counts_standby) if counts}
        self.off_after = {
            name: int(power.off_after[k])
            for k, name in enumerate(names)
            if name in self.standing_by and power.switches_off[k]
        }
        self.blocks = self._blocks(starts)
        self.nodes = {
            m: sorted({0, *(at for block in blocks for at in (block.begun, block.done))})
            for m, blocks in self.blocks.items()
        }
        self.begins, self.ends = (
            defaultdict[tuple[str, int], list[Expression]](list) for _ in range(2)
        )
        for m, block in self._each_block():
            self.begins[m, bisect_left(self.nodes[m], block.begun)].append(block.taken)
            self.ends[m, bisect_left(self.nodes[m], block.done)].append(block.taken)
        self._add_flow()
        self._add_standby()
        self._add_switching_off()

    def _each_block(self) -> Iterator[tuple[str, Block]]:
        return ((m, block) for m, blocks in self.blocks.items() for block in blocks)

    def _blocks(self, starts: Mapping[Key, Sequence[Start]]) -> dict[str, list[Block]]:
        model, shop = self.model, self.shop
        follows: dict[tuple[str, Key], dict[int, list[Expression]]] = {}
        for (m, *pair), is_next in getattr(model, "next_on", {}).items():
            if m in self.off_after:
                a, b = (pair[0], pair[1]), (pair[2], pair[3])
                setup = self._setup(m, a, b)
                follows.setdefault((m, b), defaultdict(list))[setup].append(is_next)
        model.set_up_at, model.one_setup = pyo.VarList(domain=pyo.Binary), pyo.ConstraintList()
        blocks: dict[str, list[Block]] = {m: [] for m in shop.machines}
        with_setup: dict[tuple[str, Key, int], list[Expression]] = defaultdict(list)
        for key, start in ((key, start) for key, of_key in starts.items() for start in of_key):
            m = shop.machines[start.machine]
            if (m, key) not in follows:
                blocks[m].append(Block(start.taken, key, 0, start.begun, start.done))
                continue
            parts = {s: model.set_up_at.add() for s in follows[m, key] if s <= start.begun}
            model.one_setup.add(sum(parts.values()) == start.taken)
            for setup, taken in parts.items():
                blocks[m].append(Block(taken, key, setup, start.begun - setup, start.done))
                with_setup[m, key, setup].append(taken)
        for (m, key), by_setup in follows.items():
            for setup, neighbours in by_setup.items():
                model.one_setup.add(sum(with_setup[m, key, setup]) == sum(neighbours))
        self._splits = set(follows)
        return blocks

    def _setup(self, m: str, a: Key, b: Key) -> int:
        shop = self.shop
        before = -1 if a == START else shop.index[a]
        return shop.setup(shop.machine_index[m], before, shop.index[b])

    def _arcs(self, machines: Iterable[str]) -> list[tuple[str, int]]:
        return [(m, n) for m in self.nodes if m in machines for n in range(len(self.nodes[m]) - 1)]

    def _state(self, name: str, m: str, n: int) -> Expression:
        """A machine comes to its first node in use and idle, and has no state after its last."""
        if n < 0:
            return int(name in ("in_use", "idle"))
        variable = getattr(self.model, name)
        return variable[m, n] if (m, n) in variable else 0  # noqa: SIM401

    def _change(self, name: str, m: str, n: int) -> Expression:
        return self._state(name, m, n) - self._state(name, m, n - 1)

    def _freed(self, m: str, n: int) -> Expression:
        return sum(self.ends[m, n]) + int(n == 0)

    def _add_flow(self) -> None:
        model, arcs = self.model, self._arcs(self.nodes)
        model.in_use = pyo.Var(
            arcs, domain=lambda _, m, n: pyo.Binary if m in self.standing_by else pyo.UnitInterval
        )
        model.idle = pyo.Var(arcs, bounds=(0, 1))
        model.off = pyo.Var(self._arcs(self.off_after), bounds=(0, 1))

        @model.Constraint(
            [*arcs, *((m, len(nodes) - 1) for m, nodes in self.nodes.items() if nodes[1:])]
        )
        def one_thing_at_a_time(_: Model, m: str, n: int) -> Relation:
            """While it is in use, a machine works on one operation, idles, or is off."""
            working = sum(self.begins[m, n]) - sum(self.ends[m, n])
            waiting = self._change("idle", m, n) + self._change("off", m, n)
            return working + waiting == self._change("in_use", m, n)

    def _add_standby(self) -> None:
        model, arcs = self.model, self._arcs(self.standing_by)
        model.shuts = pyo.Var(self._arcs(self.off_after), domain=pyo.Binary)

        @model.Constraint([(m, n) for m, n in arcs if n])
        def in_use_from_the_start(_: Model, m: str, n: int) -> Relation:
            """A machine that is done stays so."""
            return model.in_use[m, n] <= model.in_use[m, n - 1]

        @model.Constraint(arcs)
        def stops_after_work(_: Model, m: str, n: int) -> Relation:
            """It is done, or switches off, only as an operation ends or at time 0."""
            return self._state("shuts", m, n) - self._change("in_use", m, n) <= self._freed(m, n)

        @model.Constraint(list(dict.fromkeys(m for m, _ in arcs)))
        def done_after_work(_: Model, m: str) -> Relation:
            """That holds at its last node too."""
            last = len(self.nodes[m]) - 1
            return model.in_use[m, last - 1] <= self._freed(m, last)

        model.in_use_for_an_instant = pyo.ConstraintList()
        for m, block in self._each_block():
            if m in self.standing_by and 0 < block.begun == block.done:
                before = bisect_left(self.nodes[m], block.done) - 1
                model.in_use_for_an_instant.add(block.taken <= model.in_use[m, before])

        of_option: dict[tuple[str, str, str], list[Block]] = defaultdict(list)
        for m, block in self._each_block():
            if m in self.standing_by and block.done > 0:
                of_option[m, *block.key].append(block)

        @model.Constraint([option for option, its_starts in of_option.items() if its_starts])
        def in_use_until_it_ends(_: Model, m: str, j: str, o: str) -> Relation:
            """Cut: a machine is in use for as long as each of its operations takes to end."""
            lengths = enumerate(np.diff(self.nodes[m]).tolist())
            in_use = sum(length * model.in_use[m, n] for n, length in lengths)
            return in_use >= sum(block.done * block.taken for block in of_option[m, j, o])

    def _add_switching_off(self) -> None:
        model, nodes, arcs = self.model, self.nodes, self._arcs(self.off_after)
        later_nodes = [(m, n + 1) for m, n in arcs]
        model.wakes = pyo.Var(later_nodes, domain=pyo.Binary)

        def recent(m: str, n: int, until: int) -> range:
            """The nodes up to `n` from which a wait until some position is still a short one."""
            return range(bisect_right(nodes[m], until - self.off_after[m]), n + 1)

        @model.Constraint(list(dict.fromkeys([*arcs, *later_nodes])))
        def off_until_it_wakes(_: Model, m: str, n: int) -> Relation:
            """A machine is off from when it shuts down until it wakes."""
            shuts, wakes = (self._state(name, m, n) for name in ("shuts", "wakes"))
            return self._change("off", m, n) == shuts - wakes

        @model.Constraint(later_nodes)
        def wakes_for_work(_: Model, m: str, n: int) -> Relation:
            """It wakes as a setup or an operation begins."""
            return model.wakes[m, n] <= sum(self.begins[m, n])

        @model.Constraint(arcs)
        def off_only_in_long_waits(_: Model, m: str, n: int) -> Relation:
            """Once off, it stays so for the shortest wait that is worth it."""
            return model.off[m, n] >= sum(model.shuts[m, a] for a in recent(m, n, nodes[m][n]))

        @model.Constraint(list(dict.fromkeys(m for m, _ in arcs)))
        def last_wait_is_long_too(_: Model, m: str) -> Relation:
            """That holds where it wakes at its last node, for work that takes no time."""
            last = len(nodes[m]) - 1
            too_recent = recent(m, last - 1, nodes[m][last])
            return model.wakes[m, last] + sum(model.shuts[m, a] for a in too_recent) <= 1

        @model.Constraint(arcs)
        def idle_only_in_short_waits(_: Model, m: str, n: int) -> Relation:
            """And it never idles for that long."""
            return model.idle[m, n] <= sum(self._freed(m, a) for a in recent(m, n, nodes[m][n + 1]))

        model.awake_for_an_instant = pyo.ConstraintList()
        for m, block in self._each_block():
            if m in self.off_after and 0 < block.begun == block.done:
                n = bisect_left(nodes[m], block.done)
                stays_off = model.off[m, n - 1] - model.wakes[m, n]
                model.awake_for_an_instant.add(block.taken <= 1 - stays_off)

    def stop_by(self, ends: np.ndarray, reaches: pyo.Var) -> None:
        """A machine is in use only as far as the schedule `reaches` each of some moments."""
        nth_end = {}
        for m, nodes in self.nodes.items():
            working = self.grid.working[self.shop.machine_index[m]]
            nth_end[m] = ends.searchsorted(working.moment_of(np.array(nodes[1:], int) - 1) + 1)

        @self.model.Constraint(self._arcs(self.nodes))
        def in_use_within_the_makespan(model: Model, m: str, n: int) -> Relation:
            """No machine is in use after the last end."""
            return model.in_use[m, n] <= reaches[int(nth_end[m][n])]

    def changes_at(self) -> Iterator[np.ndarray]:
        """The moments from which a machine that stands by may be in another state."""
        for m in self.standing_by:
            working = self.grid.working[self.shop.machine_index[m]]
            yield working.moment_of(np.array(self.nodes[m]))

    def standby_at(self, moment: int) -> Iterator[tuple[int, Expression]]:
        """The machines that may be idle or in a setup at a moment, each with 1 if it is."""
        for m in (m for m in self.nodes if m in self.standing_by):
            k, nodes = self.shop.machine_index[m], self.nodes[m]
            position = self.shop.worked_by(k, moment)
            n = bisect_right(nodes, position) - 1
            if n + 1 < len(nodes) and self.shop.worked_by(k, moment + 1) > position:
                setups = (b for b in self.blocks[m] if b.begun <= position < b.begun + b.setup)
                yield k, self.model.idle[m, n] + sum(block.taken for block in setups)

    def charged(self, bill: Bill) -> Expression:
        """Standby while idle and in setups, and restarts."""
        model, power, terms = self.model, self.shop.power, list[tuple[float, Variable]]()
        for m in (m for m in self.nodes if m in self.standing_by):
            k, nodes = self.shop.machine_index[m], np.array(self.nodes[m])
            idling = power.standby_kw[k] * bill.kilowatt(k, nodes[:-1], nodes[1:])
            terms += [(cost, model.idle[m, n]) for n, cost in enumerate(idling.tolist())]
            if m in self.off_after:
                restarts = power.restart_kwh[k] * bill.per_kwh(k, nodes[1:])
                terms += [(cost, model.wakes[m, n]) for n, cost in enumerate(restarts.tolist(), 1)]
                begun, setups = np.array([[0, 0], *((b.begun, b.setup) for b in self.blocks[m])]).T
                setting_up = power.standby_kw[k] * bill.kilowatt(k, begun, begun + setups)
                terms += zip(setting_up[1:].tolist(), (block.taken for block in self.blocks[m]))
        return sum(cost * variable for cost, variable in terms if cost)

    def encode(self, timing: Timing, tick: float) -> None:
        """Set the variables, for a model whose tick is so long."""
        shop, model = self.shop, self.model
        last, free = dict.fromkeys(self.nodes, START), dict.fromkeys(self.nodes, 0)
        taken, states = set(), set()
        for key, m in timing.machine.items():
            k, nodes = shop.machine_index[m], self.nodes[m]
            setup = self._setup(m, last[m], key) if (m, key) in self._splits else 0
            done = shop.worked_by(k, round(timing.end[key] / tick))
            begun = done - shop.times[shop.index[key]][k] - setup
            taken.add((m, key, setup, done))
            a, b = bisect_left(nodes, free[m]), bisect_left(nodes, begun)
            is_off = m in self.off_after and begun - free[m] >= self.off_after[m]
            states |= {("off" if is_off else "idle", m, n) for n in range(a, b)}
            states |= {("shuts", m, a), ("wakes", m, b)} if is_off else set()
            last[m], free[m] = key, done
        for m, block in self._each_block():
            if (m, block.key) in self._splits:
                put(block.taken, (m, block.key, block.setup, block.done) in taken)
        for name in ("idle", "off", "shuts", "wakes"):
            assign(getattr(model, name), lambda m, n, name=name: (name, m, n) in states)
        assign(model.in_use, lambda m, n: self.nodes[m][n] < free[m])
