"""The jobs' cheapest ways where most starts are still possible, by whole rows of moments.

A start takes a tenth of the time that it does in a `TimedGraph`, and no memory of its own. In
return the costs are rounded down to 32 bits, and only an option's window is obeyed, not each
move's. Both can only lower the bound.

From its usual starts, an option leaves its job ready a fixed number of moments later, so a move
adds one row to another that is shifted. The few starts that run into a pause are then put right.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .cost_table import MOST_UNITS
from .job_moves import FINISH, JobMoves
from .timeline import Timeline
from .windows import Windows, ranges

CACHED_CELLS = 60_000
_DROPPED_BITS = 14
_MOST = MOST_UNITS >> _DROPPED_BITS  # three of these fit 32 bits
_NONE = np.zeros(0, dtype=int)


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
    unusual: tuple[np.ndarray, np.ndarray] | None  # places in those rows, and among the values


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
        self._cost = np.full((moves.options.count + 1, moments), _MOST, dtype=np.int32)
        self._cost[FINISH, self.last] = 0
        self._windows = move, first, last = windows.widened()
        states = np.unique(np.r_[0, moves.entries, moves.source[move], moves.target[move]])
        self._source = source = np.searchsorted(states, moves.source[move])
        self._target = np.searchsorted(states, moves.target[move])
        self._entries, self._job = np.searchsorted(states, moves.entries), moves.job[move]
        self._option, self._options = moves.option[move], moves.options
        hold = moves.options.hold[self._option]
        self._extra = (moves.extra[move] >> _DROPPED_BITS).astype(np.int32)
        self._first_move = np.searchsorted(source, np.arange(len(states) + 1))
        width = moments + int(hold.max())
        # By state and moment. A spare row lets a whole row begin at every place of the others.
        self._value = np.full((len(states) + 1, width), _MOST, dtype=np.int32)
        self._value[0] = 0
        self._onward = sliding_window_view(self._value.ravel(), moments)
        self._places = self._target * width + hold
        # A state's moves go from the latest to the earliest, so that later portions are narrower.
        rank, degree = np.empty_like(move), np.diff(self._first_move)
        rank[np.lexsort((-last, source))] = np.arange(len(move)) - self._first_move[source]
        group = self._job * len(states) + moves.height[moves.source[move]]
        order = np.lexsort((source, -degree[source], rank, group))
        self._layers = []
        for layer_moves in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
            span = slice(int(first[layer_moves].min()), int(last[layer_moves].max()) + 1)
            portions = list(self._portions(layer_moves, np.bincount(rank[layer_moves]), span))
            self._layers.append(
                _Layer(source[layer_moves[: portions[0].ranks[0]]], span, layer_moves, portions)
            )

    def _portions(
        self, layer_moves: np.ndarray, ranks: np.ndarray, span: slice
    ) -> Iterator[_Moves]:
        edges, has_extra = np.r_[0, np.cumsum(ranks)], self._extra.any()
        portion = edges[:-1] * (span.stop - span.start) // CACHED_CELLS
        cuts = [0, *(np.flatnonzero(np.diff(portion)) + 1).tolist(), len(ranks)]
        for a, b in pairwise(cuts):
            moves = layer_moves[edges[a] : edges[b]]
            width = int(self._windows.last[moves].max()) + 1 - span.start
            extra = self._extra[moves, None] if has_extra else None
            places = self._places[moves] + span.start
            cells = self._option[moves] % len(self._cost) * (self.last + 1) + span.start
            views = _rows(self._value, width), _rows(self._cost, width)
            rows, columns, ready = self._unusual(moves, slice(span.start, span.start + width))
            true_places = self._target[moves[rows]] * self._value.shape[1] + ready
            unusual = (rows * width + columns, true_places) if len(rows) else None
            yield _Moves(places, cells, extra, ranks[a:b].tolist(), width, *views, unusual)

    def _unusual(self, moves: np.ndarray, span: slice) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """In a table of some moves by some moments, the rows and columns of the unusual starts, and
        when the job is ready after each."""
        if self._options.unusual is None:
            return _NONE, _NONE, _NONE
        options = self._option[moves]
        rows, columns = self._options.unusual[options, span].nonzero()
        return rows, columns, self._options.ready[options[rows], span.start + columns]

    def cheapest(self, cost: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each job's least cost, rounded down, and the pairs of those ways in their order."""
        value = self._value
        self._cost.ravel()[self._cells] = np.minimum(cost >> _DROPPED_BITS, _MOST)
        for states, moments, _, portions in self._layers:
            begin, best = moments.start, _least_of_each_state(portions[0], value)
            for portion in portions[1:]:
                least = best[: portion.ranks[0], : portion.width]
                np.minimum(least, _least_of_each_state(portion, value), out=least)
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
            moves = layer_moves[np.argsort(self._target[layer_moves])]
            options, width = self._option[moves], moments.stop - moments.start
            so_far = reached[self._source[moves], moments] + self._cost[options, moments]
            so_far = np.minimum(so_far + self._extra[moves, None], _MOST)
            detours = self._onward[self._places[moves] + moments.start, :width]
            rows, columns, ready = self._unusual(moves, moments)
            detours[rows, columns] = self._value[self._target[moves[rows]], ready]
            detours += so_far
            detours -= self._value[self._entries[self._job[moves[0]]], 0]
            kept = detours <= rooms[options, moments]
            first[moves] = np.maximum(first[moves], moments.start + kept.argmax(axis=1))
            last[moves] = np.minimum(last[moves], moments.stop - 1 - kept[:, ::-1].argmax(axis=1))
            live = kept.any(axis=1)
            last[moves[~live]] = -1
            self._arrive(reached, moves[live], so_far[live], moments.start)
        return Windows.of(move, first, last)

    def _arrive(
        self, reached: np.ndarray, moves: np.ndarray, costs: np.ndarray, begin: int
    ) -> None:
        """Lower the costs of reaching the targets of some moves, which are sorted by target.
        `costs` has a row for each move, by its start from `begin` on."""
        if len(moves):
            width = self._value.shape[1]
            by_end = np.full((len(moves), width), _MOST, dtype=np.int32)
            rows = sliding_window_view(by_end.ravel(), costs.shape[1], writeable=True)
            odd, starts, ready = self._unusual(moves, slice(begin, begin + costs.shape[1]))
            unusual_costs, costs[odd, starts] = costs[odd, starts], _MOST
            holds = self._options.hold[self._option[moves]]
            rows[np.arange(len(moves)) * width + begin + holds] = costs
            np.minimum.at(by_end, (odd, ready), unusual_costs)
            targets, edges = np.unique(self._target[moves], return_index=True)
            least = np.array([by_end[a:b].min(axis=0) for a, b in pairwise([*edges, len(moves)])])
            least[:, self.last] = least[:, self.last :].min(axis=1)
            reached[targets] = np.minimum(reached[targets], least[:, : self.last + 1])

    def _way(self, state: int) -> list[int]:
        pairs, moment = [], 0
        while state and (least := self._value[state, moment]) < _MOST // 2:
            # Values only rise with the moment, so the last with this one is a start that gives it.
            start = min(self.last, self._value[state].searchsorted(least, "right") - 1)
            moves = slice(self._first_move[state], self._first_move[state + 1])
            ready = self._options.ready[self._option[moves], start]
            totals = (
                self._value[self._target[moves], ready] + self._cost[self._option[moves], start]
            )
            move = moves.start + (totals + self._extra[moves]).argmin()
            state, option = self._target[move], self._option[move]
            if option != FINISH:
                pairs.append(self._first_pair[option] + start - self.first_start[option])
            moment = self._options.ready[option, start]
        return pairs


def _rows(table: np.ndarray, width: int) -> np.ndarray:
    """A view in which each place of a table begins one item, `width` entries long. NumPy gathers
    such items faster than the rows of a sliding window."""
    size = table.itemsize
    return np.ndarray((table.size - width + 1,), f"V{size * width}", table, strides=(size,))


def _least_of_each_state(moves: _Moves, value: np.ndarray) -> np.ndarray:
    places, cells, extra, ranks, width, onward, costs, unusual = moves
    totals: np.ndarray = onward[places].view(np.int32).reshape(-1, width)
    if unusual:
        totals.put(unusual[0], value.take(unusual[1]))
    totals += costs[cells].view(np.int32).reshape(-1, width)
    if extra is not None:
        totals += extra
    done = ranks[0]
    for count in ranks[1:]:
        least = totals[:count]
        np.minimum(least, totals[done : done + count], out=least)
        done += count
    return totals[: ranks[0]]
