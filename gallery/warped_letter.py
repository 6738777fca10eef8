"""A picture poured into a letter. Angles are kept, so small squares stay square."""

import io

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextPath
from PIL import Image

import conformap as cm

letter = cm.as_domain(TextPath((0, 0), "S", size=1, prop=FontProperties(family="DejaVu Sans", weight="bold")))

g = cm.rectangle_map(letter, tol=1e-5)  # it finds the two ends of the stroke

# Draw a ribbon in that rectangle's proportions. Any image will do, such as Image.open("photo.jpg").
ribbon = plt.figure(figsize=(12, 12 * g.modulus))
ax = ribbon.add_axes((0, 0, 1, 1))
rows, columns = np.indices((6, round(6 / g.modulus)))
ax.imshow(columns, cmap="plasma", vmax=1.3 * columns.max(), alpha=1 - (rows + columns) % 2 / 5, aspect="auto")
ax.set_axis_off()
ribbon.text(0.5, 0.43, "ANGLES ARE KEPT", color="white", size=72, weight="bold", ha="center", va="center")
ribbon.savefig(file := io.BytesIO())
picture = Image.open(file)

warped = g.warp(picture, g.target_extent, inverse=True, size=600)

figure, axes = plt.subplots(2, 1, figsize=(6, 5.6), height_ratios=[1, 7], layout="constrained")
for ax, image, title in zip(axes, [picture, warped], ["A picture", "Warped into the letter"]):
    ax.imshow(image)
    ax.set_title(title)
    ax.set_axis_off()
figure.savefig("warped_letter.png")
