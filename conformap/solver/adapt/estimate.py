"""Turn a pass into fields, and estimate their error. It is the sum of

- `SAFETY` times the largest misfit, at points between those of the fit;
- the whole system's response to random shifts of the rows, of the size of each cell's misfit. No maximum
  principle bounds v, or u between walls with a given flux, so small misfits can add up along a channel;
- its response to moving each curved wall by its doubt, which a narrow gap magnifies likewise;
- the effect of the misfit in a source that is a function;
- what iterative refinement left undone, and rounding.
"""

import math
from typing import NamedTuple

import numpy as np

from conformap.common import EPSILON, Floats, Mask, Shortfall, groups
from conformap.geometry import IDENTITY
from conformap.kernel import KIND
from conformap.solver.adapt.check import Check, Misfits
from conformap.solver.adapt.passes import Pass
from conformap.solver.adapt.plan import Plan
from conformap.solver.adapt.sharpness import RESOLUTION, blurred_cells, must_be_sharp
from conformap.solver.field.field import Atlas, Field, Samples, tables_of
from conformap.solver.field.formula import Formula
from conformap.solver.system.local import PROBES
from conformap.solver.system.mesh import Mesh

SAFETY = 2.5  # the true error near a misfit, in units of that misfit
_FLUX_SLACK = 20  # `error` aims high, and a flux is an integral of the misfits
_UNDERSAMPLED = 5  # a misfit this much larger between the points of the fit than at them


class Estimate(NamedTuple):
    fields: list[Field]  # one for each set of data
    misfits: Misfits
    stuck: float  # the share of the error that no refinement can remove
    drifting: float  # and the share that the linear solve left undone
    blurred: Mask  # the cells of a map that confuse points
    flows: Floats  # the largest flux through a cell, in each set of data


def estimate(plan: Plan, current: Pass) -> Estimate:
    mesh, system, fitted, scales = current.mesh, current.system, current.fitted, plan.scales
    largest_unknowns = np.maximum.reduceat(np.abs(fitted.unknowns), system.unknown_starts[:-1])
    roundings = np.maximum(plan.negligible * scales / mesh.weights[:, None], 2e-15 * largest_unknowns)
    expansions = [
        local.sampled.expansion(fitted.unknowns[own], rounding, cell.known)
        for cell, local, own, rounding in zip(mesh.cells, system.systems, system.unknowns, roundings)
    ]
    tables = tables_of(plan.problem, plan.partition, mesh, expansions, fitted.periods)
    check = Check(mesh, tables, fitted.periods, plan)
    flows, samples = _flows(mesh, check.samples), check.samples
    if any(cell.level for cell in mesh.cells):
        levels = np.array([cell.level.value(fitted.periods) + 0 * scales for cell in mesh.cells]).T
        samples = samples._replace(values=samples.values + levels[:, samples.cells])
        for coefficients, own in zip(tables.coefficients, levels):
            coefficients[tables.basis["expansions"]["coefficients"]["first"]] += own
    response, to_doubt = _responses(plan, current, check)
    floor, largest = max(to_doubt, check.largest_shift) + plan.source_error, float(check.sizes.max())
    sizes = np.abs(samples.values).max(axis=1, initial=0)
    error = float(
        SAFETY * largest + response.max() + floor + fitted.drift + 4 * EPSILON * (sizes / scales).max()
    )
    error = math.inf if math.isnan(error) else error

    atlas = Atlas(plan.problem, mesh, tables, fitted.periods, _in_plane(mesh, samples))
    k = int(check.sizes.argmax())
    worst = Shortfall(mesh.cells[k].node.medium.stretch.inverse(complex(check.places[k])))
    blurred, resolution = np.zeros(len(mesh.cells), bool), error
    if must_be_sharp(plan.problem, plan.goal):
        blurred = blurred_cells(plan.problem, mesh, Formula(tables, 0, KIND.PLAIN), check, scales[0])
        resolution = min(
            error, check.sizes[blurred].max(initial=RESOLUTION * max(1, sizes[0] / scales[0] / np.pi))
        )
    unit = atlas.flux_unit / _FLUX_SLACK
    fields = [
        Field(
            atlas, k, error * scale, worst, resolution * scale, error * scale * unit / flow if flow else 0.0
        )
        for k, (scale, flow) in enumerate(zip(scales.tolist(), flows.tolist()))
    ]
    # A cell that moves far more than its neighbours, as at a sharp tip, is the one to refine.
    own = response * (response > 1.5 * mesh.largest_neighbours(response)) / SAFETY
    undersampled = check.sizes > _UNDERSAMPLED * current.misfits.sizes
    misfits = Misfits(
        np.maximum(check.sizes, own), check.places.item, largest, undersampled, own > check.sizes
    )
    return Estimate(fields, misfits, floor / (error or 1), fitted.drift / (error or 1), blurred, flows)


def _in_plane(mesh: Mesh, samples: Samples) -> Samples:
    stretches = [cell.node.medium.stretch for cell in mesh.cells]
    if all(stretch is IDENTITY for stretch in stretches):
        return samples
    points = samples.points.copy()
    for cell, at in groups(samples.cells):
        points[at] = stretches[cell].inverse(points[at])
    return samples._replace(points=points)


def _flows(mesh: Mesh, samples: Samples) -> Floats:
    """For each set of data, the largest flux through any cell."""
    order = np.argsort(samples.cells, kind="stable")
    cells, starts = np.unique(samples.cells[order], return_index=True)
    v = samples.values.imag[:, order]
    ranges = np.fmax.reduceat(v, starts, axis=1) - np.fmin.reduceat(v, starts, axis=1)
    return np.asarray((ranges * [mesh.cells[k].k for k in cells]).max(axis=1))


def _responses(plan: Plan, current: Pass, check: Check) -> tuple[Floats, float]:
    """That of each cell to the misfits, and the largest to the walls' doubt."""
    system, fitted, scales = current.system, current.fitted, plan.scales
    # Between walls with a given flux a misfit acts as a source, whose effect does not die away.
    coherence = 1.0 if current.mesh.free_constants[1] and not current.mesh.has_twins else 3.0
    heights = np.diff(system.row_starts)
    misfits = np.add.reduceat((fitted.residuals / scales) ** 2, system.row_starts[:-1]).max(axis=1) / heights
    # Rounding perturbs the rows too, even where the fit absorbs it and leaves no misfit.
    sizes = np.add.reduceat((fitted.unknowns / scales) ** 2, system.unknown_starts[:-1]).max(axis=1)
    levels = np.sqrt(np.maximum(coherence**2 * misfits, (EPSILON / 2 * current.mesh.weights) ** 2 * sizes))
    shifts = np.zeros((heights.sum(), PROBES + len(scales) * bool(check.wall_shifts)))
    shifts[:, :PROBES] = (
        np.concatenate([local.probes() for local in system.systems]) * levels.repeat(heights)[:, None]
    )
    for cell, wall, shift in check.wall_shifts:
        local = system.systems[cell]
        firmness = np.reshape(local.equations[wall].firmness, (-1, 1))
        shifts[system.rows[cell]][local.wall_rows[wall], PROBES:] = shift * (firmness == 1)
    responses = system.response(shifts)
    return responses[:, :PROBES].max(axis=1), float(responses[:, PROBES:].max(initial=0))
