"""Whether a stress-life curve is asked about a stress that the material cannot bear."""

from dataclasses import replace
from functools import partial

import numpy as np

from fereliab.arrays import Array
from fereliab.assessment.loading import select
from fereliab.assessment.plausibility import ABOVE_STRENGTH, check_against_strength
from fereliab.assessment.source import Nominal
from fereliab.errors import collect_warnings, warn
from fereliab.fatigue.cycles import Cycles
from fereliab.fatigue.stress_life_model import StressLifeModel
from fereliab.results.run import Findings
from fereliab.results.wording import place
from fereliab.study.ranking import ModeLife
from fereliab.study.statistics.lives import Predictor
from fereliab.study.statistics.quantiles import QuantileEstimator
from fereliab.study.strength import StaticStress, has_yielded, magnitudes
from fereliab.uncertainty.tails import sample_tail

_NOTABLE_SAMPLES, _MOST_SAMPLES = 0.01, 10_000
_WITHIN_REACH, _DEEPEST_TAIL = 8.0, 1e-9
"""In standard deviations of the samples' stress; and as a probability."""


def check_overload(
    nominal: Nominal,
    statics: list[tuple[ModeLife, StaticStress]],
    quantiles: QuantileEstimator | None,
    found: Findings,
) -> list[str]:
    """Warn of it, once. What concerns no answer and hardly a sample is returned, as notes."""
    if not statics or not (static := max((s for _, s in statics), key=_highest)).ratio.any():
        return []
    spots, (method, loading) = nominal.hot_spots, next(iter(nominal.loading.items()))
    relief = np.ones(len(static.stress))
    for number, spot in enumerate(spots if method != "peak" else ()):
        left = spot["equivalent_stress"].get(method, np.inf) / (spot["peak_stress"] or 1)
        relief[number] = left if 0 < left < 1 else 1
    relieved = replace(static, stress=static.stress * relief)
    is_above = _highest(relieved) > 1
    index = int(np.argmax(np.round((relieved if is_above else static).ratio, 6)))
    stress, strength = float(static.stress[index]), float(static.strength[index])
    cycles = select(loading, [min(index, len(spots) - 1)])
    sampled, matters = _in_samples(relieved, quantiles, found) if quantiles else ("", False)
    name = "unaveraged " * (method != "peak") + "elastic " * _is_elastic(nominal, cycles) + "stress"
    if index == len(spots) and nominal.mesh and (node := static.node) is not None:
        at = place(nominal.mesh.points[node].tolist())
        name += f" at node {nominal.mesh.node_id(node)}, {at} mm"
    elif len(spots) > 1:
        name += f" at hot spot {index + 1}"
    text = f"The largest {name}, {stress:.4g} MPa in magnitude, exceeds the ultimate strength of "
    text += f"{strength:.4g} MPa{', but not once it is averaged' * (not is_above)}."
    text = (text * (stress > strength) + sampled).strip()
    if not (is_above or matters):
        return [text] * bool(text)
    if stress > ABOVE_STRENGTH * strength:
        check_against_strength(stress, strength)
    elif index == len(spots) or not any(_fails_by_its_mean(mode, cycles) for mode, _ in statics):
        warn(f"{text} {_advice(nominal, cycles)}")
    return []


def _highest(static: StaticStress) -> float:
    return float(static.ratio.max())


def _in_samples(
    static: StaticStress, quantiles: QuantileEstimator, found: Findings
) -> tuple[str, bool]:
    """What is to be said of the samples and the answers, and whether it matters to an answer."""
    predictor, failure = (
        quantiles.surrogate or quantiles.samples.predictor,
        found.failure_probability,
    )
    safe, points = found.life and found.life.safe, {}
    if not predictor.space.inputs:
        return "", False
    ratios = _ratios(static, quantiles.samples.predictor, quantiles.samples.points[:_MOST_SAMPLES])
    share, stated = float(np.mean(ratios > 1)), [_NOTABLE_SAMPLES]
    text = f"In {100 * share:.{2 if share < 0.995 else 3}g} % of the samples"
    if safe:
        points["The safe life"] = quantiles.point(1 - safe.survival)
        stated.append(1 - safe.survival)
    if failure:
        stated.append(failure.probability)
        if not failure.is_upper_bound:
            points["The likeliest way to fail"] = quantiles.point(failure.probability)
    is_near = ratios.mean() + _WITHIN_REACH * ratios.std() > 1
    if not share and is_near and quantiles.surrogate and min(stated) < 3 / len(ratios):
        space, depth = predictor.space, max(min(stated), _DEEPEST_TAIL)
        with collect_warnings():
            margin = partial(_margins, static, predictor)
            tail = sample_tail(margin, space.dimension, space.random("tail"), depth)
        share = tail.probability(0).probability if tail.quantile(depth)[0] < 0 else 0
        text = f"With a probability of about {share:.1g}"
    name = "averaged " * (predictor.headline.method != "peak") + "stress"
    text = f" {text}, the largest {name} exceeds the ultimate strength." * bool(share)
    if failure and share > failure.probability:
        text += " That is more often than the stated failure probability, which leaves it out."
    answers = {name: _ratios(static, predictor, at[None]).item() for name, at in points.items()}
    above = [
        f" {name} is read at {ratio:.3g} times the ultimate strength."
        for name, ratio in answers.items()
        if ratio > 1
    ]
    return text + "".join(above), bool(above) or share > min(stated)


def _margins(static: StaticStress, predictor: Predictor, points: Array) -> Array:
    return 1 - _ratios(static, predictor, points)


def _ratios(static: StaticStress, predictor: Predictor, points: Array) -> Array:
    """The largest stress over the strength. It grows as each spot's cycles do; at a node that is
    no spot, as those of the spot that is nearest its strength."""
    space, method, found = predictor.space, predictor.headline.method, []
    own = magnitudes(predictor.nominal[method])
    spots = np.append(np.arange(len(own)), static.ratio[: len(own)].argmax())[: len(static.ratio)]
    for chunk in predictor.chunks(points):
        values = space.values(chunk)
        with collect_warnings():
            sampled = np.atleast_2d(magnitudes(predictor.loadings(values).loading[method]))
        growth = np.where(own > 0, sampled[:, : len(own)] / np.maximum(own, 1e-30), 1)
        strength = np.tile(static.strength, (len(chunk), 1))
        for (key, number), column in zip(space.inputs.items(), values.T, strict=True):
            if key.endswith(".ultimate_strength"):
                strength[:, static.strength == float(number)] = column[:, None]
        found.append((static.stress * growth[:, spots] / strength).max(axis=1))
    return np.concatenate(found)


def _fails_by_its_mean(mode: ModeLife, cycles: Cycles) -> bool:
    """Goodman's and Gerber's rules warn of that themselves."""
    model = mode.model
    if not isinstance(model, StressLifeModel) or model.mean_stress not in ("goodman", "gerber"):
        return False
    reaches = cycles.mean >= np.asarray(model.ultimate_strength)
    return cycles.yield_strength is None and bool(reaches.any())


def _is_elastic(nominal: Nominal, cycles: Cycles) -> bool:
    return nominal.hot_spots[0]["position"] is not None and not has_yielded(cycles)


def _advice(nominal: Nominal, cycles: Cycles) -> str:
    if not _is_elastic(nominal, cycles):
        return (
            "A stress-life curve does not hold there: the part may fail at its first loading. "
            "For the elastic stress of a notch, use 'strain_life'."
        )
    allowed = "does not allow for"
    if cycles.yield_strength is not None:
        allowed = "allows only in its mean stress for"
    return (
        f"At a notch the real stress stays lower by yielding, which this stress-life answer "
        f"{allowed}. Check the static strength, and use 'strain_life'."
    )
