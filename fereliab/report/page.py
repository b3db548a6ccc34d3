"""report.html: one file that needs no network, and no display to be made."""

import re
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from io import StringIO
from typing import Any

import jinja2
from markupsafe import Markup

from fereliab.errors import warn
from fereliab.report.charts import Chart, charts
from fereliab.report.packing import Card, Panel, pack
from fereliab.report.record import model_tables, record_tables
from fereliab.report.style import styled
from fereliab.report.view3d.panels import close_up_panel, whole_panel
from fereliab.results.input_names import random_input_name
from fereliab.results.summary import summarise
from fereliab.study.outputs import REPORT_MARK
from fereliab.study.result import Result

_TOPICS = {
    "stress": "Stress",
    "life": "From stress to life",
    "tests": "Beside tests of the part",
    "scatter": "Scatter and uncertainty",
    "record": "Inputs and the run",
}
_NUMBER = re.compile(r"[-+(]?(\d|infinite$|$)")


def render_page(result: Result) -> str:
    summary = summarise(result.data)
    tables = [*summary.tables, *model_tables(result.data), *record_tables(result.data)]
    with styled():
        panels = list(_panels(result))
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("fereliab.report", "assets"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.tests["numeric"] = lambda text: bool(_NUMBER.match(text))
    cards: list[Card] = [
        *panels,
        *(table for table in tables if table.rows and table.shown_in != "terminal"),
    ]
    return templates.get_template("page.html").render(
        mark=Markup(REPORT_MARK),
        version=result["version"],
        summary=summary,
        drivers=_leading_drivers(result),
        sections=[
            (topic, heading, pack(own))
            for topic, heading in _TOPICS.items()
            if (own := [card for card in cards if card.topic.replace("chain", "life") == topic])
        ],
        panels=panels,
    )


def _panels(result: Result) -> Iterator[Panel]:
    if result.mesh is not None:
        yield _attempt("part", "answer", "Where", partial(whole_panel, result))
        if result.hot_spots and "equivalent_stress" in result.point_data:
            draw = partial(close_up_panel, result)
            yield _attempt("critical_point", "stress", "The critical point, close up", draw)
    for chart in (one for one in charts(result) if one.is_in_page):
        yield _attempt(chart.name, chart.topic, chart.title, partial(_chart_panel, chart))


def _attempt(name: str, topic: str, title: str, draw: Callable[[], dict[str, Any]]) -> Panel:
    try:
        return Panel(name, topic, title, **draw())
    except Exception as error:  # whatever spoils one figure must spoil no other
        failure = f"The figure {name!r} could not be drawn: {error or type(error).__name__}"
        warn(f"{failure}. The results are complete.")
        return Panel(name, topic, title, failure=failure)


def _chart_panel(chart: Chart) -> dict[str, Any]:
    text = StringIO()
    with warnings.catch_warnings():
        # The browser sets the text, in fonts that matplotlib may lack.
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        unsigned = dict.fromkeys(["Creator", "Date", "Format", "Type"])
        chart.draw().savefig(text, format="svg", metadata=unsigned)
    # The ids of groups would repeat from figure to figure.
    svg = re.sub(r'<g id="[^"]*"', "<g", text.getvalue())
    return {"svg": Markup(svg[svg.index("<svg") :]), "caption": chart.caption, "notes": chart.notes}


def _leading_drivers(result: Result) -> dict[str, Any] | None:
    """The few inputs that explain most of the scatter, each with a bar's length and a number."""
    sensitivity = result.data.get("sensitivity")
    if not sensitivity or len(sensitivity["rank_correlations"]) < 2:
        return None
    if "sobol" in sensitivity:
        heading = f"Share of the variance of {sensitivity['of']}, with interactions"
        sizes = {
            random_input_name(result.data, *one["inputs"]): one["total"]
            for one in sensitivity["sobol"]
        }
        rows = [(name, size, f"{100 * size:.1f} %") for name, size in sizes.items()]
    else:
        heading = f"Rank correlation with {sensitivity['of']}"
        sizes = {
            random_input_name(result.data, key): value or 0
            for key, value in sensitivity["rank_correlations"].items()
        }
        rows = [(name, abs(size), f"{size:+.2f}") for name, size in sizes.items()]
    rows = sorted((row for row in rows if row[1] >= 0.005), key=lambda row: -row[1])
    return {"heading": heading, "rows": rows[:3]} if rows else None
