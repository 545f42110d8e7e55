"""Bound a node: cool its shares while that pays, round them, and narrow it as the checker will."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cvtp_exact.search.sharing.hard import bound_and_regrets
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

SWEEPS = 10  # at most, at each heat
TOLERANCE = 0.3  # a sweep that gains less than this times the heat is the last
PATIENCE = 0.15  # halve the heat while that gains this part of the way to the cutoff
REHEAT = 4  # cold shares move too slowly to follow a split


@dataclass(frozen=True)
class Bounded:
    """A node's entries and whole-number shares, kept small, and the bound that they prove."""

    entries: Ints
    shares: Ints
    bound: float
    heat: float


class Bounder:
    """Bounds nodes of one problem. `work` counts its effort without a clock, so runs repeat."""

    def __init__(self, root: Node, rims: Rims, stop: Callable[[], bool]) -> None:
        self.root, self.rims, self.stop = root, rims, stop
        self.jump = typical_jump(root, rims)
        self.coldest = min(self.jump / 1200, 0.05)
        # No sum of shares may reach 2⁵³. Within that, rounding loses little at the coldest heat.
        self.largest = 2.0**51 / (len(rims.low) + len(np.unique(root.cell)))
        dearest = max(abs(root.cost).max(initial=1), rims.charge.max())
        finest = min(32 / self.coldest, self.largest / dearest / 4)
        self.scale = 2.0 ** max(0, math.floor(math.log2(finest)))
        self.slopes, self.work = np.zeros(len(rims.low)), 0

    def tighten(self, node: Node, heat: float, cutoff: int, patience: float = PATIENCE) -> Bounded:
        """Improve the node's shares, starting at this heat, until it closes or gains are slow."""
        layout = lay_out(node, self.rims)
        best, shares, best_heat = -math.inf, np.zeros(len(node.cell)), heat
        while layout.size:
            soft = self.soften(node, layout, heat)
            self.sweep(layout, soft, SWEEPS, TOLERANCE, cutoff)
            self.harden(node, layout, soft)
            bound, _, rounded = bound_and_regrets(node, self.rims, layout, self.scale)
            if (gain := bound / self.scale - best) > 0:
                best, shares, best_heat = bound / self.scale, rounded, heat
            slack = min(cutoff - best, self.jump / 4)
            if slack < 0 or gain <= patience * slack or heat <= self.coldest or self.stop():
                break
            heat = max(heat / 2, self.coldest)
        kind = np.int32 if abs(shares).max(initial=0) < 2**31 else np.int64
        bound = best if layout.size else math.inf
        return Bounded(node.entry.astype(np.int32), shares.astype(kind), bound, best_heat)

    def reheat(self, bounded: Bounded) -> float:
        return min(bounded.heat * REHEAT, self.jump / 40)

    def restore(self, bounded: Bounded) -> Node:
        root, entries = self.root, bounded.entries.astype(np.int64)
        shares = bounded.shares / self.scale
        return Node(entries, root.cell[entries], root.quantity[entries], root.cost[entries], shares)

    def regrets(self, node: Node) -> Floats:
        layout = lay_out(node, self.rims)
        return bound_and_regrets(node, self.rims, layout, self.scale)[1] / self.scale

    def narrow(self, node: Node, cutoff: int) -> Node | None:
        """Exactly what the checker leaves of a node with rounded shares; None if it closes."""
        layout = lay_out(node, self.rims)
        if not layout.size:
            return None
        bound, regrets, _ = bound_and_regrets(node, self.rims, layout, self.scale)
        keep = regrets <= cutoff * self.scale - bound
        closed = bound > cutoff * self.scale or empties_a_cell(node, keep)
        return None if closed else select(node, keep)

    def soften(self, node: Node, layout: Layout, heat: float) -> Soft:
        self.work += 3 * _pass_work(layout)
        return weigh(node, self.rims, layout, self.slopes, heat)

    def sweep(
        self, layout: Layout, soft: Soft, most: int, tolerance: float = 0, goal: float = math.inf
    ) -> float:
        bound, done = sweep(layout, soft, most, float(tolerance), float(goal))
        self.work += done * _pass_work(layout)
        return bound

    def harden(self, node: Node, layout: Layout, soft: Soft) -> None:
        unweigh(node, self.rims, layout, self.slopes, soft)
        limit = self.largest / self.scale / 4
        np.minimum(np.maximum(node.share, -limit, out=node.share), limit, out=node.share)


def _pass_work(layout: Layout) -> int:
    return 100 + len(layout.extra) + layout.work // 100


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
