"""Bound a node: cool its shares while that pays, round them, and narrow it as the checker will."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from cvtp_exact.search.sharing.hard import bound_and_regrets
from cvtp_exact.search.sharing.knobs import K
from cvtp_exact.search.sharing.layout import (
    Floats,
    Ints,
    Layout,
    Node,
    Rims,
    empties_a_cell,
    lay_out,
    select,
)
from cvtp_exact.search.sharing.soft import Soft, sweep, unweigh, weigh


@dataclass(frozen=True)
class Effort:
    rounds: int
    tolerance: float
    patience: float
    warmth: float


@dataclass(frozen=True)
class Bounded:
    """A node with whole-number shares, kept small. Its bound is rounded up to a whole cost."""

    entries: Ints
    shares: Ints
    bound: float
    heat: float
    checking: float  # about the seconds that the checker needs for it


class Bounder:
    def __init__(self, root: Node, rims: Rims) -> None:
        self.root, self.rims = root, rims
        self.jump = typical_jump(root, rims)
        self.coldest = self.jump / K["coldest"]
        self.scale = 2.0 ** max(0, math.ceil(math.log2(16 / self.coldest)))
        self.slopes = np.zeros(len(rims.low))
        self.work = 0

    def soften(self, node: Node, layout: Layout, heat: float) -> Soft:
        self.work += 3 * (len(node.cell) + layout.work // 100) + 1000
        return weigh(node, self.rims, layout, self.slopes, heat)

    def sweep(
        self, layout: Layout, soft: Soft, rounds: int, tolerance: float, goal: float
    ) -> float:
        bound, done = sweep(layout, soft, rounds, tolerance, goal)
        self.work += done * (len(layout.extra) + layout.work // 100) + 100
        return bound

    def harden(self, node: Node, layout: Layout, soft: Soft) -> None:
        unweigh(node, self.rims, layout, self.slopes, soft)

    def tighten(self, node: Node, heat: float, cutoff: float, effort: Effort) -> Bounded:
        layout = lay_out(node, self.rims)
        best, shares, last = -math.inf if layout.size else math.inf, np.zeros(len(node.cell)), heat
        while layout.size:
            soft = self.soften(node, layout, heat)
            self.sweep(layout, soft, effort.rounds, effort.tolerance, float(cutoff))
            self.harden(node, layout, soft)
            bound, _, rounded = bound_and_regrets(node, self.rims, layout, self.scale)
            gain = bound / self.scale - best
            if gain > 0:
                best, shares, last = bound / self.scale, rounded, heat
            slack = min(cutoff - best, self.jump / 4)
            if slack < 0 or gain <= effort.patience * slack or heat <= self.coldest:
                break
            heat = max(heat / K["cool"], self.coldest)
        checking = 5e-8 * layout.work + 2e-6 * len(shares)
        small = np.int32 if abs(shares).max(initial=0) < 2**31 else np.int64
        return Bounded(node.entry.astype(np.int32), shares.astype(small), best, last, checking)

    def restore(self, bounded: Bounded) -> Node:
        root, entries = self.root, bounded.entries.astype(np.int64)
        shares = bounded.shares / self.scale
        return Node(entries, root.cell[entries], root.quantity[entries], root.cost[entries], shares)

    def narrow(self, node: Node, cutoff: float) -> Node | None:
        layout = lay_out(node, self.rims)
        if not layout.size:
            return None
        bound, regrets, _ = bound_and_regrets(node, self.rims, layout, self.scale)
        keep = regrets <= cutoff * self.scale - bound
        closed = bound > cutoff * self.scale or empties_a_cell(node, keep)
        return None if closed else select(node, keep)


def typical_jump(root: Node, rims: Rims) -> float:
    """How far a cell's cost usually rises at a fixed charge, a new trip or a step."""
    rises, inside = np.diff(root.cost, append=0), np.diff(root.cell, append=-1) == 0
    jumps: Floats = np.diff(rims.charge).ravel()
    if inside.any():
        starts = np.flatnonzero(np.diff(root.cell[inside], prepend=-1))
        steepest, flattest = (f.reduceat(rises[inside], starts) for f in (np.maximum, np.minimum))
        jumps = np.append(jumps, steepest - flattest)
    if not (jumps > 0).any():
        jumps = np.append(abs(rises[inside]), 1)
    return float(np.median(jumps[jumps > 0]))
