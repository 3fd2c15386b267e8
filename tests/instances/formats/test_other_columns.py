"""Columns that are not ours, under many headers and in several languages."""

import re

import pytest

import greenshop as gs

pytestmark = pytest.mark.filterwarnings("ignore::greenshop.InputWarning")
JOBS = ["WO-101"] * 3 + ["WO-102"] * 3 + ["WO-103"] * 2
STEPS = [10, 20, 30, 10, 20, 30, 10, 20]
MACHINES = ["Saw", "Mill", "Bench", "Lathe", "Mill", "Bench", "Saw", "Lathe"]
TIMES = [20, 35, 10, 25, 30, 15, 12, 40]


def by_job(*cells):
    return ",".join(str(cells[sorted({*JOBS}).index(job)]) for job in JOBS)


def by_machine(*cells):
    return ",".join(str(cells[MACHINES.index(machine)]) for machine in MACHINES)


@pytest.fixture
def load(tmp_path):
    def read(text, **options):
        (tmp_path / "shop.csv").write_text(text, "utf-8")
        return gs.load(tmp_path / "shop.csv", **options)

    return read


def export(header, cells, by_piece=False):
    """One cell stands for all rows. A routing has 50 pieces in each."""
    cells = cells.split(",") if "," in cells else [cells] * len(JOBS)
    ours, quantity = ("Qty,Run (min/pc)", "50,") if by_piece else ("Time (min)", "")
    rows = zip(JOBS, STEPS, MACHINES, TIMES, cells, strict=True)
    lines = (f'{job},{step},{on},{quantity}{time},"{cell}"\n' for job, step, on, time, cell in rows)
    return f'Job,Op,Machine,{ours},"{header}"\n' + "".join(lines)


def minutes(shop):
    scale = {"s": 1 / 60, "min": 1, "h": 60}[shop.time_unit]
    return [scale * min(op.machines.values()) for job in shop.jobs for op in job.operations]


HARMLESS = [
    ("Customer|Kunde|Megrendelő|Πελάτης|Sold-to|Planner|Team leader", by_job("Acme", "Bo", "Acme")),
    ("Drawing|Rajzszám|Part No|Sales Order|Batch|Top coat|Product form", by_job("D1", "D2", "D1")),
    ("Status|Zustand|Estado|Állapot", "Open"),
    ("Status|Zustand", "nyitott"),
    ("Status", "Open,Released,Open,Planned,open,,Firm,In progress"),
    ("Operator|Bediener|Kezelő|Mould", by_machine("Ann", "Bob", "Cy", "Di")),
    ("Department|Abteilung|Cost Centre|Atelier|Resource Group", by_machine("X", "X", "Z", "X")),
    ("Description|Kurztext|Désignation|Activity", "Cut,Mill,Deburr,Turn,Mill,Deburr,Cut,Turn"),
    ("Priority|Rank|Level|Week", by_job(2, 1, 2)),
    ("Priority|Size", by_job("H", "M", "S")),
    ("Unit|UoM|Einheit", "pcs"),
    ("Unit", "min"),
    ("Rate (EUR/h)|Hourly rate|Stundensatz|Feed (mm/min)|Asset", by_machine(40, 80, 30, 70)),
    ("Order date|Liefertermin|Start date", by_job("2027-01-03", "2027-01-05", "2027-02-01")),
    ("ID|Nr|Rückmeldenummer|Setup no", "1,2,3,4,5,6,7,8"),
    ("Machine Count|Capacity|Operators", "1"),
    ("Completed|Lead Days|% complete|Est Setup Hrs", "0"),
    ("Done|Erledigt", "no"),
    ("Parent Order", by_job("SO-1", "SO-1", "SO-2")),
    ("Inspection|Xyz", "N,Y,N,N,Y,N,N,Y"),
    ("Finish|Item type", by_job("Polished", "Finished", "Closed")),
    ("Hall|Crew size", by_machine(1, 2, 2, 1)),
    ("Hours|Total Hrs", "0.33,0.58,0.167,0.42,0.5,0.25,0.2,0.67"),
    ("Tolerance", "6H,7H,6H,7H,6H,6H,7H,7H"),
    ("Delivery address|Shift leader", by_job("Gate 2", "Main store", "Gate 2")),
]
HOURS = "0.5,0.25,0,1,0.5,0,0.25,0.5"
FIRST_DONE = "Done,Open,Open,Open,Open,Open,Open,Open"
TICKS, TRUTHS = "x,,,x,x,,,", "TRUE,FALSE,FALSE,TRUE,TRUE,FALSE,FALSE,FALSE"
PEOPLE, MOULDS = by_machine("Ann", "Ann", "Cy", "Di"), "F-12,,,F-12,,,F-30,"
PARENTS = by_job("", "WO-101", "WO-101")
COUNTING = [
    ("Phase|Xyz|Material status|Setup status", FIRST_DONE, "marks rows"),
    ("Xyz|Product status", by_job("erledigt", "offen", "offen"), "marks rows"),
    ("Xyz", by_job("Terminé", "En cours", "En cours"), "marks rows"),
    ("Status", by_job("Done", "On hold", "Open"), "marks rows"),
    ("Status|Stato", by_job("C", "O", "O"), "holds states"),
    ("Xyz", "gata,nou,nou,gata,nou,nou,nou,nou", "if it is a state"),
    ("Kész|Setup done", TICKS, "tick off"),
    ("Xyz", TRUTHS, "tick off"),
    ("Progress", "100%,50%,0%,0%,0%,0%,0%,0%", "how much"),
    ("Actual finish|Ist-Ende|Xyz", "2027-01-03,,,,,,,", "date on which"),
    ("Kezelő|Crew|Setter|Backup operator", PEOPLE, '"Ann" is on the machines.*=workers'),
    ("Operator", "Ann / Bo", "any one name in a cell"),
    ("Szerszám", MOULDS, "F-12.*=needs"),
    ("Capacity|Gépek száma|Machines required", by_machine(1, 2, 1, 1), "like machines.*=count"),
    ("Anzahl", "2", "like machines"),
    ("Szülő|Ref|Component of|Parent of", PARENTS, "another job.*=parent.*=after_jobs"),
    ("Rüstzeit (h)|Temps de réglage|SetupHours|MakeReady|Teardown", HOURS, "=setup"),
    ("Átállás (óra)|LaborHrs|Extra (min)", HOURS, "holds a time"),
    ("LeadTime|Durchlaufzeit (Tage)|Délai (jours)|Move Hrs", ",2,,,,,3,", "waits"),
    ("Xyz", ",2 days,,,,,3 days,", "holds a time"),
    ("Efficiency", by_machine(100, 80, 100, 90), "how fast"),
]


def each(cases):
    return [(header, *rest) for headers, *rest in cases for header in headers.split("|")]


@pytest.mark.parametrize(("header", "cells"), each(HARMLESS))
def test_a_column_that_cannot_change_the_answer_is_skipped(load, header, cells):
    assert minutes(load(export(header, cells))) == TIMES


@pytest.mark.parametrize(("header", "cells", "says"), each(COUNTING))
def test_a_column_that_could_is_asked_about_with_the_flag_that_drops_it(load, header, cells, says):
    with pytest.raises(gs.InputError, match=says) as refusal:
        load(export(header, cells))
    assert f"--column '{header}=ignore'" in str(refusal.value)
    assert minutes(load(export(header, cells), columns={header: "ignore"})) == TIMES


def workers(shop):
    return [" ".join(op.workers) for job in shop.jobs for op in job.operations]


def needs(shop):
    return [" ".join(op.needs) for job in shop.jobs for op in job.operations]


def counts(shop):
    return [machine.count for machine in shop.machines.values()]


def parts(shop):
    return [job.after for job in shop.jobs]


PLAIN = [
    ("Status|Op Status", FIRST_DONE, minutes, TIMES[1:]),
    ("Zustand", by_job("erledigt", "offen", "offen"), minutes, TIMES[3:]),
    ("Statut", by_job("Terminé", "En cours", "Annulé"), minutes, TIMES[3:6]),
    ("System status", "REL CNF,REL,REL,REL,REL,REL,REL,REL", minutes, TIMES[1:]),
    ("Done|Fertig", TICKS, minutes, [35, 10, 15, 12, 40]),
    ("OpComplete", TRUTHS, minutes, [35, 10, 15, 12, 40]),
    ("Operator|Mitarbeiter|作業者|Assigned to", PEOPLE, workers, PEOPLE.split(",")),
    (
        "Operator",
        "Ann,-,TBD,Ann,,unassigned,Bo,Bo",
        workers,
        ["Ann", "", "", "Ann", "", "", "Bo", "Bo"],
    ),
    ("Employee ID", "7,7,8,8,8,8,8,8", workers, 2 * ["Employee ID 7"] + 6 * ["Employee ID 8"]),
    ("Die|Werkzeug|Outillage|Fixture ID|Tool No", MOULDS, needs, MOULDS.split(",")),
    ("Anzahl Maschinen|Nº máquinas|No. of machines", by_machine(1, 2, 1, 1), counts, [1, 2, 1, 1]),
    ("Machines available", "2", counts, [2, 2, 2, 2]),
    ("Übergeordneter Auftrag|Needed by", PARENTS, parts, [("WO-102", "WO-103"), (), ()]),
    ("Master order", by_job("WO-101", "WO-101", "WO-102"), parts, [("WO-102",), ("WO-103",), ()]),
    ("Depends on order|Components", PARENTS, parts, [(), ("WO-101",), ("WO-101",)]),
]


@pytest.mark.parametrize(("header", "cells", "view", "expected"), each(PLAIN))
def test_a_column_whose_meaning_is_plain_is_read_and_named(load, header, cells, view, expected):
    with pytest.warns(gs.InputWarning, match=re.escape(f"--column '{header}=ignore'")):
        assert view(load(export(header, cells))) == expected
    shop = load(export(header, cells), columns={header: "ignore"})
    assert minutes(shop) == TIMES and shop.format_version == 1


@pytest.mark.parametrize(
    ("header", "cells", "ours", "view", "expected"),
    [
        ("Crew", PEOPLE, "workers", workers, PEOPLE.split(",")),
        ("Operator", "Ann or Bo", "workers", workers, 8 * ["Ann Bo"]),
        ("Operator", "Ann + Bo", "needs", needs, 8 * ["Ann Bo"]),
        ("Tool", MOULDS, "needs", needs, MOULDS.split(",")),
        ("Capacity", by_machine(1, 2, "∞", 1), "count", counts, [1, 2, "unlimited", 1]),
        ("Ref", PARENTS, "parent", parts, [("WO-102", "WO-103"), (), ()]),
        ("Ref", PARENTS, "after_jobs", parts, [(), ("WO-101",), ("WO-101",)]),
    ],
)
def test_one_that_is_asked_about_is_read_by_its_flag(load, header, cells, ours, view, expected):
    assert view(load(export(header, cells), columns={header: ours})) == expected


@pytest.mark.parametrize("header", ["Gutmenge", "Qté réalisée", "Qty Complete", "Completed"])
def test_pieces_that_are_plainly_done_are_not_planned(load, header):
    shop = load(export(header, "50,20,0,0,0,0,10,0", by_piece=True))
    assert minutes(shop) == [n * t for n, t in zip([30, 50, 50, 50, 50, 40, 50], TIMES[1:])]


@pytest.mark.parametrize(
    ("header", "cells", "ours", "pieces"),
    each(
        [
            (
                "Qty shipped|Yield|Elkészült",
                "50,20,0,0,0,0,10,0",
                "quantity_done",
                "30,50,50,50,50,40,50",
            ),
            ("Open Qty|Restmenge", "5,30,50,50,50,50,40,50", "quantity", "5,30,50,50,50,50,40,50"),
            (
                "Basismenge|Per|Alapmennyiség",
                "100,100,10,1,100,10,100,1",
                "base_quantity",
                ".5,.5,5,50,.5,5,.5,50",
            ),
        ]
    ),
)
def test_a_second_quantity_is_read_by_the_flag_that_is_advised(load, header, cells, ours, pieces):
    text = export(header, cells, by_piece=True)
    with pytest.raises(gs.InputError) as refusal:
        load(text)
    assert re.search(r"--column '(.*?)'", str(refusal.value))[1] == f"{header}={ours}"
    counts = [float(count) for count in pieces.split(",")]
    expected = [count * time for count, time in zip(counts, TIMES[-len(counts) :])]
    assert minutes(load(text, columns={header: ours})) == expected


@pytest.mark.parametrize(
    ("header", "ours", "scale"),
    [
        ("Hrs Run Std", "time", 60),
        ("RunHoursPlanned", "time", 60),
        ("Dauer in Stunden gesamt", "time", 60),
        ("Zeit [Std]", "time", 60),
        ("Durée (heures)", "time", 60),
        ("工时(小时)", "time", 60),
        ("Secs of work", "time", 1 / 60),
        ("Duration (days)", "time", 1440),
        ("Min Hours", "time", 60),
        ("Std Time", "time", 1),
        ("Day shift work", "time", 1),
        ("Zeit", "time (h)", 60),
        ("Zeit", "time (days)", 1440),
    ],
)
def test_a_unit_counts_wherever_it_stands_in_a_header(load, header, ours, scale):
    shop = load(f"job,op,machine,{header}\nA,1,Saw,3\n", columns={header: ours})
    assert minutes(shop) == pytest.approx([3 * scale])


@pytest.mark.parametrize(
    ("header", "rows", "expected"),
    [
        ("Time,Einheit", ("2,STD", "30,MIN"), [120, 30]),
        ("Time,Xyz", ("2,hours", "1,days"), [120, 1440]),
        ("UoM,Time", ("H,2", "M,30"), [120, 30]),
        ("Time,Time unit", ("2,h", "90,sec"), [120, 1.5]),
        ("Time,Unit", ("2,HR", "0,"), [120, 0]),
        ("Setup,Unit,Time,Unit", ("1,H,5,MIN", "10,MIN,1,H"), [65, 70]),
        ("Setup,Time,Unit", ("1,2,H", "10,5,MIN"), [180, 15]),
        ("Qty,Unit,Cycle,Unit", ("4,PC,1,H", "2,PC,5,MIN"), [240, 10]),
        ("Time (h)", ("2 Tage", "1 d 4 h"), [2880, 1680]),
        ("Time (min)", ("1 week", "2 days 01:00:00"), [10080, 2940]),
        ("Time,Xyz", ("2,H", "3,H"), "Xyz=time_unit"),
        ("Time,Unit", ("2,H", "3,PC"), "may be the units"),
        ("Time,Unit", ("2,óra", "3,perc"), "may be the units"),
        ("Time (min),Unit", ("2,H", "3,MIN"), "Unit=time_unit"),
        ("Time,Unit", ("2,H", "3,"), "should be a unit of time, but is empty"),
        ("Time,Xyz", ("5,", "0,2"), "waits or days at an outside firm"),
    ],
)
def test_units_in_a_column_or_in_the_cells(load, header, rows, expected):
    text = f"job,op,machine,{header}\nA,1,Saw,{rows[0]}\nA,2,Mill,{rows[1]}\n"
    if isinstance(expected, str):
        with pytest.raises(gs.InputError, match=expected):
            load(text)
    else:
        assert minutes(load(text)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("job,Xyz,op,machine\nA,0,10,P\nA,0,20,Q\nA,1,10,R\nA,1,20,S", "start again"),
        ("job,Pos,op,machine,Seq\nA,1,cut,P,1\nA,1,tap,Q,2\nA,2,cut,R,1", "start again"),
        ("job,Split,op,machine\nA,0,10,P\nA,1,10,R\nA,0,20,Q\nA,1,20,S", "Split=assembly"),
        ("job,Routing,op,machine\nA,I,10,P\nA,I,20,Q\nA,II,10,R\nB,I,10,P", "Routing=I'"),
        ("Part,Fertigungsauftrag,op,machine\nA,71,cut,P\nA,72,cut,Q", "Fertigungsauftrag=job"),
        ("Item,Xyz,op,machine\nA,k1,cut,P\nA,k1,tap,Q\nA,k2,cut,P\nA,k2,tap,Q", "Xyz=job"),
        ("job,op,machine,Xyz\n1,1,P,3\n2,1,Q,3\n3,1,R,", "names another job"),
        ("job,op,machine,Part,Used in\nW1,1,P,box,\nW2,1,Q,lid,box", "names another job"),
        ("job,op,machine,after\nA,1,P,\nA,2,P,1\nB,1,Q,A/1", "not that job's last operation"),
        ("job,op,machine,after\nA,1,P,\nB,1,Q,\nB,2,Q,1|A", 'only a whole job.*beside "1" too'),
        ("job,op,machine,Requires\nA,1,P,\nB,1,Q,\nB,2,Q,A", 'only a whole job.*beside "1" too'),
    ],
)
def test_what_parts_or_links_jobs_in_no_plain_way_is_refused(load, text, says):
    with pytest.raises(gs.InputError, match=says):
        load(text)


@pytest.mark.parametrize(("first", "after"), [("10", '"10,0"'), ("0010", "10"), ("10.0", "10")])
def test_a_predecessor_is_found_however_its_number_is_spelled(load, first, after):
    shop = load(f"job,op,machine,time,after\nA,{first},P,1,\nA,20,Q,1,{after}\n")
    assert shop.jobs[0].operations[1].after == (first,)


@pytest.mark.parametrize(
    ("table", "text", "says"),
    [
        ("machines", "machine,Capacity\nSaw,2\nMill,1", "like machines"),
        ("machines", "machine,Operator\nSaw,Ann\nMill,Ann", "beside each operation"),
        ("machines", "machine,Status\nSaw,Down\nMill,OK", "marks machines"),
        ("jobs", "job,Status\nA,Closed\nB,Held", "Status!=Closed"),
        ("jobs", "job,Link\nA,\nB,A", "names another job"),
        ("downtime", "Machine,Date,Minutes\nSaw,2027-03-01,40", "cannot take|should have"),
        ("setups", "Machine,Setup time\nSaw,15", "a list with the columns"),
        ("shifts", "Machine,Mon,Tue\nSaw,6-14,6-14", "lacks the column"),
        ("tariff", "Month,Power cap (kW)\nMarch,50", "lacks the column"),
    ],
)
def test_the_other_tables_are_judged_too(tmp_path, table, text, says):
    (tmp_path / "operations.csv").write_text("job,op,machine,time\nA,1,Saw,5\nB,1,Mill,5\n")
    (tmp_path / f"{table}.csv").write_text(text)
    with pytest.raises(gs.InputError, match=f"{table}.csv: .*({says})"):
        gs.load(tmp_path)


def test_a_wide_table_is_judged_too(load):
    text = "Job,Op,M1,M2,Operator\nA,1,4,-,Ann\nB,1,-,5,{}\n"
    assert minutes(load(text.format("Bo"))) == [4, 5]
    assert workers(load(text.format("Ann"))) == ["Ann", "Ann"]
    with pytest.raises(gs.InputError, match="EstSetHours=setup"):
        load("Job,Op,M1,M2,EstSetHours\nA,1,4,5,0.5\n")


def test_a_tool_that_limits_no_schedule_is_named(opened):
    opened("Job,Op,Machine,Tool,Time\nA,1,P,T1,5\nB,1,Q,T1,5\n", "limits no schedule")


def test_a_slip_in_another_unit_is_not_mapped(load, tmp_path):
    (table := tmp_path / "machines.csv").write_text("machine,Power (W)\nSaw,7500\n")
    with pytest.raises(gs.InputError, match="its figures in a unit") as refusal:
        load("job,op,machine,time\nA,1,Saw,5\n", machines=table)
    assert "=power_kw" not in str(refusal.value)


def test_an_export_with_all_of_it_is_read_by_following_the_advice(load):
    text = (
        "job;op;machine;Vorgangsmenge;Basismenge;Rüstzeit;Einheit;Maschinenzeit;Einheit;Gutmenge\n"
        "A;10;Säge;100;10;0,5;H;12;MIN;100\nA;20;Fräse;100;1;20;MIN;1,5;MIN;20\n"
        "B;10;Säge;50;10;0,25;H;10;MIN;0\n"
    )
    with pytest.raises(gs.InputError) as refusal:
        load(text)
    advised = re.findall(r"--column '(.*?)=(.*?)'", str(refusal.value))
    assert minutes(load(text, columns=dict(reversed(advised)))) == [20 + 80 * 1.5, 15 + 5 * 10]


def test_a_unit_that_names_its_time_need_not_stand_beside_it(load):
    text = "job,op,machine,Run Time,Weight,Run Time Unit Code\nA,1,Saw,2,30,HOURS\n"
    assert minutes(load(text)) == [120]
