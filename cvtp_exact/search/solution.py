"""What a search reports while it runs and when it ends."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from cvtp_exact.exact import Exact, tidy
from cvtp_exact.model import Chain, Plan, Problem
from cvtp_exact.proof import Certificate

Status = Literal["optimal", "infeasible", "limit"]


@dataclass(frozen=True)
class Progress:
    """A search under way. Nothing here has been checked yet."""

    phase: Literal["compiling", "searching", "checking"]
    cost: Exact | None = None
    bound: Exact | None = None
    nodes: int = 0


@dataclass(frozen=True)
class Answer:
    """The checker's own words. Where the sense is "max", they are a profit and an upper bound."""

    status: Status
    cost: Exact | None
    bound: Exact | None
    certificate: Certificate = field(repr=False, compare=False)

    @property
    def gap(self) -> Exact | None:
        """How far the plan can be from the optimum, as a share of its cost."""
        if self.cost is None or self.bound is None:
            return None
        return tidy(abs(Fraction(self.cost - self.bound, self.cost or self.bound or 1)))


@dataclass(frozen=True)
class Prices:
    """The potentials that prove a linear problem, for each unit of the user's cost or profit."""

    u: tuple[Exact, ...]
    v: tuple[Exact, ...]


@dataclass(frozen=True)
class Reason:
    """Why there is no plan: these lines must move `needed`, and at most `possible` can move."""

    origins: tuple[int, ...]
    destinations: tuple[int, ...]
    needed: Exact
    possible: Exact
    sentence: str

    def __str__(self) -> str:
        return self.sentence


@dataclass(frozen=True)
class Solution(Answer):
    """The answer to one problem, with the best plan found."""

    problem: Problem = field(repr=False)
    plan: Plan | None
    potentials: Prices | None = None  # for a linear problem: the whole proof
    shortfall: Reason | None = None  # for an infeasible one


@dataclass(frozen=True)
class ChainSolution(Answer):
    """The answer for each stage, and their sum."""

    chain: Chain = field(repr=False)
    stages: tuple[Solution, ...]
