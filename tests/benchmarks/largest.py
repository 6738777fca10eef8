"""The largest problems, once each and in a new process. It takes three minutes and 4 GB.

python tests/benchmarks/largest.py
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from domains import coast, rugged_coast
from fresh_process import peak_bytes

import conformap as cm

sys.path.insert(0, str(Path(__file__).parent.parent))
from random_problems.domains import holed
from random_problems.potentials import analytic_data


def hundred_holes():
    case = analytic_data(holed(np.random.default_rng(1), rows=10))
    return lambda: case.solve(1e-8), lambda u: case.measure(u, 1e-8).true_error


def thousand_round_holes():
    holes = [cm.Circle(x + 0.5 + 1j * (y + 0.5), 0.25) for x in range(40) for y in range(25)]
    data = [0] + [k % 2 for k in range(len(holes))]

    def misfit(u):
        return max(abs(u(curve.sample(100)) - value).max() for curve, value in zip(u.domain.curves, data))

    return lambda: cm.solve_laplace(cm.Domain([0, 40, 40 + 25j, 25j], holes), data), misfit


def disk_map(vertices, tol):
    return lambda: cm.disk_map(vertices, 0, tol=tol), lambda g: abs(
        abs(g(g.domain.curves[0].sample(200_000))) - 1
    ).max()


PROBLEMS = {
    "Laplace, 100 mixed holes | 1e-8": hundred_holes,
    "Laplace, 1,000 round holes | 1e-8": thousand_round_holes,
    "disk map, a jagged outline of 10,000 vertices | 1e-8": lambda: disk_map(coast(10_000), 1e-8),
    "disk map, a coast of 100,000 vertices | 1e-4": lambda: disk_map(rugged_coast(100_000), 1e-4),
}


def row(name):
    solve, measure = PROBLEMS[name]()
    start = time.perf_counter()
    result = solve()
    costs = f"{time.perf_counter() - start:.0f} s | {peak_bytes() / 1e9:.1f} GB"
    return f"| {name} | {costs} | {result.error:.0e} | {measure(result):.0e} |".replace("e-0", "e-")


if __name__ == "__main__":
    print("| Problem | `tol` | Time | Peak memory | `error` | Measured error |", "|---" * 6 + "|", sep="\n")
    for name in PROBLEMS:
        with ProcessPoolExecutor(1) as pool:
            print(pool.submit(row, name).result(), flush=True)
