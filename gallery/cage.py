"""Deform a picture with a cage. Its vertices move, and every point inside follows harmonically."""

import matplotlib.pyplot as plt
import numpy as np

import conformap as cm

cage = np.array([0, 1.6, 1.6 + 2j, 3.2 + 2j, 3.2 + 3j, 1.6 + 3j, 3j, -1.6 + 3j, -1.6 + 2j, 2j])
moved = cage + np.array(
    [0.3, -0.2, 0, -0.1 + 1.1j, -0.7 + 0.9j, -0.2 + 0.1j, 0, -0.2 - 1.1j, 0.5 - 0.9j, 0.1]
)

# One hat function a vertex gives the harmonic coordinates, which serve any later move of the cage.
hats = cm.solve_laplace_batch(cage, [cm.Interpolated(row) for row in np.eye(len(cage))])
x, y = np.meshgrid(np.linspace(-1.6, 3.2, 481), np.linspace(0, 3, 301))
weights = np.stack([u(x, y) for u in hats], axis=-1)

# The picture: a chequered cloth with a ring on it. Each pixel is drawn where its corners go.
z = (x + 1j * y)[:-1, :-1] + 0.005 + 0.005j
picture = (np.floor(5 * z.real) + np.floor(5 * z.imag)) % 2 * 0.25
picture[abs(abs(z - 0.8 - 2.3j) - 0.45) < 0.09] = 1
whole = np.isfinite(weights[..., 0])
picture[~(whole[1:, 1:] & whole[:-1, :-1] & whole[1:, :-1] & whole[:-1, 1:])] = np.nan

figure, axes = plt.subplots(1, 2, figsize=(9, 3.9), sharex=True, sharey=True, layout="constrained")
for ax, vertices in zip(axes, (cage, moved)):
    nodes = np.nan_to_num(weights @ vertices)
    ax.pcolormesh(nodes.real, nodes.imag, picture, cmap="YlGnBu", vmin=-0.05, rasterized=True)
    outline = np.append(vertices, vertices[0])
    ax.plot(outline.real, outline.imag, "o-", color="#d1495b", linewidth=1.2, markersize=5)
    ax.set(aspect="equal", xlim=(-2, 3.4), ylim=(-0.2, 4.1))
    ax.set_axis_off()
figure.savefig("cage.png", dpi=130)
