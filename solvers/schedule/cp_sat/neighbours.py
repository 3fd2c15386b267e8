"""Which operation follows which, for CP-SAT: on machines for setups, and in jobs for moves."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise, permutations

from ortools.sat.python.cp_model import IntVar

from greenshop.instances.schedule.compiled.features import Feature

from .variables import Hints, Placed, Variables

DEPOT = -1  # where a round trip through some operations starts and ends
Arcs = dict[tuple[int, int], IntVar]
Move = tuple[int, int, IntVar]  # from a machine, to a machine, and whether a job makes it


class Neighbours:
    """Adds setups and travel, and any job's path that an objective asks for."""

    def __init__(self, variables: Variables) -> None:
        self.variables, self.model, self.shop = variables, variables.model, variables.shop
        for k, has_setups in enumerate(self.shop.has_setups):
            if has_setups:
                self._add_setups(k)
        if self.shop.has(Feature.TRAVEL):
            self.moves  # noqa: B018

    @cached_property
    def moves(self) -> list[Move]:
        """Each way from one machine to another that a job may take."""
        return [move for j in range(len(self.shop.networks)) for move in self._moves_of(j)]

    @cached_property
    def rank(self) -> list[IntVar]:
        """Operations that take no time can share a moment, where only ranks keep their order."""
        variables, shop, size = self.variables, self.shop, len(self.shop.times)
        if min(shop.fastest):
            return []
        variables.rank = rank = [self.model.new_int_var(0, size, "") for _ in range(size)]
        for b, j in enumerate(shop.job_of):
            of_parts = [a for part in shop.parts[j] for a in shop.of_job(part)]
            for a in shop.spread_out(j, shop.networks[j].before[b - shop.first[j]]) + of_parts:
                both = [variables.performed[a], variables.performed[b]]
                self.model.add(rank[a] < rank[b]).only_enforce_if(both)

        for a, j in enumerate(shop.job_of):
            unordered = shop.networks[j].unordered(a - shop.first[j]) if shop.lag[a] else 0
            for b in shop.spread_out(j, unordered):
                self._add_lag_or_rank(a, b)

        def hints(placed: Placed) -> Hints:
            places = {o: place for place, o in enumerate(placed)}
            return [(place, places.get(o, 0)) for o, place in enumerate(rank)]

        variables.hinters.append(hints)
        return rank

    def _add_lag_or_rank(self, a: int, b: int) -> None:
        """Of two operations of a job, `b` waits for the lag after `a`, or ranks before it."""
        variables, model = self.variables, self.model

        def b_is_first(placed: Placed) -> int:
            return [o for o in placed if o in (a, b)] == [b, a]

        is_first = variables.hinted(model.new_bool_var(""), b_is_first)
        both = [variables.performed[a], variables.performed[b]]
        model.add(variables.start[b] >= variables.leaves(a)).only_enforce_if([*both, ~is_first])
        model.add(variables.rank[b] < variables.rank[a]).only_enforce_if(is_first)

    def _round_trip(
        self,
        visited: dict[int, IntVar],
        pairs: Sequence[tuple[int, int]],
        order_in: Callable[[Placed], list[int]],
    ) -> Arcs:
        """Arcs between some pairs, and to and from the depot, through all that are visited."""
        model, rank = self.model, self.rank
        ends = [(DEPOT, DEPOT), *(pair for o in visited for pair in ((DEPOT, o), (o, DEPOT)))]
        follows = {pair: model.new_bool_var("") for pair in (*pairs, *ends)}
        node = {o: n for n, o in enumerate((DEPOT, *visited))}
        skips = [(node[o], node[o], ~there) for o, there in visited.items()]
        model.add_circuit([(node[a], node[b], arc) for (a, b), arc in follows.items()] + skips)
        for there in visited.values():
            model.add_implication(there, ~follows[DEPOT, DEPOT])
        for a, b in pairs if rank else ():
            model.add(rank[a] < rank[b]).only_enforce_if(follows[a, b])

        def hints(placed: Placed) -> Hints:
            taken = {*pairwise([DEPOT, *order_in(placed), DEPOT])}
            return [(arc, pair in taken) for pair, arc in follows.items()]

        self.variables.hinters.append(hints)
        return follows

    def _add_setups(self, k: int) -> None:
        variables, shop = self.variables, self.shop
        there = {o: uses[k] for o, uses in enumerate(variables.uses) if k in uses}

        def may_follow(a: int, b: int) -> bool:
            j = shop.job_of[a]
            first, network = shop.first[j], shop.networks[j]
            barred = network.before[a - first] | network.excluded[a - first]
            return shop.job_of[b] != j or not barred >> b - first & 1

        pairs = [pair for pair in permutations(there, 2) if may_follow(*pair)]
        follows = self._round_trip(there, pairs, lambda at: [o for o in at if at[o][0] == k])
        for (a, b), arc in follows.items():
            if b != DEPOT:
                free_at = 0 if a == DEPOT else variables.start_on[a][k] + shop.times[a][k]
                setup = min(shop.setup(k, a, b), variables.horizon + 1)
                self.model.add(variables.start_on[b][k] >= free_at + setup).only_enforce_if(arc)

    def _moves_of(self, j: int) -> list[Move]:
        variables, model, shop = self.variables, self.model, self.shop
        of_job, first, network = shop.of_job(j), shop.first[j], shop.networks[j]

        def order_in(placed: Placed) -> list[int]:
            return [o for o in placed if o in of_job]

        pairs = [(a, b) for a in of_job for b in of_job if network.may_adjoin(a - first, b - first)]
        follows = self._round_trip({o: variables.performed[o] for o in of_job}, pairs, order_in)
        moved = {}
        for a, b in pairs:
            model.add(variables.start[b] >= variables.leaves(a)).only_enforce_if(follows[a, b])
            ways = {(k, m): model.new_bool_var("") for k in shop.times[a] for m in shop.times[b]}
            model.add(sum(ways.values()) == follows[a, b])
            for (k, m), way in ways.items():
                model.add_bool_and(variables.uses[a][k], variables.uses[b][m]).only_enforce_if(way)
                travel = min(shop.travel[k][m], variables.horizon + 1)
                if travel:
                    model.add(variables.start[b] >= variables.leaves(a) + travel).only_enforce_if(
                        way
                    )
                moved[a, b, k, m] = way

        def hints(placed: Placed) -> Hints:
            taken = {(a, b, placed[a][0], placed[b][0]) for a, b in pairwise(order_in(placed))}
            return [(way, key in taken) for key, way in moved.items()]

        variables.hinters.append(hints)
        return [(k, m, way) for (_, _, k, m), way in moved.items()]
