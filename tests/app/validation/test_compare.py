from pathlib import Path

import pytest
import tiny

import greenshop as gs

FRONT = "makespan,energy"


@pytest.fixture(scope="module")
def exact():
    return gs.schedule("workshop", FRONT, iterations=500)


def one(candidate, reference, **options):
    return gs.compare("workshop", {"mine": candidate}, reference=reference, **options).scores[0]


def test_the_exact_front_scores_perfectly_from_every_kind_of_source(exact, tmp_path):
    for name in ("r.json", "r.csv", "r.xlsx"):
        exact.save(tmp_path / name)
    rows = [[row._asdict() for row in point.solution] for point in exact.points]
    for source in (exact, rows, lambda shop, seed: rows, *tmp_path.iterdir()):
        score = one(source, exact)
        assert (score.checked, score.flags, score.missed, score.gap) == (
            len(exact.points),
            (),
            0,
            0,
        )
        assert (score.hypervolume_ratio, score.igd_plus, score.epsilon) == pytest.approx((1, 0, 0))


def test_indicators_by_hand():
    """The front is (1, 4), (2, 2), (4, 1) in sixtieths; scaled, (0, 1), (1/3, 1/3), (1, 0)."""
    machines = {"A": {"power_kw": 240}, "B": {"power_kw": 60}, "C": {"power_kw": 15}}
    data = tiny.document(
        machines=machines,
        jobs=[{"name": "J", "operations": [{"name": "a", "machines": {"A": 1, "B": 2, "C": 4}}]}],
    )
    (score,) = gs.compare(data, {"ends": [(1, 4), (4, 1)]}, FRONT).scores
    assert score.hypervolume_ratio == pytest.approx(0.21 / (0.21 + 4 / 9))
    assert (score.igd_plus, score.epsilon, score.missed) == pytest.approx((2 / 9, 2 / 3, 1))
    assert gs.compare(data, {"slow": [[("J", "a", "B", 0, 2)]]}).scores[0].gap == 1


def test_bare_values_that_beat_a_proof_are_flagged_and_rounded_ones_are_not(exact, tmp_path):
    (a, b), (c, d) = exact.vectors()[:2]
    lines = [(c, round(d, 2)), (a - 1, 99), (c, d - 0.1), (c - 1, (b + d) / 2)]
    (path := tmp_path / "values.csv").write_text(
        "Makespan;Energy\n" + "".join(f"{x};{y}\n" for x, y in lines)
    )
    comparison = gs.compare("workshop", path, reference=exact)
    (score,) = comparison.scores
    assert [flag.split()[1] for flag in score.flags] == ["2", "3", "4"]
    assert all("beats a proof" in flag for flag in score.flags) and not comparison.passed
    assert (len(score.points), score.missed) == (1, len(exact.points) - 1)
    assert "unchecked" in str(comparison)


def test_infeasible_and_misreported_solutions_are_flagged(exact):
    point = exact.points[0]
    score = one(
        [gs.Point(point.values, point.solution[1:]), gs.Point({"energy": 50}, point.solution)],
        exact,
    )
    assert (score.infeasible, score.checked, score.points) == (1, 1, (point.values,))
    assert "route" in score.flags[0] and "energy is claimed to be 50" in score.flags[1]


def test_an_unproven_reference_is_called_that(exact):
    weak = gs.schedule("workshop", FRONT, method="nsga2", iterations=1, population=4)
    comparison = gs.compare("workshop", exact, reference=weak)
    assert "NOT proven" in str(comparison) and comparison.passed
    assert comparison.scores[0].hypervolume_ratio > 1


def test_a_reference_for_other_data_is_refused(exact):
    with pytest.raises(gs.InputError, match="other data"):
        one(exact, exact, alpha=0.75)


def test_maximised_objectives_and_plans():
    weak = gs.assign(
        "machine-tool-parts", "ece", unit="turning", method="nsga2", iterations=1, population=2
    )
    (score,) = gs.compare("machine-tool-parts", weak).scores
    assert score.gap == pytest.approx(1 - weak.best.values["ece"] / (7680 / 86.4))
    assert gs.compare("housing", gs.plan("housing", "cost,carbon")).scores[0].missed == 0


PROOFS = Path(__file__).parents[2] / "faults" / "proofs"


def compared(name, objectives=FRONT, candidate=None, **options):
    files = PROOFS / f"{name}.json", PROOFS / f"{name}.csv" if candidate is None else candidate
    return gs.compare(*files, objectives, **options)


def test_values_without_a_solution_certify_nothing():
    options = {"method": "heuristic", "iterations": 3}
    bare = compared("bare_values_certified", **options)
    assert bare.scores[0].certified_hypervolume is None and "hypervolume." not in str(bare)
    real = bare.reference.points[0]
    alone, beside = (
        compared("bare_values_certified", candidate={"mine": points}, **options).scores[0]
        for points in ([real], [real, (4, 16)])
    )
    assert beside.certified_hypervolume == alone.certified_hypervolume < 0.8


def test_a_rounded_value_keeps_its_gap():
    (score,) = compared("rounded_value_has_no_gap").scores
    assert score.largest_point_gap == pytest.approx((100 - 8) / 100)


def test_a_gap_over_a_bound_of_0_is_not_0():
    comparison = compared("zero_bound_has_no_gap", "tardiness,energy")
    assert comparison.scores[0].gap is None and "tardiness is 4" in str(comparison)
    exact = compared("zero_bound_has_no_gap", "tardiness,energy", comparison.reference)
    assert exact.scores[0].gap == 0


def test_a_value_just_under_a_proof_is_flagged_however_coarse_the_step():
    (score,) = compared("seeds_pooled", "makespan", {"mine": [(3.8,)]}).scores
    assert "beats a proof" in score.flags[0]


@pytest.mark.filterwarnings("ignore::greenshop.InputWarning")
def test_each_run_of_a_table_is_scored_by_itself(tmp_path):
    import pandas

    (values := tmp_path / "values.csv").write_text("run,makespan,energy\na,4,28\nb,8,16\n")
    reference = compared("seeds_pooled").reference
    for table in (PROOFS / "seeds_pooled.csv", values):
        for source in (table, pandas.read_csv(table)):
            scores = compared("seeds_pooled", FRONT, {"mine": source}, reference=reference).scores
            assert [score.missed for score in scores] == [1, 1]
            assert scores[0].name in ("mine, seed 1", "mine, run a")
    values.write_text(values.read_text().replace("run", "Versuch"))
    pooled = compared("seeds_pooled", FRONT, values, reference=reference)
    assert 'the 2 labels of "Versuch" were pooled' in str(pooled)
    assert len(compared("seeds_pooled", FRONT, values, columns={"Versuch": "run"}).scores) == 2
