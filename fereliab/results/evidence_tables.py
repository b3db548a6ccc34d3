"""Tests of the part and the uncertainty budget, as tables."""

from typing import Any

from fereliab.results.layout import Data, SummaryTable
from fereliab.results.wording import figure, method_name, share, span


def evidence_tables(data: Data) -> list[SummaryTable]:
    makers = [("update", _stages), ("comparison", _comparison), ("comparison", _lognormality)]
    tables = [make(data) for key, make in [*makers, ("budget", _budget)] if key in data]
    return [table for table in tables if table and table.rows]


def _stages(data: Data) -> SummaryTable | None:
    update = data["update"]
    if "ratio_mean" not in update["prior"]:
        return None
    is_strain, unit = "at_life" in update, data["life_unit"]
    quantity = "the strain" if is_strain else f"lg({'seconds' if unit == 'hours' else 'reversals'})"
    columns = {"mean": "Strain", "std": "Its std"} if is_strain else {"life": f"Life, {unit}"}
    rows = [
        [
            str(stage.get("tests", "none")),
            *(figure(stage.get(key), 4) for key in columns),
            *(f"{stage[name]:.4f}" for name in ("ratio_mean", "ratio_std")),
        ]
        for stage in [update["prior"], *update["stages"]]
    ]
    nominal = f", {figure(update['nominal'], 4)}" * is_strain
    caption = f"The ratios are of {quantity} to its nominal value{nominal}."
    if extremes := update.get("extremes"):
        deviations = " and ".join(f"{100 * float(one):+.2f} %" for one in extremes["deviations"])
        caption += (
            f" With every input at its extreme, it moves by {deviations}: "
            f"{span([extremes['lower'], extremes['upper']], 4)}{f' {unit}' * (not is_strain)}."
        )
    headers = ["Tests", *columns.values(), "Mean ratio", "Its std"]
    return SummaryTable("The update, test by test", headers, rows, "tests", caption)


def _comparison(data: Data) -> SummaryTable:
    comparison = data["comparison"]
    methods, count = list(comparison["methods"].values()), len(comparison["failures"]["life"])
    measures = {
        "within_band": "Ordered tests in the 95 % band",
        "within_scatter": "Tests within 95 % of predicted lives",
        "within_interval": "Tests in their own prediction interval",
        "rank_correlation": "Rank correlation of stress and life",
        "within_factor_of_2": "Own lives within a factor of 2",
        "within_factor_of_3": "Own lives within a factor of 3",
        "unsafe": "Own lives over 3 times too long",
        "median_ratio": "Median of predicted over tested",
    }

    def cell(key: str, value: Any) -> str:
        if key.startswith(("within_factor", "unsafe")):
            return f"{round((value or 0) * count)} of {count}"
        return f"{value} of {count}" if key.startswith("within") else figure(value, 2)

    rows = [
        [label, *(cell(key, method[key]) for method in methods)]
        for key, label in measures.items()
        if all(key in method for method in methods)
    ]
    caption = ""
    for same in zip(*(method.get("errors", []) for method in methods), strict=True):
        cells = [
            share(float(one["mean_error"])) + f" ({one['closest']})" * (len(same) > 1)
            for one in same
        ]
        rows.append([f"Mean error at {100 * same[0]['confidence']:g} % confidence", *cells])
        caption = "The errors are those of the predicted quantiles against the ordered tests."
        caption += " In brackets: for how many tests a method comes closest." * (len(same) > 1)
    headers = ["", *map(method_name, comparison["methods"])]
    return SummaryTable("Comparison with tests", headers, rows, "tests", caption)


def _lognormality(data: Data) -> SummaryTable | None:
    if not (tested := data["comparison"].get("lognormal")):
        return None
    methods = data.get("life", {}).get("methods", {})
    checks = {f"Samples, {method_name(name)}": one["lognormal"] for name, one in methods.items()}
    rows = [
        [
            name,
            *(figure(one[key], digits) for key, digits in (("mean", 4), ("std", 3))),
            *(figure(one[key]) for key in ("correlation", "critical")),
            {True: "yes", False: "no", None: "-"}[one["is_normal"]],
        ]
        for name, one in (checks | {"Tests": tested}).items()
        if one
    ]
    headers = ["", "Mean of lg life", "Its std", "Correlation", "Least", "Lognormal"]
    caption = (
        "The correlation is that on probability paper. 95 % of lognormal samples reach the least."
    )
    return SummaryTable("Is the life lognormal?", headers, rows, "tests", caption)


def _budget(data: Data) -> SummaryTable:
    budget = data["budget"]
    rows = [
        [term["name"], f"{term['std_ln']:.3f}", share(term["share"]), term["origin"]]
        for term in budget["terms"]
    ]
    rows += [[name, "-", "-", "not included"] for name in budget["omitted"]]
    rows.append(["total", f"{budget['std_ln']:.3f}", share(1), ""])
    return SummaryTable(
        "Uncertainty budget",
        ["Term", "Std of ln life", "Share", "From"],
        rows,
        "scatter",
        shown_in="terminal",
    )
