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
    GREY,
    INK,
    ORANGE,
    RED,
    literal,
    log_axis,
    new_figure,
    numbers,
    styled,
)
from fereliab.results.wording import figure as digits

_FOR_EVER = 1e100
_FARTHEST = 1e6
"""The factor on the life by which the frame may grow to hold the operating point."""


def sn_figure(plot: Mapping[str, Any]) -> Figure:
    """Draw the ``plot`` of a life model's description, on logarithmic axes."""
    with styled():
        figure, (axes,) = new_figure()
        looks = cycle(zip((BLUE, ORANGE, RED, GREEN), DASHES, strict=True))
        for curve, (colour, dashes) in zip(plot["curves"], looks, strict=False):
            _draw_curve(axes, curve, linestyle=dashes, color=colour)
        if curve := plot.get("as_read"):
            _draw_curve(axes, curve, color=GREY, linewidth=0.9, zorder=1.5)
        if plot.get("tests"):
            _draw_tests(axes, plot["tests"])
        levels = np.concatenate([line.get_ydata() for line in axes.lines])
        log_axis(axes, "x", *_life_span(plot))
        log_axis(axes, "y", levels[levels > 0].min() / 1.03, levels.max() * 1.03)
        if point := plot.get("point"):
            _draw_point(axes, point, plot["life_label"].lower())
        axes.set(xlabel=literal(plot["life_label"]), ylabel=literal(plot["level_label"]))
        axes.legend(loc="best" if point else "upper right")
    return figure


def _draw_curve(axes: Axes, curve: Mapping[str, Any], **style: Any) -> None:
    life = np.nan_to_num(numbers(curve["life"]), nan=_FOR_EVER, posinf=_FOR_EVER)
    axes.plot(life, curve["level"], label=literal(curve["label"]), **style)


def _draw_point(axes: Axes, point: Mapping[str, Any], unit: str) -> None:
    """One that the frame cannot hold, as with an infinite life, is a triangle on its edge."""
    level, life = float(point["level"]), float(point["life"])
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    if left / _FARTHEST < life < right * _FARTHEST:
        left, right = min(left, life / 3), max(right, life * 3)
    if 0 < level < np.inf:
        bottom, top = min(bottom, level / 1.1), max(top, level * 1.1)
    log_axis(axes, "x", left, right)
    log_axis(axes, "y", bottom, top)
    x, y = np.clip(life, left, right), np.clip(level, bottom, top)
    axes.plot([left, x, x], [y, y, bottom], ":", color=RED, linewidth=0.9)
    lasts = f"{digits(life)} {unit}" if life < np.inf else "no failure"
    label = f"{point['label']}: {lasts} at {digits(level, 4)}"
    marker = "D" if x == life else ">" if life > right else "<"
    axes.plot(
        x, y, marker, color=RED, markersize=6.5, label=literal(label), clip_on=False, zorder=5
    )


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
