"""Pick the engine for a problem."""

from __future__ import annotations

from math import prod

from cvtp_exact.proof import Units
from cvtp_exact.search.branch import branch
from cvtp_exact.search.linear import relax
from cvtp_exact.search.state import Outcome, Search

TINY, TINY_NODES = 20, 100  # cells, and cases to try in plain Python
MAX_ENTRIES = 3 * 10**6  # quantities in all cells together
MAX_KNAPSACK = 5 * 10**8  # additions in one pass over all lines
MAX_COST = 2**36  # of any plan, so that scaled shares stay exact as floats


def run(search: Search) -> Outcome:
    """Find the best plan and bound that the time allows."""
    first = relax(search)
    if first.bound is None or first.bound == search.cost or search.out_of_time():
        return first
    if not can_tabulate(search.units):
        return branch(search, first)
    if prod(search.units.problem.shape) <= TINY:  # most are done before numba would have loaded
        first = branch(search, first, TINY_NODES)
        if first.bound == search.cost or search.out_of_time():
            return first
    from cvtp_exact.search.sharing.tree import prove  # loads numba

    return max(first, prove(search), key=lambda outcome: outcome.bound or 0)


def can_tabulate(units: Units) -> bool:
    """Whether a table of every quantity in every cell is small enough for cost sharing."""
    (m, n), entries, knapsack = units.problem.shape, 0, 0
    if m * n > MAX_ENTRIES // 2 or max(r[-1] for r in units.supply + units.demand) > 20_000:
        return False
    dearest = sum(units.step_charges(i, rim[-1]) for i, rim in enumerate(units.supply))
    for i, j in units.problem.cells():
        if route := units.route(i, j):
            span = units.span(i, j)
            entries += len(span)
            knapsack += len(span) * (units.supply[i][-1] + units.demand[j][-1])
            trip = max((carrier.cost for carrier in route.fleet), default=0)
            dearest = max(
                dearest, int((abs(route.unit_cost) + trip) * span.stop + route.fixed_cost)
            )
    return entries <= MAX_ENTRIES and knapsack <= MAX_KNAPSACK and dearest <= MAX_COST
