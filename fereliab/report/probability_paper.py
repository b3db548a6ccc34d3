"""Distributions on normal probability paper, on which a normal or lognormal one is straight."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtr, ndtri

from fereliab.arrays import Array
from fereliab.report.diagram_plot import probability_axis
from fereliab.report.life_plots import like_tests
from fereliab.report.style import (
    BLUE,
    DASHES,
    INK,
    RED,
    SERIES,
    literal,
    log_axis,
    new_figure,
    numbers,
)
from fereliab.results.wording import method_name, percent
from fereliab.study.result import Result

_LOWEST = 1e-9
_HIGHEST = 0.995
_POINTS = 150


def life_figure(result: Result) -> Figure:
    life, failure = result["life"], result.data.get("failure_probability")
    figure, axes = _paper("Probability of failure", _lowest(result))
    for number, method in enumerate(life["methods"]):
        if method == life["method"] and life["curve"] and life["curve"]["life"]:
            _draw_tail(axes, life["curve"], _label(result, method))
        else:
            _draw_samples(axes, result.samples[f"life_{method}"], number, _label(result, method))
    if tests := like_tests(result.data):
        style: dict[str, Any] = {"color": INK, "markersize": 4.5, "markerfacecolor": "white"}
        axes.plot(tests["life"], tests["probability"], "o", label="Tested parts", **style)
    if safe := life["safe"]:
        label = f"Safe life, {percent(safe['survival'])} survive"
        axes.plot(float(safe["life"]), 1 - safe["survival"], "D", color=RED, label=label)
    if safe := result.data.get("update", {}).get("safe"):
        point = float(safe["life"]), 1 - safe["survival"]
        axes.plot(*point, "s", color=INK, label="Safe life, after the tests")
    if failure:
        axes.axvline(failure["required_life"], color=RED, lw=1, ls="--", label="Required life")
    shown = _within_paper(axes)
    band = _draw_band(axes, life)
    ends = np.concatenate([shown, band[(band > shown.min() / 30) & (band < shown.max() * 30)]])
    log_axis(axes, "x", ends.min() / 1.25, ends.max() * 1.25)
    axes.set_xlabel(literal(f"Life, {result['life_unit']}"))
    axes.legend(loc="best")
    return figure


def has_finite_lives(result: Result) -> bool:
    if "life" not in result.data:
        return False
    lives = result.samples[f"life_{result['life']['method']}"]
    return bool(np.mean((lives > 0) & np.isfinite(lives)) > 1 - _HIGHEST)


def stress_figure(result: Result) -> Figure:
    """The highest stress of the largest cycle, for a study that ends at the stresses."""
    samples = result.samples
    figure, axes = _paper(
        "Probability of a lower stress", max(0.5 / len(samples["hot_spot"]), 1e-3)
    )
    for number, method in enumerate(result["stress"]):
        stress = samples[f"amplitude_{method}"] + np.abs(samples[f"mean_{method}"])
        _draw_samples(axes, stress[~np.isnan(stress)], number, method_name(method))
    axes.set_xlabel("Amplitude plus mean stress, MPa")
    axes.legend(loc="upper left")
    return figure


def _lowest(result: Result) -> float:
    """The paper reaches the smallest probability that the answers state."""
    life, failure = result["life"], result.data.get("failure_probability")
    stated = [1 - one["survival"] for one in life["methods"][life["method"]]["quantiles"]]
    if failure and not failure["is_upper_bound"]:
        stated.append(failure["probability"])
    return max(min(0.01, *stated) / 2, _LOWEST)


def _paper(label: str, lowest: float) -> tuple[Figure, Axes]:
    figure, (axes,) = new_figure()
    probability_axis(axes, lowest, _HIGHEST)
    axes.set_ylabel(label)
    return figure, axes


def _label(result: Result, method: str) -> str:
    return method_name(method) if len(result["life"]["methods"]) > 1 else "Predicted"


def _draw_samples(axes: Axes, values: Array, number: int, label: str) -> None:
    count = len(values)
    scores = np.linspace(1, -1, _POINTS) * ndtri((0.5 if count < 1000 else 10) / count)
    ranks = np.unique((ndtr(scores) * count).astype(int))
    colour, dashes = SERIES[number % len(SERIES)], DASHES[number % len(DASHES)]
    axes.plot(np.sort(values)[ranks], (ranks + 0.5) / count, dashes, color=colour, label=label)


def _draw_tail(axes: Axes, curve: dict[str, Any], label: str) -> None:
    life, probability = numbers(curve["life"]), numbers(curve["probability"])
    axes.plot(life, probability, color=BLUE, label=label)
    lower, upper = numbers(curve["lower"]), numbers(curve["upper"])
    axes.fill_between(life, lower, upper, color=BLUE, alpha=0.3, linewidth=0)


def _draw_band(axes: Axes, life: dict[str, Any]) -> Array:
    """The statistical error that the few material tests leave. Returns the lives at its edges."""
    band = (life["curve"] or {}).get("confidence_band")
    if "lower" not in (band := band or life["methods"][life["method"]]["max_entropy"] or {}):
        return np.empty(0)
    probability, lower, upper = (numbers(band[k]) for k in ("probability", "lower", "upper"))
    style: dict[str, Any] = {"color": BLUE, "alpha": 0.12, "linewidth": 0}
    edges = np.clip([lower, upper], 1e-30, 1e30)
    axes.fill_betweenx(probability, *edges, label="95 % confidence band", **style)
    return edges.ravel()


def _within_paper(axes: Axes) -> Array:
    """The finite lives that the lines and marks reach between the paper's top and bottom."""
    life, probability = np.hstack([numbers(line.get_data()) for line in axes.lines])
    low, high = axes.get_ylim()
    is_upright = (probability == 0) | (probability == 1)
    on_paper = is_upright | ((probability >= low) & (probability <= high))
    return life[on_paper & (life > 0) & np.isfinite(life)]
