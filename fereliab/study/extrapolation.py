"""How much of a run rests on a life model beyond its tests: which samples, and which answers."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from fereliab.arrays import Array
from fereliab.assessment.loading import Loading, without_surface
from fereliab.case.life import LifeSection
from fereliab.errors import collect_warnings, warn
from fereliab.fatigue.cycles import Cycles
from fereliab.fatigue.tested_range import TestedRange, gathered
from fereliab.results.run import Findings
from fereliab.results.wording import method_name
from fereliab.study.statistics.lives import Predictor, mode_lives
from fereliab.study.statistics.quantiles import QuantileEstimator

_NOTABLE_DAMAGE = 0.1
"""The share of a life's damage that must be done outside the tested range."""
_NOTABLE_SAMPLES = 0.01
_MOST_SAMPLES = 20_000

_ByPath = dict[str, Array] | None
Levels = dict[tuple[str, TestedRange], Array]
"""By failure mode and range: where each part's life is read outside the range, or else NaN."""


def check_extrapolation(
    modes: Mapping[str, LifeSection],
    nominal: Loading,
    quantiles: QuantileEstimator | None,
    found: Findings,
) -> list[str]:
    """Warn of it. What concerns no answer and hardly a sample is returned, as notes."""
    if not any(getattr(mode, "fitted", None) for mode in modes.values()):
        return []
    answers = {}
    for method, cycles in nominal.items():
        by = f" ({method_name(method)})" * (len(nominal) > 1)
        answers[f"the nominal life{by}"] = _levels(modes, cycles)
    samples: Levels = {}
    if quantiles and found.life:
        samples = _at_points(quantiles.samples.predictor, quantiles.samples.points[:_MOST_SAMPLES])
        predictor = quantiles.surrogate or quantiles.samples.predictor
        if safe := found.life.safe:
            answers["the safe life"] = _at_points(predictor, quantiles.point(1 - safe.survival))
        if (failure := found.failure_probability) and not failure.is_upper_bound:
            point = quantiles.point(failure.probability)
            answers["the likeliest way to fail"] = _at_points(predictor, point)
    notes = []
    for key in next(iter(answers.values())):
        (path, tested), levels = key, samples.get(key, np.full(1, np.nan))
        read = {name: one[key].item() for name, one in answers.items()}
        outside = [
            f"{name} is read at {tested.amount(level)}, {tested.distance(level)}"
            for name, level in read.items()
            if any(tested.outside(np.array(level)).values())
        ]
        notable = np.logical_or(*tested.outside(levels).values()).mean()
        if not (outside or notable):
            continue
        beyond = tested.outside(np.r_[levels, list(read.values())], strictly=bool(samples))
        shares = {side: one[: len(levels)].mean() for side, one in beyond.items() if one.any()}
        parts = " and ".join(f"{_percent(share)} lie {side}" for side, share in shares.items())
        said = "; ".join(outside) or "the stated answers are read within the range"
        text = f"{path}: " * (len(modes) > 1) + tested.sentence(shares)
        text += f" Of the samples, {parts}." * bool(samples) + f" {said[0].upper()}{said[1:]}."
        if outside or notable >= _NOTABLE_SAMPLES:
            warn(text)
        else:
            notes.append(text)
    return notes


def _percent(share: float) -> str:
    return f"{100 * share:.{2 if share < 0.995 else 3}g} %"


def _at_points(predictor: Predictor, points: Array) -> Levels:
    space, found = predictor.space, defaultdict(list)
    for chunk in predictor.chunks(np.atleast_2d(points)):
        values = space.values(chunk)
        with collect_warnings():
            cycles = predictor.loadings(values).loading[predictor.headline.method]
        for key, level in _levels(predictor.modes, cycles, *space.sampled(chunk, values)).items():
            found[key].append(np.broadcast_to(level, len(chunk)))
    return {key: np.concatenate(parts) for key, parts in found.items()}


def _levels(
    modes: Mapping[str, LifeSection],
    cycles: Cycles,
    inputs: _ByPath = None,
    survivals: _ByPath = None,
) -> Levels:
    """At the spot that fails first, by the cycle outside the range that does most damage."""
    cycles, found = without_surface(cycles), {}
    for path, mode in modes.items():
        with gathered() as readings, collect_warnings():
            lives = np.atleast_2d(mode_lives({path: mode}, cycles, inputs, survivals)[..., 0])
        for tested, level, to_failure in readings:
            count = cycles.count if np.shape(level)[-1] > 1 else 1.0
            level, damage, life = np.broadcast_arrays(level, count / to_failure, lives[..., None])
            # Where nothing does damage, the highest level is the nearest to doing some.
            order = np.where(np.isinf(life).all(1, keepdims=True), -level, life).min(axis=-1)
            level, damage = (a[np.arange(len(a)), order.argmin(axis=1)] for a in (level, damage))
            highest = level == level.max(axis=-1, keepdims=True)
            damage = np.where(damage.any(axis=-1, keepdims=True), damage, highest)
            beyond = damage * np.logical_or(*tested.outside(level, strictly=True).values())
            worst = level[np.arange(len(level)), beyond.argmax(axis=-1)]
            is_notable = beyond.sum(axis=-1) >= _NOTABLE_DAMAGE * damage.sum(axis=-1)
            found[path, tested] = np.where(is_notable, worst, np.nan)
    return found
