"""Brute force and seeded random problems. Nothing here uses the engines that it judges."""

from fractions import Fraction
from functools import cache
from itertools import product

from cvtp_exact.model import Problem

FEATURES = (
    "vehicles",
    "unit_cost",
    "fixed_cost",
    "lower",
    "upper",
    "ranges",
    "steps",
    "closed",
    "unbalanced",
    "max",
    "time",
)


def random_data(rng, shape=None, features=None, largest=5):
    """The keys of a problem in whole numbers, with the given features or a random mixture."""
    m, n = shape or (rng.randint(1, 3), rng.randint(1, 3))
    if features is None:
        features = [feature for feature in FEATURES if rng.random() < 0.4]
    closed = {c for c in product(range(m), range(n)) if "closed" in features and rng.random() < 0.2}

    def matrix(low, high, gaps=(), gap="-"):
        return [
            [gap if (i, j) in gaps else rng.randint(low, high) for j in range(n)] for i in range(m)
        ]

    supply, demand = [rng.randint(0, largest) for _ in range(m)], [0] * n
    for _ in range(sum(supply)):
        demand[rng.randrange(n)] += 1
    if "unbalanced" in features:
        rng.choice([supply, demand])[0] += rng.randint(1, 3)
    data = {"supply": supply, "demand": demand}
    if "ranges" in features:
        for rims in (supply, demand):
            for k, rim in enumerate(rims):
                if rng.random() < 0.6:
                    rims[k] = {"min": rng.randint(0, rim), "max": rim + rng.randint(0, 2)}
    if closed or "unit_cost" in features or not {"vehicles", "fixed_cost"} & set(features):
        data["unit_cost"] = matrix(-2, 9, closed)
    if "fixed_cost" in features:
        data["fixed_cost"] = matrix(0, 20)
    if "vehicles" in features:
        data["vehicles"] = []
        for k in range(rng.randint(1, 3)):
            size = max(1, largest * (k + 1) // 4)
            capacity = rng.choice([size + 1, matrix(size, size + 2)])
            off = {(rng.randrange(m), rng.randrange(n))} if k and rng.random() < 0.3 else ()
            vehicle = {"capacity": capacity, "cost": matrix(2 * k, 9 + 4 * k, off)}
            data["vehicles"].append(
                vehicle | ({"time": matrix(1, 6)} if "time" in features else {})
            )
    elif "time" in features:
        data["time"] = matrix(0, 6)
    if "lower" in features:
        data["lower"] = [[int(x == 0) for x in row] for row in matrix(0, 4, closed)]
    if "upper" in features:
        data["upper"] = matrix(1 + largest // 4, largest)
    if "steps" in features:
        data["origin_steps"] = [
            [
                {"above": above, "cost": rng.randint(0, 15)}
                for above in sorted(rng.sample(range(largest), rng.randint(0, 2)))
            ]
            for _ in range(m)
        ]
    if "max" in features:
        data["sense"] = "max"
    return data


def random_problem(rng, shape=None, features=None, largest=5):
    return Problem(**random_data(rng, shape, features, largest))


def _limits(problem):
    stock, need = (sum(rim.max for rim in rims) for rims in (problem.supply, problem.demand))
    plain = not any(rim.is_range for rim in problem.supply + problem.demand)
    return (
        [(0 if plain and stock > need else rim.min, rim.max) for rim in problem.supply],
        [(0 if plain and need > stock else rim.min, rim.max) for rim in problem.demand],
    )


def all_plans(problem, unit=1):
    """Every matrix of multiples of `unit` within the rims and bounds; closed routes are open."""
    supply, demand = _limits(problem)

    def quantities(i, j):
        least = problem.lower[i][j] or 0 if problem.lower else 0
        most = problem.upper[i][j] if problem.upper else None
        top = min(supply[i][1], demand[j][1], supply[i][1] if most is None else most)
        return [k * unit for k in range(top // unit + 1) if k * unit >= least]

    plans = [()]
    for i, (least, most) in enumerate(supply):
        rows = product(*(quantities(i, j) for j in range(len(demand))))
        rows = [row for row in rows if least <= sum(row) <= most]
        plans = [
            (*plan, row)
            for plan in plans
            for row in rows
            if all(sum(column) <= d[1] for *column, d in zip(*plan, row, demand, strict=True))
        ]
    return [p for p in plans if all(sum(c) >= d[0] for *c, d in zip(*p, demand, strict=True))]


@cache
def _hire(load, fleet):
    return 0 if load <= 0 else min(cost + _hire(load - size, fleet) for size, cost in fleet)


def brute_cost(problem, quantities, faster_than=None):
    """The cost (or profit) with the cheapest trips; None if a closed or barred route is used."""

    def at(table, i, j):
        return table[i][j] if table else 0

    def in_time(table, i, j):
        return faster_than is None or at(table, i, j) < faster_than

    total, sign = 0, -1 if problem.sense == "max" else 1
    for i, row in enumerate(quantities):
        total += sum(step.cost for step in problem.origin_steps[i] if sum(row) > step.above)
        for j, load in enumerate(row):
            if load:
                unit, fixed = at(problem.unit_cost, i, j), at(problem.fixed_cost, i, j)
                if unit is None or fixed is None or not in_time(problem.time, i, j):
                    return None
                fleet = tuple(
                    (v.capacity[i][j], v.cost[i][j])
                    for v in problem.vehicles
                    if v.cost[i][j] is not None and in_time(v.time, i, j)
                )
                if problem.vehicles and not fleet:
                    return None
                total += sign * unit * load + fixed + (_hire(load, fleet) if fleet else 0)
    return Fraction(sign * total)


def brute_optimum(problem, faster_than=None, unit=1):
    """The best cost (or profit) among plans in multiples of `unit`; None if there is no plan."""
    if faster_than is not None and faster_than <= 0:
        return None
    costs = {brute_cost(problem, plan, faster_than) for plan in all_plans(problem, unit)} - {None}
    return (max if problem.sense == "max" else min)(costs, default=None)
