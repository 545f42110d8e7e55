"""The proof's tree, grown best bound first."""

from __future__ import annotations

import heapq
import itertools
import math
import time
from array import array
from dataclasses import dataclass, field

import numpy as np

from cvtp_exact.proof import Close, Shares, Split, Step
from cvtp_exact.search.sharing.bounding import Bounded, Bounder, Effort
from cvtp_exact.search.sharing.branching import branch
from cvtp_exact.search.sharing.hunting import Hunter, offer
from cvtp_exact.search.sharing.knobs import K
from cvtp_exact.search.sharing.layout import Node, empties_a_cell, lay_out, select
from cvtp_exact.search.sharing.tables import rims_of, root_of
from cvtp_exact.search.state import Outcome, Search


@dataclass
class Case:
    bounded: Bounded
    floor: float
    split: tuple[int, int] | None = None
    children: list[Case] = field(default_factory=list)


def prove(search: Search) -> Outcome:
    t0 = time.process_time()
    root = root_of(search.units)
    bounder = Bounder(root, rims_of(search.units))
    effort = Effort(K["rounds"], K["tol"], K["alpha"], K["warm"])
    bounded = bounder.tighten(
        root, bounder.jump / 5, search.cost - 1, Effort(K["rounds"], K["tol"], 0.03, 4)
    )

    def log(what):
        if K["v"]:
            print(
                f"  {time.process_time() - t0:.2f} {what} ub {search.cost} lb {heap[0][0] if heap else None} nodes {nodes} open {len(heap)} hunt {hunted / bounder.work:.2f} reach {hunter.reach:.0f} chk {checking:.1f}",
                flush=True,
            )

    hunter = Hunter(search, bounder, bounded)
    order, nodes, checking, hunted = itertools.count(), 1, bounded.checking, 0
    top = Case(bounded, bounded.bound)
    heap = [(top.floor, next(order), top)]
    log("root")
    if search.cost - 1 >= bounded.bound:
        hunter.first()
    log("first")
    start = bounder.work
    stale = 0
    while heap and heap[0][0] <= search.cost - 1 and not search.out_of_time(checking):
        before, cost = bounder.work, search.cost
        if stale < K["share"] * (bounder.work - start):
            if hunter.random.random() < K["dive"] / 10:
                case = heap[0][2]
                target = case.floor + (search.cost - 1 - case.floor) * hunter.random.uniform(0.5, 1)
                hunter.dive(
                    bounder.restore(case.bounded),
                    case.bounded.heat * 2,
                    math.ceil(target),
                    2 * len(bounder.rims.low),
                )
                what = "dive"
            else:
                hunter.improve()
                what = "lns"
            hunted += bounder.work - before
            stale += bounder.work - before
            if search.cost < cost:
                log(what)
                stale = min(stale, K["share"] * (bounder.work - start) * 0.7)
            continue
        _, _, case = heapq.heappop(heap)
        cutoff = search.cost - 1
        node = bounder.narrow(bounder.restore(case.bounded), cutoff)
        if node is None:
            continue
        layout, halves = lay_out(node, bounder.rims), [node]
        heat = min(case.bounded.heat * effort.warmth, bounder.jump / K["minb"])
        if layout.size and len(layout.cells):
            split = branch(bounder, node, layout, heat, cutoff, K["cands"])
            case.split, halves = (split.cell, split.at), [split.low, split.high]
        elif layout.size:
            offer(search, node)
            log("tree")
        for half in halves:
            bounded = bounder.tighten(half, heat, cutoff, effort)
            child = Case(bounded, max(case.floor, bounded.bound))
            case.children.append(child)
            nodes, checking = nodes + 1, checking + bounded.checking
            if K["v"] and nodes & (nodes - 1) == 0 and nodes > 100:
                log(f"n={len(half.cell)} heat 1/{bounder.jump / bounded.heat:.0f}")
            if bounded.bound <= cutoff:
                heapq.heappush(heap, (child.floor, next(order), child))
        search.report(math.ceil(case.floor), nodes)
    bound = min(search.cost, math.ceil(heap[0][0])) if heap else search.cost
    log("end")
    K["nodes"], K["work"] = nodes, bounder.work
    return Outcome(steps_of(top, bounder, bound - 1), bound)


def steps_of(top: Case, bounder: Bounder, cutoff: int) -> list[Step]:
    n = len(bounder.rims.low) - bounder.rims.origins
    steps: list[Step] = []
    stack: list[tuple[Case, Node | None]] = [(top, bounder.root)]
    while stack:
        case, node = stack.pop()
        if node is not None:
            shares = case.bounded.shares[np.searchsorted(case.bounded.entries, node.entry)]
            given = shares != 0
            columns = node.cell[given], node.quantity[given], shares[given]
            steps.append(
                Shares(
                    [int(bounder.scale)],
                    *(array("i", c.astype(np.int32).tobytes()) for c in columns),
                )
            )
            node = bounder.narrow(node._replace(share=shares / bounder.scale), cutoff)
        if node is None:
            steps.append(Close())
        elif case.split is None:
            stack.append((case.children[0], node))
        else:
            cell, at = case.split
            steps.append(Split(*divmod(cell, n), at))
            elsewhere, above = node.cell != cell, node.quantity > at
            low, high = elsewhere | ~above, elsewhere | above
            stack.append(
                (case.children[1], select(node, high) if (above & ~elsewhere).any() else None)
            )
            stack.append(
                (case.children[0], None if empties_a_cell(node, low) else select(node, low))
            )
    return steps
