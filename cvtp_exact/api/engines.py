"""One function for each command that computes something."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, overload

from cvtp_exact import files
from cvtp_exact.api.inputs import any_problem, single
from cvtp_exact.api.notebook import shown
from cvtp_exact.errors import InputError, located, unexpected
from cvtp_exact.model import Chain, Problem, from_data

if TYPE_CHECKING:
    from cvtp_exact.audit import Audit, Case
    from cvtp_exact.objectives import ChainTrace, Fuzzy, Tradeoff, TradeoffTrace
    from cvtp_exact.objectives.reoptimisation import Reoptimisation
    from cvtp_exact.proof import Certificate, Proved
    from cvtp_exact.search import ChainSolution, Progress, Solution
    from cvtp_exact.tableau import Trace
    from cvtp_exact.tableau.bounded import BoundedTrace

Listener: TypeAlias = "Callable[[Progress], object] | None"


@overload
def solve(
    problem: Problem,
    *,
    time_limit: float | None = ...,
    start: Any = ...,
    progress: Listener = ...,
    canonical: bool = ...,
) -> Solution: ...
@overload
def solve(
    problem: Chain,
    *,
    time_limit: float | None = ...,
    start: Any = ...,
    progress: Listener = ...,
    canonical: bool = ...,
) -> ChainSolution: ...
def solve(
    problem: Problem | Chain,
    *,
    time_limit: float | None = 60,
    start: Any = None,
    progress: Listener = None,
    canonical: bool = False,
) -> Solution | ChainSolution:
    """Find the optimum and prove it, or prove that there is no plan.

    After `time_limit` seconds (None: never) or Ctrl-C, the best plan comes with a proved bound.
    `start` is a feasible plan to improve on, and `progress` is called a few times a second. With
    `canonical`, the plan among equal optima is the same on every run.
    """
    from cvtp_exact import search

    how: dict[str, Any] = _search_options(time_limit, progress, canonical)
    if isinstance(problem, Chain) and start is None:
        return shown(search.solve_chain(problem, **how))
    problem = single(problem, "a starting plan")
    if problem.objectives and problem.unit_cost is None and problem.is_linear:
        raise InputError("expected costs to minimise, found only `objectives`; use `cvtp fuzzy`")
    return shown(search.solve(problem, start=start, **how))


def check(problem: Problem | Chain, certificate: Certificate | str | os.PathLike[str]) -> Proved:
    """Replay a certificate, or the file of one. Return what it proves, or raise `Rejected`."""
    from cvtp_exact import proof

    if isinstance(certificate, str | os.PathLike):
        certificate = proof.read_certificate(certificate)
    if not isinstance(certificate, proof.Certificate):
        raise unexpected("a Certificate or the path of one", type(certificate).__name__)
    return shown(proof.check(any_problem(problem), certificate))


@overload
def trace(
    problem: Problem,
    start: Any = ...,
    *,
    reading: str = ...,
    stand_in: object = ...,
    max_pivots: int | None = ...,
) -> Trace | BoundedTrace: ...
@overload
def trace(
    problem: Chain,
    start: str = ...,
    *,
    reading: str = ...,
    stand_in: object = ...,
    max_pivots: int | None = ...,
) -> ChainTrace: ...
def trace(
    problem: Problem | Chain,
    start: Any = "north-west",
    *,
    reading: str = "neighbours",
    stand_in: object = None,
    max_pivots: int | None = None,
) -> Trace | BoundedTrace | ChainTrace:
    """Run the published tableau method that fits the problem, and keep every step.

    `start` is a rule's name or a basic plan. `reading` picks the load that prices an empty cell
    where there are vehicles. `stand_in` is a number for M, or one for each vehicle.
    """
    from cvtp_exact import objectives, tableau

    how: dict[str, Any] = {"reading": reading, "stand_in": stand_in, "max_pivots": max_pivots}
    if isinstance(problem, Chain) and isinstance(start, str):
        return shown(objectives.trace_chain(problem, start, **how))
    return shown(tableau.trace(single(problem, "a starting plan"), start, **how))


def tradeoff(
    problem: Problem | Chain,
    *,
    time_limit: float | None = 60,
    progress: Listener = None,
    canonical: bool = False,
) -> Tradeoff:
    """Find all efficient pairs of cost and time, cheapest first, and prove that none is missing."""
    from cvtp_exact import objectives

    how = _search_options(time_limit, progress, canonical)
    return shown(objectives.tradeoff(single(problem, "a trade-off"), **how))


def trace_tradeoff(
    problem: Problem | Chain,
    start: str | None = None,
    *,
    reading: str = "neighbours",
    stand_in: object = None,
    count_lower_bounds: bool = True,
    time_limit: float | None = 60,
    progress: Listener = None,
) -> TradeoffTrace | Reoptimisation:
    """Run the published trade-off method that fits the problem. Its pairs need not be efficient.

    That is algorithm A2 (from Vogel's start) or, with bounds, ranges or step charges,
    re-optimisation (from the north-west corner), whose rounds are also solved exactly within
    `time_limit`. Without `count_lower_bounds`, a route at its lower bound adds no time.
    """
    from cvtp_exact import objectives, tableau

    problem = single(problem, "a trade-off")
    rule = () if start is None else (start,)
    if tableau.choose_method(problem) != "bounded":
        return shown(objectives.trace_tradeoff(problem, *rule, reading=reading, stand_in=stand_in))
    from cvtp_exact.objectives.reoptimisation import reoptimise

    how: dict[str, Any] = {"time_limit": _seconds(time_limit), "progress": progress}
    return shown(
        reoptimise(problem, *rule, count_lower_bounds=count_lower_bounds, stand_in=stand_in, **how)
    )


def fuzzy(
    problem: Problem | Chain,
    *,
    time_limit: float | None = 60,
    progress: Listener = None,
    canonical: bool = False,
    pairs: bool = True,
    start: str = "north-west",
    reading: str = "neighbours",
) -> Fuzzy:
    """Find and prove the max-min compromise of the objectives and, for two, the efficient `pairs`.

    The published linear model stands beside it; `start` and `reading` steer that method's runs.
    """
    from cvtp_exact import objectives

    how = _search_options(time_limit, progress, canonical)
    problem = single(problem, "a compromise")
    return shown(objectives.fuzzy(problem, pairs=pairs, start=start, reading=reading, **how))


def verify(
    case: str | os.PathLike[str] | Problem | Chain,
    *,
    time_limit: float | None = 60,
    progress: Listener = None,
) -> Audit:
    """Judge a bundled case by its name, a case file, or a problem (or its file) with a `claim`."""
    if not isinstance(case, str | os.PathLike):
        return judge(any_problem(case), "claim", time_limit, progress)
    with located(file=os.fspath(case)):
        return judge(read_case(case), Path(case).stem, time_limit, progress)


def read_case(
    source: str | os.PathLike[str],
    table: files.TableOptions | None = None,
    note: Callable[[str], object] | None = None,
) -> Case | Problem | Chain:
    """A file's case or problem or, if there is no such file, the bundled case of this name."""
    from cvtp_exact import audit

    name = os.fspath(source)
    if name != "-" and name == Path(name).stem and not os.path.isfile(name):
        if name not in (bundled := audit.bundled_cases()):
            cause = f"is neither a file nor a bundled case; those are {', '.join(bundled)}"
            raise InputError(cause, file=name)
        return audit.bundled_case(name)
    found = files.read_input(source, table, note=note)
    if audit.is_case(found):
        return audit.case_from_data(found, "input" if name == "-" else Path(name).stem)
    return from_data(found) if isinstance(found, dict) else found


def judge(
    subject: Case | Problem | Chain, name: str, time_limit: float | None, progress: Listener
) -> Audit:
    """Audit a case, or a problem's claim under this name."""
    from cvtp_exact import audit
    from cvtp_exact.search.state import Clock

    seconds = math.inf if (limit := _seconds(time_limit)) is None else limit
    with Clock(None, progress).running():  # so that one Ctrl-C ends all the audit's proofs
        if isinstance(subject, audit.Case):
            return shown(audit.audit_case(subject, time_limit=seconds, progress=progress))
        return shown(audit.audit_claim(subject, name=name, time_limit=seconds, progress=progress))


def _search_options(
    time_limit: float | None, progress: Listener, canonical: bool
) -> dict[str, Any]:
    return {"time_limit": _seconds(time_limit), "progress": progress, "canonical": canonical}


def _seconds(time_limit: Any) -> float | None:
    try:
        if time_limit is None or time_limit >= 0:
            return None if time_limit is None else float(time_limit)
    except TypeError:
        pass
    raise unexpected("seconds, 0 or more, or None", time_limit, "time_limit")
