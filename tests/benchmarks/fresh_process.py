"""Time one disk map, and weigh it, in a process that has done nothing else."""

import json
import subprocess
import sys
import warnings
from dataclasses import asdict, dataclass

from domains import BLOBS, POLYGONS, coast
from report import system_field
from timing import best_seconds

import conformap as cm

SHAPES = {"koch": cm.shapes.koch, "coast": coast, "named": (POLYGONS | BLOBS).get}


@dataclass(frozen=True)
class Measurement:
    seconds: float
    error: float
    converged: bool
    bytes_before: int
    bytes_at_peak: int


def peak_bytes():
    # On Linux `ru_maxrss` starts from the parent's size, which would hide a small solve.
    if field := system_field("self/status", "VmHWM"):
        return 1024 * int(field.split()[0])
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def measure_here(family, member, tol):
    domain, before, outcomes = SHAPES[family](member), peak_bytes(), []

    def solve():
        g = cm.disk_map(domain, 0, tol=tol, progress=False)
        outcomes.append((float(g.error), bool(g.converged), before, peak_bytes()))

    return Measurement(best_seconds(solve), *outcomes[0])


def measure(family, member, tol):
    """Map `SHAPES[family](member)` in a new process."""
    answer = subprocess.check_output([sys.executable, __file__, json.dumps([family, member, tol])])
    return Measurement(**json.loads(answer))


if __name__ == "__main__":
    warnings.simplefilter("ignore", cm.ConvergenceWarning)  # the tables mark these rows
    print(json.dumps(asdict(measure_here(*json.loads(sys.argv[1])))))
