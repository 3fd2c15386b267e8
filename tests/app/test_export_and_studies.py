"""Model files and studies."""

import highspy
import pytest
import tiny

import greenshop as gs
from greenshop.models import schedule_model


def optimum_of(path):
    solver = highspy.Highs()
    solver.silent()
    assert solver.readModel(str(path)) == highspy.HighsStatus.kOk
    solver.run()
    return solver.getObjectiveValue()


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_exported_models_have_the_same_optimum(nasty, tmp_path, suffix):
    path, batches = tmp_path / f"model{suffix}", tiny.batch_shop(0, quantity=(2, 3))
    for formulation in ("tight", "paper"):
        gs.export(nasty, path, "energy", formulation=formulation)
        assert optimum_of(path) == pytest.approx(gs.schedule(nasty, "energy").best.values["energy"])
        assert path.read_text().isascii() and "machine_stays_on(J1," in path.read_text()
        gs.export(tiny.part(3), path, problem="plan", formulation=formulation)
        assert optimum_of(path) == pytest.approx(gs.plan(tiny.part(3)).best.values["cost"])
    gs.export(batches, path, "profit", problem="assign", unit="U")
    assert optimum_of(path) * (-1 if suffix == ".mps" else 1) == pytest.approx(
        gs.assign(batches, "profit", unit="U").best.values["profit"]
    )
    assert "minus" in gs.export(batches, path, "pce", problem="assign", unit="U")[0]
    assert optimum_of(path) == pytest.approx(0, abs=1e-5)
    gs.export(batches, path, problem="batch")
    assert optimum_of(path) == pytest.approx(gs.batch(batches).best.values["makespan"])
    gs.export(schedule_model(gs.load("workshop")), path)
    assert optimum_of(path) == pytest.approx(14)


def test_the_tight_formulation_has_the_better_lp_bound():
    paper, tight = gs.formulations(tiny.shop(1), "energy").table().to_dict("records")
    assert paper["value"] == pytest.approx(tight["value"])
    assert paper["lp_bound"] < tight["lp_bound"] <= tight["value"] + 1e-6


def test_the_scenario_study_solves_each_alpha_and_beta():
    data = tiny.shop(1)
    table = gs.scenarios(data, iterations=5).table()
    assert len(table) == 9 and set(table["status"]) == {"optimal"}
    assert table["energy_kwh"][7] == pytest.approx(
        gs.schedule(data, "energy", alpha=0.75, beta=0.5).best.values["energy"]
    )


def test_carbon_by_objective_by_hand():
    """M2 is the faster lathe for both steps, and M1 earns more on P1.1."""
    (row,) = gs.carbon_by_objective("machine-tool-parts", unit="turning").table().to_dict("records")
    assert (row["least_time_kg"], row["most_profit_kg"]) == pytest.approx(
        (60 * (0.23 + 1.2), 60 * (0.24 + 1.2))
    )
    assert row["least_time_kg"] <= row["carbon_efficiency_kg"] < row["most_profit_kg"]
