"""How the methods for schedules share their time, and which models they build."""

from dataclasses import dataclass


@dataclass(frozen=True)
class StageParams:
    """A share is of the time that is left. Patience is in iterations without a gain, for each
    operation and objective. Sizes of models are in rows."""

    quick_proof_rows: int = 1_000  # below this, nothing is quicker than the model
    likely_proof_rows: int = 4_000
    possible_proof_rows: int = 15_000  # for one objective that counts no idle time
    most_ticks: int = 1_000_000  # in the horizon, for objectives to be counted in whole ticks

    patience: int = 150
    extra_operations: int = 10  # added to the shop's, so that a tiny one gets some patience too
    milp_search_share: float = 0.15  # for the start of `milp`
    milp_patience: int = 20
    front_search_share: float = 0.4  # before the sweep of a front
    front_patience: int = 25

    # One objective, where a proof is likely.
    small_search_share: float = 0.1
    small_patience: int = 40
    cp_sat_search_share: float = 0.15
    cp_sat_share: float = 0.7
    cp_sat_advice_operations: int = 500  # the most at which an open proof points to CP-SAT

    # One objective, where it is not: a search, a bound, and the search again.
    first_search_share: float = 0.2
    relaxation_share: float = 0.15
    relaxation_most_rows: int = 60_000
    relaxation_rows_per_second: int = 2_000
    second_search_share: float = 0.7  # if the model is to follow

    # Where the gap is wide, and a trial of the model closes little of it, the search goes on.
    wide_gap: float = 0.04
    model_trial_share: float = 0.1
    hopeful_share: float = 0.25  # of the gap
    hopeless_gap: float = 0.25  # after that trial, of a sum over the ends of jobs
    wide_search_share: float = 0.85
    least_model_seconds: float = 5

    # Branch and price: a search, the trees, the model if it is small, the search, and the trees.
    tree_search_share: float = 0.12
    tree_front_search_share: float = 0.35
    tree_proof_size: int = 55  # operations performed, up to which a proof is within reach
    search_share_within_reach: float = 0.05
    even_rows: int = 1_500  # up to this, the model is as likely to finish a proof
    model_trial_rows: int = 2_500  # and up to this, it still gets a trial
    before_model_share: float = 0.15  # all that the trees get, if the model is to have the rest
    first_tree_share: float = 0.3
    growing_tree_nodes: int = 20  # trees that solve fewer in their first turn leave more to search
    between_trees_share: float = 0.5
    tree_patience: int = 700  # of that search
    beside_slow_trees_share: float = 0.5
    tree_beside_search_share: float = 2  # over the number of workers, where nodes are slow

    # Where the tight model is too large for a proof, but short cells may give one.
    short_cells_rows: int = 50_000
    before_short_cells_share: float = 0.2
    short_cells_share: float = 0.85

    # The master: a search for its scales, its turns, and then whatever else suits the shop.
    most_tree_size: int = 400  # operations performed, beyond which it takes the trees' place
    before_master_share: float = 0.08
    master_share: float = 0.45
    bounds_share: float = 0.4  # of that for each worker, where it is asked only for bounds
    clear_lead: float = 0.02  # of its first schedule, for which it makes one for each question
    lone_lead: float = 0.12  # on one core, below which the search first gets a turn of its own
    lone_search_share: float = 0.7
    small_master_share: float = 0.1  # where the model is likely to find a proof
    master_share_with_starts: float = 0.8  # where its schedules are far better than the search's

    # Under power rules: a search, trees where they pay, and the time-indexed model if it is small.
    quick_start_rows: int = 6_000  # below this, the model needs no trees beside it
    likely_start_rows: int = 90_000
    before_start_model_share: float = 0.15
    least_start_seconds: float = 0.3  # of that search, which gets more for a larger model
    start_seconds_per_row: float = 2e-4
    start_model_share: float = 0.92  # if a search may yet improve on what it leaves open
    before_tariff_trees_share: float = 0.45
    before_small_trees_share: float = 0.3  # up to so many operations performed:
    small_tree_size: int = 100
    tariff_trees_share: float = 0.88

    # In a coupled shop: a short search, any master, a longer search, the model, and the search.
    coupled_first_share: float = 0.1
    coupled_search_share: float = 0.5
    coupled_model_share: float = 0.7
    most_list_size: int = 300  # operations performed, beyond which the search over starts is better
    likely_coupled_rows: int = 40_000  # of the time-indexed model

    # The usual seconds for a row of a schedule, by which time is kept back for the result.
    plain_check_seconds: float = 13e-6
    timed_check_seconds: float = 26e-6
    power_check_seconds: float = 45e-6
    power_figures_seconds: float = 70e-6  # its peak, and what its waiting saves


STAGES = StageParams()
