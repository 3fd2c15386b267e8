"""When a series' rows hold, in the many ways that markets say it; and series that add up."""

import json
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

import greenshop as gs

pytestmark = pytest.mark.filterwarnings("ignore::greenshop.InputWarning")
DAYS = [("2027-06-15", 24), ("2027-03-28", 23), ("2027-10-31", 25)]
BERLIN, HOUR = "Europe/Berlin", timedelta(hours=1)


@pytest.fixture
def prices(tmp_path):
    """The price in each of some hours from a shop's time 0, given the texts of some files."""

    def read(*texts, begins="2027-06-15", hours=24, zone=BERLIN, **options):
        paths = [tmp_path / f"{n}.txt" for n in range(len(texts))]
        for path, text in zip(paths, texts):
            path.write_text(text, "utf-8")
        job = {"name": "J", "operations": [{"name": "a", "machines": {"M": 1}}]}
        calendar = {"begins": begins, "zone": zone, "horizon": hours}
        data = {"time_unit": "h", "machines": {"M": {}}, "jobs": [job], "calendar": calendar}
        series = gs.load(data, prices=paths, **options).supply.price
        return [series.at(hour) for hour in range(hours)]

    return read


def starts(day="2027-06-15", count=24, zone=BERLIN, step=HOUR):
    first = datetime.fromisoformat(day).replace(tzinfo=ZoneInfo(zone)).astimezone(UTC)
    return [first + n * step for n in range(count)]


def local(moment, zone=BERLIN):
    return moment.astimezone(ZoneInfo(zone)).replace(tzinfo=None)


def table(header, cells):
    """Each row's price is its number."""
    return f"{header},EUR/kWh\n" + "".join(f"{cell},{n}\n" for n, cell in enumerate(cells))


WAYS = {
    "Date,Hour": lambda n, at: f"{local(at):%Y-%m-%d},{n + 1}",
    "Datum,Stunde": lambda n, at: f"{local(at):%d.%m.%Y},{local(at).hour + 1}",
    "Day,Xyz": lambda n, at: f"{local(at):%Y-%m-%d} 00:00:00,{local(at).hour}",
    "Data,Ora": lambda n, at: f"{local(at):%Y-%m-%d},H{n + 1:02}",
    "Date,Hours": lambda n, at: f"{local(at):%Y-%m-%d},{local(at):%H} - {local(at) + HOUR:%H}",
    "Date,Hour Ending": lambda n, at: f"{local(at):%Y-%m-%d},{local(at).hour + 1:02}:00",
    "Interval Ending": lambda n, at: f"{local(at + HOUR):%Y-%m-%d %H:%M}",
    "Zeit bis": lambda n, at: f"{local(at) + HOUR:%Y-%m-%d %H:%M}",
    "period_end": lambda n, at: (at + HOUR).isoformat(),
    "Date,Time": lambda n, at: f"{local(at):%Y-%m-%d},{local(at).hour + 1:02}:00",
    "Start,tz": lambda n, at: f"{at.astimezone(ZoneInfo('America/New_York')):%Y-%m-%d %H:%M,%Z}",
    "Start,Zone": lambda n, at: f"{at.astimezone(ZoneInfo(BERLIN)):%Y-%m-%d %H:%M,%Z}",
    "Start,Time zone": lambda n, at: f"{at + 9 * HOUR:%Y-%m-%d %H:%M},{'jst' if n else 'JST'}",
    "Start,UTC offset": lambda n, at: f"{at + 3 * HOUR:%Y-%m-%d %H:%M},+03:00",
    "Start,Xyz": lambda n, at: f"{local(at, 'Asia/Tokyo'):%Y-%m-%d %H:%M},Asia/Tokyo",
    "HourUTC": lambda n, at: f"{at:%Y-%m-%d %H:%M}",
    "timestamputc": lambda n, at: f"{at:%Y-%m-%d %H:%M}",
    "datetime_beginning_ept": lambda n, at: f"{local(at, 'America/New_York'):%Y-%m-%d %H:%M}",
    "Start (JST)": lambda n, at: f"{at + 9 * HOUR:%Y-%m-%d %H:%M}",
    "Start (UK time)": lambda n, at: f"{local(at, 'Europe/London'):%Y-%m-%d %H:%M}",
    "Date/Time (Europe/Kyiv)": lambda n, at: f"{local(at, 'Europe/Kyiv'):%Y-%m-%d %H:%M}",
    "All times are in UTC\nStart": lambda n, at: f"{at:%Y-%m-%d %H:%M}",
    **dict.fromkeys(
        ("Outcome time", "Start (est.)", "Ortszeit (nicht UTC)", "Cutcode", "Latest start"),
        lambda n, at: f"{local(at):%Y-%m-%d %H:%M}",
    ),
}


@pytest.mark.parametrize(("day", "hours"), DAYS)
@pytest.mark.parametrize("header", WAYS)
def test_every_way_to_say_when_gives_the_same_hours(prices, header, day, hours):
    cells = [WAYS[header](n, at) for n, at in enumerate(starts(day, hours))]
    assert prices(table(header, cells), begins=day, hours=hours) == list(range(hours))


@pytest.mark.parametrize(("day", "hours"), DAYS)
@pytest.mark.parametrize("per_hour", [2, 4])
def test_numbered_periods_of_a_market(prices, day, hours, per_hour):
    text = table(
        "Settlement Date,Settlement Period", [f"{day},{n + 1}" for n in range(hours * per_hour)]
    )
    assert prices(text, begins=day, hours=hours) == list(range(0, hours * per_hour, per_hour))


def test_what_may_be_starts_or_ends_is_asked_about(prices):
    ends = table("Zeit", [f"{local(at + HOUR):%Y-%m-%d %H:%M}" for at in starts()])
    some_hours = table("Date,Hour", [f"2027-06-15,{n}" for n in range(1, 12)])
    for text, header in ((ends, "Zeit"), (some_hours, "Hour")):
        with pytest.raises(gs.InputError, match=f"'{header}=end'.*'{header}=start'"):
            prices(text, begins="2027-06-15T02:00", hours=2)
        for role, first in (("end", 2), ("start", 1)):
            found = prices(text, begins="2027-06-15T02:00", hours=2, columns={header: role})
            assert found == [first, first + 1]
    further_east = [at.astimezone(ZoneInfo("Europe/Helsinki")).isoformat() for at in starts()]
    assert prices(table("time", further_east)) == list(range(24))


@pytest.mark.parametrize(
    "text",
    [
        table("Hour", range(1, 25)),
        table("Hour", range(24)),
        table("Until", [f"{hour:02}:00" for hour in range(1, 25)]),
    ],
)
def test_a_daily_tariff_by_numbers_or_by_ends(prices, text):
    assert prices(text, hours=48) == [*range(24), *range(24)]


def test_one_unknown_zone_does_not_hide_the_others(prices):
    cells = [f"{at:%Y-%m-%d %H:%M},{'UTC' if n else 'UCT.'}" for n, at in enumerate(starts())]
    with pytest.raises(gs.InputError, match='"UCT." is no zone'):
        prices(table("Start,Time zone", cells))


def test_a_zone_with_two_meanings_is_asked_about(prices):
    text = table("Start (EST)", [f"{at - 5 * HOUR:%Y-%m-%d %H:%M}" for at in starts()])
    with pytest.raises(gs.InputError, match="'UTC-05:00' or America/New_York.*--prices-zone"):
        prices(text)
    assert prices(text, prices_zone="UTC-05:00") == list(range(24))
    assert prices(text, zone=None, hours=3) == [7, 8, 9]  # the shop's clock is then the file's
    places = table("Start,Zone", [f"{local(at):%Y-%m-%d %H:%M},WEST" for at in starts()])
    assert prices(places) == list(range(24))


def records(first, count, **more):
    moments = starts(count=first + count)[first:]
    return [{"at": at.isoformat(), "price": first + n} | more for n, at in enumerate(moments)]


@pytest.mark.parametrize(
    "document",
    [
        {"b": records(9, 15), "a": records(0, 9, level="low"), "later": []},
        {"home": {"today": records(0, 12), "tomorrow": records(12, 12), "x": [1] * 12}},
        {
            "days": [
                {"name": "Tue", "hours": records(0, 9)},
                {"name": "Wed", "hours": records(9, 15)},
            ]
        },
        {"prices": records(0, 24), "areas": [{"id": n} for n in range(40)]},
    ],
)
def test_several_lists_in_a_json_file_are_one_series(prices, document):
    assert prices(json.dumps(document | {"unit": "EUR/kWh"})) == list(range(24))


def test_two_series_in_a_file_are_told_apart(prices):
    lists = {"unit": "EUR/kWh", "gas": records(0, 24, price=7), "power": records(0, 24)}
    with pytest.raises(gs.InputError, match="\"list\" tells them apart.*--where 'list=gas'"):
        prices(json.dumps(lists))
    assert prices(json.dumps(lists), where="list=power") == list(range(24))
    rows = table("time,Area", [f"{at.isoformat()},{area}" for at in starts() for area in "NS"])
    assert prices(rows, where="Area=S") == list(range(1, 48, 2))


def document(*series):
    return (
        f'<Publication_MarketDocument xmlns="urn:x">{"".join(series)}</Publication_MarketDocument>'
    )


def time_series(points, curve="A01", sequence=1, resolution="PT60M"):
    listed = (
        f"<Point><position>{n}</position><price.amount>{p}</price.amount></Point>"
        for n, p in points.items()
    )
    tag = "classificationSequence_AttributeInstanceComponent.position"
    return (
        f"<TimeSeries><{tag}>{sequence}</{tag}><currency_Unit.name>EUR</currency_Unit.name>"
        f"<price_Measure_Unit.name>MWH</price_Measure_Unit.name><curveType>{curve}</curveType>"
        "<Period><timeInterval><start>2027-06-14T22:00Z</start><end>2027-06-15T01:00Z</end>"
        f"</timeInterval><resolution>{resolution}</resolution>{''.join(listed)}</Period></TimeSeries>"
    )


def test_entsoes_xml(prices):
    second = time_series({1: 500}, "A03", 2, "PT15M")
    both = document(second, time_series({1: 100, 3: -300}, "A03"))
    assert prices(both, hours=3) == [0.1, 0.1, -0.3]
    assert prices(both, hours=3, where="sequence=2") == [0.5] * 3
    for text, says in (
        (document(time_series({1: 100, 3: 300})), "the value for 2027-06-15 01:00: it is missing"),
        (document(time_series({1: 1}, resolution="PT0M")), "TimeSeries 1, resolution"),
        (both[:-9], "line 1: not valid XML"),
        ("<A><Reason><text>No matching data</text></Reason></A>", "says: No matching data"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a/>', "with a DTD"),
    ):
        with pytest.raises(gs.InputError, match=says):
            prices(text, hours=3)


@pytest.mark.parametrize("never", ["", "null", "9999-12-31 00:00"])
def test_a_last_rate_holds_until_further_notice(prices, never):
    last = f"2027-06-15 02:00,{never}"
    header = "valid from,valid to"
    assert prices(table(header, ["2027-06-01 00:00,2027-06-15 02:00", last]), hours=999)[
        1::997
    ] == [0, 1]
    assert prices(table(header, [last]), begins="2027-07-01", hours=2) == [0, 0]


def test_a_unit_in_each_cell(prices):
    assert prices("from;Preis\n00:00;0,34 €/kWh\n01:00;€0,2/kWh\n", hours=2) == [0.34, 0.2]
    with pytest.raises(gs.InputError, match="mix the units"):
        prices("from,price\n00:00,34 ct/kWh\n01:00,0.2 EUR/kWh\n")


def test_a_part_of_a_price_is_not_taken_for_it(prices):
    with pytest.raises(gs.InputError, match='--prices-column.*"LMP", "Congestion cost"'):
        prices("from,LMP,Congestion cost\n00:00,30,2\n", prices_unit="USD/MWh")


def test_several_files_add_up(prices):
    spot = table("time", [at.isoformat() for at in starts()])
    fee, levy = "from,fee (ct/kWh)\n01:00,10\n02:00,20\n", "from,levy\n00:00,3\n"
    assert prices(spot, fee, hours=3) == [0.2, 1.1, 2.2]
    assert prices(spot, fee, levy, hours=3, prices_unit="ct/kWh") == [0.23, 1.13, 2.23]
    assert prices(levy, levy, hours=1, prices_unit=["ct/kWh", "EUR/kWh"]) == [3.03]
    with pytest.raises(gs.InputError, match="--prices-unit: give it once for each of the 2 files"):
        prices(levy, levy, prices_unit="ct/kWh")
    with pytest.raises(gs.InputError, match="EUR and GBP cannot be added"):
        prices(spot, fee.replace("ct/", "p/"))
    with pytest.raises(gs.InputError, match=r"0\.txt: it does not cover the horizon"):
        prices(spot, fee, hours=30)
