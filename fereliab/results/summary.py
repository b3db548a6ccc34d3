"""A result in a few lines and tables, for the terminal, a notebook and the report."""

from dataclasses import dataclass

from fereliab.results.answers import answers, is_vibration
from fereliab.results.chain import chain_tables
from fereliab.results.evidence_tables import evidence_tables
from fereliab.results.fuzziness import fuzziness_tables
from fereliab.results.gauges import gauge_tables
from fereliab.results.input_names import random_input_name
from fereliab.results.layout import Data, KeyFigure, SummaryTable
from fereliab.results.spots import alike_spots
from fereliab.results.wording import figure, method_name, percent, place, share, span

_DRIVERS_SHOWN = 8
_TOPICS = ("stress", "chain", "life", "tests", "scatter", "record")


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
    makers = (_hot_spots, _lives, _posterior, _stress_scatter, _drivers, _surrogate)
    tables = [table for make in makers if (table := make(data))]
    for make_some in (gauge_tables, chain_tables, fuzziness_tables, evidence_tables):
        tables += make_some(data)
    tables = [table for table in tables if table.rows]
    tables.sort(key=lambda table: _TOPICS.index(table.topic))
    taken = list(data.get("taken", {}).items())
    return Summary(data["title"], answers(data), tables, data["warnings"], data["notes"], taken)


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

    def where(numbers: list[int]) -> str:
        copies = f" and {len(numbers) - 1} alike" * (len(numbers) > 1)
        return place(spots[numbers[0] - 1]["position"]) + copies

    groups = alike_spots(spots)
    shown = [spots[numbers[0] - 1] for numbers in groups]
    rows = [
        [", ".join(map(str, numbers)), where(numbers), *(cell(spot, one) for one in methods)]
        for numbers, spot in zip(groups, shown, strict=True)
    ]
    title = (
        f"{'Stress amplitude' if is_vibration(data) else 'Maximum stress'} at the hot spots, MPa"
    )
    starred = any(text.endswith("*") for row in rows for text in row)
    caption = "* The gradient has no minimum, so the whole radius is used." * starred
    headers = ["Spot", "Position, mm", *map(method_name, methods)]
    if "life" in spots[0]:
        life = "Specimen's life" if "weakest_link" in data else "Life"
        headers.append(life + f" ({method_name(methods[0])})" * (len(methods) > 1))
        for row, spot in zip(rows, shown, strict=True):
            row.append(figure(spot["life"][methods[0]]))
    if any("mesh_error" in spot for spot in spots):
        headers.append("On a fine mesh")
        for row, spot in zip(rows, shown, strict=True):
            row.append(_mesh_error(spot, methods[0]))
    return SummaryTable(title, headers, rows, "stress", caption, spots=[one[0] for one in groups])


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
    quantiles = {name: methods.get(name, {}).get("quantiles", []) for name in nominal}
    names = {name: method_name(name) if list(nominal) != ["peak"] else "Life" for name in nominal}
    rows = [
        [names[name], figure(life), *(figure(one["life"]) for one in quantiles[name])]
        for name, life in nominal.items()
    ]
    headers = [
        "Survival",
        "nominal",
        *(percent(q["survival"]) for q in quantiles[next(iter(nominal))]),
    ]
    title = f"Life, {data['life_unit']}"
    if not methods:  # the report's chain has these
        return SummaryTable(title, ["Averaging", "Median"], rows, "life", shown_in="terminal")
    return SummaryTable(title, headers, rows, "life")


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
    if "stress" not in data or ("life" in data and "fuzziness" not in data):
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
    if "sobol" in sensitivity:
        headers = ["Alone", "With interactions"]
        ranked = [
            (index["inputs"], [share(index["first_order"]), share(index["total"])])
            for index in sensitivity["sobol"]
            if index["total"] >= 0.0005
        ]
    else:
        headers, sizes = ["Rank correlation"], sensitivity["rank_correlations"]
        keys = sorted(sizes, key=lambda key: -abs(sizes[key] or 0))
        ranked = [([key], [f"{sizes[key] or 0:+.2f}"]) for key in keys]
    rows = [
        [random_input_name(data, *keys), *cells, " + ".join(keys)]
        for keys, cells in ranked[:_DRIVERS_SHOWN]
    ]
    return SummaryTable(title, ["Input", *headers, "Key"], rows, "scatter", shown_in="terminal")


def _surrogate(data: Data) -> SummaryTable | None:
    if not (surrogate := data.get("surrogate")):
        return None
    row = [surrogate["kind"], surrogate_words(data)]
    return SummaryTable("Surrogate", [], [row], "record", shown_in="terminal")


def surrogate_words(data: Data) -> str:
    surrogate = data["surrogate"]
    use = "every sample" if data["study"]["on_surrogate"] else "the far tail and the sensitivities"
    return (
        f"fitted to {surrogate['solves']} solves, and used for {use}; its stress is within "
        f"{max(100 * surrogate['error'], 0.001):.2g} % on {surrogate['held_out']} unseen ones"
    )
