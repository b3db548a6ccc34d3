"""The prediction beside tests of the same part."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fereliab.arrays import Array, Mask
from fereliab.results.evidence import LifeComparison
from fereliab.results.statistics import LifeDistribution
from fereliab.study.statistics.life_distribution import max_entropy_life
from fereliab.study.statistics.lives import Variant
from fereliab.study.statistics.sampling import Samples
from fereliab.uncertainty.normality import check_normality
from fereliab.uncertainty.ranks import order_positions, rank_correlation

_CONFIDENCES = (0.5, 0.9, 0.95)


class OwnLives(NamedTuple):
    """What is predicted for each tested part."""

    median: Array
    interval: Array | None
    stress: Array | None


def compare_with_tests(
    lives: Array,
    run_out: Mask,
    predicted: Mapping[str, Array],
    distribution: LifeDistribution | None,
    own: Mapping[str, OwnLives],
) -> LifeComparison:
    """Compare, by averaging method, with each part's ``own`` stress and median life; and with
    the ``predicted`` samples and their band, which tests at other loads have none of."""
    broken = np.sort(lives[~run_out])
    positions = order_positions(lives, run_out)
    methods: dict[str, dict[str, Any]] = {}
    for method, samples in predicted.items():
        low, high = np.quantile(samples, [0.025, 0.975], method="inverted_cdf")
        entry = methods[method] = {"within_scatter": _count_within(broken, low, high)}
        band = distribution.methods[method].max_entropy if distribution else None
        if band and band.lower is not None and band.upper is not None:
            edges = (np.interp(positions, band.probability, e) for e in (band.lower, band.upper))
            entry["within_band"] = _count_within(broken, *edges)
    for method, part in own.items():
        entry, life = methods.setdefault(method, {}), np.broadcast_to(part.median, lives.shape)
        if part.stress is not None:
            entry["stress"] = stress = np.broadcast_to(part.stress, lives.shape)
            entry["rank_correlation"] = rank_correlation(stress[~run_out], lives[~run_out])
        if part.interval is not None:
            entry["interval"] = ends = np.broadcast_to(part.interval, (2, len(lives)))
            entry["within_interval"] = _count_within(lives[~run_out], *ends[:, ~run_out])
        entry.update(predicted=life, **scores_of(life, lives, run_out))
    lognormal = vars(check_normality(np.log10(lives))) if predicted and not run_out.any() else None
    failures = {"life": broken, "probability": positions}
    return LifeComparison(lives, run_out, failures, methods, lognormal)


def with_quantile_errors(comparison: LifeComparison, samples: Samples) -> LifeComparison:
    """How far the ordered tests lie from each method's maximum-entropy quantiles, at each
    confidence of the life curve (Lou and others 2018, Table 4)."""
    predictor, (tested, positions) = samples.predictor, comparison.failures.values()
    errors: dict[str, list[dict[str, float]]] = {method: [] for method in comparison.methods}
    confidences = _CONFIDENCES if predictor.has_band else _CONFIDENCES[:1]
    variants = [Variant(method, confidence) for confidence in confidences for method in errors]
    fitted = [
        max_entropy_life(np.sort(np.exp(ln_lives)), predictor.space.study, positions)
        for ln_lives in predictor.ln_lives(samples.points[:20_000], variants)
    ]
    if not (all(fitted) and tested.size):
        return comparison
    lives = np.reshape([one[0] for one in fitted if one], (len(confidences), len(errors), -1))
    for confidence, misses in zip(confidences, np.abs(lives / tested - 1), strict=True):
        for rows, miss in zip(errors.values(), misses, strict=True):
            closest = int(np.sum(miss == misses.min(axis=0)))
            rows.append({"confidence": confidence, "mean_error": miss.mean(), "closest": closest})
    methods = {name: one | {"errors": errors[name]} for name, one in comparison.methods.items()}
    return replace(comparison, methods=methods)


def scores_of(predicted: Array, tested: Array, run_out: Mask) -> dict[str, float]:
    """Of the parts that broke: the shares predicted within a factor of 2 and of 3, and too long
    beyond that; and the median of predicted over tested life."""
    ratios = (predicted / tested)[~run_out] if not run_out.all() else np.full(1, np.nan)
    return {
        "within_factor_of_2": float(np.mean((ratios >= 1 / 2) & (ratios <= 2))),
        "within_factor_of_3": float(np.mean((ratios >= 1 / 3) & (ratios <= 3))),
        "unsafe": float(np.mean(ratios > 3)),
        "median_ratio": float(np.quantile(ratios, 0.5, method="inverted_cdf")),
    }


def _count_within(values: Array, low: Array, high: Array) -> int:
    return int(np.count_nonzero((low <= values) & (values <= high)))
