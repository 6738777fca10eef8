"""The L-shape problem: u = x² on the boundary. What is u just beside the re-entrant corner?"""

import conformap as cm

L = [0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j]
u = cm.solve_laplace(L, lambda z: z.real**2, tol=1e-12)

value = u(0.99 + 0.99j)
print(f"u(0.99, 0.99) = {value:.12f}")  # published: 1.0267919261073

ax = u.plot()
ax.set_title("$u = x^2$ on the boundary")
ax.annotate(f"$u(0.99, 0.99)$\n$= {value:.12f}$", (0.99, 0.99), (1.15, 1.4), arrowprops={"arrowstyle": "->"})
ax.figure.savefig("l_shape.png")
