"""A job without some of its options, and without the branches that need them."""

from collections.abc import Mapping, Sequence

from .jobs import Job, Operation
from .network import Branch, Network, members


def least_beside(network: Network, weights: Sequence[float]) -> list[float]:
    """For each operation, the weight of the others that every route performs."""
    mandatory = network.root.certain
    total = sum(weights[i] for i in members(mandatory))
    return [total - weight * (mandatory >> i & 1) for i, weight in enumerate(weights)]


def narrowed_job(job: Job, changed: Mapping[int, Operation | None], required: int = 0) -> Job:
    """The job with some operations replaced. None bars an operation, and each branch that needs
    it. A branch that avoids one of the `required` set goes too. One route must remain."""
    network = job.network
    barred = sum(1 << i for i, operation in changed.items() if operation is None)
    open_branches: dict[int, list[Branch]] = {}
    for c in network.inner_first:
        open_branches[c] = [
            branch
            for branch in network.choices[c].branches
            if not branch.certain & barred and all(open_branches[inner] for inner in branch.inner)
            if not network.choices[c].mask & required & ~branch.mask
        ]
    kept, reached = network.root.certain, set(network.root.inner)
    for c in reversed(network.inner_first):
        for branch in open_branches[c] if c in reached else ():
            kept |= branch.certain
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
        (changed.get(i) or job.operations[i]).unchecked(after=(*network.named(direct[i] & kept),))
        for i in members(kept)
    ]
    return job.replace(operations=operations, choices=choices)


def with_resources(
    operation: Operation, machines: Sequence[str], tools: Sequence[str] | None = None
) -> Operation | None:
    """The operation with only these of its machines and tools; None if no machine is left."""
    if not machines:
        return None
    narrowed = operation.on_machines(machines)
    return narrowed if tools is None else narrowed.replace(tools=tools)
