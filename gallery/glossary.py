"""The words of the method's page, on one small domain. It is a sketch, and solves nothing."""

import matplotlib.pyplot as plt
import numpy as np

import conformap as cm

bulge = cm.Arc(4, 4.6 + 1j, 4 + 2j)
corners = [4 + 2j, 2 + 2j, 2 + 3j, 3j, 0, 4]
shape = cm.PiecewiseCurve([bulge, *map(cm.Line, corners, corners[1:])])

figure, ax = plt.subplots(figsize=(7, 4.3), layout="constrained")
shape.plot(ax)
ax.fill([1.3, 3, 3, 2, 2, 1.3], [1.1, 1.1, 2, 2, 3, 3], color="#ffe2a8")
ax.plot([1.3, 2, 2], [3, 3, 2], color="#1b2a3a", linewidth=1.2)
ax.plot(
    [1.3, 1.3, np.nan, 3, 3, np.nan, 1.3, 3], [0, 3, np.nan, 0, 2, np.nan, 1.1, 1.1], "--", color="#6b7785"
)
ax.plot([3, 3], [1.1, 2], color="#1f8fcf", linewidth=4)
ax.plot([2, 3], [2, 2], color="#d1495b", linewidth=4)
ax.plot([0, 4], [0, 0], color="#5aa346", linewidth=4)
ax.plot([0, 2, 0.6], [3, 2, 1.6], "o", color="#1b2a3a")

LABELS = [
    ("vertex", 3j, -0.5 + 3.4j),
    ("site: a corner", 2 + 2j, 2.8 + 3j),
    ("site: a source", 0.6 + 1.6j, -0.9 + 2j),
    ("wall", 2.7 + 2j, 3.3 + 2.5j),
    ("seam", 3 + 1.5j, 3.8 + 1.4j),
    ("cut", 1.3 + 0.5j, 0.6 + 0.6j),
    ("edge", 2.2, 2.2 - 0.5j),
    ("piece", bulge(0.25), 5.1 + 0.1j),
]
arrow = {"arrowstyle": "->", "shrinkB": 4}
for word, z, at in LABELS:
    ax.annotate(word, (z.real, z.imag), (at.real, at.imag), ha="center", va="center", arrowprops=arrow)
ax.text(2.1, 1.5, "cell", ha="center", va="center")
ax.set(xlim=(-1.6, 5.5), ylim=(-0.7, 3.6))
ax.set_axis_off()
figure.savefig("glossary.png")
