"""Anisotropy as a stretch of each zone.

Where the conductivity is a tensor K, let k = sqrt(det K), and choose M with MᵀM = k K⁻¹. Then ζ = M z keeps
areas, u = Re h(ζ), and the flux through a path is the rise of k v. So in ζ the zone is isotropic, and the
solver works there throughout. An interface becomes a seam that its two cells see in different places.
"""

import math
from dataclasses import replace
from functools import partial

from conformap.common import Complexes, Floats
from conformap.geometry import IDENTITY, Affine, Edge, End, Frame, opening
from conformap.solver.problem import Density, Problem


def stretch_for(tensor: Floats, origin: complex) -> Affine:
    """For K / k. Cholesky's factor is the M that keeps level lines level, as layers usually are."""
    (_, xy), (_, yy) = tensor.tolist()
    return Affine(math.sqrt(yy), -xy / math.sqrt(yy), 0.0, 1 / math.sqrt(yy), origin, 0j)


def stretched(problem: Problem) -> Problem:
    """With each zone in its own ζ. The boundary and the sources stay in the user's plane."""
    if all(medium.stretch is IDENTITY for medium in problem.media.values()):
        return problem
    stretches = {
        edge: problem.media[zone.material].stretch
        for zone in problem.zones
        for loop in zone.loops
        for edge in loop
    }
    images = {edge: _image(edge, stretch) for edge, stretch in stretches.items()}
    for edge, image in images.items():
        if twin := edge.twin:
            image.twin, own, other = images[twin], stretches[edge], stretches[twin]
            if edge.carry or own != other:
                image.carry = other.after((edge.carry or IDENTITY).after(own.inverse))
    media = {
        key: medium._replace(source=partial(_seen_from, medium.source, medium.stretch.inverse))
        if callable(medium.source) and medium.stretch is not IDENTITY
        else medium
        for key, medium in problem.media.items()
    }
    return replace(
        problem,
        zones=[
            zone._replace(loops=[[images[edge] for edge in loop] for loop in zone.loops])
            for zone in problem.zones
        ],
        conditions={images[edge]: condition for edge, condition in problem.conditions.items()},
        media=media,
        rises={images[edge]: rise for edge, rise in problem.rises.items()},
        stretched_ends=[_end(end, images, stretches[end.after]) for end in problem.ends],
    )


def _image(edge: Edge, stretch: Affine) -> Edge:
    if stretch is IDENTITY:
        return replace(edge)
    angle = stretch.angle(edge.piece.tangents[0], edge.angle)
    return replace(edge, piece=edge.piece.mapped(stretch), angle=angle, original=edge)


def _end(end: End, images: dict[Edge, Edge], stretch: Affine) -> End:
    frame = Frame(stretch(end.frame.center), end.frame.corner * stretch.norm)
    apex = None if end.apex is None else stretch(end.apex)
    image = End(images[end.before], images[end.after], frame, [stretch(z) for z in end.path], apex)
    image.after.angle = opening(*image.rays) if end.angle % math.pi else end.angle
    return image


def _seen_from(source: Density, inverse: Affine, zeta: Complexes) -> Floats:
    assert callable(source)
    return source(inverse(zeta))
