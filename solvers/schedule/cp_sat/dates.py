"""Release dates, deadlines, fixed starts, steps and downtime for CP-SAT."""

from ortools.sat.python.cp_model import IntVar

from .variables import Hints, Placed, Variables


def add_dates(variables: Variables) -> None:
    """Tie every operation to its job's dates and its machines' working time."""
    shop, model = variables.shop, variables.model
    beyond = variables.horizon + 1
    for o, (j, performed) in enumerate(zip(shop.job_of, variables.performed)):
        release = min(shop.release[j], beyond)
        if release:
            model.add(variables.start[o] >= release).only_enforce_if(performed)
        if shop.deadline[j] < variables.horizon:
            model.add(variables.leaves(o) <= max(-1, shop.deadline[j]))
        if o in shop.fixed_start:
            model.add(variables.start[o] == min(shop.fixed_start[o], beyond))
        for k in (k for k in shop.times[o] if shop.soonest(o, k)):
            soonest = min(shop.soonest(o, k), beyond)
            model.add(variables.start[o] >= soonest).only_enforce_if(variables.uses[o][k])
        if shop.step > 1:
            _start_on_a_step(variables, o)
        for k in filter(shop.pauses.__getitem__, shop.times[o]):
            _add_pauses(variables, o, k)


def _start_on_a_step(variables: Variables, o: int) -> None:
    step = min(variables.shop.step, variables.horizon + 1)
    steps = variables.hinted(
        variables.model.new_int_var(0, variables.horizon // step, ""),
        lambda placed: variables.wall_start(o, placed) // step if o in placed else 0,
    )
    variables.model.add(variables.start[o] == step * steps).only_enforce_if(variables.performed[o])


def _add_pauses(variables: Variables, o: int, k: int) -> None:
    """By the wall clock, a start or an end is later than by the machine's by the pauses before it.
    Work that starts at a pause comes after it, and work that ends at one comes before."""
    shop, model, clock = variables.shop, variables.model, variables.shop.clocks[k]
    assert clock
    uses, own_start, time = variables.uses[o][k], variables.start_on[o][k], shop.times[o][k]
    paused_before, paused_by_end, closed = [], [], 0
    marks: list[tuple[IntVar, int]] = []

    def starts_from(moment: int) -> IntVar:
        reached = model.new_bool_var("")
        marks.append((reached, moment))
        model.add(own_start >= moment).only_enforce_if(reached)
        model.add(own_start < moment).only_enforce_if(~reached)
        return reached

    for (opens, closes), worked in zip(clock.windows(variables.horizon), clock.worked):
        pause = opens - closed
        if pause:
            before = starts_from(worked)
            by_end = starts_from(worked + 1 - time) if time > 1 else before
            paused_before.append(pause * before)
            paused_by_end.append(pause * by_end)
            if shop.unbroken[o]:
                model.add_implication(by_end, before).only_enforce_if(uses)
        closed = closes
    available = clock.worked_by(variables.horizon + 1)
    model.add(own_start + max(time, 1) <= available).only_enforce_if(uses)
    model.add(variables.start[o] == own_start + sum(paused_before)).only_enforce_if(uses)
    model.add(variables.end[o] == own_start + time + sum(paused_by_end)).only_enforce_if(uses)

    def hints(placed: Placed) -> Hints:
        start = variables.own_start(o, k, placed)
        return [(reached, start >= moment) for reached, moment in marks]

    variables.hinters.append(hints)
