"""Potential flow round an airfoil: map it to a circle, where the flow is known, and add circulation."""

import matplotlib.pyplot as plt
import numpy as np

import conformap as cm

wing = cm.shapes.naca("4415")  # of chord 1, with its trailing edge at z = 1
attack = np.radians(8)
g = cm.exterior_map(wing)

# Far away z ≈ capacity * w. The Kutta condition puts a stagnation point at the trailing edge's image.
wind = g.capacity * np.exp(-1j * attack)
circulation = 4 * np.pi * g.capacity * np.sin(attack - np.angle(g(1)))
print(f"lift coefficient: {2 * circulation:.6f}")


def stream(z):
    w = g(z)
    return (wind * w + np.conj(wind) / w).imag + circulation / (2 * np.pi) * np.log(abs(w))


def pressure(z):
    w = g(z)
    velocity = (wind - np.conj(wind) / w**2 + 1j * circulation / (2 * np.pi * w)) * g.derivative(z)
    return 1 - abs(velocity) ** 2


# The map's own mesh hugs the wall. Turning everything makes the wind horizontal.
z = g.grid(rows=np.geomspace(1.0001, 7, 120), columns=720)
turned = z * np.exp(-1j * attack)
x, y = turned.real, turned.imag

figure, ax = plt.subplots(figsize=(9, 4.2), layout="compressed")
bands = ax.contourf(
    x, y, pressure(z), np.linspace(-2, 1, 25), cmap="RdBu_r", vmin=-2.4, vmax=2.4, extend="min"
)
ax.contour(x, y, stream(z), np.linspace(-1, 1, 51), colors="#1b2a3a", linewidths=0.5, linestyles="solid")
ax.fill(x[0], y[0], facecolor="white", edgecolor="#1b2a3a", zorder=3)
ax.set(xlim=(-0.45, 1.45), ylim=(-0.48, 0.46), aspect="equal", xticks=[], yticks=[])
ax.set_title(f"NACA 4415 at {np.degrees(attack):g}°: lift coefficient {2 * circulation:.4f}")
figure.colorbar(bands, label="pressure coefficient", ticks=[-2, -1, 0, 1])
figure.savefig("airfoil.png")
