"""Open nodes in a checkpoint. They keep their options' windows, but not their moves' or prices."""

import base64
import math
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from greenshop.solvers.fronts.checkpoint import fingerprint

from .job_moves import FINISH
from .node import Node
from .node_solver import Pricing
from .windows import Windows

_SHORT = np.dtype("<i2")


def _subject(pricing: Pricing) -> str:
    """The nodes hold only for the same options and moments."""
    timeline, shop = pricing.table.timeline, pricing.shop
    options = [[key, [*times.items()]] for key, times in zip(shop.keys, shop.times)]
    return fingerprint(options, shop.machines, timeline.last, timeline.grain)


def saved(pricing: Pricing, nodes: Iterable[Node]) -> dict[str, Any]:
    """The nodes as plain data."""
    timeline, heads, rows = pricing.table.timeline, [], []
    for waiting in nodes:
        if node := waiting.narrowed(pricing.table, pricing.moves):
            numbers = [str(number) for number in (node.bound, *node.makespans)]
            heads.append([*numbers, sorted({*node.required})])
            starts = node.windows.by_option(pricing.moves, timeline)
            rows.append(np.concatenate([*starts, node.soonest, node.latest]).astype(_SHORT))
    packed = base64.b64encode(zlib.compress(b"".join(row.tobytes() for row in rows))).decode()
    lengths = [timeline.last, timeline.grain]
    return {"subject": _subject(pricing), "timeline": lengths, "nodes": heads, "windows": packed}


def restored(pricing: Pricing, data: Mapping[str, Any]) -> list[Node] | None:
    """The nodes; None if they are for other options. Raises ValueError or the like on damage."""
    if data["subject"] != _subject(pricing):
        return None
    table, moves, options = pricing.table, pricing.moves, pricing.table.options.count
    root, nodes = Node.root(table, moves, (0, math.inf)), []
    try:
        numbers = np.frombuffer(zlib.decompress(base64.b64decode(data["windows"])), _SHORT)
    except zlib.error as error:
        raise ValueError(error) from None
    rows = numbers.astype(int).reshape(len(data["nodes"]), 2 * (options + len(root.latest)))
    move, widest_first, widest_last = root.windows.widened()
    finishes = moves.option == FINISH
    for (bound, least, most, required), row in zip(data["nodes"], rows):
        first, last, soonest, latest = np.split(
            row, np.cumsum([options, options, len(root.latest)])
        )
        first = np.where(finishes, widest_first, first[moves.option])
        last = np.where(finishes, widest_last, last[moves.option])
        for o in required:
            last[moves.skipping(o, move)] = -1
        windows, makespans = Windows.of(move, first, last), (float(least), float(most))
        node = Node(float(bound), windows, soonest, latest, makespans, tuple(required))
        nodes.append(replace(node, windows=windows.tightened(moves, table.timeline)))
    return nodes
