"""Pick the engine for a goal, and find the one plan that stands for all with the same costs."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from math import inf
from typing import Any

from cvtp_exact.proof.compromise import Costs
from cvtp_exact.search.engines import can_tabulate
from cvtp_exact.search.several.by_flows import ByFlows
from cvtp_exact.search.several.ledger import Engine, Goal, Ledger, Quantities, Tree, explore

TINY, TINY_NODES = 12, 300  # cells, and cases in all that plain Python does before numba has loaded
Spans = Mapping[int, tuple[int, int]]  # the least and the most in some cells


class Explorer:
    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self.plain = ledger, ByFlows(ledger.objectives)
        self.plain_until = TINY_NODES if len(ledger.cells) <= TINY else 0

    @cached_property
    def engine(self) -> Engine[Any]:
        """Cost shares see whole trips, so they serve wherever there are any and the tables fit."""
        objectives, seconds = self.ledger.objectives, self.ledger.remaining
        if self.plain.curved and all(can_tabulate(units, seconds) for units in objectives):
            from cvtp_exact.search.several.by_shares import ByShares  # loads numba

            if (engine := ByShares(objectives)).is_exact:
                return engine
        return self.plain

    def refute(self, goal: Goal, budget: float = inf, reserve: float = 0) -> bool:
        """Whether the ledger covers the goal's cutoffs, after so many nodes at the most."""
        if self.ledger.covers(goal.cutoffs):
            return True
        if sum(cutoff is not None for cutoff in goal.cutoffs) == 1:
            return False  # the checker takes such a tree in another grid, which only `solve` uses
        if tree := self._explore(goal, {}, budget, reserve):
            self.ledger.keep(tree)
        return tree is not None

    def least_plan(self, costs: Costs) -> Quantities:
        """Of the plans with these costs, the one with the least in the first cell, and so on."""
        ledger, plan, spans = self.ledger, self.ledger.plans[costs], dict[int, tuple[int, int]]()
        for cell in range(len(plan)):
            low, at = 0, plan[cell] - 1  # most cannot be lowered at all, so that is asked first
            while low < plan[cell] and ledger.remaining > 0:
                goal, spans[cell] = Goal(ledger, lambda: costs, [1] * len(costs)), (low, at)
                self._explore(goal, spans, inf, 0)
                if goal.reached is not None and ledger.costs(goal.reached) == costs:
                    plan = goal.reached
                else:
                    low = at + 1
                at = (low + plan[cell] - 1) // 2
            spans[cell] = plan[cell], plan[cell]
        return plan

    def _explore(self, goal: Goal, spans: Spans, budget: float, reserve: float) -> Tree | None:
        if self.ledger.remaining <= reserve:
            return None
        if (spare := self.plain_until - self.ledger.nodes) > 0:
            tree = _within(self.plain, goal, spans, min(budget, spare), reserve)
            if tree or goal.reached is not None or budget <= spare:
                return tree
        return _within(self.engine, goal, spans, budget, reserve)


def _within(
    engine: Engine[Any], goal: Goal, spans: Spans, budget: float, reserve: float
) -> Tree | None:
    case = engine.root()
    for cell, (low, high) in spans.items():
        if (case := engine.restrict(case, cell, low, high)) is None:
            return Tree(goal.cutoffs, (), 0)
    return explore(engine, case, goal, budget, reserve)
