"""`--where`, `--mapping` and `inspect`."""

import re
import tomllib
from pathlib import Path

import pytest

import greenshop as gs

FAULTS = Path(__file__).parents[2] / "faults"
EXPORT = """Order,Op,Machine,Time,Status,Prio,Entered
A,10,Saw,60,Complete,1,3/1/2027
A,20,Mill,40,Open,1,3/1/2027
B,10,Saw,25,open,2,14/1/2027
B,20,Mill,30,,2,14/1/2027
C,10,Lathe,90,Closed,10,2/2/2027
"""
IN_DOUBT = EXPORT.replace(",30,,", ",30,On hold,")  # which nobody can call open or finished
OPEN = "Status!=Complete|Closed"
quietly = pytest.mark.filterwarnings("ignore::greenshop.InputWarning")


def steps(shop):
    return " ".join(job.name + op.name for job in shop.jobs for op in job.operations)


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "export.csv").write_text(EXPORT)
    return tmp_path


@quietly
@pytest.mark.parametrize(
    ("where", "kept"),
    [
        (OPEN, "A20 B10 B20"),
        (["status != complete", "Status<>Closed"], "A20 B10 B20"),
        ("Status!=Complete,Closed", "A20 B10 B20"),
        ("Status=Open", "A20 B10"),
        ("Status=", "B20"),
        ("Status=Closed", "C10"),
        ([OPEN, "Prio<2"], "A20"),
        ([OPEN, "Prio=2.0"], "B10 B20"),
        ([OPEN, "Entered>=2027-01-14"], "B10 B20"),
        ([OPEN, "machine!=Mill"], "B10"),
        ("Order=B", "B10 B20"),
    ],
)
def test_conditions_keep_some_rows(here, where, kept):
    assert steps(gs.load("export.csv", where=where)) == kept


@quietly
@pytest.mark.parametrize(
    ("where", "says"),
    [
        ([OPEN, "Pri=1"], 'unknown column "Pri" .did you mean "Prio"'),
        ("Status=Offen", 'no row is left; the column holds "Complete", "Open"'),
        (["Order=A", "Order=B"], "A.B stands for either"),
        ("Status", "expected HEADER=VALUE"),
        ("Prio<high", "needs a number or a date"),
        ("Status<3", '"Complete" cannot be compared'),
    ],
)
def test_a_condition_that_does_not_do_what_it_seems_to_is_refused(here, where, says):
    with pytest.raises(gs.InputError, match=says):
        gs.load("export.csv", where=where)


def test_finished_rows_that_a_condition_keeps_are_left_out_or_asked_about(opened):
    shop = opened(
        EXPORT.replace(",Prio,Entered", ",note,comment"), '"Closed"', where="Status!=Complete"
    )
    assert steps(shop) == "A20 B10 B20"
    with pytest.raises(gs.InputError, match="marks rows as .Closed."):
        opened(IN_DOUBT, where="Status!=Complete")


def test_a_slip_in_a_value_and_a_condition_without_a_table_are_named(opened):
    text = "job,op,machine,time,Site\nA,1,Saw,5,North\n"
    opened(text, 'no row has "Nort"; is "North" meant', where="Site!=Nort")
    with pytest.raises(gs.InputError, match='unknown column "Site"'):
        gs.load("workshop", where="Site=North")


def test_what_a_row_that_is_left_out_said_still_holds(tmp_path):
    tables = {
        "operations": "job,op,machine,qty,time per piece,due,after,family,Status\n"
        "A,10,Saw,,1,,,x,Open\nA,20,Oven,4,1,90,10,y,Done\nA,30,Mill,,2,,20,x,Open\n"
        "B,10,Oven,1,1,,,z,Done\n",
        "jobs": "job,weight\nA,2\nB,3\n",
        "travel": "from,to,time\nSaw,Oven,5\n",
        "setups": "from,to,time\nx,z,4\n,x,3\n",
        "downtime": "machine,start,end,Status\nSaw,0,5,Open\nMill,0,9,Done\n",
    }
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text)
    shop = gs.load(tmp_path, where="Status!=Done")
    (job,) = shop.jobs
    assert (job.due, job.weight, job.operations[1].after) == (90, 2, ("10",))
    assert [op.machines for op in job.operations] == [{"Saw": 4}, {"Mill": 8}]
    assert gs.schedule(shop).best.values == {"makespan": 5 + 3 + 4 + 8}


def test_a_table_of_jobs_and_merged_cells_leave_out_whole_jobs(tmp_path, opened):
    merged = "job,Status,op,machine,time\nA,Done,1,P,1\n,,2,Q,1\nB,Open,1,P,1\n,,2,Q,1\n"
    assert steps(opened(merged, "as the one above", where="Status!=Done")) == "B1 B2"
    (folder := tmp_path / "shop").mkdir()
    (folder / "operations.csv").write_text("job,op,machine,time\nA,1,P,1\nB,1,P,1\n")
    (folder / "jobs.csv").write_text("job,Status\nA,Done\nB,Open\n")
    assert steps(gs.load(folder, where="Status!=Done")) == "B1"


def test_inspect_shows_each_column_and_the_first_rows(here, command):
    (here / "doubt.csv").write_text(IN_DOUBT)
    refused = command("inspect", "doubt.csv")
    assert refused.code == 2 and re.search(r"Status +IN DOUBT +Complete, Open", refused.printed)
    done = command("inspect", "export.csv", "--where", OPEN, "--column", "Time=time (h)")
    assert done.code == 0 and "3 rows, and 2 left out" in done.printed
    for line in ("Order +job", r"Time +time \(h\)", "Status +chooses the rows", "Prio +skipped"):
        assert re.search(line, done.printed)
    assert re.search(r"B +20 +Mill +30 +10", done.printed) and "makespan" not in done.printed
    inspection = gs.inspect("export.csv", where=OPEN)
    assert inspection.passed and steps(inspection.instance) == "A20 B10 B20"
    assert list(inspection.table()["taken_as"][:3]) == ["job", "operation", "machine"]


@pytest.mark.parametrize(
    ("name", "flags", "shows"),
    [
        ("hour_ending.csv", ["--prices-unit", "USD/MWh"], "Hour Ending +when a row ends"),
        ("hour_numbers.csv", [], r"2027-04-14 00:00 +Wed 2027-04-14 01:00 +0.04818"),
        ("entsoe_document.xml", [], r"from \(UTC\)[^$]*2027-02-08 23:00"),
        ("fees.csv", [], r"06:00 +Mon 09:00 +0.11"),
        ("today_and_tomorrow.json", [], "48 rows"),
    ],
)
def test_inspect_takes_a_series_alone(command, name, flags, shows):
    done = command("inspect", FAULTS / "series" / name, *flags)
    assert done.code == 0 and re.search(shows, done.printed), done


@pytest.mark.parametrize("name", ["workshop", "machine-tool-parts"])
def test_inspect_takes_any_instance(tmp_path, name):
    gs.save(gs.load(name), tmp_path / "shop.xlsx")
    for source in (name, tmp_path / "shop.xlsx"):
        assert gs.inspect(source).instance == gs.load(name)
        assert "as they were understood" in str(gs.inspect(source))


def test_a_refusal_starts_a_mapping_that_reads_the_next_export(here, command):
    (here / "export.csv").write_text(IN_DOUBT.replace("Order,Op", '"Auftrag ""Nr.""",Op'))
    offer = re.search(r"`greenshop (.*?)`", command("schedule", "export.csv").error)[1].split()
    flags = ["--column", 'Auftrag "Nr."=job', "--set", "calendar.begins=2027-03-01"]
    assert command(*offer, *flags, "--set", "calendar.zone=UTC").code == 2
    text = (mapping := here / "mapping.toml").read_text()
    assert tomllib.loads(text)["settings"] == {"calendar.zone": "UTC"}
    assert "exists already" in command(*offer).error
    mapping.write_text(text.replace('# "Status!=', '"Status!='))
    (here / "next.csv").write_text((here / "export.csv").read_text().replace(",40,", ",70,"))
    done = command("schedule", "next.csv", "--mapping", mapping, "--out", "plan.json")
    assert done.code == 0 and "makespan 100 " in done.printed
    assert (
        "also an input"
        in command("schedule", "next.csv", "--mapping", mapping, "--out", mapping).error
    )
    mapping.unlink()
    assert "Passed" in command("check", "next.csv", "plan.json").printed


@quietly
def test_flags_add_to_a_mapping_and_overrule_it(here):
    mapping = {"where": [OPEN], "columns": {"Time": "time (h)"}, "prices_unit": "EUR/MWh"}
    assert gs.load("export.csv", mapping=mapping).time_unit == "h"
    shop = gs.load("export.csv", mapping=mapping, where="Prio=2", columns={"Time": "time (s)"})
    assert (steps(shop), shop.time_unit) == ("B10 B20", "s")
    with pytest.warns(gs.InputWarning, match="Area=North.*keeps every row"):
        gs.load("export.csv", mapping={"where": [OPEN, "Area=North"]})


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("[columns]\nRun time = 'time'", "not valid TOML.*line 2"),
        ("wher = []", 'unknown key "wher" .did you mean "where"'),
        ("where = 3", "where: should be text"),
        ("[columns]\nTime = 'time'\nwhere = ['a=b']", "above .columns."),
        ("version = 2", "reads version 1"),
    ],
)
def test_a_bad_mapping_is_named(here, text, says):
    (here / "site.toml").write_text(text)
    with pytest.raises(gs.InputError, match=f"site.toml: .*{says}"):
        gs.load("export.csv", mapping="site.toml")
