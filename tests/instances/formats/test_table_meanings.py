"""Tables that could be taken for another problem: each is read as meant, or its cause is named."""

import datetime
import json
import warnings
from pathlib import Path
from random import Random

import openpyxl
import pytest

import greenshop as gs
from greenshop.instances import Job, Machine, Operation, Shop

FILES = Path(__file__).parents[2] / "faults" / "files"
HEADER = "job,operation,machine,time\n"
LONG = HEADER + "J1,10,M1,4\nJ1,10,M2,9\nJ1,20,M2,6.5\nJ2,10,M1,3\n"
WIDE = "Job,Operation,M1,M2\nJ1,10,4,9\nJ1,20,-,6.5\nJ2,10,3,\n"
WORK = {"J1": [{"M1": 4, "M2": 9}, {"M2": 6.5}], "J2": [{"M1": 3}]}
REFUSED = {
    "travel_times.fjs": "line 5: a matrix of travel times",
    "ortools_lists.txt": "not a known format.*OR-Tools.*FJSPLIB",
    "machines_jobs.json": "not a known format.*FJSPLIB",
    "machine_spelt_two_ways.csv": 'is "CNC 1" the "CNC1" of line 2',
}
UNSTATED = {"setup_times.fjs": 80}  # as PyJobShop finds too
EXPECTED = json.loads((FILES / "expected.json").read_text())


def work(shop):
    """Each job's times, which must follow one another in a chain."""
    for job in shop.jobs:
        names = [it.name for it in job.operations]
        assert [it.after for it in job.operations] == [(), *((it,) for it in names[:-1])]
    return {job.name: [it.machines for it in job.operations] for job in shop.jobs}


def names(shop):
    work(shop)
    return [it.name for it in shop.jobs[0].operations]


@pytest.mark.parametrize("name", [it for it in EXPECTED if (FILES / it).exists()])
def test_forms_from_public_projects(name):
    expected = EXPECTED[name]
    if name in REFUSED:
        with pytest.raises(gs.InputError, match=REFUSED[name]):
            gs.load(FILES / name)
    elif "shop" in expected:
        verdict = gs.check(FILES / expected["shop"], FILES / name)
        assert verdict.passed and verdict.values[0]["makespan"] == expected["makespan"]
    else:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            settings = dict(flag.split("=") for flag in expected.get("flags", [])[1::2])
            result = gs.schedule(FILES / name, settings=settings)
        assert ("one machine at a time" in str(result)) == (expected["outcome"] == "note")
        assert result.best.values["makespan"] == expected.get("makespan", UNSTATED.get(name, 88))
        assert result.status == "optimal"
        assert caught or expected["outcome"] != "read or name the cause"


@pytest.mark.parametrize("style", ["{}0", "00{}0", "Op {}0", "O1,{}", "{}0 cut", "J1-{}", "P1.{}"])
@pytest.mark.parametrize("seed", range(3))
def test_numbers_give_the_order_however_rows_are_sorted(opened, style, seed):
    rows = [f'J1,"{style.format(n)}",M{m},{n}\n' for n in range(1, 13) for m in (1, 2)]
    Random(seed).shuffle(rows)
    shop = opened(HEADER + "".join(rows), "do not rise in row order")
    assert work(shop) == {"J1": [{"M1": n, "M2": n} for n in range(1, 13)]}


@pytest.mark.parametrize(
    "given", [("drill 8", "drill 5"), ("M3", "M1"), ("8mm drill", "5mm drill")]
)
def test_a_figure_in_a_name_is_no_number(opened, given):
    assert names(opened(HEADER + "".join(f"J,{it},A,1\n" for it in given))) == list(given)


@pytest.mark.parametrize("column", ["Seq", "Op No", "order", "Step"])
def test_a_sequence_column_gives_the_order_and_tells_repeats_apart(opened, column):
    text = f"job,operation,{column},machine,time\nJ,mill,30,A,3\nJ,mill,10,A,1\nJ,heat,20,B,2\n"
    assert names(opened(text)) == ["mill", "heat", "mill (2)"]
    assert work(opened(text)) == {"J": [{"A": 1}, {"B": 2}, {"A": 3}]}


def test_named_operations_in_rows_sorted_by_machine_are_questioned(opened):
    opened(HEADER + "J,cut,A,1\nK,pack,A,1\nJ,pack,B,1\nK,cut,B,1\n", "sorted by machine")


def test_a_name_that_comes_back_is_done_again(opened, tmp_path):
    shop = opened(HEADER + "J,mill,A,1\nJ,mill,B,2\nJ,heat,C,3\nJ,mill,A,4\n", "line 5: .*again")
    assert work(shop) == {"J": [{"A": 1, "B": 2}, {"C": 3}, {"A": 4}]}
    (mine := tmp_path / "mine.csv").write_text(
        "job,task,resource,start,finish\nJ,mill,A,4,8\nJ,heat,C,1,4\nJ,mill,A,0,1\n"
    )
    assert gs.check(shop, mine).passed


AFTER = "job,operation,machine,time,after\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "J,mill,A,1\nJ,heat,C,3\nK,a,A,1\nJ,mill,B,4\n", "line 5: .*comes back"),
        (AFTER + "J,a,A,1,\nJ,b,A,1,a\nJ,c,B,1,b\nJ,b,B,1,c\n", "line 5: .*comes back"),
        (AFTER + "J,a,A,1,\nJ,b,A,1,a\nJ,a,B,1,b\n", "line 4: .*comes back"),
        (HEADER + "J,a,Kiln-2,1\nJ,b,Kiln-02,1\n", 'is "Kiln-02" the "Kiln-2"'),
        (HEADER + "J,a,Drill press,1\nJ,b,drill_press,1\n", "is .* the "),
        (HEADER + "WO-1,a,A,1\nWO 001,b,A,1\n", 'job: is "WO 001" the "WO-1"'),
        (HEADER + "J,10,A,1\nJ,010,B,1\n", 'operation: is "010" the "10"'),
        (HEADER + 'J,a,"A,B","18,20"\n', "one time or two"),
        (HEADER + "J,a,A,-\nJ,b,A,1\n", 'line 2: time: no machine can do "a"'),
        (HEADER + "J,a,A,0\nJ,a,B,0\nJ,b,A,0\nJ,b,B,2\n", '"a" has 0 on every machine'),
        (HEADER + "J,a,A,2:75\n", "should be a number"),
        (HEADER + "J,a,A,2 months\n", "should be a number"),
        (LONG.replace("time", "time (days)"), "unknown column .time_days"),
        (LONG.replace("time\n", "time\n,,,ms\n"), "unknown column .time_ms"),
        (WIDE.replace("3,", "-,-"), 'line 4: no machine can do "10"'),
        (WIDE.replace("6.5", "6.5x"), "line 3: M2: should be a number"),
        (WIDE.replace("M2", "M 1"), 'is "M 1" the "M1"'),
        (WIDE.replace("M2", "M1"), "appears twice"),
        (WIDE.replace("M2", "Successor"), "precedence"),
        (WIDE.replace("M1,M2", "Machine 1,Time 1"), "cannot take|unknown column"),
        (LONG.replace("job", "Auftrag"), "lacks the column job.*--column 'HEADER=job'"),
    ],
)
@pytest.mark.filterwarnings("ignore::greenshop.InputWarning")
def test_what_is_not_plain_is_refused(opened, text, message):
    with pytest.raises(gs.InputError, match=message):
        opened(text)


def test_names_that_only_look_alike_are_kept(opened):
    machines = ["M1-1", "M11", "M1.10", "M1.1 b", "A+", "A", "Mill (5-axis, new)", 'Lathe 12"']
    quoted = ('"' + it.replace('"', '""') + '"' for it in machines)
    assert list(opened(HEADER + "".join(f"J,a,{it},1\n" for it in quoted)).machines) == machines


@pytest.mark.parametrize(
    "cell",
    ['"M1, M2"', "M1;M2", "M1|M2", "M1/M2", "M1 M2", "M1 or M2", "\"['M1', 'M2']\"", '"M1\nM2"'],
)
def test_several_machines_in_a_cell(opened, cell):
    assert work(opened(HEADER + f"J,a,{cell},4\n")) == {"J": [{"M1": 4, "M2": 4}]}
    assert work(opened(HEADER + f"J,a,{cell},4 | 9\n")) == {"J": [{"M1": 4, "M2": 9}]}


@pytest.mark.parametrize(
    ("cell", "count", "says"),
    [
        ("Saw/Mill", 2, None),
        ("Saw + Mill", 3, "read as one machine"),
        ("Saw/Press", 3, "read as one machine"),
        ('"Lathe, large"', 3, "read as one machine"),
        ('"Lathe, Mill"', 3, None),
        ('"""Lathe, large"""', 3, None),
    ],
)
def test_a_cell_that_may_be_one_machine_or_two(opened, cell, count, says):
    assert len(opened(HEADER + f"J,a,Saw,1\nJ,b,Mill,1\nJ,c,{cell},1\n", says).machines) == count


def test_an_empty_after_column(opened):
    numbered, named = AFTER + "J,10,A,1,\nJ,20,B,2,\n", AFTER + "J,cut,A,1,\nJ,mill,B,2,\n"
    assert names(opened(numbered, "follow their numbers")) == ["10", "20"]
    assert opened(named, "line 2: .*run in any order").jobs[0].has_parallel_branches()
    assert opened(numbered.replace("1,\n", "1,none\n")).jobs[0].has_parallel_branches()
    opened(numbered.replace("2,\n", "2,10\nK,10,A,1,\nK,20,A,1,\n"), 'line 4: .*empty for "K"')


def test_a_template_that_is_typed_over_is_read_for_its_meaning(opened, tmp_path):
    gs.template(tmp_path / "shop.xlsx")
    book = openpyxl.load_workbook(tmp_path / "shop.xlsx")
    del book["choices"]
    book["operations"].delete_rows(2, 100)
    book["operations"].append(["J", 20, "saw", datetime.time(2, 35)])
    book["operations"].append(["J", 10, "saw, mill", "1 h"])
    book.save(tmp_path / "shop.xlsx")
    with pytest.warns(gs.InputWarning, match="their numbers|do not rise"):
        assert work(gs.load(tmp_path / "shop.xlsx")) == {
            "J": [{"saw": 60, "mill": 60}, {"saw": 155}]
        }


def test_a_time_of_0(opened):
    full = HEADER + "J,a,A,0\nJ,a,B,2\nJ,b,A,3\nJ,b,B,4\n"
    assert work(opened(full, "cannot run here"))["J"][0] == {"B": 2}
    assert work(opened(full.replace(",0", ",-")))["J"][0] == {"B": 2}
    assert work(opened(full.replace(",0", ",instant")))["J"][0] == {"A": 0, "B": 2}
    assert work(opened(full + "J,c,A,1\n", "takes no time"))["J"][0] == {"A": 0, "B": 2}
    assert work(opened(HEADER + "J,a,A,0\nJ,b,B,1\n"))["J"][0] == {"A": 0}
    assert work(opened(WIDE.replace("-", "0").replace("3,", "3,0"), "cannot run here")) == WORK
    opened(WIDE.replace("-", "0"), "takes no time")  # a blank says "cannot run" here


@pytest.mark.parametrize("target", ["own.csv", "own.xlsx", "own"])
@pytest.mark.filterwarnings("ignore::greenshop.InputWarning")
def test_what_greenshop_wrote_keeps_its_meaning(tmp_path, target):
    machines = ["CNC1", "CNC 1", "cnc1", "CNC1, CNC 1", "M1/M2", "[x]", "Total"]
    times = dict(zip(machines, [0, 1, 2, 3, 4, 5, 15]))
    jobs = [
        Job(name=job, operations=[Operation(name=it, machines=times) for it in ("20", "10", "010")])
        for job in ("Total", "total")
    ]
    shop = Shop(name="own", machines=dict.fromkeys(machines, Machine()), jobs=jobs)
    gs.save(shop, tmp_path / target)
    assert gs.load(tmp_path / target) == shop


@pytest.mark.parametrize(
    ("header", "cell", "unit", "time", "says"),
    [
        ("time", "2:35", "min", 155, None),
        ("time", "26:00:30", "min", 1560.5, None),
        ("time (h)", "2:30", "h", 2.5, None),
        ("time (mm:ss)", "2:30", "min", 2.5, None),
        ("Duration [hh:mm]", "02:30", "min", 150, None),
        ("time (min)", "2:35", "min", 155, "hours and minutes"),
        ("time (s)", "2:35", "s", 155, "minutes and seconds"),
        ("time", "4.5 min", "min", 4.5, None),
        ("time", '"4,5 h"', "h", 4.5, None),
        ("time", "1h30", "min", 90, None),
        ("time (min)", "1 h 5 min 30 s", "min", 65.5, None),
        ("duration (mins)", "7", "min", 7, None),
        ("ProcessingTime in hours", "7", "h", 7, None),
        ("Seconds", "7", "s", 7, None),
        ("time\n,,,[h]\nJ,z,A,1", "7", "h", 7, None),
        ("time", "0.107638888889", "min", 0.107638888889, "fractions of a day"),
        ("time\nJ,z,A,1:00", "7", "min", 7, "the others are read as min"),
    ],
)
def test_durations(opened, header, cell, unit, time, says):
    shop = opened(f"job,operation,machine,{header}\nJ,a,A,{cell}\n", says)
    assert (shop.time_unit, work(shop)["J"][-1]) == (unit, {"A": time})


@pytest.mark.parametrize(
    ("days", "shown_as", "minutes"),
    [
        (155 / 1440, "h:mm", 155),
        (1.25, "h:mm", 1800),
        (1.25, "[h]:mm", 1800),
        (1 / 960, "mm:ss", 1.5),
    ],
)
def test_time_cells_of_a_workbook(opened, tmp_path, days, shown_as, minutes):
    book = openpyxl.Workbook()
    book.active.append(["Job", "Operation", "Machine", "Time (min)"])
    book.active.append(["J", "a", "A", days])
    book.active["D2"].number_format = shown_as
    book.save(tmp_path / "shop.xlsx")
    assert work(opened(None, name="shop.xlsx")) == {"J": [{"A": minutes}]}


@pytest.mark.parametrize(
    "text",
    [
        WIDE,
        WIDE.replace("-", "—").replace("J1,20", ",20"),
        WIDE.replace("-", "X").replace(",", ";").replace(".", ","),
        WIDE.replace("M1,M2", "M1 (min),M2 (min)"),
        WIDE.replace("M1,M2", "Machines,\n,,M1,M2"),
        WIDE.replace("M1,M2", "Processing time,\n,,M1,M2"),
        ",,Machines,\n" + WIDE,
        "Table 3: processing times\n" + WIDE.replace("M2\n", "M2\n,,min,min\n"),
        WIDE + "Total,,7,15.5\n",
        WIDE.replace("J2", "J1,Total,4,15.5\nJ2"),
        LONG + "Total,,,22.5\n",
        LONG + ",,,22.5\n",
        LONG.replace("J2", "J1 Total,,,19.5\nJ2") + "Grand total,,,22.5\n",
        LONG.replace(HEADER, "job_id,operation_id,machine_id,processing_time\n"),
        LONG.replace(HEADER, "Order,Op. No.,Work Center,Duration (mins)\n"),
        LONG.replace(HEADER, "JobID,Task,Resource,Duration\n"),
        LONG.replace(HEADER, "job,order,machine,time\n"),
        LONG.replace(HEADER, "part,step,machine,time\n"),
        "".join(f"{n - 1 if n else ''},{it}\n" for n, it in enumerate(LONG.splitlines())),
    ],
)
@pytest.mark.parametrize("name", ["shop.csv", "shop.txt", "shop"])
def test_layouts_and_headers(opened, text, name):
    assert work(opened(text, name=name)) == WORK


def with_column(text, header, cell="7"):
    first, *rows = text.splitlines()
    return "\n".join([f"{first},{header}", *(f"{it},{cell}" for it in rows)])


@pytest.mark.parametrize("text", [LONG, WIDE])
@pytest.mark.parametrize("header", ["Customer", "Drawing no", "Operator", "Item", "Setup notes"])
def test_a_descriptive_column_is_noted(opened, text, header):
    assert work(opened(with_column(text, header), f'"{header}" is not read')) == WORK


@pytest.mark.parametrize("text", [LONG, WIDE])
@pytest.mark.parametrize(
    "header",
    ["Due (days)", "Queue time", "Pieces per hour", "Shift", "Successor", "kWh"],
)
def test_a_column_that_should_count_is_refused_unless_the_user_says_so(opened, text, header):
    with pytest.raises(gs.InputError, match="cannot take .*=ignore"):
        opened(with_column(text, header))
    assert work(opened(with_column(text, header), columns={header: "ignore"})) == WORK


def test_a_user_maps_any_header(opened, cli, tmp_path):
    text = LONG.replace(HEADER, "Auftrag,Vorgang,Platz,Dauer (h)\n")
    mapping = {"Auftrag": "job", "vorgang": "operation", "Platz": "machine", "Dauer (h)": "time"}
    shop = opened(text, columns=mapping)
    assert (work(shop), shop.time_unit) == (WORK, "h")
    with pytest.raises(gs.InputError, match="your header comes first"):
        opened(text, columns={"job": "Auftrag"})
    flags = [word for pair in mapping.items() for word in ("--column", "=".join(pair))]
    read = "Read shop: 2 jobs, 3 operations, 2 machines, times in h."
    assert read in cli("schedule", "shop.csv", "--out", "out.csv", *flags).stdout
    assert read in cli("check", "shop.csv", "out.csv", *flags).stdout


def test_a_machine_table_with_units_totals_and_descriptions(opened, tmp_path):
    table = tmp_path / "machines.csv"
    table.write_text("Resource,Power,Location\n,kW,\nM1,7.5 kW,hall\nM2,2,yard\nTotal,9.5,\n")
    shop = opened(LONG, '"Location" is not read', machines=table)
    assert shop.machines == {"M1": Machine(power_kw=7.5), "M2": Machine(power_kw=2)}
    table.write_text("machine,Power (W)\nM1,7500\n")
    with pytest.raises(gs.InputError, match='did you mean "power_kw"'):
        opened(LONG, machines=table)


def test_solutions_under_the_usual_headers(opened, tmp_path):
    shop, mine = opened(LONG), tmp_path / "mine.csv"
    rows = [("J1", 10, "M1", 0, 4), ("J1", 20, "M2", 4, 10.5), ("J2", 10, "M1", 4, 7)]
    keys = ("job_id", "task", "resource", "start_time", "end_time")
    assert gs.check(shop, [dict(zip(keys, it)) for it in rows]).passed
    mine.write_text(
        "Order,Step,Work centre,Start,Duration,Makespn\n"
        "J1,10,M1,0:00,4,1\nJ1,20,M2,0:04,6.5 min,1\nJ2,10,M1,0:04,0:03,1\nTotal,,,,13.5,\n"
    )
    with pytest.warns(gs.InputWarning, match='"Makespn" is not read'):
        assert gs.check(shop, mine).values[0]["makespan"] == 10.5


def test_a_batch_shops_steps_follow_their_numbers(tmp_path):
    shop = gs.load("machine-tool-parts")
    gs.save(shop, tmp_path)
    header, *rows = (tmp_path / "steps.csv").read_text("utf-8-sig").splitlines()
    rows.sort(key=lambda row: row.split(",")[2])
    (tmp_path / "steps.csv").write_text("\n".join([header.replace("time_s", "Time (s)"), *rows]))
    with pytest.warns(gs.InputWarning, match="do not rise"):
        assert gs.load(tmp_path) == shop


def test_a_failed_lookup_is_no_machine(opened):
    with pytest.raises(gs.InputError, match="line 3: machine: the cell shows the error #N/A"):
        opened("Order,Op,Work Centre,Time\nA,10,Saw,5\nA,20,#N/A,7\nB,10,#N/A,4\n")
