"""Try to break the solver on seeded random problems, and compare `error` with the true error.

    python tests/benchmarks/stress.py [count] [first seed] [--family NAME] [--workers N]

Each seed is one problem; tests/random_problems says how to rebuild it. Faults are printed as they are
found, then a table by family and a tally. Exits 1 on a fault. A missed `tol` is listed, but is no fault.
"""

import argparse
import multiprocessing
import sys
import time
from collections import Counter
from multiprocessing.connection import wait
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))
from random_problems import FAMILIES, draw
from random_problems.precision import HAS_LONG_DOUBLE
from random_problems.problem import FAULTS, REFUSED, SLOW, Outcome

SLOW_SECONDS, MOST_SECONDS = 30, 120
REACHABLE_TOL = 1e-10


def serve(connection):
    while True:
        connection.send(draw(*connection.recv()).run())


class Worker:
    """A process that runs one problem at a time, and is replaced if it hangs or dies."""

    def __init__(self):
        self.connection, far_end = multiprocessing.Pipe()
        self.process = multiprocessing.Process(target=serve, args=(far_end,), daemon=True)
        self.process.start()
        far_end.close()

    def begin(self, problem):
        self.problem, self.start = problem, time.monotonic()
        self.connection.send((problem.seed, problem.family))

    def outcome(self):
        """None while it is still at work."""
        seconds = time.monotonic() - self.start
        if self.connection.poll():
            try:
                return self.connection.recv()
            except (EOFError, OSError):
                fault = {REFUSED: "the process died"}
        elif seconds > MOST_SECONDS:
            fault = {SLOW: "stopped"}
        else:
            return None
        self.stop()
        return Outcome(faults=fault, seconds=seconds)

    def stop(self):
        self.process.kill()
        self.process.join()


def run_all(problems, workers):
    """Yield each problem with its outcome, as they finish."""
    problems, idle, busy = iter(problems), [], []
    while True:
        while len(busy) < workers and (problem := next(problems, None)):
            busy.append(idle.pop() if idle else Worker())
            busy[-1].begin(problem)
        if not busy:
            break
        wait([worker.connection for worker in busy], timeout=1)
        for worker in busy.copy():
            if outcome := worker.outcome():
                busy.remove(worker)
                if worker.process.is_alive():
                    idle.append(worker)
                if outcome.seconds > SLOW_SECONDS:
                    outcome.faults.setdefault(SLOW, "finished")
                yield worker.problem, outcome
    for worker in idle:
        worker.stop()


def print_findings(problem, outcome):
    findings = [f"{kind} ({detail})" for kind, detail in outcome.faults.items()]
    if problem.tol >= REACHABLE_TOL and not outcome.converged and outcome.error >= 0:
        findings.append("missed `tol`")
    if findings:
        print(
            f"{'; '.join(findings)}: seed {problem.seed}, {problem.family}, {problem.description}, "
            f"tol {problem.tol:.0e}, true error {outcome.true_error:.1e}, error {outcome.error:.1e}, "
            f"{outcome.seconds:.1f} s",
            flush=True,
        )


def count_faults(runs):
    return Counter(kind for _, outcome in runs for kind in outcome.faults)


def count_converged(runs):
    """How many converged, and out of how many, among those whose `tol` should be in reach."""
    converged = [outcome.converged for problem, outcome in runs if problem.tol >= REACHABLE_TOL]
    return sum(converged), len(converged)


def print_table(runs):
    kinds = [kind[0].upper() + kind[1:] for kind in FAULTS]
    header = ["Family", "Problems", "Converged", *kinds, "Largest true / `error`", "Slowest"]
    print(f"\n| {' | '.join(header)} |\n|---{'|---:' * (len(header) - 1)}|")
    for family in FAMILIES:
        if own := [(problem, outcome) for problem, outcome in runs if problem.family == family]:
            faults, outcomes = count_faults(own), [outcome for _, outcome in own]
            ratio = max((each.true_error / each.error for each in outcomes if each.error > 0), default=0)
            cells = [family.replace("_", " "), len(own), "{} of {}".format(*count_converged(own))]
            cells += [faults[kind] for kind in FAULTS]
            cells += [f"{ratio:.2g}", f"{max(each.seconds for each in outcomes):.1f} s"]
            print(f"| {' | '.join(map(str, cells))} |")


def print_tally(runs, seconds):
    faults, (converged, reachable) = count_faults(runs), count_converged(runs)
    print(f"\n{len(runs)} problems in {seconds:.0f} s")
    for kind in FAULTS:
        print(f"- {kind}: {faults[kind]}")
    share = converged / max(1, reachable)
    print(f"- converged, with `tol` of {REACHABLE_TOL:g} or looser: {converged} of {reachable} ({share:.1%})")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("count", nargs="?", type=int, default=2000)
    parser.add_argument("first_seed", nargs="?", type=int, default=0)
    parser.add_argument("--family", choices=FAMILIES, help="draw every seed from this family")
    parser.add_argument("--workers", type=int, default=1)
    options = parser.parse_args()
    if options.count < 1 or options.first_seed < 0 or options.workers < 1:
        parser.error("count and workers must be positive, and the first seed must not be negative")
    if not HAS_LONG_DOUBLE:
        parser.error("the exact answers need a long double that is wider than a double")
    seeds = range(options.first_seed, options.first_seed + options.count)
    start, runs = time.monotonic(), []
    for problem, outcome in run_all((draw(seed, options.family) for seed in seeds), options.workers):
        print_findings(problem, outcome)
        runs.append((problem, outcome))
    print_table(runs)
    print_tally(runs, time.monotonic() - start)
    return bool(count_faults(runs))


if __name__ == "__main__":
    sys.exit(main())
