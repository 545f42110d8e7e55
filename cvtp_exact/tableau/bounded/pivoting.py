"""From one bounded tableau to the next: down to where the test is passed, and then sideways."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from cvtp_exact.model import Matrix
from cvtp_exact.tableau.big_m import parts
from cvtp_exact.tableau.bounded.step import BoundedTableau, Move

# Ties can give one cost to a vast number of bases.
MAX_BASES = 300


def descend(tableau: BoundedTableau) -> Iterator[BoundedTableau]:
    """Each tableau with the move that leaves it, and last the one where the method stops.

    It always ends: a move either lowers the cost, or keeps the plan and follows Bland's rule. Only
    a finite stand-in for M can bring that rule back to a basis, and the run then stops there.
    """
    seen = set()
    while True:
        saving = tableau.best_move()
        move = saving or _blocked_move(tableau)
        if move is None or (tableau.basis, tableau.at_upper) in seen:
            yield tableau
            return
        seen.add((tableau.basis, tableau.at_upper))
        # The copy drops the cached tables, so a long run stays small.
        yield replace(tableau, pivot=move, bland=saving is None)
        tableau = tableau.after(move)


def _blocked_move(tableau: BoundedTableau) -> Move | None:
    """The first cell that would lower a linear cost, were its θ not zero.

    Such a cell passes the published test, since its R is zero, yet another basis of the same plan
    may let it move. Without step charges the whole cost is linear; with them, only the part in M,
    which a finite stand-in does not keep apart from the rest.
    """
    table, problem = tableau.table, tableau.table.problem
    whole = problem.is_linear or (table.barred and table.stand_in is not None)
    for move in tableau.moves:
        rate = move.evaluation if whole else parts(move.evaluation)[1]
        if (
            move.theta == 0
            and rate * (problem.sign if move.bound == "lower" else -problem.sign) < 0
        ):
            return move
    return None


@dataclass(frozen=True)
class Alternatives:
    """A tableau for each plan of the same cost that free moves reach, the given one first.

    `complete` is false if the walk was cut short.
    """

    tableaux: tuple[BoundedTableau, ...]
    complete: bool


def find_alternatives(tableau: BoundedTableau, max_bases: int = MAX_BASES) -> Alternatives:
    """Follow the moves whose R is zero, nearest first, through at most so many bases."""
    plans: dict[Matrix, BoundedTableau] = {tableau.quantities: tableau}
    seen = {(tableau.basis, tableau.at_upper)}
    queue = [tableau]
    for known in queue:
        for move in known.alternatives:
            reached = known.after(move)
            if (reached.basis, reached.at_upper) not in seen:
                if len(queue) >= max_bases:
                    return Alternatives(tuple(plans.values()), complete=False)
                seen.add((reached.basis, reached.at_upper))
                queue.append(reached)
                plans.setdefault(reached.quantities, replace(reached))
    return Alternatives(tuple(plans.values()), complete=True)
