"""Seeded square problems of the two kinds on which general solvers struggle."""

from __future__ import annotations

import random

from cvtp_exact.model import Problem


def two_vehicles(size: int, seed: int) -> Problem:
    """Rims of 25 to 60; trips of 7 units at 5 to 25, and of 10 units at 1.2 to 1.45 times that."""
    rng = random.Random(f"vehicles {size} {seed}")
    small = _matrix(rng, size, 5, 25)
    large = [[round(cost * rng.uniform(1.2, 1.45)) for cost in row] for row in small]
    fleet = [{"capacity": 7, "cost": small}, {"capacity": 10, "cost": large}]
    return Problem(*_rims(rng, size, 25, 60), vehicles=fleet)


def fixed_charges(size: int, seed: int) -> Problem:
    """Rims of 3 to 40, unit costs of 1 to 10 and fixed costs of 50 to 250."""
    rng = random.Random(f"fixed {size} {seed}")
    unit, fixed = _matrix(rng, size, 1, 10), _matrix(rng, size, 50, 250)
    return Problem(*_rims(rng, size, 3, 40), unit, fixed_cost=fixed)


KINDS = {"vehicles": two_vehicles, "fixed": fixed_charges}


def _matrix(rng: random.Random, size: int, low: int, high: int) -> list[list[int]]:
    return [[rng.randint(low, high) for _ in range(size)] for _ in range(size)]


def _rims(rng: random.Random, size: int, low: int, high: int) -> tuple[list[int], list[int]]:
    """The smaller side is raised, a unit at a time, until the totals are equal."""
    supply, demand = ([rng.randint(low, high) for _ in range(size)] for _ in range(2))
    while sum(supply) != sum(demand):
        min(supply, demand, key=sum)[rng.randrange(size)] += 1
    return supply, demand
