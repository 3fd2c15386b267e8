"""Writing a shop as an `.ipps` network."""

from collections import defaultdict

from greenshop.instances.errors import InputError
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.jobs import Job
from greenshop.instances.shop.network import Branch, members

from .fjsplib import machine_numbers, times_text


def ipps_text(shop: Shop) -> str:
    """The shop as `.ipps`. Nodes are numbered afresh, each job's operations in their order."""
    shop.require_times(".ipps")
    numbers = machine_numbers(shop)
    out: list[str] = []
    joins: list[str] = []
    info: list[str] = []
    for job in shop.jobs:
        graph = _Graph(job, len(info))
        out += [" ".join(map(str, [n, *targets])) for n, targets in sorted(graph.arcs.items())]
        joins += graph.joins
        kinds = ["start", *(times_text(op.machines, numbers) for op in job.operations)]
        kinds += ["supernode"] * (graph.end - graph.start - len(kinds)) + ["end"]
        info += [f"{graph.start + n} {kind}" for n, kind in enumerate(kinds)]
    header = f"{len(shop.jobs)} {len(numbers)} {len(info)}"
    return "\n".join([header, "out", *out, "in", *joins, "info", *info]) + "\n"


class _Graph:
    """One job's arcs. An arc also means "is performed", so every choice needs one way in and one
    way out: all its operations must stand alike to each operation outside it."""

    def __init__(self, job: Job, start: int) -> None:
        self.job, self.network, self.start = job, job.network, start
        self.arcs: dict[int, list[object]] = defaultdict(list)
        self.joins: list[str] = []
        self.end = start + len(job.operations) + 1
        last = self._link(self.network.root, start)
        for n in last:
            self.arcs[n].append(self.end)

    def _dummy(self) -> int:
        self.end += 1
        return self.end - 1

    def _link(self, branch: Branch, entry: int) -> list[int]:
        """Add the arcs inside a branch; returns the nodes with which it ends."""
        network = self.network
        blocks = [(1 << i, self.start + 1 + i, self.start + 1 + i) for i in members(branch.certain)]
        blocks += [self._choice(c) for c in branch.inner]
        some = [members(mask)[0] for mask, _, _ in blocks]
        earlier = [
            {a for a, (mask, _, _) in enumerate(blocks) if a != b and network.before[i] & mask}
            for b, i in enumerate(some)
        ]
        for (_, way_in, _), past in zip(blocks, earlier):
            direct = past.difference(*(earlier[a] for a in past))
            for n in [blocks[a][2] for a in sorted(direct)] or [entry]:
                self.arcs[n].append(way_in)
        followed = set().union(*earlier)
        return [way_out for a, (_, _, way_out) in enumerate(blocks) if a not in followed] or [entry]

    def _choice(self, c: int) -> tuple[int, int, int]:
        network, choice = self.network, self.network.choices[c]
        outside = {
            (network.before[i] & ~choice.mask, network.after[i] & ~choice.mask)
            for i in members(choice.mask)
        }
        if len(outside) > 1 or sum(branch.mask for branch in choice.branches) != choice.mask:
            raise InputError(
                ".ipps cannot hold a choice whose branches share operations, or differ in what "
                "comes before or after them; write .json or .xlsx",
                f'job "{self.job.name}", choice {c + 1}',
            )
        way_in, way_out = self._dummy(), self._dummy()
        heads, tails = (
            [self._dummy() for _ in choice.branches],
            [self._dummy() for _ in choice.branches],
        )
        for branch, head, tail in zip(choice.branches, heads, tails):
            for n in self._link(branch, head):
                self.arcs[n].append(tail)
            self.arcs[tail].append(way_out)
        self.arcs[way_in].append(f"({','.join(map(str, heads))})")
        self.joins.append(f"{way_out} ({','.join(map(str, tails))})")
        return choice.mask, way_in, way_out
