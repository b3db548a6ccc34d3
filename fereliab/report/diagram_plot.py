"""Drawing a :class:`Diagram`."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtr, ndtri

from fereliab.arrays import Array
from fereliab.report.style import (
    DASHES,
    GREY,
    INK,
    RED,
    SERIES,
    literal,
    log_axis,
    new_figure,
    numbers,
    power_of_ten,
    styled,
)
from fereliab.results.diagram import Axis, Diagram, Series
from fereliab.results.wording import percent

_PROBABILITIES = (1e-9, 1e-7, 1e-5, 1e-4, 1e-3, 0.01, 0.1, 0.5, 0.9, 0.99, 0.999)
_FAR = 1e100


def diagram_figure(diagram: Diagram) -> Figure:
    with styled():
        figure, (axes,) = new_figure()
        draw_diagram(axes, diagram)
        if axes.get_legend_handles_labels()[1]:
            axes.legend(loc="best")
    return figure


def draw_diagram(axes: Axes, diagram: Diagram) -> None:
    xs = [numbers(one.x) for one in diagram.series]
    ys = [numbers(y) for one in diagram.series for y in (one.y, one.upper) if y is not None]
    has_bars = any(one.kind == "bars" for one in diagram.series)
    _scale(axes, "x", diagram.x, np.concatenate(xs), 0.08 if has_bars else 0.03)
    _scale(axes, "y", diagram.y, np.concatenate(ys), 0.06)
    if has_bars and diagram.y.scale == "linear":
        axes.set_ylim(bottom=0)
    lines = cycle(DASHES)
    for series in (one for one in diagram.series if len(one.x)):
        _draw(axes, series, next(lines) if series.kind == "line" and series.label else "-")


def probability_axis(axes: Axes, low: float, high: float) -> None:
    """Make the upright axis normal probability paper."""
    axes.set_yscale("function", functions=(lambda p: ndtri(np.clip(p, 1e-12, 1 - 1e-12)), ndtr))
    ticks = [tick for tick in _PROBABILITIES if low <= tick <= high]
    texts = [percent(p) if p >= 1e-3 else power_of_ten(round(np.log10(p))) for p in ticks]
    axes.set_yticks(ticks, texts)
    axes.set_ylim(low, high)


def _scale(axes: Axes, name: str, axis: Axis, values: Array, margin: float) -> None:
    axes.set(**{f"{name}label": literal(axis.label)})
    scales: dict[str, Any] = {"log": (np.log, np.exp), "probability": (ndtri, ndtr)}
    forth, back = scales.get(axis.scale, (np.array, np.array))
    with np.errstate(divide="ignore", invalid="ignore"):
        straight = forth(values)
    straight = straight[np.isfinite(straight)] if np.isfinite(straight).any() else np.zeros(1)
    room = margin * (np.ptp(straight) or abs(straight[0]) or 1)
    low, high = back([straight.min() - room, straight.max() + room])
    if axis.scale == "linear" and straight.min() == 0:
        low = 0
    low, high = (low, high) if axis.limits is None else numbers(axis.limits)
    if axis.scale == "log":
        log_axis(axes, name, low, high)
    elif axis.scale == "probability":
        probability_axis(axes, low, high)
    else:
        axes.set(**{f"{name}lim": (low, high)})


def _draw(axes: Axes, series: Series, dashes: str) -> None:
    x, y, upper = (
        numbers(values).clip(-_FAR, _FAR)
        for values in (series.x, series.y, series.y if series.upper is None else series.upper)
    )
    plain = {"line": INK, "points": INK, "run_outs": INK, "mark": RED}.get(series.kind, GREY)
    colour = plain if series.colour is None else SERIES[series.colour % len(SERIES)]
    style: dict[str, Any] = {"color": colour, "label": literal(series.label) or None}
    if series.kind in ("line", "guide"):
        is_guide = series.kind == "guide"
        axes.plot(x, y, "--" if is_guide else dashes, linewidth=0.9 if is_guide else 1.7, **style)
    elif series.kind == "band":
        axes.fill_between(x, y, upper, alpha=0.17, linewidth=0, **style)
    elif series.kind == "intervals":
        axes.vlines(x, y, upper, alpha=0.55, linewidth=1, **style)
    elif series.kind == "bars":
        axes.bar(x, y, 0.9 * (np.diff(x).min() if len(x) > 1 else 0.1 * abs(x[0])), **style)
    else:
        marker = {"points": "o", "run_outs": ">", "mark": "D"}[series.kind]
        _draw_points(axes, x, y, marker, style | {"ms": 6.5 if marker == "D" else 4.5, "zorder": 4})


def _draw_points(axes: Axes, x: Array, y: Array, marker: str, style: dict[str, Any]) -> None:
    """A point beyond the frame is a triangle on its edge."""
    within = np.clip(x, *axes.get_xlim()), np.clip(y, *axes.get_ylim())
    beyond = [y > within[1], y < within[1], x > within[0], x < within[0]]
    markers = np.select(beyond, list("^v><"), marker)
    for each in dict.fromkeys([marker, *markers]):
        chosen, fill = markers == each, "none" if each in "^v><" else "full"
        axes.plot(*(a[chosen] for a in within), each, fillstyle=fill, clip_on=False, **style)
        style["label"] = None
