"""SVG drawings, against the exact areas of their shapes."""

from math import pi
from pathlib import Path

import numpy as np
import pytest

import conformap as cm
from conformap.io import read_domain

pytestmark = pytest.mark.filterwarnings("error")

SQUARE = '<rect width="10" height="10"/>'
PAGE = 'viewBox="0 0 20 20" width="2in" height="96" preserveAspectRatio="{}"'


@pytest.fixture
def read(tmp_path):
    def save_and_read(body, prologue="", root='viewBox="0 0 100 100"', **options):
        (tmp_path / "a.svg").write_text(
            f'{prologue}<svg xmlns="http://www.w3.org/2000/svg" {root}>{body}</svg>'
        )
        return read_domain(tmp_path / "a.svg", **options)

    return save_and_read


@pytest.mark.parametrize(
    "body, area",
    [
        (SQUARE, 100),
        ('<rect width="10%" height="1in" rx="2"/>', 960 - 4 * (4 - pi)),
        ('<rect x="3" width="10" height="8" rx="9" ry="1"/>', 80 - 5 * (4 - pi)),
        ('<circle cx="50.3" cy="7.1" r="3.3"/>', pi * 3.3**2),
        ('<ellipse rx="5" ry="2" transform="rotate(33) skewX(40)"/>', 10 * pi),
        ('<g transform="scale(-2 3)"><circle r="1" transform="rotate(20, 4, 5)"/></g>', 6 * pi),
        ('<polygon points="0,0 4,0 0,3"/>', 6),
        ('<polyline points="0 0 4. 0 0 3"/>', 6),
        ('<path d="M0 0Q1 2 2 0"/>', 4 / 3),
        ('<path d="M0 0C3 3-3 3 0 0z"/>', 2.7),
        ('<path d="M.1.2a1.7 1.7 0 103.4 0z"/>', pi * 1.7**2 / 2),
        ('<path d="M0 0A.1 .1 0 0 1 3 4z"/>', pi * 2.5**2 / 2),
        ('<path d="M0 0H2A2 1 0 1 0 0 1z" transform="matrix(1 .3 .2 -1 5 5)"/>', 1.5 * pi * 1.06),
        ('<path d="M0 0H10V10H0zM2 2H4V4H2zM6 6h1v1h-1" fill-rule="evenodd"/>', 95),
        (SQUARE + '<rect width="10" height="10" fill="none" stroke="red"/>', 100),
        ('<defs><rect id="a" width="2" height="1"/></defs><use href="#a" x="5" transform="scale(2)"/>', 8),
        (
            f'<symbol id="a" viewBox="0 0 10 10">{SQUARE}</symbol><use xlink:href="#a" width="3"/>',
            9,
        ),
        (SQUARE + '<circle r="50" class="a"/><style>/* x */ .b, .a {display: none}</style>', 100),
        (SQUARE + '<marker><circle r="50"/></marker><g style="opacity:0"><circle r="60"/></g>', 100),
        ('<path d="M0 0h24v24H0z" fill="none"/><rect x="1" y="1" width="2" height="2"/>', 4),
        ('<rect width="100" height="90"/><circle cx="50" cy="50" r="1" fill="white"/>', 9e3 - pi),
        ('<line x2="2" stroke="red"/><path d="M0 0A1 1 0 0 1 2 0" fill="none" stroke="red"/>', pi / 2),
        ('<g stroke="red"><path d="M0 0H2V2"/><path d="M0 0V2H2"/></g>', 4),
    ],
)
def test_exact_areas(read, body, area):
    assert read(body).area == pytest.approx(area, rel=1e-12)


def test_fixture_is_upright_in_its_own_units_without_its_background():
    domain = read_domain(Path(__file__).parents[1] / "fixtures" / "tag.svg")
    assert domain.bounds == pytest.approx((5, -25, 45, -5))
    assert domain.area == pytest.approx(600 + 50 * pi - 40 - 6.25 * pi, rel=1e-13)
    assert [type(side) for side in domain.curves[0].sides] == [cm.Line, cm.Arc, cm.Line, cm.Bezier]
    assert isinstance(domain.holes[0], cm.Circle)


def test_ellipse_is_accurate_to_rounding(read):
    z = read('<ellipse rx="5" ry="1" transform="rotate(30)"/>').curves[0].sample(500) * np.exp(1j * pi / 6)
    assert np.abs(np.hypot(z.real / 5, z.imag) - 1).max() < 1e-12


@pytest.mark.parametrize("ending", ["V-.001z", "V.001z", "V-.001", "V-.001L0 0z", "V-.001L-.001 0"])
def test_small_flaws_at_the_closing_corner_are_mended(read, ending):
    curve = read(f'<path d="M0 0H10V10H0{ending}"/>').curves[0]
    assert len(curve.sides) == 4 and curve.area == pytest.approx(100, rel=1e-12)


def test_sound_fine_detail_is_kept(read):
    assert read('<path d="M0 0H10V10H5.001V2H5V10H0z"/>').area == pytest.approx(99.992, rel=1e-12)


def test_island_in_a_hole_is_another_part(read):
    rings = '<circle r="4"/><circle r="3" fill="white"/><circle r="1"/>'
    assert [read(rings, part=k).area / pi for k in (0, 1)] == pytest.approx([7, 1])


@pytest.mark.parametrize(
    "extra, note",
    [
        ("<text>a</text>", "left out"),
        ('<g clip-path="url(#a)"/>', "clipping"),
        ('<g mask="url(#a)"/>', "masks"),
    ],
)
def test_what_is_left_out_is_announced(read, extra, note):
    with pytest.warns(UserWarning, match=note):
        assert read(SQUARE + extra, part=0).area == 100


def test_entities_are_never_expanded(read, tmp_path):
    (tmp_path / "width.txt").write_text("10")
    for declaration in ('"10"', f'SYSTEM "{tmp_path / "width.txt"}"'):
        with pytest.raises(cm.GeometryError, match="never expanded"):
            read('<rect width="&w;" height="1"/>', f"<!DOCTYPE svg [<!ENTITY w {declaration}>]>")
    prologue = '<!DOCTYPE svg PUBLIC "-//W3C//DTD SVG 1.1//EN" "none.dtd" [<!ENTITY ns "name">]>'
    assert read(SQUARE, prologue, 'xmlns:x="&ns;"').area == 100


MULTIPLYING = '<g id="0"/>' + "".join(
    f'<g id="{k + 1}">' + f'<use href="#{k}"/>' * 9 + "</g>" for k in range(9)
)


@pytest.mark.parametrize(
    "body, cause",
    [
        ("", "no path or shape"),
        ("<text>B</text>", "convert it to a path"),
        ("<g>", "broken XML"),
        ('<path d="M0 0H10V10 x H0z"/>', "malformed"),
        ('<path d="M0 0H10V10L5"/>', "malformed"),
        ('<path d="M0 0H10V10H0V"/>', "malformed"),
        ('<path d="H10V10z"/>', "malformed"),
        ('<path d="M0 0H1e999V10z"/>', "finite"),
        ('<path d="M0 0A1e300 1 0 0 1 1 1z"/>', "radii"),
        ('<rect width="1,5" height="1"/>', "not a length"),
        ('<rect width="1" height="1" transform="spin(3)"/>', "transform"),
        ('<path d="M0 0H10V10H0V.1" fill="none" stroke="red"/>', r"0.1 between \(0, -0.1\) and \(0, 0\)"),
        ('<path d="M0 0L10 10V0L0 10z"/>', "crosses or touches"),
        ('<use href="other.svg#a"/>', "not in this file"),
        ('<g id="a"><use href="#a"/></g>', "refer to themselves"),
        pytest.param("<g>" * 5000 + "</g>" * 5000, "nested deeper", id="deep"),
        pytest.param(MULTIPLYING, "limit", id="multiplying"),
    ],
)
def test_refusals_name_the_cause(read, body, cause):
    with pytest.raises(cm.GeometryError, match=cause):
        read(body)


def test_stretched_page(read):
    with pytest.warns(UserWarning, match="x was multiplied by 2"):
        oval = read('<circle cx="9" cy="9" r="5"/>', root=PAGE.format("none"))
    assert oval.bounds == pytest.approx((8, -14, 28, -4))


@pytest.mark.parametrize("fit, bounds", [("", (-10, -20, 30, 0)), ("xMinYMax slice", (0, -20, 20, -10))])
def test_paint_ends_where_the_page_does(read, fit, bounds):
    assert read('<circle r="99"/>', root=PAGE.format(fit), painted=True).bounds == pytest.approx(bounds)


@pytest.mark.parametrize("painted", [False, True])
def test_spike_whose_sides_cross_by_a_hair(read, painted):
    """The area is by Green's theorem along the path as it is written."""
    data = "M100,400 H230 L208.215,300 L219.923,294.697 C199.614,303.896 165,270 150,220 H100Z"
    assert read(f'<path d="{data}"/>', root="", painted=painted).area == pytest.approx(17674.26091, rel=1e-7)


def test_transform_of_a_symbol(read):
    """SVG 2 has it, and SVG 1.1 does not."""
    with pytest.warns(UserWarning, match="some viewers ignore"):
        assert read(f'<symbol id="a" transform="scale(2)">{SQUARE}</symbol><use href="#a"/>').area == 400
