"""The Arnoldi basis and the real least-squares system."""

import pickle
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import solve_triangular

from conformap.common.threads import one_blas_thread
from conformap.engine.arnoldi import orthogonalize
from conformap.engine.least_squares import coefficients, damped_qr, real_terms

ARC = np.exp(1j * np.linspace(-2, 2, 300))


@pytest.fixture(autouse=True)
def threads_as_in_a_solve():
    with one_blas_thread():
        yield


def close(actual, expected, tol):
    assert_allclose(actual, expected, rtol=0, atol=tol)


def test_roots_of_unity_give_the_monomials():
    z = np.exp(2j * np.pi * np.arange(40) / 40)
    Q, basis = orthogonalize(z, 12)
    assert Q.flags.c_contiguous and basis.degree == 12
    close(Q, z ** np.arange(13)[:, None], 1e-14)


def test_lobatto_weights_give_the_chebyshev_polynomials():
    x, w = np.cos(np.arange(30) * np.pi / 29), np.r_[1, np.full(28, 2), 1]
    Q, basis = orthogonalize(x, 20, weights=np.sqrt(w))
    s = np.linspace(-1, 1, 7)
    close(basis.replay(s).T, np.polynomial.chebyshev.chebvander(s, 20) * np.r_[1, np.full(20, 2**0.5)], 1e-12)
    close(Q, Q[0] * basis.replay(x), 1e-12)
    assert Q.dtype == float


@pytest.mark.parametrize("passes, tol", [(1, 1e-12), (2, 1e-14)])
def test_riders_leave_the_basis_alone(passes, tol):
    riders = np.exp(1j * np.linspace(-1.9, 1.9, 50))
    Q, basis = orthogonalize(np.r_[ARC, riders], 30, fitted=300, passes=passes)
    close(Q[:, :300] @ Q[:, :300].conj().T / 300, np.eye(31), tol)
    close(basis.hessenberg, orthogonalize(ARC, 30)[1].hessenberg, 1e-12)
    close(Q[:, 300:], basis.replay(riders), 1e-12)


def test_evaluate_and_differentiate():
    Q, basis = orthogonalize(ARC, 30)
    c = Q.conj() @ np.c_[np.exp(ARC), ARC**3] / 300
    s = np.exp(1j * np.linspace(-2, 2, 9000)).reshape(3, -1)
    close(basis.evaluate(c, s), np.stack([np.exp(s), s**3], -1), 1e-13)
    close(basis.evaluate(basis.derivative_matrix() @ c, s), np.stack([np.exp(s), 3 * s**2], -1), 1e-11)
    assert basis.evaluate(c[:, 0], np.empty((0, 2))).shape == (0, 2)


def test_evaluation_holds_no_matrix_of_all_points():
    basis = orthogonalize(ARC, 60)[1]

    def work_space(count):
        s = np.resize(ARC, count)
        tracemalloc.start()
        values = basis.evaluate(np.ones(61), s)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak - values.nbytes

    assert work_space(100_000) < 1.1 * work_space(10_000)


def test_a_pickled_basis_is_still_immutable():
    basis = pickle.loads(pickle.dumps(orthogonalize(ARC, 3)[1]))
    assert repr(basis) == "ArnoldiBasis(degree=3)" and not basis.hessenberg.flags.writeable
    with pytest.raises(AttributeError):
        basis.hessenberg = None


@pytest.mark.parametrize("z, degree", [(ARC[:3], 3), (np.zeros(5), 1)])
def test_too_few_points(z, degree):
    with pytest.raises(ValueError, match="degree"):
        orthogonalize(z, degree)


@pytest.mark.parametrize("q", [0, 2])
def test_real_terms_give_the_same_sum(q):
    rng = np.random.default_rng(0)
    rows, x = rng.normal(size=(3 + q, 9, 2)) @ [1, 1j], rng.normal(size=(6 + q, 2))
    close(real_terms([rows[:3]], rows[3:]).T @ x, rows.T @ np.concatenate(coefficients(x, 3)), 1e-14)


@pytest.mark.parametrize("shape", [(200, 70), (20, 45), (5, 3), (0, 3)])
@pytest.mark.parametrize("damping", [1e-13, 0.3])
def test_damped_qr_takes_dependent_and_zero_columns(shape, damping):
    A = np.asfortranarray(np.vander(np.linspace(0, 1, shape[0]), shape[1]))
    A[:, 0], A[:, 1] = 0, A[:, 2]
    before = A.copy()
    U, R = damped_qr(A, damping)
    assert_array_equal(A, before)
    assert_array_equal(R, np.triu(R))
    close(U @ R, A, 1e-13)
    close(R.T @ R, A.T @ A + damping**2 * np.eye(shape[1]), 1e-12)
    assert np.linalg.eigvalsh(U.T @ U).max() < 1 + 1e-14


def test_damped_qr_solves_an_ill_conditioned_fit():
    x = np.linspace(0, 1, 200)
    A = np.vander(x, 60)
    U, R = damped_qr(A, 1e-14)
    close(A @ solve_triangular(R, U.T @ np.exp(x)), np.exp(x), 1e-13)
