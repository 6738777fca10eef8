"""Seepage under a dam with a cut-off wall, through silt that lies on sand. Units are metres and days."""

import conformap as cm

ground = [-40 - 20j, 40 - 20j, 40, 10, -10, -10 - 6j, -10, -40]
tight = cm.Neumann()
soils = [
    cm.Material(ground[:3] + ground[-1:], 0.5),
    cm.Material([-40 - 20j, 40 - 20j, 40 - 9j, -40 - 12j], 2),
]
head = cm.solve_laplace(ground, [tight, tight, 0, tight, tight, tight, 8, tight], materials=soils)
print(f"seepage {head.flux(side=6):.6f} m³ a day for each metre of dam")
print(f"head under the middle of the dam {head(0):.6f} m")

ax = head.plot(lines=12)
ax.fill([-10, 10, 2, -6], [0, 0, 10, 10], color="0.6")
ax.fill([-40, -10, -6.8, -40], [0, 0, 8, 8], color="lightblue")
ax.set_ylim(-21, 11)
ax.figure.savefig("dam.png")
