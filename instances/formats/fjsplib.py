"""The FJSPLIB format of flexible job shops."""

from greenshop.instances import limits
from greenshop.instances.errors import InputError
from greenshop.instances.numbers import plain
from greenshop.instances.shop.data import Job, Shop

from .tokens import Tokens, content_lines


def parse_fjsplib(text: str, name: str) -> Shop:
    """Machines keep the file's numbers, which count from 0 if any operation uses machine 0."""
    lines = content_lines(text)
    header = Tokens(lines[:1])
    job_count = header.whole("the number of jobs", 1, limits.OPERATIONS)
    machine_count = header.whole("the number of machines", 1, limits.MACHINES)
    if header:
        header.number("the average number of machines per operation")
    header.end("the header")
    # With a line for each job, a wrong count cannot spill into the next job unnoticed.
    by_line = len(lines) - 1 == job_count
    tokens = Tokens(lines[1:] or [(header.line, "")], whole_file=True)
    jobs = []
    first_use: dict[str, int] = {}
    for j in range(1, job_count + 1):
        if by_line:
            tokens = Tokens([lines[j]])
        operations = []
        count = tokens.whole(f"the number of operations of job {j}", 1, limits.JOB_OPERATIONS)
        for i in range(1, count + 1):
            times = tokens.machine_times(f"job {j} operation {i}", 0, machine_count)
            first_use = dict.fromkeys(times, tokens.line) | first_use
            operations.append({"name": str(i), "machines": times, "after": [str(i - 1)] * (i > 1)})
        if by_line or j == job_count:
            tokens.end(f"the last operation of job {j}")
        jobs.append({"name": str(j), "operations": operations})
    first = 0 if "0" in first_use else 1
    if first == 0 and str(machine_count) in first_use:
        raise InputError(
            f"unknown machine {machine_count}: line {first_use['0']} uses machine 0, so the "
            f"{machine_count} machines count from 0",
            f"line {first_use[str(machine_count)]}",
        )
    machines: dict[str, object] = {str(first + k): {} for k in range(machine_count)}
    return Shop.from_dict({"name": name, "machines": machines, "jobs": jobs})


def machine_numbers(shop: Shop) -> dict[str, int]:
    """Each machine's number from 1, for formats that have no names."""
    names = list(shop.machines)
    if set(names) == {str(k + 1) for k in range(len(names))}:
        return {name: int(name) for name in names}
    return {name: k + 1 for k, name in enumerate(names)}


def times_text(times: dict[str, float | None], numbers: dict[str, int]) -> str:
    """A count, and that many pairs of machine and time."""
    pairs = (f"{numbers[machine]} {plain(time or 0)}" for machine, time in times.items())
    return " ".join([str(len(times)), *pairs])


def _chain(job: Job) -> list[int]:
    network = job.network
    if job.choices or any(network.unordered(i) for i in network.order):
        raise InputError(
            "FJSPLIB holds only a fixed sequence of operations, and this job has choices or "
            "parallel operations; write .ipps, .json or .xlsx",
            f'job "{job.name}"',
        )
    return network.order


def fjsplib_text(shop: Shop) -> str:
    """The shop as FJSPLIB, with machines from 1."""
    shop.require_times("FJSPLIB")
    numbers = machine_numbers(shop)
    average = sum(len(op.machines) for job in shop.jobs for op in job.operations) / shop.size
    lines = [f"{len(shop.jobs)} {len(numbers)} {average:.2f}"]
    for job in shop.jobs:
        operations = [times_text(job.operations[i].machines, numbers) for i in _chain(job)]
        lines.append(" ".join([str(len(operations)), *operations]))
    return "\n".join(lines) + "\n"
