"""The torsion constant of an I section with root fillets, from Prandtl's stress function."""

import numpy as np

import conformap as cm

height, width, web, flange, radius = 200, 200, 9, 15, 18  # HEB 200, in millimetres


def box(x, y):
    return cm.Polygon([-x - 1j * y, x - 1j * y, x + 1j * y, -x + 1j * y])


x, y = width / 2 - web / 2 - radius, height / 2 - flange
section = box(width / 2, height / 2)
for middle in -width / 2, width / 2:
    section = section - box(x, y).moved(middle) - box(x + radius, y - radius).moved(middle)
    for corner in np.sign(middle) * (web / 2 + radius) + 1j * (y - radius) * np.array([-1, 1]):
        section = section - cm.Circle(corner, radius)

stress = cm.solve_poisson(section, 2)
print(f"area {section.area / 100:.4f} cm², torsion constant {2 * stress.integral / 1e4:.6f} cm⁴")

stress.plot(cmap="magma_r", levels=12).figure.savefig("torsion.png")
