"""Figures of the chain from stress to life."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from fereliab.report.chart import Chart
from fereliab.report.style import BLUE, GREY, INK, RED, new_figure, numbers, tick_text
from fereliab.results.chain import whose, worst_entry
from fereliab.results.diagram import Axis, Diagram, Series
from fereliab.results.layout import Data
from fereliab.study.result import Result


def chain_charts(result: Result) -> Iterator[Chart]:
    """For each failure mode, those of its worst spot."""
    data, matrices = result.data, set()
    for mode in range(len(data.get("life_models", []))):
        if not (worst := worst_entry(data, mode)):
            continue
        number, entry = worst
        made = [Chart.of(Diagram.from_json(one), "chain") for one in entry["diagrams"]]
        if "matrix" in entry and number not in matrices:
            matrices.add(number)
            caption = "The cycles of one repeat, in classes of amplitude and mean stress."
            draw = partial(_matrix_figure, entry)
            made.append(Chart("rainflow_matrix", "chain", "Rainflow matrix", draw, caption))
        if 0 < numbers(entry.get("matrix", {}).get("damage", 0)).sum() < np.inf:
            made.append(Chart.of(_damage_diagram(entry["matrix"]), "chain"))
        for chart in made:
            name = chart.name + f"_{mode + 1}" * bool(mode)
            yield replace(chart, name=name, title=chart.title + whose(data, number, mode))


def _matrix_figure(entry: Data) -> Figure:
    matrix, (figure, (axes,)) = entry["matrix"], new_figure()
    centres, count = (
        np.column_stack([matrix["mean"], matrix["amplitude"]]),
        numbers(matrix["count"]),
    )
    size = np.array([matrix["mean_width"], matrix["amplitude_width"]])
    corners = centres[:, None] + size * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2
    shades = LinearSegmentedColormap.from_list("count", ["#c3d9f0", BLUE, INK])
    scale = LogNorm(min(count.min(), 1), max(count.max(), 10))
    cells = PolyCollection(list(corners), array=count, cmap=shades, norm=scale, edgecolors="white")
    cells.set_linewidth(0.4)
    axes.add_collection(cells)
    label = "The most damaging cycle" if "damage" in matrix else "The most severe cycle"
    axes.plot(entry["mean"], entry["amplitude"], "D", color=RED, markersize=5, label=label)
    low, high = centres[:, 0].min(), centres[:, 0].max()
    room = max(size[0], (25 * size[0] - (high - low)) / 2)
    axes.set(xlabel="Mean stress, MPa", ylabel="Stress amplitude, MPa")
    axes.set(xlim=(low - room, high + room), ylim=(0, 1.18 * corners[..., 1].max()))
    axes.legend(loc="upper right", edgecolor=GREY)
    figure.subplots_adjust(right=0.83)
    ticks, place = FuncFormatter(lambda x, _: tick_text(x)), axes.inset_axes((1.03, 0, 0.035, 1))
    bar = figure.colorbar(cells, place, format=ticks)
    place.set_title("Cycles", loc="left", fontsize=9, fontweight="normal", pad=9)
    bar.ax.yaxis.set_minor_locator(NullLocator())
    if bar.solids:
        bar.solids.set(rasterized=False, edgecolor="face")
    return figure


def _damage_diagram(matrix: Data) -> Diagram:
    width = matrix["amplitude_width"]
    rows = (numbers(matrix["amplitude"]) // width).astype(int)
    damage, count = (np.bincount(rows, numbers(matrix[key])) for key in ("damage", "count"))
    centres, met = (np.arange(len(count)) + 0.5) * width, count > 0
    series = [
        Series("Of the damage", "bars", centres, 100 * damage / damage.sum(), colour=0),
        Series("Of the cycles", "points", centres[met], 100 * count[met] / count.sum(), colour=1),
    ]
    x = Axis("Stress amplitude, MPa", limits=[0, (len(count) + 0.5) * width])
    caption = f"In classes {width:.3g} MPa wide."
    return Diagram("cycle_damage", "Damage by cycle size", x, Axis("Share, %"), series, caption)
