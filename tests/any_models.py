"""Seeded tiny Pyomo models of no shop, each with its front by brute force in exact fractions."""

from fractions import Fraction
from itertools import permutations, product
from random import Random

import pyomo.environ as pyo

WEIGHTS = {
    "whole": lambda rng: rng.randint(-9, 9),
    "tenths": lambda rng: Fraction(rng.randint(-50, 50), 10),
    "thirds": lambda rng: Fraction(rng.randint(-12, 12), rng.choice((1, 3, 7))),
    "thousandths": lambda rng: Fraction(rng.randint(-9999, 9999), 1000),
    "floats": lambda rng: Fraction(rng.uniform(-5, 5)),
    "tiny": lambda rng: Fraction(rng.randint(-9, 9), 10**9),
    "large": lambda rng: rng.randint(-900, 900) * 10**6,
}


def undominated(vectors, signs):
    """In the order of a result's points."""
    kept = []
    for vector in sorted({tuple(s * v for s, v in zip(signs, it)) for it in vectors}):
        if not any(all(a <= b for a, b in zip(other, vector)) for other in kept):
            kept.append(vector)
    return [tuple(float(s * v) for s, v in zip(signs, it)) for it in kept]


def _dot(weights, values):
    return sum(w * v for w, v in zip(weights, values))


def _add_objectives(model, expressions, signs):
    model.goal = pyo.ObjectiveList()
    for expression, sign in zip(expressions, signs):
        model.goal.add(expression, sense=pyo.minimize if sign > 0 else pyo.maximize)


def integer_model(seed, objectives=None, kinds=tuple(WEIGHTS)):
    """Up to four objectives of either sense, with constants, over a few small integers."""
    rng = Random(seed)
    ranges = [
        rng.choice(((0, 1), (0, 1), (0, 3), (-2, 1), (1, 2))) for _ in range(rng.randint(2, 5))
    ]
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(ranges)), domain=pyo.Integers, bounds=lambda _, i: ranges[i])
    x, rows = list(model.x.values()), []
    model.rows = pyo.ConstraintList()
    for _ in range(rng.randint(0, 3)):
        draw = WEIGHTS[rng.choice(kinds)]
        weights = [draw(rng) for _ in ranges]
        side = _dot(weights, [rng.randint(*it) for it in ranges])
        sense = rng.choice(("<=", "<=", ">=", "=="))
        if any(weights):
            body = _dot(map(float, weights), x)
            low, high = (None if sense == it else float(side) for it in ("<=", ">="))
            model.rows.add((low, body, high))
            rows.append((weights, side, sense))
    goals = []
    for _ in range(objectives or rng.randint(1, 4)):
        draw = WEIGHTS[rng.choice(kinds)]
        goals.append(([draw(rng) for _ in ranges], rng.choice((0, 0, draw(rng), draw(rng) / 17))))
    signs = [rng.choice((1, -1)) for _ in goals]
    _add_objectives(model, [_dot(map(float, w), x) + float(c) for w, c in goals], signs)

    def holds(point):
        totals = ((_dot(weights, point), side, sense) for weights, side, sense in rows)
        return all({"<=": a <= b, ">=": a >= b, "==": a == b}[sense] for a, b, sense in totals)

    points = filter(holds, product(*(range(low, high + 1) for low, high in ranges)))
    vectors = ([_dot(w, point) + Fraction(c) for w, c in goals] for point in points)
    return model, undominated(vectors, signs)


def one_machine_model(seed):
    """Big-M rows over continuous times: tardiness against weighted ends, and perhaps the
    makespan."""
    rng = Random(seed)
    jobs, grain = range(rng.randint(3, 4)), Fraction(rng.choice(("1", "0.25", "0.1")))
    time, release, due = ([rng.randint(1, n) * grain for _ in jobs] for n in (9, 6, 15))
    weight, big = [rng.randint(1, 5) for _ in jobs], float(sum(time) + max(release))
    model = pyo.ConcreteModel()
    model.end = pyo.Var(jobs, bounds=lambda _, j: (float(release[j] + time[j]), None))
    model.late = pyo.Var(jobs, domain=pyo.NonNegativeReals)
    model.last = pyo.Var()
    model.before = pyo.Var(jobs, jobs, domain=pyo.Binary)
    model.rows = pyo.ConstraintList()
    for j in jobs:
        model.rows.add(model.late[j] >= model.end[j] - float(due[j]))
        model.rows.add(model.last >= model.end[j])
        for i in range(j):
            first = model.before[i, j]
            model.rows.add(model.end[j] >= model.end[i] + float(time[j]) - big * (1 - first))
            model.rows.add(model.end[i] >= model.end[j] + float(time[i]) - big * first)
    count, signs = rng.choice((2, 3)), [1, -1, 1]
    goals = [sum(model.late.values()), -_dot(weight, model.end.values()), model.last]
    _add_objectives(model, goals[:count], signs)
    vectors = []
    for order in permutations(jobs):
        clock, ends = 0, [0] * len(order)
        for j in order:
            ends[j] = clock = max(clock, release[j]) + time[j]
        late = sum(max(0, end - at) for end, at in zip(ends, due))
        vectors.append((late, -_dot(weight, ends), clock)[:count])
    return model, undominated(vectors, signs)


def plants_model(seed):
    """A continuous cost, of buying from the cheapest open plants, against their number and risk."""
    rng = Random(seed)
    plants, demand = range(4), rng.randint(5, 14)
    price, room, risk = ([rng.randint(1, 9) for _ in plants] for _ in range(3))
    model = pyo.ConcreteModel()
    model.open = pyo.Var(plants, domain=pyo.Binary)
    model.flow = pyo.Var(plants, domain=pyo.NonNegativeReals)
    model.met = pyo.Constraint(expr=0.9 * sum(model.flow.values()) == demand)
    model.room = pyo.Constraint(plants, rule=lambda m, p: m.flow[p] <= room[p] * m.open[p])
    opened = list(model.open.values())
    _add_objectives(
        model, [_dot(price, model.flow.values()), sum(opened), _dot(risk, opened)], [1] * 3
    )
    vectors = []
    for chosen in product((0, 1), repeat=len(plants)):
        left, cost = demand / Fraction("0.9"), 0
        for p in sorted(plants, key=price.__getitem__):
            taken = min(left, room[p] * chosen[p])
            left, cost = left - taken, cost + price[p] * taken
        if not left:
            vectors.append((cost, sum(chosen), _dot(risk, chosen)))
    return model, undominated(vectors, [1] * 3)


def knapsack_model(weights, capacities, profits, **_):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(weights[0])), domain=pyo.Binary)
    model.rows = pyo.ConstraintList()
    for row, capacity in zip(weights, capacities):
        model.rows.add(_dot(row, model.x.values()) <= capacity)
    _add_objectives(model, [_dot(row, model.x.values()) for row in profits], [-1] * len(profits))
    return model


def knapsack(seed, items=10, objectives=2):
    """A model, and its front."""
    rng = Random(seed)
    weights, *profits = ([rng.randint(10, 99) for _ in range(items)] for _ in range(objectives + 1))
    capacity = sum(weights) // 2
    fitting = (x for x in product((0, 1), repeat=items) if _dot(weights, x) <= capacity)
    front = undominated(([_dot(row, x) for row in profits] for x in fitting), [-1] * objectives)
    return knapsack_model([weights], [capacity], profits), front
