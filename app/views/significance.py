"""A campaign's tests as tables, with the warnings that go with them."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, count

from greenshop.instances.errors import InputError
from greenshop.instances.plain_data import Cell
from greenshop.validation.rank_tests import LEVEL, Outcome, friedman, holm, rank_sum, signed_rank
from greenshop.validation.standings import Standings

from .tables import Table

ENOUGH_SEEDS = 10  # with fewer, only a large difference shows
ENOUGH_INSTANCES = 10  # with fewer, the chi-square distribution is a rough fit
P_DECIMALS, OTHER_DECIMALS = 4, 3
Pair = tuple[str, str]


def _rows(pairs: Sequence[Pair], outcomes: Sequence[Outcome], even: float) -> Table:
    """One family of tests. An effect above `even` speaks for the first of a pair."""
    adjusted = holm([outcome.p for outcome in outcomes])
    return [
        [
            *pair,
            test.statistic,
            test.p,
            p,
            test.effect,
            pair[test.effect < even] if p <= LEVEL else None,
        ]
        for pair, test, p in zip(pairs, outcomes, adjusted)
    ]


def _require(standings: Standings, methods: int, instances: int) -> None:
    if len(standings.methods) < methods or len(standings.median_gaps()) < instances:
        needs = f"{methods} methods" + (f" and {instances} instances" if instances > 1 else "")
        raise InputError(f"this test needs at least {needs}", "table")


def rank_sum_rows(standings: Standings) -> Table:
    """Each pair of methods on each instance, over the seeds. An instance is a family."""
    _require(standings, 2, 1)
    rows: Table = [["instance", "first", "second", "U", "p", "p_holm", "A12", "better"]]
    for instance, group in standings.groups.items():
        scores = {method: [round(run.score, 12) for run in runs] for method, runs in group.items()}
        pairs = list(combinations(scores, 2))
        outcomes = [rank_sum(scores[first], scores[second]) for first, second in pairs]
        rows += [[instance, *row] for row in _rows(pairs, outcomes, 0.5)]
    return rows


def signed_rank_rows(standings: Standings) -> Table:
    """Each pair of methods over the instances, by their median gaps to the best known."""
    _require(standings, 2, 2)
    gaps = dict(zip(standings.methods, zip(*standings.median_gaps())))
    pairs = list(combinations(gaps, 2))
    outcomes = [signed_rank(gaps[first], gaps[second]) for first, second in pairs]
    header = ["first", "second", "T", "p", "p_holm", "rank_biserial", "better"]
    return [header, *_rows(pairs, outcomes, 0)]


def friedman_rows(standings: Standings) -> Table:
    """All the methods together, and then each by its mean rank, against the best."""
    _require(standings, 3, 2)
    test = friedman(standings.median_gaps())
    adjusted = dict(zip(test.against_best, holm([p for _, p in test.against_best.values()])))
    rows: Table = [
        ["method", "mean_rank", "statistic", "p", "p_holm", "kendall_w"],
        ["all methods", None, test.chi_square, test.p, None, test.kendall_w],
    ]
    for m in sorted(range(len(standings.methods)), key=test.mean_ranks.__getitem__):
        z, p = test.against_best.get(m, (None, None))
        rows.append([standings.methods[m], test.mean_ranks[m], z, p, adjusted.get(m), None])
    return rows


def rounded(rows: Table) -> Table:
    """A test's table as it is shown. A p is rounded up, so that it overstates nothing."""

    def to_show(title: str, figure: Cell) -> Cell:
        if not isinstance(figure, float):
            return figure
        if title in ("p", "p_holm"):
            return max(1, math.ceil(round(figure * 10**P_DECIMALS, 6))) / 10**P_DECIMALS
        return round(figure, OTHER_DECIMALS)

    return [rows[0], *(list(map(to_show, rows[0], row)) for row in rows[1:])]


def seed_warnings(standings: Standings) -> Iterator[str]:
    """Where the seeds are too few for the tests on each instance."""
    pairs = math.comb(len(standings.methods), 2)
    seeds = min((len(r) for group in standings.groups.values() for r in group.values()), default=0)
    needed = next(n for n in count(1) if 2 * pairs / math.comb(2 * n, n) <= LEVEL)
    if pairs and seeds < needed:
        yield (
            f"Too few seeds: with {seeds}, no difference on an instance can be significant at "
            f"{LEVEL:.0%}. That takes at least {needed}, and {ENOUGH_SEEDS} to 30 are usual."
        )
    elif pairs and seeds < ENOUGH_SEEDS:
        yield (
            f"Few seeds: with {seeds}, only a large difference on an instance will be significant. "
            f"{ENOUGH_SEEDS} to 30 are usual."
        )


def instance_warnings(standings: Standings) -> Iterator[str]:
    """Where the instances are too few for Wilcoxon's test over all of them."""
    pairs, instances = math.comb(len(standings.methods), 2), len(standings.median_gaps())
    needed = next(n for n in count(1) if 2 * pairs / 2**n <= LEVEL)
    if pairs and 1 < instances < needed:
        yield (
            f"Too few instances: with {instances}, no pair can differ significantly over all of "
            f"them in Wilcoxon's test. That takes at least {needed}."
        )


def friedman_warnings(standings: Standings) -> Iterator[str]:
    """The same for Friedman's test."""
    if len(standings.methods) > 2 and 1 < len(standings.median_gaps()) < ENOUGH_INSTANCES:
        yield f"With under {ENOUGH_INSTANCES} instances, the p of Friedman's test is a rough one."
