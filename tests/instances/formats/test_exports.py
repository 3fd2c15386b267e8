"""Ordinary exports and downloads, each with the value that brute force gives for what it means."""

import json
import re
import shlex
from pathlib import Path

import pytest

import greenshop as gs
from greenshop.instances.schema import SECONDS

FAULTS = Path(__file__).parents[2] / "faults"
CASES = {
    name: (FAULTS / folder, case)
    for folder in ("tables", "series")
    for name, case in json.loads((FAULTS / folder / "expected.json").read_text()).items()
}
# The flags that its message advises first.
ASKED = {
    "hours_inside_setup_header": "--column 'Est Setup Hrs=setup'",
    "hours_inside_joined_header": "--column 'EstSetHours=setup'",
    "only_time_column_refused": "--column 'Touch Time (min)=time'",
    "product_taken_as_job": "--column 'Mfg Order=job'",
    "one_cell_sets_the_unit": "--column 'Time=time (min)'",
    "two_digit_year_first": "--date-order ymd",
    "price_column_not_offered": "--prices-column",
}
REFUSED = {"operation_number_with_decimal": "Spell them alike"}
# These are read with no flag, and a warning names the column.
TAKEN = ("operation_numbers_per_assembly", "outside_lead_days", "centre_capacity", "parent_order")
TAKEN += ("shared_operator", "shared_tool", "finished_rows", "finished_quantity")


@pytest.mark.parametrize("name", CASES)
def test_each_case_gives_its_value_or_names_its_cause(name, command, monkeypatch, tmp_path):
    folder, case = CASES[name]
    monkeypatch.chdir(folder)
    words = [*case["command"], "--out", tmp_path / "result.json"]
    done = command(*words)
    if name in ASKED or name in REFUSED:
        assert done.code == 2 and case["outcome"] == "read or refuse"
        assert any(word in done.error for word in case["names"]) and "\n" not in done.error
    if name in REFUSED:
        assert REFUSED[name] in done.error
        return
    if name in ASKED:
        assert done.error[re.search("--[a-z]", done.error).start() :].startswith(ASKED[name])
        assert "--mapping" in done.error
        done = command(*words, *shlex.split(ASKED[name]), *["LBMP"] * ASKED[name].endswith("n"))
    assert done.code == 0, done.error
    result = gs.load_result(tmp_path / "result.json")
    is_time = case["objective"] != "energy-cost"
    scale = SECONDS[result.instance.time_unit] / 60 if is_time else 1
    assert result.status == "optimal"
    assert scale * result.best.values[case["objective"]] == pytest.approx(case["value"])
    if case["outcome"] == "warn" or name in TAKEN:
        assert any(word in warning for word in case["names"] for warning in done.warnings)


def test_dropping_the_only_time_is_never_advised(command, monkeypatch):
    monkeypatch.chdir(FAULTS / "tables")
    assert "ignore" not in command("schedule", "only_time_column_refused.csv").error
