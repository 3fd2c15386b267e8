"""Performance profiles, after Dolan and Moré, "Benchmarking optimization software with performance
profiles": the share of the instances on which a method is within some margin of the best."""

import math
from collections.abc import Mapping, Sequence
from statistics import median_low

from greenshop.validation.standings import Spread, Standing, Standings

from .tables import Table

NEAR_GAP = 0.01  # above the best method's median gap, within which a run has arrived
LEAST_SECONDS = 0.01  # times below this count as equal
Profile = dict[str, list[tuple[float, float]]]  # each method's margins, with the share within each


def _median_gaps(group: Mapping[str, Sequence[Standing]]) -> dict[str, float]:
    return {m: Spread.of([run.gap_to_best for run in runs]).median for m, runs in group.items()}


def value_profile(standings: Standings) -> Profile:
    """By the median gap to the best known."""
    return _profile(standings, list(map(_median_gaps, standings.groups.values())))


def time_profile(standings: Standings) -> Profile:
    """By the median time to come near the best method's median, over that of the quickest."""
    ratios = []
    for group in standings.groups.values():
        target = min(_median_gaps(group).values()) + NEAR_GAP
        times = {m: median_low(_arrival(run, target) for run in runs) for m, runs in group.items()}
        quickest = min(times.values())
        ratios.append({m: time / quickest for m, time in times.items() if time < math.inf})
    return _profile(standings, ratios)


def _arrival(run: Standing, target_gap: float) -> float:
    near = (at for at, score in run.curve() if run.yardstick.gap_to_best(score) <= target_gap)
    return max(LEAST_SECONDS, next(near, math.inf))


def _profile(standings: Standings, margins: Sequence[dict[str, float]]) -> Profile:
    profile: Profile = {}
    for method in standings.methods:
        rising = sorted(of_instance.get(method, math.inf) for of_instance in margins)
        shares = {margin: n / len(rising) for n, margin in enumerate(rising, 1)}
        profile[method] = [step for step in shares.items() if step[0] < math.inf]
    return profile


def profile_rows(standings: Standings) -> Table:
    """The steps of both profiles."""
    profiles = {"gap_to_best": value_profile(standings), "time_ratio": time_profile(standings)}
    rows = (
        [kind, method, *step]
        for kind, profile in profiles.items()
        for method, steps in profile.items()
        for step in steps
    )
    return [["profile", "method", "within", "share"], *rows]
