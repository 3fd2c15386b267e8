"""A campaign's runs on disk, one to a file."""

from collections.abc import Mapping
from pathlib import Path

from greenshop.instances import limits
from greenshop.instances.errors import InputError
from greenshop.instances.formats.storage import files
from greenshop.instances.plain_data import Json, Record

RUN_FORMAT = "greenshop-run"


def brief(record: Record) -> Record:
    """A record without its solutions, which stay in the store."""
    result = record["result"] or {}
    kept = {key: record[key] for key in ("instance", "data", "method", "seed", "seconds", "error")}
    points = [point["values"] for point in result.get("points", ())]
    is_complete = result.get("status") == "optimal"
    bound_front = result.get("bound_front") or (
        points if is_complete else [result.get("bounds", {})]
    )
    at_its_end = [[record["seconds"], values] for values in points]
    return kept | {
        "status": result.get("status", "error"),
        "gap": result.get("gap"),
        "points": points,
        "bound_front": bound_front,
        "curve": record.get("curve") or at_its_end,
    }


def was_cut_short(outcome: Mapping[str, Json]) -> bool:
    """Ctrl-C leaves an interrupted result, or else neither a result nor an error's text."""
    return bool(outcome["result"].get("interrupted") if outcome["result"] else not outcome["error"])


def stored_run(path: Path) -> Record | None:
    """The run in the store, if it ran to its end."""
    if not path.exists():
        return None
    try:
        record = files.body_of(files.read_json(path, most=limits.RESULT_BYTES), RUN_FORMAT)
        return None if was_cut_short(record) else brief(record)
    except (InputError, AttributeError, KeyError, TypeError) as error:
        why = getattr(error, "cause", error)
        cause = f"this stored run is damaged ({why}); delete it to run it again"
        raise InputError(cause, source=str(path)) from None
