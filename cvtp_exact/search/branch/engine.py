"""Best-first branch and bound. Each case is narrowed by the checker's own functions."""

from __future__ import annotations

import os
import time
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import count
from math import prod

from cvtp_exact.exact import Exact
from cvtp_exact.proof import Shift, Shortfall, Split, Step
from cvtp_exact.proof.outline import outline
from cvtp_exact.proof.potentials import apply_potentials
from cvtp_exact.proof.units import Node, Weighted
from cvtp_exact.search.branch.cases import Case, affordable, proof
from cvtp_exact.search.branch.convex import Circulation, Relaxation
from cvtp_exact.search.branch.loops import Loops
from cvtp_exact.search.state import Outcome, Search

PROBES = int(os.environ.get("PROBES", 8))  # splits tried in a case
MAX_STORED = 5 * 10**6
LEAST_CHECK = 2.0


@dataclass
class Task:
    """An open case, with the quantities left in it and its relaxation."""

    case: Case
    node: Node
    state: Relaxation
    estimate: Exact = 0  # the bound at the scale, not rounded


def branch(search: Search, first: Outcome, node_limit: int | None = None) -> Outcome:
    """Improve the plan and the bound until they meet, or the time or the nodes run out."""
    return Tree(search, first).grow(node_limit)


class Tree:
    def __init__(self, search: Search, first: Outcome) -> None:
        self.search, self.units = search, search.units
        self.network = network = Circulation(self.units)
        self.loops = Loops(network)
        self.replay, self.nodes, self.order = 0.0, 0, count()
        self.leaf_seconds = 6e-6 * len(network.places)
        step = first.steps[0]
        self.root = Case(first.bound)
        self.root.record(step, first.bound, self.leaf_seconds)
        potential = [
            x * network.scale // step.weights[0] for x in (*(-u for u in step.u), *step.v, 0)
        ]
        flow = [search.loads.get(place, 0) for place in network.places]
        self.open: list[tuple[int, Exact, int, Task]] = []
        node = {p: self.units.span(*p) for p in network.places}
        self._push(Task(self.root, node, Relaxation([], flow, potential)))

    @property
    def best(self) -> int:
        assert self.search.cost is not None
        return self.search.cost

    @property
    def bound(self) -> int:
        return min(self.best, self.open[0][0]) if self.open else self.best

    def grow(self, node_limit: int | None) -> Outcome:
        while self.bound < self.best and not self._must_stop(node_limit):
            self.search.report(self.bound, self.nodes)
            task = heappop(self.open)[-1]
            depth = 0
            while task:
                self.nodes += 1
                halves = sorted(
                    (t for t in self._examine(task) if t.case.bound < self.best),
                    key=lambda t: t.estimate,
                )
                task = None
                if halves and not self._must_stop(node_limit):
                    low = self.bound * self.network.scale
                    if not self.open or halves[0].estimate - low <= float(
                        os.environ.get("DIVE", 0.3)
                    ) * (self.best * self.network.scale - low):
                        task = halves.pop(0)
                for half in halves:
                    self._push(half)
        bound = self.bound
        if bound < self.best:
            bound = affordable(self.root, bound, max(LEAST_CHECK, self.search.clock.remaining))
        self.search.nodes = self.nodes
        return Outcome(list(proof(self.root, bound)), bound)

    def _must_stop(self, node_limit: int | None = None) -> bool:
        return self.nodes >= (node_limit or 10**18) or self.search.out_of_time(self.replay)

    def _push(self, task: Task) -> None:
        heappush(self.open, (task.case.bound, task.estimate, next(self.order), task))

    def _examine(self, task: Task) -> list[Task]:
        """Tighten a case and split it; return what is left open."""
        while True:
            before = task.estimate
            if not self._relax(task):
                return [task]
            width = _bits(task.node)
            gained = 6 * (task.estimate - before) > self.best * self.network.scale - before
            if not self._narrow(task):
                return []
            if not gained and 10 * _bits(task.node) >= 9 * width:
                break
        if not self._relax(task):
            return [task]
        step = self.loops.next_step(task.node)
        if isinstance(step, Shift):
            self._record(task, step, self.best, 0)
            return []
        return self._split(task, [step] if step else self._candidates(task))

    def _record(self, task: Task, step: Step, bound: int, seconds: float) -> None:
        task.case.record(step, bound, seconds)
        self.replay += seconds

    def _relax(self, task: Task) -> bool:
        """Solve the relaxation and offer its flow; true if the case is to go on."""
        network, state = self.network, task.state
        state.envelopes = network.envelopes(task.node)
        outcome = network.settle(state, self._must_stop)
        if isinstance(outcome, Shortfall):
            self._record(task, outcome, self.best, self.leaf_seconds)
            return False
        if outcome:
            self.search.offer(dict(zip(network.cells, state.flow, strict=False)))
        task.estimate = network.bound(state)
        bound = -(-task.estimate // network.scale)
        if bound >= self.best or not outcome:
            self._record(task, network.step(state), bound, self.leaf_seconds)
        return outcome and task.case.bound < self.best

    def _narrow(self, task: Task) -> bool:
        step, start = self.network.step(task.state), time.monotonic()
        node = apply_potentials(
            Weighted([self.units], [self.best - 1], step.weights), task.node, step
        )
        bound = self.best if node is None else -(-task.estimate // self.network.scale)
        self._record(task, step, bound, time.monotonic() - start)
        task.node = node or {}
        return node is not None

    def _candidates(self, task: Task) -> list[Split]:
        """For the places whose envelope is furthest below their cost, a split below that cost."""
        network, gaps = self.network, []
        for place, envelope, q in zip(network.places, task.state.envelopes, task.state.flow):
            low, high = envelope.quantities[0], envelope.quantities[-1]
            if q > low:
                *_, (start, _), (_, cost) = points = outline(network.scaled, place, low, q)
                if (gap := cost - envelope.at(q)) > q - low:
                    gaps.append((gap, Split(*place, self._run_start(place, low, q) - 1)))
        gaps.sort(key=lambda entry: -entry[0])
        return [split for _, split in gaps[:PROBES]]

    def _run_start(self, place, low, q):
        i, j = place
        if j is None:
            charge = lambda t: self.units.step_charges(i, t)
        else:
            rate = self.units.route(i, j).unit_cost
            charge = lambda t: self.units.cost(i, j, t) - rate * t
        return min(
            t for t, _ in outline(self.network.scaled, place, low, q) if charge(t) == charge(q)
        )

    def _split(self, task: Task, splits: list[Split]) -> list[Task]:
        ceiling = (self.best + 1) * self.network.scale
        floor = self.network.scale // 1000

        def score(trial):
            return prod(max(floor, min(ceiling, t.estimate) - task.estimate) for t in trial[1])

        task.case.split, halves = max(((s, self._halves(task, s)) for s in splits), key=score)
        task.case.halves = tuple(half.case for half in halves)
        return halves

    def _halves(self, task: Task, split: Split) -> list[Task]:
        network, place, halves = self.network, (split.origin, split.destination), []
        live, arc = task.node[place], network.places.index(place)
        for part in (range(live[0], split.at + 1), range(split.at + 1, live[-1] + 1)):
            half = Task(Case(task.case.bound), {**task.node, place: part}, task.state.copy())
            half.state.envelopes[arc] = network.envelope(arc, part[0], part[-1])
            outcome = network.settle(half.state, self._must_stop)
            if isinstance(outcome, Shortfall):
                half.estimate = (self.best + 1) * network.scale
                half.case.record(outcome, self.best, self.leaf_seconds)
            else:
                half.estimate = network.bound(half.state)
                if (bound := -(-half.estimate // network.scale)) > half.case.bound:
                    half.case.record(network.step(half.state), bound, self.leaf_seconds)
            halves.append(half)
        return halves


def _bits(node: Node) -> int:
    return sum((live[-1] - live[0]).bit_length() for live in node.values())
