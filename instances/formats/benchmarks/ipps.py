"""Reading the `.ipps` format of AND/OR networks."""

import re
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter

from greenshop.instances import limits
from greenshop.instances.errors import InputError
from greenshop.instances.plain_data import Record
from greenshop.instances.shop.data import Shop

from .tokens import Tokens, content_lines, without_title

Lines = list[tuple[int, str]]
Context = tuple[tuple[int, int], ...]  # the (choice, branch) pairs that lead to a node


@dataclass
class _Node:
    line: int
    kind: str
    times: dict[str, float]
    always: list[int] = field(default_factory=list)
    choices: list[list[int]] = field(default_factory=list)

    @property
    def successors(self) -> list[int]:
        return self.always + [target for group in self.choices for target in group]


def parse_ipps(text: str, name: str) -> Shop:
    """Jobs are numbered from 1 in the order of their `start` nodes; operations by their node."""
    lines = list(without_title(content_lines(text)))
    header = Tokens(lines[:1])
    job_count = header.whole("the number of jobs", 1, limits.OPERATIONS)
    machine_count = header.whole("the number of machines", 1, limits.MACHINES)
    node_count = header.whole("the number of nodes", 1, 3 * limits.OPERATIONS)
    header.end("the header")
    sections = _sections(lines[1:], lines[-1][0])
    nodes = _nodes(sections["info"], machine_count)
    if len(nodes) != node_count:
        cut = "the file is cut off: " if len(nodes) < node_count else ""
        cause = f"{cut}the header declares {node_count} nodes, and info lists {len(nodes)}"
        raise InputError(cause, f"line {lines[-1][0]}")
    _add_arcs(sections["out"], nodes)
    starts = sorted(n for n, node in nodes.items() if node.kind == "start")
    if len(starts) != job_count:
        raise header.error(
            f"the header declares {job_count} jobs, and {len(starts)} nodes start one"
        )
    jobs = [
        _job(str(j), {n: nodes[n] for n in order})
        for j, order in enumerate(_split_jobs(nodes, starts, sections["out"]), 1)
    ]
    machines: dict[str, object] = {str(k + 1): {} for k in range(machine_count)}
    return Shop.from_dict({"name": name, "machines": machines, "jobs": jobs})


def _sections(lines: Lines, last: int) -> dict[str, Lines]:
    sections: dict[str, Lines] = {}
    current: Lines | None = None
    for number, line in lines:
        if line.lower() in ("out", "in", "info"):
            current = sections.setdefault(line.lower(), [])
        elif current is None:
            raise InputError(f'expected "out", but found "{line[:40]}"', f"line {number}")
        else:
            current.append((number, line))
    for section in ("out", "info"):  # `in` only repeats where the arcs of `out` rejoin
        if section not in sections:
            raise InputError(f'the file is cut off: it has no "{section}" section', f"line {last}")
    return sections


def _nodes(lines: Lines, machine_count: int) -> dict[int, _Node]:
    nodes: dict[int, _Node] = {}
    for number, line in lines:
        tokens = Tokens([(number, line)])
        n = tokens.whole("the node")
        if n in nodes:
            raise tokens.error(f"node {n} is described twice")
        kind = " ".join(line.lower().split()[1:])
        if kind in ("start", "end", "supernode"):
            nodes[n] = _Node(number, kind, {})
        else:
            times = tokens.machine_times(f"node {n}", 1, machine_count)
            nodes[n] = _Node(number, "operation", times)
            tokens.end(f"the times of node {n}")
    return nodes


def _add_arcs(lines: Lines, nodes: dict[int, _Node]) -> None:
    def known(text: str, number: int) -> list[int]:
        tokens, found = Tokens([(number, text)]), []
        while tokens:
            found.append(tokens.whole("a node"))
            if found[-1] not in nodes:
                raise tokens.error(f"unknown node {found[-1]}: info does not describe it")
        return found

    for number, line in lines:
        groups = [
            known(group.replace(",", " "), number) for group in re.findall(r"\(([^()]*)\)", line)
        ]
        plain_arcs = known(re.sub(r"\([^()]*\)", " ", line), number)
        if not plain_arcs or line.startswith("(") or not all(groups):
            raise InputError("expected a node, then its successors", f"line {number}")
        node = nodes[plain_arcs[0]]
        node.always += plain_arcs[1:] + [group[0] for group in groups if len(group) == 1]
        node.choices += [group for group in groups if len(group) > 1]


def _split_jobs(nodes: dict[int, _Node], starts: list[int], arcs: Lines) -> list[list[int]]:
    """Each job's nodes, in an order that follows the arcs."""
    try:
        graph = {n: node.successors for n, node in nodes.items()}
        order = list(TopologicalSorter(graph).static_order())[::-1]
    except CycleError as error:
        cycle = [str(n) for n in error.args[1][::-1]]
        line = max((n for n, text in arcs if text.split()[0] in cycle), default=arcs[0][0])
        raise InputError(f"the arcs form a cycle: {' -> '.join(cycle)}", f"line {line}") from None
    owner = {start: j for j, start in enumerate(starts)}
    jobs: list[list[int]] = [[] for _ in starts]
    for n in order:
        if n not in owner:
            raise InputError(f"no start node leads to node {n}", f"line {nodes[n].line}")
        jobs[owner[n]].append(n)
        for target in nodes[n].successors:
            if owner.setdefault(target, owner[n]) != owner[n]:
                raise InputError(f"node {target} lies in two jobs", f"line {nodes[target].line}")
    return jobs


def _job(name: str, nodes: dict[int, _Node]) -> Record:
    if len(nodes) > 3 * limits.JOB_OPERATIONS:
        raise InputError(f"it exceeds {limits.JOB_OPERATIONS:,} operations", f'job "{name}"')
    after: dict[int, set[int]] = {n: set() for n in nodes}
    for n, node in nodes.items():
        for target in node.successors:
            after[target] |= {n} if node.times else after[n]
    operations = [
        {"name": str(n), "machines": nodes[n].times, "after": list(map(str, sorted(after[n])))}
        for n in sorted(nodes)
        if nodes[n].times
    ]
    choices = _nested_choices(name, nodes)
    if choices is None:
        choices = _listed_routes(name, nodes)
    named = [[list(map(str, sorted(branch))) for branch in choice] for choice in choices]
    return {"name": name, "operations": operations, "choices": named}


def _nested_choices(name: str, nodes: dict[int, _Node]) -> list[list[list[int]]] | None:
    """The choices, if each node lies in one branch or after all of them; else None."""
    reached: dict[int, set[Context]] = {n: set() for n in nodes}
    reached[next(iter(nodes))].add(())
    choices: list[list[list[int]]] = []
    for n, node in nodes.items():
        contexts = reached[n]
        for depth in range(max(map(len, contexts)), 0, -1):
            for outer, c in {
                (context[:-1], context[-1][0]) for context in contexts if len(context) == depth
            }:
                if all((*outer, (c, b)) in contexts for b in range(len(choices[c]))):
                    contexts.add(outer)
        context = min(contexts, key=len)
        if any(other[: len(context)] != context for other in contexts):
            return None
        if len(context) > limits.NESTING:
            cause = f"choices nest deeper than the limit of {limits.NESTING}"
            raise InputError(cause, f'line {node.line}, job "{name}"')
        for c, b in context if node.times else ():
            choices[c][b].append(n)
        for target in node.always:
            reached[target].add(context)
        for group in node.choices:
            for b, target in enumerate(group):
                reached[target].add((*context, (len(choices), b)))
            choices.append([[] for _ in group])
    return [choice for choice in choices if any(choice)]


def _listed_routes(name: str, nodes: dict[int, _Node]) -> list[list[list[int]]]:
    """One choice among whole routes, for a network whose branches cross."""
    routes = {frozenset([next(iter(nodes))])}
    for n, node in nodes.items():
        for options in [[[target] for target in group] for group in node.choices] + [[node.always]]:
            routes = {r.union(option) if n in r else r for r in routes for option in options}
            if len(routes) > limits.LISTED_ROUTES:
                cause = f"its branches cross, and give more than {limits.LISTED_ROUTES:,} routes"
                raise InputError(cause, f'job "{name}"')
    distinct = {frozenset(n for n in route if nodes[n].times) for route in routes}
    common = frozenset.intersection(*distinct)
    return [sorted(sorted(route - common) for route in distinct)] if len(distinct) > 1 else []
