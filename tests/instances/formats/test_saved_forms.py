"""Each layout gives the same answer in every form that people save it in."""

import csv
import io
import random
import re
import warnings

import pytest

import greenshop as gs

TABLES = {
    "wide": "job,operation,M1,M2,Fräse 3\nJ1,1,4,-,2.5\nJ1,2,,6,3\nJ2,1,2,3,-\nJ2,2,5,-,1.25\n",
    "usual headers": "job_id,op no,work centre,duration (mins)\n"
    "J1,10,Saw,4.5 min\nJ1,20,Fräse,6\nJ2,10,Fräse,3.5\nJ2,20,Saw,2\n",
    "durations": "job,operation,machine,time\nJ1,cut,Saw,2:35\nJ1,mill,Fräse,0:45\n",
}
TEXTS = {
    "orlib": "2 3\n0 4 2 6 1 1\n1 7 0 3 2 2\n",
    "taillard": "Nb of jobs, Nb of Machines, Time seed, Machine seed\n 2 3 8406 3981\n"
    "Times\n 4 6 1\n 7 3 2\nMachines\n 1 3 2\n 2 1 3\n",
}


def rewritten(text, sign, cell=lambda text: text):
    out = io.StringIO()
    rows = csv.reader(io.StringIO(text))
    csv.writer(out, delimiter=sign, lineterminator="\n").writerows(map(cell, row) for row in rows)
    return out.getvalue()


def decimal_comma(cell):
    return re.sub(r"^(\d+)\.(\d+)( min)?$", r"\1,\2\3", cell)


TEXT_FORMS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "cp1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank rows": lambda text: text.replace("\n", "\n\n").encode(),
}
TABLE_FORMS = TEXT_FORMS | {
    "tabs": lambda text: rewritten(text, "\t").encode(),
    "bars": lambda text: rewritten(text, "|").encode(),
    "sep": lambda text: ("sep=;\n" + rewritten(text, ";")).encode(),
    "decimal commas": lambda text: rewritten(text, ";", decimal_comma).encode(),
    "title": lambda text: ("Week 12\n\n" + text).encode(),
    "row of dashes": lambda text: text.replace("\n", "\n,-\n", 1).encode(),
}


@pytest.fixture(autouse=True)
def only_code_pages_warn():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", ".*so read as cp1252")
        yield


def save_again(path, form):
    path.write_bytes(form(path.read_text("utf-8-sig")))


@pytest.mark.parametrize(
    ("layout", "form"),
    [(layout, form) for layout in TABLES for form in TABLE_FORMS]
    + [(layout, form) for layout in TEXTS for form in TEXT_FORMS],
)
def test_a_layout(tmp_path, layout, form):
    path = tmp_path / ("shop.CSV" if layout in TABLES else "shop")
    path.write_text((TABLES | TEXTS)[layout], "utf-8")
    plain = gs.load(path)
    save_again(path, TABLE_FORMS[form])
    assert gs.load(path) == plain


@pytest.mark.parametrize("form", TABLE_FORMS)
@pytest.mark.parametrize("name", ["workshop", "machine-tool-parts"])
def test_a_folder(tmp_path, name, form):
    gs.save(gs.load(name), tmp_path / "shop")
    for path in (tmp_path / "shop").iterdir():
        if form != "row of dashes" or path.stem in ("operations", "steps"):
            save_again(path, TABLE_FORMS[form])
    assert gs.load(tmp_path / "shop") == gs.load(name)


@pytest.mark.parametrize("form", TEXT_FORMS)
def test_batch_json(tmp_path, form):
    gs.save(shop := gs.load("machine-tool-parts"), tmp_path / "shop.json")
    save_again(tmp_path / "shop.json", TEXT_FORMS[form])
    assert gs.load(tmp_path / "shop.json") == shop


@pytest.mark.parametrize(
    ("suffix", "form"),
    [("json", form) for form in TEXT_FORMS] + [("csv", form) for form in TABLE_FORMS],
)
def test_a_result(tmp_path, suffix, form):
    (tmp_path / "shop.csv").write_text(TABLES["wide"], "utf-8")
    result = gs.schedule(tmp_path / "shop.csv", out=(path := tmp_path / f"result.{suffix}"))
    save_again(path, TABLE_FORMS[form])
    check = gs.check(tmp_path / "shop.csv", path)
    assert check.passed
    assert check.values[0]["makespan"] == result.best.values["makespan"] == 6.75


def test_ft06_sorted_by_machine_keeps_its_optimum(data, tmp_path):
    rows = [
        (machine, job.name, 10 * n, time)
        for job in gs.load(data / "jsp" / "ft06").jobs
        for n, operation in enumerate(job.operations, 1)
        for machine, time in operation.machines.items()
    ]
    random.Random(0).shuffle(rows)
    lines = [",".join(map(str, row)) for row in sorted(rows, key=lambda row: row[0])]
    (tmp_path / "ft06.csv").write_text("\n".join(["machine,job,operation,time", *lines]))
    with pytest.warns(gs.InputWarning, match="the numbers give the order"):
        shop = gs.load(tmp_path / "ft06.csv")
    result = gs.schedule(shop)
    assert (result.status, result.best.values) == ("optimal", {"makespan": 55})
