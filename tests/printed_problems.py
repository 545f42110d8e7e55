"""The problems of the papers' worked examples, for tests of the methods."""

from cvtp_exact.model import Chain, Problem


def with_vehicles(supply, demand, capacities, rates, times=None, **keys):
    """`rates` and `times` are laid out as the papers print them: a pair in each cell."""

    def layer(table, k):
        return table and [[cell[k] for cell in row] for row in table]

    fleet = [
        {"capacity": capacity, "cost": layer(rates, k), "time": layer(times, k)}
        for k, capacity in enumerate(capacities)
    ]
    return Problem(supply, demand, vehicles=fleet, **keys)


PANDA_DAS = with_vehicles(
    [48, 52, 25],
    [75, 30, 20],
    (6, 18),
    [[(4, 8), (5, 10), (10, 20)], [(2, 3), (8, 16), (6, 12)], [(7, 14), (3, 6), (9, 18)]],
    upper=[[20, 23, 25], [35, 24, 27], [28, 30, 26]],
)
DAS_2016 = with_vehicles(
    [50, 40, 30],
    [35, 45, 40],
    (15, 25),
    [[(7, 10), (5, 7), (8, 12)], [(6, 8), (9, 12), (7, 9)], [(4, 6), (12, 15), (8, 13)]],
)
DAS_2016_STAGES = Chain(
    [
        with_vehicles(
            [35, 45, 50],
            [65, 42, 23],
            (7, 10),
            [
                [(15, 20), (18, 24), (12, 18)],
                [(10, 15), (13, 17), (20, 25)],
                [(11, 16), (19, 23), (17, 22)],
            ],
        ),
        with_vehicles(
            [65, 42, 23],
            [40, 35, 25, 30],
            (7, 10),
            [
                [(5, 10), (8, 11), (13, 17), (16, 19)],
                [(9, 13), (11, 17), (12, 15), (9, 12)],
                [(10, 15), (15, 19), (20, 23), (7, 11)],
            ],
        ),
    ]
)
DAS_2017_FIRST = with_vehicles(
    [45, 35, 10],
    [30, 20, 40],
    (8, 14),
    [[(7, 16), (12, 16), (8, 12)], [(4, 6), (14, 18), (9, 15)], [(10, 15), (17, 22), (5, 7)]],
    [[(8, 6), (14, 10), (4, 3)], [(7, 5), (5, 4), (11, 9)], [(12, 9), (9, 7), (16, 12)]],
)
DAS_2017_SECOND = with_vehicles(
    [40, 30, 50],
    [35, 55, 30],
    (2, 4),
    [[(3, 5), (4, 6), (5, 8)], [(5, 7), (2, 3), (7, 10)], [(6, 8), (8, 11), (4, 6)]],
    [[(4, 2), (5, 3), (4, 3)], [(5, 3), (3, 2.5), (7, 5)], [(4.7, 3.8), (4.5, 2.5), (4, 2)]],
)
# Taha's SunRay Transport example.
SUNRAY = Problem([15, 25, 10], [5, 15, 15, 15], [[10, 2, 20, 11], [12, 7, 9, 20], [4, 14, 16, 18]])
