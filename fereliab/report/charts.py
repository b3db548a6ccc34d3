"""Which figures a result has, and what each is called."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from fereliab.report import evidence_plots, probability_paper, stress_plots
from fereliab.report.chain_plots import chain_charts
from fereliab.report.chart import Chart
from fereliab.report.fuzzy_plots import fuzzy_diagrams
from fereliab.report.life_plots import comparison_diagram, max_entropy_diagrams, update_diagrams
from fereliab.report.notes import section_notes
from fereliab.report.sn_plot import sn_figure
from fereliab.results.diagram import Diagram
from fereliab.results.gauges import gauge_diagrams
from fereliab.results.summary import surrogate_words
from fereliab.results.wording import method_name
from fereliab.study.result import Result


def charts(result: Result) -> list[Chart]:
    makers = _of_stress, chain_charts, _of_life, _of_tests, _of_scatter
    return [chart for make in makers for chart in make(result)]


def _of_stress(result: Result) -> Iterator[Chart]:
    data, spots = result.data, result.hot_spots
    if "rays" in data:
        yield Chart(
            "ray",
            "stress",
            "Along the ODVM ray",
            partial(stress_plots.ray_figure, result),
            "The stress is averaged up to the effective distance: the first minimum of the "
            "relative gradient or, where it has none, the radius.",
        )
    if spots and len(spots[0]["equivalent_stress"]) > 1:
        draw = partial(stress_plots.averaging_figure, result)
        caption = "At the worst hot spot and the nominal inputs."
        title = "The averaging methods side by side"
        yield Chart("averaging", "stress", title, draw, caption, is_in_page=False)
    if "frequency_response" in data:
        draw = partial(stress_plots.frequency_figure, result)
        caption = "The unaveraged stress at the worst hot spot."
        yield Chart("frequency_response", "stress", "Frequency response", draw, caption)
    yield from (Chart.of(diagram, "stress") for diagram in gauge_diagrams(data))
    if "stress" in data and "life" not in data:
        draw = partial(probability_paper.stress_figure, result)
        caption = "On this paper a normal distribution is a straight line."
        yield Chart("stress_distribution", "stress", "Distribution of the stress", draw, caption)


def _of_life(result: Result) -> Iterator[Chart]:
    models = result.data.get("life_models", [])
    for number, model in enumerate(models, 1):
        mode = f" of failure mode {number}" if len(models) > 1 else ""
        suffix, notes = f"_{number}" * (number > 1), section_notes(result.data, "life")
        if model.get("plot"):
            draw = partial(sn_figure, model["plot"])
            yield Chart(f"life_curve{suffix}", "life", f"The life curve{mode}", draw, notes=notes)
        for diagram in map(Diagram.from_json, model.get("diagrams", [])):
            named = replace(diagram, name=diagram.name + suffix, title=diagram.title + mode)
            yield Chart.of(named, "life", notes)
    if probability_paper.has_finite_lives(result):
        yield Chart(
            "life_distribution",
            "life",
            "Distribution of the life",
            partial(probability_paper.life_figure, result),
            _life_caption(result),
            section_notes(result.data, "life", "comparison"),
        )
    if "max_entropy_order" in result["case"].get("study", {}) and "life" in result.data:
        notes = section_notes(result.data, "life")
        yield from (Chart.of(one, "life", notes) for one in max_entropy_diagrams(result.data))


def _life_caption(result: Result) -> str:
    life, caption = result["life"], "On this paper a lognormal distribution is a straight line."
    if life["median"]["confidence_band"]:
        of = f" ({method_name(life['method'])})" * (len(life["methods"]) > 1)
        caption += f" The band{of} is the doubt that the few material tests leave."
    return caption


def _of_tests(result: Result) -> Iterator[Chart]:
    data = result.data
    if "update" in data:
        notes = section_notes(data, "update")
        yield from (Chart.of(diagram, "tests", notes) for diagram in update_diagrams(data))
    if "comparison" not in data:
        return
    compared = next(iter(data["comparison"]["methods"].values()))
    is_ranked = "stress" in compared and "within_scatter" in compared
    if "predicted" in compared:
        diagram = comparison_diagram(data, "predictions" if is_ranked else "comparison")
        yield Chart.of(diagram, "tests", section_notes(data, "model", "life", "comparison"))
    if is_ranked:
        yield Chart(
            "comparison",
            "tests",
            "Each tested part's stress against its life",
            partial(evidence_plots.comparison_figure, result),
            "The stress is computed from the inputs that were measured on that part.",
            section_notes(data, "model", "comparison"),
        )


def _of_scatter(result: Result) -> Iterator[Chart]:
    data = result.data
    correlations = data.get("sensitivity", {}).get("rank_correlations", {})
    if len(correlations) > 1 and any(correlations.values()):
        kind = "Sobol indices" if "sobol" in data["sensitivity"] else "rank correlations"
        draw = partial(evidence_plots.sensitivity_figure, result)
        yield Chart("sensitivity", "scatter", f"What drives the scatter: {kind}", draw)
    yield from (Chart.of(diagram, "scatter") for diagram in fuzzy_diagrams(result))
    if "budget" in data:
        yield Chart(
            "budget",
            "scatter",
            "What the uncertainty is made of",
            partial(evidence_plots.budget_figure, result),
            "The terms add as squares. In brackets: each term's share of the variance."
            + f" Not included: {', '.join(data['budget']['omitted'])}."
            * bool(data["budget"]["omitted"]),
            section_notes(data, "budget"),
        )
    if data.get("surrogate", {}).get("checks", {}).get("solved"):
        draw = partial(stress_plots.surrogate_figure, result)
        caption = f"A {data['surrogate']['kind']} surrogate, {surrogate_words(data)}."
        yield Chart("surrogate", "scatter", "The surrogate against its checks", draw, caption)
