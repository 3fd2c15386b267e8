"""The FJSPLIB format of flexible job shops, with or without setups."""

from itertools import product

from greenshop.instances import limits
from greenshop.instances.errors import InputError
from greenshop.instances.numbers import plain
from greenshop.instances.plain_data import Record
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.jobs import Job

from .tokens import Lines, Tokens, is_figures, warn, without_title

FILLED_CELLS = 5  # of setup matrices, for each setup that the limit allows


def parse_fjsplib(lines: Lines, name: str, source: str) -> Shop:
    """Machines keep the file's numbers, which count from 0 if any operation uses machine 0."""
    lines = without_title(lines)
    header = Tokens(lines[:1])
    job_count = header.whole("the number of jobs", 1, limits.OPERATIONS)
    machine_count = header.whole("the number of machines", 1, limits.MACHINES)
    if header:
        header.number("the average number of machines per operation")
    header.end("the header")
    # With a line for each job, a wrong count cannot spill into the next job unnoticed.
    by_line = sum(line[0].isdigit() for _, line in lines[1:]) == job_count
    tokens = Tokens(lines[1:] or [(header.line, "")], whole_file=True)
    jobs, size = list[Record](), 0
    first_use: dict[str, int] = {}
    for j in range(1, job_count + 1):
        if by_line:
            tokens = Tokens([lines[j]])
        operations = []
        count = tokens.whole(f"the number of operations of job {j}", 1, limits.JOB_OPERATIONS)
        size = size + count
        if size > limits.OPERATIONS:
            raise tokens.error(f"there are more operations than the limit of {limits.OPERATIONS:,}")
        for i in range(1, count + 1):
            times = tokens.machine_times(f"job {j} operation {i}", 0, machine_count)
            for machine in times:
                first_use.setdefault(machine, tokens.line)
            operations.append(
                {"name": str(i), "machines": times, "after": ([str(i - 1)] if i > 1 else [])}
            )
        if by_line:
            tokens.end(f"the last operation of job {j}")
        jobs.append({"name": str(j), "operations": operations})
    setups: Record = {}
    rest = [line for line in lines if line[0] > tokens.line]
    if rest:
        if _only_words(rest):
            warn(
                source,
                rest[0][0],
                "text follows the last job, and is not read; delete it, or put # before it",
            )
        elif tokens.next_line() != tokens.line:
            setups = _read_setups(rest, jobs, machine_count, 0 if "0" in first_use else 1)
            tokens = Tokens([])
    if not (rest and _only_words(rest) and tokens.next_line() == rest[0][0]):
        tokens.end(f"the last operation of job {job_count}")
    first = 0 if "0" in first_use else 1
    if first == 0 and str(machine_count) in first_use:
        raise InputError(
            f"unknown machine {machine_count}: line {first_use['0']} uses machine 0, so the "
            f"{machine_count} machines count from 0",
            f"line {first_use[str(machine_count)]}",
        )
    machines: dict[str, object] = {str(first + k): {} for k in range(machine_count)}
    return Shop.from_dict({"name": name, "machines": machines, "setups": setups, "jobs": jobs})


def _only_words(lines: Lines) -> bool:
    return not any(is_figures(line) for _, line in lines)


def _read_setups(lines: Lines, jobs: list[Record], machines: int, first: int) -> Record:
    """A square matrix for each machine, over the jobs or over all operations. For the latter, each
    operation gets a family of its own; the cells of those that cannot use the machine only fill."""
    operations = [(job["name"], operation) for job in jobs for operation in job["operations"]]
    count = sum(len(line.split()) for _, line in lines if is_figures(line))
    if (
        count not in (machines * len(operations) ** 2, machines * len(jobs) ** 2)
        or count == machines**2 > 1
    ):
        raise InputError(
            _what_follows(lines, count, len(jobs), len(operations), machines), f"line {lines[0][0]}"
        )
    if count > FILLED_CELLS * limits.SETUPS:
        cause = (
            f"the setup matrices have more cells than the limit of {FILLED_CELLS * limits.SETUPS:,}"
        )
        raise InputError(cause, f"line {lines[0][0]}")
    by_job, able = count == machines * len(jobs) ** 2, dict[str, set[str]]()
    for job, operation in operations:
        if not by_job:
            operation["family"] = f"{job}.{operation['name']}"
        able.setdefault(operation.get("family", job), set()).update(operation["machines"])
    tokens = Tokens([line for line in lines if is_figures(line[1])], whole_file=True)
    setups: Record = {}
    for machine in map(str, range(first, first + machines)):
        for before, after in product(able, repeat=2):
            time = tokens.number(f"the setup from {before} to {after} on machine {machine}")
            if (
                time
                and machine in able[before]
                and machine in able[after]
                and (by_job or before != after)
            ):
                setups.setdefault(machine, {}).setdefault(before, {})[after] = time
    return setups


def _what_follows(lines: Lines, count: int, jobs: int, operations: int, machines: int) -> str:
    """What the figures after the last job are, as far as their count tells."""
    if count in (machines**2, (machines + 1) ** 2, (machines + 2) ** 2):
        return (
            "a matrix of travel times follows the jobs, which this format does not take. Delete "
            "these lines, convert the file to .xlsx, and put them in a table named travel"
        )
    if (
        len(lines) > 1
        and (width := len(lines[0][1].split())) in (jobs, operations)
        and len(lines[1][1].split()) == width
    ):
        return (
            f"setup matrices seem to follow the jobs, but they have {count:,} figures, not "
            f"{machines} times {width} times {width}; is the file cut off?"
        )
    word = lines[0][1].split()[0][:40]
    return f'"{word}" follows the last operation of job {jobs}; is the number of jobs too low?'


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
    if job.choices or job.has_parallel_branches():
        raise InputError(
            "FJSPLIB holds only a fixed sequence of operations, and this job has choices or "
            "parallel operations; write .ipps, .json or .xlsx",
            f'job "{job.name}"',
        )
    return job.network.order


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
