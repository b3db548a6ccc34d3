"""A study: the samples, and all that follows from them."""

from dataclasses import replace
from typing import Any

import numpy as np

from fereliab.assessment.failure import FailureRule
from fereliab.case.case import Case
from fereliab.errors import InputError, warn
from fereliab.results.run import Findings
from fereliab.results.statistics import FailureProbability, StudyRecord
from fereliab.study.statistics.drivers import scatter_drivers
from fereliab.study.statistics.failure import confidence_band, failure_probability
from fereliab.study.statistics.fuzziness import fuzzy_effects
from fereliab.study.statistics.life_distribution import (
    check_scatter_range,
    distribution_notes,
    life_distribution,
)
from fereliab.study.statistics.lives import Predictor
from fereliab.study.statistics.quantiles import QuantileEstimator
from fereliab.study.statistics.response import ExactResponse, SolvedResponse, SurrogateResponse
from fereliab.study.statistics.sampling import Progress, Samples, run_samples
from fereliab.study.statistics.space import InputSpace


def run_study(
    case: Case,
    space: InputSpace,
    response: ExactResponse | SolvedResponse,
    rule: FailureRule,
    found: Findings,
    progress: Progress,
) -> tuple[Findings, QuantileEstimator]:
    """The findings with those of the study; and its samples, with the tails of their lives."""
    full_model = Predictor(space, case.lives, response, response.nominal, rule)
    samples, surrogate, on_surrogate = _sample(full_model, progress)
    found = replace(found, stress=_stress(full_model, samples))
    progress("Working out the statistics", 0, 1)
    if case.lives and not (space.scattered or case.life_inputs):
        warn(
            "The life model has no scatter, so every life is that of the median material, and no "
            "quantile is a safe life. State 'std' in [life], or fit the model to tests."
        )
    quantiles = QuantileEstimator(samples, surrogate, on_surrogate, {})
    if case.lives:
        quantiles, failure = _tails(full_model, quantiles)
        life = life_distribution(quantiles, space.study)
        check_scatter_range(space.study, failure.probability if failure else None)
        notes = (*found.notes, *distribution_notes(life.methods, space.study))
        found = replace(found, life=life, failure_probability=failure, notes=notes)
    found = replace(found, fuzziness=fuzzy_effects(quantiles, found.life))
    sensitivity, remarks = scatter_drivers(full_model, surrogate, samples)
    found = replace(found, sensitivity=sensitivity, notes=(*found.notes, *remarks))
    if surrogate and isinstance(surrogate.response, SurrogateResponse):
        found = replace(found, surrogate=surrogate.response.summary())
    record = StudyRecord(space.study.samples, space.study.design, on_surrogate)
    if isinstance(response, SolvedResponse):
        record = _with_solves(record, response)
    return replace(found, study=record), quantiles


def _sample(full_model: Predictor, progress: Progress) -> tuple[Samples, Predictor | None, bool]:
    """The samples, a surrogate for searches (a fast model is its own), and if it gave them."""
    solved, space, study = full_model.response, full_model.space, full_model.space.study
    if not isinstance(solved, SolvedResponse):
        return run_samples(full_model, progress), full_model, False
    if study.surrogate == "none":
        return run_samples(full_model, progress), None, False
    if study.surrogate != "auto" or study.samples > study.max_solves:
        surrogate = replace(full_model, response=SurrogateResponse.train(solved, space))
        samples = run_samples(surrogate, progress)
        surrogate.warn_if_outside(samples.points, "the samples")
        return samples, surrogate, True
    samples = run_samples(full_model, progress)
    try:
        return samples, replace(full_model, response=SurrogateResponse.train(solved, space)), False
    except InputError as error:
        warn(f"There is no surrogate for the far tail and the Sobol indices. {error}")
        return samples, None, False


def _tails(
    full_model: Predictor, quantiles: QuantileEstimator
) -> tuple[QuantileEstimator, FailureProbability | None]:
    space, study = full_model.space, full_model.space.study
    smallest = 1 - max(study.safe_survival, *study.survival)
    if study.required_life is None:
        return quantiles.down_to(smallest), None
    estimate, predictor = failure_probability(full_model, quantiles.surrogate, quantiles.samples)
    quantiles = quantiles.down_to(min(smallest, estimate.probability))
    failure = FailureProbability(
        study.required_life,
        **estimate.summary(),
        on_surrogate=bool(predictor.fit),
        confidence_band=confidence_band(quantiles, estimate, predictor),
    )
    if predictor.fit:
        interval = quantiles.widened(estimate.interval, study.required_life)
        failure = replace(failure, interval=interval)
    if estimate.design_point is not None:
        values = space.values(estimate.design_point[None])[0]
        failure = replace(failure, design_point=dict(zip(space.inputs, values, strict=True)))
    return quantiles, failure


def _stress(predictor: Predictor, samples: Samples) -> dict[str, Any]:
    """The scatter of the largest cycle at the governing spot, by averaging method."""
    solved = samples.columns["failed_solve"] == 0

    def moments(name: str) -> dict[str, float]:
        values = samples.columns[name][solved]
        return {"mean": values.mean(), "std": np.std(values, ddof=len(values) > 1)}

    return {
        method: {part: moments(f"{part}_{method}") for part in ("amplitude", "mean")}
        for method in predictor.nominal
    }


def _with_solves(record: StudyRecord, response: SolvedResponse) -> StudyRecord:
    if failures := response.failures():
        warn(
            f"{len(failures)} of {len(response.outcomes)} solves failed. Each counts as a part "
            f"that fails at once. The first: {failures[0]['reason']}"
        )
    return replace(record, solves=len(response.outcomes), failed_solves=failures)
