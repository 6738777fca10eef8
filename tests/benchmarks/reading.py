"""The sections on the cost of reading a result: points, the kernel's widths, pictures and measured data."""

import io
import os
from functools import partial

import numpy as np
from domains import BLOBS, POLYGONS, coast, disk_points
from matplotlib.figure import Figure
from report import heading, paragraph, table
from scaling import BLOB, INLET
from threadpoolctl import threadpool_limits
from timing import best_seconds, duration, scientific

import conformap as cm
from conformap.kernel import loading
from conformap.transfer.windows import scattered


def maps():
    shapes = {name: (POLYGONS | BLOBS)[name] for name in ("L", INLET, BLOB)}
    shapes |= {"Koch snowflake, 192 vertices": cm.shapes.koch(3), "fractal coast, 768 vertices": coast(768)}
    return {name: cm.disk_map(domain, 0, tol=1e-10, progress=False) for name, domain in shapes.items()}


def evaluation_rows():
    w = disk_points(1_000_000)
    for name, g in maps().items():
        z = g.inverse(w)
        row = {"Shape": name}
        for direction, function, points in [("Forward", g, z), ("Inverse", g.inverse, w)]:
            row[f"{direction}, 1"] = duration(best_seconds(partial(function, points[0])))
            for count in (1000, len(w)):
                seconds = best_seconds(partial(function, points[:count]))
                row[f"{direction}, {count:,}"] = duration(seconds / count)
        yield row | {"Round trip": scientific(abs(g(z) - w).max())}


def evaluation():
    heading("Cost of evaluation")
    paragraph("""
        The time a point, by the number of points in a call, for disk maps at `tol=1e-10`. The images are
        uniform in the disk, and set-up on the first call is left out. The round trip is the largest
        `abs(g(g.inverse(w)) - w)`.
    """)
    table(evaluation_rows())


def use_lanes(lanes):
    os.environ["CONFORMAP_LANES"] = str(lanes)
    loading.widths.cache_clear()
    loading.library.cache_clear()


def kernel_rows():
    w, widths = disk_points(200_000), loading.widths()
    for name, g in maps().items():
        z, row = g.inverse(w), {"Shape": name}
        for direction, function, points in [("Forward", g._formula, z), ("Inverse", g._inverse, w)]:
            for lanes in widths:
                use_lanes(lanes)
                with threadpool_limits(1):
                    row[f"{direction}, {lanes}"] = (
                        f"{1e9 * best_seconds(partial(function, points)) / len(w):,.0f}"
                    )
        yield row


def kernel():
    heading("The kernel's widths")
    paragraph("""
        Nanoseconds a point on one core, by the number of lanes, for 200,000 such points. These are the
        kernel's own times, and not those of a user's call.
    """)
    table(kernel_rows())


def saved(draw, axes):
    figure = Figure(figsize=(10, 5))
    draw(figure.subplots(1, axes))
    figure.savefig(io.BytesIO(), format="png")


def picture_rows():
    star, letter = cm.disk_map(cm.shapes.star()), cm.disk_map(cm.shapes.text("S"))
    flow = cm.solve_laplace(cm.shapes.text("B"), [0, 1, 2])
    photograph = np.random.default_rng(0).integers(0, 256, (3000, 4000, 3), np.uint8)
    works = {
        "`g.grid_lines()` of a star": star.grid_lines,
        "`g.plot()` of a star, saved as PNG": partial(saved, star.plot, 2),
        "`g.plot()` of the letter S, saved as PNG": partial(saved, letter.plot, 2),
        "`u.plot(net=True)` of the letter B, saved as PNG": partial(saved, partial(flow.plot, net=True), 1),
        "`g.warp` of 12 megapixels into a star, at `size=4000`": partial(
            star.warp, photograph, star.target_extent, inverse=True, size=4000, progress=False
        ),
    }
    return [{"Work": name, "Time": duration(best_seconds(work))} for name, work in works.items()]


def pictures():
    heading("Cost of pictures")
    paragraph("The solve and the import of matplotlib are left out.")
    table(picture_rows())


def traced_wall(count=400):
    """A folded wall, as two polygons with so many vertices each."""
    t = 2 * np.pi * np.arange(count) / count
    middle = (1 + 0.2 * np.cos(5 * t) + 0.06 * np.sin(11 * t)) * np.exp(1j * t)
    return cm.Domain(1.15 * middle, [middle * (0.88 + 0.04 * np.cos(3 * t))])


def measurement_rows():
    def height(z):
        return np.sin(3 * z.real) * np.cos(2 * z.imag)

    shape, noise = cm.Polygon(POLYGONS["L"]), np.random.default_rng(0).normal(0, 0.01, 5000)
    few, some, many = shape.vertices, shape.sample(200), cm.Circle().sample(5000)
    wall = traced_wall()
    pixels = scattered(wall, 100_000)
    works = {
        "the L with a smooth function, `tol=1e-10`": partial(cm.solve_laplace, shape, height, tol=1e-10),
        "the same with values at its 6 vertices": lambda: cm.solve_laplace(
            shape, cm.Interpolated(height(few)), tol=1e-10
        ),
        "the same with values at 200 points": lambda: cm.solve_laplace(
            shape, cm.Interpolated(height(some), some), tol=1e-10
        ),
        "a disk with 5,000 noisy values, `tol=1e-4`": lambda: cm.solve_laplace(
            cm.Circle(), cm.Interpolated(height(many) + noise, many), tol=1e-4, progress=False
        ),
    }
    for tol in 1e-4, 1e-8:
        solve = partial(cm.solve_laplace, wall, [0, 1], tol=tol, progress=False)
        works[f"a traced wall of 800 vertices, `tol={scientific(tol)}`"] = solve
        works[f"`u.thickness` at 100,000 pixels of it, at that `tol={scientific(tol)}`"] = partial(
            solve().thickness, pixels
        )
    return [{"Work": name, "Time": duration(best_seconds(work))} for name, work in works.items()]


def measurements():
    heading("Measured values and thicknesses")
    table(measurement_rows())
