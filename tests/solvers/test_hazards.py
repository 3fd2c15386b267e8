"""A share of the seeded cases in tests/hazards.py."""

import hazards
import tiny


@tiny.seeds(10, 300)
def test_no_claim_is_false(seed):
    kind, result = hazards.run(seed)
    if kind in ("forbidden_machines", "zero_times", "spread"):
        assert result.status == "optimal", result.notes
    elif result.status in ("feasible", "unknown") and result.settings["method"] == "milp":
        assert any(note.startswith("No ") for note in result.notes)
