"""Draw the problem of a seed. A family is a function of (rng, tol) that returns the recipe of a case.

Parameters are cut to a few digits, so that a description is short and yet exact.
"""

import zlib

import numpy as np
import shapely

from . import (
    domains,
    exact_maps,
    exact_shapes,
    formulas,
    many_holes,
    media,
    open_shapes,
    physics,
    potentials,
    sections,
    tighter_solves,
)
from .precision import rounded
from .problem import Problem, Recipe
from .schwarz_christoffel import schwarz_christoffel

TOLERANCES = [float(f"1e-{digits}") for digits in range(3, 13)]
OFFSETS = [0, 0, 20, 300, 1e6, -40, -1e4]


def _pick(rng, options):
    return options[rng.integers(len(options))]


def _uniform(rng, low, high):
    return round(float(rng.uniform(low, high)), 3)


def _scale(rng, low, high):
    """Uniform in the logarithm."""
    return float(f"{np.exp(rng.uniform(np.log(low), np.log(high))):.3g}")


def _whole(rng, low, high):
    return int(rng.integers(low, high + 1))


def _angle(rng):
    """Often 0, which puts features on the axes, and the fastest point where a curve closes."""
    return _uniform(rng, 0, 6.283) if rng.random() < 0.6 else 0


def _gap(rng):
    return _scale(rng, 1e-6, 1e-1)


# Formulas: side is 1 for the disk and -1 for its exterior.


def _polynomial(rng, side):
    count, highest = _whole(rng, 1, 3), _pick(rng, [5, 5, 9, 22])
    powers = (
        side * np.sort(rng.choice(np.arange(1 + (side > 0), highest + 1), count, replace=False))
    ).tolist()
    gap = _gap(rng) if powers != [-1] else _scale(rng, 1e-3, 1e-1)  # that one is an ellipse, thin all along
    return Recipe(formulas.polynomial, powers=powers, weights=rng.integers(1, 22, count).tolist(), gap=gap)


def _rational(rng, side):
    return Recipe(formulas.starlike, folds=side * _whole(rng, 1, 2), exponent=2, gap=_scale(rng, 1e-2, 0.3))


def _cassini(rng, side):
    if side > 0 and rng.random() < 0.25:
        return Recipe(formulas.cassini_lobe, gap=_gap(rng))
    return Recipe(formulas.starlike, folds=side * _pick(rng, [2, 2, 3, 4]), exponent=1, gap=_gap(rng))


def _exponential(rng, side):
    if side > 0 and rng.random() < 0.6:
        return Recipe(formulas.exponential, gap=_gap(rng))
    return Recipe(formulas.teardrop, side=side, gap=_gap(rng))


def _logarithm(rng):
    return Recipe(formulas.logarithm, back=_pick(rng, [0, 0.9, 0.999]), gap=_gap(rng))


def _airfoil(rng):
    exponent = 2 if rng.random() < 0.3 else _uniform(rng, 1.05, 1.99)
    center = complex(-_scale(rng, 0.02, 0.3), _uniform(rng, 0, 0.3))
    blunting = _gap(rng) if rng.random() < 0.4 else 0
    return Recipe(formulas.karman_trefftz, exponent=exponent, center=center, blunting=blunting)


def _ripples(rng, side):
    if side > 0 and rng.random() < 0.5:
        return Recipe(
            formulas.ripple_packet, rate=round(_scale(rng, 30, 1e4)), steepness=_scale(rng, 1e-5, 0.1)
        )
    power = round(_scale(rng, 10, 1000))
    return Recipe(formulas.ripples, power=side * power, height=_scale(rng, 1e-11, 3 / power**2))


def _any_formula(rng, side):
    if rng.random() < 0.2:
        return _logarithm(rng) if side > 0 else _airfoil(rng)
    return _pick(rng, [_polynomial, _rational, _cassini, _exponential])(rng, side)


# Exact shapes


def _traced(rng, formula):
    return Recipe(exact_shapes.traced, formula, phase=_angle(rng), angle=_angle(rng))


def _ring(rng):
    side = _pick(rng, [1, -1])
    ratio = _pick(rng, [_scale(rng, 1e-6 if side > 0 else 1e-3, 0.3), _uniform(rng, 0.3, 0.97)])
    return _traced(rng, Recipe(formulas.ring, _any_formula(rng, side), ratio=ratio))


def _circles(rng):
    tiny, ordinary = _scale(rng, 1e-8, 1e-2), _uniform(rng, 0.02, 0.85)
    radius, gap = _pick(
        rng,
        [
            (tiny, _scale(rng, 1e-2, 0.95)),
            (ordinary, _scale(rng, 1e-7, 1e-2)),
            (ordinary, _scale(rng, 1e-2, 0.14)),
        ],
    )
    return Recipe(exact_shapes.eccentric_circles, radius=radius, gap=gap, angle=_angle(rng))


def _arcs(rng):
    """The recipe of a lens or a sector, and the model angles of its vertices."""
    opening = _uniform(rng, 0.05, 1.95)
    if rng.random() < 0.5:
        tilt = round(_uniform(rng, -0.95, 0.95) * np.pi * (1 - opening / 2), 3)
        return Recipe(exact_shapes.lens, opening=opening, tilt=tilt, angle=_angle(rng)), [0, np.pi]
    pole = complex(np.round(_scale(rng, 1.3, 30) * np.exp(1j * rng.uniform(0, 2 * np.pi)), 2))
    return Recipe(exact_shapes.sector, opening=opening, pole=pole), [0, np.pi, 1.5 * np.pi]


def _polygon(rng, fewest=3):
    """The recipe of a Schwarz–Christoffel polygon, and the model angles of its vertices."""
    while True:
        count = _whole(rng, fewest, 12)
        gaps = 10 ** rng.uniform(-_pick(rng, [0.5, 2, 4]), 0, count)
        angles = np.round(2 * np.pi * (np.cumsum(gaps) - gaps[0]) / gaps.sum(), 6)
        turns = rng.uniform(-0.9, 0.9, count)
        turns = np.round(turns + (2 - turns.sum()) / count, 3)[:-1]
        if max(*abs(turns), abs(2 - turns.sum())) < 0.95 and _is_simple(
            schwarz_christoffel(angles, turns)[1]
        ):
            return Recipe(exact_shapes.polygon, angles=angles.tolist(), turns=turns.tolist()), angles.tolist()


def _is_simple(vertices):
    """A simple wall makes the map univalent, by the argument principle."""
    z = rounded(vertices)
    ring = shapely.LinearRing(np.c_[z.real, z.imag])
    return ring.is_simple and shapely.minimum_clearance(ring) > 1e-6 * abs(z).max()


# Targets


def _to_disk(rng, shape):
    if rng.random() < 0.6:
        return Recipe(exact_maps.to_disk, shape)
    return Recipe(exact_maps.to_disk, shape, depth=_scale(rng, 1e-5, 0.5), angle=_uniform(rng, 0.05, 6.23))


def _to_any_target(rng, shape, vertex_angles=()):
    if rng.random() < 0.6:
        return _to_disk(rng, shape)
    targets = [(exact_maps.to_strip, 2), (exact_maps.to_half_plane, 3), (exact_maps.to_rectangle, 4)]
    target, count = _pick(rng, targets)
    mid_side = (np.round(0.05 * rng.choice(np.arange(1, 125), count, replace=False) + 0.011, 3)).tolist()
    marks = np.sort(rng.choice([*vertex_angles, *mid_side], count, replace=False))
    return Recipe(target, shape, marks=np.roll(marks, rng.integers(count)).tolist())


def _either_side(rng, formula):
    if rng.random() < 0.6:
        return _to_any_target(rng, _traced(rng, formula(rng, 1)))
    return Recipe(exact_maps.to_exterior, _traced(rng, formula(rng, -1)))


# Maps against exact answers


def polynomial(rng, tol):
    return _either_side(rng, _polynomial)


def rational(rng, tol):
    return _either_side(rng, _rational)


def cassini(rng, tol):
    return _either_side(rng, _cassini)


def exponential(rng, tol):
    return _either_side(rng, _exponential)


def logarithm(rng, tol):
    return _to_any_target(rng, _traced(rng, _logarithm(rng)))


def airfoil(rng, tol):
    return Recipe(exact_maps.to_exterior, _traced(rng, _airfoil(rng)))


def ripples(rng, tol):
    return _either_side(rng, _ripples)


def notch(rng, tol):
    width, bulge = _scale(rng, 2 * np.pi / 2000 * 1.01, 0.2), _pick(rng, [1, 1, -1]) * _uniform(rng, 0.3, 2.4)
    return _to_disk(rng, Recipe(exact_shapes.notched_circle, place=_angle(rng), width=width, bulge=bulge))


def lens_or_sector(rng, tol):
    return _to_any_target(rng, *_arcs(rng))


def polygon(rng, tol):
    return _to_any_target(rng, *_polygon(rng))


def ring(rng, tol):
    return Recipe(exact_maps.to_annulus, _ring(rng))


def circular_hole(rng, tol):
    return Recipe(exact_maps.to_annulus, _circles(rng))


# Laplace problems against exact answers


def _awkward(rng, families=domains.AWKWARD):
    return Recipe(domains.awkward, _pick(rng, families).__name__, seed=_whole(rng, 0, 99999))


def _analytic(rng, domain):
    neumann = {"neumann_share": 0.6, "seed": _whole(rng, 0, 999)} if rng.random() < 0.5 else {}
    return Recipe(potentials.analytic_data, domain, offset=_pick(rng, OFFSETS), **neumann)


def awkward_domain(rng, tol):
    return _analytic(rng, _awkward(rng))


def small_or_close_holes(rng, tol):
    center, hole = (
        complex(_uniform(rng, -0.9, 0.9), _uniform(rng, -0.9, 0.9)),
        _pick(rng, ["circle", "square"]),
    )
    pinhole = Recipe(domains.pinhole, center=center, radius=_scale(rng, 1e-7, 1e-2), hole=hole)
    pair = Recipe(
        domains.close_holes, radius=_scale(rng, 0.02, 0.6), gap=_scale(rng, 1e-7, 1e-2), angle=_angle(rng)
    )
    return _analytic(rng, _pick(rng, [pinhole, pair]))


def regular_array(rng, tol):
    """Even counts are favoured, since they line the holes up with the solver's halvings."""
    counts = [4, 5, 6, 7, 8, 8, 8] if tol >= 1e-5 and rng.random() < 0.6 else [1, 2, 3, 4, 4, 4]
    columns = _pick(rng, counts)
    rows = _pick(rng, [columns, _pick(rng, counts)])
    radius = _pick(rng, [0.1, 0.25, 0.3, 0.4, 0.45, 0.45, 0.48])
    hole = _pick(rng, ["circle", "circle", "square"])
    domain = Recipe(domains.regular_array, columns=columns, rows=rows, radius=radius, hole=hole)
    return _pick(
        rng, [_analytic(rng, domain), Recipe(potentials.charged_holes, domain, offset=_pick(rng, OFFSETS))]
    )


def short_handles(rng, tol):
    count, handle, swing = _whole(rng, 3, 6), _scale(rng, 1e-5, 1e-1), _uniform(rng, -0.8, 0.8)
    domain = Recipe(domains.short_handles, count=count, handle=handle, swing=swing, angle=_angle(rng))
    # Analytic data are smooth across the bend, and a map is not.
    return _pick(rng, [_analytic(rng, domain), Recipe(tighter_solves.against_tighter, domain)])


def float32_ring(rng, tol):
    sizes = {"width": _scale(rng, 0.3, 3), "height": _scale(rng, 0.3, 3)}
    return _analytic(
        rng, Recipe(domains.single_precision_ring, count=_whole(rng, 5, 60), **sizes, phase=_angle(rng))
    )


def pulse(rng, tol):
    # A plain shape has few samples of its own to fall on the pulse.
    plain = Recipe(domains.regular_polygon, count=_whole(rng, 3, 6), angle=_angle(rng))
    domain = _pick(
        rng, [plain, _awkward(rng, [domains.spiky, domains.tangled, domains.blob, domains.bulged])]
    )
    form = {"height": _scale(rng, 1e-2, 1), "place": _uniform(rng, 0, 1), "width": _scale(rng, 5e-4, 1e-2)}
    return Recipe(potentials.gaussian_pulse, domain, offset=_pick(rng, OFFSETS), **form)


def jump(rng, tol):
    offset, height = (
        _pick(rng, OFFSETS),
        _pick(rng, [1, _scale(rng, 1e-12, 1e-2), _scale(rng, tol / 10, tol * 100)]),
    )
    if rng.random() < 0.6:
        arc = {"start": _angle(rng), "width": _scale(rng, 4e-3, 3)}
        return Recipe(potentials.step_on_circle, offset=offset, height=height, **arc, tilt=_pick(rng, [0, 1]))
    shape, vertex_angles = _pick(rng, [_arcs, _polygon])(rng)
    levels = [height, 0, *(_pick(rng, [0, height, 1]) for _ in vertex_angles[2:])]
    return Recipe(potentials.constant_sides, shape, offset=offset, levels=levels)


def conductor(rng, tol):
    shape, vertex_angles = _polygon(rng, fewest=4)
    corners = np.sort(rng.choice(len(vertex_angles), 4, replace=False)).tolist()
    return Recipe(potentials.conductor, shape, offset=_pick(rng, OFFSETS), corners=corners)


def coax(rng, tol):
    return Recipe(potentials.coax, _pick(rng, [_circles, _circles, _ring])(rng), offset=_pick(rng, OFFSETS))


# Slits, rays and set operations


def slit(rng, tol):
    focus = complex(_uniform(rng, -0.5, 0.5), _uniform(rng, -0.5, 0.5))
    recipes = [
        Recipe(open_shapes.arc_slit, bulge=_pick(rng, [0, _scale(rng, 1e-3, 5)]), angle=_angle(rng)),
        Recipe(open_shapes.star_of_slits, arms=_whole(rng, 2, 9), angle=_angle(rng)),
        Recipe(open_shapes.cut_disk, tip=_uniform(rng, 0.02, 0.99), focus=_pick(rng, [0, focus])),
    ]
    return _pick(rng, recipes)


def unbounded_polygon(rng, tol):
    if rng.random() < 0.4:
        count = _whole(rng, 1, 4)
        poles = np.round(np.cumsum(10 ** rng.uniform(-1, 0.5, count)), 2).tolist()
        strengths = [_scale(rng, 0.05, 2) for _ in poles]
        return Recipe(open_shapes.parallel_rays, poles=poles, strengths=strengths, angle=_angle(rng))
    opening = _pick(rng, [0, 0.5, 1, 2, _scale(rng, 0.01, 0.3), _uniform(rng, 0.2, 2), _uniform(rng, 0.2, 2)])
    form = {"insulated": (rng.random(2) < 0.3).tolist(), "hole": _pick(rng, [None, "slit", "circle"])}
    return Recipe(open_shapes.blunt_wedge, opening=opening, angle=_angle(rng), **form)


def set_operation(rng, tol):
    return Recipe(open_shapes.set_operations, count=_whole(rng, 1, 4), seed=_whole(rng, 0, 99999))


# Materials, Robin walls, conductors and sources


def _conductivities(rng, count):
    contrast = _pick(rng, [10, 100, 1e4, 1e6])
    return [_scale(rng, contrast**-0.5, contrast**0.5) for _ in range(count)]


def _layers(rng, count):
    """Increasing, up to 1. Some are thin."""
    widths = np.array([1, *(_pick(rng, [_scale(rng, 1e-3, 0.1), 0.5, 1]) for _ in range(count - 1))])
    return np.round(np.cumsum(widths) / widths.sum(), 5).tolist()


def layered_rod(rng, tol):
    count = _whole(rng, 1, 3)
    form = {"radii": _layers(rng, count), "ks": _conductivities(rng, count)}
    if rng.random() < 0.4:
        return Recipe(physics.coated_rod, **form, angle=_angle(rng))
    sources = [_pick(rng, [0, 0, 1, -0.3]) for _ in range(count)]
    return Recipe(
        physics.heated_cable,
        **form,
        sources=sources,
        coefficient=_scale(rng, 1e-6, 1e6),
        order=_whole(rng, 1, 4),
    )


def strata(rng, tol):
    count = _whole(rng, 2, 4)
    domain = _pick(
        rng,
        [
            Recipe(domains.regular_polygon, count=_whole(rng, 3, 6), angle=_angle(rng)),
            _awkward(rng, [domains.spiky, domains.blob, domains.bulged]),
        ],
    )
    form = {
        "levels": [round(0.4 * y - 0.25, 6) for y in _layers(rng, count - 1)],
        "ks": _conductivities(rng, count),
    }
    robin = _pick(rng, [0, max(form["ks"]) * _scale(rng, 1e-2, 1e6)])
    return Recipe(
        physics.strata,
        domain,
        **form,
        angle=_angle(rng),
        source=_pick(rng, [0, 0, 3]),
        robin=robin,
        seed=_whole(rng, 0, 999),
    )


def sectors(rng, tol):
    count = _whole(rng, 2, 5)
    widths = rng.uniform(0.1, 1, count)
    angles = np.round(_angle(rng) + np.cumsum(widths) / widths.sum() * 2 * np.pi, 3).tolist()
    return Recipe(physics.meeting_sectors, angles=angles, ks=_conductivities(rng, count))


def patchwork(rng, tol):
    form = {
        "count": _whole(rng, 1, 4),
        "contrast": _pick(rng, [10, 100, 1e4, 1e6]),
        "curved": bool(rng.random() < 0.4),
    }
    return Recipe(physics.patchwork, **form, seed=_whole(rng, 0, 99999))


def cooled_fin(rng, tol):
    form = {
        "length": _scale(rng, 0.05, 100),
        "coefficient": _scale(rng, 1e-6, 1e6),
        "k": _pick(rng, [1, 200]),
    }
    return Recipe(physics.cooled_fin, **form, held=bool(rng.random() < 0.5))


def wells(rng, tol):
    if rng.random() < 0.25:
        thickness = _pick(rng, [0, _scale(rng, 0.01, 1)])
        return Recipe(
            physics.spinning_ellipse, thickness=thickness, angle=_angle(rng), flux=_pick(rng, [0, 1, -20])
        )
    setting, count = _pick(rng, ["disk", "river", "channel", "rod"]), _whole(rng, 1, 4)
    depths, along = np.array([_scale(rng, 1e-5, 0.9) for _ in range(count)]), rng.uniform(-3, 3, count)
    places = {"disk": np.exp(1j * along - depths), "rod": np.exp(1j * along + depths)}.get(
        setting, along + 1j * depths
    )
    strengths = [_pick(rng, [1, -1, 0.01, 30]) for _ in places]
    return Recipe(
        physics.wells,
        places=np.round(places, 7).tolist(),
        strengths=strengths,
        setting=setting,
        k=_scale(rng, 1e-6, 1e6),
    )


def smooth_source(rng, tol):
    domain = _awkward(rng, [domains.spiky, domains.tangled, domains.blob, domains.bulged])
    return Recipe(physics.smooth_source, domain, waves=_scale(rng, 0.5, 20), seed=_whole(rng, 0, 999))


# High contrasts, thin parts and sums


def _contrasting(rng, count):
    contrast = _pick(rng, [1e3, 1e6, 1e9, 1e12])
    return [_pick(rng, [1.0, contrast, _scale(rng, 1, contrast)]) for _ in range(count)]


def _widths(rng, count):
    return [_pick(rng, [_uniform(rng, 0.1, 0.7), _scale(rng, 1e-5, 0.5)]) for _ in range(count)]


def layers_in_series(rng, tol):
    ks = _contrasting(rng, count := _whole(rng, 2, 4))
    if rng.random() < 0.5:
        core = _pick(rng, ["held", "floating"])
        return Recipe(sections.sleeves, _widths(rng, count), ks, offset=_uniform(rng, 0, 0.6), core=core)
    coefficient = _pick(rng, [0, min(ks) * _scale(rng, 1e-2, 1e4)])
    return Recipe(sections.bend, _widths(rng, count), ks, _uniform(rng, 0.1, 0.9), coefficient)


def high_contrast(rng, tol):
    sign, sizes = _pick(rng, [1, -1]), [_uniform(rng, 0.3, 3) for _ in range(_whole(rng, 1, 3))]
    parts = [
        (size, _pick(rng, [min(size, 1.2), _uniform(rng, 0.1, 1)]), k**sign)
        for size, k in zip(sizes, _contrasting(rng, len(sizes)))
    ]
    return Recipe(sections.scattered_parts, parts, seed=_whole(rng, 0, 99999))


def foils(rng, tol):
    thicknesses = [_scale(rng, 1e-5, 1e-2) for _ in range(_whole(rng, 1, 2))]
    parts = [
        (_uniform(rng, 0.3, 3), t, _scale(rng, 0.01 / t, 100 / t) ** _pick(rng, [1, -1])) for t in thicknesses
    ]
    return Recipe(sections.scattered_parts, parts, seed=_whole(rng, 0, 99999))


def sums(rng, tol):
    place, kind = complex(*rng.uniform(-0.6, 0.6, 2).round(3)), _pick(rng, ["source", "stream", "jump"])
    return Recipe(sections.cancelling_sum, kind, _whole(rng, 1, 5), place, k=_scale(rng, 1e-6, 1e6))


# Endless, anisotropic and periodic media


def _tensor(rng):
    """A stretch and a shear of y, which make a medium anisotropic."""
    return _pick(rng, [(1.0, 0.0), (_scale(rng, 0.2, 5), _pick(rng, [0.0, _uniform(rng, -1.5, 1.5)]))])


def _points(rng, count, reach):
    return [complex(*rng.uniform(-reach, reach, 2).round(3)) for _ in range(count)]


def endless_layers(rng, tol):
    below = _pick(rng, ["open", "open", "grounded", "insulated", "deep"])
    k = _scale(rng, 1e-6, 1e6) if below == "deep" else _scale(rng, 0.01, 100)
    places = [complex(z.real, _pick(rng, [0, abs(z.imag) + 0.01])) for z in _points(rng, 2, 2)]
    form = {"thickness": _scale(rng, 0.02, 2), "tensors": [_tensor(rng) for _ in range(3)]}
    return Recipe(
        media.sources_over_a_layer, places, below, k, **form, turn=_pick(rng, [0, _uniform(rng, 0, 6)])
    )


def wedges(rng, tol):
    count = _whole(rng, 2, 4)
    angles = np.diff(np.sort([0, *rng.uniform(0.03, 0.97, count - 1), 1])) * 0.8 + 0.2 / count
    tensors = [
        (_scale(rng, 0.1, 10), _pick(rng, [1.0, _scale(rng, 0.05, 20)]), _uniform(rng, 0, 3)) for _ in angles
    ]
    return Recipe(
        media.wedge_mode, angles.round(4).tolist(), tensors, _whole(rng, 1, 2), bool(rng.random() < 0.5)
    )


def bedded(rng, tol):
    tensor = _scale(rng, 1e-3, 1e3), _scale(rng, 0.01, 100), _pick(rng, [0.0, _uniform(rng, 0, 3)])
    if rng.random() < 0.3:
        return Recipe(media.anisotropic_rod, tensor, angle=_uniform(rng, 0, 6))
    domain = _awkward(rng, [domains.spiky, domains.blob, domains.bulged])
    return Recipe(media.stretched_wave, domain, tensor, waves=_scale(rng, 0.5, 5))


def periodic_cell(rng, tol):
    kind, places = _pick(rng, ["lattice", "grating", "sector", "composite"]), _points(rng, 2, 0.3)
    slant = _pick(rng, [0, _uniform(rng, -0.6, 0.6)])
    if kind == "lattice":
        form = {
            "bulge": _pick(rng, [0, 0.08]),
            "jumps": _pick(rng, [(0, 0), (1, -0.3)]),
            "tensor": _tensor(rng),
        }
        return Recipe(media.lattice, complex(slant, _uniform(rng, 0.9, 2)), places, **form)
    if kind == "grating":
        return Recipe(
            media.grating, slant, places, _pick(rng, [0, 1]), _pick(rng, [0, 0.7]), _uniform(rng, 0, 6)
        )
    if kind == "sector":
        return Recipe(media.machine_sector, _whole(rng, 2, 9), _uniform(rng, 0.2, 0.9), _pick(rng, [0, 1]))
    parts = [(_uniform(rng, 0.3, 0.9), bool(rng.random() < 0.5), _scale(rng, 1e-4, 1e4)) for _ in places]
    return Recipe(media.composite, parts, seed=_whole(rng, 0, 99999))


def endless_stream(rng, tol):
    if rng.random() < 0.5:
        return Recipe(media.step_in_a_wall, _scale(rng, 0.01, 10), bool(rng.random() < 0.5), _tensor(rng))
    ks = [_scale(rng, 1e-3, 1e3) for _ in range(_whole(rng, 1, 3))]
    return Recipe(media.layered_channel, ks, [_tensor(rng) for _ in ks], _pick(rng, [0, _uniform(rng, 0, 6)]))


def contacts(rng, tol):
    if rng.random() < 0.3:
        return Recipe(
            media.fed_core, _uniform(rng, 0.05, 0.9), _scale(rng, 1e-3, 1e4), _scale(rng, 1e-9, 1e3)
        )
    shares = [_pick(rng, [0.0, 0.25, _uniform(rng, 0, 1)]), _pick(rng, [0.5, _uniform(rng, 0.3, 0.99)])]
    return Recipe(media.contacts_on_a_sector, _uniform(rng, 0.3, 6), shares, _scale(rng, 1e-3, 1e3))


# Maps of domains with several holes


def circle_domain(rng, tol):
    form = {
        "count": _whole(rng, 1, 5),
        "gap": _pick(rng, [0.1, _scale(rng, 1e-3, 0.1)]),
        "seed": _whole(rng, 0, 99999),
    }
    if rng.random() < 0.6:
        return Recipe(many_holes.bent_disk, **form, bend=_uniform(rng, 0, 3))
    return Recipe(many_holes.flattened_circles, **form, flatness=_uniform(rng, 0, 0.95))


def slit_domain(rng, tol):
    focus = complex(_uniform(rng, -0.6, 0.6), _uniform(rng, -0.6, 0.6))
    kind = _pick(rng, ["circular", "radial"])
    return Recipe(
        many_holes.moved_slits, count=_whole(rng, 1, 5), kind=kind, focus=focus, seed=_whole(rng, 0, 99999)
    )


# No exact answer


def cracks(rng, tol):
    form = {
        "curved": bool(rng.random() < 0.5),
        "bounded": bool(rng.random() < 0.6),
        "seed": _whole(rng, 0, 99999),
    }
    return Recipe(tighter_solves.against_tighter, Recipe(open_shapes.cracks, count=_whole(rng, 1, 4), **form))


def tighter_solve(rng, tol):
    marks = {"marks_seed": _whole(rng, 0, 999)} if rng.random() < 0.5 else {}
    return Recipe(tighter_solves.against_tighter, _awkward(rng), **marks)


EXACT_MAPS = [
    polynomial, rational, cassini, exponential, logarithm, airfoil, ripples, notch, lens_or_sector, polygon,
    ring, circular_hole, circle_domain, slit_domain,
]  # fmt: skip
EXACT_POTENTIALS = [
    awkward_domain, small_or_close_holes, regular_array, short_handles, float32_ring, pulse, jump, conductor,
    coax,
]  # fmt: skip
OPEN_SHAPES = [slit, unbounded_polygon, set_operation]
PHYSICS = [layered_rod, strata, sectors, patchwork, cooled_fin, wells, smooth_source]
SECTIONS = [layers_in_series, high_contrast, foils, sums]
MEDIA = [endless_layers, wedges, bedded, periodic_cell, endless_stream, contacts]
WITHOUT_EXACT_ANSWER = [tighter_solve, cracks]
FAMILIES = {
    family.__name__: family
    for family in EXACT_MAPS
    + EXACT_POTENTIALS
    + OPEN_SHAPES
    + PHYSICS
    + SECTIONS
    + MEDIA
    + WITHOUT_EXACT_ANSWER
}

# The families that hold many kinds of shape get more turns.
_TURNS = [*FAMILIES, *["awkward_domain"] * 3, "polygon", "lens_or_sector", "airfoil", "tighter_solve"]


def draw(seed, family=None):
    """A family and a seed give the same problem whatever other families there are."""
    family = family or _TURNS[seed % len(_TURNS)]
    rng = np.random.default_rng([seed, zlib.crc32(family.encode())])
    tol = _pick(rng, TOLERANCES)
    return Problem(seed, family, FAMILIES[family](rng, tol), tol)
