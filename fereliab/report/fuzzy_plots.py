"""Figures of the fuzzy inputs, and of what they do to the stress and the life."""

from collections.abc import Iterator

import numpy as np

from fereliab.report.style import numbers
from fereliab.results.diagram import Axis, Diagram, Series
from fereliab.results.fuzziness import fuzziness_label
from fereliab.results.input_names import input_name, random_input_name
from fereliab.results.layout import Data
from fereliab.study.result import Result


def fuzzy_diagrams(result: Result) -> Iterator[Diagram]:
    if not (fuzziness := result.data.get("fuzziness")):
        return
    for number, (key, curves) in enumerate(fuzziness["inputs"].items(), 1):
        yield _membership(f"membership{f'_{number}' * (number > 1)}", result.data, key, curves)
    yield from _stress_scatter(result)
    if len(lives := fuzziness.get("lives", [])) > 1:
        yield Diagram(
            "fuzziness",
            "The life with and without each fuzziness",
            Axis(f"Life, {result['life_unit']}", "log"),
            Axis("Probability of failure", "probability"),
            [
                Series(
                    fuzziness_label(one), "line", one["curve"], fuzziness["probability"], colour=k
                )
                for k, one in enumerate(lives)
            ],
        )


def _membership(name: str, data: Data, key: str, curves: Data) -> Diagram:
    value, caption = curves["value"], "It is sampled with a density of this shape."
    series = [Series("Membership" * ("prior" in curves), "line", value, curves["grade"], colour=0)]
    if "prior" in curves:
        caption = "The two densities are scaled to a height of one."
        for colour, (part, label) in enumerate({"prior": "Prior", "density": "Sampled"}.items(), 1):
            density = numbers(curves[part])
            series.append(Series(label, "line", value, density / density.max(), colour=colour))
    axes = Axis(random_input_name(data, key)), Axis("Grade of membership")
    return Diagram(name, f"Fuzzy input: {input_name(key)}", *axes, series, caption)


def _stress_scatter(result: Result) -> Iterator[Diagram]:
    method = next(iter(result["stress"]))
    for part, words in {"mean": "mean stress", "amplitude": "stress amplitude"}.items():
        values = result.samples[f"{part}_{method}"]
        values = values[np.isfinite(values)]
        if np.ptp(values) <= 1e-6 * np.abs(values).max():
            continue
        density, edges = np.histogram(values, min(int(len(values) ** 0.5) + 1, 40), density=True)
        middle, mean, std = (edges[1:] + edges[:-1]) / 2, values.mean(), values.std()
        normal = np.exp(-(((middle - mean) / std) ** 2) / 2) / (std * np.sqrt(2 * np.pi))
        yield Diagram(
            f"{part}_scatter",
            f"Scatter of the {words}",
            Axis(f"{words.capitalize()}, MPa"),
            Axis("Probability density, 1/MPa"),
            [
                Series("Samples", "bars", middle, density, colour=0),
                Series("Normal", "line", middle, normal),
            ],
        )
