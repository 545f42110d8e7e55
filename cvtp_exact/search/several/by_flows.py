"""Bound a case by potentials: for linear objectives, and for quantities too large to tabulate.

Each objective's cost in a cell is replaced by a line that stays below it, and the linear programme
of those lines gives the weights and the potentials. A case is split where its lines are furthest
below the true costs or, once they are exact, where the programme's plan is not whole.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from math import ceil
from operator import le
from typing import TypeVar

from cvtp_exact.exact import Exact
from cvtp_exact.proof import Close, Potentials, Shortfall, Split, Units
from cvtp_exact.proof.compromise import Cutoffs
from cvtp_exact.proof.outline import outline
from cvtp_exact.proof.potentials import potentials_bound
from cvtp_exact.proof.units import Node, Weighted
from cvtp_exact.search.flow import Flow
from cvtp_exact.search.several.ledger import Examined, Goal, Quantities
from cvtp_exact.search.several.mixtures import Mixture, Programme, widest_margin

Item = TypeVar("Item")

CHECKING = 2e-5  # seconds for each cell in a step of potentials


@dataclass(frozen=True)
class Box:
    """Limits on each cell and each origin's total, with the flows and weights last found useful."""

    low: Quantities
    high: Quantities
    supply: tuple[range, ...]
    flows: tuple[Quantities, ...] = ()
    weights: tuple[int, ...] = ()


class ByFlows:
    def __init__(self, objectives: Sequence[Units]) -> None:
        self.objectives, self.rules = objectives, objectives[0]
        self.cells, self.width = list(self.rules.problem.cells()), len(self.rules.demand)
        self.curved = [r for r, o in enumerate(objectives) if not o.problem.is_linear]
        # Slopes are rounded down to this scale, which loses less than one unit of cost in all.
        self.scale = 4 * sum(rim[-1] for rim in self.rules.supply) + 1 if self.curved else 1
        self.line = lru_cache(1 << 16)(self._line)

    def root(self) -> Box:
        spans = [self.rules.span(*cell) for cell in self.cells]
        ends = (tuple(span[end] for span in spans) for end in (0, -1))
        return Box(next(ends), next(ends), tuple(self.rules.supply))

    def restrict(self, case: Box, cell: int, low: int, high: int) -> Box | None:
        low, high = max(low, case.low[cell]), min(high, case.high[cell])
        narrower = replace(case, low=_with(case.low, cell, low), high=_with(case.high, cell, high))
        return narrower if low <= high else None

    def examine(self, case: Box, goal: Goal) -> Examined[Box]:
        programme = self._programme(case)
        flows = [flow for flow in case.flows if self._holds(case, flow)]
        if not flows:
            first = programme.cheapest(case.weights or [1] * len(self.objectives))
            if isinstance(first, Shortfall):
                return Examined([first, Close()], CHECKING * len(self.cells))
            flows = [_flat(first)]
        columns, offered, cutoffs = [programme.column(flow) for flow in flows], 0, None
        while cutoffs != goal.cutoffs and goal.reached is None:
            cutoffs = goal.cutoffs
            limits = [None if c is None else c * self.scale for c in cutoffs]
            best = widest_margin(programme, limits, goal.direction, columns)
            for column in columns[offered:]:
                goal.offer(tuple(map(int, column.quantities)))
            offered = len(columns)
            if best.margin < 0:
                return self._closed(case, best, cutoffs)
            goal.offer(self._rounded(programme, best))
        if goal.reached is not None:
            return Examined([], 0)
        flows = [tuple(map(int, column.quantities)) for column in columns[-8:]]
        return self._split(replace(case, flows=tuple(flows), weights=best.weights), best)

    def _programme(self, case: Box) -> Programme:
        rates, constants = [], []
        for r, units in enumerate(self.objectives):
            lines = [
                self.line(r, k, *ends)
                for k, ends in enumerate(zip(case.low, case.high, strict=True))
            ]
            steps = sum(units.step_charges(i, rim[0]) for i, rim in enumerate(case.supply))
            rates.append([slope for slope, _ in lines])
            constants.append(sum(constant for _, constant in lines) + self.scale * steps)
        bounds = self._rows(case.low), self._rows(case.high)
        return Programme(rates, constants, case.supply, self.rules.demand, *bounds)

    def _line(self, r: int, cell: int, low: int, high: int) -> tuple[int, int]:
        """A scaled slope and constant that never pass the cost, and meet a straight one."""
        units, (i, j) = self.objectives[r], self.cells[cell]
        if r not in self.curved:
            return self.scale * units.cost(i, j, 1), 0
        points = outline(Weighted([units], [0], [self.scale]), (i, j), low, high)
        if low == 0:  # most cells stay empty, so the line is exact there
            return min((paid // q for q, paid in points if q), default=0), 0
        slope = (points[-1][1] - points[0][1]) // max(1, high - low)
        return slope, min(paid - slope * q for q, paid in points) // 1

    def _closed(self, case: Box, best: Mixture, cutoffs: Cutoffs) -> Examined[Box]:
        """The checker outlines a very long staircase more coarsely, and may need it halved."""
        step = Potentials([self.scale * w for w in best.weights], best.flow.u, best.flow.v)
        if self.curved:
            goal = Weighted(self.objectives, cutoffs, step.weights)
            spans = [range(low, high + 1) for low, high in zip(case.low, case.high, strict=True)]
            node: Node = {(i, None): rim for i, rim in enumerate(case.supply)}
            node.update(zip(self.cells, spans, strict=True))
            if potentials_bound(goal, node, step) <= goal.cutoff:
                cell = max(range(len(spans)), key=lambda k: case.high[k] - case.low[k])
                return self._halves(
                    case, *self.cells[cell], (case.low[cell] + case.high[cell]) // 2, best
                )
        return Examined([step, Close()], CHECKING * len(self.cells))

    def _rounded(self, programme: Programme, best: Mixture) -> Quantities:
        """A whole plan within one unit of the mixture in each cell. A network always has one."""
        mixed = best.blend.quantities
        low, high = [q // 1 for q in mixed], [ceil(q) for q in mixed]
        if low == high:
            return tuple(low)
        near = replace(programme, lower=self._rows(low), upper=self._rows(high))
        flow = near.cheapest(best.weights)
        assert isinstance(flow, Flow)
        return _flat(flow)

    def _split(self, case: Box, best: Mixture) -> Examined[Box]:
        mixed = best.blend.quantities
        choices = [*self._jumps(case, best), *self._steps(case, best)]
        if choices:
            _, i, j, at = max(choices, key=lambda choice: choice[0])
        else:
            cell = max(range(len(mixed)), key=lambda k: min(mixed[k] % 1, -mixed[k] % 1))
            (i, j), at = self.cells[cell], mixed[cell] // 1
        return self._halves(case, i, j, at, best)

    def _halves(self, case: Box, i: int, j: int | None, at: int, best: Mixture) -> Examined[Box]:
        mixed = best.blend.quantities
        if j is None:
            rim, amount = case.supply[i], sum(self._rows(mixed)[i])
            parts = range(rim.start, at + 1), range(at + 1, rim.stop)
            halves = [replace(case, supply=_with(case.supply, i, part)) for part in parts]
        else:
            cell = i * self.width + j
            amount = mixed[cell]
            halves = [
                replace(case, high=_with(case.high, cell, at)),
                replace(case, low=_with(case.low, cell, at + 1)),
            ]
        return Examined([Split(i, j, at)], 0, halves, high_first=2 * amount > 2 * at + 1)

    def _jumps(self, case: Box, best: Mixture) -> Iterator[tuple[Exact, int, int | None, int]]:
        """For each line below its cost: by how much, and the nearest jump in that cost."""
        for cell, amount in enumerate(best.blend.quantities):
            (i, j), low, high, q = self.cells[cell], case.low[cell], case.high[cell], ceil(amount)
            for r in self.curved if q else ():
                slope, constant = self.line(r, cell, low, high)
                error = self.scale * self.objectives[r].cost(i, j, q) - slope * q - constant
                if error > 0:
                    at = _nearest_jump(self.objectives[r], i, j, low, q, high)
                    yield (best.weights[r] + max(best.weights) // 8 + 1) * error, i, j, at

    def _steps(self, case: Box, best: Mixture) -> Iterator[tuple[Exact, int, int | None, int]]:
        """The same for step charges that the mixture owes and the programme has not counted."""
        for i, row in enumerate(self._rows(best.blend.quantities) if self.curved else ()):
            for r in self.curved:
                units = self.objectives[r]
                for step in units.problem.origin_steps[i]:
                    if step.cost and case.supply[i][0] <= step.above // units.grid < sum(row):
                        error = self.scale * step.cost // units.money
                        weight = best.weights[r] + max(best.weights) // 8 + 1
                        yield weight * error, i, None, step.above // units.grid

    def _holds(self, case: Box, flow: Quantities) -> bool:
        shipped = zip(self._rows(flow), case.supply, strict=True)
        in_bounds = all(map(le, case.low, flow)) and all(map(le, flow, case.high))
        return in_bounds and all(sum(row) in rim for row, rim in shipped)

    def _rows(self, flat: Sequence[Item]) -> list[Sequence[Item]]:
        return [flat[k : k + self.width] for k in range(0, len(flat), self.width)]


def _nearest_jump(units: Units, i: int, j: int, low: int, q: int, high: int) -> int:
    """The last quantity before a jump in the charges, of the two jumps on either side of q."""
    rate = route.unit_cost if (route := units.route(i, j)) else 0

    def charges(load: int) -> Exact:
        return units.cost(i, j, load) - rate * load

    before = _last(lambda load: charges(load) < charges(q), low - 1, q)
    after = _last(lambda load: charges(load) == charges(q), q, high + 1)
    return before if after == high or (before >= low and q - before <= after - q) else after


def _last(holds: Callable[[int], bool], start: int, stop: int) -> int:
    """Bisection on integers of any size, given that it holds at `start` and not at `stop`."""
    while stop - start > 1:
        middle = (start + stop) // 2
        start, stop = (middle, stop) if holds(middle) else (start, middle)
    return start


def _flat(flow: Flow) -> Quantities:
    return tuple(q for row in flow.quantities for q in row)


def _with(values: tuple[Item, ...], k: int, value: Item) -> tuple[Item, ...]:
    return (*values[:k], value, *values[k + 1 :])
