"""The one table of what each method does with each feature. What it does not list is refused.

The choice of methods, their refusals and the manual's table all follow from it.
"""

from enum import Enum
from typing import NamedTuple

from greenshop.instances.errors import InputError, listing

from .features import COUPLING_FEATURES, POWER_FEATURES, Feature
from .shop import CompiledShop
from .time_grid import TIME_INDEXED


class Support(Enum):
    """A method that relaxes a feature works as if it were not there. Its bounds still hold, and
    its schedules are timed again."""

    HONOURS = "honours"
    RELAXES = "relaxes"
    REFUSES = "refuses"


class Method(NamedTuple):
    """A row of the table."""

    name: str
    honoured: frozenset[Feature]
    relaxed: frozenset[Feature] = frozenset()

    def support(self, feature: Feature) -> Support:
        """What it does with a feature."""
        if feature in self.honoured:
            return Support.HONOURS
        return Support.RELAXES if feature in self.relaxed else Support.REFUSES

    def honours(self, shop: CompiledShop) -> bool:
        """Whether it leaves nothing of a shop out."""
        return shop.features.keys() <= self.honoured

    def accepts(self, shop: CompiledShop) -> bool:
        """Whether it honours or relaxes all that a shop has."""
        return not self.refused_keys(shop)

    def refused_keys(self, shop: CompiledShop) -> list[str]:
        """What it refuses of a shop, in the words of the shop's file."""
        refused = (feature for feature in Feature if self.support(feature) is Support.REFUSES)
        return [key for feature in refused for key in shop.features.get(feature, ())]


_WINDOWS = frozenset({Feature.EARLIEST_START, Feature.LATEST_END, Feature.STEPS})
_GAPS = frozenset({Feature.SETUPS, Feature.TRAVEL, Feature.LAG})
_TIMED = _WINDOWS | _GAPS | {Feature.PAUSES}
_EVERYTHING = _TIMED | POWER_FEATURES | COUPLING_FEATURES

PAPER_MODEL = Method("`paper` formulation", _WINDOWS)
TIGHT_MODEL = Method("`tight` formulation", _TIMED | COUPLING_FEATURES - {Feature.RESOURCES})
TIME_INDEXED_MODEL = Method("`time-indexed` formulation", _EVERYTHING)
CP_SAT_MODEL = Method("CP-SAT", _TIMED | COUPLING_FEATURES)
BRANCH_AND_PRICE = Method(
    "Branch and price",
    _WINDOWS | {Feature.LAG, Feature.PAUSES, Feature.VARYING_RATES},
    frozenset(
        {Feature.SETUPS, Feature.TRAVEL, Feature.CAPACITY, Feature.SWITCHING_OFF, Feature.IDLE_USE}
    ),
)
MASTER = Method(
    "Master program",
    _WINDOWS
    | {Feature.LAG, Feature.PAUSES, Feature.VARYING_RATES, Feature.TRAVEL, Feature.CAPACITY}
    | {Feature.RESOURCES, Feature.FIXED_STARTS},
    frozenset(
        {Feature.SETUPS, Feature.SWITCHING_OFF, Feature.IDLE_USE, Feature.JOB_ARCS, Feature.PAST}
    ),
)
SIMPLE_BOUNDS = Method("Bounds without a solver", frozenset(), _EVERYTHING)
ORDER_SEARCH = Method("Search over orders", _TIMED, POWER_FEATURES | COUPLING_FEATURES)
LIST_SEARCH = Method("Search over lists", _TIMED | COUPLING_FEATURES, POWER_FEATURES)
START_SEARCH = Method("Search over starts", _EVERYTHING)
PAPERS_ALGORITHMS = Method("`nsga2`, `memetic`, `hybrid-nsga2`", _TIMED)
DECODER = Method("Decoder of random keys", _EVERYTHING - {Feature.IDLE_USE, Feature.PAST})
METHODS = (
    PAPER_MODEL,
    TIGHT_MODEL,
    TIME_INDEXED_MODEL,
    CP_SAT_MODEL,
    BRANCH_AND_PRICE,
    MASTER,
    SIMPLE_BOUNDS,
    ORDER_SEARCH,
    LIST_SEARCH,
    START_SEARCH,
    PAPERS_ALGORITHMS,
    DECODER,
)

# Parts of the searches over orders and lists, which go on by other moves where they refuse.
PLAIN_TABU_SEARCH = Method("Plain tabu search", frozenset())
LANE_SEARCH = Method(
    "Annealing in lanes",
    frozenset(
        {
            Feature.EARLIEST_START,
            Feature.LATEST_END,
            Feature.LAG,
            Feature.RESOURCES,
            Feature.JOB_ARCS,
        }
    ),
)
TABU_SEARCHES = Method("Tabu searches", _GAPS | {Feature.EARLIEST_START, Feature.LATEST_END})

FORMULATIONS = {
    "paper": PAPER_MODEL,
    "tight": TIGHT_MODEL,
    "relaxed": TIGHT_MODEL,
    TIME_INDEXED: TIME_INDEXED_MODEL,
}


def formulation_for(shop: CompiledShop, asked: str | None) -> str:
    """By default the tight one, where it holds the shop. Raises if one would leave out a rule."""
    fitting = "tight" if TIGHT_MODEL.honours(shop) else TIME_INDEXED
    name = asked or fitting
    keys = FORMULATIONS[name].refused_keys(shop)
    if keys:
        model = "the paper's model" if name == "paper" else f"the {name} model"
        advice = f"; the {fitting} one does" if FORMULATIONS[fitting].honours(shop) else ""
        cause = f"{model} has no {listing(keys)}, which this shop has{advice}"
        raise InputError(cause, "formulation")
    return name
