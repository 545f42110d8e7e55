"""The bounded-variable tableau of Gupta and Arora: route bounds, ranges on rims, step charges."""

from cvtp_exact.tableau.bounded.method import BoundedTrace, run_bounded, trace_bounded
from cvtp_exact.tableau.bounded.pivoting import Alternatives, find_alternatives
from cvtp_exact.tableau.bounded.related import Related, make_related
from cvtp_exact.tableau.bounded.start import BoundedStart, Placement
from cvtp_exact.tableau.bounded.step import BoundedTableau, Move, make_bounded_tableau

__all__ = [
    "Alternatives",
    "BoundedStart",
    "BoundedTableau",
    "BoundedTrace",
    "Move",
    "Placement",
    "Related",
    "find_alternatives",
    "make_bounded_tableau",
    "make_related",
    "run_bounded",
    "trace_bounded",
]
