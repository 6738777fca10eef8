"""A steel fin in a strong draught, in metres, watts and degrees Celsius."""

import numpy as np

import conformap as cm

fin = np.array([-8j, 4 - 8j, 4 - 3j, 30 - 1j, 30 + 1j, 4 + 3j, 4 + 8j, 8j]) / 1000
air, next_fin = cm.Robin(250, ambient=20), cm.Neumann()
data = [next_fin, air, air, air, air, air, next_fin, 100]
temperature = cm.solve_laplace(fin, data, materials=[cm.Material(fin, 45)])
heat = temperature.flux(side=7)
print(f"{heat:.4f} W for each metre, {heat / (250 * 80 * 0.016):.6f} times that of the bare wall")
print(f"the tip is at {temperature(0.03):.5f} °C")

temperature.plot(cmap="inferno", lines=24).figure.savefig("fin.png")
