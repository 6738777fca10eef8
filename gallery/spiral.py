"""A spiral straightened. The rectangle is solved for directly, so a long channel loses no digits."""

import matplotlib.pyplot as plt
import numpy as np

import conformap as cm

channel = cm.shapes.spiral(turns=2, width=0.8)
g = cm.rectangle_map(channel, np.roll(channel.corners, -1))  # the outer wall becomes the side from 0 to 1
print(f"length over width: {1 / g.modulus:.6f}")

figure, axes = plt.subplots(2, 1, figsize=(8, 5.6), height_ratios=[10, 1], layout="constrained")
g.plot(axes, rows=6, columns=round(5 / g.modulus) + 1, refine=False)
axes[0].set_title("A spiral channel")
axes[1].set(title=f"Straightened: {1 / g.modulus:.6f} times as long as it is wide", aspect="equal", xlabel="")
for ax in axes:
    ax.set_axis_off()
figure.savefig("spiral.png")
