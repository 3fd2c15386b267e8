"""The jobs' cheapest ways where most starts are still possible, by whole rows of moments.

A start takes a tenth of the time that it does in a `TimedGraph`, and no memory of its own. In
return the costs are rounded down to 32 bits, and only an option's window is obeyed, not each
move's. Both can only lower the bound.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .cost_table import MOST_UNITS, Timeline
from .job_moves import FINISH, JobMoves
from .windows import Windows, ranges

CACHED_CELLS = 60_000
_DROPPED_BITS = 14
_MOST = MOST_UNITS >> _DROPPED_BITS  # three of these fit 32 bits


class _Moves(NamedTuple):
    """Every state's first move, then the second of those that have one, and so on; `ranks` counts
    each of those groups. They start within the first `width` of their layer's moments.
    `onward` and `costs` are the `_rows` of that width, of the values and of the options' costs."""

    places: np.ndarray
    cells: np.ndarray
    extra: np.ndarray | None
    ranks: list[int]
    width: int
    onward: np.ndarray
    costs: np.ndarray


class _Layer(NamedTuple):
    """States of one job and height, those with most moves first."""

    states: np.ndarray
    moments: slice
    moves: np.ndarray
    portions: list[_Moves]  # that fit the processor's cache


class DenseWays:
    """A pair is an option with a start, as in `TimedGraph`."""

    def __init__(self, moves: JobMoves, timeline: Timeline, windows: Windows) -> None:
        self.last, moments = timeline.last, timeline.last + 1
        self.first_start, last_start = windows.by_option(moves, timeline)
        counts = np.maximum(last_start - self.first_start + 1, 0)
        self.pair_option = np.arange(len(counts)).repeat(counts)
        self.pair_start = ranges(self.first_start, counts)
        self._first_pair = np.cumsum(counts) - counts
        self._cells = self.pair_option * moments + self.pair_start
        self._cost = np.full((len(moves.length), moments), _MOST, dtype=np.int32)
        self._cost[FINISH, self.last] = 0
        self._windows = move, first, last = windows.widened()
        states = np.unique(np.r_[0, moves.entries, moves.source[move], moves.target[move]])
        self._source = source = np.searchsorted(states, moves.source[move])
        self._target = np.searchsorted(states, moves.target[move])
        self._entries, self._job = np.searchsorted(states, moves.entries), moves.job[move]
        self._option, self._length = moves.option[move], moves.length
        self._extra = (moves.extra[move] >> _DROPPED_BITS).astype(np.int32)
        self._first_move = np.searchsorted(source, np.arange(len(states) + 1))
        width = moments + int(moves.length[self._option].max())
        # By state and moment. A spare row lets a whole row begin at every place of the others.
        self._value = np.full((len(states) + 1, width), _MOST, dtype=np.int32)
        self._value[0] = 0
        self._onward = sliding_window_view(self._value.ravel(), moments)
        self._places = self._target * width + moves.length[self._option]
        # A state's moves go from the latest to the earliest, so that later portions are narrower.
        rank, degree = np.empty_like(move), np.diff(self._first_move)
        rank[np.lexsort((-last, source))] = np.arange(len(move)) - self._first_move[source]
        group = self._job * len(states) + moves.height[moves.source[move]]
        order = np.lexsort((source, -degree[source], rank, group))
        self._layers = []
        for own in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
            span = slice(int(first[own].min()), int(last[own].max()) + 1)
            portions = list(self._portions(own, np.bincount(rank[own]), span))
            self._layers.append(_Layer(source[own[: portions[0].ranks[0]]], span, own, portions))

    def _portions(self, own: np.ndarray, ranks: np.ndarray, span: slice) -> Iterator[_Moves]:
        edges, has_extra = np.r_[0, np.cumsum(ranks)], self._extra.any()
        portion = edges[:-1] * (span.stop - span.start) // CACHED_CELLS
        cuts = [0, *(np.flatnonzero(np.diff(portion)) + 1).tolist(), len(ranks)]
        for a, b in pairwise(cuts):
            moves = own[edges[a] : edges[b]]
            width = int(self._windows.last[moves].max()) + 1 - span.start
            extra = self._extra[moves, None] if has_extra else None
            places = self._places[moves] + span.start
            cells = self._option[moves] % len(self._cost) * (self.last + 1) + span.start
            views = _rows(self._value, width), _rows(self._cost, width)
            yield _Moves(places, cells, extra, ranks[a:b].tolist(), width, *views)

    def cheapest(self, cost: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each job's least cost, rounded down, and the pairs of those ways in their order."""
        value = self._value
        self._cost.ravel()[self._cells] = np.minimum(cost >> _DROPPED_BITS, _MOST)
        for states, moments, _, portions in self._layers:
            begin, best = moments.start, _least_of_each_state(portions[0])
            for portion in portions[1:]:
                own = best[: portion.ranks[0], : portion.width]
                np.minimum(own, _least_of_each_state(portion), out=own)
            np.minimum(best, _MOST, out=best)
            best = np.minimum.accumulate(best[:, ::-1], axis=1)[:, ::-1]  # a job may wait
            value[states, moments] = best
            value[states, :begin] = best[:, :1]
            if moments.stop > self.last:
                value[states, moments.stop :] = best[:, -1:]
        pairs = [pair for entry in self._entries.tolist() for pair in self._way(entry)]
        return value[self._entries, 0].astype(np.int64) << _DROPPED_BITS, np.array(pairs, dtype=int)

    def within(self, room: np.ndarray) -> Windows:
        """The windows of the starts whose cheapest way, at the costs last given, is dearer than
        their job's by no more than their pair's `room`. Its last entry is that of a finish."""
        rooms = np.full_like(self._cost, -1)
        rooms.ravel()[self._cells] = np.maximum(room[:-1] >> _DROPPED_BITS, -1)
        rooms[FINISH, self.last] = room[-1] >> _DROPPED_BITS
        reached = np.full((len(self._value), self.last + 1), _MOST, dtype=np.int32)
        reached[self._entries] = 0
        move, first, last = self._windows.widened()
        for states, moments, layer_moves, _ in reversed(self._layers):
            reached[states] = np.minimum.accumulate(reached[states], axis=1)
            own = layer_moves[np.argsort(self._target[layer_moves])]
            options, width = self._option[own], moments.stop - moments.start
            so_far = reached[self._source[own], moments] + self._cost[options, moments]
            so_far = np.minimum(so_far + self._extra[own, None], _MOST)
            detours = so_far + self._onward[self._places[own] + moments.start, :width]
            detours -= self._value[self._entries[self._job[own[0]]], 0]
            kept = detours <= rooms[options, moments]
            first[own] = np.maximum(first[own], moments.start + kept.argmax(axis=1))
            last[own] = np.minimum(last[own], moments.stop - 1 - kept[:, ::-1].argmax(axis=1))
            live = kept.any(axis=1)
            last[own[~live]] = -1
            self._arrive(reached, own[live], so_far[live], moments.start)
        return Windows.of(move, first, last)

    def _arrive(self, reached: np.ndarray, own: np.ndarray, costs: np.ndarray, begin: int) -> None:
        """Lower the costs of reaching the targets of some moves, which are sorted by target.
        `costs` has a row for each move, by its start from `begin` on."""
        if len(own):
            width = self._value.shape[1]
            by_end = np.full((len(own), width), _MOST, dtype=np.int32)
            rows = sliding_window_view(by_end.ravel(), costs.shape[1], writeable=True)
            rows[np.arange(len(own)) * width + begin + self._length[self._option[own]]] = costs
            targets, edges = np.unique(self._target[own], return_index=True)
            least = np.array([by_end[a:b].min(axis=0) for a, b in pairwise([*edges, len(own)])])
            least[:, self.last] = least[:, self.last :].min(axis=1)
            reached[targets] = np.minimum(reached[targets], least[:, : self.last + 1])

    def _way(self, state: int) -> list[int]:
        pairs, moment = [], 0
        while state and (least := self._value[state, moment]) < _MOST // 2:
            # Values only rise with the moment, so the last with this one is a start that gives it.
            start = min(self.last, self._value[state].searchsorted(least, "right") - 1)
            own = slice(self._first_move[state], self._first_move[state + 1])
            totals = self._onward[self._places[own], start] + self._cost[self._option[own], start]
            move = own.start + (totals + self._extra[own]).argmin()
            state, option = self._target[move], self._option[move]
            if option != FINISH:
                pairs.append(self._first_pair[option] + start - self.first_start[option])
            moment = min(self.last, start + self._length[option])
        return pairs


def _rows(table: np.ndarray, width: int) -> np.ndarray:
    """A view in which each place of a table begins one item, `width` entries long. NumPy gathers
    such items faster than the rows of a sliding window."""
    size = table.itemsize
    return np.ndarray((table.size - width + 1,), f"V{size * width}", table, strides=(size,))


def _least_of_each_state(moves: _Moves) -> np.ndarray:
    places, cells, extra, ranks, width, onward, costs = moves
    totals: np.ndarray = onward[places].view(np.int32).reshape(-1, width)
    totals += costs[cells].view(np.int32).reshape(-1, width)
    if extra is not None:
        totals += extra
    done = ranks[0]
    for count in ranks[1:]:
        np.minimum(own := totals[:count], totals[done : done + count], out=own)
        done += count
    return totals[: ranks[0]]
