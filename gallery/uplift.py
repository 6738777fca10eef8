"""The uplift under a dam on deep soil, and what a sheet pile at its heel takes off it."""

import matplotlib.pyplot as plt
import numpy as np

import conformap as cm

HEAD, WEIGHT = 10, 9.81  # metres of water upstream, and kN a cubic metre
soil = cm.Polygon([15, -15, cm.Infinity(-1, 1)])  # the base, the upstream bed and the downstream bed
wall = cm.Neumann()

plain = cm.solve_laplace(soil, [wall, HEAD, 0])
piled = cm.solve_laplace(cm.Domain(soil, [cm.Slit([-12, -12 - 12j])]), [[wall, HEAD, 0], wall])

figure, (above, below) = plt.subplots(
    2, 1, figsize=(7, 6), height_ratios=(1, 1.3), sharex=True, layout="constrained"
)
for u, name, colour in (plain, "no pile", "#8d99ae"), (piled, "with the pile", "#1f6fb5"):
    base = u.along(soil.sides[0])
    uplift = WEIGHT * base.integral
    print(f"uplift, {name}: {uplift:.4f} kN/m")
    s = np.linspace(0, base.length, 1200)
    above.fill_between(
        base.points(s).real, base(s), color=colour, alpha=0.55, label=f"{name}: {uplift:.0f} kN/m"
    )
above.set(ylabel="head under the base (m)", ylim=(0, 10.5))
above.spines[["top", "right"]].set_visible(False)
above.legend(frameon=False)
piled.plot(below, window=(-32, 32, -28, 0), cmap="Blues", colorbar=False)
below.plot([-15, 15], [0, 0], color="#333", linewidth=5, solid_capstyle="butt", zorder=3)
figure.savefig("uplift.png", dpi=130)
