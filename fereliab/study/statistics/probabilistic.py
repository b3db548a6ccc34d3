"""A study: the samples, and all that follows from them."""

from dataclasses import replace
from typing import Any

import numpy as np

from fereliab.case.case import Case
from fereliab.errors import InputError, warn
from fereliab.study.findings import Findings
from fereliab.study.statistics.drivers import scatter_drivers
from fereliab.study.statistics.failure import failure_probability
from fereliab.study.statistics.life_distribution import life_distribution
from fereliab.study.statistics.lives import Predictor
from fereliab.study.statistics.quantiles import LifeQuantiles
from fereliab.study.statistics.response import ExactResponse, SolvedResponse, SurrogateResponse
from fereliab.study.statistics.sampling import Progress, Samples, run_samples
from fereliab.study.statistics.space import InputSpace


def run_study(
    case: Case, space: InputSpace, response: ExactResponse | SolvedResponse, progress: Progress
) -> Findings:
    true = Predictor(space, case.lives, response, response.nominal)
    samples, cheap, on_surrogate = _sample(true, progress)
    found = Findings({"study": _describe(true, on_surrogate), "stress": _stress(true, samples)})
    progress("Working out the statistics", 0, 1)
    if case.lives and not (space.scattered or case.life_inputs):
        warn(
            "The life model has no scatter, so every life is that of the median material, and no "
            "quantile is a safe life. State 'std' in [life], or fit the model to tests."
        )
    if case.lives:
        found = found.joined(_life(true, cheap, samples, on_surrogate))
    found = found.joined(scatter_drivers(true, cheap, samples))
    if cheap and isinstance(cheap.response, SurrogateResponse):
        found.entries["surrogate"] = cheap.response.summary()
    if isinstance(response, SolvedResponse):
        found.entries["study"] |= _solves(response)
    return replace(found, columns=samples.columns)


def _sample(true: Predictor, progress: Progress) -> tuple[Samples, Predictor | None, bool]:
    """The samples, a predictor cheap enough for searches, and whether a surrogate gave them."""
    solved, space, study = true.response, true.space, true.space.study
    if not isinstance(solved, SolvedResponse):
        return run_samples(true, progress), true, False
    if study.surrogate == "none":
        return run_samples(true, progress), None, False
    if study.surrogate != "auto" or study.samples > study.max_solves:
        cheap = replace(true, response=SurrogateResponse.train(solved, space))
        samples = run_samples(cheap, progress)
        cheap.warn_if_outside(samples.points, "Part of the samples")
        return samples, cheap, True
    samples = run_samples(true, progress)
    try:
        return samples, replace(true, response=SurrogateResponse.train(solved, space)), False
    except InputError as error:
        warn(f"There is no surrogate for the far tail and the Sobol indices. {error}")
        return samples, None, False


def _life(
    true: Predictor, cheap: Predictor | None, samples: Samples, on_surrogate: bool
) -> Findings:
    space, study = true.space, true.space.study
    smallest = 1 - max(study.safe_survival, *study.survival)
    if study.required_life is None:
        quantiles = LifeQuantiles.of(samples, cheap, on_surrogate, smallest)
        return life_distribution(quantiles, samples, study)
    estimate, predictor = failure_probability(true, cheap, samples)
    quantiles = LifeQuantiles.of(samples, cheap, on_surrogate, min(smallest, estimate.probability))
    failure = {"required_life": study.required_life, **estimate.summary()}
    if predictor.surrogate:
        failure["interval"] = quantiles.widened(estimate.interval, study.required_life)
    if estimate.design_point is not None:
        values = space.values(estimate.design_point[None])[0]
        failure["design_point"] = dict(zip(space.inputs, values, strict=True))
    failure["on_surrogate"] = predictor.surrogate is not None
    found = life_distribution(quantiles, samples, study)
    return found.joined(Findings({"failure_probability": failure}))


def _describe(predictor: Predictor, on_surrogate: bool) -> dict[str, Any]:
    study = predictor.space.study
    return {"samples": study.samples, "design": study.design, "on_surrogate": on_surrogate}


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


def _solves(response: SolvedResponse) -> dict[str, Any]:
    if failures := response.failures():
        warn(
            f"{len(failures)} of {len(response.outcomes)} solves failed. Each counts as a part "
            f"that fails at once. The first: {failures[0]['reason']}"
        )
    return {"solves": len(response.outcomes), "failed_solves": failures}
