"""Search for the constants in conformap/solver/tuning.py that take the least work.

    python tests/benchmarks/tune.py [trials] [seed]

Each trial changes a few constants at random, and is kept if the geometric mean of the work falls. Work is
counted and not timed, so the search repeats exactly. It prints the changes that it kept; confirm them with
run.py and stress.py before adopting them.
"""

import sys
import warnings

import numpy as np
from domains import BLOBS, POLYGONS, coast

import conformap as cm
from conformap.solver import tuning
from conformap.solver.adapt import passes
from conformap.solver.basis import exponents
from conformap.solver.system import local

SHAPES = [*POLYGONS.values(), *BLOBS.values(), coast(48), coast(96), cm.shapes.koch(2), cm.shapes.comb()]
SHAPES += [cm.shapes.text(letter) for letter in "SG3"]
TOLERANCES = [1e-4, 1e-8, 1e-10]
# The Python that goes with factoring a cell, and with one pass over it, in floating-point operations.
CELL_COST, PASS_COST = 8e6, 4e6
MISS_COST = 10  # the factor on a solve that misses its tolerance
NAMES = [name for name in vars(tuning) if name.isupper()]


class Meter:
    def __init__(self):
        self.work, factor, fit = 0.0, local.damped_qr, passes.Fitter.fit

        def metered_factor(matrix, damping, overwrite):
            self.work += CELL_COST + 4 * matrix.shape[0] * matrix.shape[1] ** 2
            return factor(matrix, damping, overwrite)

        def metered_fit(fitter):
            result = fit(fitter)
            for system in result.system.systems:
                shared = system.seam_rows.stop - system.seam_rows.start
                self.work += PASS_COST + shared**2 * (system.q.shape[1] + 3 * shared)
            return result

        local.damped_qr, passes.Fitter.fit = metered_factor, metered_fit

    def mean_work(self, domains):
        exponents.curved_corner.cache_clear()
        exponents.smooth_joint.cache_clear()
        works = []
        for domain in domains:
            for tol in TOLERANCES:
                self.work = CELL_COST  # a smooth curve may need no cells
                converged = cm.disk_map(domain, tol=tol).converged
                works.append(self.work * (1 if converged else MISS_COST))
        return np.exp(np.mean(np.log(works)))


def main(trials=100, seed=0):
    warnings.simplefilter("ignore", cm.ConvergenceWarning)
    rng, meter, domains = np.random.default_rng(seed), Meter(), [cm.as_domain(shape) for shape in SHAPES]
    first = best = meter.mean_work(domains)
    kept = {}
    for trial in range(trials):
        old = {name: getattr(tuning, name) for name in rng.choice(NAMES, 3, replace=False).tolist()}
        new = {
            name: type(value)(f"{value * np.exp(0.2 * rng.normal()):.{0 if type(value) is int else 2}f}")
            for name, value in old.items()
        }
        vars(tuning).update(new)
        if (work := meter.mean_work(domains)) < 0.998 * best:
            best, kept = work, kept | new
            print(f"trial {trial}: {best / first:.3f} of the first work", flush=True)
        else:
            vars(tuning).update(old)
    print(*(f"{name} = {value}" for name, value in kept.items()), sep="\n")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
