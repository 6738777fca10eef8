"""Masks and maps of labels, against the count of their pixels."""

import numpy as np
import pytest
from PIL import Image

import conformap as cm

pytestmark = pytest.mark.filterwarnings("error")

Y, X = np.mgrid[39.5:-40:-1, -49.5:50]
RADIUS = np.hypot(X - 10, Y - 5)
DISK = RADIUS < 20
LABELS = np.select([DISK, RADIUS < 28], [1, 2]).astype(np.uint8)
COLOURS = np.uint8([[0, 0, 0], [128, 0, 0], [0, 128, 0]])


def with_palette(indices):
    image = Image.fromarray(indices)
    image.putpalette(COLOURS.tobytes())
    return image


def assert_disk(domain):
    assert domain.area == pytest.approx(DISK.sum(), rel=0.01)
    assert domain.bounds == pytest.approx((40, 25, 80, 65), abs=0.4)


@pytest.mark.parametrize(
    "picture",
    [
        DISK,
        DISK.astype(int),
        DISK[..., None].astype(np.uint16),
        np.where(DISK, 0.0, 1.0),
        np.where(DISK, -3.0, 4.0),
        np.where(DISK, 7.0, np.nan),
        np.ma.masked_array(X, ~DISK),
        np.where(DISK[..., None], [0, 0, 200], 255),
        np.where(DISK[..., None], [1.0, 1, 1, 1], 0),
        Image.fromarray(~DISK),
        Image.fromarray(np.uint8(~DISK) * 255).convert("CMYK"),
    ],
)
def test_arrays_and_images(picture):
    assert_disk(cm.read_domain(picture))


@pytest.mark.parametrize(
    "picture, name, label",
    [
        (Image.fromarray(LABELS), "a.png", 1),
        (Image.fromarray(LABELS * 2), "a.gif", 2),
        (Image.fromarray(LABELS * 127), "a.png", 127),
        (Image.fromarray(LABELS * np.uint16(300)), "a.png", 300),
        (Image.fromarray(LABELS.astype(np.float32)), "a.tif", 1),
        (Image.fromarray(LABELS).convert("RGB"), "a.png", 1),
        (with_palette(LABELS), "a.png", 1),
        (with_palette(LABELS), "a.png", (128, 0, 0)),
        (Image.fromarray(COLOURS[LABELS]), "a.bmp", (128, 0, 0)),
    ],
)
def test_labels(picture, name, label, tmp_path):
    picture.save(tmp_path / name)
    for source in picture, tmp_path / name:
        assert_disk(cm.read_domain(source, label=label))
        with pytest.raises(cm.GeometryError, match=r"several labels \(\(?0, .*label="):
            cm.read_domain(source)
        with pytest.raises(cm.GeometryError, match="no pixel has the label 9; the labels are"):
            cm.read_domain(source, label=9)


def test_ink_takes_all_labels_or_their_ground():
    assert cm.read_domain(LABELS, ink="light", pixels=True).area == np.sum(LABELS > 0)
    assert cm.read_domain(LABELS, ink="dark", pixels=True).area == np.sum(LABELS == 0)
    assert cm.read_domain(DISK, ink="dark", pixels=True).area == np.sum(~DISK)


def test_soft_edges_are_no_labels():
    assert_disk(cm.read_domain(np.uint8(255 * np.clip(20.5 - RADIUS, 0, 1)), ink="light"))
    with pytest.warns(UserWarning, match="light part"):
        assert_disk(cm.read_domain(np.uint8(255 * np.clip(0.5 + (20 - RADIUS) / 5, 0, 1))))


def test_flat_shades_on_white_are_announced():
    with pytest.warns(UserWarning, match=r"flat shades \(0, 230, 255\)"):
        assert_disk(cm.read_domain(np.uint8([255, 0, 230])[LABELS]))


@pytest.mark.parametrize("mask", [np.hypot(X, Y + 25) < 30, np.hypot(X, Y) < 41, abs(Y) < 10])
def test_mask_that_touches_the_edge(mask):
    picture = np.uint8(mask) * 255
    with pytest.warns(UserWarning, match="light part; ink="):
        assert cm.read_domain(picture, pixels=True).area == mask.sum()
    assert sum(part.area for part in cm.read_domains(picture, ink="dark", pixels=True)) == np.sum(~mask)


@pytest.mark.parametrize(
    "light", [(X > 0) & (Y > 0), (abs(X) < 40) & (Y > -30), (abs(X) > 5) & (abs(Y) < 30)]
)
def test_dark_shape_that_was_cropped_closely(light):
    with pytest.warns(UserWarning, match="dark part.*ink="):
        assert cm.read_domain(np.uint8(light) * 255, pixels=True).area == np.sum(~light)


@pytest.mark.parametrize("pixels", [False, True])
@pytest.mark.parametrize(
    "extent, bounds",
    [
        ((-5, 5, -4, 4), (-1, -1.5, 3, 2.5)),
        ((0, 1, 0, 8), (0.4, 2.5, 0.8, 6.5)),
        ((-0.5, 99.5, 79.5, -0.5), (39.5, 14.5, 79.5, 54.5)),  # the default of imshow
    ],
)
def test_extent(extent, bounds, pixels):
    pixel = np.abs(np.diff(extent)[::2]) / [100, 80]
    found = cm.read_domain(DISK, extent=extent, pixels=pixels)
    assert np.all(np.abs(np.subtract(found.bounds, bounds)) < 0.4 * np.tile(pixel, 2))
    assert found.area == pytest.approx(DISK.sum() * pixel.prod(), rel=0.01)


def test_pixels_are_followed_exactly():
    mask = np.random.default_rng(0).random((16, 20)) < 0.6
    pieces = cm.read_domains(mask, pixels=True)
    y, x = np.mgrid[15.5:0:-1, 0.5:20]
    assert np.array_equal(sum(piece.contains(x, y) for piece in pieces), mask)
    assert sum(piece.area for piece in pieces) == pytest.approx(mask.sum())
    assert len(cm.read_domain(X > 0, pixels=True).curves[0].sides) == 4


def test_trace_that_changes_the_area_is_announced():
    wall = np.maximum(abs(X), abs(Y)) // 1 == 20
    with pytest.warns(UserWarning, match="changes the area.*pixels=True") as caught:
        cm.read_domain(wall)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "source, options, error, cause",
    [
        (np.zeros((9, 9), bool), {}, cm.GeometryError, "the array: .*blank"),
        (np.ones((5, 2)), {}, cm.GeometryError, "as_domain"),
        (np.arange(4) * 1j, {}, cm.GeometryError, "as_domain"),
        ([[0, 1], [1, 0]], {}, TypeError, "an array or a PIL image"),
        (DISK, {"ink": "red"}, ValueError, "ink must be"),
        (DISK, {"label": "2"}, TypeError, "label must be"),
        (DISK, {"label": 1, "ink": "dark"}, ValueError, "one of them"),
        (DISK, {"smooth": True, "pixels": True}, ValueError, "one of them"),
        (DISK, {"extent": (0, 0, 0, 1)}, ValueError, "encloses nothing"),
        (DISK, {"slits": True}, cm.GeometryError, "slits applies"),
    ],
)
def test_refusals(source, options, error, cause):
    with pytest.raises(error, match=cause):
        cm.read_domain(source, **options)


@pytest.mark.parametrize(
    "options", [{"label": 0}, {"ink": "dark"}, {"pixels": True}, {"extent": (0, 1, 0, 1)}]
)
def test_options_of_pictures_are_refused_for_other_files(options, tmp_path):
    (tmp_path / "a.csv").write_text("0,0\n1,0\n1,1\n")
    with pytest.raises(cm.GeometryError, match="applies to a picture"):
        cm.read_domain(tmp_path / "a.csv", **options)


@pytest.mark.parametrize("light", [X < 0, Y < -15, np.hypot(X, Y + 60) < 70])
def test_picture_whose_edge_is_half_dark(light):
    with pytest.warns(UserWarning, match="dark part.*ink="):
        assert cm.read_domain(np.uint8(light) * 255, pixels=True).area == np.sum(~light)


@pytest.mark.parametrize(
    "picture",
    [
        np.where(X < -40, np.nan, DISK),
        np.where(X < -40, -9999, DISK),
        np.where(LABELS, LABELS, np.nan),
        np.ma.masked_array(np.where(X < -40, 1, LABELS), X < -40),
    ],
)
def test_labels_beside_pixels_with_no_data(picture):
    with pytest.raises(cm.GeometryError, match="several labels"):
        cm.read_domain(picture)
    (disk,) = cm.read_domains(picture, label=1)
    assert_disk(disk)


def test_colour_in_floats():
    assert_disk(cm.read_domain(COLOURS[LABELS] / 255, label=(128, 0, 0)))


def test_signed_distance():
    with pytest.warns(UserWarning, match="not at 0"):
        assert cm.read_domain(RADIUS - 20).contains(60 + 45j)


def test_stack_of_pages(tmp_path):
    Image.fromarray(~DISK).save(tmp_path / "a.tif", save_all=True, append_images=[Image.fromarray(X > 0)])
    with pytest.warns(UserWarning, match="only the first"):
        assert_disk(cm.read_domain(tmp_path / "a.tif"))
