"""DAFJS and YFJS: flexible job shops whose operations form a graph, as Birgin et al. (2014) wrote.

Branches of the graph may run at the same time, while a job here is on one machine at a time. So
the graph is cut at every fork and join, each piece is a job, and the jobs wait for each other.
"""

from graphlib import CycleError, TopologicalSorter

from greenshop.instances import limits
from greenshop.instances.errors import InputError
from greenshop.instances.shop.data import Shop

from .tokens import Lines, Tokens, without_title


def looks_like_graph(lines: Lines) -> bool:
    """Whether three counts are followed by lines of two numbers, one for each arc."""
    rows = [line.split() for _, line in without_title(lines)]
    if not rows or len(rows[0]) != 3 or not all(w.isdecimal() and len(w) < 9 for w in rows[0]):
        return False
    operations, arcs, _ = map(int, rows[0])
    if not arcs:
        return len(rows) == 1 + operations
    return {len(row) for row in rows[1 : 1 + min(arcs, 3)]} == {2}


def parse_graph(lines: Lines, name: str, source: str) -> Shop:
    """Operations and machines keep the file's numbers, from 0. Jobs count from 1."""
    tokens = Tokens(without_title(lines), whole_file=True)
    count = tokens.whole("the number of operations", 1, limits.OPERATIONS)
    arcs = tokens.whole("the number of arcs", 0, limits.TEXT_LINES)
    machines = tokens.whole("the number of machines", 1, limits.MACHINES)
    before: list[dict[int, int]] = [{} for _ in range(count)]  # each with the line of its arc
    for n in range(1, arcs + 1):
        origin, target = (
            tokens.whole(f"the {end} of arc {n}", 0, count - 1) for end in ("start", "end")
        )
        before[target][origin] = tokens.line
    times = []
    for o in range(count):
        times.append(tokens.machine_times(f"operation {o}", 0, machines))
        if str(machines) in times[-1]:
            raise tokens.error(f"unknown machine {machines} in operation {o}: they count from 0")
    tokens.end("the last operation")
    pieces = _pieces(before)
    job_of = {o: str(j) for j, piece in enumerate(pieces, 1) for o in piece}
    jobs = [
        {
            "name": job_of[piece[0]],
            "after": [job_of[o] for o in before[piece[0]]],
            "operations": [
                {
                    "name": str(o),
                    "machines": times[o],
                    "after": [*map(str, piece[n - 1 : n] if n else ())],
                }
                for n, o in enumerate(piece)
            ],
        }
        for piece in pieces
    ]
    return Shop.from_dict(
        {"name": name, "machines": {str(k): {} for k in range(machines)}, "jobs": jobs}
    )


def _pieces(before: list[dict[int, int]]) -> list[list[int]]:
    """The longest chains without a fork or a join, by their first operations."""
    try:
        order = list(TopologicalSorter(dict(enumerate(before))).static_order())
    except CycleError as error:
        circle = error.args[1]
        cause = f"the arcs form a circle: {' -> '.join(map(str, circle))}"
        raise InputError(cause, f"line {before[circle[1]][circle[0]]}") from None
    followers = [0] * len(before)
    for origin in (origin for origins in before for origin in origins):
        followers[origin] += 1
    piece_of, pieces = dict[int, list[int]](), []
    for o in order:
        origins = list(before[o])
        if len(origins) == 1 and followers[origins[0]] == 1:
            piece_of[o] = piece_of[origins[0]]
        else:
            piece_of[o] = []
            pieces.append(piece_of[o])
        piece_of[o].append(o)
    return sorted(pieces)
