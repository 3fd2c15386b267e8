"""Models as LP and MPS files."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from greenshop.instances.errors import InputError, listing, unknown
from greenshop.instances.formats.storage import files
from greenshop.instances.formats.storage.files import PathLike
from greenshop.instances.formats.storage.rescue import save_or_rescue
from greenshop.instances.objective import objective_names
from greenshop.options import LoadOptions
from greenshop.reading.load_and_save import refuse_overwriting

from .instance_models import model_of_instance
from .solve_model import solve

if TYPE_CHECKING:
    from greenshop.models.algebra import Model


def export(
    instance: Any,
    out: PathLike,
    objective: str | None = None,
    *,
    problem: str = "schedule",
    formulation: str | None = None,
    unit: str | None = None,
    **options: Unpack[LoadOptions],
) -> list[str]:
    """Write an instance's model, or a model from `greenshop.models`, as .lp or .mps.

    Returns notes on what the file holds. A model is written as it stands, with its active
    objective unless you name another. MPS always minimises, so a maximised objective is negated.
    A ratio is not linear, so its file holds Dinkelbach's last step: the numerator minus the best
    ratio times the denominator, whose optimum is 0.
    """
    from greenshop.models.model_files import NEGATED, write_model

    suffix = Path(out).suffix.lower()
    if suffix not in (".lp", ".mps"):
        raise InputError("the name should end in .lp or .mps", source=str(out))
    refuse_overwriting(out, instance)
    files.require_writable(out)
    model = (
        instance
        if hasattr(instance, "contract")
        else model_of_instance(instance, problem, objective, formulation, unit, options)
    )
    name, chosen = _objective_of(model, objective)
    written, notes = chosen.expr, list(model.contract.remarks)
    ratio = model.contract.denominators.get(name)
    if ratio:
        best = _best_ratio(model, name)
        written = written - best * ratio[0]
        notes.append(
            f"The objective is the numerator of {name} minus {best:.12g} times its denominator."
        )
    if problem == "batch":
        notes.append("The model is stage two, for the assignment that `batch` chooses by default.")
    maximise = not chosen.is_minimizing()
    if maximise and suffix == ".mps":
        notes.append(NEGATED)
    save_or_rescue(out, partial(write_model, model, written, maximise), notes)
    return notes


def _objective_of(model: "Model", asked: str | None) -> tuple[str, Any]:
    """The objective to write, and its name among the builder's; "" for one of the user's own."""
    from pyomo.environ import Objective

    as_built = model.contract.as_built
    built = dict(model.objective.items()) if as_built is None else as_built.remaining(model)
    if asked:
        name = next(iter(objective_names(asked)), "")
        if name not in built:
            raise InputError(unknown("objective", name, built))
        return name, built[name]
    active = list(model.component_data_objects(Objective, active=True))
    for_this_problem = [
        candidate for candidate in active if all(candidate is not other for other in built.values())
    ]
    if for_this_problem and len(active) > 1:
        names = listing(candidate.name for candidate in active)
        cause = f"a file holds one objective, and {names} are active"
        raise InputError(f"{cause}; deactivate all but one")
    if for_this_problem:
        return "", for_this_problem[0]
    if not built:
        raise InputError("the model has no objective")
    name = next((name for name, candidate in built.items() if candidate.active), next(iter(built)))
    return name, built[name]


def _best_ratio(model: "Model", name: str) -> float:
    """The proven best value of a ratio. The model's variables keep their values."""
    result = solve(model.clone(), name)
    if result.status != "optimal":
        cause = f"its file needs its best value, and the solve ended as {result.status}"
        raise InputError(cause, f'objective "{name}"')
    return result.best.values[name]
