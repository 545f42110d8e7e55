"""A transportation problem, with every key of the file format."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import product
from typing import Any

from cvtp_exact.errors import InputError, located
from cvtp_exact.exact import Exact, exact, show_decimal
from cvtp_exact.model import fields as read
from cvtp_exact.model.arrays import with_labels
from cvtp_exact.model.parts import Carrier, Cell, Claim, GappedMatrix, Rim, Route, Step, Vehicle

Limits = tuple[tuple[Exact, Exact], ...]
COST_KEYS = ("unit_cost", "fixed_cost", "vehicles", "origin_steps")


@dataclass(frozen=True)
class Objective:
    """One of several ways to price the same plans, with cost keys of its own."""

    name: str
    unit_cost: GappedMatrix | None
    fixed_cost: GappedMatrix | None
    vehicles: tuple[Vehicle, ...]
    origin_steps: tuple[tuple[Step, ...], ...]
    sense: str


@dataclass(frozen=True, init=False)
class Problem:
    """Stocks, demands and costs, validated once. The arguments are the keys of a problem file.

    In a cost matrix None closes the route; in `upper` it means no limit. `dataclasses.replace`
    gives a changed copy, validated again.
    """

    supply: tuple[Rim, ...]
    demand: tuple[Rim, ...]
    origins: tuple[str, ...]
    destinations: tuple[str, ...]
    unit_cost: GappedMatrix | None
    fixed_cost: GappedMatrix | None
    vehicles: tuple[Vehicle, ...]
    origin_steps: tuple[tuple[Step, ...], ...]  # one entry for each origin, perhaps empty
    lower: GappedMatrix | None
    upper: GappedMatrix | None
    time: GappedMatrix | None
    sense: str
    objectives: tuple[Objective, ...]
    claim: Claim | None
    title: str | None

    def __init__(
        self,
        supply: object,
        demand: object,
        unit_cost: object = None,
        *,
        origins: object = None,
        destinations: object = None,
        fixed_cost: object = None,
        vehicles: object = None,
        origin_steps: object = None,
        lower: object = None,
        upper: object = None,
        time: object = None,
        sense: object = "min",
        objectives: object = None,
        claim: object = None,
        title: object = None,
    ) -> None:
        given = with_labels(dict(locals()))
        with located("supply"):
            stocks = read.rims(supply)
        with located("demand"):
            needs = read.rims(demand)
        m, n = shape = len(stocks), len(needs)
        costs = _costs(given, shape, "min")
        self.__dict__.update(
            costs,
            supply=stocks,
            demand=needs,
            origins=read.field(given, "origins", read.names, m) or _numbered("O", m),
            destinations=read.field(given, "destinations", read.names, n) or _numbered("D", n),
            lower=read.field(given, "lower", read.matrix, shape),
            upper=read.field(given, "upper", self._read_upper, shape, costs),
            time=read.field(given, "time", read.matrix, shape),
            objectives=read.field(given, "objectives", _objectives, shape, costs["sense"]) or (),
            claim=read.field(given, "claim", read.claim, shape),
            title=read.field(given, "title", read.text),
        )
        self._validate_routes()

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.supply), len(self.demand)

    @property
    def sign(self) -> int:
        """A minimised total times this is the figure that the user reads: a cost or a profit."""
        return -1 if self.sense == "max" else 1

    @cached_property
    def has_ranges(self) -> bool:
        return any(rim.is_range for rim in self.supply + self.demand)

    @cached_property
    def surplus(self) -> Exact:
        """Total stock less total demand, where all rims are plain numbers; otherwise 0."""
        if self.has_ranges:
            return 0
        return sum(rim.max for rim in self.supply) - sum(rim.max for rim in self.demand)

    @cached_property
    def supply_limits(self) -> Limits:
        """The least and most that each origin may ship. The larger side may fall short."""
        return tuple((0 if self.surplus > 0 else rim.min, rim.max) for rim in self.supply)

    @cached_property
    def demand_limits(self) -> Limits:
        """The least and most that each destination may receive."""
        return tuple((0 if self.surplus < 0 else rim.min, rim.max) for rim in self.demand)

    @cached_property
    def is_linear(self) -> bool:
        """Whether unit costs are the only charges."""
        fixed = self.fixed_cost is not None and any(map(any, self.fixed_cost))
        return not (fixed or self.vehicles or any(self.origin_steps))

    @cached_property
    def rates(self) -> frozenset[Exact]:
        """The distinct unit costs, apart from 0."""
        return frozenset(rate for rate in set().union(*self.unit_cost or ()) if rate)

    @property
    def has_times(self) -> bool:
        return self.time is not None or any(v.time is not None for v in self.vehicles)

    def cells(self) -> Iterator[Cell]:
        """Every cell, in reading order."""
        return product(range(len(self.supply)), range(len(self.demand)))

    def bounds(self, i: int, j: int) -> tuple[Exact, Exact | None]:
        """A route's own lower and upper bound; None is no limit."""
        return _at(self.lower, i, j) or 0, None if self.upper is None else self.upper[i][j]

    def route(self, i: int, j: int, faster_than: Exact | None = None) -> Route | None:
        """The charges on a route, or None if it is closed.

        With `faster_than`, a route or a vehicle that takes that long or longer is barred.
        """
        unit, fixed = _at(self.unit_cost, i, j), _at(self.fixed_cost, i, j)
        time = _at(self.time, i, j) or 0
        fleet = tuple(
            Carrier(k, vehicle.capacity[i][j] or 0, cost, _at(vehicle.time, i, j) or 0)
            for k, vehicle in enumerate(self.vehicles)
            if (cost := vehicle.cost[i][j]) is not None
        )
        if faster_than is not None:
            fleet = tuple(carrier for carrier in fleet if carrier.time < faster_than)
            if time >= faster_than:
                return None
        if unit is None or fixed is None or (self.vehicles and not fleet):
            return None
        return Route(self.sign * unit, fixed, fleet, time)

    def step_charges(self, origin: int, shipped: Exact) -> Exact:
        return sum(step.cost for step in self.origin_steps[origin] if shipped > step.above)

    @cached_property
    def by_objective(self) -> tuple[Problem, ...]:
        """A problem for each objective, titled by it. A route closed anywhere is closed in all."""
        m, n = self.shape
        priced = [
            replace(
                self,
                **{key: getattr(objective, key) for key in (*COST_KEYS, "sense")},
                title=objective.name,
                objectives=(),
                claim=None,
                time=None,
            )
            for objective in self.objectives
        ]
        closed = {c for c in self.cells() if any(p.route(*c) is None for p in [self, *priced])}

        def with_closed_routes(problem: Problem) -> Problem:
            costs = tuple(
                tuple(None if (i, j) in closed else _at(problem.unit_cost, i, j) for j in range(n))
                for i in range(m)
            )
            return replace(problem, unit_cost=costs)

        return tuple(map(with_closed_routes, priced) if closed else priced)

    @staticmethod
    def _read_upper(value: object, shape: read.Shape, costs: dict[str, Any]) -> GappedMatrix:
        """Read `upper`. A dash could mean closed or unlimited, so it needs a closed route."""
        upper = read.matrix(value, shape, gaps=read.CLOSED + read.UNLIMITED)
        if any(None in row for row in upper):
            dashed = read.matrix(value, shape, lambda x: int(x in read.CLOSED), read.UNLIMITED)
            routes = Problem([0] * shape[0], [0] * shape[1], **costs)
            for i, j in routes.cells():
                if upper[i][j] is None and dashed[i][j] and routes.route(i, j):
                    cause = "expected a number or 'unlimited' on an open route, found '-'"
                    raise InputError(cause, _place(i, j))
        return upper

    def _validate_routes(self) -> None:
        needed: list[tuple[str, GappedMatrix | None, GappedMatrix | None]]
        needed = [("time", self.time, None)]
        for k, vehicle in enumerate(self.vehicles, 1):
            needed.append((f"vehicles, entry {k}, capacity", vehicle.capacity, vehicle.cost))
            needed.append((f"vehicles, entry {k}, time", vehicle.time, vehicle.cost))
        for key, table, cost in needed:
            if table is not None and any(None in row for row in table):
                for i, j in self.cells():
                    if table[i][j] is None and _at(cost, i, j) is not None and self.route(i, j):
                        cause = "expected a number on an open route, found '-'"
                        raise InputError(cause, f"{key}, {_place(i, j)}")
        for i, j in self.cells() if self.lower else ():
            least, most = self.bounds(i, j)
            if least and (self.route(i, j) is None or (most is not None and least > most)):
                limit = "0 on a closed route"
                if most is not None and least > most:
                    limit = f"at most the upper bound {show_decimal(most)}"
                cause = f"expected {limit}, found {show_decimal(least)}"
                raise InputError(cause, f"lower, {_place(i, j)}")
        if self.objectives:
            with located("objectives"):
                _ = self.by_objective  # each objective's problem validates itself


KEYS = tuple(key.name for key in fields(Problem))


def _at(matrix: GappedMatrix | None, i: int, j: int) -> Exact | None:
    return 0 if matrix is None else matrix[i][j]


def _place(i: int, j: int) -> str:
    return f"row {i + 1}, column {j + 1}"


def _numbered(letter: str, count: int) -> tuple[str, ...]:
    return tuple(f"{letter}{k}" for k in range(1, count + 1))


def _costs(data: dict[str, Any], shape: read.Shape, default_sense: str) -> dict[str, Any]:
    steps = read.field(data, "origin_steps", read.origin_steps, shape[0])
    return {
        "unit_cost": read.field(data, "unit_cost", read.matrix, shape, exact),
        "fixed_cost": read.field(data, "fixed_cost", read.matrix, shape),
        "vehicles": read.field(data, "vehicles", read.vehicles, shape) or (),
        "origin_steps": steps or ((),) * shape[0],
        "sense": read.field(data, "sense", read.sense) or default_sense,
    }


def _objectives(value: object, shape: read.Shape, sense: str) -> tuple[Objective, ...]:
    def objective(entry: tuple[int, object]) -> Objective:
        data = read.keyed(entry[1], [], ["name", *COST_KEYS, "sense"])
        name = read.field(data, "name", read.text) or f"Z{entry[0]}"
        return Objective(name, **_costs(data, shape, sense))

    entries = list(enumerate(read.listed(value, "a list of objectives"), 1))
    found = read.each(entries, "entry", objective)
    read.distinct([entry.name for entry in found])
    return found
