"""A letter with two holes, mapped to a disk with round holes and to a disk with slits."""

import matplotlib.pyplot as plt

import conformap as cm

letter, center = cm.shapes.text("B"), 0.33 + 0.39j
figure, axes = plt.subplots(1, 4, figsize=(10, 3.4), width_ratios=[0.72, 1, 0.72, 1], layout="constrained")
g = cm.circle_map(letter, center)
g.plot(axes[:2])
cm.slit_map(letter, center).plot(axes[2:])
print("radii:", *(f"{circle.radius:.7f}" for circle in g.circles))

for ax in axes:
    ax.set_axis_off()
figure.savefig("letter_b.png")
