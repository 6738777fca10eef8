"""A track that turns a corner: its sides, its map to the disk, and the current along it."""

import matplotlib.pyplot as plt

import conformap as cm

track = cm.Polygon([0, 3, 3 + 1j, 1 + 1j, 1 + 3j, 3j])
wall = cm.Neumann()

figure, axes = plt.subplots(1, 4, figsize=(12, 3.3), layout="constrained")
track.plot(axes[0], labels=True)
cm.disk_map(track, center=0.5 + 0.5j).plot(axes[1:3])
cm.solve_laplace(track, [wall, 1, wall, wall, 0, wall]).plot(axes[3], net=True, lines=4)
for ax, title in zip(axes, ["The sides", "A grid in the shape", "Its image", "The flow net"]):
    ax.set_title(title)
    ax.set_axis_off()
figure.savefig("first_steps.png")
