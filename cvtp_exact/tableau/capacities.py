"""Route capacities as the vehicle papers treat them, beside what a plan really does.

The papers ask only that each vehicle fits each route. Several trips can still overload it.
"""

from __future__ import annotations

from dataclasses import dataclass

from cvtp_exact.exact import Exact
from cvtp_exact.model import Cell, Plan, Problem, Violation, violations


@dataclass(frozen=True)
class Misfit:
    """A vehicle, by its position, that holds more than a route may carry."""

    cell: Cell
    vehicle: int
    capacity: Exact
    limit: Exact


@dataclass(frozen=True)
class CapacityCheck:
    """The papers' test passes if there are no `misfits`; the real one if no `overloads`."""

    misfits: tuple[Misfit, ...]
    overloads: tuple[Violation, ...]


def misfits(problem: Problem) -> tuple[Misfit, ...]:
    """Each vehicle that is too large for a route on which it may run."""
    return tuple(
        Misfit(cell, carrier.vehicle, carrier.capacity, limit)
        for cell in problem.cells()
        if (limit := problem.bounds(*cell)[1]) is not None and (route := problem.route(*cell))
        for carrier in route.fleet
        if carrier.capacity > limit
    )


def check_capacities(problem: Problem, plan: Plan) -> CapacityCheck:
    overloads = tuple(broken for broken in violations(problem, plan) if broken.kind == "upper")
    return CapacityCheck(misfits(problem), overloads)
