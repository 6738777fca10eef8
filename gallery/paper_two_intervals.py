"""Least squares on two intervals: the plain fit looks right, but stalls at a few digits."""

import numpy as np
from _vandermonde import compare, plain_polyfit

import conformap as cm

intervals = [(-1, -1 / 3), (1 / 3, 1)]
x = np.concatenate([np.linspace(a, b, 500) for a, b in intervals])

figure = compare(
    r"Least-squares fit to $\mathrm{sign}(x)$ on $[-1, {-1/3}] \cup [1/3, 1]$",
    [lambda n: plain_polyfit(x, np.sign(x), n), lambda n: cm.polyfit(x, np.sign(x), n)],
    np.sign,
    intervals,
    shown=80,
    degrees=range(2, 121, 2),
)
figure.savefig("paper_two_intervals.png")
