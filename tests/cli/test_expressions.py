"""The formulas of --data."""

import numpy as np
import pytest

from conformap.cli.expressions import parse_formula

Z = np.array([[0.5 + 2j, -1.5 - 0.25j], [3 - 1j, -2 + 1j]])
X, Y = Z.real, Z.imag


@pytest.mark.parametrize(
    "text, expected",
    [
        ("7", 7 + 0 * X),
        (" -x^2 + 2^-1 * y**2", Y**2 / 2 - X**2),
        ("2^3^2 + 1/2", 512.5 + 0 * X),
        ("re(z^2) + im(1/z) + abs(z - 1j) + r*cos(theta)", X**2 - Y**2 + (1 / Z).imag + abs(Z - 1j) + X),
        ("sin(pi*x) * e^y - atan2(y, x)", np.sin(np.pi * X) * np.exp(Y) - np.angle(Z)),
        ("where(x > 0, sqrt(x), max(y, 0))", [[0.5**0.5, 0], [3**0.5, 1]]),
        ("(x > 0) + (y > 0) - (x == 3)", [[2, 0], [0, 1]]),
        ("x > 0 & y > 0 | not x > -2", [[1, 0], [0, 1]]),
        ("-2 < x <= 0.5", [[1, 1], [0, 0]]),
        ("9^9^9^9", np.inf + 0 * X),
        ("8 - 4 - 2 + x / 2 / 4 * y", 2 + X * Y / 8),
        pytest.param("+".join(["2*x*y - y"] * 400), 400 * (2 * X * Y - Y), id="long sum"),
    ],
)
def test_values(text, expected):
    values = parse_formula(text)(Z)
    assert values.shape == Z.shape and values == pytest.approx(np.array(expected), rel=1e-14)


@pytest.mark.parametrize(
    "text, cause",
    [
        ("", "not a formula"),
        ("2x", "not a formula"),
        ("x; y", "not a formula"),
        ("t", "unknown name 't'"),
        ("open('a')", "unknown function 'open'"),
        ("sin(x, y)", "takes 1 argument"),
        ("sin(x=1)", "only numbers"),
        ("z.real", "only numbers"),
        ("'a' * 9", "only numbers"),
        ("[x][0]", "only numbers"),
        ("(lambda: 1)()", "only numbers"),
        ("1 << 99", "only numbers"),
        ("z > 0", "complex"),
        pytest.param("9" * 400, "too large", id="large"),
        pytest.param("-" * 500 + "x", "nested deeper", id="deep"),
        pytest.param("(" * 900 + "x" + ")" * 900, "not a formula", id="brackets"),
        pytest.param("x+" * 10_000 + "x", "longer", id="long"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(ValueError, match=f"--data .*{cause}"):
        parse_formula(text)(Z)
