"""Classic job shops, in the layouts of the OR-Library and of Taillard."""

import re

from greenshop.instances import limits
from greenshop.instances.errors import InputError
from greenshop.instances.shop.data import Shop

from .tokens import Lines, Tokens, is_figures, warn, without_title

Route = list[tuple[int, float]]  # a job's machines and times, in turn
_END_OF_JOB = re.compile(r"\s-1\s+-1$")


def _counts(header: Tokens) -> tuple[int, int]:
    jobs = header.whole("the number of jobs", 1, limits.OPERATIONS)
    return jobs, header.whole("the number of machines", 1, limits.MACHINES)


def _declared(lines: Lines) -> tuple[int, int] | None:
    found = re.match(r"(\d{1,9})\s+(\d{1,9})\b", lines[0][1]) if lines else None
    return (int(found[1]), int(found[2])) if found else None


def looks_like_orlib(lines: Lines) -> bool:
    """Whether two counts are followed mostly by lines with a pair for each machine."""
    lines = without_title(lines)
    counts = _declared(lines)
    if not counts or len(lines[0][1].split()) != 2:
        return False
    rows = [line for _, line in lines[1:200] if is_figures(line)]
    widths = [len(row.split()) for row in rows]
    fitting = widths.count(2 * counts[1]) + sum(bool(_END_OF_JOB.search(row)) for row in rows)
    wrapped = len(rows) > counts[0] and sum(widths) == 2 * counts[0] * counts[1]
    return wrapped or 2 * fitting >= len(rows) > 0


def parse_orlib(lines: Lines, name: str, source: str) -> Shop:
    """Counts of jobs and machines; then a line for each job, of pairs of machine and time."""
    lines = without_title(lines)
    header = Tokens(lines[:1])
    job_count, machine_count = _counts(header)
    header.end("the header")
    rows = _until_words(lines[1:], source)
    widths = [len(row.split()) for _, row in rows]
    _refuse_too_many(
        sum(widths) // 2 - sum(bool(_END_OF_JOB.search(row)) for _, row in rows), header
    )
    if len(rows) > job_count and sum(widths) == 2 * job_count * machine_count:  # wrapped lines
        tokens = Tokens(rows, whole_file=True)
        routes = [_pairs(tokens, j + 1, machine_count, machine_count) for j in range(job_count)]
        return _shop(routes, machine_count, name, source, header.line)
    _require_rows(rows, job_count, "jobs", header)
    routes, regular = [], True
    for j, ((line, row), width) in enumerate(zip(rows, widths), 1):
        closed = _END_OF_JOB.search(row)
        count = (width + 1) // 2 - bool(closed)
        if count != machine_count and not closed and regular:
            regular = False
            cause = f"job {j} has {width} numbers, for {machine_count} pairs of machine and time"
            if width < 2 * machine_count and j == job_count:
                raise InputError(
                    f"the file is cut off: {cause}; if it is whole, end the line with -1 -1",
                    f"line {line}",
                )
            if width % 2 == 0:
                warn(source, line, f"{cause}; if it is right, end the line with -1 -1")
        routes.append(_pairs(Tokens([(line, row)]), j, count, machine_count))
    return _shop(routes, machine_count, name, source, header.line)


def _pairs(tokens: Tokens, job: int, count: int, machine_count: int) -> Route:
    return [
        (
            tokens.whole(f"the machine of job {job} operation {i}", 0, machine_count),
            tokens.number(f"the time of job {job} operation {i}"),
        )
        for i in range(1, count + 1)
    ]


def looks_like_taillard(lines: Lines) -> bool:
    """Whether there are matrices of times and of machines, under those words or bare."""
    if sum(bool(re.fullmatch(r"(?i)(times|machines)\W*", line)) for _, line in lines) >= 2:
        return True
    lines = without_title(lines)
    counts = _declared(lines)
    if not counts or len(lines) != 1 + 2 * counts[0]:
        return False
    orders = [line.split() for _, line in lines[1 + counts[0] :]]
    return all(len(order) == len({*order}) == counts[1] for order in orders) and (
        len({word for order in orders for word in order}) == counts[1]
    )


def parse_taillard(lines: Lines, name: str, source: str) -> Shop:
    """Counts and seeds; then a matrix of times and one of machines, with a row for each job."""
    lines = without_title(lines)
    header = Tokens(lines[:1])
    job_count, machine_count = _counts(header)
    _refuse_too_many(job_count * machine_count, header)
    titles = [
        line for line in lines[1:] if re.fullmatch(r"(?i)[a-z ]*(times|machines)\W*", line[1])
    ]
    rows = _until_words([line for line in lines[1:] if line not in titles[:2]], source)
    _require_rows(rows, 2 * job_count, "rows of times and machines", header)
    times, orders = rows[:job_count], rows[job_count:]
    if titles and titles[0][0] < rows[0][0] and titles[0][1].lower().startswith("machines"):
        times, orders = orders, times
    routes = []
    for j, (of_times, of_machines) in enumerate(zip(times, orders), 1):
        durations, machines = Tokens([of_times]), Tokens([of_machines])
        routes.append(
            [
                (
                    machines.whole(f"the machine of job {j} operation {i}", 0, machine_count),
                    durations.number(f"the time of job {j} operation {i}"),
                )
                for i in range(1, machine_count + 1)
            ]
        )
        for tokens in (durations, machines):
            tokens.end(f"the last operation of job {j}")
    return _shop(routes, machine_count, name, source, header.line)


def _refuse_too_many(operations: int, header: Tokens) -> None:
    if operations > limits.OPERATIONS:
        raise header.error(f"there are more operations than the limit of {limits.OPERATIONS:,}")


def _until_words(lines: Lines, source: str) -> Lines:
    """The lines without the text that ends the file."""
    end = len(lines)
    while end and not re.match(r"[-+.]?\d", lines[end - 1][1]):
        end -= 1
    words = [n for n, line in lines[end:] if not line.startswith(("+++", "EOF"))]
    if words:
        warn(
            source,
            words[0],
            "text follows the last job, and is not read; delete it, or put # before it",
        )
    return lines[:end]


def _require_rows(rows: Lines, count: int, what: str, header: Tokens) -> None:
    if len(rows) != count:
        cut = "the file is cut off: " if len(rows) < count else ""
        cause = f"{cut}the header calls for {count} {what}, and {len(rows)} lines follow"
        raise InputError(
            cause, f"line {rows[min(count, len(rows) - 1)][0] if rows else header.line}"
        )


def _shop(routes: list[Route], machine_count: int, name: str, source: str, line: int) -> Shop:
    """Machines keep the file's numbers, which count from 0 if any operation uses machine 0."""
    used = {machine for route in routes for machine, _ in route}
    first = 0 if 0 in used else 1
    if first == 0 and machine_count in used:
        cause = f"it declares {machine_count} machines, and uses both 0 and {machine_count}"
        raise InputError(cause, f"line {line}")
    orders = {tuple(machine for machine, _ in route) for route in routes}
    if len(orders) == 1 and min(len(routes), len(routes[0])) > 3:
        cause = (
            "this is a flow shop, and is solved as a job shop: jobs may overtake each other, so "
        )
        warn(source, line, f"{cause}the optimum may be below a permutation flow shop's")
    jobs = [
        {
            "name": str(j),
            "operations": [
                {
                    "name": str(i),
                    "machines": {str(machine): time},
                    "after": ([str(i - 1)] if i > 1 else []),
                }
                for i, (machine, time) in enumerate(route, 1)
            ],
        }
        for j, route in enumerate(routes, 1)
    ]
    machines: dict[str, object] = {str(first + k): {} for k in range(machine_count)}
    return Shop.from_dict({"name": name, "machines": machines, "jobs": jobs})
