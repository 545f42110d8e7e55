"""A plan near the odds: the cheapest flow within each cell's and each origin's likely range."""

from __future__ import annotations

import numpy as np

from cvtp_exact.search.flow import Flow, cheapest_flow
from cvtp_exact.search.sharing.heated import Heated
from cvtp_exact.search.state import Search

UNLIKELY = 1e-3


def offer_rounded(search: Search, heated: Heated) -> None:
    """Once every jump in cost is decided, this is the node's best plan."""
    node, units, (m, n) = heated.node, search.units, search.units.problem.shape
    likely = np.flatnonzero(heated.state.odds > UNLIKELY)
    starts = np.flatnonzero(np.diff(node.cell[likely], prepend=-1))
    first, last = likely[starts], likely[np.append(starts[1:], len(likely)) - 1]
    if len(first) < len(np.unique(node.cell)):
        return  # a cell with no likely quantity
    lower, upper, rates = np.zeros((3, m * n), np.int64)
    cells, width = node.cell[first], node.quantity[last] - node.quantity[first]
    lower[cells], upper[cells] = node.quantity[first], node.quantity[last]
    rates[cells] = np.rint(16 * (node.cost[last] - node.cost[first]) / np.maximum(width, 1))
    supply = []
    for i in range(m):
        totals = heated.least_total(i) + np.flatnonzero(heated.odds_of_totals(i) > UNLIKELY**2)
        supply.append(range(totals[0], totals[-1] + 1))
    costs, least, most = (table.reshape(m, n).tolist() for table in (rates, lower, upper))
    flow = cheapest_flow(costs, supply, units.demand, least, most, search.out_of_time)
    if isinstance(flow, Flow):
        search.offer(
            {(i, j): q for i, row in enumerate(flow.quantities) for j, q in enumerate(row)}
        )
