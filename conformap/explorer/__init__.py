"""A window in which to drag a shape and watch its map."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from conformap.geometry import as_domain
from conformap.shapes import l_shape

if TYPE_CHECKING:
    from conformap.explorer.window import Explorer

__all__ = ["NoDisplayError", "explore"]


class NoDisplayError(RuntimeError):
    pass


def explore(shape: Any = None, center: complex | None = None, *, show: bool = True) -> Explorer:
    """Open a window in which the grid of a map follows the centre and the vertices as you drag them.

    Click on a side to add a vertex, and right-click on one to delete it. The key ``p`` prints the shape
    as Python, ``s`` saves it in a new file, and ``u`` undoes a change.

    Parameters
    ----------
    shape : Domain, or anything that `as_domain` takes, optional
        It must be bounded, and have no slit. A curved outline becomes a `Spline` through some of its
        points. The default is the L.
    center : complex, optional
    show : bool, default True
        Whether to open the window and, outside a notebook, to wait until it is closed.

    Returns
    -------
    object
        It has `domain`, `center` and `map`, which are the last that were valid, and the `figure`.

    Raises
    ------
    RuntimeError
        If there is no display.

    Examples
    --------
    >>> import conformap as cm
    >>> cm.explore(cm.shapes.star(), show=False).domain
    <Domain with 10 sides, area 1.17557>
    """
    import matplotlib.pyplot as plt

    from conformap.explorer.sketch import Sketch
    from conformap.explorer.window import Explorer

    sketch = Sketch.of(as_domain(l_shape() if shape is None else shape), center)
    advice = "; to draw a map in a file, use its plot method or 'conformap map --plot'"
    try:
        figure = plt.figure("conformap" if show and not plt.get_fignums() else None, (11, 6))
    except ImportError as error:
        raise NoDisplayError(f"there is no display to open a window on ({error}){advice}") from None
    kind = type(figure.canvas)
    if show and not (kind.required_interactive_framework or "WebAgg" in str(kind.__mro__)):
        plt.close(figure)
        raise NoDisplayError(
            f"there is no display to open a window on: matplotlib's backend is {plt.get_backend()}. A window "
            f"needs a screen and tkinter or PySide6, and a notebook needs '%matplotlib widget'{advice}"
        )
    explorer = Explorer(figure, sketch)
    if show:
        plt.show()
    return explorer
