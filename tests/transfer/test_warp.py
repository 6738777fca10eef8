import numpy as np
import pytest
from map_examples import KINDS, SQUARE, example
from PIL import Image

import conformap as cm

BOX = (-1, 1, -1, 1)


@pytest.fixture(scope="module")
def identity():
    return cm.rectangle_map((SQUARE + 1 + 1j) / 2, (SQUARE + 1 + 1j) / 2)


def centres(extent, shape):
    left, right, bottom, top = extent
    x, y = (
        np.linspace(*ends, 2 * n + 1)[1::2] for ends, n in zip([(left, right), (top, bottom)], shape[1::-1])
    )
    return x + 1j * y[:, None]


def ramps(z, extent):
    """Colours that tell where a point lies."""
    left, right, bottom, top = extent
    return np.stack([(z.real - left) / (right - left), (z.imag - bottom) / (top - bottom), 0 * z.real], -1)


@pytest.mark.parametrize("inverse", [False, True])
def test_identity_returns_the_picture(identity, inverse):
    picture = np.random.default_rng(0).integers(1, 256, (40, 40, 4), np.uint8)
    result = identity.warp(picture, (0, 1, 0, 1), inverse=inverse, size=40)
    assert result.dtype == np.uint8 and (result == picture).all()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("inverse", [False, True])
def test_each_pixel_comes_from_the_right_place(kind, inverse):
    g = example(kind)
    here, there = (g.target_extent, g.domain_extent) if inverse else (g.domain_extent, g.target_extent)
    result = g.warp(ramps(centres(here, (150, 200)), here), here, inverse=inverse, size=90)
    origins = (g if inverse else g.inverse)(centres(there, result.shape))
    opaque = result[..., 3] == 1
    assert max(result.shape) == 90 and result.min() >= 0 and result.max() <= 1 and opaque.mean() > 0.4
    assert np.quantile(np.abs(result[..., :3] - ramps(origins, here))[opaque], 0.99) < 4e-3
    assert result[np.isnan(origins), 3].max(initial=0) < 0.7


def test_edge_is_antialiased_without_a_fringe():
    result = cm.disk_map(SQUARE).warp(np.ones((9, 9)), BOX, size=50)
    alpha, radii = result[..., 3], np.abs(centres(BOX, result.shape))
    assert np.abs(alpha - np.clip(0.5 + 25 * (1 - radii), 0, 1)).max() < 0.1
    assert alpha.mean() == pytest.approx(np.pi / 4, rel=1e-3)
    assert np.abs(result[alpha > 0, :3] - 1).max() < 1e-6 and not result[alpha == 0].any()


def test_transparent_colours_do_not_bleed():
    picture = np.zeros((8, 8, 4), np.uint8)
    picture[:, :4], picture[:, 4:] = (255, 0, 0, 255), (0, 255, 0, 0)
    result = cm.disk_map(SQUARE).warp(picture, BOX, size=40)
    assert not result[..., 1].any() and (result[result[..., 3] > 0, 0] == 255).all()


def test_shrunken_detail_turns_grey():
    checks = np.indices((601, 601)).sum(axis=0) // 2 % 2 == 1
    result = cm.disk_map(SQUARE).warp(checks, BOX, size=40)
    assert np.abs(result[result[..., 3] > 0, 0] - 0.5).max() < 0.03


def test_a_small_picture_covers_only_its_part(identity):
    alpha = identity.warp(np.ones((3, 3)), (0, 0.45, 0.5, 1), size=10)[..., 3]
    np.testing.assert_allclose(alpha, np.outer([1] * 5 + [0] * 5, [1] * 4 + [0.5] + [0] * 5), atol=1e-5)


def test_window_and_backward_extent(identity):
    picture = np.arange(16, dtype=np.uint8).reshape(4, 4)
    result = identity.warp(picture, (0, 1, 1, 0), size=4, window=(0, 1, 0.5, 1))
    assert (result[..., 0] == picture[:1:-1]).all()


def test_bands_join_up(monkeypatch):
    picture = ramps(centres(BOX, (30, 30)), BOX)
    whole = example("disk").warp(picture, BOX, inverse=True, size=60)
    monkeypatch.setattr("conformap.transfer.warp._BAND", 500)
    assert np.abs(example("disk").warp(picture, BOX, inverse=True, size=60) - whole).max() < 0.02


@pytest.mark.parametrize(
    ("image", "pixel"),
    [
        (Image.new("RGB", (4, 4), (10, 20, 30)), [10, 20, 30, 255]),
        (Image.new("LA", (4, 4), (70, 128)), [70, 70, 70, 128]),
        (Image.new("RGB", (4, 4), (255, 0, 0)).convert("P"), [255, 0, 0, 255]),
        (np.full((4, 4), 13107, np.uint16), [0.2, 0.2, 0.2, 1]),
        ([[51, 51]], [0.2, 0.2, 0.2, 1]),
        (np.full((4, 4), np.nan), [0, 0, 0, 0]),
        (np.ma.masked_all((4, 4)), [0, 0, 0, 0]),
        (np.ma.masked_equal(np.array([[0, 9, 9]], np.uint8), 0), [9, 9, 9, 255]),
    ],
)
def test_kinds_of_picture(identity, image, pixel):
    np.testing.assert_allclose(identity.warp(image, (0, 1, 0, 1), size=3)[1, 1], pixel, atol=1e-6)


@pytest.mark.parametrize(
    ("change", "error", "name"),
    [
        ({"image": np.ones(4)}, ValueError, "image"),
        ({"image": np.ones((3, 8, 8))}, ValueError, "image"),
        ({"image": np.full((2, 2), 255.0)}, ValueError, "from 0 to 1"),
        ({"image": "photo.png"}, TypeError, "image"),
        ({"extent": (0, 0, 1, 1)}, ValueError, "extent"),
        ({"extent": (0, 1)}, ValueError, "extent"),
        ({"window": (1, 0, 0, 1)}, ValueError, "window"),
        ({"size": 0}, ValueError, "size"),
        ({"size": 10**6}, ValueError, "size"),
    ],
)
def test_bad_arguments(identity, change, error, name):
    with pytest.raises(error, match=name):
        identity.warp(**{"image": np.ones((2, 2)), "extent": BOX} | change)
