"""What is said where deadlines cannot be met."""

import pytest

import greenshop as gs


def shop(deadlines, times=None, **keys):
    jobs = [
        {"name": name, "operations": [{"name": "a", "machines": times or {"M": 4}}]}
        | ({} if deadline is None else {"deadline": deadline})
        for name, deadline in deadlines.items()
    ]
    return {"machines": {name: {} for name in times or "M"}, "jobs": jobs, **keys}


BOTH_WAYS = {"*": {"A": {"B": 5}, "B": {"A": 5}}}


@pytest.mark.parametrize("method", ["auto", "milp", "heuristic", "nsga2"])
def test_a_job_that_is_too_long_by_itself(method):
    result = gs.schedule(shop({"A": 9, "B": 3}), method=method)
    assert result.status == "infeasible"
    assert 'job "B" cannot end before 4, and its deadline is 3' in result.notes[0]
    assert '"A"' not in result.notes[0]


def test_an_overloaded_machine():
    result = gs.schedule(shop({"A": 7, "B": 7, "C": 30, "D": None}))
    assert result.status == "infeasible"
    assert result.notes[0].startswith('For jobs "A", "B" to end in time, the work on "M"')


def test_a_conflict_that_only_the_model_proves_is_narrowed_down():
    times = {"M": 4, "N": 4}
    result = gs.schedule(shop({"A": 7, "X": 40, "B": 7, "C": 7, "Y": 50}, times))
    assert result.status == "infeasible"
    assert 'The deadlines of jobs "A", "B", "C" cannot all be met.' in result.notes
    assert "ends 1 min too late" in result.notes[-1]


def test_a_search_alone_never_says_infeasible():
    given = shop({"A": 12, "B": 12}, setups=BOTH_WAYS)
    result = gs.schedule(given, method="heuristic", iterations=200)
    assert result.status == "unknown" and "ends 1 min too late" in result.notes[-1]
    assert gs.schedule(given).status == "infeasible"


def test_a_horizon_that_is_too_short():
    result = gs.schedule(shop({"A": None, "B": None}, setups=BOTH_WAYS, calendar={"horizon": 12}))
    assert result.status == "infeasible" and "No schedule ends by the horizon." in result.notes


def test_the_command_exits_with_1_and_writes_the_reason(cli, tmp_path):
    gs.save(gs.load(shop({"A": 3})), tmp_path / "shop.json")
    done = cli("schedule", "shop.json", "--out", "result.xlsx")
    assert done.returncode == 1 and 'job "A" cannot end before 4' in done.stdout
