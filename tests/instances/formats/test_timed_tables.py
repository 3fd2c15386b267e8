"""Dates, routing exports, setups, travel, shifts and downtime in tables."""

import json
import warnings
from datetime import date, datetime, time

import openpyxl
import pytest
import timed

import greenshop as gs

BEGINS = {"calendar.begins": "2027-03-01T06:00"}
OPERATIONS = (
    "job,operation,machine,time,family\nA,1,saw,10,steel\nA,2,mill,20,steel\nB,1,saw,5,brass\n"
)
SETTINGS = "setting,value\ncalendar.begins,2027-03-01 06:00\ncalendar.zone,Europe/Berlin\n"
SETUPS = {"*": {"": {"steel": 10}, "steel": {"brass": 25}, "brass": {"steel": 15}}}


@pytest.fixture
def folder(tmp_path):
    """Load the operations with some more tables. Any warning is an error."""

    def load(options=None, **tables):
        for name, text in ({"operations": OPERATIONS, "settings": SETTINGS} | tables).items():
            (tmp_path / f"{name}.csv").write_text(text)
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.filterwarnings("ignore", '.*"family" is not read')
            return gs.load(tmp_path, **options or {})

    return load


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    operations = [line.split(",")[:4] for line in OPERATIONS.splitlines()]
    for name, rows in ({"operations": operations} | sheets).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def dues(shop):
    return [shop.timetable.dates_of(job.name).due for job in shop.jobs]


def with_dues(*cells):
    rows = (f'J{n},1,saw,5,"{cell}"\n' for n, cell in enumerate(cells))
    return "job,operation,machine,time,Due date\n" + "".join(rows)


@pytest.mark.parametrize(
    ("header", "row", "unit", "expected"),
    [
        ("Qty,Setup (min),Run (min/pc)", "20,15,33", "min", 675),
        ("Quantity,Setup time (h),Run time per piece (min)", "20,0.25,33", "min", 675),
        ("Lot size,Setup (min),Cycle time (s)", "20,15,37", "s", 1640),
        ("Order qty,Setup,Time/unit", "3,0.1,0.1", "min", 0.4),
        ("pcs,Changeover (h),h/pc", "4,1,0.5", "h", 3),
        ("Qty,Setup,Run (min/pc)", "20,0:15,0:00:30", "min", 25),
        ("Qty,Setup (min),Run (min/pc)", "20,-,3", "min", 60),
        ("Qty,Setup (min),Run (min/pc),Time", "20,15,3,75", "min", 75),
        ("Setup (h),Time (min)", "0.5,7", "min", 37),
    ],
)
def test_a_time_is_the_setup_and_the_pieces(opened, header, row, unit, expected):
    shop = opened(f"Order,Op No,Work Centre,{header}\nWO-1,10,Saw,{row}\n")
    assert (shop.time_unit, shop.jobs[0].operations[0].machines) == (unit, {"Saw": expected})


def test_a_quantity_may_stand_once_or_in_the_jobs_table(folder):
    operations = "job,operation,machine,qty,time per piece\nA,1,saw,4,2\nA,2,saw,,3\nB,1,saw,,5\n"
    shop = folder(operations=operations, jobs="job,quantity\nB,10\n")
    assert [op.machines["saw"] for job in shop.jobs for op in job.operations] == [8, 12, 50]


@pytest.mark.parametrize(
    ("header", "row", "says"),
    [
        ("Qty,Time", "20,3", "one piece, or for the whole.*Qty=ignore.*Time=time_per_piece"),
        ("Run (min/pc)", "3", "line 2: time_per_piece: .*needs a quantity"),
        ("Qty,Run (pcs/h)", "20,3", "cannot take"),
        ("Qty,Run (min/pc)", "-2,3", "line 2: quantity: must not be negative"),
        ("Qty,Setup,Run (min/pc)", "2,5,", "line 2: time_per_piece: the cell is empty"),
        ("Qty,Run (min/pc),Time", "20,3,99", "line 2: time: 99 is not setup"),
    ],
)
def test_a_routing_in_doubt_is_refused(opened, header, row, says):
    with pytest.raises(gs.InputError, match=says):
        opened(f"Order,Op No,Work Centre,{header}\nWO-1,10,Saw,{row}\n")


def test_a_user_says_that_times_are_for_one_piece(opened):
    text = "job,operation,machine,Menge,Zeit (s/St)\nA,1,saw,20,3\n"
    shop = opened(text, columns={"Menge": "quantity", "Zeit (s/St)": "time_per_piece"})
    assert (shop.time_unit, shop.jobs[0].operations[0].machines) == ("s", {"saw": 60})


END_OF_THE_4TH, HALF_PAST_TWO = 4 * 1440 - 360, 3 * 1440 + 510


@pytest.mark.parametrize(
    ("cell", "due"),
    [
        *((day, END_OF_THE_4TH) for day in ("2027-03-04", "2027/3/4", "04.03.2027", "4.3.27")),
        *(
            (day, END_OF_THE_4TH)
            for day in ("4 March 2027", "Mar 4, 2027", "04-Mar-27", "20270304")
        ),
        ("Thu 4 Mar 2027", END_OF_THE_4TH),
        ("2027年3月4日", END_OF_THE_4TH),
        ("2027-03-04 24:00", END_OF_THE_4TH),
        ("2027-03-04 14:30", HALF_PAST_TWO),
        ("2027-03-04T14:30:00", HALF_PAST_TWO),
        ("04.03.2027 14:30", HALF_PAST_TWO),
        ("March 4, 2027 2:30 PM", HALF_PAST_TWO),
        ("2027-02-28", -360),
        ("600", 600),
        ("10 h", 600),
        ("-", None),
    ],
)
def test_the_usual_spellings_of_a_due_date(opened, cell, due):
    assert dues(opened(with_dues(cell), settings=BEGINS)) == [due]


def test_an_ambiguous_date_is_asked_about(opened, cli):
    with pytest.raises(gs.InputError, match='line 2: due: is "04/03/2027" day 4.*--date-order'):
        opened(with_dues("04/03/2027"), settings=BEGINS)
    flags = ["--set", "calendar.begins=2027-03-01T06:00", "--objectives", "tardiness"]
    assert (
        cli("schedule", "shop.csv", *flags, "--date-order", "dmy", "--out", "r.json").returncode
        == 0
    )
    assert "Passed" in cli("check", "shop.csv", "r.json").stdout
    for cell, order in (("04/03/2027", "dmy"), ("03/04/2027", "mdy")):
        assert dues(opened(with_dues(cell), settings=BEGINS, date_order=order)) == [END_OF_THE_4TH]


def test_one_date_shows_the_order_of_all(opened):
    for cells in (("4/3/2027", "14/3/2027"), ("3/4/2027", "3/14/2027")):
        assert dues(opened(with_dues(*cells), settings=BEGINS))[0] == END_OF_THE_4TH
    with pytest.raises(gs.InputError, match="spell all dates one way"):
        opened(with_dues("14/3/2027", "3/14/2027"), settings=BEGINS)


def test_midnight_as_a_due_date_is_named(opened):
    shop = opened(with_dues("2027-03-04 00:00:00"), "the start of that day", settings=BEGINS)
    assert dues(shop) == [END_OF_THE_4TH - 1440]


@pytest.mark.parametrize(
    ("cell", "settings", "says"),
    [
        ("2027-03-04", {}, "line 2: due: the date 2027-03-04 needs calendar.begins"),
        ("2027-02-30", BEGINS, 'line 2: due: "2027-02-30" is not a date'),
        ("next week", BEGINS, "line 2: due: .* is not a date"),
        ("4 March", BEGINS, "line 2: due: .* is not a date"),
        ("46450", BEGINS, "line 2: due: 46450 looks like a spreadsheet's number"),
        ("2027-03-28 02:30", BEGINS | {"calendar.zone": "Europe/Berlin"}, "line 2.*does not exist"),
        ("600", BEGINS | {"calendar.zone": "Europe/Berlim"}, 'calendar, zone: .*"Europe/Berlin"'),
    ],
)
def test_a_bad_date_is_named(opened, cell, settings, says):
    with pytest.raises(gs.InputError, match=says):
        opened(with_dues(cell), settings=settings)


def test_a_number_that_may_be_a_date_is_named(opened):
    text = with_dues("46450").replace("Due date", "due")
    assert dues(opened(text, "46450 is read as min from time 0", settings=BEGINS)) == [46450]


def test_a_jobs_rows_must_agree(opened):
    with pytest.raises(gs.InputError, match="line 3: due: 9 contradicts 8"):
        opened("job,operation,machine,time,due\nA,1,saw,1,8\nA,2,saw,1,9\n")


def test_a_weight_counts_only_beside_a_due_date(opened):
    assert (
        opened("job,operation,machine,time,weight\nA,1,saw,1,8\n", "not read").jobs[0].weight == 1
    )
    assert opened("job,operation,machine,time,weight,due\nA,1,saw,1,8,9\n").jobs[0].weight == 8
    text = "job,operation,machine,time,Weight (kg),due\nA,1,saw,1,8,9\n"
    assert opened(text, "not read").jobs[0].weight == 1


def test_excels_dates_and_times_of_day(tmp_path):
    jobs = [["Order", "Release date", "Due date", "Deadline"]]
    jobs += [["A", date(2027, 3, 2), datetime(2027, 3, 4), datetime(2027, 3, 4, 14, 30)]]
    path = workbook(
        tmp_path / "shop.xlsx",
        Jobs=jobs,
        Shifts=[["Machine", "Days", "From", "To"], ["saw", "Mon-Fri", time(22), time(6)]],
        Downtime=[["machine", "start", "end"], ["*", date(2027, 3, 3), date(2027, 3, 3)]],
        settings=[["setting", "value"], ["calendar.begins", datetime(2027, 3, 1, 6)]],
    )
    shop = gs.load(path)
    assert shop.timetable.dates_of("A") == (1080, END_OF_THE_4TH, HALF_PAST_TWO)
    assert shop.machines["saw"].shifts == ("Mon-Fri 22:00-06:00",)
    assert shop.timetable.down == {name: [(2520, 3960)] for name in ("saw", "mill")}


@pytest.mark.parametrize(
    "text",
    [
        "from,to,time\n,steel,10\nsteel,brass,25\nbrass,steel,15\n",
        "Machine,From family,To family,Setup (min)\n"
        "*,steel,brass,25\n*,brass,steel,15\nall,start,steel,10\n",
        "from,to,time (s)\n,steel,600\nsteel,brass,1500\nbrass,steel,0:15:00\n",
        ",steel,brass\nstart,10,\nsteel,-,25\nbrass,15,-\n",
        "Changeovers\nfrom \\ to (s);steel;brass\nsteel;;1500\nbrass;900;\n;600;\n",
        "machine,from,steel,brass\n*,,10,\n*,steel,,25\n*,brass,15,\n",
    ],
)
def test_setups_as_a_list_or_a_matrix(folder, text):
    assert folder(setups=text).setups == SETUPS


def test_setups_for_some_machines(folder):
    shop = folder(setups='machine,from,to,time\n"saw, mill",steel,brass,3\nmill,brass,steel,4\n')
    assert shop.setups["saw"] == {"steel": {"brass": 3}} and len(shop.setups["mill"]) == 2


@pytest.mark.parametrize(
    "text", ["from,to,Travel time (h)\nsaw,mill,0.25\n", ",saw,mill\nsaw,0,15\nmill,,0\n"]
)
def test_travel_as_a_list_or_a_matrix(folder, text):
    shop = folder(travel=text)
    assert shop.travel_time("saw", "mill") == shop.travel_time("mill", "saw") == 15


@pytest.mark.parametrize(
    "tables",
    [
        {"shifts": 'machine,shift\nsaw,Mon-Fri 06:00-22:00\nsaw,"Sat,Sun 8-12"\n*,daily 6-14\n'},
        {
            "shifts": "Machine,Shift,Days,Start,End\nsaw,long,Mon-Fri,6:00,22:00\n"
            'saw,short,"Sat,Sun",8,12\nmill,early,Mon-Sun,6am,2pm\n'
        },
        {
            "machines": 'machine,shifts\nsaw,"Mon-Fri 06:00-22:00, Sat,Sun 08:00-12:00"\n'
            "mill,6:00-14:00\n"
        },
    ],
)
def test_shifts_in_their_forms(folder, tables):
    timetable = folder(**tables).timetable
    assert timetable.pauses("mill", 1440)[0] == (480, 1440)
    assert timetable.pauses("saw", 10080)[4:6] == [(6720, 7320), (7560, 8760)]


@pytest.mark.parametrize(
    ("table", "text", "says"),
    [
        (
            "setups",
            "from,to,time\nsteel,brass,1\nsteel,bras,2\n",
            'line 3: .*unknown family "bras"',
        ),
        ("setups", "from,to,time\nsteel,brass,1\nsteel,brass,2\n", "line 3: .*listed twice"),
        ("setups", "from,to,time\nsteel,brass,\n", "line 2: time: the cell is empty"),
        (
            "setups",
            "machine,from,to,time\nsaw,,steel,1\n,,steel,2\n",
            "line 3: machine: .*write \\*",
        ),
        ("setups", ",steel,brass\nsteel,0,soon\n", 'line 2: to "brass": should be a number'),
        ("setups", ",steel,steel\nsteel,0,1\n", "line 1: .*appears twice"),
        ("travel", "from,to,time\nsaw,mil,1\n", 'line 2: to: unknown machine "mil"'),
        ("travel", ",saw,mill\nsaw,x,inf\n", 'line 2: to "mill": "inf" may mean that'),
        ("travel", ",saw,mill\nsaw,2,1\n", "line 2: .*0 min from itself"),
        ("travel", "from,to,time\nsaw,mill,-1\n", "line 2: time: must not be negative"),
        ("shifts", "machine,shift\nsaw,Mon-Fri early\n", "line 2: .*does not parse"),
        ("shifts", "machine,shift\nlathe,Mon 6-14\n", 'line 2: machine: unknown machine "lathe"'),
        ("machines", "machine,shifts\nsaw,Mon 6-25\nmill,\n", "line 2: shifts: .*does not parse"),
        ("downtime", "machine,start,end\nsaw,9,3\n", "line 2: it ends at 3, before it starts"),
        ("downtime", "machine,start,end\nsaw,9,\n", "line 2: end: the cell is empty"),
        ("jobs", "job,due\nC,9\n", 'line 2: job: unknown job "C"'),
        ("jobs", "job,due\nA,9\nA,9\n", "line 3: job: .*listed twice"),
        ("settings", "setting,value\ncalendar.zone,Mars\n", 'line 2: .*unknown time zone "Mars"'),
        ("settings", "setting,value\nversion,4\n", "line 2: .*versions 1 to 3"),
    ],
)
def test_a_fault_names_its_table_and_line(folder, table, text, says):
    with pytest.raises(gs.InputError, match=f"{table}.csv: {says}"):
        folder(**{table: text})


def test_an_unbroken_operation_must_fit_a_shift(folder):
    operations = "job,operation,machine,time,unbroken\nA,1,saw,10,no\nA,2,saw,500,yes\n"
    with pytest.raises(gs.InputError, match="line 3: .*longer than any shift.*480"):
        folder(operations=operations, shifts="shift\nMon-Fri 06:00-14:00\n")


def test_a_sheet_named_jobs_may_hold_the_operations(tmp_path):
    (tmp_path / "jobs.csv").write_text("job,operation,machine,time\nA,1,saw,10\n")
    (tmp_path / "notes.csv").write_text("mine\n")
    assert gs.load(tmp_path).size == 1


@pytest.mark.filterwarnings("ignore:.*a time of 0")
@pytest.mark.parametrize("name", ["shop.json", "shop.xlsx", "folder"])
@pytest.mark.parametrize("seed", range(8))
def test_every_rule_survives_a_round_trip(tmp_path, name, seed):
    data = timed.shop(seed)[0]
    data["setups"] = data.get("setups", {}) | {"M2": {}}
    assert gs.save(shop := gs.load(data), tmp_path / name) == []
    assert gs.load(tmp_path / name) == shop


def test_a_format_says_which_rules_it_loses(tmp_path):
    shop = gs.generate("week", jobs=3, machines=3, operations=2)
    lost = " ".join(gs.save(shop, tmp_path / "a.fjs"))
    assert all(key in lost for key in shop.timed_keys)
    assert "due" not in " ".join(gs.save(shop, tmp_path / "a.csv"))
    settings = {f"calendar.{key}": value for key, value in shop.calendar.to_dict().items()}
    assert gs.load(tmp_path / "a.csv", settings=settings).jobs == shop.jobs


def test_a_shop_without_rules_is_written_as_version_1(tmp_path):
    gs.save(plain := gs.load("workshop"), tmp_path / "a.json")
    assert json.loads((tmp_path / "a.json").read_text())["version"] == 1
    gs.save(plain, tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert "setups" not in book.sheetnames and book["settings"]["B2"].value == 1
    gs.save(gs.generate("week", jobs=2), tmp_path / "folder")
    gs.save(plain, tmp_path / "folder")
    assert gs.load(tmp_path / "folder") == plain


def test_the_template_has_the_sheets_to_fill_in(tmp_path):
    gs.template(path := tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(path)
    book["jobs"].append(["shaft", None, "2027-03-04"])
    book["setups"].append(["*", "shaft", "flange", 5])
    book["travel"].append(["saw", "mill", 2])
    book["shifts"].append(["*", "Mon-Fri 06:00-14:00"])
    book["downtime"].append(["saw", 0, 30])
    next(row for row in book["settings"] if row[0].value == "calendar.begins")[1].value = "1.3.2027"
    book.save(path)
    assert {*gs.load(path).timed_keys} == {"due", "setups", "travel", "shifts", "down", "calendar"}


def test_a_solution_may_have_dates(folder, tmp_path):
    shop, mine = folder(), tmp_path / "mine.txt"
    mine.write_text(
        "job,operation,machine,Start date,End date\n"
        "A,1,saw,1.3.2027 06:00,1.3.2027 06:10\nA,2,mill,2027-03-01 06:10,2027-03-01 06:30\n"
        "B,1,saw,2027-03-02 06:00,2027-03-02 06:05\n"
    )
    assert gs.check(shop, mine).values[0]["makespan"] == 1445
