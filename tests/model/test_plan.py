import random
from itertools import islice, product

from oracles import all_plans, brute_cost, random_problem

from cvtp_exact.model import Plan, Problem, make_plan, plan_cost, plan_time, violations


def test_costs_agree_with_enumeration():
    rng, compared = random.Random(2), 0
    for problem in (random_problem(rng) for _ in range(150)):
        for quantities in islice(all_plans(problem), 10):
            if (expected := brute_cost(problem, quantities)) is not None:
                assert plan_cost(problem, make_plan(problem, quantities)) == expected
                compared += 1
    assert compared > 200


def test_a_plan_has_no_violation_exactly_when_enumeration_finds_it():
    rng = random.Random(3)
    for problem in (random_problem(rng, (2, 2), largest=2) for _ in range(25)):
        plans = (tuple(map(tuple, plan)) for plan in all_plans(problem))
        feasible = {plan for plan in plans if brute_cost(problem, plan) is not None}
        for a, b, c, d in product(range(-1, 3), repeat=4):
            plan = make_plan(problem, [[a, b], [c, d]])
            assert (not violations(problem, plan)) == (plan.quantities in feasible)


def test_a_violation_is_a_sentence_with_names():
    problem = Problem([5], [2, 3], [[1, "-"]], origins=["Mill"], upper=[[3, "-"]])
    assert list(map(str, violations(problem, make_plan(problem, [[4, 1]])))) == [
        "D1 receives 4, but its demand is 2",
        "D2 receives 1, but its demand is 3",
        "Mill to D1 carries 4, but its upper bound is 3",
        "Mill to D2 carries 1, but the route is closed",
    ]


FLEET = [{"capacity": 6, "cost": 4, "time": 2}, {"capacity": 18, "cost": 8, "time": 9}]


def test_trips_must_hold_the_load():
    problem = Problem([23], [23], vehicles=FLEET)
    (violation,) = violations(problem, Plan(((23,),), (((0, 1),),)))
    assert (violation.kind, violation.limit) == ("capacity", 18)


def test_barring_a_slow_vehicle_costs_more_and_takes_less_time():
    problem = Problem([23], [23], vehicles=FLEET)
    plans = [make_plan(problem, [[23]]), make_plan(problem, [[23]], faster_than=9)]
    assert [(plan_cost(problem, p), plan_time(problem, p)) for p in plans] == [(12, 9), (16, 2)]
