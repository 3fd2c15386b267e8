"""The default method at flat rates for coupled shops: with resources, assemblies or pins."""

from greenshop.instances.schedule.compiled.time_grid import TIME_INDEXED

from .auto_with_master import ask_the_master, needs_the_master
from .stage_params import STAGES
from .stages import Stages


def auto_coupled(stages: Stages) -> None:
    """A search, and the model for as much of the time as it is likely to be worth."""
    clock = stages.run.clock
    stages.use_bounds()
    if not stages.resumed:
        stages.search(clock.share(STAGES.coupled_first_share), False, STAGES.small_patience)
    is_quick, is_likely = _hopes_of_a_proof(stages)
    if not is_quick and stages.is_open() and needs_the_master(stages, has_trees=False):
        share = STAGES.small_master_share if is_likely else STAGES.master_share
        ask_the_master(stages, clock.share(share))
    if is_likely and not is_quick and stages.is_open():
        stages.search(clock.share(STAGES.coupled_search_share), False, STAGES.patience)
    if (is_likely or not stages.ledger.archive) and stages.is_open() and stages.model_fits():
        stages.sweep(STAGES.start_model_share if is_quick else STAGES.coupled_model_share)
    elif stages.ledger.open_zones() and not stages.uses_cp_sat:
        stages.run.note(
            f"The model was not built: about {stages.rows():,} rows are too many for a proof. "
            "CP-SAT often proves more of this kind: see --solver cp-sat."
        )
    if stages.is_open():
        stages.search(clock)


def _hopes_of_a_proof(stages: Stages) -> tuple[bool, bool]:
    """Whether the solver is likely to be quick, and whether it is worth a turn at all."""
    if stages.uses_cp_sat:
        is_small = len(stages.shop.variants) <= STAGES.cp_sat_advice_operations
        return is_small, stages.model_fits()
    rows = stages.rows()
    if stages.run.options.formulation == TIME_INDEXED:
        return rows <= STAGES.quick_start_rows, rows <= STAGES.likely_coupled_rows
    return rows <= STAGES.quick_proof_rows, rows <= STAGES.likely_proof_rows
