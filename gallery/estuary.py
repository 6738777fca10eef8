"""An orthogonal grid for an estuary with two tributaries, from twelve marks on its coast."""

import matplotlib.pyplot as plt
import numpy as np

import conformap as cm

# Each bank runs from one mark to the next, counter-clockwise, and starts with its turn.
LEFT, RIGHT = 1, -1
banks = [
    (LEFT, [0.2, 1.5 + 0.7j, 2.8 + 0.9j, 3.9 + 0.8j]),
    (RIGHT, [3.9 + 0.8j, 4.2 + 0j, 4.0 - 0.8j, 4.5 - 1.7j]),
    (LEFT, [4.5 - 1.7j, 4.9 - 1.45j]),  # the southern tributary
    (LEFT, [4.9 - 1.45j, 4.55 - 0.7j, 4.8 + 0.1j, 4.8 + 0.9j]),
    (RIGHT, [4.8 + 0.9j, 6.2 + 1.3j, 7.6 + 1.0j, 8.8 + 0.5j, 10.1 + 0.9j]),
    (LEFT, [10.1 + 0.9j, 9.8 + 1.45j]),  # the river
    (LEFT, [9.8 + 1.45j, 8.8 + 1.2j, 7.8 + 1.75j, 6.8 + 2.2j]),
    (RIGHT, [6.8 + 2.2j, 6.9 + 3.0j, 7.6 + 3.6j, 7.9 + 4.2j]),
    (LEFT, [7.9 + 4.2j, 7.45 + 4.4j]),  # the northern tributary
    (LEFT, [7.45 + 4.4j, 7.1 + 3.85j, 6.35 + 3.2j, 6.05 + 2.35j]),
    (RIGHT, [6.05 + 2.35j, 4.6 + 2.3j, 3.2 + 2.7j, 1.8 + 2.8j, 0.4 + 3.6j]),
    (LEFT, [0.4 + 3.6j, 0 + 1.8j, 0.2]),  # the open sea
]


def bank(points):
    """The polynomial through the points."""
    curve = cm.polyfit(np.linspace(0, 1, len(points)), points, len(points) - 1)
    return curve(np.linspace(0, 1, 8 * len(points) - 15)[:-1] if points[2:] else [0.0])


coast = np.concatenate([bank(points) for _, points in banks])
marks, turns = np.array([points[0] for _, points in banks]), np.array([turn for turn, _ in banks])
g = cm.rectilinear_map(coast, marks, turns, tol=1e-6)
mesh = g.grid(fit=True)  # NaN on land
print(g, mesh.shape)

figure, axes = plt.subplots(1, 2, figsize=(8.8, 3.4), width_ratios=[5, 4], layout="constrained")
for ax, nodes, outline, corners in zip(axes, (mesh, g(mesh)), (coast, g.vertices), (marks, g.vertices)):
    ax.fill(outline.real, outline.imag, facecolor="#dcebf7", edgecolor="#24364b")
    for lines in nodes, nodes.T:
        ax.plot(lines.real, lines.imag, color="#1f6fb0", linewidth=0.4)
    for turn, name, colour in (LEFT, "left turn", "#12a08f"), (RIGHT, "right turn", "#d1495b"):
        chosen = corners[turns == turn]
        ax.plot(chosen.real, chosen.imag, "o", color=colour, markersize=5, label=name)
    ax.set_aspect("equal")
    ax.set_axis_off()
axes[0].legend(loc="lower left", frameon=False)
figure.savefig("estuary.png")
