"""A problem counted in whole numbers: quantities in its grid, and costs in its `money`."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import TypeAlias

from cvtp_exact.exact import Exact, common_divisor
from cvtp_exact.model import Carrier, Problem, Route, cheapest_trips
from cvtp_exact.model.grid import quantity_grid

Place: TypeAlias = tuple[int | None, int | None]  # a cell, or with one None a line's total
Node: TypeAlias = dict[Place, Sequence[int]]  # the quantities left, ascending, where narrowed


class Units:
    """Each plan on the grid costs a whole number here, and profits are negative costs.

    With `faster_than`, routes and vehicles that take that long or longer are barred.
    """

    def __init__(
        self, problem: Problem, faster_than: Exact | None = None, grid: Exact | None = None
    ) -> None:
        self.problem, self.faster_than = problem, faster_than
        self.grid = g = grid or quantity_grid(problem)
        charges = {common_divisor(problem.rates) * g} if problem.rates else set()
        charges.update(step.cost for steps in problem.origin_steps for step in steps)
        for table in (problem.fixed_cost, *(vehicle.cost for vehicle in problem.vehicles)):
            charges.update(charge for charge in set().union(*table or ()) if charge)
        self.money = common_divisor(charges)
        self.supply = [range(low // g, high // g + 1) for low, high in problem.supply_limits]
        self.demand = [range(low // g, high // g + 1) for low, high in problem.demand_limits]
        self.totals: list[Place] = [(i, None) for i in range(len(self.supply))]
        self.totals += [(None, j) for j in range(len(self.demand))]
        self.route, self.span, self.cost = cache(self._route), cache(self._span), cache(self._cost)

    def cells_of(self, total: Place) -> list[Place]:
        (i, j), (m, n) = total, self.problem.shape
        return [(k, j) for k in range(m)] if i is None else [(i, k) for k in range(n)]

    def cutoff(self, bound: Exact) -> int:
        """The most that a plan on the grid can cost here if it does better than `bound`."""
        return -(-self.problem.sign * bound // self.money) - 1

    def live(self, node: Node, place: Place) -> Sequence[int]:
        return node.get(place) or self.span(*place)

    def step_charges(self, origin: int, total: int) -> int:
        return self.problem.step_charges(origin, total * self.grid) // self.money

    def _route(self, i: int, j: int) -> Route | None:
        route, g, money = self.problem.route(i, j, self.faster_than), self.grid, self.money
        if route is None:
            return None
        fleet = tuple(Carrier(c.vehicle, c.capacity // g, c.cost // money) for c in route.fleet)
        return Route(route.unit_cost * g // money, route.fixed_cost // money, fleet, 0)

    def _span(self, i: int | None, j: int | None) -> range:
        """The quantities that a place allows before any step; empty if its bounds conflict."""
        if i is None or j is None:
            return self.demand[j or 0] if i is None else self.supply[i]
        least, most = self.problem.bounds(i, j)
        top = min(self.supply[i][-1], self.demand[j][-1]) if self.route(i, j) else 0
        return range(least // self.grid, (top if most is None else min(top, most // self.grid)) + 1)

    def _cost(self, i: int, j: int, q: int) -> int:
        route = self.route(i, j)
        if route is None or q == 0:
            return 0
        trips = cheapest_trips(q, route.fleet).cost if route.fleet else 0
        return int(route.unit_cost * q + route.fixed_cost + trips)


class Weighted:
    """The sum of the objectives and of their cutoffs, each times its weight.

    A plan within every cutoff is within this one. With all weights zero, every plan is.
    """

    def __init__(
        self, objectives: Sequence[Units], cutoffs: Sequence[int | None], weights: Sequence[int]
    ) -> None:
        self.units = objectives[0]  # rims, bounds and closed routes are the same in all
        self.terms = [(w, units) for w, units in zip(weights, objectives, strict=True) if w]
        self.cutoff = sum(w * (cutoff or 0) for w, cutoff in zip(weights, cutoffs, strict=True))

    def costs(self, i: int, j: int, quantities: Sequence[int]) -> list[int]:
        totals = [0] * len(quantities)
        for w, units in self.terms:
            totals = [t + w * units.cost(i, j, q) for t, q in zip(totals, quantities, strict=True)]
        return totals

    def step_charges(self, origin: int, total: int) -> int:
        return sum(w * units.step_charges(origin, total) for w, units in self.terms)
