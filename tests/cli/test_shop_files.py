"""The command with files from a workshop: names, masks, pages, companions, and how it ends."""

import csv
import json
import os
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import ezdxf
import numpy as np
import pyogrio
import pytest
import shapely
from PIL import Image

import conformap as cm
from conformap import cli


@pytest.fixture(autouse=True)
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def command(line, status=0):
        found, (out, err) = cli.main(line.split()), capsys.readouterr()
        assert found == status, err
        return json.loads(out) if "--json" in line else err

    return command


def rows_of(name):
    with open(name, encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file, delimiter="\t" if name.endswith(".tsv") else ","))


@pytest.mark.parametrize("command", ["map circle", "laplace circle --data x"])
@pytest.mark.parametrize("output", ["out.csv", "out.tsv"])
def test_keep_copies_the_other_columns(run, command, output):
    text = 'name;y;x;depth (m);U\n"Łódź; ""old""";0;0,5;-1,5;007\n\'s Hof;;;;\n"#3";0,25;0;2\n'
    Path("in.csv").write_text(text, "utf-16")
    assert "line 3" in run(f"{command} --points in.csv --output {output} --keep")
    assert [row[:2] + row[4:] for row in rows_of(output)] == [
        ["x", "y", "name", "depth (m)", "U_2"],
        ["0.5", "0.0", 'Łódź; "old"', "-1,5", "007"],
        ["nan", "nan", "'s Hof", "", ""],
        ["0.0", "0.25", "#3", "2", ""],
    ]
    run(f"map circle --inverse --points {output} --output back.csv --keep")
    assert rows_of("back.csv")[0] == ["x", "y", "u", "v", "x_2", "y_2", "name", "depth (m)", "U_2"]


def test_kept_text_is_no_formula(run):
    labels = ["=1+1", "+A1", "-A1", "@SUM(A1)", "a;=1+1", "-2.5", "-", "a-b"]
    Path("in.csv").write_text("=title,x,y\n" + "".join(f'"{label}",0,0\n' for label in labels))
    run("map circle --points in.csv --output out.csv --keep")
    kept = ["'=title", "'=1+1", "'+A1", "'-A1", "'@SUM(A1)", "a;'=1+1", "-2.5", "-", "a-b"]
    assert [row[4] for row in rows_of("out.csv")] == kept


@pytest.mark.parametrize("header, title", [("", "column 1"), ("site,E,N\n", "site")])
def test_keep_with_unnamed_coordinates(run, header, title):
    Path("in.csv").write_bytes(f"{header}Aé,0,0\nB,0.5,0\n".encode("cp1252"))
    assert "Western European" in run("map circle --points in.csv --output out.csv --keep")
    assert [row[4] for row in rows_of("out.csv")] == [title, "Aé", "B"]


@pytest.mark.parametrize("extent", ["-4,4,-1,1", "-4 4 -1 1"])
def test_flags_of_masks(run, extent):
    Image.fromarray(np.uint8([[0, 1, 1, 2], [0, 0, 0, 2]])).save("a.png")
    assert run(f"map a.png --label 1 --pixels --extent {extent} --json")["area"] == 4
    assert run("map a.png --ink dark --pixels --json")["area"] == 4
    assert "--label" in run("map a.png", 2)


@pytest.mark.parametrize(
    "line, cause",
    [
        ("map L --keep", "needs --points"),
        ("map L --label 0", "stock shape"),
        ("map L --label 1,2", "a colour"),
        ("map L --extent 0,1", "four numbers"),
        ("map L --same-page --grid g.svg", "L is none"),
        ("map L --same-page --grid g.dxf", "ends in .svg"),
        ("map L --same-page", "needs --grid"),
    ],
)
def test_refusals(run, line, cause):
    assert cause in run(line, 2) and not os.listdir()


@pytest.mark.parametrize(
    "shape, output", [("a.shp", "a.dbf"), ("a.shp", "./a.prj"), ("a.shp", "a.qix"), ("a.gpkg", "a.gpkg-wal")]
)
def test_companions_are_never_overwritten(run, shape, output):
    square = shapely.to_wkb([shapely.box(0, 0, 1, 1)])
    pyogrio.raw.write(shape, square, [], [], geometry_type="Polygon", crs="EPSG:3857")
    Path("in.csv").write_text("0.5,0.5\n")
    for command in f"map {shape}", f"laplace L --data 0 --material {shape} 2":
        assert f"a part of the input {shape}" in run(f"{command} --points in.csv --output {output}", 2)


@pytest.mark.parametrize(
    "page",
    [
        {"width": "210mm", "height": "297mm", "viewBox": "-10 5 210 297"},
        {"width": "400", "height": "100", "viewBox": "0 0 200 200", "preserveAspectRatio": "none"},
        {"width": "2in", "height": "2in"},
        {},
    ],
)
def test_grid_on_the_same_page(run, page):
    root = ElementTree.Element("svg", page)
    ElementTree.SubElement(root, "rect", x="20", y="30", width="100", height="60")
    ElementTree.ElementTree(root).write("a.svg")
    run("map a.svg --grid g.svg --same-page --tol 1e-4")
    grid = ElementTree.parse("g.svg").getroot()
    assert grid.attrib == page
    corners = np.array([pair.split(",") for pair in grid[0][0].get("points").split()], float)
    assert [*corners.min(axis=0), *corners.max(axis=0)] == pytest.approx([20, 30, 120, 90])


def test_grids_of_a_site_far_from_the_origin(run):
    bounds = 512345.25, 5412345.5, 512375.25, 5412365.5
    Path("site.wkt").write_text(shapely.box(*bounds).wkt)
    for name in "g.svg", "g.dxf":
        warning = run(f"map site.wkt --grid {name} --tol 1e-4")
        assert ("origin at (512350, 5412350)" in warning) == (name == "g.svg")
        assert cm.read_domain(name, part="outline").bounds == pytest.approx(bounds, abs=1e-8, rel=0)
    root = ElementTree.parse("g.svg").getroot()
    words = " ".join([root.get("viewBox"), *(line.get("points") for group in root for line in group)])
    numbers = np.array(words.replace(",", " ").split(), float)
    assert np.abs(numbers.astype(np.float32) - numbers).max() < 1e-5
    drawing = ezdxf.readfile("g.dxf")
    assert (*drawing.header["$EXTMIN"][:2], *drawing.header["$EXTMAX"][:2]) == bounds
    view = drawing.viewports.get("*Active")[0].dxf
    assert (view.center.x, view.center.y, view.height) == pytest.approx((512360.25, 5412355.5, 33))


@pytest.mark.parametrize(
    "fault, status, words",
    [
        (MemoryError(), 3, "out of memory"),
        (RuntimeError("can't start new thread"), 3, "out of memory"),
        (KeyError("a"), 70, "a fault in conformap"),
    ],
)
def test_status_1_is_only_for_the_tolerance(run, monkeypatch, fault, status, words):
    def fail(*arguments):
        raise fault

    monkeypatch.setattr("conformap.cli.images.save_plot", fail)
    errors = run("map square --plot a.png", status)
    assert words in errors and ("Traceback" in errors) == (status == 70) and not os.listdir()


@pytest.mark.skipif(os.name != "posix", reason="Windows reports a closed pipe as an invalid argument")
def test_closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(
        [sys.executable, "-m", "conformap", "map", "square"], stdout=writing, stderr=subprocess.PIPE
    )
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


def test_panorama(run, monkeypatch):
    monkeypatch.setattr("conformap.transfer.warp._MOST_PIXELS", 1_000_000)
    Image.new("RGB", (3000, 30), "teal").save("wide.png")
    run("warp square wide.png --inverse --output a.png --tol 1e-4")
    warped = np.asarray(Image.open("a.png"))
    assert warped.shape[:2] == pytest.approx((300, 300), abs=1) and warped[150, 150].tolist() == [
        0,
        128,
        128,
        255,
    ]
    assert cm.disk_map(cm.Circle()).warp(np.ones((30, 3000)), (-1, 1, -1, 1)).shape == warped.shape


def test_summary_of_a_profile_outside_the_shape(capsys):
    """Outside the unit circle, the data x give u = x / r²."""
    assert cli.main(["laplace", "circle", "--data", "x", "--outside", "--along", "2,0", "4,0"]) == 0
    summary = dict(re.split(r"\s\s+", line) for line in capsys.readouterr().out.splitlines())
    assert (summary["area"], summary["lowest at"], summary["highest at"]) == ("inf", "(4, 0)", "(2, 0)")
    assert float(summary["path integral"]) == pytest.approx(np.log(2), abs=1e-7)
