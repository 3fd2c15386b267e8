"""Downloads, against a server of our own on loopback."""

import csv
import hashlib
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

import greenshop as gs
from greenshop.instances import Benchmark, benchmarks
from greenshop.instances.catalogue import public_benchmarks

CONTENT = b"1 1\n1 1 1 7\n"


@pytest.fixture
def served(tmp_path, monkeypatch):
    (folder := tmp_path / "served").mkdir()
    (folder / "t1.txt").write_bytes(CONTENT)
    server = ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)
    )
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    url = f"http://127.0.0.1:{server.server_port}/t1.txt"
    toy = Benchmark("toy:1", "A toy.", 7, "toy1.txt", hashlib.sha256(CONTENT).hexdigest(), url)
    monkeypatch.setattr(public_benchmarks, "_catalogue", lambda: {"toy:1": toy})
    monkeypatch.delenv("GREENSHOP_MIRROR")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield folder
    server.shutdown()
    server.server_close()


def test_a_benchmark_is_downloaded_once_with_its_citation(served):
    shop = gs.load("toy:01")
    assert shop.description == "A toy. Best known makespan: 7."
    (served / "t1.txt").unlink()
    assert gs.load("TOY:1") == shop


def test_a_wrong_checksum_is_refused_and_not_cached(served, tmp_path):
    (served / "t1.txt").write_bytes(b"1 1\n1 1 1 8\n")
    with pytest.raises(gs.InputError, match="checksum is wrong"):
        gs.load("toy:1")
    assert not list((tmp_path / "cache").iterdir())


def test_without_a_download_the_message_says_where_to_put_the_file(served, tmp_path, monkeypatch):
    (served / "t1.txt").rename(served / "toy1.txt")
    with pytest.raises(gs.InputError) as error:
        gs.load("toy:1")
    assert f"put the file at {tmp_path / 'cache' / 'toy1.txt'}" in str(error.value)
    monkeypatch.setenv("GREENSHOP_DATA", str(tmp_path))
    assert gs.load("toy:1").size == 1


def test_an_unknown_member_of_a_family_is_named():
    with pytest.raises(gs.InputError, match='unknown benchmark "kim:25"'):
        gs.load("kim:25")


def test_every_benchmark_loads_from_a_local_folder(data, reference, monkeypatch):
    monkeypatch.setenv("GREENSHOP_DATA", str(data))
    local = [name for name, it in benchmarks().items() if any(data.glob(f"*/{it.file}"))]
    assert len([gs.load(name) for name in local]) == 24 + 5 + 10 + 6
    assert [benchmarks()[f"kim:{n}"].best_makespan for n in range(1, 25)] == reference[
        "kim_optimal_makespan"
    ]


def test_classic_job_shops_have_their_published_checksums_and_values(data):
    with open(data / "jsp" / "checksums.csv") as file:
        published = {
            it["name"]: (it["sha256"], int(it["best_makespan"])) for it in csv.DictReader(file)
        }
    ours = {it.file: (it.sha256, it.best_makespan) for it in benchmarks().values()}
    assert len(published) == 123 and published.items() <= ours.items()


@pytest.mark.parametrize("name", ["lawrence:la01", "Lawrence:1", "lawrence:01", "la01", "LA01"])
def test_a_benchmark_has_short_names(name):
    assert public_benchmarks.find_benchmark(name).name == "lawrence:la01"


@pytest.mark.parametrize(("name", "optimum"), [("ft06", 55), ("la01", 666)])
def test_classic_job_shops_are_proven(data, monkeypatch, name, optimum):
    monkeypatch.setenv("GREENSHOP_DATA", str(data))
    assert gs.load(name).jobs == gs.load(data / "jsp" / name).jobs
    result = gs.schedule(name)
    assert (result.status, result.best.values) == ("optimal", {"makespan": optimum})
