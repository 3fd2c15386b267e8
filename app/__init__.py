"""Exact models and heuristics for low-carbon process planning and scheduling.

The names here, in `greenshop.instances` and in `greenshop.models` are the public interface.
"""

import time
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .campaign import Campaign, bench
    from .checking import Check, check
    from .comparison import Comparison, compare
    from .exporting import export, formulations
    from .instances.errors import InputError, InputWarning
    from .loading import convert, generate, load, save, template
    from .result import Point, Result, load_result
    from .scoring import Score
    from .showcase import demo
    from .solving import assign, batch, plan, schedule, solve
    from .studies import Study, carbon_by_objective, scenarios
    from .views.report import report

__version__ = "0.1.0"
_IMPORTED_AT = time.monotonic()
__all__ = [
    "Campaign",
    "Check",
    "Comparison",
    "InputError",
    "InputWarning",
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
    "campaign": "Campaign bench",
    "checking": "Check check",
    "comparison": "Comparison compare",
    "exporting": "export formulations",
    "instances.errors": "InputError InputWarning",
    "loading": "convert generate load save template",
    "result": "Point Result load_result",
    "scoring": "Score",
    "showcase": "demo",
    "solving": "assign batch plan schedule solve",
    "studies": "Study carbon_by_objective scenarios",
    "views.report": "report",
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
