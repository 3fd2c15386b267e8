"""The task-assignment model of Zhu, Zhang, Jiang and Hon, "A carbon efficiency upgrading method
for mechanical machining based on scheduling optimization strategy"."""

import math
from collections.abc import Iterable, Sequence

import pyomo.environ as pyo

from greenshop.instances.batch.assignment_checker import AssignmentChecker, pick_unit
from greenshop.instances.batch.data import BatchShop
from greenshop.instances.batch.objectives import ASSIGNMENT_OBJECTIVES, PER_RUN, AssignmentObjective
from greenshop.instances.batch.rows import Assignment, Task
from greenshop.instances.numbers import common_step, exact
from greenshop.instances.objective import described
from greenshop.instances.solution import grouped
from greenshop.models.algebra import Expression, Model, Relation
from greenshop.models.contract import Contract, add_objectives, assign, new_model, offer, put

MOST_DIGITS = 20


def assignment_model(
    shop: BatchShop, objectives: str | Sequence[str] = "ece", *, unit: str | None = None
) -> pyo.ConcreteModel:
    """One unit's task-assignment MILP, to extend and pass to `greenshop.solve`.

    It offers `pieces[step, machine]`, `runs[step, machine]` and `total[measure]` for profit,
    carbon, time and qualified. For `ece` and `pce`, `objective[name]` is only the numerator:
    `greenshop.solve` optimises the whole ratio.
    """
    wanted = described(objectives, ASSIGNMENT_OBJECTIVES)
    return offer(_Builder(shop, [pick_unit(shop, unit)], wanted, for_any_solver=True).model)


def build_assignment_model(
    shop: BatchShop, units: Sequence[str], objectives: Sequence[AssignmentObjective]
) -> pyo.ConcreteModel:
    """The model of some units together, whose objectives are those of all their work."""
    return _Builder(shop, units, objectives, for_any_solver=False).model


class _Builder:
    def __init__(
        self,
        shop: BatchShop,
        units: Sequence[str],
        objectives: Sequence[AssignmentObjective],
        for_any_solver: bool,
    ) -> None:
        self.shop, self.checker = shop, AssignmentChecker(shop, units)
        self.steps = self.checker.steps
        self.digit = 0.0  # the worth of the least, if time is written in digits
        self.model = model = new_model(shop.name)
        model.TASKS = [(s, m) for s in self.steps for m in shop.steps[s].machines]
        model.pieces = pyo.Var(model.TASKS, domain=pyo.Integers, bounds=self._up_to_quantity)
        model.runs = pyo.Var(model.TASKS, domain=pyo.Integers, bounds=self._up_to_quantity)
        model.total = pyo.Expression(
            [*PER_RUN, "qualified"], rule=lambda _, measure: self._sum(measure, model.TASKS)
        )
        self._quantities()
        self._runs(for_any_solver)
        self._limits()
        self.carbon, self.time = self._range("carbon_kg"), self._range("time_s")
        ratios = {
            objective.name: self._divisor(objective.over)
            for objective in objectives
            if objective.over
        }
        add_objectives(
            model, {objective: model.total[objective.measure] for objective in objectives}
        )
        context = {"unit": units[0]}
        model.contract = Contract(
            "assign", shop, self._encode, self._decode, denominators=ratios, context=context
        )

    def _divisor(self, measures: tuple[str, ...]) -> tuple[Expression, float]:
        """The product of some measures in linear form, and a value that it is sure to reach."""
        if measures == ("carbon", "time"):
            return self._carbon_times_time(), self.carbon[0] * self.time[0]
        (measure,) = measures
        return self.model.total[measure], self._range(PER_RUN[measure])[0]

    def _up_to_quantity(self, _: Model, step: str, *__: str) -> tuple[int, int]:
        return 0, self.shop.part_of[step].quantity

    def _sum(self, measure: str, pairs: Iterable[tuple[str, str]]) -> Expression:
        """Eqs. 3 and 4: profit, carbon and time go by the run, and quality by the piece."""
        data = {(s, m): self.shop.steps[s].machines[m] for s, m in sorted(pairs)}
        if measure == "qualified":
            return sum(run.rate_percent / 100 * self.model.pieces[key] for key, run in data.items())
        return sum(
            getattr(run, PER_RUN[measure]) * self.model.runs[key] for key, run in data.items()
        )

    def _makers(self, step: str) -> list[str]:
        """A step's machines; outside the unit, the one with the best rate."""
        machines = self.shop.steps[step].machines
        best = max(machines, key=lambda m: machines[m].rate_percent)
        return list(machines) if step in self.steps else [best]

    def _quantities(self) -> None:
        shop, model = self.shop, self.model
        feeding = [s for s in shop.previous.values() if shop.carry_scrap]
        model.good = pyo.Var(
            [(s, m) for s in feeding for m in self._makers(s)],
            domain=pyo.Integers,
            bounds=self._up_to_quantity,
        )

        def received(step: str) -> Expression:
            before = shop.previous.get(step)
            if before not in feeding or before is None:
                return shop.part_of[step].quantity
            return sum(model.good[before, m] for m in self._makers(before))

        @model.Constraint(self.steps)
        def all_pieces_assigned(m: Model, step: str) -> Relation:
            """Eq. 6: the machines share all the pieces that a step receives."""
            return sum(m.pieces[step, k] for k in self._makers(step)) == received(step)

        @model.Constraint([s for s in self.steps if shop.previous.get(s) in feeding])
        def some_piece_arrives(m: Model, step: str) -> Relation:
            """Eq. 8: scrap leaves every step something to do."""
            return received(step) >= 1

        @model.Constraint(list(model.good))
        def scrap(m: Model, step: str, k: str) -> Relation:
            """Eq. 5: a machine passes on the whole number of pieces that qualify."""
            rate = exact(shop.steps[step].machines[k].rate_percent) / 100
            made = m.pieces[step, k] if step in self.steps else received(step)
            return (
                0,
                rate.numerator * made - rate.denominator * m.good[step, k],
                rate.denominator - 1,
            )

    def _runs(self, for_any_solver: bool) -> None:
        """The runs hold the pieces, and none is empty. As one range, that is quickest for HiGHS,
        but leads CBC 2.10 at its defaults to cut off optima. A binary in its place does not."""
        model = self.model
        capacity = {name: machine.capacity for name, machine in self.shop.machines.items()}
        shared = [(s, k) for s, k in model.TASKS if for_any_solver and capacity[k] > 1]
        model.part_filled = pyo.Var(shared, domain=pyo.Binary)

        @model.Constraint(model.TASKS)
        def whole_runs(m: Model, step: str, k: str) -> Relation:
            """The runs hold the pieces, with less than a run to spare."""
            spare = capacity[k] * m.runs[step, k] - m.pieces[step, k]
            return spare >= 0 if (step, k) in m.part_filled else (0, spare, capacity[k] - 1)

        @model.Constraint(shared)
        def no_empty_run(m: Model, step: str, k: str) -> Relation:
            """All are full, but for one that may be part-filled."""
            room = (capacity[k] - 1) * m.part_filled[step, k]
            return capacity[k] * m.runs[step, k] <= m.pieces[step, k] + room

        @model.Constraint(shared)
        def part_filled_is_a_run(m: Model, step: str, k: str) -> Relation:
            """A machine without a run has no part-filled one."""
            return m.part_filled[step, k] <= m.runs[step, k]

    def _limits(self) -> None:
        limits = self.checker.requirements

        @self.model.Constraint(range(len(limits)))
        def limit(m: Model, n: int) -> Relation:
            """Eq. 9: the limits on qualified pieces, profit and time."""
            total = self._sum(limits[n].measure, limits[n].pairs)
            return total <= limits[n].value if limits[n].sign > 0 else total >= limits[n].value

    def _range(self, key: str) -> tuple[float, float]:
        """Bounds on the unit's total carbon or time."""
        shop, low, high = self.shop, 0.0, 0.0
        for part in shop.parts:
            fewest = most = part.quantity
            for step in part.steps:
                runs = {m: step.machines[m] for m in self._makers(step.name)}
                if step.name in self.steps:
                    amounts = [
                        (getattr(run, key), shop.machines[m].capacity) for m, run in runs.items()
                    ]
                    low += max(fewest * min(a / c for a, c in amounts), min(amounts)[0])
                    high += most * max(a / c for a, c in amounts) + sum(
                        a - a / c for a, c in amounts
                    )
                if shop.carry_scrap:
                    fewest = max(1, min(run.good(fewest) for run in runs.values()) - len(runs) + 1)
                    most = max(run.good(most) for run in runs.values())
        return low, high

    def _carbon_times_time(self) -> Expression:
        """Time above its least is written in binary digits, each of which multiplies carbon."""
        model, (least, most) = self.model, self.carbon
        step = float(common_step(self.shop.steps[s].machines[m].time_s for s, m in model.TASKS))
        self.base = math.floor(self.time[0] / step) * step
        span = self.time[1] - self.base
        # On a grid too fine to write out, the rest below one digit only weakens the bound.
        self.digit = max(step, span / (2**MOST_DIGITS - 1))
        model.DIGITS = list(range(max(1, math.ceil(span / self.digit).bit_length())))
        model.digit = pyo.Var(model.DIGITS, domain=pyo.Binary)
        model.rest = pyo.Var(bounds=(0, 0 if self.digit == step else 1))
        model.extra = pyo.Var(model.DIGITS, bounds=(0, None))

        @model.Constraint()
        def digits_cover_time(m: Model) -> Relation:
            """The digits are worth at least the time, and optimising makes them equal."""
            worth = sum(2**b * m.digit[b] for b in m.DIGITS) + m.rest
            return worth >= (m.total["time"] - self.base) / self.digit

        @model.Constraint(model.DIGITS)
        def digit_times_carbon(m: Model, b: int) -> Relation:
            """`extra` is the carbon above its least where the digit is 1."""
            return m.extra[b] >= m.total["carbon"] - least - (most - least) * (1 - m.digit[b])

        both_above = self.digit * sum(2**b * model.extra[b] for b in model.DIGITS)
        return (
            self.base * model.total["carbon"]
            + least * (model.total["time"] - self.base)
            + both_above
        )

    def _encode(self, assignment: Assignment) -> None:
        shop, model = self.shop, self.model
        pieces = {task[:2]: task.pieces for task in assignment}

        def count(step: str, machine: str) -> int:
            return pieces.get((step, machine), 0)

        assign(model.pieces, count)
        assign(model.runs, lambda s, m: shop.runs(m, count(s, m)))
        assign(model.part_filled, lambda s, m: count(s, m) % shop.machines[m].capacity > 0)
        checker, by_step = self.checker, grouped(assignment, "step")
        for part in shop.parts:
            received = part.quantity
            for step in part.steps:
                if step.name not in self.steps:
                    pieces[step.name, self._makers(step.name)[0]] = received
                received = checker.passed_on(step.name, received, by_step[step.name])
        assign(model.good, lambda s, m: shop.steps[s].machines[m].good(count(s, m)))
        if self.digit:
            worth = max(0, (model.total["time"]() - self.base) / self.digit)
            whole = math.floor(worth) if model.rest.ub else round(worth)
            put(model.rest, (worth - whole) * model.rest.ub)
            assign(model.digit, lambda b: whole >> b & 1)
            above = max(0, model.total["carbon"]() - self.carbon[0])
            assign(model.extra, lambda b: above * (whole >> b & 1))

    def _decode(self) -> Assignment:
        counts = {key: round(variable.value or 0) for key, variable in self.model.pieces.items()}
        return tuple(Task(s, m, count) for (s, m), count in counts.items() if count)
