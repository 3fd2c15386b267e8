"""The default method for schedules: which stages run, and for how long."""

from greenshop.instances.schedule.objectives import Shape, has_shape, makespan_place
from greenshop.solvers.schedule.branch_price.stage import suits_a_tree

from .auto_with_master import (
    ask_the_master,
    is_small_enough_for_trees,
    needs_the_master,
    with_the_master,
)
from .short_cells import is_short
from .stage_params import STAGES
from .stages import Stages


def auto(stages: Stages) -> None:
    """Search, then bounds, then a proof by whatever is likeliest to give one."""
    rows, single = stages.rows(), len(stages.objectives) == 1
    easy = single and not stages.objectives[0].counts_idle
    most_rows = STAGES.possible_proof_rows if easy else STAGES.likely_proof_rows
    if stages.lacks_a_schedule:  # only the model can show that there is none
        most_rows = STAGES.possible_proof_rows
    model_follows = stages.model_fits() if stages.uses_cp_sat else rows <= most_rows
    stages.use_bounds()
    if not model_follows and _may_have_short_cells(stages, rows):
        stages.search(stages.run.clock.share(STAGES.before_short_cells_share), last=False)
        if stages.has_short_cells() and stages.is_open():
            stages.sweep(STAGES.short_cells_share)
    priced = _priced_objectives(stages, rows, model_follows)
    if needs_the_master(stages, bool(priced)) and _is_beyond_the_model(stages, rows, model_follows):
        with_the_master(stages)
        priced = priced if is_small_enough_for_trees(stages) else []
    if priced:
        model_follows = _with_trees(stages, priced, rows, model_follows)
    elif single:
        _for_one_objective(stages, rows, model_follows)
    elif not model_follows:
        stages.search(stages.run.clock)
    elif not stages.resumed:
        share = stages.run.clock.share(STAGES.front_search_share)
        stages.search(share, False, STAGES.front_patience)
    if not (
        stages.ledger.archive or "search" in stages.run.timings or stages.run.clock.cancelled()
    ):
        stages.search(stages.run.clock)  # a first schedule is worth more than the time limit
    if model_follows and stages.is_open() and stages.model_fits():
        _model_then_search(stages, easy)
    elif not (model_follows or stages.trees or stages.uses_cp_sat) and stages.ledger.open_zones():
        stages.run.note(f"The model was not built: about {rows:,} rows are too many for a proof.")
    small = len(stages.shop.times) <= STAGES.cp_sat_advice_operations
    if easy and small and not stages.uses_cp_sat and stages.ledger.open_zones():
        stages.run.note("CP-SAT often proves more of this kind: see --solver cp-sat.")


def _may_have_short_cells(stages: Stages, rows: int) -> bool:
    """Whether the makespan's bound is so short that a time-indexed model could prove its cells."""
    place = makespan_place(stages.objectives)
    if place is None or stages.uses_cp_sat or rows > STAGES.short_cells_rows:
        return False
    return is_short(stages.shop, stages.bounds[place])


def _is_beyond_the_model(stages: Stages, rows: int, model_follows: bool) -> bool:
    """Whether the solver is unlikely to find a proof."""
    return not model_follows or (rows > STAGES.likely_proof_rows and not stages.uses_cp_sat)


def _model_then_search(stages: Stages, easy: bool) -> None:
    """Where CP-SAT finds no proof, the search is the likelier of the two to find a better value."""
    share = STAGES.cp_sat_share if stages.uses_cp_sat and easy else 1
    if (stages.sweep(share) or share < 1) and stages.is_open():
        stages.search(stages.run.clock, last=share < 1)
    if share < 1 and stages.is_open():
        stages.sweep()


def _priced_objectives(stages: Stages, rows: int, model_follows: bool) -> list[int]:
    """The places of the objectives for which branch and price pays: those that count idle time,
    and other sums where they trade against the makespan and no model follows."""
    if rows <= STAGES.quick_proof_rows or not suits_a_tree(stages.shop):
        return []
    objectives = stages.objectives
    traded = has_shape(objectives, Shape.LATEST_END) and not model_follows
    return [
        p
        for p, objective in enumerate(objectives)
        if objective.counts_idle or (traded and objective.shape is Shape.SUM)
    ]


def _for_one_objective(stages: Stages, rows: int, model_follows: bool) -> None:
    clock = stages.run.clock
    if stages.uses_cp_sat and model_follows:
        stages.search(clock.share(STAGES.cp_sat_search_share), last=False)
    elif rows > STAGES.likely_proof_rows:
        if model_follows or stages.can_relax():
            stages.search(clock.share(STAGES.first_search_share), last=False)
        _relax_and_search(stages, model_follows)
    else:
        stages.search(clock.share(STAGES.small_search_share), False, STAGES.small_patience)
        counts_job_ends = has_shape(stages.objectives, Shape.JOB_ENDS)
        is_quick = rows <= STAGES.quick_proof_rows and not counts_job_ends
        if not is_quick and stages.is_open() and _model_is_hopeless(stages, counts_job_ends):
            if needs_the_master(stages, has_trees=False):
                ask_the_master(stages, clock.share(STAGES.small_master_share))
            _search_across_a_wide_gap(stages)


def _model_is_hopeless(stages: Stages, counts_job_ends: bool) -> bool:
    """Whether a wide gap stays nearly as wide in a short trial of the model. A bound on jobs' ends
    starts far too low and rises quickly at first, so there it is what remains that counts."""
    before = stages.gap()
    if before <= STAGES.wide_gap or not stages.ledger.archive:
        return False
    bound = stages.ledger.lower[0]
    stages.sweep(STAGES.model_trial_share)
    closed = (stages.ledger.lower[0] - bound) / (stages.ledger.archive.vectors[0][0] or 1)
    is_far_off = counts_job_ends and stages.gap() > STAGES.hopeless_gap
    return stages.is_open() and (is_far_off or closed < STAGES.hopeful_share * before)


def _relax_and_search(stages: Stages, model_follows: bool) -> None:
    if stages.is_open() and stages.can_relax():
        stages.relax()
    if stages.is_open() and not model_follows:
        stages.search(stages.run.clock)
    elif stages.is_open() and stages.gap() > STAGES.wide_gap:
        _search_across_a_wide_gap(stages)
    elif stages.is_open():
        stages.search(stages.run.clock.share(STAGES.second_search_share), last=False)


def _search_across_a_wide_gap(stages: Stages) -> None:
    """The model is left only what the search cannot use, or a last share if that is of some use."""
    clock = stages.run.clock
    leaves_enough = (1 - STAGES.wide_search_share) * clock.left() > STAGES.least_model_seconds
    stages.search(clock.share(STAGES.wide_search_share) if leaves_enough else clock)


def _with_trees(stages: Stages, priced: list[int], rows: int, model_follows: bool) -> bool:
    """Searches and trees take turns. Returns whether the model is to have the time that is left."""
    clock, single = stages.run.clock, len(stages.objectives) == 1
    within_reach = single and stages.shop.fewest_operations <= STAGES.tree_proof_size
    if not stages.resumed:
        share = STAGES.tree_search_share if single else STAGES.tree_front_search_share
        little = STAGES.small_patience if single else STAGES.front_patience
        share = STAGES.search_share_within_reach if within_reach else share
        stages.search(clock.share(share), False, little if model_follows else STAGES.patience)
    trees = stages.plant(priced)
    if not trees:
        _relax_and_search(stages, model_follows)
        return model_follows
    # Only an exact tree over all the objectives can finish the proof by itself.
    can_prove = len(trees) == 1 and trees[0].can_prove()
    if model_follows and (stages.uses_cp_sat or not can_prove or rows <= STAGES.even_rows):
        stages.branch_and_price(clock.share(STAGES.before_model_share))
        return True
    if stages.has_slow_nodes():
        stages.search_beside_the_tree()
    stages.branch_and_price(clock.share(STAGES.first_tree_share))
    if model_follows and rows <= STAGES.model_trial_rows and stages.is_open():
        stages.sweep(STAGES.model_trial_share)
    if stages.is_open():
        if within_reach and can_prove:
            stages.search(clock.share(STAGES.search_share_within_reach), last=False)
        elif all(tree.solved() >= STAGES.growing_tree_nodes for tree in trees):
            stages.search(clock.share(STAGES.between_trees_share), False, STAGES.tree_patience)
        else:
            stages.search(clock.share(STAGES.beside_slow_trees_share))
    stages.branch_and_price(clock)
    if stages.is_open() and not model_follows:
        stages.search(clock)
    return model_follows
