"""Gupta and Arora's worked example, and random problems of the kind that their method covers."""

from oracles import random_problem

from cvtp_exact.model import Problem


def ranges(*pairs):
    return [{"min": least, "max": most} for least, most in pairs]


def steps(*costs):
    return [{"above": 10 * k, "cost": cost} for k, cost in enumerate(costs)]


EXAMPLE = Problem(
    ranges((5, 30), (10, 40)),
    ranges((10, 30), (7, 20), (5, 30)),
    [[5, 9, 9], [4, 6, 2]],
    lower=[[1, 2, 0], [0, 3, 1]],
    upper=[[10, 10, 5], [15, 15, 20]],
    time=[[15, 8, 13], [10, 13, 11]],
    origin_steps=[steps(150, 50, 50), steps(200, 100, 50)],
)
TABLE_3 = ((10, 2, 0, 18), (0, 5, 5, 30), (20, 13, 25, 22))
TABLE_5 = ((1, 4, 0, 25), (9, 3, 5, 23), (20, 13, 25, 22))


def random_bounded(rng, *always, never=(), shape=None, largest=5):
    optional = ("lower", "upper", "ranges", "steps", "closed", "unbalanced", "max")
    chosen = [feature for feature in optional if rng.random() < 0.5 and feature not in never]
    return random_problem(rng, shape, ["unit_cost", *always, *chosen], largest)
