"""The probability that the part fails before its required life."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtr, ndtri

from fereliab.arrays import Array
from fereliab.assessment.loading import select
from fereliab.errors import collect_warnings, warn
from fereliab.study.statistics.lives import Predictor, Variant
from fereliab.study.statistics.quantiles import QuantileEstimator
from fereliab.study.statistics.response import Loadings
from fereliab.study.statistics.sampling import BAND, Samples
from fereliab.uncertainty.active_learning import fewest_calls
from fereliab.uncertainty.estimate import Estimate, from_count
from fereliab.uncertainty.importance import sample_failures
from fereliab.uncertainty.limit_state import LimitState
from fereliab.uncertainty.reliability import estimate_probability

_ENOUGH_FAILURES = 30
_EDGE_COV, _EDGE_SAMPLES = 0.04, 10_000


def failure_probability(
    full_model: Predictor, surrogate: Predictor | None, samples: Samples
) -> tuple[Estimate, Predictor]:
    """The estimate, and the predictor that gave it."""
    space, study = full_model.space, full_model.space.study
    assert study.required_life is not None
    predictor = surrogate if surrogate and not _needs_solves(surrogate) else full_model
    if surrogate is None and study.method in ("auto", "monte_carlo"):
        lives = samples.lives[predictor.headline]
        failed = int(np.searchsorted(lives, study.required_life, "right"))
        if failed >= _ENOUGH_FAILURES or study.method == "monte_carlo" or not _can_learn(predictor):
            return from_count(failed, study.samples), predictor
    level = math.log(study.required_life)
    estimate = estimate_probability(
        lambda points: predictor.ln_lives(points, [full_model.headline], series=True)[0] - level,
        space.dimension,
        space.random("failure"),
        method=study.method,
        cheap=predictor is surrogate,
        max_calls=None if predictor is surrogate else study.max_solves,
        inputs=space.values,
    )
    if estimate.design_point is not None:
        predictor.warn_if_outside(estimate.design_point, "The likeliest way to fail")
    if estimate.is_upper_bound:
        warn("No failure within the required life was found, so its probability is only bounded.")
    return estimate, predictor


def confidence_band(
    quantiles: QuantileEstimator, estimate: Estimate, estimated_by: Predictor
) -> tuple[float, float] | None:
    """The probabilities on the life curves at the two edges of their 95 % band."""
    if not estimated_by.has_band:
        return None
    predictor = quantiles.surrogate or _nearest_solve(quantiles.samples)
    space, level = predictor.space, math.log(predictor.space.study.required_life or 1)

    def at(confidence: float | None) -> Estimate:
        variant = Variant(predictor.headline.method, confidence)
        tail = quantiles.tails.get(variant)
        if tail and (found := tail.probability(level)).cov < _EDGE_COV:
            return found
        g = LimitState(lambda u: predictor.ln_lives(u, [variant])[0] - level, space.dimension)
        with collect_warnings():
            return sample_failures(g, _EDGE_SAMPLES, space.random("band"))

    high, low = map(at, BAND)
    edges = np.array([0.0 if low.is_upper_bound else low.probability, high.probability])
    if predictor is not estimated_by and not estimate.is_upper_bound:
        # The stand-in gives only the band's width, as a change of the reliability index.
        shift = at(None).reliability_index - estimate.reliability_index
        edges = ndtr(ndtri(edges) + (shift if math.isfinite(shift) else 0))
    return min(float(edges[0]), estimate.probability), max(float(edges[1]), estimate.probability)


def _nearest_solve(samples: Samples) -> Predictor:
    """Without a surrogate: the stress of the nearest sample, which costs no further solve."""
    from scipy.spatial import KDTree

    predictor, space = samples.predictor, samples.predictor.space
    known = space.values(samples.points[:2000])[:, : len(space.stress_names)]
    (loading, failed), spread = predictor.response(known), np.maximum(known.std(axis=0), 1e-300)
    method, tree = predictor.headline.method, KDTree(known / spread)

    def response(values: Array) -> Loadings:
        rows = tree.query(values / spread)[1]
        return Loadings({method: select(loading[method], rows)}, failed[rows])

    return replace(predictor, response=response)


def _can_learn(predictor: Predictor) -> bool:
    return predictor.space.study.max_solves >= fewest_calls(predictor.space.dimension)


def _needs_solves(surrogate: Predictor) -> bool:
    """Active learning picks its own solves, and ``auto`` does not lean on a poor surrogate."""
    if surrogate.fit is None:
        return False
    study = surrogate.space.study
    left_to_us = study.method == study.surrogate == "auto" and _can_learn(surrogate)
    return study.method == "kriging" or (left_to_us and not surrogate.fit.meets_tolerance)
