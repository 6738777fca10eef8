"""A microstrip with no box: its substrate, its ground and the air above have no end. Units are SI."""

import numpy as np

import conformap as cm

VACUUM, LIGHT, HEIGHT = 8.8541878188e-12, 299_792_458, 0.635e-3

air = cm.Domain(cm.shapes.half_plane(), [cm.Slit(HEIGHT * np.array([-0.5 + 1j, 0.5 + 1j]))])
alumina = cm.Material([0, cm.Infinity(1), 1j * HEIGHT, cm.Infinity(-1)], 9.8 * VACUUM)
u = cm.solve_laplace(air, [0, 1], k=VACUUM, materials=[alumina], tol=1e-10)
empty = cm.capacitance_matrix(air, k=VACUUM, tol=1e-10).item()

print(f"C = {u.energy / VACUUM:.8f} eps0, or {u.energy * 1e12:.3f} pF/m")
print(
    f"Z = {1 / (LIGHT * np.sqrt(u.energy * empty)):.5f} ohms, effective permittivity {u.energy / empty:.5f}"
)
print(f"{u.energies[0] / u.energy:.2%} of the energy is in the substrate")

ax = u.plot(window=HEIGHT * np.array([-3, 3, 0, 2.8]), lines=70)
ax.ticklabel_format(scilimits=(-3, -3))
ax.figure.savefig("open_microstrip.png")
