"""Refinement says what it does, and why it stops."""

import logging
import re

import numpy as np
import pytest

import conformap as cm
from conformap.solver.adapt import plan, refinement, stopping

L = [0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j]


@pytest.fixture
def log(caplog):
    caplog.set_level(logging.DEBUG, "conformap")
    return caplog


@pytest.mark.parametrize("shape", [L, cm.Ellipse(0, 2, 1)])
def test_each_solve_logs_its_end(shape, log):
    cm.disk_map(shape)
    assert {(record.name, record.levelname) for record in log.records} == {("conformap", "DEBUG")}
    assert "cells" in log.messages[0] and re.match("stopped at an error of .* goal", log.messages[-1])


def rough(z):
    return z.real + 1e-4 * np.sin(1e9 * z.imag + 1e8 * z.real)


@pytest.mark.parametrize(
    ("solve", "reason"),
    [
        (lambda: cm.disk_map(L, tol=1e-17), "floating point"),
        (
            lambda: cm.disk_map(lambda t: 1e6 + np.exp(1j * t) * (3 + np.cos(3 * t)), tol=1e-13),
            "of the curves",
        ),
        (lambda: cm.solve_laplace(L, rough, tol=1e-8), "noise"),
    ],
)
def test_the_warning_gives_the_reason(solve, reason, log):
    with pytest.warns(cm.ConvergenceWarning, match=f"stopped because .*{reason}"):
        solve()
    assert reason in log.messages[-1]


def test_a_contact_that_rounding_closes_is_given_up():
    fibre, wall = cm.Material(cm.Circle(), 1e12), cm.Neumann()
    with pytest.warns(cm.ConvergenceWarning, match="rounding|floating point|gained nothing"):
        u = cm.solve_laplace(
            [-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j], [wall, 1, wall, 0], materials=[fibre], tol=0.01
        )
    assert not u.converged


def test_a_lack_of_memory_is_given_as_the_reason(monkeypatch):
    monkeypatch.setattr(plan, "MOST_BYTES", 8e6)
    with pytest.warns(cm.ConvergenceWarning, match="memory"):
        cm.disk_map(cm.shapes.koch(2), tol=1e-12)


def test_a_remedy_that_did_not_help_is_not_repeated(monkeypatch, log):
    """Here a higher degree is claimed and not given, so the cells must go on to division."""
    raised = []
    monkeypatch.setattr(plan, "digits_for", lambda nodes, needed, count: np.full(len(nodes), 5.0))
    monkeypatch.setitem(refinement._REMEDIES, "degree", lambda _, miss: not raised.append(miss.node))
    monkeypatch.setattr(stopping, "_PATIENCE", 12)
    assert cm.disk_map(L, tol=1e-7).converged and "division" in log.text
    assert raised and len(set(raised)) > 0.7 * len(raised)


def test_a_stall_with_few_digits_starts_again_with_many(monkeypatch, log):
    guessed = plan.digits_for
    monkeypatch.setattr(
        plan, "digits_for", lambda nodes, needed, count: guessed(nodes, needed, count) ** 2 / 10
    )
    monkeypatch.setattr(refinement, "_REMEDIES", {})
    assert cm.disk_map(L, tol=1e-5).converged and "no remedy" in log.text and "starting again" in log.text
