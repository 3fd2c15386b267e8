"""Which rules a formulation holds."""

from greenshop.instances.errors import InputError, listing
from greenshop.instances.shop.data import Shop

NOT_IN_THE_PAPER = ("setups", "travel", "shifts", "down")


def not_in_the_paper(shop: Shop) -> list[str]:
    """Those of a shop's keys that the paper's formulation cannot hold."""
    return [key for key in NOT_IN_THE_PAPER if key in shop.timed_keys]


def require_formulation(shop: Shop, formulation: str) -> None:
    """Raise if a formulation would leave out a rule of the shop."""
    if formulation == "paper" and (keys := not_in_the_paper(shop)):
        cause = f"the paper's model has no {listing(keys)}, which this shop has; the tight one does"
        raise InputError(cause, "formulation")
