"""Tests on ranks, from SciPy, as Demšar recommends them in "Statistical comparisons of classifiers
over multiple data sets". Lower scores are better, and all tests are two-sided."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

LEVEL = 0.05
MOST_PERMUTATIONS = 4_096  # up to which a test with ties is exact; beyond, it is the normal one
MOST_EXACT = 25  # scores in a sample, up to which a test without ties is exact
TIE_DIGITS = 12  # differences that agree to so many decimals are tied


class Outcome(NamedTuple):
    """Of a test between two methods."""

    statistic: float
    p: float
    effect: float


class Friedman(NamedTuple):
    """`against_best` has each method's z and p against the one with the best mean rank."""

    mean_ranks: list[float]
    chi_square: float
    p: float
    kendall_w: float
    against_best: dict[int, tuple[float, float]]


def rank_sum(first: Sequence[float], second: Sequence[float]) -> Outcome:
    """Wilcoxon's test for independent samples, also called Mann and Whitney's. The effect is the A
    of Vargha and Delaney: the chance that a run of the first beats one of the second."""
    ranks = stats.rankdata([*first, *second])
    of_first, of_second = ranks[: len(first)], ranks[len(first) :]
    orders = math.comb(len(ranks), len(first))
    if np.ptp(ranks) == 0:
        return Outcome(len(first) * len(second) / 2, 1.0, 0.5)
    is_exact = len({*ranks}) == len(ranks) and max(len(first), len(second)) <= MOST_EXACT
    wins, p = stats.mannwhitneyu(of_second, of_first, method="exact" if is_exact else "asymptotic")
    if not is_exact and orders <= MOST_PERMUTATIONS and min(len(first), len(second)) > 1:
        p = _permuted((of_first, of_second), "independent")
    effect = wins / (len(first) * len(second))
    return Outcome(float(wins), max(float(p), min(1, 2 / orders)), float(effect))


def signed_rank(first: Sequence[float], second: Sequence[float]) -> Outcome:
    """Wilcoxon's test for pairs, in which the ranks of draws are split evenly. The effect is the
    rank-biserial correlation, from -1 to 1, and above 0 where the first is the better."""
    gains = np.subtract(second, first).round(TIE_DIGITS)
    ranks = stats.rankdata(np.abs(gains))
    signed, total = np.sign(gains) * ranks, ranks.sum()
    if np.count_nonzero(gains) < 2:
        p = 1.0
    elif gains.all() and len({*ranks}) == len(ranks) <= MOST_EXACT:
        p = stats.wilcoxon(gains, method="exact").pvalue
    elif 2 ** np.count_nonzero(gains) <= MOST_PERMUTATIONS:
        p = _permuted((signed[gains != 0],), "samples")
    else:
        p = 2 * stats.norm.sf(abs(signed.sum()) / math.sqrt((signed**2).sum()))
    lesser_sum = (total - abs(signed.sum())) / 2
    return Outcome(float(lesser_sum), float(p), float(signed.sum() / total))


def _permuted(samples: tuple[np.ndarray, ...], kind: str) -> float:
    """The exact p of the first sample's sum."""

    def total(first: np.ndarray, *_: np.ndarray, axis: int) -> np.ndarray:
        sums: np.ndarray = first.sum(axis=axis)
        return sums

    test = stats.permutation_test(
        samples, total, permutation_type=kind, vectorized=True, n_resamples=np.inf
    )
    return float(test.pvalue)


def friedman(scores: Sequence[Sequence[float]]) -> Friedman:
    """Of a row for each instance, with a score for each of three or more methods. The statistic is
    corrected for ties, and the effect is Kendall's W, from 0 to 1."""
    ranks = stats.rankdata(scores, axis=1)
    instances, methods = ranks.shape
    chi_square, p = stats.friedmanchisquare(*ranks.T) if np.ptp(ranks) else (0.0, 1.0)
    means = ranks.mean(axis=0)
    z = (means - means.min()) / math.sqrt(methods * (methods + 1) / (6 * instances))
    others = (m for m in range(methods) if m != means.argmin())
    return Friedman(
        means.tolist(),
        float(chi_square),
        float(p),
        float(chi_square / (instances * (methods - 1))),
        {m: (float(z[m]), float(2 * stats.norm.sf(z[m]))) for m in others},
    )


def holm(p_values: Sequence[float]) -> list[float]:
    """The values, raised so that the level holds for all the tests together (Holm, "A simple
    sequentially rejective multiple test procedure")."""
    adjusted, highest = [0.0] * len(p_values), 0.0
    for n, i in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        adjusted[i] = highest = max(highest, min(1.0, (len(p_values) - n) * p_values[i]))
    return adjusted
