"""The figures of the report, as objects to change and save."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from matplotlib.figure import Figure

from fereliab.fatigue.fitting.result import Fit
from fereliab.report.charts import charts
from fereliab.report.diagram_plot import diagram_figure
from fereliab.report.sn_plot import sn_figure
from fereliab.report.style import GREY, literal, styled
from fereliab.report.view3d.labels import remarks, wrapped
from fereliab.report.view3d.picture import picture
from fereliab.report.view3d.view_data import ViewData, view_data_of
from fereliab.report.view3d.views import chosen_view
from fereliab.study.outputs import load_result
from fereliab.study.result import Result

_NOTE_INCHES = 0.14


def figures(result: Result | Fit | str | PathLike[str]) -> dict[str, Figure]:
    """The figures of a result, a results folder or a fit, by name. None needs a display."""
    if isinstance(result, Fit):
        return fit_figures(result)
    result = result if isinstance(result, Result) else load_result(Path(result))
    made = {}
    if result.mesh is not None:
        view_data = view_data_of(result)
        made["part"] = part_figure(view_data, view_data.choose(None), False)
        if len(view_data.spots):
            made["critical_point"] = part_figure(view_data, "stress", True)
    with styled():
        for chart in charts(result):
            made[chart.name] = captioned(chart.draw(), chart.title, chart.notes)
    return made


def fit_figures(fit: Fit, survival: float = 0.9, confidence: float = 0.95) -> dict[str, Figure]:
    """With the design curve and the limits at those probabilities."""
    with styled():
        plot = fit.plot(survival, confidence)
        made = {"life_curve": captioned(sn_figure(plot), "The life curve", [])} if plot else {}
        for diagram in fit.diagrams(confidence):
            made[diagram.name] = captioned(
                diagram_figure(diagram), diagram.title, [diagram.caption]
            )
    return made


def part_figure(view_data: ViewData, field: str, is_close: bool, is_whole: bool = False) -> Figure:
    with styled():
        view = chosen_view(view_data, field, is_close, is_whole)
        title = "The critical point" if is_close else view_data.title
        return captioned(picture(view), title, [*remarks(view), *view_data.notes])


def captioned(figure: Figure, title: str, notes: Sequence[str]) -> Figure:
    """A figure that leaves the page takes its title and its notes along."""
    width, height = figure.get_size_inches()
    lines = [line for note in notes for line in wrapped(note, 68 * width, 7.5)]
    heading = wrapped(title, 68 * width, 13, 3)
    figure.set_size_inches(width, height + 0.1 + 0.2 * len(heading) + _NOTE_INCHES * len(lines))
    figure.set_layout_engine("constrained")
    figure.suptitle(literal("\n".join(heading)), x=0.015, ha="left", fontsize=11, fontweight="bold")
    if lines:
        figure.supxlabel(literal("\n".join(lines)), x=0.015, ha="left", fontsize=7.5, color=GREY)
    return figure
