"""The usual mixed-integer model of a problem, in whole numbers, for other solvers."""

from __future__ import annotations

from dataclasses import dataclass

from cvtp_exact.exact import Exact, common_denominator
from cvtp_exact.model.grid import quantity_grid
from cvtp_exact.model.problem import Problem


@dataclass(frozen=True)
class Variable:
    name: str
    lower: int
    upper: int
    cost: int
    integer: bool


@dataclass(frozen=True)
class Constraint:
    """lower ≤ Σ factor × variable ≤ upper; a term is (the variable's position, its factor)."""

    name: str
    terms: tuple[tuple[int, int], ...]
    lower: int | None
    upper: int


@dataclass(frozen=True)
class CompactModel:
    """A minimisation. Quantities count in `grid`; the user's figure is sign × objective / scale.

    `x_i_j` is a quantity, `y_i_j` opens a route, `t_i_j_k` counts trips and `s_i_k` pays a step.
    Quantities are continuous: with the rest fixed they form a network, whose optimum is whole.
    """

    variables: tuple[Variable, ...]
    constraints: tuple[Constraint, ...]
    grid: Exact
    scale: int
    sign: int


def compact_model(problem: Problem) -> CompactModel:
    """Build the model, with every bound and factor as tight as the rims allow."""
    grid = quantity_grid(problem)
    columns: list[tuple[str, int, int, Exact, bool]] = []
    rows: list[Constraint] = []

    def variable(name: str, lower: int, upper: int, cost: Exact, integer: bool = True) -> int:
        columns.append((name, lower, upper, cost, integer))
        return len(columns) - 1

    m, n = problem.shape
    for i, j in problem.cells():
        route, (least, most) = problem.route(i, j), problem.bounds(i, j)
        rims = min(problem.supply[i].max, problem.demand[j].max)
        top = max(least, rims if most is None else min(rims, most)) // grid if route else 0
        variable(
            f"x_{i + 1}_{j + 1}", least // grid, top, route.unit_cost * grid if route else 0, False
        )
    for x, (i, j) in enumerate(problem.cells()):
        route, top, cell = problem.route(i, j), columns[x][2], f"{i + 1}_{j + 1}"
        if route and top and route.fixed_cost:
            opened = variable(f"y_{cell}", 0, 1, route.fixed_cost)
            rows.append(Constraint(f"open_{cell}", ((x, 1), (opened, -top)), None, 0))
        if route and top and route.fleet:
            terms = [(x, 1)]
            for carrier in route.fleet:
                size = min(top, carrier.capacity // grid)
                name = f"t_{cell}_{carrier.vehicle + 1}"
                terms.append((variable(name, 0, -(-top // size), carrier.cost), -size))
            rows.append(Constraint(f"hire_{cell}", tuple(terms), None, 0))
    for i, (least, most) in enumerate(problem.supply_limits):
        shipped = tuple((i * n + j, 1) for j in range(n))
        rows.append(Constraint(f"supply_{i + 1}", shipped, least // grid, most // grid))
        for k, step in enumerate(problem.origin_steps[i], 1):
            if step.above < most:
                paid = variable(f"s_{i + 1}_{k}", 0, 1, step.cost), (step.above - most) // grid
                name = f"step_{i + 1}_{k}"
                rows.append(Constraint(name, (*shipped, paid), None, step.above // grid))
    for j, (least, most) in enumerate(problem.demand_limits):
        received = tuple((i * n + j, 1) for i in range(m))
        rows.append(Constraint(f"demand_{j + 1}", received, least // grid, most // grid))
    scale = common_denominator(column[3] for column in columns)
    variables = (Variable(name, a, b, int(c * scale), whole) for name, a, b, c, whole in columns)
    return CompactModel(tuple(variables), tuple(rows), grid, scale, problem.sign)
