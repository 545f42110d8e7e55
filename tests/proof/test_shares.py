"""The shares step against its definition, worked out by listing each line's choices."""

import random
from itertools import product

import pytest
from oracles import random_problem

from cvtp_exact.model import Problem
from cvtp_exact.proof import Rejected, Shares, Units
from cvtp_exact.proof.shares import apply_shares
from cvtp_exact.proof.units import Weighted


def by_listing(units, live, totals, share, scale, cutoff):
    """What is left of each cell, or None."""
    (m, n), bound, regret = units.problem.shape, 0, {}
    rows = [[(i, j) for j in range(n)] for i in range(m)]
    for line, cells in enumerate(rows + [list(column) for column in zip(*rows)]):
        paid = {}
        for choice in product(*(live[cell] for cell in cells)):
            if sum(choice) in (totals + units.demand)[line]:
                loads = list(zip(cells, choice))
                if line < m:
                    steps = scale * units.step_charges(line, sum(choice))
                    paid[choice] = steps + sum(share[load] for load in loads)
                else:
                    paid[choice] = sum(scale * units.cost(*c, q) - share[c, q] for c, q in loads)
        if not paid:
            return None
        bound += min(paid.values())
        for k, cell in enumerate(cells):
            for q in live[cell]:
                forced = min((x for choice, x in paid.items() if choice[k] == q), default=10**9)
                regret[cell, q] = regret.get((cell, q), 0) + forced - min(paid.values())
    left = {c: [q for q in live[c] if bound + regret[c, q] <= scale * cutoff] for c in live}
    return left if all(left.values()) else None


@pytest.mark.parametrize("seed", range(4))
def test_exactly_the_quantities_whose_regrets_pass_the_cutoff_are_dropped(seed):
    rng, seen = random.Random(seed), set()
    for _ in range(150):
        units = Units(random_problem(rng))
        cells, n = list(units.problem.cells()), len(units.demand)
        live = {c: [q for q in units.span(*c) if rng.random() < 0.9] for c in cells}
        if not all(live.values()):
            continue
        totals = [rim[rng.random() < 0.2 and len(rim) > 1 :] for rim in units.supply]
        node = live | {(i, None): total for i, total in enumerate(totals)}
        scale, cutoff = rng.randint(0, 3), rng.randint(-30, 60)
        share = {(c, q): rng.choice([0, rng.randint(-9, 30)]) for c in cells for q in live[c]}
        given = [(i * n + j, q, x) for ((i, j), q), x in share.items() if x]
        step = Shares([scale], *([entry[k] for entry in given] for k in range(3)))
        found = apply_shares(Weighted([units], [cutoff], [scale]), node, step)
        expected = by_listing(units, live, totals, share, scale, cutoff)
        assert (found and {c: list(found[c]) for c in cells}) == expected
        assert node == live | {(i, None): total for i, total in enumerate(totals)}
        seen.add("closed" if expected is None else "same" if expected == live else "narrowed")
    assert seen == {"closed", "same", "narrowed"}


@pytest.mark.parametrize(
    ("supply", "demand", "reason"),
    [
        ([10**12, 1], [10**12 + 1], "a cell is too wide"),
        ([70001] * 2, [140002], "a line is too wide"),
    ],
)
def test_a_vast_table_is_rejected_not_built(supply, demand, reason):
    units = Units(Problem(supply, demand, upper=10**13 + 1))
    with pytest.raises(Rejected, match=reason):
        apply_shares(Weighted([units], [0], [1]), {}, Shares([1], [], [], []))
