"""Taking out of a shop the options that no good solution can use.

People forbid a machine by giving it a time or a cost of 999999. Left in, such a figure would set
every horizon, scale and rounding. An option goes only where some checked solution, a *witness*,
dominates the best that any solution with that option could reach. So the narrowed shop has the
same optima and the same front, and what is proven for it holds for the whole shop.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Generic, NamedTuple, TypeVar

from .network import Branch, Network, members
from .numbers import tidy
from .shop import Job, Operation

Data = TypeVar("Data")
Solution = TypeVar("Solution")
WIDE_SPAN = 1e4  # from a shop's least figure to its largest, beyond which solvers are at risk
CLEAR_MARGIN = 1e-9  # the share by which a witness must win, so that float noise decides nothing


class Narrowed(NamedTuple, Generic[Data, Solution]):
    """A shop without its useless options. The witnesses are empty if it has none."""

    shop: Data
    witnesses: Sequence[Solution] = ()


def is_dominated(best_case: Sequence[float], witnesses: Iterable[Sequence[float]]) -> bool:
    """Whether a witness is as good as `best_case` in every objective, and clearly better in one."""
    return any(
        any(own < other - CLEAR_MARGIN * abs(own) for own, other in zip(witness, best_case))
        and all(tidy(own) <= tidy(other) for own, other in zip(witness, best_case))
        for witness in witnesses
    )


def least_beside(network: Network, weights: Sequence[float]) -> list[float]:
    """For each operation, the weight of the others that every route performs."""
    mandatory = network.root.own
    total = sum(weights[i] for i in members(mandatory))
    return [total - weight * (mandatory >> i & 1) for i, weight in enumerate(weights)]


def narrowed_job(job: Job, changed: Mapping[int, Operation | None]) -> Job:
    """The job with some operations replaced. None bars an operation, and each branch that needs
    it. One route at least must remain."""
    network = job.network
    barred = sum(1 << i for i, operation in changed.items() if operation is None)
    open_branches: dict[int, list[Branch]] = {}
    for c in network.inner_first:
        open_branches[c] = [
            branch
            for branch in network.choices[c].branches
            if not branch.own & barred and all(open_branches[inner] for inner in branch.inner)
        ]
    kept, reached = network.root.own, set(network.root.inner)
    for c in reversed(network.inner_first):
        for branch in open_branches[c] if c in reached else ():
            kept |= branch.own
            reached.update(branch.inner)
    choices = [
        [network.named(branch.mask & kept) for branch in open_branches[c]]
        for c in reversed(network.inner_first)
        if c in reached and len(open_branches[c]) > 1 and network.choices[c].mask & kept
    ]
    direct = list(network.direct)
    for i in network.order:  # precedence passes through the operations that go
        for earlier in members(direct[i] & ~kept):
            direct[i] |= direct[earlier]
    operations = [
        (changed.get(i) or job.operations[i]).replace(after=network.named(direct[i] & kept))
        for i in members(kept)
    ]
    return job.replace(operations=operations, choices=choices)


def with_resources(
    operation: Operation, machines: Sequence[str], tools: Sequence[str] | None = None
) -> Operation | None:
    """The operation with only these of its machines and tools; None if no machine is left."""
    if not machines:
        return None
    return operation.replace(
        machines={name: operation.machines[name] for name in machines},
        costs={name: cost for name, cost in operation.costs.items() if name in machines},
        tools=operation.tools if tools is None else tools,
    )
