"""Classic job shops, and the formats that are not taken."""

import pytest

import greenshop as gs

ROUTES = [[(1, 7), (0, 31), (2, 37)], [(1, 24), (0, 25), (2, 8)], [(2, 29), (1, 4), (0, 34)]]
ORLIB = "3 3\n" + "".join(" ".join(f"{m} {t}" for m, t in it) + "\n" for it in ROUTES)
TIMES = "".join(" ".join(str(t) for _, t in it) + "\n" for it in ROUTES)
ORDERS = "".join(" ".join(str(m + 1) for m, _ in it) + "\n" for it in ROUTES)
WORDS = "Nb of jobs, Nb of Machines, Time seed, Machine seed, Upper bound, Lower bound\n"
TAILLARD = f"{WORDS} 3 3 596736832 681164731 97 97\nTimes\n{TIMES}Machines\n{ORDERS}"
BANNER = " +++++++\n\n instance {}\n\n +++++++\n A 3x3 instance (Table 1, instance 5)\n"


def routes(shop):
    first = min(map(int, shop.machines))
    return [
        [(int(m) - first, t) for it in job.operations for m, t in it.machines.items()]
        for job in shop.jobs
        if not job.has_parallel_branches()
    ]


@pytest.mark.parametrize("name", ["shop", "shop.txt", "SHOP.JSS", "shop.csv"])
@pytest.mark.parametrize(
    "content",
    [
        ORLIB,
        "# a comment\n" + ORLIB.replace(" ", "\t").replace("\n", "\r\n\r\n"),
        BANNER.format("one") + ORLIB + " +++ EOF +++",
        ORLIB.replace(" ", ";").replace("3;3", "3;3;;;;"),
        ORLIB.replace(" ", ",").encode("utf-16"),
        ORLIB.encode("utf-32-le"),
        ORLIB.replace("\n", " -1 -1\n").replace("3 3 -1 -1", "3 3"),
        ORLIB.replace(" 0 ", "\n0 "),
        TAILLARD,
        TAILLARD.upper().encode("utf-16-be"),
        f"3 3\n{TIMES}{ORDERS}",
    ],
)
def test_classic_layouts_in_any_form(opened, content, name):
    assert routes(opened(content, name=name)) == ROUTES


def test_one_of_a_files_several_instances(opened, tmp_path):
    two = BANNER.format("abc1") + ORLIB.replace("31", "5") + BANNER.format("abc2") + ORLIB
    for text, member in ((two, "ABC2"), (TAILLARD.replace("31 37", "5 37") + TAILLARD, "2")):
        with pytest.raises(gs.InputError, match="holds 2 instances.*all.txt:"):
            opened(text, name="all.txt")
        assert routes(gs.load(f"{tmp_path / 'all.txt'}:{member}")) == ROUTES
    with pytest.raises(gs.InputError, match='unknown instance "3"'):
        gs.load(f"{tmp_path / 'all.txt'}:3")


def test_a_file_that_is_valid_in_two_formats_says_so_and_can_be_forced(opened):
    text = "2 2\n1 1 0 4\n1 1 0 6\n"
    assert opened(text, "valid as FJSPLIB and as a classic", "shop").size == 2
    assert opened(text, name="shop", format="orlib").size == 4
    assert opened(text, name="shop", format="FJSPLIB").size == 2
    with pytest.raises(gs.InputError, match='unknown format "psplib".*taillard'):
        opened(text, format="psplib")


def test_doubtful_job_shops_are_questioned(opened):
    opened("4 4\n" + "0 1 1 2 2 3 3 4\n" * 4, "flow shop", "shop")
    opened(ORLIB.replace("2 8\n", "\n"), "line 3: job 2 has 4 numbers", "shop")
    opened(ORLIB + "The optimum is 97\n", "line 5: text follows", "shop")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ORLIB[:-6], "line 4: the file is cut off"),
        (ORLIB.replace("3 3", "4 3"), "cut off: the header calls for 4 jobs"),
        (ORLIB.replace("2 8", "7 8"), "line 3: the machine of job 2 operation 3"),
        (ORLIB.replace("2 8", "3 8"), "uses both 0 and 3"),
        (ORLIB.replace("25", "-25"), "line 3: .*must not be negative"),
        (TAILLARD[:-6], "cut off"),
        (
            "number of jobs, number of machines, time seed, machine seed :"
            f"\n3 3 1 1 9 9\nprocessing times :\n{TIMES}machines :\n{ORDERS}",
            "open shops",
        ),
        (
            f"number of jobs, initial seed :\n3 3 1\nprocessing times :\n{TIMES}",
            "permutation flow shops",
        ),
        (f"3 3\n{TIMES}", "one matrix of times"),
        ("*****\njobs (incl. supersource/sink ):  32\n1 1 3 2 3 4\n", "PSPLIB"),
        ("n = 3;\nd = [| 1, 2 | 3, 4 |];\n", "MiniZinc"),
        ("<?xml version='1.0'?><shop/>", "XML"),
        ("[[[0, 3], [1, 2]]]", "lists in a program"),
        ("Dear colleague,\nhere is the shop.", "not a known format.*FJSPLIB.*Taillard"),
        (b"%PDF-1.7\n\xff\x00", "a PDF"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old or a locked Excel"),
        (b"PK\x03\x04....data.txt", "an archive"),
    ],
)
def test_damage_and_other_formats_are_named(opened, content, message):
    with pytest.raises(gs.InputError, match=message):
        opened(content, name="shop.txt")


def test_the_public_job_shops_load(data):
    sizes = {"ft06": 36, "ft10": 100, "la01": 50, "la16": 100, "la21": 150, "ta01": 225}
    assert {name: gs.load(data / "jsp" / name).size for name in sizes} == sizes


def test_setups_follow_the_jobs_as_a_matrix_for_each_machine(tmp_path):
    (path := tmp_path / "two.fjs").write_text(
        "2 2\n1 2 1 4 2 9\n1 2 1 3 2 9\n\n0 5\n2 0\n0 7\n8 0\n"
    )
    # Both on machine 1, job 2 first: 3 + 2 + 4. Job 1 first would take 12, and machine 2 takes 9.
    rows = [("2", "1", "1", 0, 3), ("1", "1", "1", 5, 9)]
    assert gs.check(path, rows).passed
    other_way = [("1", "1", "1", 0, 4), ("2", "1", "1", 6, 9)]
    assert [fault.kind for fault in gs.check(path, other_way).violations[0]] == ["setup"]


def test_public_files_with_setups_load(data):
    shops = [gs.load(path) for path in (data / "setups").glob("*.fjs")]
    assert len(shops) == 11 and all(shop.setups for shop in shops)
