"""Best-first branch and bound with dives: in plain Python first, and then with covers."""

from __future__ import annotations

import time
from heapq import heappop, heappush
from itertools import count
from math import inf, prod

from cvtp_exact.exact import Exact
from cvtp_exact.proof import Covers, Potentials
from cvtp_exact.search.branch.by_potentials import ByPotentials, Task
from cvtp_exact.search.branch.cases import affordable, proof
from cvtp_exact.search.branch.convex import Circulation
from cvtp_exact.search.branch.neighbourhoods import Neighbourhoods
from cvtp_exact.search.linear import relax
from cvtp_exact.search.state import Outcome, Search

PLAIN_WORK = 2000  # cells times cases: about what plain Python does while numba would load
MAX_CELLS = 15_000  # in a tree, for its memory
SECONDS_A_CELL = 4e-3  # allowed for a first case with covers, and its check
CHECKING_A_CELL = 4e-5  # seconds, for the first bound alone
MAX_BYTES = 4 * 10**8  # of open cases and of the proof
LEAST_CHECK = 3.0  # seconds that the checker may take even when the time is up
WHOLE = 50  # cells in a problem that is too small for neighbourhoods
NEIGHBOURHOOD_CASES = 6


def branch(search: Search, first: Outcome, node_limit: int | None = None) -> Outcome:
    """Improve the plan and the bound that `relax` gave, until they meet or the time runs out.

    With a limit on the nodes, only plain Python is used.
    """
    prices, cells = first.steps[0], prod(search.units.problem.shape)
    if not isinstance(prices, Potentials) or first.bound is None or first.bound > search.cutoff:
        return first
    planner = Planner(search, prices) if cells > WHOLE and node_limit is None else None
    if cells > min(MAX_CELLS, max(PLAIN_WORK, search.clock.remaining / SECONDS_A_CELL)):
        while planner and planner.hopeful and not search.out_of_time(cells * CHECKING_A_CELL):
            planner.improve()
            search.report(first.bound, 0)
        return first
    network = Circulation(search.units)
    tree = Tree(ByPotentials(search, network), prices, first.bound)
    plain = tree.grow(PLAIN_WORK // cells if node_limit is None else node_limit)
    if node_limit is not None or tree.bound > search.cutoff or tree.examiner.out_of_time():
        return plain
    if planner:
        planner.begin(search)
    tree = Tree(_with_covers(search, network), prices, first.bound)
    return max(plain, tree.grow(inf, planner), key=lambda outcome: outcome.bound or 0)


def _with_covers(search: Search, network: Circulation) -> ByPotentials:
    from cvtp_exact.search.branch.by_covers import ByCovers  # loads numba

    return ByCovers(search, network)


class Planner:
    """Solves neighbourhoods of the best plan, for less of the time the longer that fails."""

    def __init__(self, search: Search, prices: Potentials) -> None:
        self.neighbourhoods, self.lines = Neighbourhoods(search, prices), len(search.units.totals)
        self.started, self.spent, self.failures = time.monotonic(), 0.0, 0

    @property
    def hopeful(self) -> bool:
        return self.failures < 20 * self.lines

    @property
    def due(self) -> bool:
        share = self.lines / (self.lines + 30) / (1 + self.failures / self.lines)
        return self.spent < share * (time.monotonic() - self.started)

    def begin(self, search: Search) -> None:
        """A good plan narrows every case, so it may have a third of the time before the tree."""
        while self.failures < self.lines and 2 * self.spent < search.clock.remaining:
            self.improve()
            search.report(None, 0)

    def improve(self) -> None:
        start = time.monotonic()
        self.failures = 0 if self.neighbourhoods.improve(self._solve) else self.failures + 1
        self.spent += time.monotonic() - start

    @staticmethod
    def _solve(part: Search) -> None:
        first = relax(part)
        if isinstance(prices := first.steps[0], Potentials) and first.bound is not None:
            examiner = _with_covers(part, Circulation(part.units))
            Tree(examiner, prices, first.bound).grow(NEIGHBOURHOOD_CASES)


class Tree:
    """The open cases, lowest bound first."""

    def __init__(self, examiner: ByPotentials, prices: Potentials, bound: int) -> None:
        self.examiner, self.search = examiner, examiner.search
        self.open: list[tuple[int, Exact, int, Task]] = []
        self.nodes, self.proof_bytes, self.order = 0, 0, count()
        root = examiner.root(prices, bound)
        self.root = root.case
        self._keep(root)

    @property
    def bound(self) -> int:
        return min(self.examiner.best, self.open[0][0]) if self.open else self.examiner.best

    def grow(self, node_limit: float, planner: Planner | None = None) -> Outcome:
        """Examine cases until none is open or a limit is met, and write the proof."""
        diving: Task | None = None
        while self.nodes < node_limit and not self.examiner.out_of_time() and self._fits():
            if diving is None and self.bound > self.search.cutoff:
                break
            task = diving or heappop(self.open)[-1]
            self.search.report(min(self.bound, task.case.bound), self.nodes)
            diving = self._examine(task)
            while planner and planner.due and not self.examiner.out_of_time():
                if diving is None and self.bound > self.search.cutoff:
                    break
                planner.improve()
        if diving:
            self._keep(diving)
        if (bound := self.bound) <= self.search.cutoff:
            bound = affordable(self.root, bound, max(LEAST_CHECK, self.search.clock.remaining))
        return Outcome(list(proof(self.root, bound)), bound)

    def _examine(self, task: Task) -> Task | None:
        """Keep what is left of a case, but hand back its better half if that is worth a dive."""
        self.nodes, best = self.nodes + 1, self.examiner.best
        left = self.examiner.examine(task) if task.case.bound < best else []
        for step, _, _ in task.case.deductions:
            self.proof_bytes += 300 * len(self.search.units.totals)
            self.proof_bytes += 30 * len(step.shares) if isinstance(step, Covers) else 0
        left = sorted((t for t in left if t.case.bound < best), key=lambda t: t.estimate)
        level = (7 * self.bound + 3 * best) * self.examiner.network.scale // 10
        diving = left.pop(0) if left and left[0].estimate <= level else None
        for half in left:
            self._keep(half)
        return diving

    def _keep(self, task: Task) -> None:
        heappush(self.open, (task.case.bound, task.estimate, next(self.order), task))

    def _fits(self) -> bool:
        open_bytes = 400 * len(self.open) * len(self.examiner.network.places)
        return self.proof_bytes + open_bytes < MAX_BYTES
