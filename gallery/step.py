"""A stream over a step. Its streamlines are the level lines of the half-plane, carried back."""

import matplotlib.pyplot as plt
import numpy as np

import conformap as cm

far = cm.Infinity(1, -1)
bed = cm.Polygon([1j, 0, far])
g = cm.half_plane_map(bed, [1j, 0, far])

ax = bed.plot(plt.subplots(figsize=(7, 3.3), layout="constrained")[1])
streamlines = g.grid(np.linspace(0.1, 4.5, 18), np.linspace(-9, 9, 900), kind="cartesian")
ax.plot(streamlines.real.T, streamlines.imag.T, color="#1f8fcf", linewidth=0.9)
ax.set(xlim=(-3.5, 3.5), ylim=(-0.2, 3))
ax.figure.savefig("step.png")
