"""Field lines, against exact ones."""

import numpy as np

import conformap as cm
from conformap.kernel import KIND
from conformap.solver.field.lines import Follower

SQUARE = [-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j]
WALL = cm.Neumann()


def climbed(u, starts, window=(-9, -9, 9, 9)):
    terms = [(term.field, multiple) for term, multiple in u._sum.terms.items()]
    lines, states = Follower(terms, 1e-10, 1e-4, window).paths(np.array(starts, complex))
    return lines, states == KIND.AT_REST


def test_hyperbolas_run_to_the_wall_or_stop_at_the_saddle():
    u = cm.solve_laplace(SQUARE, lambda z: (z**2).real, tol=1e-12)
    (first, second, last), at_rest = climbed(u, [0.1 + 0.9j, -0.3 + 0.2j, 1e-30 + 0.5j])
    for line in first, second:
        assert abs((line**2).imag - (line[0] ** 2).imag).max() < 1e-8 and abs(abs(line[-1].real) - 1) < 1e-12
        middles = (line[1:] + line[:-1]) / 2
        assert (abs((middles**2).imag - (line[0] ** 2).imag) / abs(2 * middles)).max() < 1.2e-4
    assert not at_rest[:2].any() and abs(last).min() < 1e-4


def test_a_sum_of_solutions_with_cells_of_their_own():
    u = cm.solve_laplace(SQUARE, 0, sources={0.3: 1}, tol=1e-11)
    v = cm.solve_laplace(SQUARE, lambda z: z.imag, sources={0.3: 2}, tol=1e-11)
    (line,), _ = climbed(v - 2 * u, [0.5 - 0.9j])
    assert abs(line.real - 0.5).max() < 1e-8 and abs(line[-1].imag - 1) < 1e-12


def test_a_line_bends_at_an_interface():
    """The tangents of its angles are in the ratio of the conductivities."""
    lower = cm.Material([-2 - 2j, 2 - 2j, 2, -2], 4)
    u = cm.solve_laplace(
        SQUARE, lambda z: z.real + z.imag * np.where(z.imag < 0, 1, 4), materials=[lower], tol=1e-11
    )
    (line,), _ = climbed(u, [-0.5 - 0.5j])
    assert abs(line[-1] - (0.25 + 1j)) < 1e-7


def test_lines_end_at_a_source_on_a_slit_and_at_the_window():
    (line,), at_rest = climbed(cm.solve_laplace(cm.Circle(), 0, sources={0.3j: 1}), [0.9])
    assert abs(line[-1] - 0.3j) < 1e-8 and at_rest.all()
    plate = cm.solve_laplace(cm.Domain(cm.Circle(0, 3), [cm.Slit([-1, 1])]), [0, 1])
    (above, below), _ = climbed(plate, [1 + 2j, 1 - 2j])
    assert 0 < above[-1].imag < 1e-12 and abs(above[-1] - below[-1].conj()) < 1e-6 and (below.imag < 0).all()
    (line,), _ = climbed(cm.solve_laplace(cm.Domain.outside(cm.Circle()), WALL, stream=1), [-5 + 0.01j])
    assert (
        line[-2].real <= 9 < line[-1].real
        and abs((line + 1 / line).imag - 0.01 * (1 - 1 / 25.0001)).max() < 1e-7
    )


def test_a_start_that_is_nowhere_stays_there():
    lines, _ = climbed(cm.solve_laplace(SQUARE, [WALL, 1, WALL, 0]), [np.nan, np.inf, 5, 1])
    assert [len(line) for line in lines[:3]] == [1, 1, 1] and abs(lines[3] - 1).max() < 1e-8
    assert climbed(cm.solve_laplace(SQUARE, 0), [])[0] == []
