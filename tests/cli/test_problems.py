"""Tables as data, profiles and materials in the command."""

import json

import numpy as np
import pytest
from PIL import Image

from conformap.cli import main

BAR = ["bar.csv", "--data", "neumann", "1", "neumann", "0"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bar.csv").write_text("0,0\n4,0\n4,1\n0,1\n")
    (tmp_path / "wall.csv").write_text("x;y;T\n0;0;0\n4;0;4\n4;1;6,5\n0;1;2,5\n")
    return tmp_path


@pytest.fixture
def laplace(capsys):
    def run(*words):
        status = main(["laplace", *words, "--json"])
        out, err = capsys.readouterr()
        return json.loads(out) if status == 0 else err

    return run


@pytest.mark.parametrize("kind", ["table", "spline"])
def test_a_table_as_data(laplace, kind):
    assert laplace("bar.csv", "--data", f"{kind}:wall.csv")["energy"] == pytest.approx(29)
    assert laplace("bar.csv", "--data", *[f"{kind}:wall.csv"] * 3, "neumann:-1")["energy"] == pytest.approx(
        29
    )


def test_a_table_inside_other_conditions_and_as_an_input(laplace, folder):
    (folder / "flux.csv").write_text("4,0,2\n4,1,2\n")
    assert laplace(*BAR[:3], "neumann:table:flux.csv", *BAR[4:])["energy"] == pytest.approx(16)
    both = "robin:table:flux.csv,table:flux.csv"
    assert laplace(*BAR[:3], both, *BAR[4:])["energy"] == pytest.approx(4 * (2 / 4.5) ** 2)
    assert "would overwrite" in laplace(*BAR[:3], both, *BAR[4:], "--along", "side:0", "--output", "flux.csv")
    assert "too far" in laplace("circle", "--data", "table:wall.csv")


def test_a_profile_as_numbers_a_table_and_a_picture(laplace):
    numbers = laplace(
        *BAR, "--along", "sides:3-1", "--output", "out.csv", "--samples", "7", "--plot", "p.png"
    )
    assert [numbers[f"path_{name}"] for name in ("length", "flux", "integral")] == pytest.approx(
        [6, 0, 3], abs=1e-8
    )
    table = np.genfromtxt("out.csv", delimiter=",", names=True)
    assert table["u"] == pytest.approx([0, 0, 0.25, 0.5, 0.75, 1, 1], abs=1e-8) and table["x"][3] == 2
    assert table["flux_density"][[0, 3, 6]] == pytest.approx([-0.25, 0, 0.25], abs=1e-8)
    with Image.open("p.png") as picture:
        assert np.asarray(picture).std() > 5
    numbers = laplace(*BAR, "--along", "1,0", "2,1")
    assert [numbers["path_flux"], numbers["highest"], *numbers["highest_at"]] == pytest.approx(
        [0.25, 0.5, 2, 1]
    )
    assert laplace(*BAR, "--along", "curve:0")["path_length"] == 10


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--along", "side:4"], "from 0 to 3"),
        (["--along", "curve:1:side:0"], "from 0 to 0"),
        (["--along", "1,0"], "2 distinct"),
        (["--along", "top"], "side:2"),
        (["--along", "-1,0", "1,0"], "outside"),
        (["--along", "side:0", "--points", "bar.csv", "--output", "o.csv"], "do not go together"),
        (["--samples", "9"], "needs --along"),
        (["--show", "gradient"], "needs --plot"),
    ],
)
def test_bad_requests(laplace, words, message):
    assert message in laplace(*BAR, *words)


def test_every_piece_of_a_part_is_a_material(laplace, folder):
    boxes = "".join(f'<rect x="{x}" y="-2" width="1" height="3"/>' for x in (0.5, 2.5))
    (folder / "a:b.svg").write_text(
        f'<svg xmlns="http://www.w3.org/2000/svg"><g id="studs">{boxes}</g></svg>'
    )
    assert laplace(*BAR, "--material", "a:b.svg:studs", "4")["energy"] == pytest.approx(1 / 2.5)


def test_an_open_microstrip_in_si_units(laplace):
    """The value is from a Galerkin method in Fourier space."""
    words = ["box:-inf,0,inf,inf", "--hole", "slit:-0.5,1,0.5,1", "--data", "0", "1", "--k", "1e-11"]
    numbers = laplace(*words, "--material", "-inf,0,inf,1", "9.8e-11")
    assert [numbers["energy"], sum(numbers["energies"])] == pytest.approx([19.59130271526e-11] * 2, abs=1e-18)


def test_anisotropic_and_periodic_media(laplace):
    assert laplace(*BAR, "--k", "8,2")["energy"] == pytest.approx(2)
    assert laplace(*BAR, "--material", "wedge:0,-1,0,90", "8,2,90")["energies"] == pytest.approx([0.5, 0])
    data = ["periodic:y", "periodic:x,-1", "periodic:y", "periodic:x"]
    assert laplace("box:0,0,1,1", "--data", *data, "--k", "3,1,45")["energy"] == pytest.approx(2)


def test_a_stream_in_a_channel_contacts_and_an_electrode(laplace):
    words = ["box:-inf,-0.5,inf,0.5", "--hole", "slit:0,-0.25,0,0.25", "--data", "neumann", "--stream", "1,0"]
    numbers = laplace(*words, "--along", "-20,0.4", "20,0.4")
    assert numbers["highest"] - numbers["lowest"] == pytest.approx(40 + np.log(2) / np.pi)
    contacts = ["--source", "0,0", "1", "--source", "1,0", "-1", "--along", "side:2"]
    numbers = laplace("box:0,0,1,1", "--data", "neumann", *contacts)
    assert numbers["highest"] - numbers["lowest"] == pytest.approx(np.log(2) / np.pi)
    assert laplace(*BAR[:3], "robin:7,floating:2", *BAR[4:])["energy"] == pytest.approx(16)
    plane = ["box:-inf,-inf,inf,inf", "--data", "0", "--stream", "1,0", "--material", "circle:0,0,1", "3"]
    assert laplace(*plane)["energies"] == [pytest.approx(3 * np.pi / 4), None]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["box:0,0,0,1", "--data", "0"], "no area"),
        (["wedge:0,0,90,0", "--data", "0"], "must exceed"),
        (["circle:0,0,inf", "--data", "0"], "write circle:X,Y,R"),
        (["slit:0,0,1,1", "--data", "0"], "no inside"),
        ([*BAR, "--k", "1,-2,30"], "greater than zero"),
        ([*BAR, "--k", "1,2,3,4"], "K1,K2"),
        (["bar.csv", "--data", "0", "periodic:1", "0", "periodic:1"], "a word for NAME"),
        (["bar.csv", "--data", "0", "periodic:a,1", "0", "periodic:a,2"], "two different jumps"),
        (["bar.csv", "--data", "neumann:floating"], "stands alone"),
    ],
)
def test_bad_media(laplace, words, message):
    assert message in laplace(*words)
