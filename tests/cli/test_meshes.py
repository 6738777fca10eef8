"""The command's meshes: how it judges them, their size, and those of a rectilinear polygon."""

import json
from pathlib import Path

import numpy as np
import pytest
from map_examples import cell_areas

from conformap.cli import main, map_command
from conformap.transfer import fitted_grids

MARKS = "--to rectilinear --marks 0,0 2,0 2,1 1,1 1,2 0,2"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(line, status=0):
        found = main(f"map {line}".split())
        out, err = capsys.readouterr()
        assert found == status, err
        return json.loads(out) if "--json" in line else out, err

    return command


def plot3d_blocks(name):
    count, *words = Path(name).read_text().split()
    sizes, numbers = (
        np.array(words[: 3 * int(count)], int).reshape(-1, 3),
        np.array(words[3 * int(count) :], float),
    )
    parts = np.split(numbers, 3 * sizes.prod(axis=1).cumsum()[:-1])
    return [np.tensordot([1, 1j, 0], part.reshape(3, j, i), 1) for part, (i, j, _) in zip(parts, sizes)]


def test_a_mesh_that_leaves_much_out_warns_and_fit_fills_it(run):
    report, warning = run("comb --grid m.xyz --json")
    assert "covers only 20" in warning and "--fit" in warning and abs(report["covered"] - 0.2) < 0.01
    report, warning = run("comb --grid m.xyz --fit --json")
    (mesh,) = plot3d_blocks("m.xyz")
    assert not warning and abs(cell_areas(mesh).sum() - 19) < 1e-9 and report["covered"] > 1 - 1e-9
    assert mesh.shape == (report["mesh_columns"], report["mesh_rows"]) and report["worst_skew"] < 60


def test_advice_when_fit_is_not_enough(run):
    assert "more --rows" in run("circle --grid m.vtk --fit --rows 3 --columns 6")[1]
    assert "--to rectangle or rectilinear" in run("spiral --grid m.vtk --fit")[1]


def test_worst_cell_is_printed_for_a_mesh_alone(run):
    assert "worst cell" in run("naca --to exterior --grid m.vtk --tol 1e-4")[0]
    assert "worst" not in run("L --grid m.svg --fit")[0]


def test_rectilinear_mesh_files_leave_out_the_land(run):
    report, _ = run(f"L {MARKS} --turns 1 1 1 -1 1 1 --grid m.xyz --rows 5 --columns 9 --json")
    assert np.allclose(report["vertices"], [[0, 0], [1, 0], [1, 0.5], [0.5, 0.5], [0.5, 1], [0, 1]])
    assert np.allclose([cell_areas(block).sum() for block in plot3d_blocks("m.xyz")], [2, 1])
    assert report["worst_skew"] < 1e-5 and report["worst_aspect"] == pytest.approx(2)

    run(f"L {MARKS} --turns 1,1,1,-1,1,1 --grid m.vtk --rows 5 --columns 9")
    text = Path("m.vtk").read_text()
    hidden = np.array(text.split("vtkGhostType 1 32 unsigned_char")[1].split(), int).reshape(4, 8)
    assert "nan" not in text and (hidden[2:, 4:] == 32).all() and np.count_nonzero(hidden) == 8


def test_a_mesh_too_large_is_refused_before_the_work(run, monkeypatch):
    assert "limit" in run("spiral --to rectangle --tol 1e-3 --rows 2000 --grid m.vtk", 2)[1]
    monkeypatch.setattr(fitted_grids, "mesh", lambda _: pytest.fail("it was tried out"))
    assert "limit" in run("comb --rows 2000 --fit --tol 1e-4 --grid m.vtk", 2)[1]
    monkeypatch.setattr(map_command, "conformal_map", lambda *_: pytest.fail("it was solved"))
    assert "7,997 columns" in run("L --rows 2000 --grid m.vtk", 2)[1] and not Path("m.vtk").exists()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("L --fit", "--fit needs"),
        ("L --turns 1 1 1 1", "--turns needs"),
        ("L --to rectilinear", "needs --marks"),
        (f"L {MARKS} --turns 1 1 1 2 1 1", "not '2'"),
        (f"L {MARKS} --turns -1 1 1 -1 1 1", "corners[0] (0, 0)"),
        (f"L {MARKS} --rows 2 --grid m.vtk", "at least 3"),
    ],
)
def test_refusals(run, line, words):
    assert words in run(line, 2)[1] and not list(Path().iterdir())


def test_holes_whose_images_rounding_cannot_show(run):
    Path("bar.svg").write_text(
        '<svg><path fill-rule="evenodd" d="M0 0H30V1H0Z M.3 .3h.4v.4h-.4Z M29.3 .3h.4v.4h-.4Z"/></svg>'
    )
    report, warning = run("bar.svg --json --tol 1e-5")
    assert "cannot tell points apart" in warning and max(report["radii"]) <= report["error"]
    assert abs(np.sort(np.array(report["centers"]) @ [1, 1j]) - [-1, 1]).max() <= report["error"]
