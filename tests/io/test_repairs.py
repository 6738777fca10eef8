"""Outlines that meet themselves, faulty ones beside sound ones, and open lines."""

import json
from math import pi

import numpy as np
import pytest

import conformap as cm
from conformap.geometry import boundary_of

pytestmark = pytest.mark.filterwarnings("error", "ignore::DeprecationWarning")

SQUARE = [0, 10, 10 + 10j, 10j]
HOLE = [4 + 4j, 6 + 4j, 6 + 6j, 4 + 6j]
BOW_TIE = np.array([0, 2 + 2j, 2, 2j])
CRACKED = [0, 10, 10 + 5j, 7 + 5j, 10 + 5j, 10 + 10j, 10j]
KEYHOLE = [*SQUARE, 4j, 4 + 4j, 4 + 6j, 6 + 6j, 6 + 4j, 4 + 4j, 4j]


def pairs(points):
    return [[complex(z).real, complex(z).imag] for z in points]


def save_table(path, rings, lines):
    blocks = [*([*ring, ring[0]] for ring in rings), *lines]
    path.write_text("NaN,NaN\n".join("".join(f"{x},{y}\n" for x, y in pairs(block)) for block in blocks))


def save_svg(path, rings, lines):
    def points(chain):
        return " ".join(f"{x},{-y}" for x, y in pairs(chain))

    body = [f'<path fill-rule="evenodd" d="{" ".join(f"M{points(ring)}z" for ring in rings)}"/>']
    body += [f'<polyline fill="none" stroke="red" points="{points(line)}"/>' for line in lines]
    path.write_text(f"<svg>{''.join(body)}</svg>")


def save_dxf(path, rings, lines):
    document = pytest.importorskip("ezdxf").new()
    for k, chain in enumerate([*rings, *lines]):
        document.modelspace().add_lwpolyline(pairs(chain), close=k < len(rings))
    document.saveas(path)


def save_geojson(path, rings, lines):
    shapes = [{"type": "Polygon", "coordinates": [pairs(ring) for ring in rings]}]
    path.write_text(
        json.dumps(shapes + [{"type": "LineString", "coordinates": pairs(line)} for line in lines])
    )


@pytest.fixture(params=[save_table, save_svg, save_dxf, save_geojson])
def read(request, tmp_path):
    def save_and_read(*rings, lines=(), **options):
        request.param(tmp_path / "shape", rings, lines)
        return cm.read_domain(tmp_path / "shape", **options)

    save_and_read.keeps_cracks = request.param in (save_table, save_dxf)
    return save_and_read


def has_crack(domain):
    return boundary_of(domain).has_banks


@pytest.mark.parametrize(
    "spur", [[10 + 5j, 13 + 5j, 13 + 7j, 13 + 5j, 10 + 5j], [10 + 5j, 10 + 4j], [12, 10]]
)
def test_spurs_go_without_a_word(read, spur):
    domain = read([0, 10, *spur, 10 + 10j, 10j])
    assert (domain.area, domain.curves[0].length, domain.holes) == (100, 40, ())


@pytest.mark.parametrize("spur", [[], [12j, 10j]])
def test_inward_retrace_is_a_crack_in_tables_and_dxf_only(read, spur):
    domain = read(CRACKED + spur)
    assert (domain.area, domain.holes, has_crack(domain)) == (100, (), read.keeps_cracks)


def test_crack_that_starts_from_a_hole(read):
    domain = read(SQUARE, [*HOLE, 2 + 8j, 4 + 6j])
    assert (domain.area, has_crack(domain)) == (96, read.keeps_cracks)


def test_retrace_into_a_hole_is_no_part_of_the_domain(read):
    domain = read(SQUARE, [*HOLE, 5 + 5j, 4 + 6j])
    assert (domain.area, has_crack(domain)) == (96, False)


def test_keyhole_opens_into_a_hole(read):
    domain = read(KEYHOLE)
    assert (domain.area, len(domain.holes), has_crack(domain)) == (96, 1, False)


def test_pinch_splits_into_parts(read):
    pinched = [0, 10, 10 + 10j, 12 + 10j, 12 + 12j, 10 + 12j, 10 + 10j, 10j]
    assert [read(pinched, part=k).area for k in (0, 1)] == pytest.approx([100, 4])


def test_side_lobes_go_with_one_warning(read):
    with pytest.warns(UserWarning, match="2 small loops.*area of 2.5") as caught:
        assert read([0, 12, 10 - 2j, 10 + 10j, -1 + 10j, 11j]).area == 100
    assert sum(not issubclass(warning.category, DeprecationWarning) for warning in caught) == 1


def test_lobe_of_over_a_tenth_is_a_bow_tie(read):
    with pytest.raises(cm.GeometryError, match=r"crosses or touches itself at \(10, 0\)"):
        read([0, 15, 10 - 5j, 10 + 10j, 10j])


def test_faulty_shape_beside_a_sound_one(read):
    with pytest.warns(UserWarning, match="faulty shape beside"):
        assert read(SQUARE, BOW_TIE + 20, part=0).area == 100
    with pytest.raises(cm.GeometryError, match="crosses"):
        read(SQUARE, 9 * BOW_TIE + 20)


def test_open_lines_become_slits_on_request(read):
    lines = [[2 + 2j, 3 + 3j, 2 + 4j], [5j + 9.9999, 5j + 7]]
    with pytest.warns(UserWarning, match="outside the shape, 1 open line"):
        domain = read(SQUARE, HOLE, lines=[*lines, [20, 21]], slits=True)
    assert domain.area == 96 and len(boundary_of(domain).loops) == 3
    assert sorted(hole.length for hole in domain.holes[1:]) == pytest.approx([8**0.5, 3])


def test_slit_right_across_is_refused(read):
    with pytest.raises(cm.GeometryError, match=r"as slits.*in two"):
        read(SQUARE, lines=[[-1 + 5j, 11 + 5j]], slits=True)


def test_smoothing_keeps_a_slit_on_the_boundary(read):
    ring = np.exp(2j * pi * np.arange(24) / 24)
    domain = read(ring, lines=[[0, (ring[0] + ring[1]) / 2]], slits=True, smooth=True)
    assert domain.area == pytest.approx(pi, rel=1e-4) and len(boundary_of(domain).loops) == 1
