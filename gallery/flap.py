"""The lift of a wing with a flap. The unknown is the stream function, which is constant on each."""

import matplotlib.pyplot as plt
import numpy as np

import conformap as cm


def airfoil(nose, tail):
    """A symmetric section that is 12% thick, with its tail as its one corner."""

    def outline(t):
        x = (1 + np.cos(t)) / 2
        return nose + (tail - nose) * (x + 0.156j * np.cos(t / 2) * (1 - x))

    return cm.ParametricCurve(outline, (0, 2 * np.pi))


attack, tails = np.radians(4), [1, 1.28 - 0.17j]
air = cm.Domain.outside(airfoil(0, tails[0]), airfoil(0.98 - 0.05j, tails[1]))
free = cm.solve_laplace(air, [cm.Floating(), cm.Floating()], stream=1j * np.exp(1j * attack))
spins = cm.solve_laplace_batch(air, [[cm.Floating(a), cm.Floating(b)] for a, b in np.eye(2)])

# Kutta's condition: choose the circulations that cancel the singular term at each tail.
terms = np.array([[u.corner_term(tail)[1] for u in (*spins, free)] for tail in tails])
circulations = np.linalg.solve(terms[:, :2], -terms[:, 2])
flow = free + circulations[0] * spins[0] + circulations[1] * spins[1]
print(f"lift coefficient, on the main chord: {-2 * circulations.sum():.5f}")

x, y = np.meshgrid(np.linspace(-0.5, 1.8, 900), np.linspace(-0.6, 0.55, 450))
ax = air.plot(plt.subplots(figsize=(7.5, 4), layout="constrained")[1])
ax.contour(
    x, y, flow(x, y), flow(0) + 0.05 * (np.arange(-40, 40) + 0.5), colors="C0", linewidths=0.8, linestyles="-"
)
ax.set(xlim=(-0.5, 1.8), ylim=(-0.6, 0.55))
ax.figure.savefig("flap.png")
