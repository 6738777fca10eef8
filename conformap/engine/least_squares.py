"""Real least squares for a complex sum whose real or imaginary part is prescribed."""

from collections.abc import Sequence

import numpy as np

from conformap.common import Array, Complexes, Floats
from conformap.engine import lapack

_PANEL_WIDTH = 12  # the quickest for blocks of 60 to 130 columns


def real_terms(free: Sequence[Array], tied: Array) -> Complexes:
    """Functions with real coefficients, one to a row, that span the same sums.

    Each row of the blocks `free` holds a function with a complex coefficient, and each row of `tied` one with
    a real coefficient. The result has the free functions, i times those, and the tied ones. Its real part,
    transposed, is the matrix that fits Re of the sum, and its imaginary part the one that fits Im.
    """
    count = sum(map(len, free))
    terms = np.empty((2 * count + len(tied), tied.shape[1]), complex)
    np.concatenate(free, out=terms[:count])
    np.multiply(terms[:count], 1j, out=terms[count : 2 * count])
    terms[2 * count :] = tied
    return terms


def coefficients(x: Floats, p: int) -> tuple[Complexes, Floats]:
    """The `p` complex coefficients and the real ones, from the unknowns of `real_terms`."""
    return x[:p] + 1j * x[p : 2 * p], x[2 * p :]


def damped_qr(A: Floats, damping: float | Floats, overwrite: bool = False) -> tuple[Floats, Floats]:
    """The Householder QR of `A` stacked with ``damping * I``, which does the job of pivoting at less cost.

    Returns `U`, the rows of the thin orthogonal factor that belong to `A`, and the upper triangular `R`.
    So ``A = U R`` and ``R.T R = A.T A + damping**2 I``, whatever the rank and shape of `A`, and
    ``solve(R, U.T b)`` minimizes ``|A x - b|**2 + |damping x|**2``. Each column may have its own
    damping.
    """
    n = A.shape[1]
    U, R = A if overwrite else np.array(A, float, order="F"), np.zeros((n, n), order="F")
    diagonal(R)[:] = damping
    if U.size:
        lapack.reflect_into(R, U, min(_PANEL_WIDTH, n))
        # The reflectors are the columns of W = [I; V] and their product is I - W T W.T, so U = -V T. LAPACK
        # builds a whole T slowly. The inverse of T.T is the lower triangle of W.T W, its diagonal halved.
        gram = lapack.gram(U)
        diagonal(gram)[:] = (1 + gram.diagonal()) / 2
        lapack.invert_lower(gram)
        lapack.times_lower(U, -1.0, gram, transposed=True)
    return U, R


def diagonal(square: Floats) -> Floats:
    """A view that can be written to, of a whole matrix in Fortran's order."""
    return square.T.reshape(-1)[:: len(square) + 1]
