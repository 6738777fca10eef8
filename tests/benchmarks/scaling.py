"""The sections on how conformap's own cost grows."""

from functools import partial

import numpy as np
from domains import BLOBS, POLYGONS
from fresh_process import measure
from references import blob_reference, polygon_reference
from report import heading, paragraph, table
from timing import best_seconds, duration, scientific

import conformap as cm
from conformap.transfer.windows import scattered

INLET, BLOB = "U (an inlet)", "r = 1 + 0.3 cos 6t"
TOLERANCES = (1e-3, 1e-5, 1e-7, 1e-9, 1e-11, 1e-13)
MEMORY = """
    Each row is a new process. Peak memory is its largest resident size during the first solve, and the
    solve's share is the rise above that of Python and the imports.
"""


def cost_columns(run):
    return {
        "Time": duration(run.seconds),
        "Peak memory": f"{run.bytes_at_peak / 1e6:,.0f} MB",
        "The solve's share": f"{(run.bytes_at_peak - run.bytes_before) / 1e6:,.0f} MB",
        "`error`": scientific(run.error) + ("" if run.converged else " **(not converged)**"),
    }


def vertex_rows():
    shapes = [("Koch snowflake", 3 * 4**level, "koch", level) for level in range(2, 6)]
    shapes += [("fractal coast", count, "coast", count) for count in (96, 384, 1536)]
    for name, count, family, member in shapes:
        run = measure(family, member, 1e-8)
        yield {
            "Shape": name,
            "Vertices": f"{count:,}",
            "Time a vertex": duration(run.seconds / count),
            **cost_columns(run),
        }


def vertices():
    heading("Cost against vertices")
    paragraph(f"Disk maps at `tol=1e-8`. `error` is conformap's own estimate. {MEMORY}")
    table(vertex_rows())


def digit_rows():
    for name, reference in [(INLET, polygon_reference(POLYGONS[INLET])), (BLOB, blob_reference(BLOBS[BLOB]))]:
        for tol in TOLERANCES:
            g = cm.disk_map(reference.domain, 0, tol=tol)
            yield {
                "Shape": name,
                "`tol`": scientific(tol),
                **cost_columns(measure("named", name, tol)),
                # The reference's polygon differs by rounding and may get other cells: take both errors there.
                "`error`": scientific(g.error),
                "True error": scientific(reference.error(g)),
            }
    for tol in TOLERANCES:
        costs = cost_columns(measure("koch", 3, tol))
        yield {"Shape": "Koch snowflake, 192 vertices", "`tol`": scientific(tol), **costs, "True error": "–"}


def digits():
    heading("Cost against digits")
    paragraph(f"""
        Disk maps. The true error is measured against the Schwarz–Christoffel integral for the U and a
        converged Nyström solution for the blob. Both are good to about 1e-13. {MEMORY}
    """)
    table(digit_rows())


def plate(columns, rows):
    square = 0.2 * np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])
    centers = [complex(x, y) + 0.5 + 0.5j for x in range(columns) for y in range(rows)]
    return cm.Domain([0, columns, complex(columns, rows), rows * 1j], [center + square for center in centers])


def hole_rows():
    for name, domain in (
        ("letter B", cm.shapes.text("B")),
        ("12 squares", plate(4, 3)),
        ("50 squares", plate(10, 5)),
    ):
        data, z = [k % 2 for k in range(len(domain.curves))], scattered(domain, 200_000)
        row = {
            "Holes": name,
            "Dirichlet problem": duration(best_seconds(partial(cm.solve_laplace, domain, data))),
        }
        for title, make in ("Slit map", cm.slit_map), ("Circle map", cm.circle_map):
            row[title] = duration(best_seconds(partial(make, domain, progress=False)))
            row[f"{title}, a point"] = duration(
                best_seconds(partial(make(domain, progress=False), z)) / len(z)
            )
        yield row


def holes():
    heading("Cost of holes")
    paragraph("At `tol=1e-8`. The squares are holes in a plate. Evaluation is timed on 200,000 points.")
    table(hole_rows())
