"""Prices and intensities as people download them, save them again, and type them in."""

import csv
import io
import json
import re
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

import greenshop as gs

pytestmark = pytest.mark.filterwarnings("ignore::greenshop.InputWarning")
BERLIN = ZoneInfo("Europe/Berlin")


def kilowatt(hours, begins="2027-03-01T00:00", zone="Europe/Berlin", **calendar):
    """A shop that draws 1 kW for all its hours."""
    job = {"name": "J", "operations": [{"name": "a", "machines": {"M": hours}}]}
    calendar = {"begins": begins, "zone": zone, "horizon": hours} | calendar
    return {
        "time_unit": "h",
        "machines": {"M": {"power_kw": 1}},
        "jobs": [job],
        "calendar": calendar,
    }


def total(shop, **options):
    rows = [("J", "a", "M", 0, shop["jobs"][0]["operations"][0]["machines"]["M"])]
    values = gs.check(gs.load(shop, **options), rows).values[0]
    return values["energy-cost" if "prices" in options else "carbon"]


def written(tmp_path, text, name="series.csv", encoding="utf-8"):
    (tmp_path / name).write_bytes(text.encode(encoding, "replace"))
    return tmp_path / name


def options_of(case, path):
    flag = case["series"]
    return {flag: path, f"{flag}_column": case.get("column"), f"{flag}_unit": case.get("unit")}


def shop_of(case):
    return kilowatt(case["hours"], case["begins"], case["zone"])


@pytest.mark.parametrize("number", range(8))
def test_the_reference_totals(data, reference, number):
    case = reference["grid_one_kilowatt"][number]
    found = total(shop_of(case), **options_of(case, data / "grid" / case["file"]))
    assert found == pytest.approx(case["total"], abs=1e-9)


def respelled(cell, spelling, mark):
    """What a spreadsheet makes of a cell that it takes for a date or a number."""
    for known in ("%d.%m.%Y %H:%M", "%Y-%m-%dT%H:%M:%S.%f", "%Y-%m-%dT%H:%MZ"):
        try:
            moment = datetime.strptime(cell, known)
        except ValueError:
            continue
        return f"{moment:{spelling}}" if spelling else moment
    if not re.fullmatch(r"-?\d+([.,]\d+)?", cell):
        return cell
    figure = float(cell.replace(",", "."))
    return f"{figure:g}".replace(".", mark) if spelling else figure


@pytest.mark.parametrize("number", range(7))
@pytest.mark.parametrize(
    ("sign", "mark", "spelling", "encoding"),
    [
        (";", ",", "%d.%m.%Y %H:%M", "cp1252"),
        (",", ".", "%m/%d/%Y %I:%M %p", "utf-8-sig"),
        ("\t", ".", "%d/%m/%y %H:%M", "utf-16"),
        (",", ",", "%Y/%m/%d %H:%M:%S", "latin-1"),
        (None, None, None, None),
    ],
)
def test_a_series_that_a_spreadsheet_saved_again(
    data, reference, tmp_path, number, sign, mark, spelling, encoding
):
    case = reference["grid_one_kilowatt"][number]
    text = (data / "grid" / case["file"]).read_text("utf-8-sig")
    lines = csv.reader(io.StringIO(text), delimiter=";" if "smard" in case["file"] else ",")
    rows = [[respelled(cell, spelling, mark) for cell in line] for line in lines]
    if sign:
        csv.writer(out := io.StringIO(), delimiter=sign).writerows(rows)
        path = written(tmp_path, out.getvalue(), encoding=encoding)
    else:
        import openpyxl

        book, path = openpyxl.Workbook(), tmp_path / "series.xlsx"
        for row in rows:
            book.active.append(row)
        book.save(path)
    assert total(shop_of(case), **options_of(case, path)) == pytest.approx(case["total"], abs=1e-9)


def local_series(first, count, minutes=60):
    """Lines of a Berlin time and the number of the row."""
    start = first.replace(tzinfo=BERLIN).astimezone(UTC)
    moments = (start + timedelta(minutes=minutes * n) for n in range(count))
    return [f"{at.astimezone(BERLIN):%Y-%m-%d %H:%M},{n}" for n, at in enumerate(moments)]


def series_file(tmp_path, lines, header="time,price (EUR/kWh)"):
    return written(tmp_path, "\n".join([header, *lines]))


@pytest.mark.parametrize(("day", "hours"), [("2027-03-28", 23), ("2027-10-31", 25)])
@pytest.mark.parametrize("order", [list, lambda lines: lines[::-1], sorted])
def test_both_clock_changes_in_quarter_hours(tmp_path, day, hours, order):
    path = series_file(tmp_path, order(local_series(datetime.fromisoformat(day), 4 * hours, 15)))
    assert total(kilowatt(hours, day), prices=path) == sum(range(4 * hours)) / 4
    with pytest.raises(gs.InputError, match=r"set calendar\.zone"):
        total(kilowatt(20, day, None), prices=path)


def test_a_whole_year_gives_the_horizon_and_only_what_is_used_is_kept(tmp_path):
    path = series_file(tmp_path, local_series(datetime(2027, 1, 1), 365 * 96, 15))
    shop = gs.load(kilowatt(1, "2027-12-31T12:00", horizon=None), prices=path)
    assert shop.calendar.horizon == 12
    assert shop.tariff.price_per_kwh == tuple((n / 4, 365 * 96 - 48 + n) for n in range(48))


DAY = local_series(datetime(2027, 3, 1), 24)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (
            DAY[:5] + DAY[7:],
            "line 7: there is a gap before it, from 2027-03-01 05:00 to 2027-03-01 07:00",
        ),
        (
            [*DAY[:5], "2027-03-01 05:00,", *DAY[6:]],
            "line 7: the value for 2027-03-01 05:00: it is missing",
        ),
        ([*DAY[:5], "2027-03-01 05:00,-", *DAY[6:]], "line 7: the value for .* is missing"),
        (
            [*DAY[:5], "2027-03-01 05:00,Apr 41", *DAY[6:]],
            'line 7: .*should be a number, but is "Apr 41"',
        ),
        ([*DAY[:5], "2027-03-01 05:00,4,41", *DAY[6:]], "line 7: .*decimal comma"),
        ([*DAY[:5], "soon,5", *DAY[6:]], 'line 7: "soon" is not a date'),
        ([*DAY[:6], "2027-03-01 05:00,99", *DAY[6:]], "line 8: line 7 is for 2027-03-01 05:00 too"),
        (DAY[1:], "does not cover the horizon: it runs from 2027-03-01 01:00"),
        (DAY[:9], "does not cover the horizon: .* to 2027-03-01 09:00, and the shop needs it"),
        (
            [f"46447.{n},{n}" for n in range(9)],
            "line 2: 46447.0 is a spreadsheet's number for a date",
        ),
        ([line.replace("2027-03-01", "01/03/2027") for line in DAY], "--date-order"),
        (["a,1", "b,2"], "no column holds times"),
    ],
)
def test_what_is_wrong_within_the_horizon_is_named(tmp_path, lines, message):
    with pytest.raises(gs.InputError, match=rf"series\.csv: .*{message}"):
        total(kilowatt(10), prices=series_file(tmp_path, lines))


def test_what_is_wrong_outside_the_horizon_does_no_harm(tmp_path):
    lines = [*DAY[:12], "2027-03-01 12:00,n/e", *DAY[15:], "Source: a utility"]
    assert total(kilowatt(10), prices=series_file(tmp_path, lines)) == 45


@pytest.mark.parametrize(
    ("header", "options", "expected"),
    [
        ("time,Price [€/MWh]", {}, 0.045),
        ("time,ct/kWh", {}, 0.45),
        ("time,price_gbp_per_mwh", {}, 0.045),
        ("time,value", {"prices_unit": "p/kWh"}, 0.45),
        ("time (UTC+3),EUR/kWh", {}, 65),
        ("time,value", {}, "does not state the unit .* --prices-unit"),
        ("time,gCO2/kWh", {}, "does not state the unit"),
        ("time,EUR/MWh", {"prices_unit": "ct/kWh"}, "the file states another unit"),
        ("time,value", {"prices_unit": "apples"}, 'unknown unit "apples"'),
        ("time,EUR/kWh", {"prices_column": "France"}, '"France" is in none of the headers'),
    ],
)
def test_units_zones_and_columns(tmp_path, header, options, expected):
    path = series_file(tmp_path, DAY, header)
    if isinstance(expected, str):
        with pytest.raises(gs.InputError, match=expected):
            total(kilowatt(10), prices=path, **options)
    else:
        assert total(kilowatt(10), prices=path, **options) == pytest.approx(expected)


def test_what_is_not_stated_is_asked_for(tmp_path):
    path = series_file(tmp_path, [f"{line},1" for line in DAY], "time (CET),A g/kWh,B g/kWh")
    with pytest.raises(gs.InputError, match='--grid-column.*"A g/kWh", "B g/kWh"'):
        total(kilowatt(10), grid=path)
    assert total(kilowatt(10), grid=path, grid_column="b") == pytest.approx(0.01)
    for calendar, key in (({"zone": None}, "zone"), ({"begins": None}, "begins")):
        with pytest.raises(gs.InputError, match=rf"calendar\.{key}"):
            total(kilowatt(10, **calendar), grid=path, grid_column="b")
    with pytest.warns(gs.InputWarning, match="states no zone"):
        total(kilowatt(10), prices=series_file(tmp_path, DAY))
    with pytest.warns(gs.InputWarning, match="7497 per kWh is very high"):
        total(kilowatt(1), prices=series_file(tmp_path, ["2027-03-01 00:00,7497", *DAY[1:]]))


def test_json_with_nested_records_or_lists_side_by_side(tmp_path):
    starts = [datetime(2027, 2, 28, 23, tzinfo=UTC) + timedelta(hours=n) for n in range(4)]
    nested = {"data": [{"from": at.isoformat(), "intensity": {"actual": 100}} for at in starts]}
    path = written(tmp_path, json.dumps(nested), "a.json")
    assert total(kilowatt(4), grid=path, grid_unit="g/kWh") == pytest.approx(0.4)
    lists = {"unix_seconds": [int(at.timestamp()) for at in starts], "price": [10, -20, 30, 40]}
    path = written(tmp_path, json.dumps(lists | {"unit": "EUR / MWh"}), "b.json")
    assert total(kilowatt(4), prices=path) == pytest.approx(0.06)


WEEKLY = "days,from,to,price (ct/kWh)\nMon-Fri,06:00,22:00,30\nMon-Fri,22:00,06:00,10\n"


@pytest.mark.parametrize(
    ("text", "hours", "begins", "expected"),
    [
        ("from,EUR/kWh\n06:00,0.3\n22:00,0.1", 24, "2027-03-01T12:00", 5.6),
        ("from,EUR/kWh\n06:00,0.3\n22:00,0.1", 23, "2027-03-28", 5.5),
        ("hours;EUR/kWh\n06:00-22:00;0,3\n22:00-06:00;0,1", 25, "2027-10-31", 5.7),
        (WEEKLY + '"Sat,Sun",06:00,06:00,5', 168, "2027-03-03T09:00", 5 * 5.6 + 2.4),
        (
            WEEKLY,
            168,
            "2027-03-03T09:00",
            "gap before it, from 2027-03-06 06:00 to 2027-03-08 06:00",
        ),
        (
            WEEKLY + "Sat,05:00,06:00,5",
            24,
            "2027-03-03",
            "line 3: it overlaps line 4, at Sat 05:00",
        ),
        (WEEKLY + "Someday,05:00,06:00,5", 24, "2027-03-03", 'line 4: "Someday" names no days'),
    ],
)
def test_a_daily_or_weekly_tariff_follows_the_clock(tmp_path, text, hours, begins, expected):
    if isinstance(expected, str):
        with pytest.raises(gs.InputError, match=expected):
            total(kilowatt(hours, begins), prices=written(tmp_path, text))
    else:
        assert total(kilowatt(hours, begins), prices=written(tmp_path, text)) == pytest.approx(
            expected
        )


def test_a_result_holds_its_series_and_is_checked_without_the_file(tmp_path):
    data = kilowatt(2, horizon=None) | {"tariff": {"power_cap_kw": [[0, 0], [1, 5]], "repeat": 4}}
    gs.save(gs.load(data), shop := tmp_path / "shop.json")
    path = series_file(tmp_path, DAY[:8])
    with pytest.raises(gs.InputError, match="also an input"):
        gs.schedule(shop, "energy-cost", prices=path, out=path)
    result = gs.schedule(shop, "energy-cost", prices=path, alpha=0, out=tmp_path / "result.json")
    assert (result.status, result.best.values) == ("optimal", {"energy-cost": 3})
    path.unlink()
    for solution in (result, tmp_path / "result.json"):
        verdict = gs.check(shop, solution)
        assert verdict.passed
        assert verdict.values[0]["energy-cost"] == 3
    assert gs.load_result(tmp_path / "result.json").points == result.points


@pytest.mark.parametrize("name", ["shop.json", "shop.xlsx", "folder"])
def test_the_keys_survive_a_round_trip(tmp_path, name):
    import metered

    for seed in range(3):
        shop = gs.load(metered.shop(seed, ("cap", "restart", "power", "repeat")[: seed + 2])[0])
        gs.save(shop, tmp_path / name)
        assert gs.load(tmp_path / name).to_dict() == shop.to_dict()


def test_a_shops_own_table_with_times_of_day(tmp_path):
    written(tmp_path, "job,operation,machine,time (h),kW\nJ,a,M,24,2", "operations.csv")
    table = "from,price_per_kwh,power_cap_kw\n06:00,0.3,5\n12:00,,7\n22:00,0.1,"
    written(tmp_path, table, "tariff.csv")
    with pytest.raises(gs.InputError, match=r"tariff\.csv: line 1: .*calendar\.horizon"):
        gs.load(tmp_path, settings={"calendar.begins": "2027-03-01"})
    shop = gs.load(tmp_path, settings={"calendar.begins": "2027-03-01", "calendar.horizon": 24})
    assert [shop.supply.cap.at(hour) for hour in (0, 6, 12, 23)] == [7, 5, 7, 7]
    assert gs.check(shop, [("J", "a", "M", 0, 24)]).values[0]["energy-cost"] == pytest.approx(11.2)
