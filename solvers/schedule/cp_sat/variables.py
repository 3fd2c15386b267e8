"""A shop's rules for CP-SAT: routes, intervals, precedence, and one thing at a time."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import product

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import IntervalVar, IntVar

from greenshop.instances.schedule.compiled.schedules import schedule_of
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.rows import Schedule

Placed = Mapping[int, tuple[int, int]]  # each performed operation's machine, and its end in ticks
Mode = tuple[int, int]  # an operation and a machine
Hints = list[tuple[IntVar, int]]


class Variables:
    """Times are in ticks. A skipped task takes no time, so that precedence runs through it. The
    variants of a task share its `start`, `size` and `end`, and on each machine one interval.

    `start_on` counts only its machine's working time, in which no operation pauses. `hinters` give
    a schedule's values to the variables that other files add.
    """

    def __init__(self, shop: CompiledShop, horizon: int) -> None:
        self.shop, self.horizon, self.model = shop, horizon, cp_model.CpModel()
        self.branches: list[list[list[IntVar]]] = []  # by job, choice and branch
        self.performed: list[IntVar] = []
        self.task_performed: list[IntVar] = []
        self.start: list[IntVar] = []
        self.size: list[IntVar] = []
        self.end: list[IntVar] = []
        self.uses: list[dict[int, IntVar]] = []
        self.start_on: list[dict[int, IntVar]] = []
        self.hinters: list[Callable[[Placed], Hints]] = []
        self.rank: list[IntVar] = []  # in one order of all operations, where times may not show it
        self.intervals: dict[tuple[Mode, ...], IntervalVar] = {}  # by their machine's clock
        self._intervals: dict[int, list[IntervalVar]] = defaultdict(list)
        self._always = self.model.new_constant(1)
        for j in range(len(shop.networks)):
            self._add_job(j)
        for j, parts in enumerate(shop.parts):
            self._wait_for_parts(j, parts)
        for intervals in self._intervals.values():
            self.model.add_no_overlap(intervals)

    def moment(self) -> IntVar:
        """A new variable for a time."""
        return self.model.new_int_var(0, self.horizon, "")

    def hinted(self, variable: IntVar, value_in: Callable[[Placed], int]) -> IntVar:
        """A variable, which from now on gets its value in a schedule."""
        self.hinters.append(lambda placed: [(variable, value_in(placed))])
        return variable

    def leaves(self, o: int) -> cp_model.LinearExpr:
        """When an operation's job can go on after it, or ends."""
        lag = self._lag(o)
        return self.end[o] + lag * self.task_performed[self.shop.task_of[o]] if lag else self.end[o]

    def leading(self, operations: Iterable[int]) -> list[int]:
        """Of some operations, one for each task."""
        shop = self.shop
        return [o for o in operations if shop.variants[shop.task_of[o]][0] == o]

    def _lag(self, o: int) -> int:
        return min(self.shop.lag[o], self.horizon + 1)

    def wall_start(self, o: int, placed: Placed) -> int:
        """When a performed operation starts."""
        return self.shop.start_of(o, *placed[o])

    def own_start(self, o: int, k: int, placed: Placed) -> int:
        """The value of `start_on`, on a machine that pauses."""
        variants = self.shop.variants[self.shop.task_of[o]]
        done = next((one for one in variants if one in placed and placed[one][0] == k), None)
        return 0 if done is None else self.shop.worked_by(k, self.wall_start(done, placed))

    def load(self, k: int) -> cp_model.LinearExpr:
        """A machine's work."""
        options = [
            (uses[k], times[k]) for uses, times in zip(self.uses, self.shop.times) if k in times
        ]
        return sum(chosen * time for chosen, time in options)

    def _add_job(self, j: int) -> None:
        model, shop, network = self.model, self.shop, self.shop.networks[j]
        taken = [[model.new_bool_var("") for _ in choice.branches] for choice in network.choices]
        self.branches.append(taken)
        for choice, branches in zip(network.choices, taken):
            applies = sum(taken[c][b] for c, b in choice.parents) if choice.parents else 1
            model.add(sum(branches) == applies)
        intervals = []
        for o in self.leading(shop.of_job(j)):
            variants = shop.variants[shop.task_of[o]]
            for variant in variants:
                homes = network.homes[variant - shop.first[j]]
                self.performed.append(model.new_bool_var("") if homes else self._always)
                if homes:
                    model.add(self.performed[-1] == sum(taken[c][b] for c, b in homes))
            intervals.append(self._add_task(variants))
        for o in self.leading(shop.of_job(j)):
            for earlier in self.leading(shop.spread_out(j, network.direct[o - shop.first[j]])):
                model.add(self.start[o] >= self.leaves(earlier))
        if any(map(network.unordered, network.order)):
            model.add_no_overlap(intervals)

    def _wait_for_parts(self, j: int, parts: Sequence[int]) -> None:
        shop = self.shop
        sources = [o for o, before in zip(shop.of_job(j), shop.networks[j].before) if not before]
        for part in parts:
            sinks = [
                o for o, after in zip(shop.of_job(part), shop.networks[part].after) if not after
            ]
            for a, b in product(self.leading(sinks), self.leading(sources)):
                self.model.add(self.start[b] >= self.leaves(a))

    def _add_task(self, variants: Sequence[int]) -> IntervalVar:
        """Returns the interval in which it holds its job."""
        model, shop, first = self.model, self.shop, variants[0]
        task, outline, j = shop.task_of[first], shop.outline, shop.job_of[first]
        optional = bool(outline.networks[j].homes[task - outline.first[j]])
        performed = self.performed[first]
        if len(variants) > 1:
            performed = model.new_bool_var("") if optional else self._always
            model.add(sum(self.performed[o] for o in variants) == performed)
        modes = shop.modes[task]
        sizes = cp_model.Domain.from_values(
            [*(shop.times[o][k] for o, k in modes), *[0] * optional]
        )
        may_pause = any(shop.pauses[k] for _, k in modes)
        if may_pause:
            sizes = cp_model.Domain(sizes.min(), max(sizes.max(), self.horizon))
        start, size, end = self.moment(), model.new_int_var_from_domain(sizes, ""), self.moment()
        model.add(end == start + size)
        lag = self._lag(first)
        interval = model.new_optional_interval_var(start, size + lag, end + lag, performed, "")
        if lag:
            model.add(end + lag <= self.horizon).only_enforce_if(performed)
        self.task_performed.append(performed)
        for o in variants:
            self.start.append(start)
            self.size.append(size)
            self.end.append(end)
            self._add_options(o, may_pause)
        for k in dict.fromkeys(k for _, k in modes):
            self._add_stay([mode for mode in modes if mode[1] == k], len(modes) > 1)
        work = sum(shop.times[o][k] * self.uses[o][k] for o, k in modes)
        model.add(size >= work if may_pause else size == work)
        return interval

    def _add_options(self, o: int, may_pause: bool) -> None:
        model, times, performed = self.model, self.shop.times[o], self.performed[o]
        uses = dict.fromkeys(times, performed)
        for k, time in times.items():
            if len(times) > 1:
                uses[k] = model.new_bool_var("")
            if may_pause and not self.shop.pauses[k]:
                model.add(self.size[o] == time).only_enforce_if(uses[k])
        if len(times) > 1:
            model.add_exactly_one([*uses.values(), ~performed])
        self.uses.append(uses)
        self.start_on.append({})

    def _add_stay(self, modes: Sequence[Mode], has_rivals: bool) -> None:
        """Of a task on one machine. `has_rivals` says whether the task has several modes."""
        first, k = modes[0]
        # A start of its own: where the machines' intervals share one variable, CP-SAT 9.15 proves
        # wrong optima.
        start = self.moment() if has_rivals or self.shop.pauses[k] else self.start[first]
        for o, _ in modes:
            self.start_on[o][k] = start
        interval = self.interval_of(modes, start, is_tied=has_rivals and not self.shop.pauses[k])
        self._intervals[k].append(interval)
        self.intervals[tuple(modes)] = interval

    def interval_of(self, modes: Sequence[Mode], start: IntVar, is_tied: bool) -> IntervalVar:
        """One that is there if one of some modes of a task is chosen, and takes that one's time.
        Many intervals of which one at most is there would tell the solver far less."""
        model, times = self.model, {mode: self.shop.times[mode[0]][mode[1]] for mode in modes}
        first = modes[0][0]

        def chosen_in(placed: Placed) -> Mode | None:
            return next(((o, k) for o, k in modes if o in placed and placed[o][0] == k), None)

        is_there = self.uses[first][modes[0][1]]
        if len(modes) > 1:
            is_there = self.hinted(model.new_bool_var(""), lambda at: chosen_in(at) is not None)
            model.add_exactly_one([*(self.uses[o][k] for o, k in modes), ~is_there])
        if is_tied:
            model.add(start == self.start[first]).only_enforce_if(is_there)
        least = min(times.values())
        if least == max(times.values()):
            return model.new_optional_fixed_size_interval_var(start, least, is_there, "")
        size = model.new_int_var_from_domain(cp_model.Domain.from_values([*times.values()]), "")
        model.add(size == least + sum((times[o, k] - least) * self.uses[o][k] for o, k in modes))
        end = self.moment()
        model.add(end == start + size).only_enforce_if(is_there)
        if is_tied:
            model.add(end == self.end[first]).only_enforce_if(is_there)

        def hints(placed: Placed) -> Hints:
            mode = chosen_in(placed)
            if mode is None:
                return [(size, least), (end, 0)]
            done = placed[mode[0]][1]
            return [
                (size, times[mode]),
                (end, done if is_tied else self.shop.worked_by(mode[1], done)),
            ]

        self.hinters.append(hints)
        return model.new_optional_interval_var(start, size, end, is_there, "")

    def hints(self, placed: Placed) -> Hints:
        """A schedule's value for every variable. `placed` is in the schedule's order."""
        shop, hints = self.shop, Hints()
        done = {shop.task_of[o]: o for o in placed}  # the variant of each task on a route
        leaves: dict[int, int] = {}
        for j in shop.parts_first:
            first, network = shop.first[j], shop.networks[j]
            picks = network.picks(sum(1 << o - first for o in shop.of_job(j) if o in placed)) or {}
            for c, branches in enumerate(self.branches[j]):
                hints += [(taken, picks.get(c) == b) for b, taken in enumerate(branches)]
            of_parts = [leaves[o] for part in shop.parts[j] for o in shop.of_job(part)]
            for i in network.order:
                o, variant = first + i, done.get(shop.task_of[first + i])
                if variant is None:
                    past = [leaves[before] for before in shop.spread_out(j, network.direct[i])]
                    start = end = leaves[o] = max(past or of_parts, default=0)
                else:
                    start, end = self.wall_start(variant, placed), placed[variant][1]
                    leaves[o] = end + shop.lag[o]
                hints += [(self.performed[o], o in placed), (self.size[o], end - start)]
                hints += [(self.start[o], start), (self.end[o], end)]
                hints.append((self.task_performed[shop.task_of[o]], variant is not None))
                for k in shop.times[o]:
                    hints.append((self.uses[o][k], o in placed and k == placed[o][0]))
                    own_start = self.own_start(o, k, placed) if shop.pauses[k] else start
                    hints.append((self.start_on[o][k], own_start))
        return hints + [hint for hinter in self.hinters for hint in hinter(placed)]

    def schedule(self, value: Callable[[IntVar], int]) -> Schedule:
        """The schedule in a solver's values."""
        order = sorted(range(len(self.uses)), key=lambda o: value(self.rank[o]) if self.rank else 0)
        placed = (
            (o, k, value(self.end[o]))
            for o in order
            for k, chosen in self.uses[o].items()
            if value(chosen)
        )
        return schedule_of(self.shop, placed)
