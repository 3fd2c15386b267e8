"""Evaluations a second on one core: the decoder in populations of 100, beside `check`."""

import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from common import kim, table

import greenshop as gs

POPULATION, SECONDS = 100, 2
PRICES = {
    "calendar.horizon": 2880,
    "tariff.price_per_kwh": [[60 * h, 0.1 + h % 7 / 50] for h in range(48)],
}


def per_second(work: Callable[[], int]) -> float:
    """Of work that says how many it has done."""
    done, began = 0, time.process_time()
    while time.process_time() - began < SECONDS:
        done += work()
    return done / (time.process_time() - began)


def row(title: str, shop: Any, objectives: str) -> list[Any]:
    """The values of the two must agree."""
    decoder = gs.decoder(shop, objectives)
    keys = np.random.default_rng(0).random((POPULATION, decoder.size))
    values, violations = decoder.evaluate(keys, violations=True)
    solutions = decoder.solutions(keys)
    checked = [[it[name] for name in decoder.objectives] for it in gs.check(shop, solutions).values]
    assert np.allclose(values[violations == 0], checked, rtol=1e-12)
    decoded = per_second(lambda: len(decoder.evaluate(keys, violations=True)[0]))
    of_check = per_second(lambda: len([gs.check(shop, rows) for rows in solutions[:10]]))
    return [
        title,
        objectives.replace(",", ", "),
        round(decoded),
        round(of_check),
        round(decoded / of_check),
    ]


def rows() -> Iterator[list[Any]]:
    """Without rules, under hourly prices, and as a plan."""
    yield row("Kim 24", kim(24), "makespan,energy")
    yield row("Kim 24, hourly prices", kim(24, settings=PRICES), "makespan,energy-cost")
    yield row("Kim 24, as plans", kim(24), "cost,carbon")


if __name__ == "__main__":
    table("The decoder", ["instance", "objectives", "decoder", "`check`", "ratio"], rows())
