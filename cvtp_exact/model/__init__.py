"""Problems, plans and what a plan costs: frozen, validated once, exact."""

from cvtp_exact.model.chain import Chain
from cvtp_exact.model.data import FORMAT_VERSION, from_data, to_data
from cvtp_exact.model.parts import Carrier, Cell, Claim, Matrix, Rim, Route, Step, Vehicle
from cvtp_exact.model.plan import Plan, Violation, make_plan, plan_cost, plan_time, violations
from cvtp_exact.model.problem import Objective, Problem
from cvtp_exact.model.trips import Trips, cheapest_trips

__all__ = [
    "FORMAT_VERSION",
    "Carrier",
    "Cell",
    "Chain",
    "Claim",
    "Matrix",
    "Objective",
    "Plan",
    "Problem",
    "Rim",
    "Route",
    "Step",
    "Trips",
    "Vehicle",
    "Violation",
    "cheapest_trips",
    "from_data",
    "make_plan",
    "plan_cost",
    "plan_time",
    "to_data",
    "violations",
]
