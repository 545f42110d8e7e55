"""Look for cheap plans. Nothing here is proved, so it may cut corners."""

from __future__ import annotations

import math
import random

import numpy as np

from cvtp_exact.search.sharing.bounding import Bounded, Bounder, Effort
from cvtp_exact.search.sharing.branching import branch
from cvtp_exact.search.sharing.knobs import K
from cvtp_exact.search.sharing.layout import Node, lay_out, select
from cvtp_exact.search.state import Search


def offer(search: Search, node: Node) -> bool:
    n = len(search.units.demand)
    loads = zip(node.cell.tolist(), node.quantity.tolist())
    return search.offer({divmod(cell, n): q for cell, q in loads})


class Hunter:
    def __init__(self, search: Search, bounder: Bounder, root: Bounded) -> None:
        self.search, self.bounder, self.root = search, bounder, root
        self.random, self.reach = random.Random(0), 16.0
        self.effort = Effort(K["hrounds"], K["htol"], K["halpha"], K["hwarm"])
        self.pool: tuple[int, Node | None] | None = None

    def dive(self, start: Node, heat: float, target: float, budget: int) -> bool:
        """Search depth first for plans within the target. Say whether the search was complete."""
        search, bounder, stack = self.search, self.bounder, [(start, heat, -math.inf)]
        while stack and budget > 0 and not search.out_of_time():
            (node, heat, floor), cutoff = stack.pop(), min(target, search.cost - 1)
            if floor > cutoff:
                continue
            budget -= 1
            bounded = bounder.tighten(node, heat, cutoff, self.effort)
            left = bounded.bound <= cutoff and bounder.narrow(bounder.restore(bounded), cutoff)
            if not left or not (layout := lay_out(left, bounder.rims)).size:
                continue
            if not len(layout.cells):
                offer(search, left)
                continue
            heat = min(bounded.heat * self.effort.warmth, bounder.jump / K["minb"])
            split = branch(bounder, left, layout, heat, cutoff, 0)
            halves = (split.high, split.low) if split.low_first else (split.low, split.high)
            stack += [(half, heat, bounded.bound) for half in halves]
        return not stack

    def first(self) -> None:
        room = self.bounder.jump / K["g0"]
        while not self.search.out_of_time():
            target = min(math.ceil(self.root.bound + room), self.search.cost - 1)
            start = self.bounder.narrow(self.bounder.restore(self.root), target)
            if start:
                self.dive(start, self.root.heat * 4, target, 3 * len(self.bounder.rims.low))
            if self.search.cost <= target + 1:
                return
            room *= 2.5

    def improve(self) -> None:
        """Free the routes among a few neighbouring lines of the best plan, and search those."""
        search, bounder = self.search, self.bounder
        m, n = search.units.problem.shape
        if not self.pool or self.pool[0] != search.cost:
            self.pool = search.cost, bounder.narrow(bounder.restore(self.root), search.cost)
        pool = self.pool[1]
        plan = np.zeros(m * n, np.int64)
        for (i, j), q in search.loads.items():
            plan[i * n + j] = q
        free = self._neighbourhood(pool, plan)
        keep = (free[pool.cell // n] & free[m + pool.cell % n]) | (pool.quantity == plan[pool.cell])
        done = self.dive(select(pool, keep), bounder.jump / 20, math.inf, K["lnsb"])
        self.reach = min(m + n, max(6, self.reach * (1.03 if done else 0.93)))

    def _neighbourhood(self, pool: Node, plan):
        m, n = self.search.units.problem.shape
        links = np.bincount(pool.cell, minlength=m * n).astype(float)
        links = (links > 0) * (
            self.bounder.jump / (self.bounder.jump / 10 + self.gaps(pool))
        ) ** 2 + 1e-6
        links[plan > 0] = 300
        links = links.reshape(m, n)
        free, pull = np.zeros(m + n, np.bool_), np.full(m + n, 1e-9)
        for _ in range(int(self.reach)):
            [line] = self.random.choices(range(m + n), (pull * ~free) ** 2)
            free[line] = True
            if line < m:
                pull[m:] += links[line]
            else:
                pull[:m] += links[:, line - m]
        return free

    def gaps(self, pool):
        if not hasattr(self, "_gaps"):
            from cvtp_exact.search.sharing.hard import bound_and_regrets

            b = self.bounder
            node = b.restore(self.root)
            _, r, _ = bound_and_regrets(node, b.rims, lay_out(node, b.rims), b.scale)
            m, n = self.search.units.problem.shape
            self._gaps = np.full(m * n, np.inf)
            np.minimum.at(self._gaps, node.cell[node.quantity > 0], r[node.quantity > 0] / b.scale)
        return self._gaps
