"""The tuning of the default search for schedules.

A *size* is the number of operations on the shortest routes. Temperatures are shares of a typical
operation's cost.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class RoundParams:
    """The search works in rounds of growing length."""

    dispatch_patience: tuple[int, ...] = (2, 16)  # of the first drafts: hurried, and thrifty
    first_steps: int = 100  # from nothing; from given starts, `short_sizes` at once
    fewest_steps: int = 20
    short_sizes: int = 3  # the most steps of a round on makespan, or between the ends
    growth_alone: int = 5  # of the steps, for one objective
    growth_in_front: int = 2
    most_sizes_alone: int = 120
    most_sizes_in_front: int = 30
    stalled_turns: float = 2  # an end stalled for n rounds gets a turn with this over 1 + n²
    strictness: float = 5  # what a tick over a cap costs, in ticks of work


@dataclass(frozen=True)
class AnnealParams:
    """An objective's turn is one long anneal, and a short cold one from the best after it."""

    hot: float = 0.7
    cold: float = 0.07
    full_heat_sizes: int = 10  # a shorter run cannot cool from the full heat, so it starts cooler
    long_share: float = 0.88  # of the turn's steps
    short_share: float = 0.1


@dataclass(frozen=True)
class DeadlineParams:
    """Work on a cap aims below the best value, and makes way for jobs that stay late."""

    undercut: float = 0.1  # as a share of the best value
    undercut_in_chains: float = 0.03  # at most, where jobs are plain chains
    first_restart: float = 5.0  # rounds at the bound, before a fresh draft is built
    restart_growth: float = 1.25
    urgency_rise: float = 2  # for a job that ends a round late
    urgency_memory: float = 0.9  # the power that draws all urgencies back to 1
    least_urgency: float = 0.4
    most_urgency: float = 8
    steps_per_tabu_move: int = 5  # of the tabu search that follows, without a gain
    # In plain chains tabu search is stronger, and a short anneal only gives it its first starts.
    fresh_sizes: float = 0.2
    most_size_from_scratch: int = 600  # a larger shop's starts all come from its best draft


@dataclass(frozen=True)
class FrontParams:
    """Anneals between the ends of a front, each under caps near one of its points."""

    turns: int = 8  # in a round, times the square of one less than the number of objectives
    step_divisor: int = 4  # of an end's steps
    least_weight: float = 0.01  # of each sum
    nearest_starts: int = 20
    most_undercut: float = 0.06  # as a share of the point's value
    strictness: tuple[float, ...] = (2, 5, 10)
    # Packing machines under a cap on their load needs soft caps, and much more heat.
    packing_strictness: tuple[float, ...] = (0.4, 1, 2, 4)
    packing_heat: tuple[float, ...] = (1, 2, 3)  # where the strictness is 1 or more
    packing_cold_factor: float = 6
    packing_step_factor: int = 3


ROUNDS, ANNEAL, DEADLINE, FRONT = RoundParams(), AnnealParams(), DeadlineParams(), FrontParams()
