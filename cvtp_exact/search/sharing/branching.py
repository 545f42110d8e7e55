"""Choose where to split a node."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from cvtp_exact.search.compiled import kernel
from cvtp_exact.search.sharing.bounding import Bounder
from cvtp_exact.search.sharing.knobs import K
from cvtp_exact.search.sharing.layout import BEGIN, END, Floats, Ints, Layout, Node, select
from cvtp_exact.search.sharing.soft import FLOOR, Soft


@dataclass(frozen=True)
class Branch:
    cell: int
    at: int
    low: Node
    high: Node
    low_first: bool


@kernel
def doubts(
    node: Node, layout: Layout, odds: Floats, jump: float, lin: float
) -> tuple[Floats, Ints, Floats]:
    """For each open cell the most doubtful split: a score, the entry before it, the odds below."""
    count = len(layout.cells)
    score, place, below = np.full(count, -1.0), np.zeros(count, np.int64), np.zeros(count)
    for c in range(count):
        total = 0.0
        for e in range(layout.cells[c, BEGIN], layout.cells[c, END] - 1):
            total += odds[e]
            rise = abs(node.cost[e + 1] - node.cost[e]) / jump
            doubt = (min(total, 1 - total) + 1e-9) * (rise + lin)
            if doubt > score[c]:
                score[c], place[c], below[c] = doubt, e, total
    return score, place, below


def branch(
    bounder: Bounder, node: Node, layout: Layout, heat: float, cutoff: float, probes: int
) -> Branch:
    soft = bounder.soften(node, layout, heat)
    base = bounder.sweep(layout, soft, K["pre"], 0.0, math.inf)
    score, place, below = doubts(node, layout, soft.odds, bounder.jump, K["lin"])
    best, c, sides = -1.0, int(score.argmax()), [soft, soft]
    low_first = below[c] > 0.5
    for candidate in np.argsort(-score)[:probes].tolist():
        trials = [_without(soft, part) for part in _parts(layout, candidate, place[candidate])]
        gains = [bounder.sweep(layout, t, K["probe"], 0.0, math.inf) - base for t in trials]
        value = max(gains[0], heat / 1000) * max(gains[1], heat / 1000)
        if value > best:
            best, c, sides, low_first = value, candidate, trials, gains[0] < gains[1]
    halves = []
    for side, part in zip(sides, _parts(layout, c, place[c])):
        bounder.harden(node, layout, side)
        keep = np.ones(len(node.cell), np.bool_)
        keep[part] = False
        halves.append(select(node, keep))
    return Branch(int(node.cell[place[c]]), int(node.quantity[place[c]]), *halves, low_first)


def _parts(layout: Layout, c: int, e: int) -> tuple[slice, slice]:
    """The entries that the low half and the high half each lose."""
    return slice(e + 1, layout.cells[c, END]), slice(layout.cells[c, BEGIN], e + 1)


def _without(soft: Soft, part: slice) -> Soft:
    row, column = soft.row.copy(), soft.column.copy()
    row[part] = column[part] = FLOOR
    return soft._replace(row=row, column=column, taken=soft.taken.copy())
