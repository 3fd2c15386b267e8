"""Downloads, against a server of our own on loopback."""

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
    assert len([gs.load(name) for name in benchmarks()]) == 24 + 5 + 10
    assert [benchmarks()[f"kim:{n}"].best_makespan for n in range(1, 25)] == reference[
        "kim_optimal_makespan"
    ]
