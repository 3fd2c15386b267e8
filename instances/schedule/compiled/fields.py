"""What each field of a shop is compiled into. A shop that uses any other field is refused."""

from collections.abc import Iterator, Mapping

from greenshop.instances.errors import InputError
from greenshop.instances.schema import Data
from greenshop.instances.shop.calendar import Calendar
from greenshop.instances.shop.data import Carbon, Energy, Shop, Tool
from greenshop.instances.shop.equipment import Machine, Resource
from greenshop.instances.shop.jobs import Job, Operation, Pin
from greenshop.instances.shop.tariff import Tariff

from .features import Primitive

NOTHING = None  # for a field that only describes, or that only plans use

Fields = Mapping[Primitive | None, str]  # their names, between spaces

COMPILED_INTO: Mapping[type[Data], Fields] = {
    Shop: {
        Primitive.MODE: "jobs",
        Primitive.MACHINE: "machines setups",
        Primitive.RESOURCE: "resources",
        Primitive.ARC: "travel",
        Primitive.WINDOW: "calendar",
        Primitive.COST: "time_unit tools energy carbon distances_m tariff",
        NOTHING: "name description change_costs planning",
    },
    Job: {
        Primitive.MODE: "name operations",
        Primitive.ARC: "choices after",
        Primitive.WINDOW: "release deadline",
        Primitive.COST: "due weight",
    },
    Operation: {
        Primitive.MODE: "name machines unbroken power_kw needs workers",
        Primitive.MACHINE: "family",
        Primitive.ARC: "after wait",
        Primitive.WINDOW: "pin",
        Primitive.COST: "tools volume_cm3",
        NOTHING: "directions costs",
    },
    Machine: {
        Primitive.MACHINE: "shifts down restart_kwh restart_time count set_up_for",
        Primitive.COST: "power_kw standby_kw c0_kj_per_cm3 c1_kw coolant_l coolant_interval_h "
        "lubricant_l lubricant_interval_h",
        NOTHING: "cost cost_per_time fluid_l_per_min",
    },
    Resource: {Primitive.RESOURCE: "count shifts down stays"},
    Pin: {Primitive.MODE: "machine", Primitive.WINDOW: "start"},
    Calendar: {Primitive.MACHINE: "begins zone now", Primitive.WINDOW: "horizon step"},
    Tariff: {
        Primitive.RESOURCE: "power_cap_kw cap_counts_standby",
        Primitive.COST: "price_per_kwh grid_kg_per_kwh repeat",
    },
    Tool: {Primitive.COST: "life_min mass_kg regrinds regrind_kwh", NOTHING: "cost"},
    Energy: {Primitive.COST: "alpha beta"},
    Carbon: {
        Primitive.COST: "grid_kg_per_kwh coolant_kg_per_l lubricant_kg_per_l tool_kg_per_kg "
        "transport_fuel_kg_per_m transport_kwh_per_m"
    },
}


def unknown_fields(kind: type[Data]) -> set[str]:
    """Those that the table does not list."""
    known = {name for names in COMPILED_INTO[kind].values() for name in names.split()}
    return kind.model_fields.keys() - known


def refuse_unknown_fields(shop: Shop) -> None:
    """Raise if a shop uses a field that no method would see."""
    unknown = {kind: fields for kind in COMPILED_INTO if (fields := unknown_fields(kind))}
    for record in _records(shop) if unknown else ():
        for name in unknown.get(type(record), ()):
            if getattr(record, name) != type(record).model_fields[name].default:
                raise InputError("no method for schedules knows this key", name)


def _records(shop: Shop) -> Iterator[Data]:
    yield from (shop, shop.calendar, shop.tariff, shop.energy, shop.carbon)
    yield from (*shop.machines.values(), *shop.tools.values(), *shop.resources.values())
    for job in shop.jobs:
        yield from (job, *job.operations)
        yield from (operation.pin for operation in job.operations if operation.pin)
