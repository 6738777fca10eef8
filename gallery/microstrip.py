"""The impedance of a microstrip on alumina, and the capacitance matrix of a coupled pair."""

import numpy as np

import conformap as cm

box = [-5, 5, 5 + 5j, -5 + 5j]  # in units of the substrate's height
alumina = [cm.Material([-5, 5, 5 + 1j, -5 + 1j], 9.8)]
OHMS = 376.730313412  # the impedance of the vacuum

single = cm.Domain(box, [cm.Slit([-0.5 + 1j, 0.5 + 1j])])
loaded, empty = (cm.capacitance_matrix(single, materials=m, tol=1e-10).item() for m in (alumina, []))
print(f"one strip: C = {loaded:.7f} eps0, Z = {OHMS / np.sqrt(loaded * empty):.6f} ohms")

pair = cm.Domain(box, [cm.Slit([-1.25 + 1j, -0.25 + 1j]), cm.Slit([0.25 + 1j, 1.25 + 1j])])
loaded, empty = (cm.capacitance_matrix(pair, materials=m) for m in (alumina, []))
print("the pair's matrix, over eps0:", loaded.round(6), sep="\n")
for mode, volts in ("even", [1, 1]), ("odd", [1, -1]):
    print(f"{mode} mode: Z = {OHMS / np.sqrt((loaded[0] @ volts) * (empty[0] @ volts)):.5f} ohms")

odd = cm.solve_laplace(pair, [0, 1, -1], materials=alumina)
odd.plot(cmap="coolwarm", window=(-3, 3, 0, 2.6)).figure.savefig("microstrip.png")
