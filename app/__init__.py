"""Exact models and heuristics for low-carbon process planning and scheduling.

The names here, in `greenshop.instances` and in `greenshop.models` are the public interface.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .version import VERSION

if TYPE_CHECKING:
    from greenshop.instances.errors import InputError, InputWarning
    from greenshop.validation.campaign import bench
    from greenshop.validation.campaign_result import Campaign
    from greenshop.validation.check import Check, check
    from greenshop.validation.compare import Comparison, compare
    from greenshop.validation.score import Score

    from .reading.inspection import Inspection, inspect
    from .reading.load_and_save import convert, generate, load, save, template
    from .results.result import Result, load_result
    from .results.result_data import Point
    from .results.result_report import report
    from .results.stress_result import Stress
    from .solving.demonstration import demo
    from .solving.export_model import export
    from .solving.key_decoding import Decoder, decoder
    from .solving.pareto_front import pareto
    from .solving.replan_instance import replan
    from .solving.solve_instance import assign, batch, plan, schedule
    from .solving.solve_model import solve
    from .solving.stress_plan import stress
    from .solving.studies import Study, carbon_by_objective, formulations, scenarios

__version__ = VERSION
__all__ = [
    "Campaign",
    "Check",
    "Comparison",
    "Decoder",
    "InputError",
    "InputWarning",
    "Inspection",
    "Point",
    "Result",
    "Score",
    "Stress",
    "Study",
    "assign",
    "batch",
    "bench",
    "carbon_by_objective",
    "check",
    "compare",
    "convert",
    "decoder",
    "demo",
    "export",
    "formulations",
    "generate",
    "inspect",
    "load",
    "load_result",
    "pareto",
    "plan",
    "replan",
    "report",
    "save",
    "scenarios",
    "schedule",
    "solve",
    "stress",
    "template",
]
# Modules are imported on first use, so that `greenshop --help` starts at once.
_MODULES = {
    "validation.campaign": "bench",
    "validation.campaign_result": "Campaign",
    "validation.check": "Check check",
    "validation.compare": "Comparison compare",
    "solving.export_model": "export",
    "instances.errors": "InputError InputWarning",
    "reading.inspection": "Inspection inspect",
    "reading.load_and_save": "convert generate load save template",
    "results.result": "Result load_result",
    "results.result_data": "Point",
    "validation.score": "Score",
    "solving.demonstration": "demo",
    "solving.solve_instance": "assign batch plan schedule",
    "solving.key_decoding": "Decoder decoder",
    "solving.pareto_front": "pareto",
    "solving.replan_instance": "replan",
    "solving.stress_plan": "stress",
    "results.stress_result": "Stress",
    "solving.solve_model": "solve",
    "solving.studies": "Study carbon_by_objective formulations scenarios",
    "results.result_report": "report",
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
