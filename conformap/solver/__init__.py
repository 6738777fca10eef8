"""The one solver. It finds an analytic h = u + iv that meets a condition on each edge, and knows no map."""

from conformap.solver.adapt.loop import solve
from conformap.solver.conditions import Condition, Conductor, GivenFlux, GivenValue, OnTangents, Profile
from conformap.solver.exchange import Exchange
from conformap.solver.field.field import Field
from conformap.solver.field.formula import Formula
from conformap.solver.known import Pole, Source
from conformap.solver.problem import Medium, Problem

__all__ = [
    "Condition",
    "Conductor",
    "Exchange",
    "Field",
    "Formula",
    "GivenFlux",
    "GivenValue",
    "Medium",
    "OnTangents",
    "Pole",
    "Problem",
    "Profile",
    "Source",
    "solve",
]
