import random

import pytest
from oracles import brute_cost, brute_optimum, random_problem

from cvtp_exact.proof import check
from cvtp_exact.search import solve


@pytest.mark.parametrize("seed", range(8))
def test_any_mixture_of_features_agrees_with_brute_force(seed):
    rng = random.Random(seed)
    for _ in range(50):
        problem = random_problem(rng)
        solution, best = solve(problem), brute_optimum(problem)
        assert (solution.status, solution.cost) == (
            "infeasible" if best is None else "optimal",
            best,
        )
        assert check(problem, solution.certificate).claim == solution.status
        if best is not None:
            assert brute_cost(problem, solution.plan.quantities) == best
