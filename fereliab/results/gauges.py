"""The strain at the gauges, as a table and a figure."""

import numpy as np

from fereliab.results.diagram import Axis, Diagram, Series
from fereliab.results.layout import Data, SummaryTable
from fereliab.results.wording import figure, place

_COLUMNS = ("amplitude", "mean", "maximum", "minimum")


def gauge_tables(data: Data) -> list[SummaryTable]:
    rows = []
    for gauge in data.get("gauges", []):
        values = [gauge[key] for key in _COLUMNS]
        noise = 1e-6 * max(abs(one or 0) for one in values)
        strains = [
            "unknown" if v is None else figure(1e6 * v * (abs(v) > noise), 4) for v in values
        ]
        direction = place(np.round(gauge["direction"], 3).tolist())
        rows.append([gauge["name"], place(gauge["position"]), direction, *strains, gauge["strain"]])
    headers = ["Gauge", "Position, mm", "Direction", *map(str.title, _COLUMNS), "Strain"]
    caption = (
        "At the nominal inputs, over one repeat of the load. Free thermal expansion is left out, "
        "as a compensated gauge leaves it out."
    )
    title = "Mechanical strain at the gauges, microstrain"
    return [SummaryTable(title, headers, rows, "stress", caption)] if rows else []


def gauge_diagrams(data: Data) -> list[Diagram]:
    series = []
    for colour, gauge in enumerate(data.get("gauges", [])):
        if response := gauge.get("frequency_response"):
            strain = 1e6 * np.array(response["amplitude"])
            series.append(
                Series(gauge["name"], "line", response["frequency"], strain, None, colour)
            )
    axes = Axis("Frequency, Hz"), Axis("Strain amplitude, microstrain")
    return [Diagram("gauge_response", "Response at the gauges", *axes, series)] if series else []
