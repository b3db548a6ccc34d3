"""Life curves with their tests, as a matplotlib figure."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

_LINES = [("#1f4e79", "-"), ("#d9822b", "--"), ("#b03030", "-."), ("#4c8c4a", ":")]
_TEST_COLOUR = "#333333"


def sn_figure(plot: Mapping[str, Any]) -> Figure:
    """Draw the ``plot`` of a life model's description, on logarithmic axes."""
    figure = Figure(figsize=(7.0, 4.4), layout="constrained")
    axes = figure.add_subplot(xscale="log", yscale="log")
    for number, curve in enumerate(plot["curves"]):
        colour, style = _LINES[number % len(_LINES)]
        life = np.array(curve["life"], dtype=float)
        axes.plot(life, curve["level"], style, color=colour, label=curve["label"])
    if plot.get("tests"):
        _draw_tests(axes, plot["tests"])
    axes.set(xlabel=plot["life_label"], ylabel=plot["level_label"])
    _number_levels(axes)
    axes.grid(which="both", color="#e4e4e4", linewidth=0.6)
    axes.legend(loc="upper right")
    return figure


def _draw_tests(axes: Axes, tests: Mapping[str, Any]) -> None:
    level, life = np.array(tests["level"]), np.array(tests["life"])
    run_out = np.array(tests["run_out"], dtype=bool)
    style: dict[str, Any] = {"color": _TEST_COLOUR, "markersize": 5, "alpha": 0.75}
    axes.plot(life[~run_out], level[~run_out], "o", label="Failure", **style)
    if run_out.any():
        axes.plot(life[run_out], level[run_out], ">", label="Run-out", fillstyle="none", **style)
    # A curve that nears its fatigue limit would otherwise squeeze the tests into a corner.
    shortest, longest = axes.get_xlim()
    axes.set_xlim(max(shortest, life.min() / 30), min(longest, life.max() * 30))


def _number_levels(axes: Axes) -> None:
    """Stresses often span less than a decade, where powers of ten would leave the axis bare."""
    low, high = axes.get_ylim()
    narrow = high < 8 * low
    axes.yaxis.set_major_locator(
        MaxNLocator(7, steps=[1, 2, 2.5, 5, 10]) if narrow else LogLocator(subs=(1, 2, 5))
    )
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
