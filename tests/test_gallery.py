"""Every gallery script runs, draws a picture that the index shows, and gets the known answers."""

import math
import re
import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
import shapely
from PIL import Image

import conformap as cm

GALLERY = Path(__file__).parent.parent / "gallery"
NAMES = sorted(script.stem for script in GALLERY.glob("[!_]*.py"))

PRINTED = {
    "l_shape": [1.0267919261073],  # quoted in Trefethen's laplace.m
    "stripline": [5.76448992428047],  # 4 K(k) / K(k'), with k = tanh(π/2)
    "microstrip": [19.65248848],  # hp finite elements
    "open_microstrip": [19.59130271526],  # a Galerkin method in Fourier space
    "motz": [401.162453745234416],  # the published leading coefficient
    "targets": [
        math.gamma(0.25) ** 2 / (2 * math.pi**1.5),  # the capacity of a square of side 2
        math.exp(-2 * math.pi / 10.23409256936805),  # a square in a square, by elliptic integrals
    ],
}


def check_airfoil(script):
    # Without the Kutta condition the speed at the trailing edge would be infinite.
    assert 0 < script["pressure"](1 + 1e-7) < 1
    z = script["g"].inverse(np.exp(2j * np.pi * (np.arange(2000) + 0.5) / 2000))
    assert np.ptp(script["stream"](z)) < 1e-7
    # The pressure on the wall adds up to the printed lift, and no drag.
    force = 1j * np.sum(script["pressure"](z) * (np.roll(z, -1) - np.roll(z, 1)) / 2)
    assert abs(force * np.exp(-1j * script["attack"]) - 2j * script["circulation"]) < 1e-3


def check_capacitor(script):
    matrix = script["capacitance"]
    assert abs(matrix - matrix.T).max() < 1e-6  # Green's reciprocity
    assert (np.sign(matrix) == 2 * np.eye(3) - 1).all() and (matrix.sum(axis=1) > 0).all()


def check_flap(script):
    # The pressure on both bodies adds up to the printed lift, and no drag.
    force = 0
    for curve in script["air"].curves:
        z = curve.sides[0]((np.arange(4000) + 0.5) / 4000)
        force += 1j * np.sum(-(abs(script["flow"].gradient(z)) ** 2) * (np.roll(z, -1) - np.roll(z, 1)) / 2)
    assert abs(force * np.exp(-1j * script["attack"]) + 2j * script["circulations"].sum()) < 2e-3


def check_torsion(script):
    # Steel tables give 78.1 and 59.3, the second from an approximate formula.
    assert abs(script["section"].area - 7810) < 5 and abs(2 * script["stress"].integral / 59.3e4 - 1) < 0.01


def check_spiral(script):
    # Two turns of a channel that is nearly a circular ring at each angle.
    radii = 0.5 + np.linspace(0, 2, 1000)
    assert abs(script["g"].modulus * 4 * np.pi * np.mean(1 / np.log(1 + 0.8 / radii)) - 1) < 0.02


def check_method(script):
    assert script["cellwise"][-1][1] < 1e-10 and min(error for _, error in script["single"]) > 1e-2


def check_estuary(script):
    z = script["mesh"]
    areas = ((z[1:, 1:] - z[:-1, :-1]).conj() * (z[1:, :-1] - z[:-1, 1:])).imag / 2
    assert np.nanmin(areas) > 0 and abs(np.nansum(areas) / script["g"].domain.area - 1) < 2e-3


def check_tunnel(script):
    def on_wall(omega, *far):
        return script["principal_stresses"](omega, *script["potentials"](omega, *far), script["CIRCLE"])

    assert abs(on_wall(script["omega"], 0.5, 1)[0]).max() < 0.01  # it carries no load
    # Inglis: beside an ellipse with the axes a across the load and b along it, 1 + 2a / b, and above it -1.
    hoop = sum(on_wall(cm.exterior_map(cm.Ellipse(5j, 3, 2)).inverse_series(script["TERMS"])[1], 0, 1))
    assert abs(hoop[0] - 4) < 1e-6 and abs(hoop[len(hoop) // 4] + 1) < 1e-6


def check_cage(script):
    # Harmonic coordinates add up to 1, and reproduce linear functions.
    inside = script["whole"]
    weights, z = script["weights"][inside], (script["x"] + 1j * script["y"])[inside]
    assert len(z) > 70_000 and weights.min() > -1e-7
    assert abs(weights.sum(axis=1) - 1).max() < 1e-7 and abs(weights @ script["cage"] - z).max() < 1e-6


def check_uplift(script):
    # Without a pile the head is antisymmetric about the middle of the base, so its mean is half the drop.
    plain = script["WEIGHT"] * script["plain"].along(script["soil"].sides[0]).integral
    assert abs(plain - 9.81 * 10 * 30 / 2) < 1e-4 and 0 < script["uplift"] < 0.8 * plain


def check_thickness(script):
    # No line is shorter than the way from its point to both faces, and the shortest is nearly straight.
    faces = [curve.to_shapely().exterior for curve in script["wall"].curves]
    inside = script["wall"].contains(script["x"], script["y"])
    thickness, points = script["thickness"][inside], shapely.points(script["x"][inside], script["y"][inside])
    assert (thickness > sum(shapely.distance(face, points) for face in faces) - 1e-4).all()
    assert abs(thickness.min() / shapely.distance(*faces) - 1) < 0.01


def check_composite(script):
    tensor, energy = script["tensor"], script["along_x"].energy
    assert (
        abs(tensor[0, 1] - tensor[1, 0]) < 1e-7 and abs(1.5 * tensor[0, 0] - energy) < 1e-7
    )  # Green's identity


CHECKS = {
    "composite": check_composite,
    "cage": check_cage,
    "uplift": check_uplift,
    "thickness": check_thickness,
    "estuary": check_estuary,
    "tunnel": check_tunnel,
    "airfoil": check_airfoil,
    "capacitor": check_capacitor,
    "flap": check_flap,
    "torsion": check_torsion,
    "spiral": check_spiral,
    "method": check_method,
}


@pytest.mark.parametrize("name", NAMES)
def test_script(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(GALLERY)
    monkeypatch.setattr(plt, "show", lambda: pytest.fail("a script must not wait for a window"))
    try:
        script = runpy.run_path(str(GALLERY / f"{name}.py"), run_name="__main__")
    finally:
        plt.close("all")

    assert [path.name for path in tmp_path.iterdir()] == [f"{name}.png"]
    with Image.open(f"{name}.png") as picture:
        saturation = np.asarray(picture.convert("RGB").convert("HSV"))[..., 1]
    assert (saturation > 50).mean() > 0.005 and saturation.std() > 10  # more than empty axes

    decimals = re.findall(r"\d+\.(?:\d{7,})", capsys.readouterr().out)
    for value in PRINTED.get(name, []):
        assert any(text == f"{value:.{len(text.partition('.')[2])}f}" for text in decimals)
    if name in CHECKS:
        CHECKS[name](script)


def test_index_shows_every_script_and_its_small_picture():
    index = (GALLERY / "README.md").read_text(encoding="utf-8")
    pictures = sorted((GALLERY / "pictures").iterdir())
    assert sorted(re.findall(r"!\[.+?\]\(pictures/(\w+)\.png\)", index)) == NAMES
    assert [name for name in NAMES if f"]({name}.py)" not in index] == []
    assert [picture.stem for picture in pictures] == NAMES and {*PRINTED, *CHECKS} <= {*NAMES}
    assert max(picture.stat().st_size for picture in pictures) < 110_000


def test_only_the_method_script_looks_inside():
    sources = {name: (GALLERY / f"{name}.py").read_text(encoding="utf-8") for name in NAMES}
    assert [name for name, text in sources.items() if re.search(r"\._[a-z]|conformap\.\w", text)] == [
        "method"
    ]
