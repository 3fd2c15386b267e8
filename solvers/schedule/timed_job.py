"""One job alone against prices that change over time: its cheapest route, order, machines and
starts, by dynamic programming over its states and all moments at once."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from greenshop.solvers.job_states import StateGraph


class TimedJob:
    """An option is an operation on a machine, and `times` holds its length in moments.

    An arc is a move between states with one of its operation's `options`. The last moment stands
    for all later ones.
    """

    def __init__(
        self, graph: StateGraph, options: list[range], times: np.ndarray, moments: int
    ) -> None:
        self.moments, self.times, self.final = moments, times, np.array(graph.final)
        self.width = moments + int(times.max()) + 1
        arcs = [
            [
                (int(graph.targets[move]), n)
                for move in range(graph.first_move[s], graph.first_move[s + 1])
                for n in options[graph.operations[move]]
            ]
            for s in range(len(graph.states))
        ]
        self.arcs = [np.array(own).T if own else None for own in arcs]
        # A layer holds the states of one size, those with most arcs first, and their r-th arcs.
        self.layers = []
        for size in np.unique(graph.sizes):
            if states := [s for s in np.flatnonzero(graph.sizes == size) if arcs[s]]:
                states.sort(key=lambda s: -len(arcs[s]))
                ranks = (
                    np.array([arcs[s][r] for s in states if r < len(arcs[s])]).T
                    for r in range(len(arcs[states[0]]))
                )
                steps = [(target * self.width + times[n], n) for target, n in ranks]
                self.layers.append((np.array(states), steps))

    def cheapest(self, cost: np.ndarray) -> tuple[float, list[tuple[int, int]]]:
        """The least cost, and its (option, start) pairs. `cost[n, t]` starts option n at t."""
        value = np.zeros(
            (len(self.arcs), self.width), dtype=cost.dtype
        )  # from a state, at a moment
        shifted = sliding_window_view(value.ravel(), self.moments)
        for states, steps in self.layers:
            best = shifted[steps[0][0]] + cost[steps[0][1]]
            for offsets, options in steps[1:]:
                part, new = best[: len(options)], shifted[offsets]
                new += cost[options]
                np.minimum(part, new, out=part)
            best = np.minimum.accumulate(best[:, ::-1], axis=1)[:, ::-1]  # a job may wait
            if (final := self.final[states]).any():
                best[final] = np.minimum(best[final], 0)
            value[states, : self.moments] = best
            value[states, self.moments :] = best[:, -1:]
        path, s, t = [], 0, 0
        while (arcs := self.arcs[s]) is not None and not (self.final[s] and value[s, t] == 0):
            targets, options = arcs
            totals = shifted[targets * self.width + self.times[options], t:] + cost[options, t:]
            wait, arc = divmod(int(totals.T.argmin()), len(options))
            path.append((int(options[arc]), t + wait))
            s, t = targets[arc], min(self.moments - 1, t + wait + self.times[options[arc]])
        return float(value[0, 0]), path
