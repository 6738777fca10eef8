"""The command's options for reading a shape."""

import json
from pathlib import Path

import numpy as np
import pytest

from conformap.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("a.svg").write_text(
        '<svg><rect id="Plate" width="4" height="4"/><rect id="7" x="1" y="1" width="1" height="1"/></svg>'
    )
    Path("slit.wkt").write_text("POLYGON ((-1 -1, 1 -1, 1 1, -1 1, -1 -1))\nLINESTRING (0.5 0, 1 0)")
    Path("isle.wkt").write_text("SRID=4326;POLYGON ((178 50, -178 50, -178 53, 178 53, 178 50))")

    def command(line, status=0):
        found = main([*line.split(), "--json", "--tol", "1e-6"])
        out, err = capsys.readouterr()
        assert found == status, err
        return out and json.loads(out), err

    return command


@pytest.mark.parametrize("option, area", [("--part plate", 16), ("--part name=7", 1), ("--painted", 16)])
def test_svg_options(run, option, area):
    report, errors = run(f"map a.svg {option}")
    assert (report["area"], errors) == (area, "")


def test_slit_from_the_boundary_leaves_a_map_to_the_disk(run):
    whole, errors = run("map slit.wkt --center 0,0")
    assert "--slits" in errors
    assert run("map slit.wkt --slits --center 0,0")[0]["conformal_radius"] < 0.95 * whole["conformal_radius"]


def test_points_stay_in_degrees(run):
    pytest.importorskip("pyproj")
    Path("in.csv").write_text("lat,lon\n51,-179\n52,179\n")
    report, errors = run("map isle.wkt --project --center -179,51 --points in.csv --output out.csv")
    assert report["center"] == pytest.approx([-179, 51]) and report["area"] > 9e10 and not errors
    run("map isle.wkt --project --center -179,51 --points out.csv --output back.csv --inverse")
    out, back = (np.loadtxt(name, delimiter=",", skiprows=1) for name in ("out.csv", "back.csv"))
    assert out[0] == pytest.approx([-179, 51, 0, 0], abs=1e-6) and back == pytest.approx(out, abs=1e-5)
    run("laplace isle.wkt --project --data 3 --points in.csv --output out.csv")
    assert np.loadtxt("out.csv", delimiter=",", skiprows=1)[1, :3] == pytest.approx([179, 52, 3])
    assert "(0, 51), as longitude" in run("map isle.wkt --project --center 0,51", 2)[1]


def test_no_project_is_silent(run):
    Path("box.wkt").write_text("SRID=4326;POLYGON ((0 50, 1 50, 1 51, 0 51, 0 50))")
    assert "planar" in run("map box.wkt")[1] and not run("map box.wkt --no-project")[1]


@pytest.mark.parametrize(
    "line, cause",
    [
        ("a.svg --part lid", "'7', 'Plate'"),
        ("a.svg --project", "longitude"),
        ("slit.wkt --painted", "applies to SVG"),
        ("L --slits", "stock shape"),
    ],
)
def test_options_that_cannot_apply(run, line, cause):
    assert cause in run(f"map {line}", 2)[1]
