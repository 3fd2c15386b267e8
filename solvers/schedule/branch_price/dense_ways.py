"""The jobs' cheapest ways where most starts are still possible, by whole rows of moments.

A start takes a tenth of the time that it does in a `TimedGraph`, and no memory of its own. In
return the costs are rounded down to 32 bits, and only an option's window is obeyed, not each
move's. Both can only lower the bound.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .cost_table import MOST_UNITS, Timeline
from .job_moves import FINISH, JobMoves
from .windows import Windows, ranges

CACHED_CELLS = 40_000
_DROPPED_BITS = 14
_MOST = MOST_UNITS >> _DROPPED_BITS  # three of these fit 32 bits


class _Moves(NamedTuple):
    """Every state's first move, then the second of those that have one, and so on; `ranks` counts
    each of those groups."""

    places: np.ndarray
    options: np.ndarray
    extra: np.ndarray | None
    ranks: list[int]


class _Layer(NamedTuple):
    """States of one job and height, those with most moves first."""

    states: np.ndarray
    moments: slice
    onward: np.ndarray  # a view of the values, in which a row begins at every place
    moves: list[_Moves]  # in portions that fit the processor's cache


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
        move, first, last = windows.widened()
        states = np.unique(np.r_[0, moves.entries, moves.source[move], moves.target[move]])
        source = np.searchsorted(states, moves.source[move])
        self._target = np.searchsorted(states, moves.target[move])
        self._entries = np.searchsorted(states, moves.entries)
        self._option, self._length = moves.option[move], moves.length
        self._extra = (moves.extra[move] >> _DROPPED_BITS).astype(np.int32)
        self._first_move = np.searchsorted(source, np.arange(len(states) + 1))
        width = moments + int(moves.length[self._option].max())
        self._value = np.full((len(states), width), _MOST, dtype=np.int32)  # by state and moment
        self._value[0] = 0
        self._places = self._target * width + moves.length[self._option]
        group = moves.job[move] * len(states) + moves.height[moves.source[move]]
        rank, degree = np.arange(len(move)) - self._first_move[source], np.diff(self._first_move)
        order = np.lexsort((source, -degree[source], rank, group))
        self._layers = []
        for own in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
            begin, stop = int(first[own].min()), int(last[own].max()) + 1
            onward = sliding_window_view(self._value.ravel(), stop - begin)
            portions = list(self._portions(own, rank[own], begin, stop))
            own_states = source[own[: portions[0].ranks[0]]]
            self._layers.append(_Layer(own_states, slice(begin, stop), onward, portions))
        self._onward = sliding_window_view(self._value.ravel(), moments)

    def _portions(
        self, own: np.ndarray, rank: np.ndarray, begin: int, stop: int
    ) -> Iterator[_Moves]:
        ranks = np.bincount(rank)
        portion = ((np.cumsum(ranks) - ranks) * (stop - begin) // CACHED_CELLS)[rank]
        for n in np.unique(portion):
            moves, counts = own[portion == n], np.unique(rank[portion == n], return_counts=True)[1]
            extra = self._extra[moves, None] if self._extra.any() else None
            yield _Moves(self._places[moves] + begin, self._option[moves], extra, counts.tolist())

    def cheapest(self, cost: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each job's least cost, rounded down, and the pairs of those ways in their order."""
        value, table = self._value, self._cost
        table.ravel()[self._cells] = np.minimum(cost >> _DROPPED_BITS, _MOST)
        for states, moments, onward, portions in self._layers:
            best = np.full((len(states), moments.stop - moments.start), _MOST, dtype=np.int32)
            for places, options, extra, ranks in portions:
                totals, done = onward[places], 0
                totals += table[options, moments]
                if extra is not None:
                    totals += extra
                for count in ranks:
                    np.minimum(best[:count], totals[done : done + count], out=best[:count])
                    done += count
            best = np.minimum.accumulate(best[:, ::-1], axis=1)[:, ::-1]  # a job may wait
            value[states, moments] = best
            value[states, : moments.start] = best[:, :1]
            if moments.stop > self.last:
                value[states, moments.stop :] = best[:, -1:]
        pairs = [pair for entry in self._entries.tolist() for pair in self._way(entry)]
        return value[self._entries, 0].astype(np.int64) << _DROPPED_BITS, np.array(pairs, dtype=int)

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
