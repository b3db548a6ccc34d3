"""Life curves with their tests, as a matplotlib figure."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

_LINES = [("#1f4e79", "-"), ("#d9822b", "--"), ("#b03030", "-."), ("#4c8c4a", ":")]
_TEST_COLOUR = "#333333"
_FOR_EVER = 1e100


def sn_figure(plot: Mapping[str, Any]) -> Figure:
    """Draw the ``plot`` of a life model's description, on logarithmic axes."""
    figure = Figure(figsize=(7.0, 4.4), layout="constrained")
    axes = figure.add_subplot(xscale="log", yscale="log")
    axes.set_xlim(_life_span(plot))
    for curve, (colour, style) in zip(plot["curves"], cycle(_LINES)):
        life = np.nan_to_num(np.array(curve["life"], dtype=float), nan=_FOR_EVER)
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


def _life_span(plot: Mapping[str, Any]) -> tuple[float, float]:
    """By the tests if there are any, which a curve near its fatigue limit would squeeze aside."""
    if plot.get("tests"):
        return min(plot["tests"]["life"]) / 8, max(plot["tests"]["life"]) * 8
    lives = [life for curve in plot["curves"] for life in curve["life"] if life is not None]
    return min(lives, default=1.0) / 1.5, max(lives, default=1e9) * 1.5


def _number_levels(axes: Axes) -> None:
    """Stresses often span less than a decade, where powers of ten would leave the axis bare."""
    low, high = axes.get_ylim()
    narrow = high < 8 * low
    axes.yaxis.set_major_locator(
        MaxNLocator(7, steps=[1, 2, 2.5, 5, 10]) if narrow else LogLocator(subs=(1, 2, 5))
    )
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
