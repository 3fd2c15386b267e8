"""Which rules a formulation holds."""

from greenshop.instances.errors import InputError, listing
from greenshop.instances.schedule.indexed_shop import IndexedShop
from greenshop.instances.schedule.time_grid import TIME_INDEXED

NOT_IN_THE_PAPER = ("setups", "travel", "shifts", "down")


def left_out(shop: IndexedShop, formulation: str) -> list[str]:
    """Those of a shop's keys that a formulation cannot hold."""
    if formulation == TIME_INDEXED:
        return []
    keys = [key for key in NOT_IN_THE_PAPER if key in shop.shop.timed_keys]
    return keys * (formulation == "paper") + shop.power_rules


def formulation_for(shop: IndexedShop, asked: str | None) -> str:
    """By default the tight one, where it holds the shop. Raises if one would leave out a rule."""
    fitting = TIME_INDEXED if shop.power_rules else "tight"
    if asked and (keys := left_out(shop, asked)):
        model = "the paper's model" if asked == "paper" else f"the {asked} model"
        cause = f"{model} has no {listing(keys)}, which this shop has; the {fitting} one does"
        raise InputError(cause, "formulation")
    return asked or fitting
