"""Points that were meant to lie on the boundary, but have lost digits."""

import warnings

import numpy as np
import pandas as pd
import pytest

import conformap as cm

TRIANGLE = cm.as_domain([0, 1, 0.3 + 0.7j])
EDGE = np.linspace(0, 0.3 + 0.7j, 98)[1:-1]


@pytest.fixture(scope="module", params=["g", "g.derivative", "u", "u.gradient", "u.analytic"])
def function(request):
    owners = {"g": cm.disk_map(TRIANGLE), "u": cm.solve_laplace(TRIANGLE, lambda z: z.real**2)}
    name, _, method = request.param.partition(".")
    return getattr(owners[name], method or "__call__")


def test_single_precision_is_allowed_its_rounding(function):
    single = EDGE.astype(np.complex64)
    table = pd.DataFrame({"name": "a", "x": single.real, "y": single.imag})
    with warnings.catch_warnings(action="error"):
        for arguments in [single], [single.real, single.imag], [table], [list(single)]:
            assert (
                abs(function(*arguments) - function(EDGE)).max() < 1e-4
                and TRIANGLE.contains(*arguments).all()
            )
        assert np.isnan(function(single - np.float32(1e-5))).all()


def test_so_is_a_point_of_the_target():
    g, w = cm.disk_map(TRIANGLE), np.exp(1j * np.arange(50.0))
    assert abs(g(g.inverse(w.astype(np.complex64))) - w).max() < 2e-7


def test_rounded_points_warn_once_and_nearest_mends_them(function):
    with pytest.warns(UserWarning, match="nearest") as caught:
        assert np.isnan(function(EDGE.round(7))).any()
    assert len(caught) == 1 and caught[0].filename == __file__
    assert abs(function(TRIANGLE.nearest(EDGE.round(7))) - function(EDGE)).max() < 1e-4


def test_a_few_near_misses_among_many_points_outside_do_not_warn(function):
    with warnings.catch_warnings(action="error"):
        assert np.isnan(function([0.5 - 1e-8j, np.nan, *(2 + EDGE)])).all()


def test_nearest():
    assert TRIANGLE.nearest([0.3 + 0.2j, 0.5 - 1j, 3]).tolist() == [0.3 + 0.2j, 0.5, 1]
    assert abs(cm.Domain.outside(cm.Circle()).nearest(0.3, 0.4) - (0.6 + 0.8j)) < 1e-15
    assert cm.Domain.outside(cm.Circle()).nearest(np.inf) == np.inf and np.isnan(TRIANGLE.nearest(np.inf))
    assert cm.as_domain([0, cm.Infinity(1), 1j, cm.Infinity(-1)]).nearest(1e9 + 5j) == 1e9 + 1j
    assert cm.Slit([0, 1]).nearest([[0.5 + 1j]]).tolist() == [[0.5]]
