"""What every layer shares: errors, argument checks, points, and the manners of results."""

from conformap.common.arguments import (
    LARGEST_COORDINATE,
    as_count,
    as_finite,
    as_integer,
    as_measure,
    as_numbers,
    as_reals,
    as_scalar,
    as_tolerance,
)
from conformap.common.arrays import (
    EPSILON,
    Array,
    Complexes,
    Floats,
    Indices,
    Mask,
    as_pairs,
    groups,
    ranges,
    slices_of,
)
from conformap.common.errors import ConvergenceWarning, CrowdingWarning, GeometryError, place, warn
from conformap.common.frozen import Caching, Frozen
from conformap.common.lazy import on_demand
from conformap.common.memory import Store, collector_paused
from conformap.common.points import (
    as_complex,
    as_point,
    as_points,
    labelled_points,
    pointwise,
    precision_of,
    unmasked,
)
from conformap.common.progress import progress_bar
from conformap.common.results import Shortfall, infinite_where_undefined, met
from conformap.common.threads import allowed_threads, in_parallel, in_threads, one_blas_thread
