"""Imports follow the table of layers."""

import ast
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

import greenshop

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "instances": set(),
    "models": {"instances"},
    "heuristics": {"instances"},
    "solvers": {"instances", "models", "heuristics"},
}
PEERS = {"ortools", "pyjobshop", "pymoo", "numba"}


def imports(path):
    package = ".".join(("greenshop", *path.relative_to(ROOT).parts[:-1])).replace(".app", "")
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (it.name for it in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{base}.{it.name}" for it in node.names)


def imports_of(folder):
    return {name for path in (ROOT / folder).rglob("*.py") for name in imports(path)}


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_those_below_it(layer):
    used = {f"{name}.".split(".")[1] for name in imports_of(layer) if name.startswith("greenshop")}
    assert used - {layer} == MAY_IMPORT[layer]


def test_no_peer_is_the_engine_and_the_searches_are_python_and_numpy():
    for folder in (*MAY_IMPORT, "app"):
        assert not {name.split(".")[0] for name in imports_of(folder)} & PEERS
    outside = {name.split(".")[0] for name in imports_of("heuristics")} - sys.stdlib_module_names
    assert outside == {"greenshop", "numpy"}


@pytest.mark.parametrize(
    "module",
    [
        "solvers/sweep",
        "solvers/ledger",
        "heuristics/archive",
        "heuristics/annealing",
        "heuristics/nsga2",
        "heuristics/stopping",
    ],
)
def test_the_sweep_and_the_search_layer_know_no_problem(module):
    assert not [
        it
        for it in imports(ROOT / f"{module}.py")
        if it.startswith(("greenshop.instances", "greenshop.models"))
    ]


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text("utf-8")
    for name in greenshop.__all__:
        assert getattr(greenshop, name).__doc__ and f"`{name}" in manual, name
