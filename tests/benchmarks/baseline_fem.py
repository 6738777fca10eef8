"""Baseline: finite elements from scikit-fem on the L with vertices 0, 2, 2+i, 1+i, 1+2i, 2i.

Lagrange triangles lie on a mesh made for this one problem: L-shaped rings that shrink towards the
re-entrant corner. The boundary data are interpolated, and SuperLU solves the system with an ordering
for symmetric matrices. The time covers the mesh, the assembly and the solve.
"""

import numpy as np
import skfem
from scipy.sparse.linalg import splu
from skfem.models.poisson import laplace

ELEMENTS = {2: skfem.ElementTriP2, 3: skfem.ElementTriP3, 4: skfem.ElementTriP4}
CORNER = 1 + 1j  # the mesh's origin, so that rounding spares the smallest triangles
RIM = np.array([1j, -1 + 1j, -1, -1 - 1j, -1j, 1 - 1j, 1])  # the outer ring, seen from the corner


def graded_mesh(divisions, rings, grading):
    """Ring `k` has the size `(k / rings) ** grading`, and `divisions` edges on each of its six legs."""
    steps = np.linspace(0, 6, 6 * divisions + 1)
    rim = np.interp(steps, np.arange(7), RIM)
    radii = (np.arange(1, rings + 1) / rings) ** grading
    z = np.r_[0, np.outer(radii, rim).ravel()]
    node = 1 + np.arange(rings * len(rim)).reshape(rings, -1)
    a, b, c, d = (part.ravel() for part in (node[:-1, :-1], node[1:, :-1], node[1:, 1:], node[:-1, 1:]))
    fan = [np.zeros(len(rim) - 1, int), node[0, :-1], node[0, 1:]]
    rising = abs(z[a] - z[c]) < abs(z[b] - z[d])  # the shorter diagonal gives the better triangles
    halves = [np.where(rising, [a, b, c], [a, b, d]), np.where(rising, [a, c, d], [b, c, d])]
    return skfem.MeshTri(np.array([z.real, z.imag]), np.hstack([fan, *halves]))


def solve(data, order, mesh):
    """The solution, as a function of complex points."""
    basis = skfem.Basis(mesh, ELEMENTS[order](), intorder=2 * order - 2)
    u, fixed = basis.zeros(), basis.get_dofs().all()
    u[fixed] = data(CORNER + basis.doflocs[0, fixed] + 1j * basis.doflocs[1, fixed])
    matrix, load, _, free = skfem.condense(laplace.assemble(basis), x=u, D=fixed)
    factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    u[free] = factors.solve(load)
    return lambda z: basis.probes(np.array([(z - CORNER).real, (z - CORNER).imag])) @ u
