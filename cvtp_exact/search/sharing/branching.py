"""Choose where to split a node."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cvtp_exact.search.compiled import kernel
from cvtp_exact.search.sharing.bounding import Bounder
from cvtp_exact.search.sharing.layout import BEGIN, END, Floats, Ints, Layout, Node, select
from cvtp_exact.search.sharing.soft import FLOOR, Soft

CANDIDATES = 8  # splits tried for the proof
WARM_UP, TRIAL = 4, 6  # sweeps before the candidates are picked, and on each half of each
LIKELY = 0.8  # a dive looks for a jump in cost that is paid with about these odds


@dataclass(frozen=True)
class Branch:
    """The halves of a node in which `cell` holds at most `at`, and more."""

    cell: int
    at: int
    low: Node
    high: Node


def strongest_split(bounder: Bounder, node: Node, layout: Layout, heat: float) -> Branch:
    """Try the most doubtful splits, and take the one that raises both halves' bounds the most.

    The checker is slow beside a sweep, so a smaller tree repays this work.
    """
    soft = bounder.soften(node, layout, heat)
    base = bounder.sweep(layout, soft, WARM_UP)
    score, place = _doubts(node, layout, soft.odds, bounder.jump, 0.5)

    def trial(c: int) -> tuple[float, int, list[Soft]]:
        halves = [_without(soft, part) for part in _losses(layout, c, place[c])]
        low, high = (max(bounder.sweep(layout, h, TRIAL) - base, heat / 1000) for h in halves)
        return low * high, c, halves

    candidates = (
        c for k, c in enumerate(np.argsort(-score)[:CANDIDATES]) if not (k and bounder.stop())
    )
    _, c, halves = max(map(trial, candidates), key=lambda tried: tried[0])
    return _branch(bounder, node, layout, c, place[c], halves)


def likely_halves(bounder: Bounder, node: Node, layout: Layout, heat: float) -> tuple[Node, Node]:
    """A split for a dive, with the half that more probably holds a cheap plan first."""
    soft = bounder.soften(node, layout, heat)
    bounder.sweep(layout, soft, WARM_UP)
    score, place = _doubts(node, layout, soft.odds, bounder.jump, LIKELY)
    c = int(score.argmax())
    split = _branch(bounder, node, layout, c, place[c], [soft, soft])
    above = soft.odds[_losses(layout, c, place[c])[0]].sum()
    return (split.high, split.low) if above >= 0.5 else (split.low, split.high)


@kernel
def _doubts(
    node: Node, layout: Layout, odds: Floats, jump: float, aim: float
) -> tuple[Floats, Ints]:
    """For each open cell, the best score of a split and the entry just below it.

    A split scores by the rise in cost across it, and by how near the odds above it are to `aim`.
    """
    score, place = np.full(len(layout.cells), -1.0), np.zeros(len(layout.cells), np.int64)
    for c in range(len(score)):
        below = 0.0
        for e in range(layout.cells[c, BEGIN], layout.cells[c, END] - 1):
            below += odds[e]
            rise = abs(node.cost[e + 1] - node.cost[e]) / jump
            doubt = (min(below / (1 - aim), (1 - below) / aim) + 1e-9) * (rise + 0.05)
            if doubt > score[c]:
                score[c], place[c] = doubt, e
    return score, place


def _losses(layout: Layout, c: int, e: int) -> tuple[slice, slice]:
    """The entries that the low half and the high half each lose."""
    return slice(e + 1, layout.cells[c, END]), slice(layout.cells[c, BEGIN], e + 1)


def _without(soft: Soft, part: slice) -> Soft:
    row, column = soft.row.copy(), soft.column.copy()
    row[part] = column[part] = FLOOR
    return soft._replace(row=row, column=column, taken=soft.taken.copy())


def _branch(
    bounder: Bounder, node: Node, layout: Layout, c: int, e: int, softs: list[Soft]
) -> Branch:
    halves = []
    for soft, part in zip(softs, _losses(layout, c, e)):
        bounder.harden(node, layout, soft)
        keep = np.ones(len(node.cell), np.bool_)
        keep[part] = False
        halves.append(select(node, keep))
    return Branch(int(node.cell[e]), int(node.quantity[e]), *halves)
