"""hp finite elements by NGSolve: high orders on a coarse mesh that is graded geometrically at corners."""

import itertools

import ngsolve
import numpy as np
from netgen.geom2d import SplineGeometry
from ngsolve.meshes import MakeStructured2DMesh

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


def soils(order, layers):
    """The flow through bedded soil, past a lens whose beds are tilted."""
    outer, lens = [1.5, 2, 2 + 1j, 1j, 0, 1], [1, 1 + 0.5j, 1.5 + 0.5j, 1.5]
    names = ["tight", "low", "tight", "high", "tight"]
    lines = [(a, b, name, 1, 0) for (a, b), name in zip(itertools.pairwise(outer), names)]
    lines += [(1, 1.5, "tight", 2, 0), *((a, b, "open", 1, 2) for a, b in itertools.pairwise(lens))]
    axes = np.array([[np.cos(0.5), -np.sin(0.5)], [np.sin(0.5), np.cos(0.5)]])
    tensors = np.diag([4.0, 1]), axes @ np.diag([0.2, 0.05]) @ axes.T
    k = ngsolve.CF([ngsolve.CF(tuple(tensor.ravel()), dims=(2, 2)) for tensor in tensors])
    return _solved(_mesh(lines, lens, layers), order, {"low": 0, "high": 1}, k)[1]


def _graded(places, singular, layers):
    """The places, and geometric steps from each singular one to halfway to its neighbours."""
    lines = list(places)
    for a, b in itertools.pairwise(places):
        steps = (b - a) / 2 * 0.2 ** np.arange(30)
        steps = steps[steps > 0.3 * 0.2 ** (layers + 1)]
        lines += [*(a + steps if a in singular else ()), *(b - steps if b in singular else ())]
    return np.unique(np.round(lines, 14))


def wall_section(parts, outside, inside, order, layers):
    """The heat flow up a unit square with boxes of (left, bottom, right, top, k), between (h, ambient) pairs.

    The mesh is a tensor product, whose long thin elements suit foils.
    """
    corners = np.array([part[:4] for part in parts])
    x, y = (
        _graded(np.union1d(own, [0, 1]), set(own.ravel()) - {0, 1}, layers)
        for own in (corners[:, ::2], corners[:, 1::2])
    )
    nx, ny = len(x) - 1, len(y) - 1
    mesh = MakeStructured2DMesh(nx=nx, ny=ny, mapping=lambda s, t: (x[round(s * nx)], y[round(t * ny)]))
    conductivity, k = ngsolve.CF(1), ngsolve.GridFunction(ngsolve.L2(mesh, order=0))
    for left, bottom, right, top, value in parts:
        across, up = (ngsolve.x - left) * (right - ngsolve.x), (ngsolve.y - bottom) * (top - ngsolve.y)
        conductivity = ngsolve.IfPos(across, ngsolve.IfPos(up, value, conductivity), conductivity)
    k.Set(conductivity)
    space = ngsolve.H1(mesh, order=order)
    trial, test = space.TnT()
    form, load = k * ngsolve.grad(trial) * ngsolve.grad(test) * ngsolve.dx, ngsolve.LinearForm(space)
    for name, (h, ambient) in ("bottom", outside), ("top", inside):
        form += h * trial * test * ngsolve.ds(name)
        if ambient:
            load += h * ambient * test * ngsolve.ds(name)
    stiffness = ngsolve.BilinearForm(form, symmetric=True, condense=True).Assemble()
    u = ngsolve.GridFunction(space)
    u.vec.data = stiffness.mat.Inverse(space.FreeDofs(True), "sparsecholesky") * load.Assemble().vec
    lost = outside[0] * (u - outside[1])
    return ngsolve.Integrate(lost, mesh, ngsolve.BND, order=order, definedon=mesh.Boundaries("bottom"))
