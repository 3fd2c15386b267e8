"""How the methods for batch shops share their time."""

from dataclasses import dataclass


@dataclass(frozen=True)
class BatchStageParams:
    """A share is of the time that is left. Patience is in iterations without a gain."""

    # One unit's assignment: a brief NSGA-II gives the solver its starts.
    warm_share: float = 0.2
    warm_generations: int = 25
    warm_population: int = 40

    # Both stages.
    assignment_share: float = 0.6
    sample_points: int = 6  # of each unit's front, from which TOPSIS chooses
    balance_share: float = 0.2  # for the trades between identical machines
    balance_seconds: float = 10  # at most
    patience: int = 20_000
    likely_proof_rows: int = 3_000  # of a model of sub-batches that is worth building
    milp_search_share: float = 0.3  # for its start
    milp_patience: int = 1_500


BATCH_STAGES = BatchStageParams()
