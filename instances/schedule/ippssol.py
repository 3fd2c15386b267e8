"""The `.ippssol` format: a schedule of a shop from an `.ipps` file."""

from greenshop.instances.formats.benchmarks.tokens import Tokens, content_lines
from greenshop.instances.numbers import plain
from greenshop.instances.shop.data import Shop

from .rows import Schedule, ScheduledOperation


def parse_ippssol(text: str, shop: Shop) -> tuple[float, Schedule]:
    """The claimed makespan and the schedule. Dummy nodes, which take no time, are skipped."""
    lines = content_lines(text)
    header = Tokens(lines[:1])
    makespan = header.number("the makespan")
    header.end("the makespan")
    operations = {op.name for job in shop.jobs for op in job.operations}
    rows = []
    for line in lines[1:]:
        tokens = Tokens([line])
        node, machine, job = (tokens.whole(f"the {what}") for what in ("node", "machine", "job"))
        start, end = (plain(tokens.number(f"the {what}", signed=True)) for what in ("start", "end"))
        tokens.end("the end time")
        if str(node) in operations or start != end:
            rows.append(ScheduledOperation(str(job + 1), str(node), str(machine + 1), start, end))
    return plain(makespan), tuple(rows)
