"""The map of a blob onto the disk as g(z) = z exp(h(z)), where Re h = -log|z| on the boundary."""

import matplotlib.pyplot as plt
import numpy as np
import shapely
from _vandermonde import COLOURS, NAMES, plain_analytic_fit, plot_errors

import conformap as cm


def disk_map(h):
    return lambda z: z * np.exp(h(z) - 1j * h(0).imag)  # Im h(0) = 0 makes g'(0) positive


t = np.linspace(0, 2 * np.pi, 2400, endpoint=False)
blob = 0.35 + np.exp(1j * t) * (1 + 0.15 * np.cos(2 * t) + 0.12 * np.sin(3 * t) + 0.02 * np.cos(5 * t))
blob /= abs(blob).max()  # the plain method's best case
z, between = blob[::2], blob[1::2]
maps = [
    lambda n: disk_map(plain_analytic_fit(z, -np.log(abs(z)), n)),
    lambda n: disk_map(cm.harmonic_fit(z, -np.log(abs(z)), n).analytic),
]
degrees = range(10, 201, 10)

rows = np.linspace(-1, 1, 400)[:, None] + 1j * np.linspace(-1, 1, 21)
grid = np.hstack([rows, 1j * rows])
grid[~shapely.contains_xy(shapely.Polygon(np.c_[z.real, z.imag]), grid.real, grid.imag)] = np.nan

figure = plt.figure(figsize=(8, 5.6), layout="constrained")
figure.suptitle("A blob and its image under $g(z) = z\\,e^{h(z)}$")
for half, fit, name, colour in zip(figure.subfigures(1, 2), maps, NAMES, COLOURS):
    axes = half.subplot_mosaic("zw;ee")
    half.suptitle(f"{name}, degree 200")
    for ax, g in [(axes["z"], np.asarray), (axes["w"], fit(200))]:
        lines, outline = g(grid), g(blob)
        ax.plot(lines.real, lines.imag, color=colour, linewidth=0.6)
        ax.plot(outline.real, outline.imag, color="black", linewidth=1.2)
        ax.plot(0, 0, "k.")
        ax.set_aspect("equal")
        ax.set_axis_off()
    plot_errors(axes["e"], degrees, [abs(abs(fit(n)(between)) - 1).max() for n in degrees], colour)
    axes["e"].set_ylabel("largest distance from the circle")
figure.savefig("paper_blob.png")
