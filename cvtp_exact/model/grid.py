"""The grid on which some optimal plan lies (docs/certificates.md gives the argument)."""

from __future__ import annotations

from itertools import chain

from cvtp_exact.exact import Exact, common_divisor
from cvtp_exact.model.problem import Problem


def quantity_grid(problem: Problem) -> Exact:
    """The greatest common divisor of the rims, route bounds, capacities and step thresholds."""
    amounts: set[Exact | None] = {0}
    amounts.update(chain.from_iterable((r.min, r.max) for r in problem.supply + problem.demand))
    amounts.update(step.above for steps in problem.origin_steps for step in steps)
    for table in (problem.lower, problem.upper, *(v.capacity for v in problem.vehicles)):
        amounts.update(*table or ())
    return common_divisor(amount for amount in amounts if amount is not None)
