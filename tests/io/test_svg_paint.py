"""SVG as a viewer shows it, against resvg's pictures."""

import io
from math import pi

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import conformap as cm
from conformap.io.svg import cascade

pytestmark = pytest.mark.filterwarnings("error")

PLATE = '<rect x="10" y="10" width="80" height="60"/>'
BORE = '<circle class="a b" cx="50" cy="40" r="15" fill="white"/>'
CLIPPED = '<rect x="5" y="5" width="90" height="90" clip-path="url(#c)"/>'
FRAME = '<path d="M10 10H90V90H10zM30 30H70V70H30z"/>'
TAB = '<rect x="80" width="15" height="90" fill="{}"/>'
PIXELS = 300


def page(body):
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 100 100" width="100" height="100">{body}</svg>'
    )


@pytest.fixture
def read(tmp_path):
    def save_and_read(body, **options):
        (tmp_path / "a.svg").write_text(page(body))
        return cm.read_domain(tmp_path / "a.svg", **options)

    return save_and_read


def assert_as_rendered(domain, body):
    """Each pixel that is clear of the edges agrees, and so does the area."""
    resvg = pytest.importorskip("resvg_py")
    png = resvg.svg_to_bytes(page(body), background="white", width=PIXELS, dpi=96, skip_system_fonts=True)
    ink = np.asarray(Image.open(io.BytesIO(bytes(png))).convert("RGB")).min(axis=2) < 128
    y, x = (np.mgrid[:PIXELS, :PIXELS] + 0.5) * 100 / PIXELS
    clear = ndimage.minimum_filter(ink, 3) == ndimage.maximum_filter(ink, 3)
    assert np.array_equal(domain.contains(x[clear], -y[clear]), ink[clear])
    assert domain.area == pytest.approx(ink.mean() * 1e4, rel=0.02)


@pytest.mark.parametrize("painted", [False, True])
@pytest.mark.parametrize(
    "body",
    [
        PLATE + '<circle cx="80" cy="70" r="15" fill="red"/>',
        PLATE + '<circle cx="80" cy="70" r="15" fill="#fff"/>',
        PLATE + '<path d="M20 70H40V90H20z"/>' + BORE,
        PLATE + BORE + '<rect x="45" y="20" width="10" height="40"/>',
        PLATE + '<circle cx="25" cy="40" r="15" fill="white"/>',
        '<path d="M50 5L77 90L5 37H95L23 90z"/>',
        '<path d="M10 10H60V60H10zM40 40H90V90H40zM30 30V50H50V30z"/>',
        PLATE + BORE + "<style>.b{display:none}.a{display:inline}</style>",
        PLATE + BORE + "<style>/* } */ svg > circle{display:none !important} .a{display:inline}</style>",
        PLATE + f'<g id="g">{BORE}</g><style>#g circle{{fill:rgba(0,0,0,0)}}</style>',
        PLATE + BORE + "<style>@media print{.c{fill:red} .a{display:none}}</style>",
        '<rect width="100" height="100" fill="hsl(0,0%,100%)"/>' + PLATE,
        f'<switch><circle systemLanguage="xx" r="60"/><g requiredExtensions="x"/>{PLATE}{BORE}</switch>',
        '<rect x="20" y="40" width="60" height="20" transform="rotate(30)" transform-origin="center"/>',
        '<rect x="20" y="40" width="40" height="20" transform="scale(1.5 2)" transform-origin="40 50%"/>',
        f'<svg x="10" width="60" height="90" viewBox="0 0 99 99" preserveAspectRatio="xMinYMax meet">'
        f"{PLATE}</svg>",
        f'<svg x="10" width="40" height="90" viewBox="0 0 99 99" preserveAspectRatio="xMaxYMin slice">'
        f"{PLATE}</svg>",
        f'<svg width="40" height="40" overflow="visible">{PLATE}</svg>',
        '<clipPath id="c"><circle cx="20" cy="20" r="40"/></clipPath>'
        f'<g clip-path="url(#c)">{PLATE}{BORE}</g>',
        '<clipPath id="c" clipPathUnits="objectBoundingBox"><circle cx=".5" cy=".5" r=".4"/></clipPath>'
        f'<g clip-path="url(#c)">{PLATE}</g>',
        '<path d="M5 50Q25 5 45 50S75 95 95 50V99H5z"/>',
        '<path d="M5 50C15 5 35 5 45 50T70 40T95 50V99H5z"/>',
        '<g font-size="10"><rect style="font-size:2em" x="2mm" y="1ex" width="3em" height="2cm"/></g>',
        '<defs><rect id="r" width="50" height="50"/></defs>'
        '<use xmlns:n="http://www.w3.org/1999/xlink" n:href="#r"/>',
        f'<clipPath id="c"><circle r="60"/></clipPath><defs><g id="g">{PLATE}</g></defs>'
        '<use href="#g" x="20" y="20" transform="scale(.9)" clip-path="url(#c)"/>',
        f'<clipPath id="c"><circle r="60"/></clipPath><svg x="20" viewBox="0 0 80 80" clip-path="url(#c)">'
        f"{PLATE}</svg>",
        f'<defs style="clip-rule:evenodd"><clipPath id="c">{FRAME}</clipPath></defs>{CLIPPED}',
        f'<clipPath id="c">{FRAME}</clipPath><g clip-rule="evenodd">{CLIPPED}</g>',
        f'<clipPath id="c"><circle r="60" opacity="0"/></clipPath>{CLIPPED}',
        '<clipPath id="d"><circle r="70"/></clipPath>'
        f'<clipPath id="c" transform="translate(9 9)" clip-path="url(#d)">{PLATE}</clipPath>{CLIPPED}',
        f'<clipPath id="d">{PLATE}</clipPath><clipPath id="c"><circle r="60" clip-path="url(#d)"/></clipPath>'
        + CLIPPED,
        f'<symbol id="s" style="display:none">{PLATE}</symbol><use href="#s"/>',
        f'<g opacity=".6">{PLATE}{BORE}</g>',
        f'<g opacity=".9"><g opacity=".8">{PLATE}</g>{BORE}</g>',
        PLATE + TAB.format("url(#absent) none"),
        PLATE + TAB.format("url(#absent) white"),
        PLATE + TAB.format("url(#g)") + '<linearGradient id="g"/>',
        PLATE + TAB.format("url(#g) red") + '<radialGradient id="g" href="#h"/>'
        '<linearGradient id="h"><stop style="stop-color:#fff"/></linearGradient>',
        f'<g stroke="null" stroke-width="9" transform="null">{PLATE}</g>',
        f'<defs><g id="t">{TAB.format("context-fill")}</g></defs>{PLATE}<use href="#t" fill="white"/>',
        '<rect x="10" y="10" width="50" height="50" rx="-5" ry="20"/>',
    ],
)
def test_both_readings_agree_with_the_viewer(read, body, painted):
    assert_as_rendered(read(body, painted=painted), body)


@pytest.mark.parametrize(
    "body",
    [
        PLATE + BORE.replace("white", "red"),
        '<path d="M10 10H90V90H10zM30 30H70V70H30z"/>',
        PLATE + BORE + PLATE,
        '<circle cx="50" cy="50" r="30" fill="none" stroke="red" stroke-width="12"/>',
        '<circle cx="50" cy="50" r="30" stroke="white" stroke-width="12"/>',
        '<circle cx="50" cy="50" r="30" stroke="white" stroke-width="12" paint-order="stroke"/>',
        '<rect x="9" y="9" width="9" height="9" stroke="red" stroke-width="5" transform="scale(4 2)"/>',
    ],
)
def test_paint_that_differs_from_nesting_is_announced(read, body):
    with pytest.warns(UserWarning, match="painted=True"):
        read(body)
    assert_as_rendered(read(body, painted=True), body)


@pytest.mark.parametrize("cap, join", [("butt", "miter"), ("round", "round"), ("square", "bevel")])
@pytest.mark.parametrize(
    "data",
    [
        "M15 80L40 25L60 70H85",
        "M20 20L80 30L20 35",
        "M20 75H80L50 25z",
        "M15 70C20 0 50 10 50 50S90 90 85 20",
        "M20 80C120 0 -20 0 80 80",
        "M20 60A25 15 20 0 1 70 50a3 3 0 0 1 0 6L40 80",
    ],
)
def test_strokes(read, data, cap, join):
    body = f'<path d="{data}" fill="none" stroke="red" stroke-width="10" stroke-linecap="{cap}" '
    body += f'stroke-linejoin="{join}" transform="skewX(5)"/>'
    assert_as_rendered(read(body, painted=True), body)


def test_strokes_of_lines_and_arcs_are_exact(read):
    pen = 'fill="none" stroke="red" stroke-width="4" stroke-linecap="round"'
    bend = read(f'<path d="M10 10H50a10 10 0 0 1 0 20" {pen}/>', painted=True)
    assert bend.area == pytest.approx(4 * (40 + 10 * pi) + 4 * pi, rel=1e-12)
    assert read(f'<circle cx="9" cy="9" r="1" {pen}/>', painted=True).area == pytest.approx(9 * pi, rel=1e-12)
    assert read(f'<path d="M9 9h0" {pen}/>', painted=True).area == pytest.approx(4 * pi, rel=1e-12)


def test_union_keeps_arcs_exact(read):
    assert read(PLATE + '<circle cx="90" cy="70" r="5"/>').area == pytest.approx(4800 + 18.75 * pi, rel=1e-13)


def test_figure_on_a_dark_page(read):
    body = '<rect width="100%" height="100%" fill="#123"/>' + BORE
    with pytest.warns(UserWarning, match="painted"):
        assert read(body).area == pytest.approx(1e4 - 225 * pi)
    assert read(body, painted=True).area == pytest.approx(225 * pi)


@pytest.mark.parametrize("painted", [False, True])
def test_white_icon(read, painted):
    assert read(f'<g fill="#fff">{PLATE}<rect width="20" height="20"/></g>', painted=painted).area == 5100


def test_painted_stops_at_the_edge_of_the_page(read):
    assert read('<circle r="10"/>', painted=True).area == pytest.approx(25 * pi)


def test_overlapping_bores_of_a_line_drawing_make_one_hole(read):
    bores = '<rect x="20" y="20" width="20" height="20"/><rect x="30" y="30" width="20" height="20"/>'
    with pytest.warns(UserWarning, match="painted"):
        domain = read(f'<g fill="none" stroke="red">{PLATE}{bores}</g>')
    assert (domain.area, len(domain.holes)) == (4100, 1)


def test_transform_about_the_shape_s_own_box(read):
    style = "transform-box: fill-box; transform-origin: center; transform: rotate(.25turn) translateX(1in)"
    assert read(f'<g style="{style}">{PLATE}</g>').bounds == pytest.approx((20, -176, 80, -96))


def test_part_by_id(read):
    body = f'<g id="Plate">{PLATE}{BORE}</g><rect id="tab" x="80" y="60" width="15" height="20"/>'
    assert read(body, part="plate").area == pytest.approx(4800 - 225 * pi)
    assert read(body, part="TAB").area == 300
    with pytest.raises(cm.GeometryError, match="no element is named 'lid'; the names are 'Plate', 'tab'"):
        read(body, part="lid")


@pytest.mark.parametrize(
    "extra, note",
    [
        ('<path d="M0 0L5"/>', "faulty <path>"),
        ('<use href="other.svg#a"/>', "not in this file"),
        ("<style>@import url(other.css);</style>", "@import"),
        (TAB.format("url(#absent)"), "paints nothing"),
        ('<g style="rotate: 9deg"/>', "property rotate"),
        ("<style>g { rect { fill: none } }</style>", "nested rule"),
        ('<set attributeName="width" to="1"/>', "animations"),
        ('<clipPath id="c"><g/></clipPath>' + CLIPPED, "groups within"),
        ("<style>@media (min-width: 5em) {rect {display: none}}</style>", "@media"),
    ],
)
def test_what_cannot_be_read_is_announced(read, extra, note):
    with pytest.warns(UserWarning, match=note):
        assert read(PLATE + extra).area == 4800


@pytest.mark.parametrize(
    "body, cause",
    [
        ("<style>" + "@media all{" * 500 + "</style>", "nested deeper"),
        (f'<g style="fill:{"(" * 5000}"/>', "nested deeper"),
        ("<style>a " + "g " * 12 + "{fill:red}</style>" + "<g>" * 60 + "</g>" * 60, "steps"),
        ("<style>" + "g " * 3000 + "{fill:red}</style>", "nested too deeply"),
        ('<clipPath id="c" clip-path="url(#c)"/><g clip-path="url(#c)"/>', "refer to themselves"),
        (
            '<g style="--v0:a;' + "".join(f"--v{k + 1}:var(--v{k}) var(--v{k});" for k in range(40)) + '"/>',
            "longer",
        ),
    ],
    ids=["rules", "brackets", "backtracking", "selector", "clip", "variables"],
)
def test_limits(read, body, cause, monkeypatch):
    monkeypatch.setattr(cascade, "_MOST_STEPS", 50_000)
    with pytest.raises(cm.GeometryError, match=cause):
        read(PLATE + body)


@pytest.mark.parametrize(
    "sheet, is_white",
    [
        ("circle { --p: white; fill: var(--p) }", True),
        (":root { --p: var(--q); --q: 255 } circle { --q: 0; fill: rgb(var(--p), var(--p), 255) }", True),
        ("circle { --P: red; fill: var(--p, var(--q, white)) }", True),
        ("g { fill: white } circle { --p: var(--p); fill: red; fill: var(--p) }", True),
        ("circle { fill: white; fill: nonsense }", True),
        ("circle { fill: #fff icc-color(paper, 0, 0, 0, 0) }", True),
        ("svg { color: white } g { color: currentColor } circle { fill: currentColor }", True),
        ("g { fill: white } circle { fill: initial }", False),
        ("circle { fill: white; --d: none; display: var(--d) }", False),
    ],
)
def test_variables_and_invalid_values(read, sheet, is_white):
    """By CSS Custom Properties 1 and CSS Cascade 4, which resvg follows only in part."""
    body = f'<style>{sheet}</style>{PLATE}<g><circle cx="50" cy="40" r="15"/></g>'
    assert len(read(body, painted=True).holes) == is_white


def test_pattern_is_announced_where_paint_is_the_shape(read):
    body = f'<pattern id="p"/>{PLATE}{TAB.format("url(#p)")}'
    with pytest.warns(UserWarning, match="patterns"):
        assert read(body, painted=True).area == read(body).area == 5550
