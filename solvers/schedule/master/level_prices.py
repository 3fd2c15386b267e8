"""Prices to begin with under rates that vary.

Without prices, all jobs crowd into the same few cheap hours. At the best prices those hours cost
about as much as the dearest that must be used. So the cheap hours are filled up to some level.
"""

from collections.abc import Iterator

import numpy as np

from greenshop.instances.schedule.compiled.features import Feature

from .relaxation import Relaxation

FILLED_SHARES = (0.3, 0.5, 0.7)  # of the working time, that lies under the level


def level_prices(relaxation: Relaxation) -> Iterator[np.ndarray]:
    """For some levels: on each machine's time, and on the power instead if there is a cap."""
    tables, options = relaxation.tables, relaxation.options
    if not tables.shop.has(Feature.VARYING_RATES):
        return
    shop, power = tables.shop, tables.shop.power
    rates = np.zeros(relaxation.last)  # of a kilowatt for a tick
    for objective, weight in zip(tables.objectives, relaxation.question.weights):
        if weight and objective.power_form:
            per_kwh = shop.costs.power_rates(objective, shop.horizon).per_kwh
            rates += weight * power.tick_hours * per_kwh.at(options.ticks[:-1])
    if not np.ptp(rates):
        return
    beyond_standby = power.kw - (power.standby_kw * ~power.switches_off)[power.machine]
    kw = np.bincount(power.machine, np.maximum(beyond_standby, 0)) / np.bincount(power.machine)
    order = np.argsort(rates)
    filled = np.diff(options.worked).sum(axis=0)[order].cumsum()
    of_time = [
        kw[shared.machines].mean() if shared.is_machine_time else 0
        for shared in relaxation.resources
    ]
    of_power = [shared.capacity == len(shop.resources) for shared in relaxation.resources]
    kinds = [amounts for amounts in np.array([of_time, of_power]) if amounts.any()]
    for share in FILLED_SHARES:
        level = rates[order[filled.searchsorted(share * filled[-1])]]
        for amounts in kinds:
            yield np.outer(amounts, np.maximum(level - rates, 0))
