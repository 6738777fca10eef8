"""The largest problems, once each, at the default tolerance. It takes a minute and 5 GB.

python tests/benchmarks/largest.py
"""

import sys
import time
from pathlib import Path

import numpy as np
from domains import coast
from fresh_process import peak_bytes

import conformap as cm

sys.path.insert(0, str(Path(__file__).parent.parent))
from random_problems.domains import holed
from random_problems.potentials import analytic_data


def hundred_holes():
    case = analytic_data(holed(np.random.default_rng(1), rows=10))
    u = case.solve(1e-8)
    return u, case.measure(u, 1e-8).true_error


def rough_coast():
    """Its exact map is unknown, so this gives only the part of the true error that is in |g|."""
    g = cm.disk_map(coast(10_000), 0)
    return g, abs(abs(g(g.domain.curves[0].sample(200_000))) - 1).max()


if __name__ == "__main__":
    print("| Problem | Time | Peak memory | `error` | Measured error |", "|---|---|---|---|---|", sep="\n")
    for name, run in [("Laplace, 100 holes", hundred_holes), ("disk map, 10,000 vertices", rough_coast)]:
        start = time.perf_counter()
        result, measured = run()
        costs = f"{time.perf_counter() - start:.0f} s | {peak_bytes() / 1e9:.1f} GB"
        print(f"| {name} | {costs} | {result.error:.0e} | {measured:.0e} |", flush=True)
