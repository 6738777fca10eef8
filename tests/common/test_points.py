"""Every evaluator takes points in every form."""

import pickle

import numpy as np
import pandas as pd
import pytest
import shapely

import conformap as cm

L = np.array([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j])
Z = np.array([0.5 + 0.25j, 0.1 + 0.7j, 0.3 + 0.3j])
NAMES = "g g.derivative g.inverse u u.conjugate u.analytic u.gradient fit fit.conjugate domain.contains"


@pytest.fixture(scope="module")
def owners():
    rim = np.exp(1j * np.arange(20))
    return {
        "g": cm.disk_map(L),
        "u": cm.solve_laplace(L, lambda z: z.real * z.imag),
        "fit": cm.harmonic_fit(rim, rim.real * rim.imag, 2),
        "domain": cm.Domain(cm.Circle(0, 0.6)),
    }


@pytest.fixture(params=NAMES.split())
def evaluator(request, owners):
    owner, _, method = request.param.partition(".")
    return getattr(owners[owner], method or "__call__")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "arguments",
    [
        (Z.real, Z.imag),
        (pd.DataFrame({"name": list("abc"), "y": Z.imag, "x": Z.real}),),
        (pd.DataFrame({"X": Z.real, "Y": Z.imag}),),
        (np.rec.fromarrays([Z.imag, Z.real], names="y,x"),),
        (shapely.points(Z.real, Z.imag),),
        (list(shapely.points(Z.real, Z.imag)),),
        (shapely.MultiPoint(np.c_[Z.real, Z.imag]),),
    ],
)
def test_forms_of_points(evaluator, arguments):
    assert np.array_equal(evaluator(*arguments), evaluator(Z))


def test_one_point_and_broadcasting(evaluator):
    assert evaluator(0.5, 0.25) == evaluator(shapely.Point(0.5, 0.25)) == evaluator(Z[0])
    assert np.array_equal(evaluator(Z.real[:, None], Z.imag), evaluator(Z.real[:, None] + 1j * Z.imag))


@pytest.mark.parametrize("pairs", [np.c_[Z.real, Z.imag], (0.5, 0.25), [(0.5, 0.25)]])
def test_real_pairs_stay_on_the_real_axis_and_warn(evaluator, pairs):
    with pytest.warns(UserWarning, match=r"\(x, y\).*as_complex") as caught:
        values = evaluator(pairs)
    assert np.array_equal(values, evaluator(np.array(pairs, complex))) and caught[0].filename == __file__


def test_masked_points_have_no_value(evaluator):
    for values in (
        evaluator(np.ma.array(Z, mask=[0, 1, 0])),
        evaluator(np.ma.masked_equal(Z.real, 0.1), Z.imag),
    ):
        assert values[0] == evaluator(Z)[0] and (np.isnan(values[1]) or values[1] is np.False_)


def test_masked_points_of_fits():
    x = np.ma.array([0.5, 1], mask=[0, 1])
    for fit in cm.polyfit, cm.fourier_extension:
        for degree in 0, 1:
            assert np.isnan(fit([0, 1, 2], [0, 1, 0], degree)(x)).tolist() == [False, True]


@pytest.mark.parametrize(
    "arguments, kind, words",
    [
        ((1j, 1), TypeError, "real"),
        (([0, 1], [0, 1, 2]), ValueError, "broadcast"),
        ((shapely.box(0, 0, 1, 1),), TypeError, "Polygon"),
    ],
)
def test_bad_points(evaluator, arguments, kind, words):
    with pytest.raises(kind, match=words):
        evaluator(*arguments)


def test_vertices_and_centres_by_name():
    table = pd.DataFrame({"y": [0, 0, 1], "x": [0, 3, 0]})
    assert cm.Polygon(table).vertices.tolist() == cm.as_complex(table).tolist() == [0, 3, 1j]
    assert cm.disk_map(table, shapely.Point(1, 0.2)).center == 1 + 0.2j


@pytest.mark.parametrize(
    "call",
    [
        lambda: cm.Polygon(np.ma.array(L, mask=[0, 0, 0, 1, 0, 0])),
        lambda: cm.Spline(np.ma.array(np.c_[L.real, L.imag], mask=np.c_[L.real, L.imag] == 1)),
        lambda: cm.ParametricCurve(lambda t: np.ma.masked_where(abs(t - 1) < 0.1, np.exp(1j * t))),
        lambda: cm.solve_laplace(L, lambda z: np.ma.sqrt(z.real - 0.5)),
        lambda: cm.solve_laplace(L, np.ma.array(np.arange(6.0), mask=[0, 0, 0, 1, 0, 0])),
    ],
)
def test_masked_vertices_and_data_are_refused(call):
    with pytest.raises(ValueError, match="masked"):
        call()


@pytest.mark.parametrize("shift", [0, 300 + 700j])
@pytest.mark.parametrize("shape", ["polygon", "function"])
def test_boundary_points_with_fifteen_digits(shape, shift):
    def ellipse(t):
        return shift + 3 * np.cos(t) + 1j * np.sin(t + 0.3)

    curve = cm.Polygon(shift + L * np.exp(0.3j)) if shape == "polygon" else cm.ParametricCurve(ellipse)
    z = np.array([complex(f"{point:.15g}") for point in curve.sample(301)[1:]])
    g = cm.disk_map(curve)
    assert curve.contains(z).all() and np.max(abs(abs(g(z)) - 1)) <= g.error


def test_the_boundary_is_a_trillionth_thick(owners):
    z = np.array([1 - 1e-12j, 1 - 1e-11j])
    assert cm.Polygon(L).contains(z).tolist() == [True, False]
    with pytest.warns(UserWarning, match="just outside"):
        assert np.allclose(owners["g"](z), [owners["g"](1), np.nan], rtol=0, atol=1e-13, equal_nan=True)


@pytest.mark.parametrize("make", [cm.shapes.blob, cm.shapes.star, cm.Circle, lambda: cm.shapes.text("S")])
def test_use_leaves_pickles_as_they_were(make):
    """Caches such as joblib.Memory know an argument by its pickle."""
    shape = make()
    before = pickle.dumps(shape)
    g = cm.disk_map(shape)
    of_map = pickle.dumps(g)
    g.inverse(g(g.domain.curves[0].sample(9))), g.target_extent, shape.to_shapely()
    assert pickle.dumps(shape) == before and pickle.dumps(g) == of_map
