"""FJSSP-W: flexible job shops in which an operation's time depends on its machine and its worker.

The layout is that of github.com/jrc-rodec/FJSSP-W-Benchmarking. Machines and workers count from 1.
"""

from greenshop.instances import limits
from greenshop.instances.plain_data import Record
from greenshop.instances.shop.data import Shop

from .tokens import Lines, Tokens, without_title


def looks_like_workers(lines: Lines) -> bool:
    """Whether the header has three whole numbers, and the first job's line has this layout."""
    lines = without_title(lines)
    header, first = ([*line.split()] for _, line in [*lines, (0, ""), (0, "")][:2])
    if len(header) != 3 or not all(word.isdecimal() for word in header):
        return False
    try:
        words = iter(first)
        for _ in range(int(next(words))):
            for _ in range(int(next(words))):
                next(words)
                for _ in range(2 * int(next(words))):
                    next(words)
    except (StopIteration, ValueError):
        return False
    return next(words, None) is None


def parse_with_workers(lines: Lines, name: str, source: str) -> Shop:
    """Machines keep the file's numbers, and the workers are W1, W2 and so on."""
    lines = without_title(lines)
    header = Tokens(lines[:1])
    job_count = header.whole("the number of jobs", 1, limits.OPERATIONS)
    machines = header.whole("the number of machines", 1, limits.MACHINES)
    workers = header.whole("the number of workers", 1, limits.RESOURCES)
    header.end("the header")
    tokens = Tokens(lines[1:] or [(header.line, "")], whole_file=True)
    # With a line for each job, a wrong count cannot spill into the next job unnoticed.
    by_line, jobs = len(lines) == 1 + job_count, list[Record]()
    for j in range(1, job_count + 1):
        if by_line:
            tokens = Tokens([lines[j]])
        count = tokens.whole(f"the number of operations of job {j}", 1, limits.JOB_OPERATIONS)
        operations = [
            {
                "name": str(i),
                "after": [str(i - 1)] if i > 1 else [],
                "workers": _times(tokens, f"job {j} operation {i}", machines, workers),
            }
            for i in range(1, count + 1)
        ]
        if by_line or j == job_count:
            tokens.end(f"the last operation of job {j}")
        jobs.append({"name": str(j), "operations": operations})
    return Shop.from_dict(
        {
            "name": name,
            "machines": {str(k + 1): {} for k in range(machines)},
            "resources": {f"W{w + 1}": {} for w in range(workers)},
            "jobs": jobs,
        }
    )


def _times(tokens: Tokens, what: str, machines: int, workers: int) -> dict[str, dict[str, float]]:
    """Those of one operation, by machine and worker."""
    times: dict[str, dict[str, float]] = {}
    for _ in range(tokens.whole(f"the number of machines of {what}", 1, machines)):
        machine = str(tokens.whole(f"a machine of {what}", 1, machines))
        if machine in times:
            raise tokens.error(f"{what} lists machine {machine} twice")
        where = f"{what} on machine {machine}"
        times[machine] = by_worker = {}
        for _ in range(tokens.whole(f"the number of workers of {where}", 1, workers)):
            worker = tokens.whole(f"a worker of {where}", 1, workers)
            if f"W{worker}" in by_worker:
                raise tokens.error(f"{where} lists worker {worker} twice")
            by_worker[f"W{worker}"] = tokens.number(f"the time of {where} by worker {worker}")
    return times
