"""Figures of the stress at the worst hot spot."""

import numpy as np
from matplotlib.figure import Figure

from fereliab.report.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    RED,
    SERIES,
    bar_figure,
    label_bars,
    log_axis,
    new_figure,
    numbers,
    stress_name,
)
from fereliab.results.answers import rays_show_amplitude
from fereliab.results.wording import figure as digits
from fereliab.results.wording import method_name
from fereliab.study.result import Result

_METHODS = {
    "peak": "Unaveraged, at the node",
    "odvm": "ODVM, along one ray",
    "tsvvm": "TSVVM, over all rays",
    "point": "Point method",
    "line": "Line method",
    "estimated": "Estimated, by published rules",
}


def ray_figure(result: Result) -> Figure:
    rays, spot = result["rays"], result.hot_spots[0]
    distance, effective = numbers(rays["distance"]), rays["effective_distance"]
    figure, (above, below) = new_figure(2, sharex=True, height_ratios=[3, 2])
    above.plot(distance, numbers(rays["profile"]), color=BLUE, label="Along the ray")
    below.plot(distance, numbers(rays["relative_gradient"]), color=GREEN)
    label = f"Effective distance, {effective:.3g} mm"
    if any(spot["fallback"].get(method) for method in ("odvm", "tsvvm")):
        label += " (no minimum)"
    for axes in (above, below):
        axes.axvspan(0, effective, color=ORANGE, alpha=0.09, linewidth=0)
        axes.axvline(effective, color=ORANGE, linestyle="--", linewidth=1.2, label=label)
    above.set(ylabel=f"{'Amplitude' if rays_show_amplitude(result.data) else 'Stress'}, MPa")
    above.legend(loc="upper right")
    below.set(xlabel="Distance from the hot spot, mm", xlim=(0, distance[-1]))
    below.set(ylabel="Relative\ngradient, 1/mm")
    figure.subplots_adjust(left=0.15)
    figure.align_ylabels()
    return figure


def averaging_figure(result: Result) -> Figure:
    spot = result.hot_spots[0]
    stresses = spot["equivalent_stress"]
    names = [_METHODS.get(method, method_name(method)) for method in stresses]
    if lives := spot.get("life"):
        unit = result["life_unit"]
        names = [
            f"{name}: {digits(lives[method])} {unit}"
            for name, method in zip(names, stresses, strict=True)
        ]
    figure, axes = bar_figure(names, f"{stress_name(result.data)}, MPa")
    values = numbers(list(stresses.values()))
    axes.barh(range(len(values)), values, 0.4, color=SERIES)
    label_bars(axes, values.clip(0), [digits(value, 4) for value in values])
    axes.margins(x=0.12)
    return figure


def frequency_figure(result: Result) -> Figure:
    response = result["frequency_response"]
    frequency, amplitude = numbers(response["frequency"]), numbers(response["amplitude"])
    figure, (axes,) = new_figure()
    axes.plot(frequency, amplitude, color=BLUE, label="Response")
    natural = [f for f in result.natural_frequencies if frequency[0] <= f <= frequency[-1]]
    for number, value in enumerate(natural):
        label = f"Natural frequency, {digits(value, 4)} Hz" if number < 3 else None
        axes.axvline(value, color=GREY, linestyle=":", linewidth=1.2, label=label)
    excitation = response["excitation"]
    label = f"Excitation, {digits(excitation, 4)} Hz"
    axes.axvline(excitation, color=RED, linestyle="--", linewidth=1.2, label=label)
    axes.plot(excitation, np.interp(excitation, frequency, amplitude, np.nan, np.nan), "o", c=RED)
    axes.set(xlabel="Frequency, Hz", ylabel="Stress amplitude, MPa")
    if amplitude.max() > 100 * amplitude.min() > 0:
        log_axis(axes, "y", max(amplitude.min(), 1e-4 * amplitude.max()), 1.5 * amplitude.max())
    else:
        axes.set_ylim(bottom=0)
    axes.legend(loc="upper right")
    return figure


def surrogate_figure(result: Result) -> Figure:
    """Against the diagonal a good surrogate's error cannot be seen, so it is drawn too."""
    checks = result["surrogate"]["checks"]
    solved, predicted = numbers(checks["solved"]), numbers(checks["predicted"])
    figure, (above, below) = new_figure(2, sharex=True, height_ratios=[3, 2])
    ends = [solved.min(), solved.max()]
    above.plot(ends, ends, color=GREY, linewidth=1, label="Exact")
    above.plot(solved, predicted, "o", color=BLUE, markersize=4, label="Solves it had not seen")
    above.set(ylabel="Surrogate, MPa")
    above.legend(loc="upper left")
    below.axhline(0, color=INK, linewidth=0.8)
    below.plot(solved, predicted - solved, "o", color=BLUE, markersize=4)
    below.set(xlabel="Solved stress, MPa", ylabel="Error, MPa")
    below.margins(y=0.15)
    figure.align_ylabels()
    return figure
