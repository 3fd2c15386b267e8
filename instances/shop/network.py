"""A job's AND/OR network: precedence, and the routes that its choices allow.

Operations are numbered as the job lists them, and a set of them is the bits of an int.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import product

from greenshop.instances import limits
from greenshop.instances.errors import InputError, listing, unknown


def members(mask: int) -> list[int]:
    """The numbers in a set."""
    found = []
    while mask:
        low = mask & -mask
        found.append(low.bit_length() - 1)
        mask ^= low
    return found


@dataclass
class Branch:
    """`mask` is all that lies in the branch; `certain` is what lies in none of its `inner`
    choices."""

    mask: int
    certain: int
    inner: list[int] = field(default_factory=list)


@dataclass
class Choice:
    """Branches of which one is taken, if a (choice, branch) of `parents` is or there is none."""

    mask: int
    branches: list[Branch]
    parents: list[tuple[int, int]] = field(default_factory=list)


class Network:
    """Precedence and choices of one job."""

    def __init__(
        self,
        names: Sequence[str],
        after: Sequence[Sequence[str]],
        choices: Sequence[Sequence[Sequence[str]]],
    ) -> None:
        self.names = list(names)
        self.index = {name: i for i, name in enumerate(names)}
        self.direct = [
            self._mask(earlier, f'operation "{name}", after', name)
            for name, earlier in zip(names, after)
        ]
        self.order = self._sort()
        self.before = [0] * len(names)
        self.after = [0] * len(names)
        self.direct_after = [0] * len(names)
        for i in self.order:
            for p in members(self.direct[i]):
                self.before[i] |= self.before[p] | 1 << p
        for i in reversed(self.order):
            for p in members(self.direct[i]):
                self.after[p] |= self.after[i] | 1 << i
                self.direct_after[p] |= 1 << i
        everything = (1 << len(names)) - 1
        self.root = Branch(everything, everything)
        self.choices = [self._choice(c, branches) for c, branches in enumerate(choices)]
        self.inner_first = self._nest()
        if self.cheapest([1] * len(names))[0] == 0:
            raise InputError("one route performs no operation at all", "choices")

    def _mask(self, names: Sequence[str], place: str, *subject: str) -> int:
        for name in names:
            if name not in self.index:
                raise InputError(unknown("operation", name, self.names), place, subject=subject)
        return sum({1 << self.index[name] for name in names})

    def _sort(self) -> list[int]:
        try:
            graph = {i: members(mask) for i, mask in enumerate(self.direct)}
            return list(TopologicalSorter(graph).static_order())
        except CycleError as error:
            cycle = [self.names[i] for i in error.args[1]]
            cause = f"the precedences form a cycle: {' -> '.join(cycle)}"
            raise InputError(cause, subject=(cycle[0],)) from None

    def _choice(self, number: int, branches: Sequence[Sequence[str]]) -> Choice:
        place = f"choice {number + 1}"
        if len(branches) < 2:
            raise InputError("a choice needs at least two branches", place)
        masks = [self._mask(branch, place) for branch in branches]
        union = 0
        for mask in masks:
            union |= mask
        if not union:
            raise InputError("no branch holds an operation", place)
        return Choice(union, [Branch(mask, mask) for mask in masks])

    def _nest(self) -> list[int]:
        """Hang each choice under the branches that contain it; returns the inner ones first."""

        def size(c: int) -> tuple[int, int]:
            choice = self.choices[c]
            return -choice.mask.bit_count(), -max(b.mask.bit_count() for b in choice.branches)

        depth: dict[int, int] = {}
        for c in sorted(range(len(self.choices)), key=size):
            choice, level = self.choices[c], 1
            for d in depth:
                outer = self.choices[d]
                if not outer.mask & choice.mask:
                    continue
                touched = [
                    b for b, branch in enumerate(outer.branches) if branch.mask & choice.mask
                ]
                if any(choice.mask & ~outer.branches[b].mask for b in touched):
                    raise InputError(
                        f"it shares {listing(self.named(outer.mask & choice.mask))} with choice "
                        f"{d + 1} but does not lie inside one of its branches; a branch must "
                        "list every operation of the choices inside it",
                        f"choice {c + 1}",
                    )
                choice.parents, level = [(d, b) for b in touched], depth[d] + 1
            if level > limits.NESTING:
                raise InputError(f"choices nest deeper than the limit of {limits.NESTING}")
            depth[c] = level
            for home in [self.choices[d].branches[b] for d, b in choice.parents] or [self.root]:
                home.inner.append(c)
                home.certain &= ~choice.mask
        return list(reversed(depth))

    def named(self, mask: int) -> list[str]:
        """The names in a set."""
        return [self.names[i] for i in members(mask)]

    @cached_property
    def homes(self) -> list[list[tuple[int, int]]]:
        """For each operation, the (choice, branch) pairs that perform it; none if all routes do."""
        homes: list[list[tuple[int, int]]] = [[] for _ in self.names]
        for c, choice in enumerate(self.choices):
            for b, branch in enumerate(choice.branches):
                for i in members(branch.certain):
                    homes[i].append((c, b))
        return homes

    @cached_property
    def excluded(self) -> list[int]:
        """For each operation, those that share no route with it."""
        excluded = [0] * len(self.names)
        for choice in self.choices:
            for i in members(choice.mask):
                beside = 0
                for branch in choice.branches:
                    beside |= branch.mask if branch.mask >> i & 1 else 0
                excluded[i] |= choice.mask & ~beside
        return excluded

    def unordered(self, i: int) -> int:
        """The operations that may come before `i` as well as after it."""
        return self.root.mask & ~(self.before[i] | self.after[i] | self.excluded[i] | 1 << i)

    def may_adjoin(self, a: int, b: int) -> bool:
        """Whether `b` may directly follow `a`, with no operation of every route between them."""
        apart = self.before[a] | self.excluded[a] | 1 << a
        return not (apart >> b & 1 or self.after[a] & self.before[b] & self.root.certain)

    def count_routes(self) -> int:
        """The number of ways to settle the choices, without listing them."""
        ways: dict[int, int] = {}
        for c in self.inner_first:
            ways[c] = sum(math.prod(ways[d] for d in b.inner) for b in self.choices[c].branches)
        return math.prod(ways[c] for c in self.root.inner)

    def routes(self) -> list[int]:
        """Every route. Refused where there are too many to list."""
        count = self.count_routes()
        if count > limits.LISTED_ROUTES:
            raise InputError(
                f"it has {count:,} routes, and at most {limits.LISTED_ROUTES:,} can be listed"
            )

        def expand(branch: Branch) -> Iterator[int]:
            options = [
                [route for option in self.choices[c].branches for route in expand(option)]
                for c in branch.inner
            ]
            return (branch.certain | sum(picked) for picked in product(*options))

        return list(dict.fromkeys(expand(self.root)))

    def cheapest(self, weights: Sequence[float]) -> tuple[float, int]:
        """The least total weight of a route, and that route."""
        best: dict[int, tuple[float, int]] = {}

        def price(branch: Branch) -> tuple[float, int]:
            total = sum(weights[i] for i in members(branch.certain))
            total += sum(best[c][0] for c in branch.inner)
            return total, branch.certain | sum(best[c][1] for c in branch.inner)

        for c in self.inner_first:
            best[c] = min(price(branch) for branch in self.choices[c].branches)
        return price(self.root)

    def follow(self, pick: Callable[[int], int]) -> int:
        """The route that takes branch `pick(c)` at each choice `c` that applies."""
        route, todo = self.root.certain, list(self.root.inner)
        while todo:
            c = todo.pop()
            branch = self.choices[c].branches[pick(c)]
            route |= branch.certain
            todo += branch.inner
        return route

    def picks(self, route: int) -> dict[int, int] | None:
        """The branch that `route` takes at each choice that applies; None if it is no route."""
        fitting: dict[int, dict[int, int] | None] = {}

        def fit(branch: Branch, scope: int) -> dict[int, int] | None:
            if route & scope & ~branch.mask or branch.certain & ~route:
                return None
            taken: dict[int, int] = {}
            for c in branch.inner:
                inner = fitting[c]
                if inner is None:
                    return None
                taken |= inner
            return taken

        for c in self.inner_first:
            choice = self.choices[c]
            fits = ((b, fit(branch, choice.mask)) for b, branch in enumerate(choice.branches))
            fitting[c] = next((inner | {c: b} for b, inner in fits if inner is not None), None)
        return fit(self.root, self.root.mask)

    def route_fault(self, performed: int) -> str | None:
        """Why a set of operations is no route; None if it is one."""
        if self.picks(performed) is not None:
            return None
        nearest = self.cheapest([-1 if performed >> i & 1 else 1 for i in range(len(self.names))])
        missing, extra = nearest[1] & ~performed, performed & ~nearest[1]
        faults = [f"lacks {listing(self.named(missing))}"] if missing else []
        faults += [f"has {listing(self.named(extra))} from another branch"] if extra else []
        return "against the nearest route it " + " and ".join(faults)
