"""The Motz problem: the condition changes in mid-side, where u behaves as A Re √z."""

import conformap as cm

wall = cm.Neumann(0)
u = cm.solve_laplace([-1, 0, 1, 1 + 1j, -1 + 1j], [0, wall, 500, wall, wall], tol=1e-12)

# The next term has z^(3/2), so close to 0 the gradient is A / (2√z).
z = 1e-12
A = 2 * z**0.5 * u.gradient(z).real
print(f"A = {A:.7f}")  # published: 401.1624537452

ax = u.plot(cmap="plasma")
ax.set_title(rf"Near the origin, $u \approx {A:.7f}\ \mathrm{{Re}}\,\sqrt{{z}}$")
ax.plot([-1, 0], [0, 0], [1, 1], [0, 1], color="black", linewidth=4, solid_capstyle="butt")
ax.set_xticks([-0.5, 0.5], ["$u = 0$", "insulated"], color="black", size="medium")
ax.set_yticks([0.5], ["insulated"], color="black", size="medium", rotation=90, va="center")
ax.text(0.97, 0.5, "$u = 500$", rotation=90, ha="right", va="center")
ax.figure.savefig("motz.png")
