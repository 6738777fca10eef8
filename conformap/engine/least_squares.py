"""Real least squares for a complex sum whose real or imaginary part is prescribed."""

import numpy as np
from scipy.linalg.blas import dsyrk, dtrmm
from scipy.linalg.lapack import dtpqrt, dtrtri

from conformap.common import Array, Complexes, Floats

_PANEL_WIDTH = 16  # the quickest for blocks of 70 to 130 columns


def real_terms(free: Array, tied: Array) -> Complexes:
    """Functions with real coefficients, one to a row, that span the same sums.

    Each row of `free` (p, m) holds a function with a complex coefficient, and each row of `tied` one with
    a real coefficient. The result has the free functions, i times those, and the tied ones. Its real part,
    transposed, is the matrix that fits Re of the sum, and its imaginary part the one that fits Im.
    """
    return np.concatenate([free, 1j * free, tied])


def coefficients(x: Floats, p: int) -> tuple[Complexes, Floats]:
    """The `p` complex coefficients and the real ones, from the unknowns of `real_terms`."""
    return x[:p] + 1j * x[p : 2 * p], x[2 * p :]


def damped_qr(A: Floats, damping: float) -> tuple[Floats, Floats]:
    """The Householder QR of `A` stacked with ``damping * I``, which does the job of pivoting at less cost.

    Returns `U`, the rows of the thin orthogonal factor that belong to `A`, and the upper triangular `R`.
    So ``A = U R`` and ``R.T R = A.T A + damping**2 I``, whatever the rank and shape of `A`, and
    ``solve(R, U.T b)`` minimizes ``|A x - b|**2 + |damping x|**2``.
    """
    n = A.shape[1]
    R = np.zeros((n, n), order="F")
    np.fill_diagonal(R, damping)
    if A.size == 0:
        return np.zeros(A.shape, order="F"), R
    R, V, _, _ = dtpqrt(0, min(_PANEL_WIDTH, n), R, A, overwrite_a=True)
    # The reflectors are the columns of W = [I; V] and their product is I - W T W.T, so U = -V T. LAPACK
    # builds a whole T slowly. Its inverse is the upper triangle of W.T W, with the diagonal halved.
    gram = dsyrk(1.0, V, trans=1)
    np.fill_diagonal(gram, (1 + gram.diagonal()) / 2)
    T, _ = dtrtri(gram, overwrite_c=True)
    return dtrmm(-1.0, T, V, side=1, overwrite_b=True), R
