"""A thin strip between two endless ground planes, and its impedance."""

import conformap as cm

planes = cm.Polygon([-0.5j, cm.Infinity(1), 0.5j, cm.Infinity(-1)])
u = cm.solve_laplace(cm.Domain(planes, holes=[cm.Slit([-0.5, 0.5])]), [0, 1], tol=1e-11)
print(f"capacitance {u.energy:.9f} ε, impedance in air {376.730313 / u.energy:.4f} Ω")

u.plot().figure.savefig("stripline.png")
