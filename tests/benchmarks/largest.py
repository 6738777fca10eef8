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
import random_domains as rd


def hundred_holes():
    rng = np.random.default_rng(1)
    return rd.known_laplace(rd.holed(rng, rows=10), rng, 1e-8)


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
