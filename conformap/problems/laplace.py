"""The problems that users can ask to have solved."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from conformap.common import Floats, GeometryError, place
from conformap.geometry import as_domain, boundary_of
from conformap.problems.by_side import conditions_by_side
from conformap.problems.data import Data
from conformap.problems.functions import Value, checked_value
from conformap.problems.materials import Material
from conformap.problems.solution import HarmonicFunction, Solution
from conformap.problems.solving import solutions


def solve_laplace(
    domain: Any,
    data: Data,
    *,
    k: Any = 1,
    materials: Iterable[Material] = (),
    sources: Mapping[complex, float] | None = None,
    stream: complex = 0,
    tol: float = 1e-8,
    progress: bool | None = None,
) -> HarmonicFunction:
    """Solve Laplace's equation, or with materials ``div(k grad u) = 0``.

    Parameters
    ----------
    domain : Domain, or anything that `as_domain` takes
        It may have holes, or be unbounded; the solution is then the bounded one,
        unless a stream or a net flux says otherwise.
    data : condition or list
        A number, a function of ``z`` or ``(x, y)``, or an `Interpolated` gives the values. The other
        conditions are `Neumann`, `Robin`, `Floating` and `Periodic`. One condition serves the whole
        boundary. With one boundary curve a list has an entry a side. With several it has an entry a
        curve, each a condition or a list by side. Jumps and kinks in a function are found.
    k : float, (float, float), or array_like of shape (2, 2), default 1
        The conductivity or permittivity outside all materials. A pair has its values along x and along y.
    materials : list of Material, optional
        Later ones lie on top of earlier ones.
    sources : dict, optional
        Points and their strengths. A source of strength ``q`` sends out the flux ``q``. It may lie on
        an interface or a `Neumann` side, and all of ``q`` enters the domain.
    stream : complex, default 0
        In an unbounded domain, the gradient ``u_x + i u_y`` far away. It must suit any endless walls.
    tol : float, default 1e-8
        The error sought, relative to the largest ``abs(u)``, or to the range of `u` if that is less
        and rounding allows.
    progress : bool, optional
        Whether to show a progress bar. By default a terminal or a notebook shows one after a second.

    Returns
    -------
    HarmonicFunction
        If no condition fixes its level, it has mean zero on the boundary. Outside bounded curves with a
        stream, a source or a `Floating` conductor, it has no constant term at infinity instead.

    Raises
    ------
    ValueError
        If a list has the wrong length, the data are not real and finite, a source lies outside, or
        the fluxes cannot balance.

    Warns
    -----
    ConvergenceWarning
        If `tol` is not met. The best solution found is returned.

    Examples
    --------
    >>> import conformap as cm
    >>> L = [0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j]
    >>> u = cm.solve_laplace(L, lambda z: z.real**2, tol=1e-12)
    >>> print(f"{u(0.99 + 0.99j):.10f}")
    1.0267919261
    """
    by_side = conditions_by_side(domain := as_domain(domain), data)
    contents = {"k": k, "materials": materials, "sources": sources, "stream": stream}
    solution: HarmonicFunction = solutions(domain, [by_side], tol, progress, **contents)[0]
    return solution


def solve_laplace_batch(
    domain: Any,
    datasets: Iterable[Data],
    *,
    k: Any = 1,
    materials: Iterable[Material] = (),
    sources: Mapping[complex, float] | None = None,
    stream: complex = 0,
    tol: float = 1e-8,
    progress: bool | None = None,
) -> list[HarmonicFunction]:
    """Solve for several sets of data at little more than the cost of one.

    Parameters
    ----------
    domain, k, materials, sources, stream, tol, progress
        As for `solve_laplace`. They apply to every set.
    datasets : list
        Each entry is the data of one problem. Each side has the same kind of condition in all, and
        a `Robin` side the same coefficient.

    Returns
    -------
    list of HarmonicFunction

    Examples
    --------
    >>> import conformap as cm
    >>> top, right = cm.solve_laplace_batch([0, 1, 1 + 1j, 1j], [[0, 0, 1, 0], [0, 1, 0, 0]])
    >>> print(round(top(0.5 + 0.5j), 6), round((top + right)(0.5 + 0.5j), 6))
    0.25 0.5
    """
    domain, contents = (
        as_domain(domain),
        {"k": k, "materials": _listed(materials), "sources": sources, "stream": stream},
    )
    if not isinstance(datasets, Iterable) or isinstance(datasets, str | Mapping):
        raise TypeError(f"datasets must be a list with the data of each problem, not {datasets!r:.60}")
    by_side = [conditions_by_side(domain, data, f"datasets[{n}]") for n, data in enumerate(datasets)]
    return solutions(domain, by_side, tol, progress, **contents) if by_side else []


def _listed(materials: Any) -> Any:
    """Unlike sets of data are solved one by one, which would use up an iterator."""
    return list(materials) if isinstance(materials, Iterator) else materials


def solve_poisson(
    domain: Any,
    source: Value,
    data: Data = 0,
    *,
    k: Any = 1,
    materials: Iterable[Material] = (),
    tol: float = 1e-8,
    progress: bool | None = None,
) -> Solution:
    """Solve ``-div(k grad u) = source`` on a bounded domain.

    Parameters
    ----------
    domain, data, k, materials, tol, progress
        As for `solve_laplace`.
    source : float or callable
        A function of ``z`` or ``(x, y)`` must be smooth, and is called only in the domain. For a source
        that jumps, give each part a `Material` with its own source.

    Returns
    -------
    solution
        It has all that a `HarmonicFunction` has, but for `conjugate` and `analytic`.

    Examples
    --------
    The torsion constant of a square bar:

    >>> import conformap as cm
    >>> print(round(2 * cm.solve_poisson([0, 1, 1 + 1j, 1j], 2).integral, 7))
    0.140577
    """
    if not (domain := as_domain(domain)).bounded:
        raise GeometryError("solve_poisson needs a bounded domain")
    contents = {"k": k, "materials": materials, "density": checked_value(source, "source")}
    solution: Solution = solutions(domain, [conditions_by_side(domain, data)], tol, progress, **contents)[0]
    return solution


def capacitance_matrix(
    domain: Any,
    *,
    k: Any = 1,
    materials: Iterable[Material] = (),
    tol: float = 1e-8,
    progress: bool | None = None,
) -> Floats:
    """Maxwell's capacitance matrix of a domain's holes, with its outer curve grounded.

    Entry ``[i, j]`` is the charge on hole ``i`` when hole ``j`` is at 1 and all else at 0. With the
    permittivities in SI units it is in farads per metre. Outside bounded curves there is no ground, so the
    charges add up to zero.

    Parameters
    ----------
    domain, k, materials, tol, progress
        As for `solve_laplace`. Conductors must not touch.

    Returns
    -------
    numpy.ndarray
        It is symmetric.

    Examples
    --------
    >>> import conformap as cm
    >>> cm.capacitance_matrix(cm.Domain(cm.Circle(0, 2), [cm.Circle(0, 1)])).round(6)
    array([[9.06472]])
    """
    domain = as_domain(domain)
    if not domain.holes:
        raise GeometryError("the domain has no holes, which would be the conductors")
    for loop in boundary_of(domain).loops:
        for before, after in pairwise([*loop, loop[0]]):
            if before.curve != after.curve:
                where = (
                    "at infinity"
                    if after.piece.endless and before.piece.endless
                    else f"at {place(after.piece.start)}"
                )
                raise GeometryError(
                    f"curves {before.curve} and {after.curve} meet {where}, so their capacitance is infinite"
                )
    curves = range(len(domain.curves))
    holes = curves[-len(domain.holes) :]
    datasets: list[Any] = [
        [[float(n == hole)] * len(domain.curves[n].sides) for n in curves] for hole in holes
    ]
    charged = solutions(domain, datasets, tol, progress, k=k, materials=_listed(materials))
    matrix: Floats = np.array([[u.flux(hole) for u in charged] for hole in holes])
    return (matrix + matrix.T) / 2
