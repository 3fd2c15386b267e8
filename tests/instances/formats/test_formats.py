"""JSON, .ipps and FJSPLIB, and the way that files are written."""

import json
import os
from itertools import product
from random import Random

import pytest
import tiny
from hypothesis import given
from hypothesis import strategies as st
from oracles import routes, sequences

import greenshop as gs
from greenshop.instances.formats.storage import files
from greenshop.reading.load_and_save import EXAMPLES

IPPS = """1 2 9
out
0 1 6
1 (2,3)
2 7
3 (4,5)
4 7
5 7
6 8
7 8
in
7 (2,4,5)
info
0 start
1 1 1 5
2 2 1 3 2 4
3 supernode
4 1 2 1
5 1 1 2.5
6 1 2 7
7 1 1 1
8 end
"""


@pytest.fixture
def read(tmp_path):
    def load(name, content, **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return gs.load(tmp_path / name, **options)

    return load


def test_ipps_with_nested_choices(read):
    job = read("a.ipps", IPPS).to_dict()["jobs"][0]
    assert routes(job) == {frozenset({"1", "6", "7", it}) for it in "245"}
    assert job["operations"][2] == {"name": "4", "machines": {"2": 1}, "after": ["1"]}


@pytest.mark.parametrize("seed", range(40))
def test_any_ipps_network_has_the_routes_that_its_arcs_reach(read, seed):
    rng, arcs = Random(seed), {0: [[1]]}
    for n in range(1, 8):
        arcs[n] = [
            rng.sample(range(n + 1, 9), min(8 - n, rng.choice((1, 2, 3))))
            for _ in range(rng.choice((1, 1, 2)))
        ]
    for n in set(range(2, 8)) - {
        it for groups in arcs.values() for group in groups for it in group
    }:
        arcs[n - 1].append([n])
    expected, groups = set(), [(n, group) for n, listed in arcs.items() for group in listed]
    for picks in product(*(group for _, group in groups)):
        reached = {0}
        for (n, _), target in zip(groups, picks):
            reached |= {target} if n in reached else set()
        expected.add(frozenset(str(n) for n in reached - {0, 8}))
    out = [
        f"{n} " + " ".join(f"({','.join(map(str, it))})" for it in listed)
        for n, listed in arcs.items()
    ]
    info = ["0 start", *(f"{n} 1 1 {n}" for n in range(1, 8)), "8 end"]
    network = read("a.ipps", "\n".join(["1 1 9", "out", *out, "in", "info", *info])).jobs[0].network
    assert {frozenset(network.named(it)) for it in network.routes()} == expected


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("7 8\n", "7 8 1\n", "line 10: the arcs form a cycle"),
        ("4 1 2 1", "4 1 3 1", "line 18: unknown machine 3"),
        ("1 1 1 5", "1 1 1 -5", "line 15: the time of node 1 on machine 1 must not be negative"),
        ("7 1 1 1\n8 end\n", "", "line 20: the file is cut off"),
        ("2 2 1 3 2 4", "2 2 1 3 2", "line 16: the line is cut off"),
        ("6 8\n", "6 88\n", "line 9: unknown node 88"),
        ("0 1 6", "0 1", "line 20: no start node leads to node 6"),
    ],
)
def test_bad_ipps_names_its_line(read, old, new, message):
    with pytest.raises(gs.InputError, match=f"a.ipps: {message}"):
        read("a.ipps", IPPS.replace(old, new))


def test_fjsplib_counts_machines_from_0_or_1(read):
    one = read("a.fjs", "2 2 1.5\n2 1 1 4 2 1 3 2 5\n1 1 2 6\n")
    zero = read("a.TXT", "2 2\r\n2\t1 0 4\r\n 2 0 3 1 5\r\n\r\n1 1 1 6")
    assert (list(one.machines), list(zero.machines)) == (["1", "2"], ["0", "1"])
    assert one.jobs[0].operations[1].machines == {"1": 3, "2": 5}
    values = [gs.schedule(it, "makespan,energy", profile="kim").vectors() for it in (one, zero)]
    assert values[0] == values[1]
    with pytest.raises(gs.InputError, match="line 3: unknown machine 2: line 2 uses machine 0"):
        read("a.fjs", "2 2\n1 1 0 4\n1 1 2 6\n")
    with pytest.raises(gs.InputError, match="line 2: the file is cut off"):
        read("a.fjs", "2 2\n1 1 1 4\n")


def operation(data, n=0):
    return data["jobs"][0]["operations"][n]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (
            lambda it: operation(it).update(after=["b"]),
            'job "J0": the precedences form a cycle: a -> b -> a',
        ),
        (
            lambda it: operation(it).update(machines={"M7": 1}),
            'job "J0", operation "a": unknown machine "M7"',
        ),
        (
            lambda it: operation(it).update(machines={"M1": -1}),
            'job "J0", operation "a", machine "M1": must not be negative',
        ),
        (
            lambda it: operation(it).update(machines={"M1": "4"}),
            'machine "M1": should be a valid number',
        ),
        (lambda it: operation(it).update(machines={"M1": float("nan")}), "finite"),
        (lambda it: operation(it).update(machines={}), "machines: must not be empty"),
        (lambda it: operation(it).update(colour="red"), "colour: unknown key"),
        (lambda it: operation(it).update(after=["z"]), 'unknown operation "z"'),
        (lambda it: operation(it, 1).update(name="a"), 'operation "a" appears 2 times'),
        (lambda it: it["jobs"][0].update(choices=[[["a"]]]), "at least two branches"),
        (
            lambda it: it["jobs"][0].update(choices=[[["a"], ["b"]], [["b"], ["a"]]]),
            "does not lie inside",
        ),
        (lambda it: it.update(version=4), "version: this release reads versions 1 to 3"),
    ],
)
def test_bad_json_names_its_place(read, spoil, message):
    spoil(data := tiny.shop(0, shapes=tiny.SHAPES[:1]))
    with pytest.raises(gs.InputError, match=f"a.json: .*{message}"):
        read("a.json", json.dumps(data))


def test_a_repeated_json_key_is_not_dropped_in_silence(read):
    with pytest.raises(gs.InputError, match='"M0" appears twice'):
        read("a.json", json.dumps(tiny.shop(0)).replace('"M1": {"power', '"M0": {"power'))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_in_any_form(read, encoding):
    text = json.dumps(tiny.shop(0), indent=1).replace("J0", "Gehäuse 齿轮")
    assert read("A.JSON", text.replace("\n", "\r\n").encode(encoding)) == read("a.json", text)


def test_limits_are_refused_quickly(read, tmp_path):
    names = [f"o{i}" for i in range(60)]
    job = {"name": "J", "operations": [{"name": it, "machines": {"M": 1}} for it in names]}
    job["choices"] = [[names[i : i + 1], names[i + 1 :]] for i in range(59)]
    with pytest.raises(gs.InputError, match="nest deeper than the limit of 50"):
        gs.load(tiny.document(machines={"M": {}}, jobs=[job]))
    with pytest.raises(gs.InputError, match="nests too deeply"):
        read("a.json", "[" * 200_000)
    with pytest.raises(gs.InputError, match="from 1 to 2,000"):
        read("a.fjs", "1 99999999999\n1 1 1 1")
    with open(tmp_path / "big.ipps", "wb") as file:
        file.truncate(65_000_000)
    with pytest.raises(gs.InputError, match="larger than the limit"):
        gs.load(tmp_path / "big.ipps")


def shape(shop):
    """A shop without its names: each job's sequences of machine times."""
    return [
        sorted([sorted(op["machines"].values()) for op in order] for order in sequences(job))
        for job in shop.to_dict()["jobs"]
    ]


@pytest.mark.parametrize("seed", range(12))
def test_benchmark_formats_keep_routes_and_times_and_say_what_they_drop(tmp_path, seed):
    shop = gs.generate(jobs=2, operations=7, seed=seed, choices=seed > 2)
    for suffix in ("ipps", "fjs")[: 1 + (seed <= 2)]:
        lost = gs.save(shop, tmp_path / f"a.{suffix}")
        assert shape(gs.load(tmp_path / f"a.{suffix}")) == shape(shop)
        assert "power_kw" in lost[0] and "change_costs" in lost


def test_a_format_that_would_change_the_routes_is_refused(tmp_path):
    crossing = tiny.shop(0, shapes=[tiny.SHAPES[7]])
    for source, name in (
        ("workshop", "a.fjs"),
        ("workshop", "a.csv"),
        (crossing, "a.ipps"),
        ("machine-tool-parts", "a.ipps"),
    ):
        with pytest.raises(gs.InputError, match="hold"):
            gs.convert(source, tmp_path / name)
    assert not list(tmp_path.iterdir())


SAMPLES = {
    "a.ipps": IPPS,
    "a.fjs": "2 2 1.5\n2 1 1 4 2 1 3 2 5\n1 1 2 6\n",
    "a.json": json.dumps(tiny.carbon_shop(1)),
    "b.json": json.dumps(tiny.batch_shop(1)),
    "b.txt": "2 3\n1 7 0 31 2 37\n2 29 1 4 0 34\n",
    "c.txt": "Nb of jobs\n2 2 1 1 9 9\nTimes\n3 4\n5 6\nMachines\n1 2\n2 1\n",
    "b.csv": "Job,Op,M1,M2\n,,min,min\nJ,10,4,-\n,20,0,2:35\nTotal,,4,\n",
    "c.csv": 'order,seq,task,resource,duration\nJ,2,a,"M1, M2",1 h\nJ,1,a,M1,0\n',
    "a.csv": "job,operation,machine,time,after\nJ,a,M,1.5,\nJ,b,M,2,a\nK,a,N,3,\n",
}
PIECES = st.sampled_from(
    [
        "",
        "0",
        "-1",
        "1e999",
        "9" * 40,
        "(",
        ")",
        ",",
        ";",
        '"',
        "\n",
        " ",
        "[",
        "{}",
        "null",
        "é",
        "\x00",
        "2.5",
    ]
)


@pytest.mark.filterwarnings("ignore::greenshop.InputWarning")
@pytest.mark.parametrize("name", SAMPLES)
@given(
    edits=st.lists(st.tuples(st.floats(0, 1), st.integers(0, 6), PIECES), min_size=1, max_size=3),
    noise=st.binary(max_size=30),
)
def test_readers_raise_only_our_input_error(read, name, edits, noise):
    text = SAMPLES[name]
    for where, length, piece in edits:
        at = int(where * len(text))
        text = text[:at] + piece + text[at + length :]
    for content in (text, noise, text[: int(edits[0][0] * len(text))]):
        try:
            assert read(name, content).machines
        except gs.InputError as error:
            assert name in str(error) and error.cause


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    (path := tmp_path / "result.json").write_text("old")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(gs.InputError, match="No space left"):
        files.write_file(path, "new")
    assert [it.read_text() for it in tmp_path.iterdir()] == ["old"]


def test_generators_and_examples_are_fixed_by_their_seed():
    assert gs.generate(seed=3) == gs.generate(seed=3) != gs.generate(seed=4)
    assert (
        gs.generate("batch", seed=3) == gs.generate("batch", seed=3) != gs.generate("batch", seed=4)
    )
    assert any(choice.parents for job in gs.load("factory").jobs for choice in job.network.choices)
    assert all(
        "Synthetic" in make().description or "Zhu" in make().description
        for make in EXAMPLES.values()
    )


@pytest.mark.parametrize("name", ["workshop", "machine-tool-parts"])
def test_a_shops_own_dict_is_accepted(name):
    shop = gs.load(name)
    assert gs.load(shop.to_dict()) == shop
    with pytest.raises(gs.InputError, match="format"):
        gs.load(shop.to_dict() | {"version": 1})
