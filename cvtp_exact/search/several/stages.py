"""The order of work: the payoff table, the highest λ, an efficient plan there, and the pairs.

Each stage asks which cutoffs the checker would still find uncovered, and refutes those. A plan met
on the way lowers them, so every stage is an optimisation and a proof in one.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from math import ceil, inf

from cvtp_exact import search
from cvtp_exact.exact import Exact, tidy
from cvtp_exact.model import Problem
from cvtp_exact.proof import Certificate, Load, Part, Units
from cvtp_exact.proof.compromise import (
    Costs,
    Cutoffs,
    Scale,
    at_level,
    before,
    gaps,
    leading,
    level_of,
    payoff_rows,
    scales_of,
    staircase,
    whole_units,
    within,
)
from cvtp_exact.search.linear import relax
from cvtp_exact.search.several.explorer import Explorer
from cvtp_exact.search.several.ledger import Goal, Ledger, Quantities, Tree
from cvtp_exact.search.shortage import explain
from cvtp_exact.search.solution import Reason
from cvtp_exact.search.state import Clock, Search

DIVE = 2  # nodes for each cell
HALVINGS, STRIDES = 7, 3


def why_no_plan(problem: Problem, clock: Clock) -> Reason | None:
    units = Units(problem.by_objective[0])
    outcome = relax(Search(units, clock))
    return explain(units, outcome.steps) if outcome.bound is None else None


def find_compromise(problem: Problem, clock: Clock, *, pairs: bool, canonical: bool) -> Certificate:
    """A certificate of as much as the time allows."""
    ledger = Ledger(whole_units(problem), clock)
    stages, count = Stages(ledger), len(ledger.objectives)
    for r in range(count):
        stages.minimise_alone(r, ledger.remaining / (2 * count))
        if not ledger.plans:
            return _certificate(ledger, [])
    settled = [stages.settle_ties(r, 1 / (2 * count)) for r in range(count)]
    if stages.compromise() and not all(settled):  # the payoff table may now have all the time left
        for r in range(count):
            stages.minimise_alone(r, ledger.remaining)
            stages.settle_ties(r, 1)
        stages.compromise()
    wanted = [*payoff_rows(ledger.plans), stages.best()]
    if pairs and count == 2:
        if canonical:
            stages.make_canonical(wanted)
        stages.settle(lambda: ((gap, 0) for gap in gaps(staircase(ledger.plans))))
        wanted = staircase(ledger.plans)
    if canonical:
        stages.make_canonical(wanted)
    return _certificate(ledger, wanted)


class Stages:
    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self.count = ledger, len(ledger.objectives)
        self.explorer = Explorer(ledger)
        self.canonical: set[Costs] = set()

    def minimise_alone(self, r: int, seconds: float) -> None:
        """The search for a single objective serves, and its tree with it."""
        ledger, units = self.ledger, self.ledger.objectives[r]
        limit = None if seconds == inf else max(seconds, 0)
        solution = search.solve(units.problem, time_limit=limit)
        cutoffs: list[int | None] = [None] * self.count
        if solution.bound is not None:
            cutoffs[r] = units.cutoff(solution.bound)
        if solution.plan:
            ledger.offer(tuple(q // units.grid for row in solution.plan.quantities for q in row))
        ledger.keep(Tree(tuple(cutoffs), solution.certificate.parts[0].steps, 0))

    def settle_ties(self, r: int, share: float) -> bool:
        """Prove row r of the payoff table, in so much of the time that is left."""
        order = leading(r, self.count)

        def rivals() -> Iterable[tuple[Cutoffs, int]]:
            row = payoff_rows(self.ledger.plans)[r]
            return zip(before(row, order, (None,) * self.count), order, strict=True)

        return self.settle(rivals, share)

    def scales(self) -> tuple[Scale, ...]:
        return scales_of(payoff_rows(self.ledger.plans), [1] * self.count)

    def best(self) -> Costs:
        scales = self.scales()
        return min(self.ledger.plans, key=lambda costs: (-level_of(scales, costs), costs))

    def compromise(self) -> bool:
        scales, order = self.scales(), range(self.count)

        def rivals() -> Iterable[tuple[Cutoffs, int]]:
            best = self.best()
            return zip(
                before(best, order, at_level(scales, level_of(scales, best))), order, strict=True
            )

        return self._raise_level(scales) and self.settle(rivals)

    def _raise_level(self, scales: Sequence[Scale]) -> bool:
        """Dive for a good plan, find the bound that needs no split, and walk down from that.

        Tight cutoffs make small trees and good plans, and each miss is a bound to report.
        """
        ledger, direction = self.ledger, [int(s.worst - s.best) for s in scales]

        def reached() -> Exact:
            return max(level_of(scales, costs) for costs in ledger.plans)

        def refute_above(level: Exact, budget: float) -> bool:
            goal = Goal(ledger, lambda: _above(scales, max(level, reached())), direction)
            return self.explorer.refute(goal, budget)

        if reached() == 1 or refute_above(0, DIVE * len(ledger.cells)):
            return True
        bound, missed = Fraction(1), reached()
        for _ in range(HALVINGS):
            middle = (bound + max(missed, reached())) / 2
            bound, missed = (middle, missed) if refute_above(middle, 1) else (bound, middle)
        stride = (bound - reached()) / STRIDES
        while bound > reached():
            bound -= stride
            if not refute_above(bound, inf):
                return False
        return True

    def settle(self, rivals: Callable[[], Iterable[tuple[Cutoffs, int]]], share: float = 1) -> bool:
        """Refute each list of cutoffs, lowering the one named beside it as plans turn up."""
        ledger = self.ledger
        reserve = 0 if ledger.remaining == inf else (1 - share) * ledger.remaining
        while rival := next((x for x in rivals() if not ledger.covers(x[0])), None):
            if not self.explorer.refute(self._lowering(*rival), inf, reserve):
                return False
        return True

    def _lowering(self, cutoffs: Cutoffs, r: int) -> Goal:
        if cutoffs[r] is None:  # the gap beyond the last pair
            r = next(k for k, cutoff in enumerate(cutoffs) if cutoff is not None)

        def aim() -> Cutoffs:
            inside = (costs[r] - 1 for costs in self.ledger.plans if within(costs, cutoffs))
            return (*cutoffs[:r], min(inside, default=cutoffs[r]), *cutoffs[r + 1 :])

        return Goal(self.ledger, aim, [int(k == r) for k in range(self.count)])

    def make_canonical(self, wanted: Iterable[Costs]) -> None:
        for costs in wanted:
            if costs not in self.canonical and costs in self.ledger.plans:
                self.canonical.add(costs)
                plan = self.explorer.least_plan(costs)
                if costs in self.ledger.plans:
                    self.ledger.plans[costs] = plan


def _above(scales: Sequence[Scale], level: Exact) -> Cutoffs:
    """The most that each objective costs in a plan whose λ passes this level."""
    return tuple(ceil(s.worst - level * (s.worst - s.best)) - (s.best < s.worst) for s in scales)


def _certificate(ledger: Ledger, wanted: Iterable[Costs]) -> Certificate:
    def loads(plan: Quantities) -> tuple[Load, ...]:
        used = zip(ledger.cells, plan, strict=True)
        return tuple(Load(i, j, tidy(q * ledger.objectives[0].grid)) for (i, j), q in used if q)

    plans = [
        Part(loads(ledger.plans[c]), None, ()) for c in dict.fromkeys(wanted) if c in ledger.plans
    ]
    trees = [Part(None, None, tree.steps, tree.cutoffs) for tree in ledger.trees]
    return Certificate("compromise", (*plans, *trees))
