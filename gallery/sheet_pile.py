"""Seepage under a sheet pile that is driven 0.6 of the way through an endless layer of soil."""

import conformap as cm

soil = [-1j, cm.Infinity(1), 0, -0.6j, 0, cm.Infinity(-1)]
tight = cm.Neumann()
head = cm.solve_laplace(soil, [tight, 0, tight, tight, 1, tight], tol=1e-11)
print(f"flow {head.flux(side=4):.9f} k H, exit gradient {abs(head.gradient(1e-9)):.6f} H / depth")

head.plot(net=True, lines=5, window=(-2, 2, -1, 0)).figure.savefig("sheet_pile.png")
