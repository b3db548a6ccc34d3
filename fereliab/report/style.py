"""The look that all figures share.

Margins are fixed and no label is set as mathematics: a layout engine and mathtext would each
take longer than all the rest of the drawing.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator

from fereliab.arrays import Array
from fereliab.results.answers import is_vibration

INK, GREY, PALE = "#1c2733", "#66727f", "#e4e8ec"
BLUE, ORANGE, GREEN, RED, PURPLE = "#1f5fa8", "#d97706", "#14866d", "#c0392b", "#7b4fa3"
SERIES = (BLUE, ORANGE, GREEN, PURPLE, RED)
DASHES = ("-", "--", "-.", ":")
"""Lines differ in their dashes too, for pages that are printed in grey."""

_SIZE = (6.0, 3.9)
_MARGINS = {"left": 0.8, "right": 0.25, "bottom": 0.55, "top": 0.12}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_STYLE = {
    "font.size": 9.5,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "lines.linewidth": 1.7,
    "legend.fontsize": 8.5,
    "legend.edgecolor": "none",
    "legend.framealpha": 0.85,
    "svg.fonttype": "none",
    "svg.hashsalt": "fereliab",
}


@contextmanager
def styled() -> Iterator[None]:
    """Figures are made in this, whatever the user's own matplotlib settings are."""
    with matplotlib.style.context(["default", _STYLE]):
        yield


def new_figure(
    rows: int = 1, height: float = _SIZE[1], **sharing: Any
) -> tuple[Figure, list[Axes]]:
    """A figure with its axes one above the other."""
    figure, width = Figure(figsize=(_SIZE[0], height)), _SIZE[0]
    left, right, bottom, top = _MARGINS.values()
    figure.subplots_adjust(left / width, bottom / height, 1 - right / width, 1 - top / height)
    figure.subplots_adjust(hspace=0.1)
    panels = list(figure.subplots(rows, squeeze=False, **sharing)[:, 0])
    for axes in panels:
        axes.grid(color=PALE, linewidth=0.7)
        axes.tick_params(color=GREY, labelcolor=INK, labelsize=8.5, length=3)
        axes.locator_params(nbins=6 if rows == 1 else 5)
    return figure, panels


def bar_figure(names: Sequence[str], label: str) -> tuple[Figure, Axes]:
    """For one horizontal bar a name. Each name stands above its bar, where any length fits."""
    figure, (axes,) = new_figure(height=max(0.9 + 0.46 * len(names), 2.2))
    figure.subplots_adjust(left=0.04)
    axes.set(xlabel=label, yticks=[], ylim=(len(names) - 0.5, -0.75))
    axes.spines["left"].set_visible(False)
    for row, name in enumerate(names):
        where = axes.get_yaxis_transform()
        axes.text(0.003, row - 0.24, literal(name), transform=where, va="bottom", fontsize=9)
    return figure, axes


def label_bars(axes: Axes, ends: Sequence[float] | Array, texts: Sequence[str]) -> None:
    for row, (end, text) in enumerate(zip(ends, texts, strict=True)):
        axes.annotate(literal(text), (end, row), (5, 0), textcoords="offset points", va="center")


def log_axis(axes: Axes, name: str, low: float, high: float) -> None:
    """Make the axis ``"x"`` or ``"y"`` logarithmic, with a few round ticks between these limits."""
    axes.set(**{f"{name}scale": "log", f"{name}lim": (low, high)})
    axis: Axis = getattr(axes, f"{name}axis")
    first, last = math.floor(math.log10(low)), math.ceil(math.log10(high))
    decades = math.log10(high / low)
    if decades < 0.8:
        ticks = MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
    else:
        steps = (1, 2, 5) if decades < 2 else (1, 3) if decades < 3 else (1,)
        powers = np.arange(first, last + 1, math.ceil(decades / 8), dtype=float)
        ticks = np.outer(10**powers, steps).ravel().tolist()
    axis.set_major_locator(FixedLocator([tick for tick in ticks if low <= tick <= high]))
    axis.set_minor_locator(NullLocator())
    as_powers = decades >= 3 or high > 3e6 or low < 1e-4
    text = _scientific if as_powers else tick_text
    axis.set_major_formatter(FuncFormatter(lambda value, _: text(value)))


def tick_text(value: float) -> str:
    """
    >>> [tick_text(value) for value in (0, 0.30000000000000004, 2500, 20000, 2e8, 1e-6)]
    ['0', '0.3', '2500', '20,000', '2·10⁸', '10⁻⁶']
    """
    if value and not 1e-4 <= abs(value) < 1e7:
        return _scientific(value)
    return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value + 0.0:g}"


def power_of_ten(exponent: float) -> str:
    if exponent != round(exponent):
        return _scientific(float(f"{10**exponent:.2g}"))
    return "10" + str(round(exponent)).translate(_SUPERSCRIPTS)


def _scientific(value: float) -> str:
    mantissa, exponent = map(float, f"{value:.5e}".split("e"))
    return ("" if mantissa == 1 else f"{mantissa:g}·") + power_of_ten(exponent)


def literal(text: str) -> str:
    """Text that matplotlib shows as it is, and does not read as mathematics."""
    return text.replace("$", r"\$")


def numbers(values: Any) -> Array:
    """Numbers of results.json, in which infinity is a string and an undefined one is null."""
    return np.array(values, dtype=float)


def stress_name(data: dict[str, Any]) -> str:
    """What the equivalent stress of a run is."""
    is_principal = data["case"].get("stress", {}).get("measure") == "principal"
    name = "Largest principal stress" if is_principal else "Von Mises stress"
    return f"{name} amplitude" if is_vibration(data) else name
