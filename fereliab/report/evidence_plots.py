"""Figures of what drives the scatter, and of what tests of the part add."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from fereliab.report.style import (
    BLUE,
    INK,
    ORANGE,
    SERIES,
    bar_figure,
    label_bars,
    literal,
    log_axis,
    new_figure,
    numbers,
)
from fereliab.results.input_names import random_input_name
from fereliab.results.wording import figure as digits
from fereliab.results.wording import method_name
from fereliab.study.result import Result

_DRIVERS_SHOWN = 7


def sensitivity_figure(result: Result) -> Figure:
    sensitivity = result["sensitivity"]
    if "sobol" not in sensitivity:
        return _correlation_figure(result.data)
    indices = sensitivity["sobol"][:_DRIVERS_SHOWN]
    names = [random_input_name(result.data, *index["inputs"]) for index in indices]
    figure, axes = bar_figure(names, f"Share of the variance of {sensitivity['of']}, %")
    alone, total, interval = (
        100 * numbers([index[key] for index in indices]).clip(0)
        for key in ("first_order", "total", "total_interval")
    )
    rows = range(len(indices))
    axes.barh(rows, total, 0.4, color="#a9c4e4", label="With interactions")
    axes.barh(rows, np.minimum(alone, total), 0.4, color=BLUE, label="Alone")
    axes.hlines(rows, *interval.T, color=INK, linewidth=1, label="95 % interval")
    label_bars(axes, np.fmax(total, interval[:, 1]), [f"{value:.1f} %" for value in total])
    axes.set_xlim(0, 1.15 * max(total.max(), interval.max(), 1))
    axes.legend(loc="lower right")
    return figure


def _correlation_figure(data: dict[str, Any]) -> Figure:
    sensitivity = data["sensitivity"]
    known = {name: value or 0.0 for name, value in sensitivity["rank_correlations"].items()}
    names = sorted(known, key=lambda name: -abs(known[name]))[:_DRIVERS_SHOWN]
    labels = [random_input_name(data, name) for name in names]
    figure, axes = bar_figure(labels, f"Size of the rank correlation with {sensitivity['of']}")
    values = numbers([known[name] for name in names])
    colours = [BLUE if value >= 0 else ORANGE for value in values]
    axes.barh(range(len(names)), np.abs(values), 0.4, color=colours)
    label_bars(axes, np.abs(values), [f"{value:+.2f}" for value in values])
    axes.set_xlim(0, 1.12)
    return figure


def budget_figure(result: Result) -> Figure:
    budget = result["budget"]
    terms = budget["terms"]
    names = [f"{term['name'].capitalize()}: {term['origin']}" for term in terms]
    figure, axes = bar_figure([*names, "Together"], "Standard deviation of ln life")
    values = [*(term["std_ln"] for term in terms), budget["std_ln"]]
    axes.barh(range(len(values)), values, 0.4, color=[*[BLUE] * len(terms), INK])
    texts = [f"{term['std_ln']:.3f} ({100 * term['share']:.1f} %)" for term in terms]
    label_bars(axes, values, [*texts, f"{budget['std_ln']:.3f}"])
    axes.margins(x=0.28)
    return figure


def comparison_figure(result: Result) -> Figure:
    """Each tested part's own stress against its life, which needs no S-N curve."""
    comparison = result["comparison"]
    life, run_out = numbers(comparison["life"]), np.array(comparison["run_out"])
    figure, (axes,) = new_figure()
    for (method, entry), colour, marker in zip(
        comparison["methods"].items(), SERIES, "os^Dv", strict=False
    ):
        stress = numbers(entry["stress"])
        label = f"{method_name(method)}: rank correlation {digits(entry['rank_correlation'], 2)}"
        axes.plot(life[~run_out], stress[~run_out], marker, color=colour, ms=4.5, label=label)
        axes.plot(life[run_out], stress[run_out], ">", color=colour, fillstyle="none")
    log_axis(axes, "x", life.min() / 1.2, life.max() * 1.2)
    axes.set(xlabel=literal(f"Tested life, {result['life_unit']}"), ylabel="Computed stress, MPa")
    axes.legend(loc="best")
    return figure
