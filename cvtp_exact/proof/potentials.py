"""The potentials step, for quantities of any size, and the shortfall, which is a case of it.

A plan's cost is Σ (uᵢ·shippedᵢ + steps) + Σ vⱼ·receivedⱼ + Σ (f(q) − (uᵢ + vⱼ)·q) for any u and
v, so it is at least the sum of each term's own minimum.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import lcm

from cvtp_exact.exact import Exact, ratio
from cvtp_exact.model import Cell, cheapest_trips
from cvtp_exact.proof.certificate import Potentials, Shortfall, require
from cvtp_exact.proof.units import Node, Weighted


def apply_potentials(goal: Weighted, node: Node, step: Potentials) -> Node | None:
    """None if the bound passes the cutoff, and otherwise the node as it was."""
    return None if potentials_bound(goal, node, step) > goal.cutoff else node


def potentials_bound(goal: Weighted, node: Node, step: Potentials) -> int:
    units, u, v = goal.units, step.u, step.v
    require((len(u), len(v)) == units.problem.shape, "the potentials do not fit the problem")
    bound = sum(min(price * rim[0], price * rim[-1]) for price, rim in zip(v, units.demand))
    for i, price in enumerate(u):
        rim = units.live(node, (i, None))
        edges = {s.above // units.grid for _, o in goal.terms for s in o.problem.origin_steps[i]}
        totals = (t for t in {rim[0], rim[-1], *edges} if rim[0] <= t <= rim[-1])
        bound += min(price * t + goal.step_charges(i, t) for t in totals)
    for i, j in {*_may_gain(goal, u, v), *((i, j) for i, j in node if j is not None)}:
        live, price = units.live(node, (i, j)), u[i] + v[j]
        corners = list(_corners(goal, i, j, live[0], live[-1]))
        bound += min(f - price * q for q, f in zip(corners, goal.costs(i, j, corners)))
    return bound


def as_potentials(step: Shortfall, shape: tuple[int, int], objectives: int) -> Potentials:
    """With no weight on cost, prices of ±1 set what must move against what can."""
    require(step.side in ("supply", "demand"), "a shortfall names no side")
    sign, origins, ends = (
        (1 if step.side == "supply" else -1),
        {*step.origins},
        {*step.destinations},
    )
    u = [sign * (i in origins) for i in range(shape[0])]
    return Potentials([0] * objectives, u, [-sign * (j in ends) for j in range(shape[1])])


def _may_gain(goal: Weighted, u: Sequence[int], v: Sequence[int]) -> Iterator[Cell]:
    """Cells whose price passes their unit cost. In the others an empty cell's 0 is the minimum."""
    for i, price in enumerate(u):
        excess: Sequence[Exact] = v  # of each cell's price over its unit cost, but for uᵢ
        for w, units in goal.terms:
            if table := units.problem.unit_cost:
                factor = ratio(w * units.problem.sign * units.grid, units.money)
                excess = [x - factor * (rate or 0) for x, rate in zip(excess, table[i])]
        if max(excess) > -price:
            yield from ((i, j) for j, x in enumerate(excess) if x > -price)


def _corners(goal: Weighted, i: int, j: int, low: int, high: int) -> Iterator[int]:
    """The quantities from `low` to `high` among which f(q) − price·q is least, for any price.

    Between changes of trips f is linear. Full loads of the best-value vehicles lie on a line that
    f never goes below, so only the stretches outside the first and last of them count.
    """
    fleets = [r.fleet for _, units in goal.terms if (r := units.route(i, j)) and r.fleet]
    period = lcm(
        *(int(min(f, key=lambda c: Fraction(c.cost, c.capacity)).capacity) for f in fleets)
    )
    first_full, last_full = -(-max(low, 1) // period) * period, high // period * period
    yield low
    for q, end in ((max(low, 1), min(first_full, high)), (max(last_full, first_full), high)):
        while q <= end:
            yield q
            q = min([end, *(int(cheapest_trips(q, fleet).capacity) for fleet in fleets)])
            yield q
            q += 1
