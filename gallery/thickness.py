"""The thickness of a folded wall, measured along the field lines from its inner face to its outer one."""

import matplotlib.pyplot as plt
import numpy as np

import conformap as cm

t = 2 * np.pi * np.arange(300) / 300
folds = (1 + 0.2 * np.cos(5 * t) + 0.05 * np.sin(9 * t)) * np.exp(1j * t)
inner = folds * (0.85 + 0.09 * np.cos(2 * t + 1))
wall = cm.Domain(1.15 * folds, [inner])
u = cm.solve_laplace(wall, [1, 0], tol=1e-5)

x, y = np.meshgrid(*[np.linspace(-1.5, 1.5, 420)] * 2)
thickness = u.thickness(x, y)
print(f"thickness from {np.nanmin(thickness):.3f} to {np.nanmax(thickness):.3f}")

figure, ax = plt.subplots(figsize=(6, 5), layout="constrained")
figure.colorbar(
    ax.pcolormesh(x, y, thickness, cmap="magma_r", rasterized=True), label="thickness", shrink=0.8
)
for start in wall.curves[0].sample(70):
    line = u.field_line(start)
    z = line.points(np.linspace(0, line.length, 30))
    ax.plot(z.real, z.imag, color="white", linewidth=0.7)
for curve in wall.curves:
    ax.fill(curve.vertices.real, curve.vertices.imag, fill=False, edgecolor="#222", linewidth=1.4, zorder=3)
ax.set_aspect("equal")
ax.set_axis_off()
figure.savefig("thickness.png", dpi=130)
