"""A result in a few lines and tables, for the terminal, a notebook and the report."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from fereliab.results.chain import chain_tables
from fereliab.results.fuzziness import fuzziness_tables
from fereliab.results.gauges import gauge_tables
from fereliab.results.layout import Data, KeyFigure, SummaryTable
from fereliab.results.wording import figure, method_name, percent, place, span

_DRIVERS_SHOWN = 8


@dataclass(frozen=True)
class Summary:
    title: str
    answers: list[KeyFigure]
    tables: list[SummaryTable]
    warnings: list[str]
    notes: list[str]
    taken: list[tuple[str, str]]
    """How the input was understood: the frame, the axis, the units and the like."""


def summarise(data: Data) -> Summary:
    """``data`` is the content of results.json."""
    answers = [*_life_answers(data), *_evidence_answers(data), *_model_answers(data)]
    makers = (_hot_spots, _lives, _posterior, _stress_scatter, _drivers, _budget, _comparison)
    tables = [table for make in makers if (table := make(data))]
    tables += [*gauge_tables(data), *chain_tables(data), *fuzziness_tables(data)]
    taken = list(data.get("taken", {}).items())
    return Summary(data["title"], answers, tables, data["warnings"], data["notes"], taken)


def _life_answers(data: Data) -> Iterator[KeyFigure]:
    if "nominal_life" not in data:
        return
    unit, (method, nominal) = data["life_unit"], next(iter(data["nominal_life"].items()))
    by = f", by {method_name(method)}" if list(data["nominal_life"]) != ["peak"] else ""
    if link := data.get("weakest_link"):
        by += f", as the weakest link of {figure(link['effective_area'])} mm2"
    if method in ("peak", "estimated") and data["hot_spots"][0].get("singular"):
        unit += " (meaningless: the stress is singular)"
    if "life" not in data:
        yield KeyFigure("Life", f"{figure(nominal)} {unit}", f"median, at the nominal inputs{by}")
        return
    for key in ("safe", "median"):
        if quantile := data["life"][key]:
            remark = f"{percent(quantile['survival'])} survive{by}; {_interval(quantile)}"
            if band := quantile["confidence_band"]:
                remark += f"; given the few material tests, {span(band)}"
            yield KeyFigure(f"{key.title()} life", f"{figure(quantile['life'])} {unit}", remark)
    if failure := data.get("failure_probability"):
        value = figure(failure["probability"])
        yield KeyFigure(
            "Failure probability",
            f"below {value}" if failure["is_upper_bound"] else value,
            f"within {failure['required_life']:,.10g} {unit}; {_interval(failure)}",
        )


def _interval(entry: Data) -> str:
    return f"95 % interval {span(entry['interval'])}"


def _evidence_answers(data: Data) -> Iterator[KeyFigure]:
    if update := data.get("update"):
        prior, posterior, unit = update["prior"], update["posterior"], data["life_unit"]
        yield KeyFigure(
            "Updated life",
            f"{figure(posterior['median'])} {unit}",
            f"after {len(update['tests']['life'])} tests; "
            f"95 % within {span([posterior['lower'], posterior['upper']])}; "
            f"before them {span([prior['lower'], prior['upper']])}",
        )
        if life := update.get("conservative_life"):
            remark = f"with a knockdown of {figure(update['knockdown'], 4)}"
            yield KeyFigure("Conservative life", f"{figure(life)} {unit}", remark)
    if budget := data.get("budget"):
        remark = f"{100 * budget['coverage']:.4g} % prediction interval {span(budget['interval'])}"
        yield KeyFigure("Life safety factor", figure(budget["safety_factor"]), remark)


def _model_answers(data: Data) -> Iterator[KeyFigure]:
    if spots := data["hot_spots"]:
        worst = max(spots, key=lambda spot: float(f"{spot['peak_stress']:.7g}"))
        where = f"at {place(worst['position'])} mm" if worst["position"] else ""
        where += ", singular" * bool(worst.get("singular"))
        yield KeyFigure("Peak stress", f"{figure(worst['peak_stress'], 4)} MPa", where)
    if frequencies := data.get("natural_frequencies"):
        first, *others = (figure(frequency, 4) for frequency in frequencies[:6])
        yield KeyFigure(
            "Natural frequency", f"{first} Hz", "then " * bool(others) + "; ".join(others)
        )
    if surrogate := data.get("surrogate"):
        use = "for every sample" if data["study"]["on_surrogate"] else "for tails and indices"
        remark = f"{surrogate['solves']} solves, {use}; stress within "
        remark += (
            f"{max(100 * surrogate['error'], 0.001):.2g} % on {surrogate['held_out']} unseen ones"
        )
        yield KeyFigure("Surrogate", surrogate["kind"], remark)


def _hot_spots(data: Data) -> SummaryTable | None:
    spots = data["hot_spots"]
    if not spots or not spots[0]["position"]:
        return None
    methods = list(spots[0]["equivalent_stress"])

    def cell(spot: Data, method: str) -> str:
        stress = figure(spot["equivalent_stress"][method], 4)
        if not (distance := spot.get("effective_distance", {}).get(method)):
            return stress
        return f"{stress} over {distance:.3g} mm{'*' * bool(spot.get('fallback', {}).get(method))}"

    rows = [
        [str(number), place(spot["position"]), *(cell(spot, method) for method in methods)]
        for number, spot in enumerate(spots, 1)
    ]
    title = "Stress at the hot spots, MPa"
    if any(text.endswith("*") for row in rows for text in row):
        title += " (* the gradient has no minimum, so the whole radius is used)"
    headers = ["Spot", "Position, mm", *map(method_name, methods)]
    if "life" in spots[0]:
        life = "Specimen's life" if "weakest_link" in data else "Life"
        headers.append(life + f" by {method_name(methods[0])}" * (len(methods) > 1))
        for row, spot in zip(rows, spots, strict=True):
            row.append(figure(spot["life"][methods[0]]))
    if any("mesh_error" in spot for spot in spots):
        headers.append("On a fine mesh")
        for row, spot in zip(rows, spots, strict=True):
            row.append(_mesh_error(spot, methods[0]))
    return SummaryTable(title, headers, rows, "stress")


def _mesh_error(spot: Data, method: str) -> str:
    if not (error := spot.get("mesh_error")):
        return "not known"
    if method not in error["stress_factor"]:
        return "singular"
    words = f"stress x {error['stress_factor'][method]:.3f}"
    return f"life x {figure(error['life_factor'][method], 2)}" if "life_factor" in error else words


def _lives(data: Data) -> SummaryTable | None:
    nominal = data.get("nominal_life", {})
    methods = data.get("life", {}).get("methods", {})
    if len(nominal) < 2 and not methods:
        return None
    rows = [["nominal", *map(figure, nominal.values())]]
    for same in zip(*(method["quantiles"] for method in methods.values()), strict=True):
        rows.append([percent(same[0]["survival"]), *(figure(one["life"]) for one in same)])
    return SummaryTable(
        f"Life, {data['life_unit']}", ["Survival", *map(method_name, nominal)], rows, "life"
    )


def _posterior(data: Data) -> SummaryTable | None:
    chains = [model["posterior"] for model in data.get("life_models", []) if model.get("posterior")]
    rows = [
        [
            name,
            figure(found["median"], 5),
            span(found["interval"], 5),
            f"{chain['r_hat']:.3f}",
            f"{chain['effective_size']:.0f}",
        ]
        for chain in chains
        for name, found in chain["parameters"].items()
    ]
    headers = ["Constant", "Median", "95 % interval", "R-hat", "Effective draws"]
    return SummaryTable("Posterior of the life model", headers, rows, "life") if rows else None


def _stress_scatter(data: Data) -> SummaryTable | None:
    if "stress" not in data or "life" in data:
        return None
    rows = [
        [method_name(method), *(figure(value, 4) for p in parts.values() for value in p.values())]
        for method, parts in data["stress"].items()
    ]
    headers = ["Averaging", "Amplitude", "its std", "Mean stress", "its std"]
    return SummaryTable("Stress over the samples, MPa", headers, rows, "stress")


def _drivers(data: Data) -> SummaryTable | None:
    if not (sensitivity := data.get("sensitivity")) or len(sensitivity["rank_correlations"]) < 2:
        return None
    title = f"What drives the scatter of {sensitivity['of']}"
    if "sobol" not in sensitivity:
        ranked = sorted(sensitivity["rank_correlations"].items(), key=lambda p: -abs(p[1] or 0))
        rows = [[name, f"{value or 0:+.2f}"] for name, value in ranked[:_DRIVERS_SHOWN]]
        return SummaryTable(title, ["Input", "Rank correlation"], rows, "scatter")
    rows = [
        [" + ".join(index["inputs"]), _share(index["first_order"]), _share(index["total"])]
        for index in sensitivity["sobol"][:_DRIVERS_SHOWN]
        if index["total"] >= 0.0005
    ]
    return SummaryTable(title, ["Input", "Alone", "With interactions"], rows, "scatter")


def _share(value: float) -> str:
    return f"{100 * max(value, 0):.1f} %"


def _budget(data: Data) -> SummaryTable | None:
    if not (budget := data.get("budget")):
        return None
    rows = [
        [term["name"], f"{term['std_ln']:.3f}", _share(term["share"]), term["origin"]]
        for term in budget["terms"]
    ]
    rows += [[name, "-", "-", "not included"] for name in budget["omitted"]]
    rows.append(["total", f"{budget['std_ln']:.3f}", _share(1), ""])
    return SummaryTable(
        "Uncertainty budget", ["Term", "Std of ln life", "Share", "From"], rows, "scatter"
    )


def _comparison(data: Data) -> SummaryTable | None:
    if not (comparison := data.get("comparison")):
        return None
    methods, count = comparison["methods"], len(comparison["failures"]["life"])
    measures = {
        "within_band": "Ordered tests in the 95 % band",
        "within_scatter": "Tests within 95 % of predicted lives",
        "rank_correlation": "Rank correlation of stress and life",
        "within_factor_of_3": "Own lives within a factor of 3",
        "unsafe": "Own lives over 3 times too long",
        "median_ratio": "Median of predicted over tested",
    }

    def cell(key: str, value: Any) -> str:
        if key in ("within_factor_of_3", "unsafe"):
            return f"{round(value * count)} of {count}"
        return f"{value} of {count}" if key.startswith("within") else figure(value, 2)

    rows = [
        [label, *(cell(key, method[key]) for method in methods.values())]
        for key, label in measures.items()
        if all(key in method for method in methods.values())
    ]
    return SummaryTable("Comparison with tests", ["", *map(method_name, methods)], rows, "life")
