"""Seeded random problems with exact answers. benchmarks/stress.py runs thousands, and the tests a few.

To rebuild one, with tests/ on the path:

    from random_problems import draw
    problem = draw(1234)            # or draw(1234, "airfoil") for a run with --family
    print(problem.description)      # nested calls of this package's functions
    case = problem.recipe()         # builds the geometry: case.domain
    result = case.solve(problem.tol)
    print(case.measure(result, problem.tol))

To add a kind of problem, write a function that draws a recipe, and list it in families.py.
"""

from .families import FAMILIES, draw

__all__ = ["FAMILIES", "draw"]
