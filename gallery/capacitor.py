"""Three conductors in a grounded shield: their capacitance matrix, and the field between them."""

import numpy as np
import shapely

import conformap as cm

conductors = [cm.Circle(-1.5 - 0.2j, 0.45), shapely.box(-0.14, -0.9, 0.14, 0.9), [1.1, 2 - 0.55j, 2 + 0.55j]]
cable = cm.Domain(cm.Ellipse(0, 3, 1.8), holes=conductors)

capacitance = cm.capacitance_matrix(cable)
with np.printoptions(precision=6, suppress=True):
    print("capacitance per unit length, over the permittivity:", capacitance, sep="\n")

volts = [0, 1, -1, 0.8]  # the shield comes first
ax = cm.solve_laplace(cable, volts).plot(cmap="coolwarm")
for x, y, volt in zip([-1.5, 0, 1.7], [-0.2, 0, 0], volts[1:]):
    ax.text(x, y, f"${volt:+g}$ V", ha="center", va="center", rotation=90 if x == 0 else 0)
ax.set_title("Three conductors in a grounded shield")
ax.figure.savefig("capacitor.png")
