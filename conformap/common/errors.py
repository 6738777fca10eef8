"""The package's own exception and warnings, and how their messages name a place."""

import os
import sys
import warnings


class GeometryError(ValueError):
    """A shape or a marked point that cannot be used. The message names the fault and its place.

    Examples
    --------
    >>> import conformap as cm
    >>> try:
    ...     cm.Polygon([0, 1 + 1j, 1, 1j])
    ... except cm.GeometryError as error:
    ...     print("(0.5, 0.5)" in str(error))
    True
    """


class FormError(TypeError, ValueError):
    """An argument of the wrong form. Programs catch it as either."""


class ConvergenceWarning(RuntimeWarning):
    """The tolerance was not met. The result is the best one found, and its ``error`` still holds.

    Examples
    --------
    To treat a missed tolerance as an exception:

    >>> import warnings
    >>> import conformap as cm
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", cm.ConvergenceWarning)
    ...     g = cm.disk_map([0, 1, 1j])
    """


class CrowdingWarning(UserWarning):
    """Rounding alone leaves a preimage in doubt by over 1% of the shape's size.

    Examples
    --------
    The far end of a long channel goes to one point of the circle:

    >>> import warnings
    >>> import conformap as cm
    >>> g = cm.disk_map([0, 30, 30 + 1j, 1j], center=0.5 + 0.5j)
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always")
    ...     z = g.inverse(g(25 + 0.5j))
    >>> caught[0].category.__name__
    'CrowdingWarning'
    """


def place(z: complex) -> str:
    """A point as messages show it."""
    return f"({z.real + 0.0:.10g}, {z.imag + 0.0:.10g})"


def warn(message: str, category: type[Warning]) -> None:
    """Warn from the line that called into the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(
        os.path.dirname(os.path.dirname(__file__)) + os.sep
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
