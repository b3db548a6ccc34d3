"""Which stress-life model the tests favour."""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from typing import get_args

import numpy as np
from scipy.special import softmax

from fereliab.errors import InputError, collect_warnings
from fereliab.fatigue.fitting.curve_fit import CurveFit
from fereliab.fatigue.fitting.laws import STRESS_LAWS, Law, RandomLimitLaw
from fereliab.fatigue.fitting.likelihood import LikelihoodFit
from fereliab.fatigue.fitting.result import Fit
from fereliab.fatigue.scatter import LifeDistribution

_PLAIN = ("lognormal", "constant")


@dataclass(frozen=True)
class Ranking:
    """One model's standing. A lower ``aicc`` is better, and a gap under 2 says little."""

    model: str
    distribution: str
    scatter: str
    log_likelihood: float
    aicc: float
    weight: float
    """Akaike's: the share of the evidence among the models compared."""


def compare_models(fitted: Fit) -> list[Ranking]:
    """Every model that the same tests can settle, best first."""
    if not isinstance(fitted, CurveFit):
        raise InputError(f"There is no other model to compare with {fitted.model}.")
    rivals = [rival for rival in _rivals(fitted) if rival.has_scatter]
    scored = [(rival, rival.aicc) for rival in rivals if rival.aicc is not None]
    if not scored:
        raise InputError("Too few tests, or too little scatter, to compare models.")
    weights = softmax(-np.array([aicc for _, aicc in scored]) / 2).tolist()
    rankings = [
        Ranking(
            rival.model,
            rival.options.distribution,
            rival.options.scatter,
            rival.log_likelihood,
            aicc,
            weight,
        )
        for (rival, aicc), weight in zip(scored, weights, strict=True)
    ]
    return sorted(rankings, key=lambda ranking: ranking.aicc)


def _rivals(fitted: CurveFit) -> list[LikelihoodFit]:
    own = fitted.law if isinstance(fitted, LikelihoodFit) else None
    models = list(STRESS_LAWS) if "mean" in fitted.tests else [fitted.model]
    rivals = []
    for model, distribution, scatter in product(
        models, get_args(LifeDistribution), ("constant", "power")
    ):
        if STRESS_LAWS.get(model) is RandomLimitLaw and (distribution, scatter) != _PLAIN:
            continue
        options = replace(fitted.options, distribution=distribution, scatter=scatter)
        # A model that the tests cannot settle is no rival, and its warnings are not the user's.
        with suppress(InputError), collect_warnings():
            if own and model == fitted.model:
                law: Law = replace(own, options=options)
            else:
                law = STRESS_LAWS[model](model, fitted.specimens, options)
            label = fitted.level_label
            rivals.append(LikelihoodFit(model, fitted.tests, options, law.tests, label, law))
    return rivals
