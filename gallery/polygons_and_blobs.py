"""Polygons and smooth shapes mapped onto the disk. A line has the same colour in both pictures."""

import matplotlib.pyplot as plt
import numpy as np

import conformap as cm

arch = [cm.Line(-1, 1), cm.Line(1, 1 + 1j), cm.Arc(1 + 1j, 2j, -1 + 1j), cm.Line(-1 + 1j, -1)]
shapes = {
    "vertices": [0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j],
    "a stock shape": cm.shapes.star(5),
    "lines and arcs": cm.PiecewiseCurve(arch),
    "a formula": lambda t: np.exp(1j * t) * (1 + 0.25 * np.cos(3 * t) + 0.15 * np.sin(5 * t)),
}

figure, axes = plt.subplots(2, 4, figsize=(10, 4.8), height_ratios=[3, 2], layout="constrained")
for pair, (name, shape) in zip(axes.T, shapes.items()):
    g = cm.disk_map(shape)
    g.plot(pair)
    pair[0].set_title(f"From {name}\nerror {g.error:.0e}")
    pair[0].set_anchor("N")  # so that the titles line up
for ax in axes.flat:
    ax.set_axis_off()
figure.savefig("polygons_and_blobs.png")
