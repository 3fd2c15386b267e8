"""The checker and the shop's own errors, for people, tools, assemblies, pins and like machines."""

from copy import deepcopy
from random import Random

import pytest
import staffed
import tiny

import greenshop as gs

SHOP = {
    "machines": {"P": {"count": 2, "down": [[4, 6]]}, "Q": {}, "firm": {"count": "unlimited"}},
    "resources": {
        "crew": {"count": [[0, 1], [20, 0.5]]},
        "mould": {"stays": True},
        "Ann": {},
        "Bo": {},
    },
    "jobs": [
        {
            "name": "A",
            "operations": [{"name": "a", "machines": {"P": 6}, "needs": {"crew": 1, "mould": 1}}],
        },
        {"name": "B", "operations": [{"name": "b", "machines": {"Q": 2}, "needs": {"crew": 1}}]},
        {
            "name": "C",
            "after": ["A"],
            "operations": [{"name": "c", "workers": {"Q": {"Ann": 1, "Bo": 3}}}],
        },
        {"name": "D", "operations": [{"name": "d", "machines": {"firm": 9}, "pin": {"start": 1}}]},
        {"name": "E", "operations": [{"name": "e", "machines": {"firm": 9}}]},
    ],
}
ROWS = {
    "A": ("a", "P 2", 0, 8, None),
    "B": ("b", "Q", 4, 6, None),  # while the crew's other work is paused
    "C": ("c", "Q", 8, 9, "Ann"),
    "D": ("d", "firm", 1, 10, None),
    "E": ("e", "firm", 0, 9, None),
}


def faults(shop=SHOP, **changed):
    rows = [(job, *row) for job, row in (ROWS | changed).items()]
    return [fault.kind for fault in gs.check(shop, rows).violations[0]]


def changed(job, **keys):
    shop = deepcopy(SHOP)
    (found,) = (given for given in shop["jobs"] if given["name"] == job)
    (found if "after" in keys else found["operations"][0]).update(keys)
    return shop


@pytest.mark.parametrize(
    ("rows", "kinds"),
    [
        ({}, []),
        ({"B": ("b", "Q", 3, 5, None)}, ["resource"]),
        ({"B": ("b", "Q", 19, 21, None)}, ["resource"]),
        ({"C": ("c", "Q", 7, 8, "Ann")}, ["after"]),
        ({"C": ("c", "Q", 8, 9, "Bo")}, ["duration"]),
        ({"C": ("c", "Q", 8, 9, None)}, ["worker"]),
        ({"C": ("c", "Q", 8, 9, "crew")}, ["worker"]),
        ({"E": ("e", "firm", 0, 9, "Ann")}, ["worker"]),
        ({"D": ("d", "firm", 2, 11, None)}, ["pin"]),
        ({"A": ("a", "P", 0, 8, None)}, ["machine"]),
    ],
)
def test_each_broken_rule_is_named(rows, kinds):
    assert faults(**rows) == kinds


def test_a_mould_stays_through_a_pause():
    assert faults(changed("B", needs={"mould": 1})) == ["resource"]


@pytest.mark.parametrize(
    ("shop", "says"),
    [
        (changed("A", after=["C"]), 'job ".", after: .*circle: "." waits for "." waits for "."'),
        (changed("A", after=["X"]), 'job "A", after: unknown job "X"'),
        (changed("B", needs={"crew": 2}), 'job "B", operation "b": it needs 2 of "crew".*above 1'),
        (changed("B", needs={"crow": 1}), 'operation "b": unknown resource "crow"'),
        (
            changed("B", machines={"Q": 30}),
            "longer than every stretch.*give the machine those shifts",
        ),
        (changed("B", pin={"machine": "P"}), 'operation "b": unknown machine in its pin "P"'),
        (SHOP | {"machines": SHOP["machines"] | {"P 1": {}}}, 'machine "P", count: .*"P 1"'),
    ],
)
def test_a_shop_that_makes_no_sense_is_refused_with_the_place(shop, says):
    with pytest.raises(gs.InputError, match=says):
        gs.load(shop)


def test_pins_that_collide_name_both():
    shop = changed("B", pin={"start": 8})
    shop["jobs"][2]["operations"][0]["pin"] = {"start": 9}
    with pytest.raises(gs.InputError, match='job "C".*pin at 9 collides on "Q" with .* job "B"'):
        gs.load(shop)


@tiny.seeds(6, 60)
def test_the_checker_agrees_with_brute_force_on_moved_operations(seed):
    data, rng = staffed.shop(seed), Random(seed)
    for operation in (operation for job in data["jobs"] for operation in job["operations"]):
        operation.pop("workers", None)
        operation.pop("pin", None)
    brute, shop = staffed.BruteForce(data), gs.load(data)

    def named(name, unit):
        return f"{name} {unit + 1}" if data["machines"][name].get("count") == 2 else name

    valid = {
        frozenset((j["name"], o["name"], named(m, u), a, b) for j, o, m, u, a, b, _ in rows): rows
        for rows in brute.schedules()
    }
    for rows in rng.sample(sorted(map(sorted, valid)), min(len(valid), 15)):
        (values,) = gs.check(shop, rows).values
        expected = brute.values(valid[frozenset(rows)])
        assert {name: values[name] for name in expected} == pytest.approx(expected)
        n, shift = rng.randrange(len(rows)), rng.choice((-2, -1, 1, 2))
        rows[n] = (*rows[n][:3], rows[n][3] + shift, rows[n][4] + shift)
        assert gs.check(shop, rows).passed == (frozenset(rows) in valid)
