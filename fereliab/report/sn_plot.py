"""Life curves with their tests, as a matplotlib figure."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fereliab.report.style import (
    BLUE,
    DASHES,
    GREEN,
    INK,
    ORANGE,
    RED,
    literal,
    log_axis,
    new_figure,
    numbers,
    styled,
)

_FOR_EVER = 1e100


def sn_figure(plot: Mapping[str, Any]) -> Figure:
    """Draw the ``plot`` of a life model's description, on logarithmic axes."""
    with styled():
        figure, (axes,) = new_figure()
        looks = cycle(zip((BLUE, ORANGE, RED, GREEN), DASHES, strict=True))
        for curve, (colour, dashes) in zip(plot["curves"], looks, strict=False):
            life = np.nan_to_num(numbers(curve["life"]), nan=_FOR_EVER, posinf=_FOR_EVER)
            axes.plot(life, curve["level"], dashes, color=colour, label=literal(curve["label"]))
        if plot.get("tests"):
            _draw_tests(axes, plot["tests"])
        levels = np.concatenate([line.get_ydata() for line in axes.lines])
        log_axis(axes, "x", *_life_span(plot))
        log_axis(axes, "y", levels[levels > 0].min() / 1.03, levels.max() * 1.03)
        axes.set(xlabel=literal(plot["life_label"]), ylabel=literal(plot["level_label"]))
        axes.legend(loc="upper right")
    return figure


def _draw_tests(axes: Axes, tests: Mapping[str, Any]) -> None:
    level, life = np.array(tests["level"]), np.array(tests["life"])
    run_out = np.array(tests["run_out"], dtype=bool)
    style: dict[str, Any] = {"color": INK, "markersize": 4.5, "alpha": 0.7}
    axes.plot(life[~run_out], level[~run_out], "o", label="Failure", markeredgewidth=0, **style)
    if run_out.any():
        axes.plot(life[run_out], level[run_out], ">", label="Run-out", fillstyle="none", **style)


def _life_span(plot: Mapping[str, Any]) -> tuple[float, float]:
    """By the tests if there are any, which a curve near its fatigue limit would squeeze aside."""
    if plot.get("tests"):
        return min(plot["tests"]["life"]) / 8, max(plot["tests"]["life"]) * 8
    lives = np.concatenate([numbers(curve["life"]) for curve in plot["curves"]])
    lives = lives[(lives > 0) & (lives < _FOR_EVER)]
    return (lives.min() / 1.5, lives.max() * 1.5) if lives.size else (1.0, 1e9)
