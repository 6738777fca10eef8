"""A lake with five islands, each of which becomes a disk."""

import numpy as np

import conformap as cm

rng = np.random.default_rng(5)


def shore(center, radius, count):
    """A polygon whose radius is a random Fourier series."""
    t, k = np.linspace(0, 2 * np.pi, count, endpoint=False), np.arange(2, count // 2)
    waves = np.cos(np.outer(t, k) + rng.uniform(0, 7, len(k))) @ (rng.normal(size=len(k)) / k**1.2)
    return center + radius * np.exp(0.2 * waves + 1j * t)


islands = [
    (-0.45 + 0.1j, 0.17),
    (0.35 + 0.35j, 0.13),
    (0.4 - 0.3j, 0.16),
    (-0.15 - 0.5j, 0.08),
    (-0.1 + 0.5j, 0.05),
]
lake = cm.Domain(shore(0, 1, 120), [shore(*island, 24) for island in islands])
g = cm.circle_map(lake, 0, tol=1e-6)
print(g, "radii:", *(f"{circle.radius:.5f}" for circle in g.circles))

g.plot()[0].figure.savefig("lake.png")
