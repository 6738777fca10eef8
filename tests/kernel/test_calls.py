"""How points reach the kernel: in any company, in any form, on any number of threads."""

import copy
import pickle
from functools import cache

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import conformap as cm
from conformap.kernel import loading, run

ODD = [
    np.nan,
    np.inf,
    -np.inf,
    complex(0.5, np.inf),
    complex(np.nan, 1),
    1e308 - 1e308j,
    5e-324j,
    0,
    -0.0,
    1e200,
]
MAPS = {
    "polygon": lambda: cm.disk_map(cm.shapes.koch(2)),
    "blob": lambda: cm.disk_map(cm.shapes.blob()),
    "airfoil": lambda: cm.exterior_map(cm.shapes.naca()),
    "curved slit": lambda: cm.exterior_map(cm.Slit(cm.Arc(-1, 0.5j, 1))),
    "holes": lambda: cm.circle_map(cm.Domain([-1 - 1j, 2 - 1j, 2 + 1j, -1 + 1j], [cm.Circle(1, 0.4)])),
    "slits": lambda: cm.slit_map(cm.Domain(cm.Circle(), [cm.Circle(0.5, 0.2)])),
    "channel": lambda: cm.disk_map([-1, cm.Infinity(1), 1j, cm.Infinity(-1)]),
    "strip": lambda: cm.strip_map(cm.shapes.star()),
}
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@cache
def example(name):
    return MAPS[name]()


def points(count):
    return cm.as_complex(np.random.default_rng(0).uniform(-1.3, 1.3, (count, 2)))


def same(a, b):
    return np.array_equal(a, b, equal_nan=True)


@pytest.mark.parametrize("name", MAPS)
def test_a_value_depends_on_neither_its_company_nor_the_threads(name):
    g, z = example(name), points(18_000)
    for function in g, g.derivative, g.inverse:
        with threadpool_limits(2):
            many = function(z)
        with threadpool_limits(1):
            assert same(function(z[::-1])[::-1], many)
        assert (
            same([function(point) for point in z[:60].tolist()], many[:60]) and np.isfinite(many[:60]).any()
        )


def test_nor_does_that_of_a_sum_of_solutions():
    u, v = (
        cm.solve_laplace(cm.shapes.star(), data) for data in (lambda z: z.real**2 + 5, lambda z: z.imag**3)
    )
    total, z = 3 * u - v / 7, points(300)
    assert same([total(point) for point in z.tolist()], total(z))


@pytest.mark.parametrize("name", MAPS)
def test_odd_numbers_do_no_harm(name):
    g, z = example(name), points(40)
    mixed = np.concatenate([ODD, z, ODD])
    for function in g, g.derivative, g.inverse, g.domain.nearest:
        values = function(mixed)
        assert same(values[len(ODD) : -len(ODD)], function(z)) and np.isnan(values[[0, 4]]).all()
        assert same([function(point) for point in mixed[: len(ODD)].tolist()], values[: len(ODD)])


def test_arrays_may_be_laid_out_in_any_way():
    g, z = example("polygon"), points(60) / 2
    unaligned = np.frombuffer(b"\0" + z.tobytes(), complex, offset=1)
    for function in g, g.inverse, g.domain.nearest, g.domain.contains:
        values = function(z)
        assert same(function(z.repeat(3)[::3]), values) and same(function(unaligned), values)
        assert same(function(z.astype(z.dtype.newbyteorder())), values)
        assert same(function(z.reshape(6, 10).T), values.reshape(6, 10).T)
        assert same(function(np.broadcast_to(z[0], 5)), values[[0] * 5])
        assert function(np.empty((0, 3), complex)).shape == (0, 3)


def test_an_array_that_cannot_be_written_to_is_refused():
    record, z = example("polygon")._formula.record, points(4)
    for values in np.empty(8, complex)[::2], np.empty(4), np.frombuffer(bytes(64), complex):
        with pytest.raises(TypeError, match="contiguous"):
            run("evaluate", 4, record, 0, 4, z, values, None)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda g: pickle.loads(pickle.dumps(g))])
def test_a_copy_outlives_the_tables_of_its_original(duplicate):
    g, z = cm.disk_map(cm.shapes.star()), points(50) / 4
    w, twin = g(z), duplicate(g)
    g._field.atlas.tables.coefficients[0][:] = np.nan
    assert same(twin(z), w) and abs(twin.inverse(w) - z).max() < 1e-10


def test_a_large_call_can_be_interrupted(monkeypatch):
    g, calls = example("polygon"), []

    def interrupted(begin, end, *_):
        calls.append(end - begin)
        raise KeyboardInterrupt

    monkeypatch.setattr(loading.library(), "evaluate", interrupted)
    with pytest.raises(KeyboardInterrupt):
        g(points(1_000_000))
    assert 0 < sum(calls) < 500_000


def test_the_width_that_was_asked_for_is_loaded(lanes):
    assert loading.library()._name.rsplit(".", 1)[0].endswith(f"-{lanes}")


def test_a_missing_library_says_what_to_do(monkeypatch, tmp_path):
    monkeypatch.setenv("CONFORMAP_KERNEL_FOLDER", str(tmp_path))
    with pytest.raises(ImportError, match="pip install"):
        cm.Circle().contains(0)


@pytest.mark.parametrize("shape", [(1, 1), (1, 40, 2), (37, 2, 3), (9, 9, 4)])
def test_pictures_of_odd_shapes_are_resampled(shape):
    warped = example("polygon").warp(np.ones(shape), (-1, 1, -1, 1), size=21)
    assert abs(warped[8:13, 8:13] - 1).max() < 1e-6
