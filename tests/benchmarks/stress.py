"""Try to break the solver on seeded random domains, and compare `error` with the true error.

    python tests/benchmarks/stress.py [seeds for each family] [first seed]

Each domain gets three problems: its natural map, or the potential of its curves; a map of its first
curve with marked points; and a Laplace problem with a known answer, half of them with Neumann sides.
The first two are checked against solves a hundred times tighter, and by round trips through the
inverse. Exits 1 if an error flatters or an inverse misses.
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np

import conformap as cm

sys.path.insert(0, str(Path(__file__).parent.parent))
import random_domains as rd

TOLERANCES = [1e-8, 1e-10, 1e-6, 1e-3, 1e-8]
HEADER = (
    "Family | Solves | Missed `tol` | `error` too low | Largest true / `error` | Inverse missed | Slowest"
)


def trials(family, seed):
    """For each problem: whether it missed, true error over `error`, the inverse's excess, and the time."""
    rng, tol = np.random.default_rng(seed), TOLERANCES[seed % len(TOLERANCES)]
    domain = cm.as_domain(family(rng))
    for solve in (lambda tol: rd.natural_solution(domain, tol), lambda tol: rd.marked_map(domain, seed, tol)):
        start = time.perf_counter()
        result = solve(tol)
        seconds, z = time.perf_counter() - start, rd.probe_points(result.domain, rng)
        z = z[~np.isinf(result(z))]  # down a long channel, the half-plane's values overflow
        excess = rd.round_trip_excess(result, z) if isinstance(result, cm.ConformalMap) else 0
        reference = solve(tol / 100)
        ratio = rd.distance(result, reference, z) / (result.error + reference.error)
        yield not result.converged, ratio, excess, seconds
    start = time.perf_counter()
    u, true_error = rd.known_laplace(domain, rng, tol, neumann_share=0.6 * (seed % 2))
    yield not u.converged, true_error / u.error, 0, time.perf_counter() - start


def main(count=30, first=0):
    warnings.simplefilter("ignore", cm.ConvergenceWarning)
    print(f"| {HEADER} |", "|---" + "|---:" * 6 + "|", sep="\n")
    faults = []
    for family in rd.FAMILIES:
        name = family.__name__.replace("_", " ")
        rows = [(seed, *row) for seed in range(first, first + count) for row in trials(family, seed)]
        seeds, missed, ratios, excesses, seconds = np.array(rows).T
        kinds = {"missed tol": missed > 0, "flattered": ~(ratios <= 1), "lost a point": ~(excesses <= 1)}
        faults += [f"{name}, seed {seed:.0f}: {kind}" for kind, bad in kinds.items() for seed in seeds[bad]]
        misses, flatters, losses = (bad.sum() for bad in kinds.values())
        cells = [name, len(rows), misses, flatters, f"{ratios.max():.2f}", losses, f"{seconds.max():.1f} s"]
        print("|", " | ".join(map(str, cells)), "|", flush=True)
    print(*faults, sep="\n")
    return any(not fault.endswith("tol") for fault in faults)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
