"""Open nodes in a checkpoint. They keep their options' windows, but not their moves' or prices."""

import base64
import math
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from greenshop.instances.plain_data import Json, Record
from greenshop.instances.schedule.compiled.features import Feature
from greenshop.solvers.fronts.checkpoint import fingerprint

from .node import Kind, Node, Split
from .node_solver import Pricing

_SHORT = np.dtype("<i2")


def _subject(pricing: Pricing) -> str:
    """The nodes hold only for the same options and moments."""
    timeline, shop = pricing.table.timeline, pricing.shop
    options = [[key, [*times.items()]] for key, times in zip(shop.keys, shop.times)]
    # A tree that ends work without a pause, as those of older checkpoints do, is another tree.
    pauses = ["with pauses"] if shop.has(Feature.PAUSES) else []
    return fingerprint(options, shop.machines, timeline.last, timeline.grain, *pauses)


def saved(pricing: Pricing, nodes: Iterable[Node]) -> Record:
    """The nodes as plain data."""
    timeline, heads, rows = pricing.table.timeline, [], []
    for node in nodes:
        split = node.split and [
            node.split.kind.name,
            node.split.subject,
            node.split.moment,
            node.side,
        ]
        numbers = [str(number) for number in (node.bound, *node.makespans)]
        heads.append([*numbers, sorted({*node.required}), split])
        starts = node.starts or node.windows.by_option(pricing.moves, timeline)
        rows.append(np.concatenate([*starts, node.soonest, node.latest]).astype(_SHORT))
    packed = base64.b64encode(zlib.compress(b"".join(row.tobytes() for row in rows))).decode()
    lengths = [timeline.last, timeline.grain]
    return {"subject": _subject(pricing), "timeline": lengths, "nodes": heads, "windows": packed}


def restored(pricing: Pricing, data: Mapping[str, Json]) -> list[Node] | None:
    """The nodes; None if they are for other options. Raises ValueError or the like on damage."""
    if data["subject"] != _subject(pricing):
        return None
    table, moves, options = pricing.table, pricing.moves, pricing.table.options.count
    root, nodes = Node.root(table, moves, (0, math.inf)), []
    try:
        numbers = np.frombuffer(zlib.decompress(base64.b64decode(data["windows"])), _SHORT)
    except zlib.error as error:
        raise ValueError(error) from None
    machines, operations = len(root.latest), len(pricing.shop.times)
    subjects = {Kind.SWITCH_OFF: machines, Kind.OPTION: options, Kind.START: operations}
    rows = numbers.reshape(len(data["nodes"]), 2 * (options + machines))
    if rows.size and not -1 <= rows.min() <= rows.max() <= table.timeline.last + 1:
        raise ValueError("a moment is out of range")
    for (bound, least, most, required, split), row in zip(data["nodes"], rows):
        ends = row[2 * options :].astype(int).reshape(2, machines).clip(0, table.timeline.last)
        makespans = float(least), float(most)
        node = Node(float(bound), root.windows, ends[0], ends[1], makespans, tuple(required))
        node = replace(node, starts=(row[:options], row[options : 2 * options]))
        if split:
            kind, subject, moment, side = Kind[split[0]], *map(int, split[1:])
            if not (0 <= subject < subjects[kind] and side in (0, 1)):
                raise ValueError("a split is out of range")
            node = replace(node, split=Split(kind, subject, moment, (0, 0)), side=side)
        if not all(type(o) is int and 0 <= o < operations for o in required):
            raise ValueError("an operation is out of range")
        nodes.append(node)
    return nodes
