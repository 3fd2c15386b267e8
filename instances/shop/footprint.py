"""What a scheduled operation, an idle hour and a move cost in energy and carbon.

A source is counted when any of its data is given, and then all of its data must be. Cutting and
standby come from their own figures where those are given and from rated power otherwise, so no
kilowatt-hour is counted twice.
"""

import math
from itertools import permutations

from greenshop.instances.errors import InputError, listing
from greenshop.instances.plain_data import Record
from greenshop.instances.schema import SECONDS

from .data import Shop, Tool
from .jobs import Operation
from .tariff import Series

SOURCES = ("cutting", "coolant_lubricant", "tool_wear", "transport", "standby")
HOW_TO_SUPPLY = "give each machine a power_kw, in the file or with --machines, or use --profile kim"


def _given(source: str, figures: Record) -> bool:
    """Whether a source has data. `figures` maps the description of each datum to its value."""
    missing = [what for what, value in figures.items() if value is None]
    if missing and len(missing) < len(figures):
        raise InputError(f"the data for {source} is incomplete; missing: {listing(missing)}")
    return len(missing) < len(figures)


def _of_machines(shop: Shop, *keys: str) -> Record:
    return {
        f'{key} of machine "{name}"': getattr(shop.machines[name], key)
        for name in shop.used_machines
        for key in keys
    }


def _standby_figures(shop: Shop) -> Record:
    """An unlimited machine needs none."""
    figures = zip(_of_machines(shop, "standby_kw").items(), shop.used_machines)
    return {what: kw for (what, kw), name in figures if not shop.machines[name].is_unlimited}


def _of_operations(shop: Shop, key: str) -> Record:
    return {
        f'{key} of job "{job.name}" operation "{operation.name}"': (
            None if (value := getattr(operation, key)) == () else value
        )
        for job in shop.jobs
        for operation in job.operations
    }


def _of_factors(shop: Shop, *keys: str) -> Record:
    return {f"carbon.{key}": getattr(shop.carbon, key) for key in keys}


def _operations(shop: Shop) -> list[Operation]:
    return [operation for job in shop.jobs for operation in job.operations]


def _has_own_power(operation: Operation) -> bool:
    return len(operation.power_kw) == len(operation.machines)


def _volumes(shop: Shop) -> Record:
    """An operation with a power of its own needs none."""
    volumes = zip(_of_operations(shop, "volume_cm3").items(), _operations(shop))
    return {
        what: cm3
        for (what, cm3), operation in volumes
        if cm3 is not None or not _has_own_power(operation)
    }


def _has_own_powers(shop: Shop) -> bool:
    """For a shop whose machines have no figures for cutting."""
    return any(operation.power_kw for operation in _operations(shop)) and _given(
        "cutting energy",
        {
            f'power_kw of job "{job.name}" operation "{op.name}" on "{m}"': op.power_kw.get(m)
            for job in shop.jobs
            for op in job.operations
            for m in op.machines
        },
    )


class Electricity:
    """The energy that machines draw while cutting and while idle."""

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        self.hours = SECONDS[shop.time_unit] / 3600
        self.by_volume = _given(
            "cutting energy",
            _of_machines(shop, "c0_kj_per_cm3", "c1_kw") | _volumes(shop),
        )
        self.by_standby = _given("standby energy", _standby_figures(shop))
        cuts_otherwise = self.by_volume or all(map(_has_own_power, _operations(shop)))
        has_standby = self.by_standby or not _standby_figures(shop)
        self.by_power = not (cuts_otherwise and has_standby) and _given(
            "energy from rated power", _of_machines(shop, "power_kw")
        )
        by_operation = not (self.by_volume or self.by_power) and _has_own_powers(shop)
        self.sources = ["cutting"] if self.by_volume or self.by_power or by_operation else []
        if self.by_standby or self.by_power:
            self.sources.append("standby")

    def cutting_kwh(self, operation: Operation, machine: str) -> float:
        """Energy while the operation runs."""
        data, energy = self.shop.machines[machine], self.shop.energy
        hours = (operation.machines[machine] or 0) * self.hours
        if machine in operation.power_kw:
            return operation.power_kw[machine] * hours
        if self.by_volume:  # volume x (C0 + C1 / removal rate), the rate being volume / time
            removal = (operation.volume_cm3 or 0) * (data.c0_kj_per_cm3 or 0) / 3600
            return removal + (data.c1_kw or 0) * hours
        return (data.power_kw or 0) * (energy.alpha + (1 - energy.alpha) * energy.beta) * hours

    def running_kw(self, operation: Operation, machine: str) -> float:
        """The draw while the operation runs; 0 if it takes no time."""
        hours = (operation.machines[machine] or 0) * self.hours
        return self.cutting_kwh(operation, machine) / hours if hours else 0

    def standby_kw(self, machine: str) -> float:
        """The draw while the machine waits, or is set up."""
        data = self.shop.machines[machine]
        kw = data.standby_kw if self.by_standby else self.shop.energy.alpha * (data.power_kw or 0)
        return 0 if data.is_unlimited else kw or 0

    def idle_kwh(self, machine: str, time: float) -> float:
        """Energy while the machine waits for `time`."""
        return self.standby_kw(machine) * time * self.hours

    def break_even(self, machine: str) -> float:
        """The wait whose standby takes as much as a restart; infinite if it is never off."""
        data = self.shop.machines[machine]
        if (data.restart_kwh is None and data.restart_time is None) or not self.standby_kw(machine):
            return math.inf
        return (data.restart_kwh or 0) / self.idle_kwh(machine, 1)

    def switches_off(self) -> bool:
        """Whether some machine is off in a wait that is long enough."""
        return any(self.break_even(machine) < math.inf for machine in self.shop.used_machines)


class Footprint:
    """The carbon of each source, in kg CO2e. `intensity` is that of what the machines draw.
    Cutting and standby are given here at `drawn`, which is the intensity if that never changes."""

    def __init__(self, shop: Shop) -> None:
        self.shop, self.grid = shop, shop.carbon.grid_kg_per_kwh
        self.electricity = Electricity(shop)
        self.intensity = shop.supply.grid or Series.flat(self.grid)
        self.drawn = self.intensity.most
        self._fluids = [
            fluid
            for fluid in ("coolant", "lubricant")
            if _given(
                fluid,
                _of_machines(shop, f"{fluid}_l", f"{fluid}_interval_h")
                | _of_factors(shop, f"{fluid}_kg_per_l"),
            )
        ]
        counted = {
            "coolant_lubricant": bool(self._fluids),
            "tool_wear": self._has_wear(),
            "transport": self._has_transport(),
        } | dict.fromkeys(self.electricity.sources, True)
        self.sources = [source for source in SOURCES if counted.get(source)]

    def _has_wear(self) -> bool:
        figures = _of_factors(self.shop, "tool_kg_per_kg")
        used = {t for job in self.shop.jobs for op in job.operations for t in op.tools}
        for name, tool in self.shop.tools.items():
            keys = ["life_min", "mass_kg"] if name in used else []
            keys += ["regrinds", "regrind_kwh"] if tool.regrinds or tool.regrind_kwh else []
            figures |= {f'{key} of tool "{name}"': getattr(tool, key) for key in keys}
        if all(value is None for value in figures.values()):
            return False
        return _given("tool wear", figures | _of_operations(self.shop, "tools"))

    def _has_transport(self) -> bool:
        figures = _of_factors(self.shop, "transport_fuel_kg_per_m", "transport_kwh_per_m")
        if not self.shop.distances_m and all(value is None for value in figures.values()):
            return False
        figures |= {
            f'the distance between "{a}" and "{b}"': self._metres(a, b)
            for a, b in permutations(self.shop.used_machines, 2)
            if a < b
        }
        return _given("transport", figures | {"distances_m": self.shop.distances_m or None})

    def _metres(self, origin: str, target: str) -> float | None:
        table = self.shop.distances_m
        return table.get(origin, {}).get(target, table.get(target, {}).get(origin))

    def _wear_per_min(self, tool: Tool) -> float:
        regrinds = tool.regrinds or 0
        making = (tool.mass_kg or 0) * (self.shop.carbon.tool_kg_per_kg or 0)
        regrinding = regrinds * (tool.regrind_kwh or 0) * self.grid
        return (making + regrinding) / ((tool.life_min or 1) * (regrinds + 1))

    def of_operation(self, operation: Operation, machine: str) -> dict[str, float]:
        """Cutting, coolant and lubricant, and the wear of the listed tool that wears least."""
        data = self.shop.machines[machine]
        hours = (operation.machines[machine] or 0) * self.electricity.hours
        fluids = sum(
            hours
            / getattr(data, f"{fluid}_interval_h")
            * getattr(data, f"{fluid}_l")
            * getattr(self.shop.carbon, f"{fluid}_kg_per_l")
            for fluid in self._fluids
        )
        wear = 0.0
        if "tool_wear" in self.sources:
            wear = 60 * hours * min(self._wear_per_min(self.shop.tools[t]) for t in operation.tools)
        cutting = self.electricity.cutting_kwh(operation, machine) * self.drawn
        return {"cutting": cutting, "coolant_lubricant": fluids, "tool_wear": wear}

    def of_move(self, origin: str, target: str) -> float:
        """Carrying a job from one machine to the next."""
        factors = self.shop.carbon
        per_metre = (factors.transport_fuel_kg_per_m or 0) + self.grid * (
            factors.transport_kwh_per_m or 0
        )
        return (self._metres(origin, target) or 0) * per_metre

    def of_standby(self, machine: str, time: float) -> float:
        """A machine that waits for `time`."""
        return self.electricity.idle_kwh(machine, time) * self.drawn
