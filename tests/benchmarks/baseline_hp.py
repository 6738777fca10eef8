"""hp finite elements by NGSolve: high orders on a coarse mesh that is graded geometrically at corners."""

import itertools

import ngsolve
import numpy as np
from netgen.geom2d import SplineGeometry

ngsolve.ngsglobals.msg_level = 0
ngsolve.SetNumThreads(1)


def _mesh(lines, singular, layers):
    """A line is (start, end, name, the material on its left, that on its right), where 0 is the outside."""
    geometry = SplineGeometry()
    points = dict.fromkeys(complex(z) for line in lines for z in line[:2])
    numbers = {z: geometry.AppendPoint(z.real, z.imag, hpref=int(z in singular)) for z in points}
    for start, end, name, left, right in lines:
        geometry.Append(["line", numbers[start], numbers[end]], bc=name, leftdomain=left, rightdomain=right)
    mesh = ngsolve.Mesh(geometry.GenerateMesh())
    mesh.RefineHP(layers, factor=0.17)
    return mesh


def _solved(mesh, order, values, k):
    """The solution and its energy. Interior unknowns are condensed out."""
    space = ngsolve.H1(mesh, order=order, dirichlet="|".join(values))
    trial, test = space.TnT()
    form = k * ngsolve.grad(trial) * ngsolve.grad(test) * ngsolve.dx
    stiffness = ngsolve.BilinearForm(form, symmetric=True, condense=True).Assemble()
    u = ngsolve.GridFunction(space)
    u.Set(mesh.BoundaryCF(values), ngsolve.BND)
    u.vec.data -= (
        stiffness.mat.Inverse(space.FreeDofs(True), "sparsecholesky") * (stiffness.mat * u.vec).Evaluate()
    )
    energy = ngsolve.InnerProduct((stiffness.mat * u.vec).Evaluate(), u.vec)
    u.vec.data += (stiffness.harmonic_extension * u.vec).Evaluate()
    return u, energy


def polygon_with_x_squared(vertices, order, layers):
    lines = [(a, b, "wall", 1, 0) for a, b in zip(vertices, [*vertices[1:], vertices[0]])]
    mesh = _mesh(lines, vertices, layers)
    u, _ = _solved(mesh, order, {"wall": ngsolve.x**2}, 1)
    return lambda z: np.array([u(mesh(point.real, point.imag)) for point in z])


def microstrip(k, order, layers):
    """The capacitance of a strip of width 1 on a substrate of height 1, in a box 10 by 5."""
    lower, upper = [-5 + 1j, -5, 5, 5 + 1j], [5 + 1j, 5 + 5j, -5 + 5j, -5 + 1j]
    lines = [
        (a, b, "box", side, 0) for side, path in ((1, lower), (2, upper)) for a, b in itertools.pairwise(path)
    ]
    across = [-5 + 1j, -0.5 + 1j, 0.5 + 1j, 5 + 1j]
    lines += [(a, b, name, 2, 1) for a, b, name in zip(across, across[1:], ["open", "strip", "open"])]
    mesh = _mesh(lines, across[1:3], layers)
    return _solved(mesh, order, {"box": 0, "strip": 1}, ngsolve.CF([k, 1]))[1]
