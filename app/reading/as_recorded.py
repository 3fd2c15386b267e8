"""Reading an instance again as a result records that it was read."""

import warnings
from collections.abc import Mapping, Sequence

from greenshop.instances.errors import InputError
from greenshop.instances.formats.mapping_files import read_mapping
from greenshop.instances.formats.series.downloads import with_series
from greenshop.instances.formats.series.units import INTENSITIES, PRICES
from greenshop.instances.plain_data import Json, OptionValue, Record
from greenshop.instances.shop.data import Shop
from greenshop.options import with_mapping
from greenshop.problems import Instance

from .claims import Claims
from .load_and_save import KEEPS_EVERY_ROW, Source, label, load

SERIES = {kind.flag: kind.key for kind in (PRICES, INTENSITIES)}


def load_as_recorded(
    instance: Source, found: Claims, given: OptionValue, loaded: Instance | None = None
) -> tuple[Instance, Record]:
    """With the options that a result records and the series that it holds, where none are `given`;
    and those that were used. One that is `loaded` with the given ones serves if there are none."""
    recorded = recorded_options(found.settings, given, label(instance))
    if recorded or loaded is None:
        loaded = load_again(instance, recorded, given)
    held = [key for key in SERIES if key in found.settings and key not in given]
    if held:
        loaded = _with_held_series(loaded, found.instance, held)
    return loaded, recorded | {key: found.settings[key] for key in held}


def _with_held_series(shop: Instance, document: Json, flags: Sequence[str]) -> Instance:
    """The shop with what a result holds of the files that it was solved with."""
    if not isinstance(shop, Shop):
        return shop
    try:
        series = {SERIES[flag]: document["tariff"][SERIES[flag]] for flag in flags}
        horizon = document["calendar"]["horizon"] if shop.calendar.horizon is None else None
    except (KeyError, TypeError):
        raise InputError(f"it does not hold its series; give --{flags[0]} again") from None
    return with_series(shop, series, horizon).with_details(shop.details)


def recorded_options(
    settings: Mapping[str, Json], given: Mapping[str, OptionValue], source: str
) -> OptionValue:
    """The options that a result records, for an instance that is read afresh."""
    kinds: Record = {
        "profile": str,
        "jobs": str | list,
        "alpha": int | float,
        "beta": int | float,
        "settings": dict,
        "date_order": str,
        "columns": dict,
        "where": list,
    }
    stated = with_mapping(given)
    return {
        key: settings[key]
        for key, kind in kinds.items()
        if source and key not in stated and isinstance(settings.get(key), kind)
    }


def load_again(
    instance: Source, recorded: Mapping[str, OptionValue], given: OptionValue
) -> Instance:
    """A recorded condition may have been for a series, which is not read again, or the instance
    may have been converted since. So it need not find its column."""
    mapping = read_mapping(given.get("mapping", {}))
    options = {**recorded, **given, "mapping": mapping | {"where": recorded.get("where", [])}}
    if "where" not in recorded:
        return load(instance, **{**recorded, **given})
    del options["where"]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", f".*{KEEPS_EVERY_ROW}")
        return load(instance, **options)
