"""The kinds of section for a paper that uses the bounded tableau and re-optimisation."""

from cvtp_exact.audit.bounded.moves import PrintedMoves
from cvtp_exact.audit.bounded.related import PrintedRelated
from cvtp_exact.audit.bounded.results import BoundedOptimum, BoundedPairs
from cvtp_exact.audit.bounded.tableaus import PrintedBoundedTableau

__all__ = [
    "BoundedOptimum",
    "BoundedPairs",
    "PrintedBoundedTableau",
    "PrintedMoves",
    "PrintedRelated",
]
