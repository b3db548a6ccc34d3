"""Setting a prediction beside other evidence: tests of the part, and the uncertainty budget."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from fereliab.arrays import Array
from fereliab.assessment.loading import largest_cycle, stack
from fereliab.assessment.source import Nominal
from fereliab.case.case import Case
from fereliab.errors import collect_warnings, warn
from fereliab.fatigue.cycles import Cycles
from fereliab.results.evidence import LifeComparison
from fereliab.results.run import Findings
from fereliab.results.statistics import LifeDistribution
from fereliab.study.evidence.budget import uncertainty_budget
from fereliab.study.evidence.comparison import OwnLives, compare_with_tests, with_quantile_errors
from fereliab.study.evidence.model_error import update_by_model_error
from fereliab.study.evidence.next_part import check_safe_life
from fereliab.study.evidence.prediction import Prediction
from fereliab.study.evidence.sequential import update_life, update_strain
from fereliab.study.evidence.specimens import median_life, tested_loadings
from fereliab.study.evidence.strain_at_life import StrainAtLife
from fereliab.study.statistics.lives import mode_lives
from fereliab.study.statistics.quantiles import QuantileEstimator
from fereliab.study.statistics.response import Response
from fereliab.study.statistics.sampling import Samples


def weigh_evidence(
    case: Case,
    response: Response,
    nominal: Nominal,
    quantiles: QuantileEstimator | None,
    found: Findings,
) -> Findings:
    if not found.nominal_life:
        return found
    common, (first, life) = case.common, next(iter(found.nominal_life.items()))
    samples = quantiles.samples if quantiles else None
    lives = {
        method: samples.columns[f"life_{method}"] if samples else np.array([one])
        for method, one in found.nominal_life.items()
    }
    comparison = update = budget = None
    if section := common.update:
        prediction = Prediction(lives[first], life, case.life_unit, common.study, quantiles)
        if section.at_life:
            predictor = samples.predictor if samples else None
            curve = StrainAtLife(case, nominal.loading[first], predictor)
            update = update_strain(section, prediction, curve)
        else:
            method = update_by_model_error if section.gives_model_error else update_life
            update = method(section, prediction)
    median = found.life.median.life if found.life else life
    if common.budget:
        sampled = _sampled_scatter(case, samples, lives[first]) if samples else {}
        if not 0 < median < np.inf or sampled is None:
            warn("There is no uncertainty budget, because too many lives are infinite or zero.")
        else:
            model_error = update.model_error if update else None
            tests = _tests_behind(case, found.life_models or [])
            budget = uncertainty_budget(common.budget, median, sampled, tests, model_error)
            if "physical" in budget.omitted and any(m.has_scatter for m in case.lives.values()):
                warn(
                    "The budget leaves out the scatter of the life curve, so its interval is too "
                    "narrow. Add a [study], or state budget.physical."
                )
    if common.comparison:
        factors = np.divide(budget.interval, median) if budget else None
        comparison = _compared(case, response, lives, found.life, factors)
        if samples and comparison.methods[first].get("within_scatter") is not None:
            comparison = with_quantile_errors(comparison, samples)
        if "interval" in comparison.methods[first]:
            comparison = replace(comparison, coverage=budget.coverage if budget else 0.95)
    found = replace(found, comparison=comparison, update=update, budget=budget)
    check_safe_life(found)
    return found


def _compared(
    case: Case,
    response: Response,
    lives: dict[str, Array],
    distribution: LifeDistribution | None,
    factors: Array | None,
) -> LifeComparison:
    """``factors`` turn a median life into the ends of the budget's prediction interval."""
    assert case.common.comparison is not None
    columns = case.common.comparison.columns(case.source)
    tested, run_out = case.common.comparison.lives(case.life_unit)
    loading, is_alike = {}, columns.keys() <= case.stress_inputs.keys()
    if not is_alike:
        loading = stack(tested_loadings(case))
    elif columns:
        values = [
            columns.get(k, np.full(len(tested), one)) for k, one in case.stress_inputs.items()
        ]
        loading, failed = response(np.column_stack(values))
        if failed.any():
            warn("A tested part could not be solved, so the tests are not ranked by stress.")
            loading = {}
    own = {}
    for name in lives:
        if (cycles := loading.get(name)) is not None:
            median, stress = median_life(case, cycles), _governing_stress(case, cycles)
            own[name] = OwnLives(median, _scatter_interval(case, cycles), stress)
        elif factors is not None:
            own[name] = OwnLives(np.median(lives[name], keepdims=True), None, None)
        if factors is not None:
            own[name] = own[name]._replace(interval=np.outer(factors, own[name].median))
    return compare_with_tests(tested, run_out, lives if is_alike else {}, distribution, own)


def _scatter_interval(case: Case, cycles: Cycles) -> Array | None:
    """The central 95 % of the life model's own scatter."""
    if len(case.lives) > 1 or not all(life.has_scatter for life in case.lives.values()):
        return None
    with collect_warnings():
        ends = [
            mode_lives(case.lives, cycles, None, dict.fromkeys(case.lives, np.array(s)))
            for s in (0.975, 0.025)
        ]
    return np.reshape(np.min(ends, axis=(-2, -1)), (2, -1))


def _governing_stress(case: Case, cycles: Cycles) -> Array:
    """Of each part: the largest amplitude at its shortest-lived spot, or the steady stress."""
    with collect_warnings():
        lives = np.atleast_2d(mode_lives(case.lives, cycles).min(axis=-1))
    amplitude, mean, _ = largest_cycle(cycles, lives.argmin(axis=-1))
    return amplitude if amplitude.any() else mean


def _sampled_scatter(case: Case, samples: Samples, lives: Array) -> dict[str, float] | None:
    """The standard deviation of ln(life) due to the load, and that due to all else.

    The load's part is what its inputs explain in a linear regression on all of them.
    """
    finite = (lives > 0) & np.isfinite(lives)
    if finite.mean() < 0.9:
        return None
    if not finite.all():
        warn("The uncertainty budget leaves out the samples whose life is infinite or zero.")
    ln_life, kinds = np.log(lives[finite]), case.sampled_kinds
    total = float(np.var(ln_life, ddof=1))
    if len(kinds) == 1:
        return dict.fromkeys(kinds, total**0.5)
    space, columns = samples.predictor.space, samples.columns
    survivals = [ndtri(columns[f"{path}.survival"]) for path in space.scattered]
    inputs = np.column_stack([*(columns[name] for name in space.inputs), *survivals])[finite]
    inputs = (inputs - inputs.mean(axis=0)) / np.maximum(inputs.std(axis=0), 1e-300)
    slopes = np.linalg.lstsq(inputs, ln_life - ln_life.mean())[0]
    is_load = np.isin(space.names, case.load_inputs)
    load = min(float(np.var(inputs[:, is_load] @ slopes[is_load], ddof=1)), total)
    return {"physical": (total - load) ** 0.5, "load": load**0.5}


def _tests_behind(case: Case, models: list[dict[str, Any]]) -> tuple[int, int] | None:
    """The tests and parameters of the least well founded fit, unless a confidence covers it."""
    fits = [(one["tests"], one["fitted_parameters"]) for one in models if one.get("tests")]
    if not fits or case.states_confidence:
        return None
    return max(fits, key=lambda fit: fit[1] / fit[0])
