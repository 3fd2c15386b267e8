"""The second day: what has happened, what is frozen, what changes, and the plans that follow."""

import json
from contextlib import suppress
from copy import deepcopy
from datetime import datetime
from itertools import count
from random import Random

import metered
import pandas as pd
import pytest
import staffed
import tiny

import greenshop as gs


def job(name, *steps, due=40, **keys):
    """Each step is the times on its machines, or a whole operation."""
    operations = [step if "machines" in step else {"machines": step} for step in steps]
    for n, operation in enumerate(operations):
        operation |= {"name": "abc"[n], "after": ["abc"[n - 1]] if n else []}
    return {"name": name, "due": due, "operations": operations, **keys}


SHOP = {
    "name": "cell",
    "time_unit": "h",
    "calendar": {"begins": "2027-03-01T00:00"},
    "machines": {"saw": {}, "mill": {}, "spare": {}},
    "jobs": [
        job("J1", {"saw": 2}, {"mill": 4}, due=6),
        job("J2", {"saw": 4}, {"mill": 3, "spare": 6}, due=9),
        job("J3", {"saw": 5}, due=11),
    ],
}


def rows_of(result, point=None):
    solution = (result.best if point is None else result.points[point]).solution
    return {f"{row.job} {row.operation}": row[2:5] for row in solution}


def today(down=None, jobs=()):
    shop = deepcopy(SHOP)
    for name, span in (down or {}).items():
        shop["machines"][name]["down"] = [span]
    shop["jobs"] += jobs
    return shop


@pytest.fixture(scope="module")
def plan():
    result = gs.schedule(SHOP, "tardiness")
    assert rows_of(result) == {
        "J1 a": ("saw", 0, 2),
        "J1 b": ("mill", 2, 6),
        "J2 a": ("saw", 2, 6),
        "J2 b": ("mill", 6, 9),
        "J3 a": ("saw", 6, 11),
    }
    return result


@pytest.fixture(scope="module")
def repaired(plan):
    shop = today({"mill": [3, 13]}, [job("rush", {"saw": 1}, due=7)])
    return shop, gs.replan(plan, shop, now="2027-03-01 03:00")


def test_the_same_shop_gives_the_same_plan(plan):
    result = gs.replan(plan, now=3)
    assert (result.status, result.best.values) == ("optimal", {"tardiness": 0, "changes": 0})
    assert rows_of(result) == rows_of(plan) and "The shop is the same as before." in str(result)


def test_a_breakdown_pauses_what_runs_and_each_change_buys_something(repaired):
    """J1 ends 10 h late, and rush or J3 one. J2 ends at 19 on the mill, or at 12 on the spare."""
    shop, result = repaired
    assert result.status == "optimal" and result.vectors() == [(14, 1), (21, 0)]
    assert rows_of(result, 0)["J1 b"] == rows_of(result, 1)["J1 b"] == ("mill", 2, 16)
    assert gs.check(shop, result).values[0] == pytest.approx(
        gs.check(shop, result.points[0].solution).values[0] | {"changes": 1}
    )


def test_it_says_what_differs_and_what_changes(repaired):
    _, result = repaired
    assert 'New job: "rush".' in str(result)
    assert 'Machine "mill" is down from Mon 2027-03-01 03:00 to Mon 2027-03-01 13:00.' in str(
        result
    )
    (change,) = result.table("changes", 0).to_dict("records")
    assert [change[key] for key in ("job", "change", "old_machine", "machine")] == [
        *("J2", "other machine", "mill", "spare")
    ]
    machines = result.table("machine_changes", 0).set_index("machine")
    assert (machines.gains["spare"], machines.loses["mill"]) == ("J2 b", "J2 b")
    assert machines.new["saw"] == "rush a"
    jobs = result.table("job_changes", 0).set_index("job")
    assert jobs.state.to_dict() == {
        "rush": "new",
        "J1": "shifted",
        "J2": "changed",
        "J3": "shifted",
    }
    assert jobs.later_by_h["J1"] == 10
    lists = result.table("dispatch", 0)
    assert lists[["job", "mark"]].fillna("").values.tolist() == [
        *(["J1", "running"], ["J2", "running"], ["rush", "new"], ["J3", ""], ["J2", "changed"])
    ]


def test_a_false_count_of_changes_fails_the_check(repaired, tmp_path):
    shop, result = repaired
    data = result.to_dict()
    data["points"][0]["values"]["changes"] = 0
    (tmp_path / "r.json").write_text(json.dumps(data))
    assert "changes is claimed to be 0, but is 1" in str(gs.check(shop, tmp_path / "r.json"))


@pytest.mark.parametrize("name", ["r.json", "r.csv", "r.xlsx"])
def test_its_files_pass_the_check(repaired, name, tmp_path):
    shop, result = repaired
    result.save(tmp_path / name)
    assert [v["tardiness"] for v in gs.check(shop, tmp_path / name).values] == [14, 21]


def test_a_cancelled_job_changes_nothing(plan):
    shop = today()
    del shop["jobs"][1]
    result = gs.replan(plan, shop, "flow-time,changes", now=1)
    assert result.vectors() == [(13, 0)] and 'Cancelled job: "J2".' in str(result)
    assert result.table("job_changes").state.tolist()[-1] == "cancelled"


def test_work_that_cannot_pause_starts_again():
    shop = today()
    shop["jobs"][0]["operations"][1]["unbroken"] = True
    plan = gs.schedule(shop, "tardiness")
    shop["machines"]["mill"]["down"] = [[3, 5]]
    result = gs.replan(plan, shop, "changes", now=4)
    assert rows_of(result)["J1 b"] == ("mill", 5, 9) and gs.check(shop, result).passed
    assert 'operation "b" cannot pause, so it starts again on "mill"' in str(result)
    assert "starts again" in result.table("dispatch").mark.tolist()


def test_what_is_frozen_keeps_its_machine_and_place(plan):
    shop = today({"mill": [3, 13]}, [job("rush", {"saw": 1}, due=7)])
    result = gs.replan(plan, shop, "tardiness", now=3, freeze="4h")
    rows = rows_of(result)
    assert (rows["J2 b"], rows["J3 a"], rows["rush a"]) == (
        *(("mill", 16, 19), ("saw", 6, 11), ("saw", 11, 12)),
    )
    assert "2 operations are frozen" in str(result)


def test_a_setup_may_be_shorter_by_way_of_other_work():
    """Set up from now, x could start at 5. After the y, which ends at 3, it needs no setup."""
    shop = {"machines": {"M": {}}, "setups": {"M": {"": {"x": 3}}}, "time_unit": "h"}
    shop["jobs"] = [job("Y", {"machines": {"M": 1}, "family": "y"}, release=2)]
    shop["jobs"].append(job("X", {"machines": {"M": 1}, "family": "x"}, release=9))
    plan = gs.schedule(shop)
    shop["jobs"][1]["release"] = 0
    assert rows_of(gs.replan(plan, shop, "makespan", now=2))["X a"] == ("M", 3, 4)
    del shop["jobs"][0]
    assert rows_of(gs.replan(plan, shop, "makespan", now=2))["X a"] == ("M", 5, 6)


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("job,operation,state,left\nJ2,a,running,5", {"J2 a": ("saw", 2, 8)}),
        ("Order,Op,Remaining (min)\nJ2,a,30", {"J2 a": ("saw", 2, 3.5)}),
        ("job,operation,left\nJ2,a,25%", {"J2 a": ("saw", 2, 4)}),
        ("job,operation,status\nJ2,a,Complete", {"J2 a": ("saw", 2, 3), "J3 a": ("saw", 3, 8)}),
        ("job,operation,state\nJ2,a,not started", {"J2 a": ("saw", 3, 7)}),
        ("job,operation,state\nJ1,a,not started", {"J1 a": ("saw", 6, 8), "J1 b": ("mill", 8, 12)}),
        (
            "job;operation;state;start;end\nJ1;a;done;2027-03-01 00:00;2027-03-01 02:30",
            {"J1 a": ("saw", 0, 2.5), "J2 a": ("saw", 2.5, 6.5), "J1 b": ("mill", 2.5, 6.5)},
        ),
        (
            "job,operation,machine,start,end,left\nJ2,a,,2,2.5,\nJ2,b,spare,2.5,,2",
            {"J2 a": ("saw", 2, 2.5), "J2 b": ("spare", 2.5, 5)},
        ),
    ],
)
def test_progress_overrides_the_plan(plan, table, expected, tmp_path):
    (tmp_path / "progress.csv").write_text(table)
    result = gs.replan(plan, None, "changes,flow-time", now=3, progress=tmp_path / "progress.csv")
    assert expected.items() <= rows_of(result, 0).items()
    assert gs.check(SHOP, result).passed


def test_progress_may_be_records_or_a_data_frame(plan):
    records = [{"job": "J2", "operation": "a", "left": 5}, {"job": "J1", "operation": "b"}]
    records[1]["state"] = "done"
    for progress in (records, pd.DataFrame(records)):
        rows = rows_of(gs.replan(plan, None, "changes", now=3, progress=progress))
        assert (rows["J2 a"], rows["J1 b"]) == (("saw", 2, 8), ("mill", 2, 3))


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("job,operation,state\nJ9,a,done", 'line 2.*unknown job "J9"'),
        ("job,operation,state\nJ1,z,done", 'unknown operation "z"'),
        ("job,operation,state\nJ1,a,done\nJ1,a,done", "line 3.*listed twice"),
        ("job,operation,state,machine\nJ2,a,running,mill", 'cannot have the machine "mill"'),
        ("job,operation,state\nJ1,a,not started\nJ1,b,running", 'operation "a" comes first'),
        ("job,operation,state,left\nJ2,a,running,1\nJ3,a,running,1", "is running, but so is"),
        ("job,operation,state,left\nJ1,a,done,1", "done, but some of it is left"),
        ("job,operation,state,end\nJ2,a,done,5", "lies after now"),
        ("job,operation,state\nJ1,a,running", "should be over by now"),
        ("job,operation,state\nJ1,a,lost", "should be done, running or not started"),
        ("job,operation,left\nJ2,a,-1", "negative"),
        ("job,operation,state,left\nJ2,a,running,inf", "a time or a percentage"),
        ("job,operation,Qty done\nJ2,a,3", "seems to say how far the work is"),
    ],
)
def test_progress_that_contradicts_the_shop_is_refused(plan, table, words, tmp_path):
    (tmp_path / "progress.csv").write_text(table)
    with pytest.raises(gs.InputError, match=rf"progress\.csv.*{words}"):
        gs.replan(plan, now=3, progress=tmp_path / "progress.csv")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"now": "2027-02-28 10:00"}, "before Mon 2027-03-01 00:00, when the calendar begins"),
        ({"now": "soon"}, "now: "),
        ({"now": 3, "freeze": -1}, "freeze: should be a time from 0"),
        ({"now": 3, "point": 4}, "has 1 point"),
        ({"now": 3, "shop": SHOP | {"time_unit": "min"}}, "the plan counts in h"),
    ],
)
def test_bad_options_are_refused(plan, options, words):
    with pytest.raises(gs.InputError, match=words):
        gs.replan(plan, **options)


def test_a_pinned_start_that_has_passed_is_refused(plan):
    shop = today(jobs=[job("late", {"machines": {"spare": 1}, "pin": {"start": 1}})])
    with pytest.raises(gs.InputError, match='job "late".*pinned to start at Mon 2027-03-01 01:00'):
        gs.replan(plan, shop, now=3)


@pytest.mark.parametrize("shop", [None, SHOP])
def test_how_an_operation_ran_is_kept_from_plan_to_plan(plan, shop):
    slow = gs.replan(plan, now=3, progress=[{"job": "J2", "operation": "a", "left": 5}])
    later = gs.replan(slow, shop, now=9)
    assert rows_of(later)["J2 a"] == ("saw", 2, 8) and later.replanned.differences == ()
    assert gs.check(SHOP, later).passed


def test_time_does_not_run_backwards(repaired):
    with pytest.raises(gs.InputError, match="when the plan was made anew"):
        gs.replan(repaired[1], now=datetime(2027, 3, 1, 2))


def test_five_plans_in_a_row_lose_no_work_and_do_none_twice(tmp_path):
    """Under a tariff and with operators. Each day brings an order, a breakdown and slow work."""
    shop, path = gs.load("night-shift").to_dict(), tmp_path / "0.json"
    shop["calendar"]["horizon"] = 48 * 60
    options = {"method": "heuristic", "iterations": 60, "workers": 1}
    before = gs.schedule(shop, "tardiness,energy-cost", out=path, **options)
    for day, now in enumerate(range(120, 720, 120), 1):
        shop["jobs"].append(shop["jobs"][0] | {"name": f"rush {day}", "release": now, "after": []})
        machine = list(shop["machines"].values())[day % len(shop["machines"])]
        machine["down"] = [*machine.get("down", ()), [now + 30, now + 90]]
        running = [row for row in before.best.solution if row.start < now < row.end][:1]
        slow = [{"job": row.job, "operation": row.operation, "left": 15} for row in running]
        path, last = tmp_path / f"{day}.json", path
        goals = "tardiness,energy-cost,changes"
        result = gs.replan(last, shop, goals, now=now, progress=slow, out=path, **options)
        assert gs.check(shop, path).passed
        over = {row for row in before.best.solution if row.end <= now}
        for point in result.points:
            done = sorted(row[:2] for row in point.solution)
            assert done == sorted(
                (j["name"], o["name"]) for j in shop["jobs"] for o in j["operations"]
            )
            assert over == {row for row in point.solution if row.end <= now}
        before = result


def test_a_margin_plans_for_earlier_dates_and_reports_the_true_ones():
    """Either order is on time. Only with K first is it still so an hour sooner."""
    shop = {"machines": {"M": {}}, "time_unit": "h"}
    shop["jobs"] = [job("J", {"M": 2}, due=9), job("K", {"M": 3}, due=5)]
    result = gs.schedule(shop, "tardiness", margin="3h")
    assert rows_of(result)["K a"] == ("M", 0, 3) and result.instance == gs.load(shop)
    assert (result.best.values, result.best.with_margin) == ({"tardiness": 0}, {"tardiness": 1})
    assert result.status == "optimal" and gs.check(shop, result).passed
    with pytest.raises(gs.InputError, match="needs an objective that counts due dates"):
        gs.schedule(shop, "makespan", margin=1)


def test_a_proof_for_the_earlier_dates_is_none_for_the_true_ones():
    """With the margin both are late anyway, so the heavy K goes first. Truly, J would."""
    shop = {"machines": {"M": {}}, "time_unit": "h"}
    shop["jobs"] = [job("J", {"M": 2}, due=2), job("K", {"M": 2}, due=4, weight=5)]
    result = gs.schedule(shop, "tardiness", margin=4)
    assert (result.status, result.best.values, result.bounds) == (
        *("feasible", {"tardiness": 2}, {"tardiness": 0}),
    )


def test_the_commands_of_the_second_day(command, plan, tmp_path):
    plan.save(old := tmp_path / "plan.json")
    gs.save(gs.load(today({"mill": [3, 13]})), shop := tmp_path / "today.json")
    new = tmp_path / "new.json"
    done = command("replan", old, shop, "--now", "2027-03-01 03:00", "--out", new)
    assert done.code == 0 and "2 points, the complete front" in done.printed
    assert command("check", shop, new).code == 0
    assert command("convert", new, tmp_path / "one.csv", "--point", 2).code == 0
    assert set(pd.read_csv(tmp_path / "one.csv").changes) == {0}
    assert command("convert", new, tmp_path / "one.json", "--point", 1).code == 0
    one = gs.load_result(tmp_path / "one.json")
    assert (one.status, one.vectors()) == ("feasible", [(13, 1)])
    assert "numbered from 1" in command("convert", new, tmp_path / "x.csv", "--point", 0).error
    assert "only a result" in command("convert", shop, tmp_path / "x.csv", "--point", 1).error
    assert "also an input" in command("replan", old, "--now", 3, "--out", old).error
    assert command("replan", new, "--now", "5h", "--point", 2, "--freeze", "1h").code == 0


def some_progress(rows, now, rng):
    """About rows near now, which may well contradict itself."""
    near = [row for row in rows if row.start < now + 1]
    for row in rng.sample(near, min(len(near), rng.choice((0, 0, 1, 1, 2)))):
        facts = rng.choice(
            (
                {"state": "done"},
                {"state": "not started"},
                {"state": "running"},
                {"left": rng.choice((0.5, 1, 3))},
                {"left": "50%"},
                {"end": max(0, now - rng.choice((0, 0.5, 1)))},
                {"start": max(0, now - 0.5), "left": 1},
            )
        )
        yield {"job": row.job, "operation": row.operation} | facts


@tiny.seeds(4, 600, in_ci=60)
def test_any_three_days_give_checked_plans_or_a_clear_refusal(seed):
    rng, options = Random(seed), {"method": "heuristic", "iterations": 30, "workers": 1}
    for n in count(100 * seed):
        shop = staffed.shop(n, jobs=4) if seed % 2 else metered.shop(n, waits=True)[0]
        shop["calendar"]["horizon"] = 40
        with suppress(gs.InputError):
            plan = gs.schedule(shop, "flow-time,energy-cost", **options)
            if plan.points:
                break
    now = 0
    for _ in range(3):
        now += rng.choice((0.25, 1, 1, 2))
        machine, begins = rng.choice(list(shop["machines"].values())), now + rng.randint(-1, 1)
        machine["down"] = [*machine.get("down", ()), [max(0, begins), begins + 2]]
        progress = list(some_progress(plan.best.solution, now, rng))
        goals = rng.choice(("flow-time,changes", "changes,energy-cost", "makespan"))
        try:
            result = gs.replan(
                plan, shop, goals, now=now, progress=progress, freeze=rng.choice((0, 2)), **options
            )
        except gs.InputError as refusal:
            assert refusal.place or "what the plan has done already" in refusal.cause, refusal
            return
        if not result.points:
            return
        assert gs.check(shop, result).passed, gs.check(shop, result)
        planned = {row[:2] for row in result.replanned.unstarted}
        assert all(row.start >= now for row in result.best.solution if row[:2] in planned)
        (values,) = gs.check(result.instance, result.best.solution).values
        drawn = gs.stress(result, 0, draws=1).values
        assert drawn["flow-time"] == pytest.approx(values["flow-time"]) and "Changed" in str(result)
        plan = result
