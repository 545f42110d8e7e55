"""Time linear problems in memory beside POT's `emd` and networkx's network simplex.

    python benchmarks/linear.py [--sizes 10 100 1000] [--repeats 3]

Each solver starts from its own form of the problem, already built. Our time includes the check of
the certificate. Each figure is the least CPU time among the repeats, and all costs must agree.
"""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable

import networkx
import numpy
import ot
from tabulate import tabulate

from cvtp_exact.exact import Exact
from cvtp_exact.model import Problem
from cvtp_exact.search import solve

Table = tuple[list[int], list[int], list[list[int]]]
Run = Callable[[], Exact | None]


def generate(kind: str, size: int, seed: int) -> Table:
    """Balanced rims up to 100, and costs drawn up to 1000 or taken from distances in a plane."""
    rng = numpy.random.default_rng(seed)
    supply = rng.integers(1, 101, size)
    if kind == "random":
        costs = rng.integers(1, 1001, (size, size))
    else:
        origins, destinations = rng.uniform(0, 1000, (2, size, 2))
        costs = numpy.linalg.norm(origins[:, None] - destinations, axis=2).round().astype(int)
    return supply.tolist(), rng.permutation(supply).tolist(), costs.tolist()


def ours(table: Table) -> Run:
    problem = Problem(*table)

    def run() -> Exact | None:
        solution = solve(problem, time_limit=None)
        return solution.cost if solution.status == "optimal" else None

    return run


def pot(table: Table) -> Run:
    supply, demand, costs = (numpy.array(part, dtype=float) for part in table)
    return lambda: round((ot.emd(supply, demand, costs, numItermax=10**9) * costs).sum())


def network_x(table: Table) -> Run:
    supply, demand, costs = table
    graph = networkx.DiGraph()
    for node, amount in enumerate([-stock for stock in supply] + demand):
        graph.add_node(node, demand=amount)
    for i, row in enumerate(costs):
        graph.add_weighted_edges_from((i, len(supply) + j, cost) for j, cost in enumerate(row))
    return lambda: networkx.network_simplex(graph)[0]


def measure(prepare: Callable[[Table], Run], table: Table, repeats: int) -> tuple[object, float]:
    """The cost and the least time. A run of over ten seconds is not repeated."""
    times: list[float] = []
    while len(times) < repeats and sum(times) < 10:
        run, start = prepare(table), time.process_time()
        cost = run()
        times.append(time.process_time() - start)
    return cost, min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sizes", nargs="+", type=int, default=[10, 30, 100, 300, 1000])
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    ours(generate("random", 200, 0))()  # compile, or load what was compiled
    rows = []
    for kind in args.kinds:
        for size in args.sizes:
            table = generate(kind, size, args.seed)
            costs, times = zip(*(measure(s, table, args.repeats) for s in SOLVERS), strict=True)
            if len(set(costs)) > 1:
                raise SystemExit(f"the solvers disagree on {kind} {size}×{size}: {costs}")
            rows.append([kind, f"{size}×{size}", costs[0], *times, times[0] / times[1]])
    headers = ["Costs", "Size", "Optimum", "cvtp (s)", "POT (s)", "networkx (s)", "cvtp / POT"]
    print(tabulate(rows, headers, "github", floatfmt=("", "", "", ".4f", ".4f", ".4f", ".1f")))


KINDS = ["random", "distances"]
SOLVERS = [ours, pot, network_x]

if __name__ == "__main__":
    main()
