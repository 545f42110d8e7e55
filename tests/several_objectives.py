"""Random problems with several objectives, and their answers by enumeration."""

from fractions import Fraction
from operator import le

from oracles import all_plans, brute_cost, random_data

from cvtp_exact.model import Problem

RULES = ("lower", "upper", "ranges", "unbalanced")
CHARGES = ("vehicles", "unit_cost", "fixed_cost", "steps", "max")
COST_KEYS = ("vehicles", "unit_cost", "fixed_cost", "origin_steps", "sense")


def random_objectives(rng, count, shape=None, charges=None, rules=None, largest=5):
    shape = shape or (rng.randint(2, 3), rng.randint(2, 3))
    if rules is None:
        rules = [rule for rule in RULES if rng.random() < 0.25]
    data = random_data(rng, shape, rules, largest)
    objectives = []
    for _ in range(count):
        features = charges or [charge for charge in CHARGES if rng.random() < 0.4]
        if not charges and "lower" not in rules and rng.random() < 0.2:
            features.append("closed")
        own = random_data(rng, shape, features, largest)
        objectives.append({key: own[key] for key in COST_KEYS if key in own})
    del data["unit_cost"]
    return Problem(**data, objectives=objectives)


def brute_points(problem, unit=1):
    """Each reachable list of values, with profits negated, and its least plan in reading order."""
    points = {}
    for plan in sorted(all_plans(problem, unit)):
        values = [brute_cost(objective, plan) for objective in problem.by_objective]
        if None not in values:
            points.setdefault(as_costs(problem, values), plan)
    return points


def as_costs(problem, values):
    return tuple(
        -x if o.sense == "max" else x for o, x in zip(problem.objectives, values, strict=True)
    )


def brute_compromise(points):
    """The payoff rows, the highest λ and the first list of costs that reaches it."""
    rows = [min(points, key=lambda p, r=r: (p[r], *p)) for r in range(len(next(iter(points))))]

    def level(point):
        degrees = [
            Fraction(max(column) - x, max(column) - min(column))
            if min(column) < max(column)
            else int(x <= column[0])
            for x, column in zip(point, zip(*rows, strict=True), strict=True)
        ]
        return max(0, min(degrees))

    highest = max(map(level, points))
    return rows, highest, min(point for point in points if level(point) == highest)


def efficient(points):
    kept = []
    for point in sorted(points):
        if not any(all(map(le, earlier, point)) for earlier in kept):
            kept.append(point)
    return kept


def two_vehicles(small, large):
    return {"vehicles": [{"capacity": 10, "cost": small}, {"capacity": 20, "cost": large}]}


# Two efficient pairs and nothing between them, so that λ is 0.
APART = Problem(
    [14, 16, 12],
    [10, 15, 17],
    objectives=[
        two_vehicles([[5, 4, 8], [2, 6, 7], [3, 10, 4]], [[7, 6, 10], [3, 8, 9], [4, 12, 6]]),
        two_vehicles(
            [[10, 11, 12], [8, 6, 5], [15, 14, 4]], [[12, 13, 14], [10, 9, 7], [18, 16, 6]]
        ),
    ],
)

# With t units on the diagonal's first cell, the values are (6 + 4t, 24 − 6t) for t from 0 to 3.
SEESAW = Problem(
    [3, 3],
    [3, 3],
    objectives=[
        {"name": "Money", "unit_cost": [[3, 1], [1, 3]]},
        {"name": "Smoke", "unit_cost": [[1, 4], [4, 1]]},
    ],
)
