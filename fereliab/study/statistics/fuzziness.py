"""The fuzzy inputs, and the life with and without each (doi:10.1016/j.jmrt.2023.03.196).

Without its fuzziness, an input follows its prior or, if it has none, stays at its centre.
"""

from collections.abc import Collection
from typing import Any

import numpy as np
from scipy.special import ndtri

from fereliab.arrays import Array
from fereliab.case.numbers import Uncertain
from fereliab.errors import collect_warnings
from fereliab.results.statistics import LifeDistribution
from fereliab.study.statistics.lives import Predictor
from fereliab.study.statistics.quantiles import QuantileEstimator
from fereliab.uncertainty.designs import kronecker
from fereliab.uncertainty.memberships import MembershipWithPrior, grade_of

_POINTS = 2**15
_PLOTTED = (0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99)


def fuzzy_effects(
    quantiles: QuantileEstimator, life: LifeDistribution | None
) -> dict[str, Any] | None:
    space = quantiles.samples.predictor.space
    fuzzy = {name: one for name, one in space.inputs.items() if "membership" in one.statement}
    if not fuzzy:
        return None
    found: dict[str, Any] = {"inputs": {name: _curves(one) for name, one in fuzzy.items()}}
    if life is None:
        return found
    predictor, points = quantiles.samples.predictor, quantiles.samples.points[:_POINTS]
    if quantiles.surrogate:
        predictor = quantiles.surrogate
        points = ndtri(kronecker(_POINTS, space.dimension, space.random("fuzzy")))
    # Without a surrogate, another value of a stress input would take another solve.
    names = [name for name in fuzzy if quantiles.surrogate or name not in space.stress_names]
    stated = [one for one in life.methods[life.method].quantiles if 1 - one.survival >= 1e-3 / 2]
    probability = np.array([*(1 - one.survival for one in stated), *_PLOTTED])
    choices = [[], *([name] for name in names), *[names] * (len(names) > 1)]
    lives = np.array(
        [
            np.quantile(_lives(predictor, points, crisp), probability, method="inverted_cdf")
            for crisp in choices
        ]
    )
    # The same points serve all, so their ratios are far surer than the lives themselves.
    own, count = np.array([one.life for one in stated]), len(stated)
    known = np.isfinite(own * lives[0, :count]) & (own * lives[0, :count] > 0)
    lives[:, :count] *= np.divide(own, lives[0, :count], out=np.ones(count), where=known)
    return found | {
        "survival": [one.survival for one in stated],
        "probability": probability[count:],
        "lives": [
            {"without": crisp, "life": row[:count], "curve": row[count:]}
            for crisp, row in zip(choices, lives, strict=True)
        ],
    }


def _lives(predictor: Predictor, points: Array, crisp: Collection[str]) -> Array:
    space, found = predictor.space, []
    for chunk in predictor.chunks(points):
        values = space.values(chunk)
        for column, (name, number) in zip(values.T, space.inputs.items(), strict=True):
            if name in crisp:
                column[:] = number.within_limits(_without_fuzziness(number, column))
        with collect_warnings():
            lives = predictor.lives(chunk, values, predictor.loadings(values), predictor.headline)
        found.append(predictor.rule.part_life(lives))
    return np.concatenate(found)


def _without_fuzziness(number: Uncertain, values: Array) -> Array:
    if isinstance(fuzzy := number.distribution, MembershipWithPrior):
        return fuzzy.prior.from_normal(fuzzy.to_normal(values))
    return np.full(len(values), float(number))


def _curves(number: Uncertain) -> dict[str, Array]:
    """The membership, and the densities that are sampled and, if there is one, of the prior."""
    shown = {"density": number.distribution}
    if isinstance(membership := number.distribution, MembershipWithPrior):
        shown["prior"], membership = membership.prior, membership.membership
    ends = np.array([one.from_normal(np.array([-3.3, 3.3])) for one in shown.values()])
    room = 0.05 * np.ptp(ends)
    value = np.union1d(np.linspace(ends.min() - room, ends.max() + room, 120), [float(number)])
    grade = grade_of(membership, value)
    step = room / 100
    densities = {
        k: (one.cdf(value + step) - one.cdf(value - step)) / (2 * step) for k, one in shown.items()
    }
    return {"value": value, "grade": grade, **densities}
