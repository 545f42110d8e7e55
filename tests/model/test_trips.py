import random
from fractions import Fraction
from itertools import product

import pytest

from cvtp_exact.model import Carrier, cheapest_trips


def fleet_of(*pairs):
    return tuple(Carrier(k, size, cost) for k, (size, cost) in enumerate(pairs))


def enumerated(load, fleet):
    mixes = product(*(range(-(-load // c.capacity) + 1) for c in fleet))
    enough = (
        m for m in mixes if sum(n * c.capacity for n, c in zip(m, fleet, strict=True)) >= load
    )
    return min(
        enough,
        key=lambda m: (
            sum(n * c.cost for n, c in zip(m, fleet, strict=True)),
            sum(m),
            [-n for n in m],
        ),
    )


@pytest.mark.parametrize(("types", "most"), [(1, 50), (2, 150), (3, 30), (4, 14)])
def test_trips_agree_with_enumeration_and_follow_the_tie_rule(types, most):
    rng = random.Random(types)
    for _ in range(150):
        sizes = [Fraction(rng.randint(2, 23), rng.choice([1, 1, 2])) for _ in range(types)]
        fleet = fleet_of(*((s, rng.choice([s, 2 * s, rng.randint(0, 20)])) for s in sizes))
        load = Fraction(rng.randint(0, most), rng.choice([1, 1, 3]))
        assert cheapest_trips(load, fleet).counts == enumerated(load, fleet)


def test_a_huge_load_is_mostly_carried_by_the_best_vehicle():
    trips = cheapest_trips(10**12 + 1, fleet_of((6, 4), (18, 11), (40, 20)))
    assert (trips.counts, trips.cost) == ((1, 0, 25 * 10**9), 5 * 10**11 + 4)


def test_two_huge_vehicles_at_one_rate_are_filled_exactly():
    small, large = 10**9 + 7, 10**9 + 9
    load = 123_456_789 * small + 987_654_321 * large
    assert cheapest_trips(load, fleet_of((small, small), (large, large))).cost == load
