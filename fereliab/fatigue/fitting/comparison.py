"""Which model the tests favour: by likelihood, and by total uncertainty (Zhu and others 2016)."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import get_args

import numpy as np
from scipy.special import softmax

from fereliab.errors import InputError, collect_warnings
from fereliab.fatigue.energy import ENERGIES, EnergyParameter, is_same_parameter, parameter_text
from fereliab.fatigue.fitting import energy, strain_life
from fereliab.fatigue.fitting.curve_fit import CurveFit
from fereliab.fatigue.fitting.laws import STRESS_LAWS, RandomLimitLaw, stress_law
from fereliab.fatigue.fitting.levels import Specimens, level_numbers
from fereliab.fatigue.fitting.likelihood import LikelihoodFit
from fereliab.fatigue.fitting.options import Options
from fereliab.fatigue.fitting.replicates import censored_normal
from fereliab.fatigue.fitting.result import Fit
from fereliab.fatigue.scatter import LifeDistribution
from fereliab.uncertainty.budget import Budget, statistical_error

_PLAIN = ("lognormal", "constant")
_FEWEST_REPEATS = 3
"""The degrees of freedom that a scatter of replicates needs."""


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
    parameter: str | None
    """Of an energy law."""
    uncertainty: dict[str, float]
    """The terms of the budget, as standard deviations of ln N."""
    total_uncertainty: float | None


def compare_models(fitted: Fit) -> list[Ranking]:
    """Every model that the same tests can settle, best first by its AICc."""
    if not isinstance(fitted, CurveFit):
        raise InputError(f"There is no other model to compare with {fitted.model}.")
    rivals = [rival for rival in _rivals(fitted) if rival.has_scatter]
    scored = [(rival, rival.aicc) for rival in rivals if rival.aicc is not None]
    if not scored:
        raise InputError("Too few tests, or too little scatter, to compare models.")
    weights = softmax(-np.array([aicc for _, aicc in scored]) / 2).tolist()
    physical = _scatter_of_replicates(fitted)
    rankings = [
        Ranking(
            rival.model,
            rival.options.distribution,
            rival.options.scatter,
            rival.log_likelihood,
            aicc,
            weight,
            parameter_text(named) if (named := getattr(rival, "parameter", None)) else None,
            terms := _budget(rival, physical),
            Budget(terms).total or None,
        )
        for (rival, aicc), weight in zip(scored, weights, strict=True)
    ]
    return sorted(rankings, key=lambda ranking: ranking.aicc)


def rank_by_uncertainty(rankings: list[Ranking]) -> list[Ranking]:
    """Each median curve in its tightest form, the least uncertain first."""
    tightest: dict[tuple[str, str | None], Ranking] = {}
    for each in sorted(rankings, key=lambda each: each.total_uncertainty or np.inf):
        if each.total_uncertainty:
            tightest.setdefault((each.model, each.parameter), each)
    return list(tightest.values())


def _budget(rival: LikelihoodFit, physical: float | None) -> dict[str, float]:
    """In ln N. What the residuals hold beyond the scatter of replicates is the model's error.

    A model by which a specimen that broke could not have has no budget.
    """
    tests = rival.specimens
    offsets = tests.lg_life - rival.typical_lg_life(tests)
    if not np.isfinite(offsets[~tests.run_out]).all():
        return {}
    residuals = Specimens(tests.level, offsets, tests.run_out)[np.isfinite(offsets)]
    count, constants = len(tests.failures), rival.fitted_parameters
    whole = np.log(10) * np.hypot(*censored_normal(residuals)) * (1 - constants / count) ** -0.5
    scatter = float(min(whole, physical or whole))
    terms = {"physical": scatter, "statistical": statistical_error(scatter, constants, count)}
    return terms | ({"model": float(np.sqrt(whole**2 - scatter**2))} if physical else {})


def _scatter_of_replicates(fitted: CurveFit) -> float | None:
    """The standard deviation of ln N among tests at one load, which no model can explain."""
    specimens, tests = fitted.specimens, fitted.tests
    loads = [level_numbers(tests.get("strain_amplitude", specimens.level))]
    if tests.keys() >= {"maximum", "amplitude"}:
        loads.append(np.round(5 * tests["maximum"] / tests["amplitude"]))
    numbers = np.unique(np.column_stack(loads), axis=0, return_inverse=True)[1].ravel()
    groups = [specimens[numbers == number] for number in np.unique(numbers)]
    lives = [group.lg_life for group in groups if not group.run_out.any()]
    freedom = sum(len(each) - 1 for each in lives)
    if freedom < _FEWEST_REPEATS:
        return None
    return float(np.log(10) * np.sqrt(sum(len(each) * each.var() for each in lives) / freedom))


def _rivals(fitted: CurveFit) -> list[LikelihoodFit]:
    rivals = []
    for make, distribution, scatter in product(
        _candidates(fitted), get_args(LifeDistribution), ("constant", "power")
    ):
        options = replace(fitted.options, distribution=distribution, scatter=scatter)
        # A model that the tests cannot settle is no rival, and its warnings are not the user's.
        with suppress(InputError), collect_warnings():
            rivals.append(make(options))
    return list(filter(None, rivals))


def _candidates(fitted: CurveFit) -> list[Callable[[Options], LikelihoodFit | None]]:
    tests = fitted.tests

    def by_stress(model: str, options: Options) -> LikelihoodFit | None:
        if (
            STRESS_LAWS[model] is RandomLimitLaw
            and (options.distribution, options.scatter) != _PLAIN
        ):
            return None
        law, label = stress_law(model, fitted.specimens, options), fitted.level_label
        return LikelihoodFit(model, tests, options, law.tests, label, law, level_of=fitted.level_of)

    def by_energy(parameter: EnergyParameter | None, options: Options) -> LikelihoodFit:
        return energy.fit_tests("energy", tests, replace(options, parameter=parameter))

    by_strain = [partial(strain_life.fit_tests, "strain_life", tests)] * (
        "strain_amplitude" in tests
    )
    if not isinstance(fitted, energy.EnergyFit):
        return [*(by_strain or (partial(by_stress, model) for model in STRESS_LAWS))]
    own = fitted.parameter
    if own is None or "parameter" in tests:
        return [partial(by_energy, own)]
    parameters = [own, *(name for name in ENERGIES if not is_same_parameter(name, own))]
    return [*(partial(by_energy, each) for each in parameters), *by_strain]
