"""The probability that the part fails before its required life."""

import math

import numpy as np

from fereliab.errors import warn
from fereliab.study.statistics.lives import Predictor
from fereliab.study.statistics.sampling import Samples
from fereliab.uncertainty.active_learning import fewest_calls
from fereliab.uncertainty.estimate import Estimate, from_count
from fereliab.uncertainty.reliability import estimate_probability

_ENOUGH_FAILURES = 30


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


def _can_learn(predictor: Predictor) -> bool:
    return predictor.space.study.max_solves >= fewest_calls(predictor.space.dimension)


def _needs_solves(surrogate: Predictor) -> bool:
    """Active learning picks its own solves, and ``auto`` does not lean on a poor surrogate."""
    if surrogate.fit is None:
        return False
    study = surrogate.space.study
    left_to_us = study.method == study.surrogate == "auto" and _can_learn(surrogate)
    return study.method == "kriging" or (left_to_us and not surrogate.fit.meets_tolerance)
