"""The command, from its arguments to its files and its exit status."""

import json
import os
import subprocess
import sys
from math import gamma, log, pi, sqrt
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import conformap as cm
from conformap.cli import images, main

# Of a square of side 2 (Pólya and Szegő, Isoperimetric Inequalities in Mathematical Physics).
SQUARE_RADIUS = 8 * sqrt(pi) / gamma(0.25) ** 2
SQUARE_CAPACITY = gamma(0.25) ** 2 / (2 * pi**1.5)
ISLAND = str(Path(__file__).parents[1] / "fixtures" / "island.geojson")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("square.csv").write_text("-3,-3\n-1,-3\n-1,-1\n-3,-1\n")
    Path("ring.svg").write_text('<svg><circle r="2"/><circle r="0.5"/></svg>')
    Path("in.csv").write_text("x,y\n-2,-2\n-1.2345678901234567,-2.5\n")
    Path("old.csv").write_text("precious")
    Path("old.png").write_text("precious")


@pytest.fixture
def run(capsys):
    def command(line, status=0):
        found = main(line.split() if isinstance(line, str) else line)
        out, err = capsys.readouterr()
        assert found == status, err
        return json.loads(out, parse_constant=pytest.fail) if "--json" in line else out, err.splitlines()

    return command


def table(name="out.csv"):
    assert Path(name).read_text().startswith("x,y,u,v\n")
    return np.loadtxt(name, delimiter=",", skiprows=1).view(complex).T


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def test_map_with_a_negative_center_and_back(run):
    report, errors = run("map square.csv --center -2,-2 --points in.csv --output out.csv --plot a.png --json")
    assert report["conformal_radius"] == pytest.approx(SQUARE_RADIUS, abs=1e-8)
    assert (report["center"], report["area"], report["converged"], errors) == ([-2, -2], 4, True, [])
    z, w = table()
    assert z.tolist() == [-2 - 2j, -1.2345678901234567 - 2.5j] and abs(w[0]) < 1e-8
    assert np.asarray(Image.open("a.png")).std() > 0
    run("map square.csv --points out.csv --output back.csv --inverse")
    assert table("back.csv") == pytest.approx(np.array([z, w]), abs=1e-7)


@pytest.mark.parametrize(
    ("line", "point", "on_boundary"),
    [
        ("map square.csv", -0.9 - 2j, lambda z, w: abs(w - 1)),
        ("map square.csv --inverse", 1.1 + 0j, lambda z, w: abs(z + 1 + 2j)),
        ("laplace square.csv --data x", -0.9 - 2j, lambda z, w: abs(w.real + 1)),
    ],
)
def test_snap_moves_points_onto_the_boundary(run, line, point, on_boundary):
    Path("in.csv").write_text(f"{point.real},{point.imag}\n")
    run(f"{line} --points in.csv --output out.csv")
    assert np.isnan(on_boundary(*table()))
    assert not run(f"{line} --points in.csv --output out.csv --snap")[1] and on_boundary(*table()) < 1e-7
    assert "--points" in run(f"{line} --snap", 2)[1][0]


def test_a_grid_is_traced_once_for_a_file_and_a_plot(run, monkeypatch):
    from conformap.transfer import grid_lines

    calls, draw = [], grid_lines._drawn
    monkeypatch.setattr(grid_lines, "_drawn", lambda *arguments: calls.append(1) or draw(*arguments))
    run("map square.csv --plot g.png")
    alone = len(calls)
    run("map square.csv --plot g.png --grid g.svg")
    assert len(calls) == 2 * alone > 0


def test_other_targets(run):
    assert run("map square.csv --to exterior --json")[0]["capacity"] == pytest.approx(
        SQUARE_CAPACITY, abs=1e-8
    )
    assert run("map ring.svg --to annulus --json")[0]["inner_radius"] == pytest.approx(0.25, abs=1e-8)


def test_summary_of_a_stock_shape_as_a_module():
    done = subprocess.run([sys.executable, "-m", "conformap", "map", "L"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert [line.split() for line in done.stdout.splitlines()][::5] == [["area", "3"], ["converged", "yes"]]


def test_smooth(run):
    z = np.exp(2j * pi * np.arange(40) / 40)
    np.savetxt("round.txt", np.c_[z.real, z.imag])
    assert run("map round.txt --smooth --json")[0]["conformal_radius"] == pytest.approx(1, abs=1e-5)


def test_warnings_are_plain_lines_and_part_silences_them(run):
    _, errors = run(
        ["laplace", ISLAND, "--no-project", "--data", "1", "--points", "in.csv", "--output", "out.csv"]
    )
    assert [line.startswith("conformap: warning: ") for line in errors] == [True, True]
    assert "2 shapes" in errors[0] and "2 of the 2 points" in errors[1] and np.isnan(table()[1]).all()
    report, errors = run(["map", ISLAND, "--no-project", "--part", "1", "--json"])
    assert (report["area"], errors) == (0.5, [])


def test_missed_tolerance_gives_status_1_and_the_best_result(run):
    report, errors = run("map square.csv --tol 1e-30 --json --points in.csv --output out.csv", 1)
    assert not report["converged"] and len(errors) == 1 and abs(table()[1][0]) <= report["error"]


def test_laplace_with_a_leading_minus(run):
    run("laplace square.csv --data -x^2+y^2 --points in.csv --output out.csv --plot u.svg")
    z, w = table()
    assert w - w[0] == pytest.approx(z[0] ** 2 - z**2, abs=1e-6) and abs(w[0].real) < 1e-6
    assert "<svg" in Path("u.svg").read_text()


def test_laplace_by_side(run):
    report, _ = run("laplace square.csv --data neumann:0 -1 neumann:-0 --data -3 --json")
    assert report["energy"] == pytest.approx(4, abs=1e-6)


def test_laplace_by_curve(run):
    report, _ = run("laplace ring.svg --data 1 0 --json")
    assert report["flux"] == pytest.approx(np.array([1, -1]) * 2 * pi / log(4), abs=1e-6)


def test_laplace_by_side_of_several_curves(run):
    Path("plate.svg").write_text('<svg><rect x="-2" y="-2" width="4" height="4"/><circle r="1"/></svg>')
    report, _ = run("laplace plate.svg --data neumann x neumann x x --json")
    assert report["energy"] == pytest.approx(16 - pi, abs=1e-6)


def test_infinite_energy_is_valid_json(run):
    report, _ = run("laplace square.csv --data where(x>-2,1,0) --points in.csv --output out.csv --json")
    assert report["energy"] is None and table()[1][0].real == pytest.approx(0.5, abs=1e-7)


@pytest.mark.parametrize("direction", ["", "--inverse"])
def test_warp_is_upright_and_undistorted(run, direction):
    picture = np.zeros((40, 80, 3), np.uint8)
    picture[:20, :, 0] = picture[:, 40:, 1] = 255
    picture[:, :18, 2] = picture[:, 62:, 2] = 255  # beyond the shape, unless the picture is squeezed
    Image.fromarray(picture).save("in.png")
    run(f"warp circle in.png --output out.png --size 60 {direction}")
    warped = np.asarray(Image.open("out.png"))
    assert warped.shape == (60, 60, 4) and warped[0, 0, 3] == 0
    assert warped[20, 5].tolist() == [255, 0, 0, 255] and warped[40, 54].tolist() == [0, 255, 0, 255]


def test_warp_to_a_format_without_transparency(run):
    Image.new("L", (30, 30)).save("in.png")
    run("warp square.csv in.png --output out.jpg --size 64")
    warped = np.asarray(Image.open("out.jpg"))
    assert warped[0, 0].min() > 245 and warped[32, 32].max() < 10


@pytest.mark.parametrize(
    "line, cause",
    [
        ("", "required"),
        ("draw L", "invalid choice"),
        ("map L --colour", "unrecognized"),
        ("map nowhere.csv", "stock shapes l, star"),
        ("map .", "directory"),
        ("map old.csv --plot old.png", "not a table"),
        ("map L --tol -1e-8", "--tol"),
        ("map L --center 1", "--center"),
        ("map L --center -5,5 --plot old.png --points in.csv --output old.csv", "(-5, 5)"),
        ("map L --to exterior --center 1,1", "--center"),
        ("map L --to annulus", "hole"),
        ("map ring.svg --to disk", "--to annulus"),
        ("map L --part 1", "--part"),
        ("map square.csv --part -1", "part must be 0"),
        ("map L --points in.csv", "--output"),
        ("map L --inverse", "--points"),
        ("map L --points nowhere.csv --output old.csv", "nowhere.csv"),
        ("map L --plot a.docx", ".png"),
        ("map L --plot nowhere/a.png", "cannot write"),
        ("map L --points in.csv --output .", "folder"),
        ("map L --points in.csv --output ./in.csv", "overwrite the input"),
        ("map ring.svg --plot ring.svg", "overwrite the input"),
        ("map L --points in.csv --output a.png --plot a.png", "overwrite the file of --plot"),
        ("laplace L", "--data"),
        ("laplace L --data 1 2", "6 sides"),
        ("laplace L --data 9^9^9^9", "inf"),
        ("laplace L --data z", "complex"),
        ("laplace L --data z>0", "complex"),
        ("laplace L --data neumann:1", "flux"),
        ("laplace L --data open('a','w')", "unknown function"),
        ("warp L old.png --output old.png", "overwrite the input"),
        ("warp L in.csv --output old.png", "not a picture"),
        ("warp L old.png --output a.csv", ".png"),
    ],
)
def test_bad_input_gets_one_line_and_changes_no_file(run, line, cause):
    before = contents()
    out, errors = run(line, 2)
    assert out == "" and len(errors) == 1 and cause in errors[0]
    assert contents() == before


def test_a_warning_does_not_add_a_line_to_a_refusal(run):
    assert len(run(["map", ISLAND, "--to", "disk"], 2)[1]) == 1


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_links_to_an_input_are_not_overwritten(run, link):
    link("square.csv", "link.csv")
    assert "overwrite" in run("map square.csv --points in.csv --output link.csv", 2)[1][0]


def test_output_keeps_its_link_and_its_permissions(run):
    os.symlink("old.csv", "link.csv")
    os.chmod("old.csv", 0o640)
    run("map square.csv --points in.csv --output link.csv")
    assert Path("link.csv").is_symlink() and table("old.csv").shape == (2, 2)
    assert Path("old.csv").stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize(
    "fault, status", [(OSError(28, "No space left on device"), 2), (KeyboardInterrupt(), 130)]
)
def test_late_failure_leaves_every_output_as_it_was(run, monkeypatch, fault, status):
    def fail(result, path, **options):
        path.write_text("half a picture")
        raise fault

    monkeypatch.setattr(images, "save_plot", fail)
    before = contents()
    assert len(run("map square.csv --points in.csv --output old.csv --plot old.png", status)[1]) == 1
    assert contents() == before


def test_laplace_with_a_material_and_a_cooled_wall(run):
    Path("layer.csv").write_text("-2,-4\n0,-4\n0,0\n-2,0\n")
    for layer in "-2,-4,0,0", "layer.csv":
        found, _ = run(
            f"laplace square.csv --data neumann robin:max(2,1),0 neumann 1 --material {layer} 4 --json"
        )
        assert found["energy"] == pytest.approx(2 * 1.25 / 1.75**2)
    run("laplace square.csv --data 0 --material layer.csv 4 --points in.csv --output layer.csv", 2)


def test_laplace_with_conductors_sources_and_a_stream(run):
    assert run("laplace ring.svg --data 0 floating:-3 --source -1,0 2 --json")[0]["flux"] == pytest.approx(
        [1, -3]
    )
    Path("far.csv").write_text("x,y\n2,0\n")
    run("laplace circle --data floating --stream -1,0 --points far.csv --output out.csv")
    assert table()[1].real == pytest.approx(-1.5)
    assert run("laplace square.csv --outside --data floating floating:1 floating floating --json")[0][
        "flux"
    ] == pytest.approx([1])


def test_map_to_circles_slits_and_marked_targets(run):
    Path("eyes.svg").write_text('<svg><circle r="4"/><circle cx="2" r="1"/><circle cx="-2" r="0.5"/></svg>')
    assert sorted(run("map eyes.svg --center 0,0 --json")[0]["radii"]) == pytest.approx([0.125, 0.25])
    assert np.ravel(run("map eyes.svg --to slits --kind radial --center 0,0 --json")[0]["ends"])[
        1::2
    ] == pytest.approx(0, abs=1e-8)
    assert run("map square.csv --to rectangle --marks -3,-3 -1,-3 -1,-1 -3,-1 --json")[0][
        "modulus"
    ] == pytest.approx(1)
    run("map square.csv --to strip --marks -3,-2 -1,-2 --points in.csv --output out.csv")
    assert table()[1, 0] == pytest.approx(0.5j)
    run("map square.csv --to half-plane --marks -3,-2 -2,-3 -1,-2 --points in.csv --output out.csv")
    assert table()[1, 0] == pytest.approx(1j)


@pytest.mark.parametrize(
    "line",
    [
        "map L --to strip --marks 0,0",
        "map L --marks 0,0",
        "map L --kind radial",
        "laplace L --data robin",
        "laplace L --data robin:-1",
        "laplace L --data floating:x",
        "laplace L --data 0 --source 9,9 1",
        "laplace L --data 0 --source here 1",
        "laplace L --data 0 --material 0,0,1,1 -2",
        "laplace L --data 0 --material missing.svg 2",
    ],
)
def test_bad_problems_and_targets_get_one_line(run, line):
    assert len(run(line, 2)[1]) == 1


def test_grid_lines_for_a_plotter_and_for_cad(run):
    import ezdxf

    for name in "g.svg", "g.dxf":
        run(f"map square.csv --grid {name} --rows 3 --columns 9")
    assert cm.read_domain("g.svg", part="outline").bounds == (-3, -3, -1, -1)
    lines = ezdxf.readfile("g.dxf").modelspace().query("LWPOLYLINE[layer=='grid']")
    ring = cm.as_complex(lines[0].get_points("xy"))
    assert abs(cm.disk_map(cm.read_domain("square.csv"))(ring)) == pytest.approx(0.5, abs=1e-6)
    assert len(lines) == Path("g.svg").read_text().count("<poly") - 1 >= 9


@pytest.mark.parametrize(("shape", "target"), [("ring.svg", "annulus"), ("square.csv", "rectangle")])
def test_meshes_are_right_handed_and_agree(run, shape, target):
    for name in "m.vtk", "m.xyz":
        run(f"map {shape} --to {target} --grid {name} --rows 5 --columns 9")
    words, numbers = Path("m.vtk").read_text().split("\n"), np.array(Path("m.xyz").read_text().split(), float)
    count_i, count_j = map(int, numbers[1:3])
    assert words[4] == f"DIMENSIONS {count_i} {count_j} 1" and {count_i, count_j} == {5, 9}
    assert np.array_equal(np.loadtxt(words[6:51]).T.ravel(), numbers[4:])
    z = (numbers[4:49] + 1j * numbers[49:94]).reshape(count_j, count_i)
    assert (np.diff(z, axis=0)[:, :-1] / np.diff(z, axis=1)[:-1]).imag.min() > 0
    assert abs(z[0, [0, -1]]) == pytest.approx([0.5, 2] if target == "annulus" else [18**0.5, 10**0.5])


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("map text:B --grid m.vtk", "cannot go round the holes"),
        ("map L --grid old.csv", "must end in"),
        ("map ring.svg --to annulus --grid ring.svg", "would overwrite"),
        ("map L --rows 3", "need --plot or --grid"),
        ("map star:3", "no such file"),
        ("laplace L --data x --net", "needs --plot"),
        ("warp L old.png --output new.png --marks 0,0", "needs --to"),
    ],
)
def test_refusals_of_grids_and_routes(run, line, words):
    before = contents()
    assert words in run(line, 2)[1][0] and contents() == before


def test_crowding_is_reported_and_the_strip_avoids_it(run):
    (warning,) = run("map spiral --tol 1e-6")[1]
    assert "cannot tell points apart" in warning and "--to strip" in warning
    assert not run("map spiral --tol 1e-6 --to strip")[1] and not run("map L")[1]


def test_a_picture_is_spread_along_a_letter(run):
    Image.fromarray(np.tile(np.arange(256, dtype=np.uint8), (256, 1))).save("ramp.png")

    def share_of_middle_greys(options):
        errors = run(f"warp text:S ramp.png --inverse --output s.png --tol 1e-4 --size 800 {options}")[1]
        pixels = np.asarray(Image.open("s.png"))
        return np.mean(abs(pixels[pixels[..., 3] == 255][:, 0] - 128.0) < 64), errors

    share, (warning,) = share_of_middle_greys("")
    assert share < 0.15 and "--to rectangle" in warning
    for options in "--to rectangle", "--to rectangle --stretch":
        assert share_of_middle_greys(options) == (
            pytest.approx(0.5, abs=0.1),
            [],
        )  # the stroke's width varies


def test_more_stock_shapes(run):
    assert 0 < run("map text:A --json")[0]["inner_radius"] < 1
    assert run("map heart --json")[0]["area"] == pytest.approx(2 + pi / 2)
    assert [run(f"map text:{letter} --to exterior --json")[0]["holes"] for letter in "Bb"] == [2, 1]
    assert run("map naca:0012 --to exterior --json")[0]["area"] == pytest.approx(0.0817, abs=1e-4)
