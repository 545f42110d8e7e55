"""Hypothesis strategies for every kind of problem, rich in ties, zeros and degenerate rims.

Each takes `max_side`, the most origins or destinations, and `largest`, which sets the scale of
the quantities: no rim is above `largest` × (`max_side` + 2).
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from hypothesis import strategies as st

from cvtp_exact.errors import unexpected
from cvtp_exact.falsify.generate import FEATURES, Pick, Recipe, make_chain, make_problem
from cvtp_exact.model import Chain, Problem

__all__ = [
    "FEATURES",
    "bounded_problems",
    "chains",
    "fixed_charge_problems",
    "multi_objective_problems",
    "plain_problems",
    "problems",
    "timed_problems",
    "vehicle_problems",
]

_TEXTBOOK = ("closed", "unbalanced", "fractions")


def problems(
    always: Collection[str] = (),
    sometimes: Collection[str] = FEATURES,
    *,
    max_side: int = 3,
    largest: int = 6,
    feasible: bool = False,
) -> st.SearchStrategy[Problem]:
    """Problems with every feature in `always` and any mixture of those in `sometimes`.

    The names are in `FEATURES`. With `feasible`, every problem has a plan.
    """
    return _recipes(always, sometimes, max_side, largest, feasible).flatmap(_problems)


def plain_problems(*, max_side: int = 4, largest: int = 6) -> st.SearchStrategy[Problem]:
    """Textbook tables that have a plan: costs or profits, closed routes, unequal totals."""
    return problems((), (*_TEXTBOOK, "max"), max_side=max_side, largest=largest, feasible=True)


def vehicle_problems(*, max_side: int = 3, largest: int = 6) -> st.SearchStrategy[Problem]:
    """One to three vehicle types and no other cost. Each problem has a plan."""
    return problems(["vehicles"], _TEXTBOOK, max_side=max_side, largest=largest, feasible=True)


def bounded_problems(*, max_side: int = 3, largest: int = 6) -> st.SearchStrategy[Problem]:
    """Unit costs with route bounds, and perhaps ranges and step charges. Some have no plan."""
    extras = (*_TEXTBOOK, "lower", "ranges", "steps", "max")
    return problems(["upper"], extras, max_side=max_side, largest=largest)


def fixed_charge_problems(*, max_side: int = 3, largest: int = 6) -> st.SearchStrategy[Problem]:
    """A charge for each route used, perhaps with unit costs. Each problem has a plan."""
    extras = (*_TEXTBOOK, "unit_cost")
    return problems(["fixed_cost"], extras, max_side=max_side, largest=largest, feasible=True)


def timed_problems(*, max_side: int = 3, largest: int = 6) -> st.SearchStrategy[Problem]:
    """Unit costs with route times, or vehicles with theirs. Each problem has a plan."""
    extras = (*_TEXTBOOK, "vehicles")
    return problems(["time"], extras, max_side=max_side, largest=largest, feasible=True)


def multi_objective_problems(*, max_side: int = 3, largest: int = 6) -> st.SearchStrategy[Problem]:
    """Two or three objectives, of unit costs or of vehicle rates. Each problem has a plan."""
    recipes = _recipes((), (*_TEXTBOOK, "vehicles"), max_side, largest, feasible=True)
    return recipes.flatmap(lambda recipe: _problems(replace(recipe, objectives=(2, 3))))


def chains(*, max_side: int = 3, largest: int = 6, max_stages: int = 3) -> st.SearchStrategy[Chain]:
    """Stages of unit costs or of vehicles, each with a plan. `largest` scales the first stage."""
    recipes = _recipes((), ("vehicles", "closed"), max_side, largest, feasible=True)

    @st.composite
    def chain(draw: st.DrawFn) -> Chain:
        return make_chain(_picks(draw), draw(recipes), draw(st.integers(1, max_stages)))

    return chain()


def _recipes(
    always: Collection[str], sometimes: Collection[str], max_side: int, largest: int, feasible: bool
) -> st.SearchStrategy[Recipe]:
    for feature in (*always, *sometimes):
        if feature not in FEATURES:
            raise unexpected(f"one of {', '.join(FEATURES)}", feature, "feature")
    for name, limit in (("max_side", max_side), ("largest", largest)):
        if limit < 1:
            raise unexpected("a whole number from 1", limit, name)
    optional = [feature for feature in FEATURES if feature in sometimes]

    @st.composite
    def recipe(draw: st.DrawFn) -> Recipe:
        features = frozenset([*always, *(f for f in optional if draw(st.booleans()))])
        dearest = draw(st.sampled_from([2, 9, 50]))  # few distinct costs make many ties
        return Recipe(features, (1, max_side), largest, dearest, feasible=feasible)

    return recipe()


@st.composite
def _problems(draw: st.DrawFn, recipe: Recipe) -> Problem:
    return make_problem(_picks(draw), recipe)


def _picks(draw: st.DrawFn) -> Pick:
    return lambda least, most: draw(st.integers(least, most))
