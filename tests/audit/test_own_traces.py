"""A case written from the engine's own trace has no wrong arithmetic."""

import random

import pytest
from audit_helpers import audit_of
from oracles import brute_optimum, random_data

from cvtp_exact.exact import show
from cvtp_exact.model import from_data
from cvtp_exact.tableau import READINGS, STARTS, show_value, trace

MIXTURES = [
    ["vehicles"],
    ["vehicles", "time"],
    ["vehicles", "unbalanced"],
    ["unit_cost"],
    ["unit_cost", "unbalanced"],
    ["unit_cost", "closed"],
    ["unit_cost", "max"],
]


def name(cell):
    return f"({cell[0] + 1}, {cell[1] + 1})"


def row(step, cell):
    price, rates = step.prices[cell[0]][cell[1]], step.table.rates(cell)
    if price.trips is None or not all(isinstance(rate, int) for rate in rates):
        return [
            name(cell),
            show(step.loads[cell]) if cell in step.loads else "",
            "",
            "",
            "",
            str(price),
        ]
    working = " + ".join(f"{n}*{rate}" for n, rate in zip(price.trips, rates, strict=True))
    trips = ", ".join(map(str, price.trips))
    return [name(cell), show(price.load), trips, working, show(price.total), str(price)]


def section_of(step, reached_by, in_rows):
    m, n = step.table.shape

    def matrix(texts):
        return [[texts.get((i, j), "") for j in range(n)] for i in range(m)]

    section = {
        "reached_by": reached_by,
        "empty_load": step.reading,
        "c": [[str(price) for price in line] for line in step.prices],
        "u": [show_value(u) for u in step.u],
        "v": [show_value(v) for v in step.v],
        "d": matrix({cell: show_value(d) for cell, d in step.evaluations.items()}),
        "cost": show_value(step.cost),
    }
    if in_rows:
        section["basic"] = [row(step, cell) for cell in step.loads]
        section["empty"] = [row(step, cell) for cell in step.evaluations]
    else:
        section["x"] = matrix({cell: show(load) for cell, load in step.loads.items()})
    if pivot := step.pivot:
        section["entering"], section["leaving"] = name(pivot.entering), name(pivot.leaving)
        section["loop"], section["theta"] = [name(cell) for cell in pivot.loop], show(pivot.theta)
    return section


def traced(seed, largest=30):
    rng = random.Random(seed)
    shape = rng.randint(1, 4), rng.randint(1, 4)
    data = random_data(rng, shape, MIXTURES[seed % len(MIXTURES)], largest)
    start = rng.choice(STARTS)
    run = trace(from_data(data), start, reading=rng.choice(READINGS))
    ways = [start, *["pivot"] * (len(run.steps) - 1)]
    sections = [
        section_of(s, way, rng.random() < 0.5) for s, way in zip(run.steps, ways, strict=True)
    ]
    return data, run, sections


@pytest.mark.parametrize("seed", range(84))
def test_the_engines_own_trace_is_confirmed_throughout(seed):
    data, _, sections = traced(seed)
    audit = audit_of(data, *sections)
    assert [f for f in audit.findings if f.verdict != "confirmed"] == []
    assert len(audit.findings) >= 5 * len(sections)


@pytest.mark.parametrize("seed", range(42))
def test_the_end_of_a_trace_is_called_optimal_exactly_when_brute_force_agrees(seed):
    data, run, sections = traced(seed, largest=3)
    audit = audit_of(data, *sections, {"kind": "optimum", "reached_by": "repeat"})
    optimal = not run.violations and run.cost == brute_optimum(run.problem)
    assert audit.findings[-1].verdict == ("confirmed" if optimal else "wrong")
    assert audit.conclusions[0].stands is optimal
