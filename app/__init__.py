"""Exact models and heuristics for low-carbon process planning and scheduling.

The names here, in `greenshop.instances` and in `greenshop.models` are the public interface.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .version import VERSION

if TYPE_CHECKING:
    from greenshop.instances.errors import InputError, InputWarning
    from greenshop.validation.campaign import Campaign, bench
    from greenshop.validation.check import Check, check
    from greenshop.validation.compare import Comparison, compare
    from greenshop.validation.score import Score

    from .demonstration import demo
    from .export_model import export
    from .inspection import Inspection, inspect
    from .load_and_save import convert, generate, load, save, template
    from .result import Result, load_result
    from .result_data import Point
    from .result_report import report
    from .solve_instance import assign, batch, plan, schedule
    from .solve_model import solve
    from .studies import Study, carbon_by_objective, formulations, scenarios

__version__ = VERSION
__all__ = [
    "Campaign",
    "Check",
    "Comparison",
    "InputError",
    "InputWarning",
    "Inspection",
    "Point",
    "Result",
    "Score",
    "Study",
    "assign",
    "batch",
    "bench",
    "carbon_by_objective",
    "check",
    "compare",
    "convert",
    "demo",
    "export",
    "formulations",
    "generate",
    "inspect",
    "load",
    "load_result",
    "plan",
    "report",
    "save",
    "scenarios",
    "schedule",
    "solve",
    "template",
]
# Modules are imported on first use, so that `greenshop --help` starts at once.
_MODULES = {
    "validation.campaign": "Campaign bench",
    "validation.check": "Check check",
    "validation.compare": "Comparison compare",
    "export_model": "export",
    "instances.errors": "InputError InputWarning",
    "inspection": "Inspection inspect",
    "load_and_save": "convert generate load save template",
    "result": "Result load_result",
    "result_data": "Point",
    "validation.score": "Score",
    "demonstration": "demo",
    "solve_instance": "assign batch plan schedule",
    "solve_model": "solve",
    "studies": "Study carbon_by_objective formulations scenarios",
    "result_report": "report",
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names.split():
            return getattr(import_module(f"{__name__}.{module}"), name)
    if name in ("instances", "models"):
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
