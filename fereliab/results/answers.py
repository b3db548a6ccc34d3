"""The headlines of a result: the widest known uncertainty first, and digits that suit it."""

import math
from collections.abc import Iterator, Sequence

from fereliab.results.chain import chain_answers
from fereliab.results.layout import Data, KeyFigure
from fereliab.results.wording import (
    Figure,
    figure,
    fitting_digits,
    method_name,
    percent,
    place,
    span,
)

_NOTABLE_MESH_ERROR = 0.05


def answers(data: Data) -> list[KeyFigure]:
    """Tests of the part lead. What they have overtaken stands in their remarks."""
    predicted = {one.label: one for one in _predicted(data)}
    updated = list(_updated(data, predicted))
    return [*updated, *predicted.values(), *chain_answers(data), *_budget(data), *_model(data)]


def is_vibration(data: Data) -> bool:
    """Whether a spot's ``peak_stress`` and ``equivalent_stress`` are amplitudes, not maxima."""
    # Older results do not say "harmonic" themselves, but their case's load does.
    marks = {"harmonic", "frequency_response", "base_excitation"}
    return bool(marks & {*data, *data["case"].get("load", {})})


def rays_show_amplitude(data: Data) -> bool:
    """They follow the largest cycle, whose amplitude is below the maximum if it has a mean."""
    start, largest = data["rays"]["profile"][0], data["hot_spots"][0]["peak_stress"]
    return is_vibration(data) or bool(start < 0.99 * largest)


def _life_unit(data: Data) -> str:
    method = next(iter(data["nominal_life"]))
    is_singular = method in ("peak", "estimated") and data["hot_spots"][0].get("singular")
    return data["life_unit"] + " (meaningless: the stress is singular)" * bool(is_singular)


def _predicted(data: Data) -> Iterator[KeyFigure]:
    if "nominal_life" not in data:
        return
    unit, (method, nominal) = _life_unit(data), next(iter(data["nominal_life"].items()))
    by = f", {'by ' * (method != 'peak')}{method_name(method)}"
    by *= list(data["nominal_life"]) != ["peak"]
    if link := data.get("weakest_link"):
        by += f", as the weakest link of {figure(link['effective_area'])} mm2"
    lives = data["case"]["life"]
    confidences = {
        one.get("confidence", 0.5) for one in (lives if isinstance(lives, list) else [lives])
    }
    sure = "".join(f", at {percent(one)} confidence" for one in sorted(confidences - {0.5}))
    by += sure
    each = f", for one of {data['sectors']:.3g} sectors" if "sectors" in data else ""
    if "life" not in data:
        value, doubts = _with_doubts(data, nominal, {}, is_life=True)
        yield KeyFigure("Life", f"{value} {unit}", f"median, at the nominal inputs{by}{doubts}")
        return
    cut = ", with the material's tails cut off" * ("scatter_range" in data["case"]["study"])
    for key in ("safe", "median"):
        if quantile := data["life"][key]:
            value, doubts = _with_doubts(data, quantile["life"], quantile, is_life=True)
            limits = (each + cut) * (key == "safe")
            remark = f"{percent(quantile['survival'])} survive{by}{limits}{doubts}"
            yield KeyFigure(f"{key.title()} life", f"{value} {unit}", remark)
    if failure := data.get("failure_probability"):
        value, doubts = _with_doubts(data, failure["probability"], failure, is_life=False)
        if not any(model.get("tests") for model in data["life_models"]):
            sure += ", if the stated curve is exact"
        yield KeyFigure(
            "Failure probability",
            f"below {figure(failure['probability'], 2)}" if failure["is_upper_bound"] else value,
            f"within {failure['required_life']:,.10g} {unit}{each}{sure}{cut}{doubts}",
        )


def _with_doubts(data: Data, value: Figure, entry: Data, *, is_life: bool) -> tuple[str, str]:
    ranges: dict[str, Sequence[Figure]] = {}
    if band := entry.get("confidence_band"):
        tests = sum(model.get("tests", 0) for model in data["life_models"])
        ranges[f"95 % band from {tests or 'the'} material tests"] = band
    interval = entry.get("interval")
    is_minor = band and interval and _width(interval) < min(0.2, _width(band) / 3)
    if interval and not is_minor and (interval[0] != interval[1] or not is_life):
        ranges[f"{'' if band else '95 % '}sampling interval"] = interval
    texts = {
        f"{words} {span(ends, max(fitting_digits(value, ends), 2))}": _width(ends)
        for words, ends in ranges.items()
    }
    if interval and is_minor:
        texts[f"sampling error {max(50 * _width(interval), 0.1):.1g} %"] = 0
    digits = fitting_digits(value, *ranges.values())
    errors = data["hot_spots"][0].get("mesh_error", {}).get("life_factor", {})
    factor = float(errors.get(next(iter(data["nominal_life"]))) or 1)
    if _NOTABLE_MESH_ERROR < (width := abs(math.log(factor))) < math.inf:
        texts[f"a fine mesh would give {figure(factor, 2)} times the life"] = width * is_life
        digits = min(digits, 2)
    doubts = "".join(f"; {text}" for text in sorted(texts, key=lambda text: -texts[text]))
    return figure(value, digits), doubts


def _width(ends: Sequence[Figure]) -> float:
    low, high = (min(max(float(end or 0), 1e-300), 1e300) for end in ends)
    return math.log(high) - math.log(low)


def _updated(data: Data, predicted: dict[str, KeyFigure]) -> Iterator[KeyFigure]:
    """It takes from ``predicted`` the answers that it replaces."""
    if not (update := data.get("update")):
        return
    prior, posterior, count = update["prior"], update["posterior"], len(update["tests"]["run_out"])
    tests = f"after {count} test{'s' * (count > 1)}"
    before, after = ([one["lower"], one["upper"]] for one in (prior, posterior))
    knockdown = f"with a knockdown of {figure(update.get('knockdown'), 4)}"
    if life := update.get("at_life"):
        yield KeyFigure(
            "Updated strain amplitude",
            figure(posterior["mean"]),
            f"the mean at {life:,.10g} cycles, {tests}; 95 % within {span(after)}; before, "
            f"{span(before)}. The lives are not updated",
        )
        yield KeyFigure("Conservative strain", figure(update["conservative_strain"]), knockdown)
        return

    def earlier(*labels: str) -> str:
        old = [predicted.pop(label) for label in labels if label in predicted]
        return f"; predicted without them, {old[0].value}" if old else ""

    unit, doubt = _life_unit(data), f"{tests}, with the doubt that they leave"
    if safe := update.get("safe"):
        remark = f"{percent(safe['survival'])} survive, {doubt}{earlier('Safe life')}"
        yield KeyFigure("Updated safe life", f"{figure(safe['life'], 2)} {unit}", remark)
    if failure := update.get("failure_probability"):
        remark = f"within {failure['required_life']:,.10g} {unit}, {doubt}"
        remark += earlier("Failure probability")
        yield KeyFigure("Updated failure probability", figure(failure["probability"], 2), remark)
    digits = max(fitting_digits(posterior["median"], after), 2)
    what = "the mean life lies" if update["method"] == "sequential" else "the next part's life lies"
    yield KeyFigure(
        "Updated life",
        f"{figure(posterior['median'], digits)} {unit}",
        f"median, {tests}; at 95 %, {what} within {span(after, digits)}"
        + earlier("Median life", "Life"),
    )
    if life := update.get("conservative_life"):
        remark = f"{knockdown}; no safe life, but the expected shortest of {count}"
        yield KeyFigure("Conservative life", f"{figure(life)} {unit}", remark)


def _budget(data: Data) -> Iterator[KeyFigure]:
    if budget := data.get("budget"):
        interval = span(budget["interval"], 2)
        remark = f"{100 * budget['coverage']:.4g} % prediction interval {interval}"
        yield KeyFigure("Life safety factor", figure(budget["safety_factor"]), remark)


def _stress(data: Data) -> KeyFigure:
    """The largest; but under vibration that of the spot which fails first, with its mean."""
    spots, vibrates = data["hot_spots"], is_vibration(data)
    spot = max(spots, key=lambda spot: float(f"{spot['peak_stress']:.7g}"))
    spot = spots[0] if vibrates and "life" in spot else spot
    methods, stress, method = spot["equivalent_stress"], spot["peak_stress"], "peak"
    if vibrates and "peak" not in methods:
        method, stress = next(iter(methods.items()))
    remarks = [f"at {place(spot['position'])} mm"] * bool(spot["position"])
    remarks += ["at the nominal inputs"] * (not spot["position"] and "study" in data)
    remarks += [method_name(method)] * (list(methods) != ["peak"])
    remarks += ["singular"] * bool(spot.get("singular"))
    if vibrates and abs(mean := spot.get("mean", {}).get(method) or 0) > 1e-3 * stress:
        remarks.append(f"about a mean of {figure(mean, 4)} MPa")
    label = "Stress amplitude" if vibrates else "Maximum stress"
    return KeyFigure(label, f"{figure(stress, 4)} MPa", ", ".join(remarks))


def _model(data: Data) -> Iterator[KeyFigure]:
    if data["hot_spots"]:
        yield _stress(data)
    if frequencies := data.get("natural_frequencies"):
        first, *others = (figure(frequency, 4) for frequency in frequencies[:6])
        remark = "then " * bool(others) + "; ".join(others)
        yield KeyFigure("Natural frequency", f"{first} Hz", remark)
