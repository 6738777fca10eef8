"""The effective conductivity of a composite, from one periodic cell. The cell's edges cut its grains."""

import numpy as np

import conformap as cm

cell = np.array([0, 1.5, 1.5 + 1j, 1j])
fibre, flake = cm.Circle(0.15 + 0.1j, 0.3), cm.Ellipse(0.9 + 0.55j, 0.42, 0.09, angle=0.8)
materials = [cm.Material([fibre.moved(corner) for corner in cell], 10), cm.Material(flake, 0.05)]

# u rises by the width along x in the first problem, and by the height along y in the second.
datasets = [[cm.Periodic(dy), cm.Periodic(-dx)] * 2 for dx, dy in ((1.5, 0), (0, 1))]
along_x, along_y = cm.solve_laplace_batch(cell, datasets, materials=materials)
tensor = np.array([[u.flux(side=1) / 1, u.flux(side=2) / 1.5] for u in (along_x, along_y)])
print("the effective tensor:", tensor.round(7), sep="\n")

along_x.plot(cmap="coolwarm").figure.savefig("composite.png")
