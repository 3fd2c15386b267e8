"""Files that a released greenshop wrote. They are never written again."""

import json
import shutil
from pathlib import Path

import pytest

import greenshop as gs
from greenshop.instances import BatchShop, Shop
from greenshop.solvers.fronts.checkpoint import fingerprint
from greenshop.solvers.milp import cell_solver

STORED = Path(__file__).parents[1] / "stored"
FAULTS = STORED.with_name("faults")


def stored(*patterns):
    paths = sorted(path for pattern in patterns for path in STORED.glob(pattern))
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.name)


@stored("shop-*", "batch-shop-*")
def test_shops_open(path):
    assert gs.load(path).machines


@stored("result-*")
def test_results_open_and_pass_the_check(path):
    result = gs.load_result(path)
    assert gs.check(result.instance, result).passed


@pytest.mark.parametrize(
    ("name", "solve", "instance", "options", "count"),
    [
        ("schedule", gs.schedule, "workshop", {"objectives": "makespan,energy"}, 5),
        ("plan", gs.plan, "workshop", {"objectives": "cost,carbon"}, 7),
        ("assign", gs.assign, "machine-tool-parts", {"unit": "planing"}, 1),
    ],
)
def test_a_checkpoint_is_resumed_with_all_its_proofs(
    name, solve, instance, options, count, tmp_path, monkeypatch
):
    path = shutil.copy(STORED / f"checkpoint-1-{name}.json", tmp_path)
    monkeypatch.setattr(cell_solver, "run_task", lambda *_: pytest.fail("a cell was solved again"))
    result = solve(instance, method="milp", warm_start=False, checkpoint=path, **options)
    assert (result.status, len(result.points)) == ("optimal", count)


def test_a_false_proof_in_a_checkpoint_is_not_taken_over(tmp_path):
    path = shutil.copy(STORED / "checkpoint-1-false-proof.json", tmp_path)
    assert json.loads(Path(path).read_text())["sweeps"][""]["lower"][0] > 3877.7
    options = {"method": "milp", "warm_start": False, "checkpoint": path}
    result = gs.schedule(FAULTS / "schedule_wide_times.json", "energy", **options)
    assert result.best.values["energy"] == pytest.approx(3876.985, abs=1e-3)
    assert "not its proofs" in result.notes[0]
    again = gs.schedule(FAULTS / "schedule_wide_times.json", "energy", **options)
    assert (again.status, again.notes) == (result.status, result.notes[1:])


def test_a_campaign_finds_its_runs(cli, tmp_path):
    shutil.copytree(STORED / "runs-1", tmp_path / "runs")
    flags = "--methods auto,nsga2,magic --iterations 2 --population 4 --store runs --out runs.csv"
    assert "3 runs: 3 from the store, 1 failed" in cli("bench", "workshop", *flags.split()).stdout
    rows = [line.split(",")[1:6] for line in (tmp_path / "runs.csv").read_text().splitlines()]
    assert rows[1:3] == [
        ["auto", "0", "optimal", "1", "14.0"],
        ["nsga2", "0", "feasible", "1", "24.0"],
    ]


def test_a_run_that_was_stored_though_cut_short_runs_again(tmp_path, monkeypatch):
    store = shutil.copytree(STORED / "runs-1-interrupted", tmp_path / "runs")
    (path,) = store.iterdir()
    record = json.loads(path.read_text())
    assert record["result"]["interrupted"]
    whole = gs.schedule("workshop")
    monkeypatch.setattr("greenshop.solving.solve_instance.schedule", lambda *_, **__: whole)
    options = {"iterations": 3000, "population": 20, "warm_start": True, "store": store}
    assert gs.bench("workshop", "nsga2", [record["seed"]], **options).resumed == 0
    assert list(store.iterdir()) == [path] and json.loads(path.read_text()) != record
    assert gs.bench("workshop", "nsga2", [record["seed"]], **options).resumed == 1


def test_a_comparison_is_written_as_it_was_and_its_reference_opens(tmp_path):
    before = json.loads((STORED / "comparison-1.json").read_text())
    (reference := tmp_path / "reference.json").write_text(json.dumps(before["reference"]))
    (score,) = before["scores"]
    candidates = {score["name"]: score["points"]}
    gs.compare("workshop", candidates, reference=reference, out=tmp_path / "now.json")
    now = json.loads((tmp_path / "now.json").read_text())
    assert before["reference"].items() <= now["reference"].items() and before.keys() <= now.keys()
    for key in ("gap", "hypervolume_ratio", "igd_plus", "epsilon", "missed", "solutions"):
        assert now["scores"][0][key] == pytest.approx(score[key])
    assert score.keys() <= now["scores"][0].keys()


def test_a_shops_digest_stays_when_the_shop_gains_keys():
    class LaterShop(Shop):
        crews: dict[str, float] = {}

    class LaterBatchShop(BatchShop):
        horizon: float | None = None

    run = json.loads(next((STORED / "runs-1").iterdir()).read_text())
    for kind in (Shop, LaterShop):
        assert fingerprint(kind.from_dict(gs.load("workshop").to_dict()).to_dict()) == run["data"]
    later = LaterBatchShop.from_dict(gs.load("machine-tool-parts").to_dict())
    checkpoint = json.loads((STORED / "checkpoint-1-assign.json").read_text())
    assert fingerprint([later.to_dict(), ["ece", "pce"]]) == checkpoint["subject"]


@stored("shop-2*")
def test_version_2_opens_whole(path):
    shop = gs.load(path)
    assert len(shop.timed_keys) == 11
    assert gs.schedule(shop, "flow-time").best.values == {"flow-time": 2 * (175 - 30) + 1515}


@stored("shop-3*")
def test_version_3_opens_with_its_waits(path):
    shop, without = gs.load(path), gs.load(STORED / "shop-2.json").to_dict()
    first, second = without["jobs"][0]["operations"]
    first["wait"], second["wait"] = 20, 15
    assert shop.to_dict() == without


@stored("people-3*")
def test_version_3_opens_with_its_people_and_parts(path):
    shop = gs.load(path)
    assert shop.timed_keys[-8:] == [
        "needs",
        "workers",
        "pin",
        "after",
        "count",
        "set_up_for",
        "resources",
        "now",
    ]
    assert shop == gs.load(STORED / "people-3.json")
    assert gs.schedule(shop).best.values == {"makespan": 2900 + 90}


@stored("tariff-2*")
def test_version_2_opens_with_its_tariff(path):
    shop = gs.load(path)
    assert shop.timed_keys == ["power_kw", "restart_kwh", "restart_time", "calendar", "tariff"]
    rows = [("J1", "melt", "furnace", 6, 8)]
    assert gs.check(shop, rows).values[0]["energy-cost"] == pytest.approx(0.1 * (20 + 2 * 90))


def tables_as_read():
    for folder in sorted(STORED.glob("tables-*")):
        for name, shop in json.loads((folder / "as-read.json").read_text("utf-8")).items():
            yield pytest.param(folder / name, shop, id=f"{folder.name}/{name}")


@pytest.mark.filterwarnings("ignore::greenshop.InputWarning")
@pytest.mark.parametrize(("path", "shop"), list(tables_as_read()))
def test_a_table_means_what_the_release_of_its_version_read(path, shop):
    assert gs.load(path).to_dict() == shop


def test_a_replanned_result_opens_and_is_planned_again():
    result = gs.load_result(STORED / "result-1-replanned.json")
    assert result.table("changes", 0).job.tolist() == ["J2"]
    assert result.table("dispatch").Part.tolist()[0] == "lid"
    assert gs.replan(result, now=4, point=0).vectors() == [result.vectors()[0][:1] + (0,)]
