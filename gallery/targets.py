"""The other standard regions: the outside of the disk, an annulus, a rectangle and the half-plane."""

import matplotlib.pyplot as plt
import numpy as np

import conformap as cm

square = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])
L = [0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j]

exterior = cm.exterior_map(square)
annulus = cm.annulus_map(cm.Domain(square, holes=[square / 2]))
rectangle = cm.rectangle_map(L, corners=[2, 2 + 1j, 1 + 2j, 2j])
half_plane = cm.half_plane_map(L, points=[2 + 0.5j, 1 + 1j, 0.5 + 2j])

maps = {
    f"Exterior\ncapacity {exterior.capacity:.7f}": exterior,  # exact: Γ(1/4)² / (2 π^(3/2))
    f"Annulus\ninner radius {annulus.inner_radius:.7f}": annulus,
    f"Rectangle\nmodulus {rectangle.modulus:.7f}": rectangle,
    "Half-plane\nthree points to 0, 1, ∞": half_plane,
}

figure, axes = plt.subplots(2, 4, figsize=(8.8, 4.7), layout="constrained")
for pair, (title, g) in zip(axes.T, maps.items()):
    print(title.replace("\n", ": "))
    g.plot(pair, refine=False)
    pair[0].set_title(title)
for ax in axes.flat:
    ax.set_axis_off()
figure.savefig("targets.png")
