"""Draw a solution along a path: u, and under it the flux density."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from conformap.common import Floats
from conformap.plotting.colours import GREY
from conformap.plotting.frames import quieten, unswamped

_DASHES = ("-", "--", ":", "-.")  # for profiles that share their axes


def plot_profile(s: Floats, u: Floats, density: Floats, error: float, axes: Any) -> tuple[Axes, Axes]:
    if axes is None:
        import matplotlib.pyplot as plt

        axes = plt.subplots(2, 1, figsize=(6.4, 4.6), sharex=True, layout="constrained")[1]
    if np.shape(axes) != (2,) or not all(isinstance(ax, Axes) for ax in axes):
        raise TypeError("axes must be a pair of matplotlib Axes")
    # A constant must not be drawn as its rounding, magnified.
    finite = np.abs(u[np.isfinite(u)])
    noise = 200 * error + 1e-12 * finite.max(initial=0)
    curves = (u, "u", "#d1495b", noise), (density, "flux density", "#1f6fb5", 100 * noise / s[-1])
    for ax, (values, label, colour, least) in zip(axes, curves):
        ax.plot(s, values, color=colour, linewidth=1.4, linestyle=_DASHES[len(ax.lines) % len(_DASHES)])
        singular = not np.isfinite(values).all()
        low, high = unswamped(values, np.gradient(s)) if singular else (values.min(), values.max())
        margin = 0.06 * (high - low) if high - low > least else max(0.1 * abs(high), least) or 1.0
        if len(ax.lines) > 1:
            low, high = min(low, ax.get_ylim()[0] + margin), max(high, ax.get_ylim()[1] - margin)
        ax.set(ylabel=label, ylim=(low - margin, high + margin))
        ax.margins(x=0.01)
        ax.grid(color=GREY, alpha=0.2, linewidth=0.5)
        ax.spines[["top", "right"]].set_visible(False)
        quieten(ax)
    axes[1].set_xlabel("distance along the path")
    return axes[0], axes[1]
