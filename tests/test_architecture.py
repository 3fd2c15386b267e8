"""Imports follow the rules of docs/architecture.md, those in functions or for types included."""

import ast
import re
import sys
import tomllib
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import greenshop
from greenshop.problems import PROBLEMS

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "instances": set(),
    "models": {"instances"},
    "heuristics": {"instances"},
    "solvers": {"instances", "models", "heuristics"},
}
PROBLEM_FOLDERS = {"schedule", "plan", "batch"}
PUBLIC_PACKAGES = {"greenshop.instances", "greenshop.models"}
PEERS = {"pyjobshop", "pyaugmecon", "numba"}


def module_of(path):
    parts = [part for part in path.relative_to(ROOT).with_suffix("").parts if part != "app"]
    return ".".join(["greenshop", *parts]).removesuffix(".__init__")


PATHS = {module_of(p): p for top in (*MAY_IMPORT, "app") for p in (ROOT / top).rglob("*.py")}
SOURCES = {module: path.read_text("utf-8") for module, path in PATHS.items()}


def imports(module, source):
    """The modules that a source imports, wherever it does so."""
    package = module if PATHS[module].name == "__init__.py" else module.rpartition(".")[0]
    found = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            named = (f"{base}.{alias.name}" for alias in node.names)
            found |= {name if name in PATHS else base for name in named}
    return found


GRAPH = {module: imports(module, source) for module, source in SOURCES.items()}


def layer_of(module):
    return top if (top := f"{module}.".split(".")[1]) in MAY_IMPORT else "app"


def problem_of(module):
    folders = PATHS[module].relative_to(ROOT).parts[:-1]
    return next((folder for folder in folders if folder in PROBLEM_FOLDERS), None)


def faults(graph):
    """Each import that breaks a rule, in words."""
    own = {module: sorted(used & PATHS.keys()) for module, used in graph.items()}
    for module, used in ((name, used) for name in own for used in own[name]):
        layer = layer_of(module)
        if layer != "app" and layer_of(used) not in MAY_IMPORT[layer] | {layer}:
            yield f"layers: {module} imports {used}"
        if layer != "app" and module not in PUBLIC_PACKAGES:
            knows_all = used in PUBLIC_PACKAGES
            if knows_all or problem_of(used) not in (None, problem_of(module)):
                yield f"problems: {module} imports {used}"
    try:
        TopologicalSorter(own).prepare()
    except CycleError as error:
        yield f"circle: {' <- '.join(error.args[1])}"


def test_every_import_follows_the_rules():
    assert list(faults(GRAPH)) == []


@pytest.mark.parametrize(
    ("module", "line", "kind"),
    [
        ("heuristics.archive", "import greenshop.models.contract", "layers"),
        ("instances.errors", "from greenshop import load", "layers"),
        ("solvers.fronts.ledger", "from ..schedule.bounds import lower_bound", "problems"),
        ("instances.formats.html", "from ..batch import rows", "problems"),
        ("models.contract", "from greenshop.instances import Task", "problems"),
        ("heuristics.plan.search", "from ..schedule import draft", "problems"),
        ("views.tables", "if TYPE_CHECKING:\n    from ..results.result import Result", "circle"),
        ("instances.formats.html", "def late():\n    from ..shop.data import Shop", "circle"),
    ],
)
def test_an_import_that_breaks_a_rule_is_refused(module, line, kind):
    module = f"greenshop.{module}"
    graph = GRAPH | {module: imports(module, f"{SOURCES[module]}\n{line}\n")}
    assert any(fault.startswith(kind) for fault in faults(graph))


def test_the_manual_has_the_same_table_of_layers():
    manual = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    for layer, allowed in MAY_IMPORT.items():
        (row,) = re.findall(rf"^\| `{layer}/` .*\|([^|]*)\|$", manual, re.MULTILINE)
        assert set(re.findall(r"`(\w+)/`", row)) == allowed


def test_no_peer_is_the_engine_and_the_searches_are_python_and_numpy():
    def libraries(modules):
        return {used.split(".")[0] for module in modules for used in GRAPH[module]}

    assert not libraries(GRAPH) & PEERS
    assert "pymoo" not in libraries(GRAPH.keys() - {"greenshop.solving.pymoo_problem"})
    assert "ortools" not in libraries(module for module in GRAPH if ".cp_sat." not in module)
    searches = libraries(module for module in GRAPH if layer_of(module) == "heuristics")
    assert searches - sys.stdlib_module_names == {"greenshop", "numpy"}


@pytest.mark.parametrize(
    "module",
    [
        "solvers.fronts.sweep",
        "solvers.fronts.ledger",
        "heuristics.archive",
        "heuristics.annealing",
        "heuristics.nsga2",
        "heuristics.stopping",
    ],
)
def test_the_sweep_and_the_search_layer_know_no_shop(module):
    assert not {"instances", "models"} & set(
        map(layer_of, GRAPH[f"greenshop.{module}"] & PATHS.keys())
    )


def test_no_code_compares_the_name_of_an_objective():
    """Batch shops' measures, and some charts and columns, merely share a name with one."""
    names = {name for kind in PROBLEMS.values() for name in kind.objectives}
    for module, source in SOURCES.items():
        if problem_of(module) != "batch" and ".formats." not in module:
            tests = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Compare))
            texts = {getattr(part, "value", None) for test in tests for part in ast.walk(test)}
            assert not texts & names, module


def test_the_wheel_lists_every_package_and_its_data():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]
    packages = {module_of(path.with_name("__init__.py")): path.parent for path in PATHS.values()}
    assert set(settings["packages"]) == packages.keys() <= PATHS.keys()
    for package, folder in packages.items():
        data = {
            it.name for it in folder.iterdir() if it.suffix in (".json", ".html", ".js", ".typed")
        }
        assert set(settings["package-data"].get(package, ())) == data


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text("utf-8")
    for name in greenshop.__all__:
        assert getattr(greenshop, name).__doc__ and f"`{name}" in manual, name
