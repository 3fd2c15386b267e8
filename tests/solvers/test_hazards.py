"""A share of the seeded cases in tests/hazards.py."""

from random import Random

import hazards
import pytest
import tiny

from greenshop.solvers.schedule.stage_params import StageParams

OF_SCHEDULES = hazards.KINDS[:5]


@tiny.seeds(10, 300, in_ci=300)
def test_no_claim_is_false(seed):
    kind, result = hazards.run(seed)
    if kind in ("forbidden_machines", "zero_times", "spread"):
        assert result.status == "optimal", result.notes
    elif result.status in ("feasible", "unknown") and result.settings["method"] == "milp":
        assert any(note.startswith("No ") for note in result.notes)


@tiny.seeds(5, 100)
def test_no_claim_of_branch_and_price_is_false(monkeypatch, seed):
    trees_alone = StageParams(quick_proof_rows=0, likely_proof_rows=0, possible_proof_rows=0)
    monkeypatch.setattr("greenshop.solvers.schedule.auto.STAGES", trees_alone)
    monkeypatch.setattr(hazards, "some_method", lambda rng: {"iterations": 1, "time_limit": 1})
    hazards.assert_true(*OF_SCHEDULES[seed % 5](Random(seed)))


@tiny.seeds(5, 100)
def test_no_claim_of_cp_sat_is_false(monkeypatch, seed):
    pytest.importorskip("ortools")
    monkeypatch.setattr(hazards, "some_method", lambda rng: hazards.COLD | {"solver": "cp-sat"})
    hazards.assert_true(*OF_SCHEDULES[seed % 5](Random(seed)))
