"""Annealing the order and the modes of a draft, under any rules.

A move gives some operations another place in the list, and times the whole list again. The list is
kept in the order of the starts, so a place is a moment. Most moves take an operation from the chain
that holds a costly job up, and let it pass the one that it waits for.
"""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from greenshop.heuristics.annealing import SteeredAnnealer
from greenshop.heuristics.schedule.draft import Draft
from greenshop.heuristics.schedule.goal import Goal
from greenshop.heuristics.schedule.graph.reinsertion import other_sequence
from greenshop.instances.schedule.compiled.shop import CompiledShop


@dataclass(frozen=True)
class ListMoveParams:
    """A value that stands twice is drawn twice as often. Shifts are in typical operations."""

    shares: tuple[float, float] = (0.08, 0.005)  # of moves that are taken for the worse
    steering: float = 0.1
    first_temperature: float = 0.05  # in what a typical operation's time is worth
    chain_chance: float = 0.7  # that the operation comes from such a chain
    route_chance: float = 0.1  # that its job gets another route or order, if it has any
    mode_chance: float = 0.4  # and else that it gets another mode, if it has any
    job_chance: float = 0.15  # and else that its whole job is shifted
    pass_chance: float = 0.6  # and else that it passes the one that it waits for
    shifts: tuple[float, ...] = (0.5, 1, 2, 5)
    look_back: int = 30  # operations that end before one starts, among which is its hindrance


LIST_MOVES = ListMoveParams()
Entry = tuple[float, int, int]  # a place in the list, an operation and its machine


class _Listed:
    """A settled draft, with what the moves ask of it."""

    def __init__(self, draft: Draft, goal: Goal) -> None:
        shop, end = draft.shop, draft.end
        self.draft, self.cost = draft, goal.cost(draft)
        self.start = {o: shop.start_of(o, draft.machine[o], end[o]) for o in draft.order}
        self.sequences = draft.sequences()
        self.by_end = sorted(draft.order, key=end.__getitem__)
        self.job_costs = list(map(goal.of_job, range(len(draft.job_end)), draft.job_end))
        for o in (o for o in shop.fixed_start if draft.miss and o in self.start):
            self.job_costs[shop.job_of[o]] += goal.overrun_price * draft.miss

    def hindrance(self, o: int) -> int | None:
        """Of the operations that `o` could be waiting for, the last to let it go."""
        draft, shop = self.draft, self.draft.shop
        j, end, resources = shop.job_of[o], draft.end, {r for r, _ in shop.needs[o]}
        place = self.sequences[j].index(o)
        before = self.sequences[j][place - 1 : place] if place else []
        before = before or [self.sequences[part][-1] for part in shop.parts[j]]
        found = [(end[other] + shop.lag[other], other) for other in before]
        stop = bisect_right(self.by_end, self.start[o], key=end.__getitem__)
        for other in reversed(self.by_end[max(0, stop - LIST_MOVES.look_back) : stop]):
            shares = any(r in resources for r, _ in shop.needs[other])
            if other != o and (shares or draft.machine[other] == draft.machine[o]):
                found.append((end[other], other))
                break
        return max(found)[1] if found else None

    def chain(self, j: int) -> list[int]:
        """From a job's last operation back, each with its hindrance."""
        chain, o = dict[int, None](), self.sequences[j][-1]
        while o not in chain:
            chain[o] = None
            hindrance = self.hindrance(o)
            o = o if hindrance is None else hindrance
        return list(chain)


class ListMoves:
    """Each draft that is met is offered."""

    def __init__(
        self, goal: Goal, offer: Callable[[Draft], object], go_on: Callable[[], bool], rng: Random
    ) -> None:
        self.goal, self.offer, self.go_on, self.rng = goal, offer, go_on, rng
        self.shop: CompiledShop = goal.shop

    def anneal(self, start: Draft, steps: float) -> Draft:
        """The best draft met."""
        params, goal = LIST_MOVES, self.goal
        temperature = params.first_temperature * goal.tick_worth * goal.typical_time
        annealer = SteeredAnnealer(
            params.shares, temperature, params.steering, self.rng, goal.most_heat
        )
        best = current = _Listed(start.copy().settle(), goal)

        def step() -> float:
            nonlocal best, current
            draft = self._drafted(self._changed(current))
            self.offer(draft)
            rise = goal.cost(draft) - current.cost
            is_taken = rise <= annealer.allowance()
            annealer.count(is_taken and rise > 0)
            if is_taken:
                current = _Listed(draft, goal)
                best = current if current.cost <= best.cost else best
            return 1

        annealer.run(step, steps, self.go_on)
        return best.draft

    def _drafted(self, entries: list[Entry]) -> Draft:
        """Entries with the same place keep their order."""
        entries.sort(key=lambda entry: entry[0])
        return Draft.in_order(self.shop, ((o, k) for _, o, k in entries))

    def _changed(self, listed: _Listed) -> list[Entry]:
        params, rng, shop, draft = LIST_MOVES, self.rng, self.shop, listed.draft
        o = self._some_operation(listed)
        j, modes = shop.job_of[o], shop.modes[shop.task_of[o]]
        others = [
            (listed.start[q], q, draft.machine[q]) for q in draft.order if shop.job_of[q] != j
        ]
        of_job: list[Entry] = [(listed.start[q], q, draft.machine[q]) for q in listed.sequences[j]]
        shift = rng.gauss(0, rng.choice(params.shifts) * self.goal.typical_time)
        if not shop.outline.has_only_chains and rng.random() < params.route_chance:
            return [*others, *self._rerouted(j, of_job)]
        mode, wished = (o, draft.machine[o]), listed.start[o] + shift
        if len(modes) > 1 and rng.random() < params.mode_chance:
            mode, wished = rng.choice(modes), rng.choice((wished, listed.start[o]))
        elif rng.random() < params.job_chance:
            return [*others, *((start + shift, q, k) for start, q, k in of_job)]
        elif rng.random() < params.pass_chance:
            hindrance = listed.hindrance(o)
            if hindrance is not None and shop.job_of[hindrance] != j:
                wished = listed.start[hindrance] - 0.5
        place = listed.sequences[j].index(o)
        sooner = [(min(start, wished), q, k) for start, q, k in of_job[:place]]
        later = [(max(start, wished), q, k) for start, q, k in of_job[place + 1 :]]
        return [*others, *sooner, (wished, *mode), *later]

    def _some_operation(self, listed: _Listed) -> int:
        rng, costs = self.rng, listed.job_costs
        some = listed.draft.order
        if any(costs) and rng.random() < LIST_MOVES.chain_chance:
            (j,) = rng.choices(range(len(costs)), [max(cost, 0) for cost in costs])
            some = listed.chain(j)
        for operations in (some, listed.draft.order) if self.shop.not_before else ():
            ahead = [o for o in operations if not self.shop.is_past(o, listed.draft.machine[o])]
            if ahead:
                return rng.choice(ahead)
        return rng.choice(some)

    def _rerouted(self, j: int, old: list[Entry]) -> list[Entry]:
        """The new operations take the places of the old, and a task that stays keeps its mode."""
        shop = self.shop
        kept = {shop.task_of[o]: (o, k) for _, o, k in old}
        tasks = other_sequence(shop.outline, j, list(kept), self.rng)
        return [
            (
                old[n * len(old) // len(tasks)][0],
                *(kept.get(task) or self.rng.choice(shop.modes[task])),
            )
            for n, task in enumerate(tasks)
        ]
