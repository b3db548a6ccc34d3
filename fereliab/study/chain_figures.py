"""A chain's figures as data: its point on the life curve, and its hysteresis loop."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from fereliab.arrays import Array
from fereliab.assessment.loading import scaled, without_history
from fereliab.case.life.low_cycle import StrainLife
from fereliab.fatigue.cycles import Cycles
from fereliab.fatigue.fitting.curve_fit import curve_plot
from fereliab.fatigue.plasticity import CyclicCurve
from fereliab.fatigue.steps import recorded
from fereliab.fatigue.zhurkov_model import ZhurkovModel
from fereliab.results.diagram import Axis, Diagram, Series
from fereliab.results.layout import Data
from fereliab.study.ranking import ModeLife

_FACTORS = np.geomspace(1e-3, 1e3, 601)
_LONG = 20_000


def with_operating_point(
    model: Data, mode: ModeLife, cycles: Cycles, kind: int, steps: list[Data], label: str, unit: str
) -> Data:
    """The entry ``plot`` of a life model, with the point at which this kind of cycle reads it."""
    plot, known = model.get("plot"), {one["symbol"]: one["value"] for one in steps}
    if plot is None and isinstance(mode.section, StrainLife):
        plot = mode.section.model_copy(update={"youngs_modulus": known["E"]}).stated_plot()
    levels = [one["value"] for one in steps if one["on_curve"]]
    with suppress(Exception):  # a plugin may refuse stresses that no place has
        if plot and levels and "N" in known:
            label = "The most damaging cycle" if cycles.amplitude.size > 1 else label
            label += ", as a specimen" * bool(mode.link)
            point = {"label": label, "level": levels[-1], "life": known["N"]}
            return {"plot": plot | {"point": point} | _as_read(plot, point, mode, cycles, kind)}
        if not plot or isinstance(mode.model, ZhurkovModel):
            return {"plot": _under_this_loading(plot, mode, cycles, label, unit)}
    return {}


def _as_read(plot: Data, point: Data, mode: ModeLife, cycles: Cycles, kind: int) -> Data:
    """The curve that the point lies on, if that is not the plotted median."""
    median = plot["curves"][0]
    low, high = min(median["level"]), max(median["level"])
    if low <= point["level"] <= high and point["life"] < np.inf and mode.confidence == 0.5:
        return {}
    arrays = {k: a for k, a in vars(without_history(cycles)).items() if a is not None}
    one = Cycles(**{name: a[..., [kind % a.shape[-1]]] for name, a in arrays.items()})
    size = one.amplitude + np.abs(one.mean)
    with recorded() as steps:
        mode(replace(one, amplitude=size * _FACTORS[:, None], mean=np.zeros((1, 1))))
    level = np.ravel([each.value for each in steps if each.on_curve][-1])
    life = np.ravel([each.value for each in steps if each.symbol == "N"][-1])
    shown = (level >= min(low, point["level"] / 1.1)) & (level <= max(high, 1.1 * point["level"]))
    label = f"Median, {100 * mode.confidence:g} % confidence"
    if mode.confidence == 0.5:
        label = "Median, continued"
        if not low <= point["level"] <= high:
            shown &= (level < 1.025 * low) if point["level"] < low else (level > high / 1.025)
        else:
            label = "Median, with the fatigue limit"
    return {"as_read": curve_plot("", level[shown], {label: life[shown]})["curves"][0]}


def _under_this_loading(
    plot: Data | None, mode: ModeLife, cycles: Cycles, label: str, unit: str
) -> Data:
    """For creep, and for a model that tells no curve: the life as the whole loading is scaled."""
    if isinstance(mode.model, ZhurkovModel):
        mode, unit = replace(mode, model=replace(mode.model, in_hours=True)), "hours"
    size = max(cycles.amplitude.size, np.size(cycles.history_stress))  # type: ignore[arg-type]
    factors = np.linspace(0.7, 1.3, 25 if size < _LONG else 3)
    level = float((cycles.amplitude + np.abs(cycles.mean)).max())
    if level == 0:
        raise ValueError("There is no stress to scale.")
    lives = np.array([mode(scaled(cycles, factor)).item() for factor in factors])
    own = curve_plot("Largest stress (MPa)", level * factors, {"This loading, scaled": lives})
    point = {"label": label, "level": level, "life": lives[len(lives) // 2]}
    if plot:
        return plot | {"point": point, "as_read": own["curves"][0]}
    return own | {"point": point, "life_label": unit.capitalize()}


def loop_diagram(steps: list[Data]) -> Diagram | None:
    """From the steps of a low-cycle model."""
    known = {one["symbol"]: one["value"] for one in steps}
    if not known.keys() >= {"E", "K'", "n'", "σa", "σmax", "εp"} or known["σa"] == 0:
        return None
    curve = CyclicCurve(known["E"], known["K'"], known["n'"])
    share, series = np.linspace(0, 1, 41), []

    def loop(
        label: str, colour: int, strain: float, stress: float, half: float, plastic: float
    ) -> None:
        """From its upper tip, by Masing's branches."""
        fall = 2 * half * share
        shrink = fall / curve.youngs_modulus + 2 * plastic * share ** (1 / curve.exponent)
        x = 100 * (strain - np.append(shrink, shrink[-1] - shrink))
        series.append(
            Series(label, "line", x, stress - np.append(fall, fall[-1] - fall), colour=colour)
        )

    tip, caption = known["εa"], "The tips are the results' own, about the mean strain. "
    caption += "The branches between them are only sketched, by the shape of the cyclic curve."
    if "σ1" in known:
        widest, rise = (np.array(known.get(key, known["σa"])) for key in ("σw", "σr"))
        first: Array = known["σ1"] * share
        is_pulled = np.isclose(known["σmax"], first[-1] - 2 * widest + 2 * rise)
        sign = 1 if is_pulled else -1
        series.append(
            Series("First loading", "guide", sign * 100 * curve.strain(first), sign * first)
        )
        lowest = sign * curve.strain(first)[-1] - 2 * is_pulled * curve.strain(widest)
        tip = lowest + 2 * curve.strain(rise)
        caption = "The local stress and strain by the notch rule, once the loop is stable."
        if widest > known["σa"] * (1 + 1e-6):
            top = lowest + 2 * curve.strain(widest), known["σmax"] + 2 * (widest - rise)
            loop("The widest cycle", 1, *top, float(widest), float(curve.plastic_strain(widest)))
    label = "The most damaging cycle" if "d_rest" in known and "σw" in known else "The cycle"
    loop(label, 0, tip, known["σmax"], known["σa"], known["εp"])
    label = f"Maximum, {known['σmax']:.4g} MPa; strain amplitude, {100 * known['εa']:.3g} %"
    series.append(Series(label, "mark", [100 * tip], [known["σmax"]]))
    axes = Axis("Local strain, %"), Axis("Local stress, MPa")
    return Diagram("hysteresis_loop", "Hysteresis loop", *axes, series, caption)
