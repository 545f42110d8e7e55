import pytest
from oracles import brute_cost, brute_optimum

from cvtp_exact.errors import InputError
from cvtp_exact.exact import ratio
from cvtp_exact.falsify import MODELS, falsify_method, falsify_rule
from cvtp_exact.search import solve
from cvtp_exact.tableau import trace


def vogel(problem):
    return trace(problem, "vogel", max_pivots=0).plan.quantities


def in_proportion(problem):
    total = sum(rim.max for rim in problem.supply)
    return [[ratio(a.max * b.max, total) for b in problem.demand] for a in problem.supply]


def test_a_heuristic_gets_a_small_problem_on_which_it_misses_the_optimum():
    found = falsify_method(vogel).counterexample
    assert brute_cost(found.problem, vogel(found.problem)) > brute_optimum(found.problem)
    assert found.solution.cost == brute_optimum(found.problem)
    assert len(list(found.problem.cells())) <= 9


@pytest.mark.parametrize("model", MODELS)
def test_an_exact_method_is_not_refuted(model):
    finding = falsify_method(lambda problem: solve(problem).plan, model=model, budget=10)
    assert str(finding) == "not refuted in 10 trials"


def test_a_sound_rule_survives_plain_costs_and_not_vehicles():
    assert falsify_rule(vogel, budget=30).counterexample is None
    found = falsify_rule(vogel, model="vehicles").counterexample
    assert found.trace.steps[0].plan.quantities == vogel(found.problem)
    assert found.trace.outcome == "cycled" or found.trace.cost > brute_optimum(found.problem)


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (
            lambda problem: [[0] * len(problem.demand)] * len(problem.supply),
            "is infeasible: O1 ships 0",
        ),
        (lambda problem: None, "returns no plan: expected a matrix"),
        (lambda problem: 1 // 0, "raises ZeroDivisionError"),
        (in_proportion, "is not basic"),
    ],
)
def test_each_kind_of_failure_is_explained_on_the_least_problem(function, words):
    found = falsify_rule(function).counterexample
    assert words in found.explanation
    assert [rim.max for rim in found.problem.supply + found.problem.demand] == [1, 1, 1, 1]


def test_bad_arguments_are_named():
    with pytest.raises(InputError, match="model: expected one of plain, vehicles, found 'steps'"):
        falsify_rule(vogel, model="steps")
    with pytest.raises(InputError, match="model: expected one of"):
        falsify_method(vogel, model="lorries")
    with pytest.raises(InputError, match="expected a function"):
        falsify_method("vogel")
