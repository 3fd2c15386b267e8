"""Taking out of a shop the options that no good solution can use.

People forbid a machine by giving it a time or a cost of 999999. Left in, such a figure would set
every horizon, scale and rounding. An option goes only where some checked solution, a *witness*,
dominates the best that any solution with that option could reach. So the narrowed shop has the
same optima and the same front, and what is proven for it holds for the whole shop.
"""

from collections.abc import Iterable, Sequence
from typing import Generic, NamedTuple, TypeVar

from .numbers import tidy

AnyShop = TypeVar("AnyShop")
Solution = TypeVar("Solution")
WIDE_SPAN = 1e4  # from a shop's least figure to its largest, beyond which solvers are at risk
CLEAR_MARGIN = 1e-9  # the share by which a witness must win, so that float noise decides nothing


class Narrowed(NamedTuple, Generic[AnyShop, Solution]):
    """A shop without its useless options. The witnesses are empty if it has none."""

    shop: AnyShop
    witnesses: Sequence[Solution] = ()


def is_dominated(best_case: Sequence[float], witnesses: Iterable[Sequence[float]]) -> bool:
    """Whether a witness is as good as `best_case` in every objective, and clearly better in one."""
    return any(
        any(value < other - CLEAR_MARGIN * abs(value) for value, other in zip(witness, best_case))
        and all(tidy(value) <= tidy(other) for value, other in zip(witness, best_case))
        for witness in witnesses
    )
