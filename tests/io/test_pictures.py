"""Silhouettes, against the shapes that were drawn."""

from pathlib import Path

import numpy as np
import PIL
import pytest
import shapely
from PIL import Image, ImageOps

import conformap as cm
from conformap.io import read_domain
from conformap.io.images import pictures

pytestmark = pytest.mark.filterwarnings("error")

TRIANGLE = np.array([20 + 15j, 180 + 40j, 60 + 140j])
Y, X = np.mgrid[149.5:0:-1, 0.5:200]


def mask(shape):
    return shapely.contains_xy(cm.as_domain(shape).to_shapely(), X, Y)


@pytest.fixture
def read(tmp_path):
    def save_and_read(pixels, name="a.png", **options):
        Image.fromarray(pixels).save(tmp_path / name, **options)
        return read_domain(tmp_path / name)

    return save_and_read


def assert_triangle(domain):
    found = domain.curves[0].corners
    assert len(found) == 3 and np.abs(found[:, None] - TRIANGLE).min(axis=0).max() < 0.3


def test_ellipse_with_a_hole_is_smooth(read):
    ellipse = cm.Ellipse(100 + 75j, 80, 50, 0.3)
    domain = read(~mask(cm.Domain(ellipse, [cm.Circle(120 + 80j, 15)])))
    outer, hole = domain.curves
    assert len(outer.corners) == len(hole.corners) == 0 and len(outer._pieces) < 25
    assert outer.length == pytest.approx(ellipse.length, rel=2e-3)
    assert np.abs(np.abs(hole.sample(200) - (120 + 80j)) - 15).max() < 0.4


def test_corners_between_a_line_and_a_curve(read):
    half_disk = cm.PiecewiseCurve([cm.Line(30 + 30j, 170 + 50j), cm.Arc(170 + 50j, 90 + 110j, 30 + 30j)])
    curve = read(~mask(half_disk)).curves[0]
    assert np.sort(curve.corners) == pytest.approx(half_disk.corners, abs=1)
    assert curve.area == pytest.approx(half_disk.area, rel=2e-3)


@pytest.mark.parametrize(
    "name, dark, light",
    [
        ("a.jpg", np.uint8([0, 0, 160]), np.uint8([240, 230, 200])),
        ("a.png", np.uint8([255, 255, 255, 255]), np.uint8([0, 0, 0, 0])),
        ("a.png", np.uint16([9000]), np.uint16([50000])),
        ("a.png", np.uint16([100]), np.uint16([4095])),
        ("a.png", np.uint8([1]), np.uint8([0])),
        ("a.gif", np.uint8([150]), np.uint8([210])),
    ],
)
def test_kinds_of_picture(read, name, dark, light):
    assert_triangle(read(np.where(mask(TRIANGLE)[..., None], dark, light).squeeze(), name))


def test_camera_orientation_is_applied(read):
    exif = Image.Exif()
    exif[0x0112] = 6
    assert_triangle(read(np.rot90(~mask(TRIANGLE)).astype(np.uint8) * 255, "a.jpg", exif=exif))


def test_light_on_dark_is_announced(read):
    with pytest.warns(UserWarning, match="light part"):
        assert_triangle(read(mask(TRIANGLE)))


def test_specks_are_announced(read):
    pixels = ~mask(TRIANGLE)
    pixels[5:7, 190:192], pixels[90:92, 80:82] = False, True
    with pytest.warns(UserWarning, match=r"specks.*\(2\)"):
        assert not read(pixels).holes


def test_shape_that_reaches_the_edge(read):
    with pytest.warns(UserWarning, match="dark part was taken"):
        assert read(X > 120).bounds == pytest.approx((0, 0, 120, 150), abs=0.02)


def test_refusals(read, tmp_path, monkeypatch):
    with pytest.raises(cm.GeometryError, match="blank"):
        read(X > 0)
    read(~mask(TRIANGLE))
    for content, cause in [((tmp_path / "a.png").read_bytes()[:150], "broken"), (b"words", "not a picture")]:
        (tmp_path / "b.png").write_bytes(content)
        with pytest.raises(cm.GeometryError, match=cause):
            read_domain(tmp_path / "b.png")
    monkeypatch.setattr(pictures, "MAX_PIXELS", 1000)
    with pytest.raises(cm.GeometryError, match="limit"):
        read_domain(tmp_path / "a.png")


@pytest.mark.skipif(int(PIL.__version__.split(".")[0]) < 12, reason="an older Pillow cannot write one")
def test_big_tiff(read, tmp_path):
    assert_triangle(read(~mask(TRIANGLE), "a.tif", big_tiff=True))
    assert (tmp_path / "a.tif").read_bytes().startswith(b"II+")


def test_stray_clear_pixel(read):
    pixels = np.where(mask(TRIANGLE)[..., None], np.uint8([0, 0, 0, 255]), np.uint8(255))
    pixels[0, 0] = 0
    with pytest.warns(UserWarning, match="transparent pixels"):
        assert_triangle(read(pixels))


def test_small_clear_hole_in_a_plate_that_fills_the_picture(read):
    pixels = np.where(mask(cm.Circle(50 + 50j, 6))[..., None], np.uint8(0), np.uint8([90, 90, 90, 255]))
    assert read(pixels).holes[0].area == pytest.approx(36 * np.pi, rel=0.05)


def test_mistyped_exif_tag():
    assert cm.read_domain(Path(__file__).parents[1] / "fixtures" / "exif_type.jpg").area == pytest.approx(
        4000, rel=5e-3
    )


@pytest.mark.parametrize("name", ["a.png", "a.tif"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_warp_turns_a_picture_as_viewers_do(tmp_path, name, orientation):
    exif = Image.Exif()
    exif[0x0112] = orientation
    Image.fromarray(np.arange(0, 240, 10, np.uint8).reshape(4, 6)).save(tmp_path / name, exif=exif)
    g = cm.disk_map(cm.Circle())
    with Image.open(tmp_path / name) as stored, Image.open(tmp_path / name) as again:
        assert np.array_equal(
            *(g.warp(image, (-1, 1, -1, 1), size=16) for image in (stored, ImageOps.exif_transpose(again)))
        )
