"""Figures of the life's distribution beside tests of the part."""

from collections.abc import Iterator

import numpy as np

from fereliab.report.style import numbers
from fereliab.results.diagram import Axis, Diagram, Series, prediction_diagram
from fereliab.results.layout import Data
from fereliab.results.wording import method_name

_STAGES_DRAWN = 4


def max_entropy_diagrams(data: Data) -> Iterator[Diagram]:
    """Of the first method (Lou and others 2018, Figures 18, 19 and 23)."""
    life = data["life"]["methods"][data["life"]["method"]]
    if not (fitted := life["max_entropy"]):
        return
    probability, lives, label = fitted["probability"], numbers(fitted["life"]), _life_label(data)
    series = [Series(f"Order {fitted['orders']['life']}", "line", probability, lives, colour=0)]
    if "lower" in fitted:
        edges = fitted["lower"], fitted["upper"]
        series.append(Series("95 % confidence band", "band", probability, *edges, colour=0))
    if tests := like_tests(data):
        series.append(Series("Tested parts", "points", tests["probability"], tests["life"]))
    multipliers = ", ".join(f"{one:.5g}" for one in fitted["multipliers"]["life"])
    yield Diagram(
        "max_entropy",
        "The maximum-entropy quantile function",
        Axis("Probability of failure u", limits=(0, 1)),
        Axis(label, "log"),
        series,
        f"Life = exp(-sum of λj u^j), with λ0, λ1, ... = {multipliers}. It is bounded, so it says "
        "nothing of small probabilities.",
    )
    per_decade = numbers(fitted["density"]) * np.where(np.isfinite(lives), lives, 0) * np.log(10)
    series = [Series("Maximum entropy", "line", lives, per_decade, colour=0)]
    if life["lognormal"] and life["lg_std"]:
        scores = np.linspace(-3, 3, 61)
        normal = np.exp(-(scores**2) / 2) / (life["lg_std"] * np.sqrt(2 * np.pi))
        lognormal = 10 ** (life["lg_mean"] + life["lg_std"] * scores)
        series.append(Series("Lognormal", "line", lognormal, normal, colour=1))
    axes = Axis(label, "log"), Axis("Probability density per decade")
    yield Diagram("life_density", "The density of the life", *axes, series)


def like_tests(data: Data) -> Data | None:
    """The ordered failures, if the compared tests are of this very case."""
    comparison = data.get("comparison")
    if comparison and "within_scatter" in next(iter(comparison["methods"].values())):
        return dict(comparison["failures"])
    return None


def comparison_diagram(data: Data, name: str) -> Diagram:
    comparison = data["comparison"]
    methods = {method_name(key): one for key, one in comparison["methods"].items()}
    first = next(iter(methods.values()))
    predicted = {label: numbers(one["predicted"]) for label, one in methods.items()}
    return prediction_diagram(
        name,
        numbers(comparison["life"]),
        predicted if len(methods) > 1 else {"Median": numbers(first["predicted"])},
        np.array(comparison["run_out"]),
        data["life_unit"],
        tuple(numbers(first["interval"])) if "interval" in first else None,
        comparison.get("coverage", 0.95),
    )


def update_diagrams(data: Data) -> Iterator[Diagram]:
    update = data["update"]
    curves, tests, stages = update["curves"], update["tests"], update.get("stages", [])
    key = "strain_amplitude" if "at_life" in update else "life"
    grid, top = numbers(curves[key]), numbers(curves["posterior"]).max()
    if curves["prior"] is None:
        series = [Series("Before the tests", "guide", [update["prior"]["median"]] * 2, [0, top])]
    else:
        series = [Series("Before the tests", "guide", grid, curves["prior"])]
    earlier = [stage for stage in stages[:-1] if "density" in stage]
    for colour, stage in enumerate(earlier[:: len(earlier) // _STAGES_DRAWN + 1], 1):
        label = f"After {stage['tests']} of them"
        series.append(Series(label, "line", grid, stage["density"], colour=colour))
    series.append(Series("After the tests", "line", grid, curves["posterior"], colour=0))
    series.append(Series("", "band", grid, 0 * grid, curves["posterior"], colour=0))
    # Tests with their own predictions are of other parts, whose lives do not belong on this axis.
    if tests.get("predicted") is None:
        values, run_out = numbers(tests[key]), np.array(tests["run_out"])
        series.append(Series("Failure", "points", values[~run_out], 0 * values[~run_out]))
        series.append(Series("Run-out", "run_outs", values[run_out], 0 * values[run_out]))
    if conservative := update.get("conservative_life", update.get("conservative_strain")):
        series.append(Series("Conservative value", "mark", [conservative], [0]))
    if key == "life":
        what = "mean life" if stages else "next part's life"
        axes = Axis(_life_label(data), "log"), Axis("Probability density per decade")
    else:
        what = f"mean strain at {update['at_life']:,.10g} cycles"
        axes = Axis("Strain amplitude"), Axis("Probability density")
    yield Diagram("update", f"The {what}, before and after the tests", *axes, series)
    if extremes := update.get("extremes", {}).get("curves"):
        labels = {"upper": "Maximum", "nominal": "Nominal", "lower": "Minimum"}
        series = [
            Series(label, "line", extremes["life"], extremes[name], colour=colour)
            for colour, (name, label) in enumerate(labels.items())
        ]
        series.append(Series("Tests", "points", [update["at_life"]] * len(values), values))
        yield Diagram(
            "extreme_curves",
            "The extreme strain-life curves",
            Axis("Cycles", "log"),
            Axis("Strain amplitude", "log"),
            series,
            "Every constant stands at its limit or, if it has none, three standard deviations out.",
        )


def _life_label(data: Data) -> str:
    return f"Life, {data['life_unit']}"
