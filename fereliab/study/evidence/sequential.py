"""The sequential update of Pattabhiraman and Kim (2008): of the life, or of the strain at one."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from fereliab.arrays import Array, Mask
from fereliab.case.evidence import UpdateSection
from fereliab.errors import InputError, warn
from fereliab.results.evidence import LifeUpdate
from fereliab.study.evidence.next_part import next_part
from fereliab.study.evidence.prediction import PRIOR_POINTS, Prediction, normal_scatter
from fereliab.study.evidence.strain_at_life import StrainAtLife
from fereliab.uncertainty import bayes

_STAGES_SHOWN = 20
_PLOTTED_CYCLES = np.geomspace(10, 1e7, 40)


@dataclass(frozen=True, eq=False)
class Narrowing:
    """The mean of one quantity: before the tests, and then after more and more of them."""

    nominal: float
    test_std: float
    counts: Array
    stages: list[bayes.WeightedValues]
    grid: Array
    densities: list[Array]
    knockdown: float

    def ratios(self, stage: bayes.WeightedValues) -> dict[str, float]:
        return {"ratio_mean": stage.mean / self.nominal, "ratio_std": stage.std / self.nominal}


def update_life(section: UpdateSection, prediction: Prediction) -> LifeUpdate:
    """The quantity is the logarithm of a count: of reversals, or else of seconds."""
    tests, quantiles = section.read_tests(prediction.unit), prediction.quantiles
    ln_count = np.log(3600 if prediction.unit == "hours" else 2)
    prior = prediction.ln_prior() + ln_count
    if not 0 < (nominal := np.log(prediction.nominal) + ln_count) < np.inf:
        raise InputError("update: a knockdown needs a finite nominal life above one reversal")
    ends = None
    if quantiles and (quantiles.surrogate or section.prior == "uniform"):
        predictor = quantiles.surrogate or quantiles.samples.predictor
        ends = prediction.extremes(prediction.lives, lambda u: predictor.ln_life(u) + ln_count)
    values = np.log(tests.life) + section.test_bias_ln + ln_count
    found = narrow(section, prior, nominal, ends, values, tests.run_out, section.test_std_ln)

    def life(value: Any) -> Array:
        return np.asarray(np.exp(value - ln_count))

    def spread(stage: bayes.WeightedValues) -> dict[str, float]:
        return bayes.central_range(life(stage.quantile(bayes.CENTRAL))) | found.ratios(stage)

    last, per_decade = found.stages[-1], [one * np.log(10) for one in found.densities]
    centres = bayes.WeightedValues(last.values - ln_count, last.weights)
    return LifeUpdate(
        section.method,
        tests,
        spread(found.stages[0]) | {"life": float(life(found.stages[0].mean))},
        spread(last),
        {"life": life(found.grid), "prior": per_decade[0], "posterior": per_decade[-1]},
        found.test_std,
        test_cov=found.test_std / nominal,
        nominal=prediction.nominal,
        extremes=None if ends is None else _extremes(life(ends), ends / nominal),
        stages=[
            {"tests": count, "life": life(stage.mean), "std_ln": stage.std}
            | found.ratios(stage)
            | {"density": density}
            for count, stage, density in zip(found.counts, found.stages, per_decade, strict=True)
        ][1:],
        knockdown=found.knockdown,
        conservative_life=float(life(found.knockdown * last.mean)),
        model_error=None,
        **next_part(centres, normal_scatter(found.test_std), prediction.study),
    )


def update_strain(section: UpdateSection, prediction: Prediction, of: StrainAtLife) -> LifeUpdate:
    tests, life = section.strains, np.array([section.at_life])
    nominal = of.strains(life).item()
    prior, ends, extremes = np.array([nominal]), None, None
    if prediction.quantiles:
        prior = of.strains(life, prediction.quantiles.samples.points)[:, 0]
        lives = np.r_[life, _PLOTTED_CYCLES]
        corners = prediction.extremes(prior, lambda u: of.strains(lives, u))
        assert corners is not None
        ends, (lower, upper) = corners[:, 0], corners[:, 1:]
        curves = {"lower": lower, "nominal": of.strains(_PLOTTED_CYCLES)[0], "upper": upper}
        extremes = _extremes(ends, ends / nominal) | {"curves": {"life": lives[1:], **curves}}
    found = narrow(section, prior, nominal, ends, tests.strain_amplitude, tests.run_out, None)

    def spread(stage: bayes.WeightedValues) -> dict[str, float]:
        moments = {"mean": stage.mean, "std": stage.std} | found.ratios(stage)
        return bayes.central_range(stage.quantile(bayes.CENTRAL)) | moments

    first, *_, last = found.densities
    return LifeUpdate(
        section.method,
        tests,
        spread(found.stages[0]),
        spread(found.stages[-1]),
        {"strain_amplitude": found.grid, "prior": first, "posterior": last},
        test_cov=found.test_std / nominal,
        at_life=section.at_life,
        nominal=nominal,
        extremes=extremes,
        stages=[
            {"tests": count, **spread(stage), "density": density}
            for count, stage, density in zip(
                found.counts, found.stages, found.densities, strict=True
            )
        ][1:],
        knockdown=found.knockdown,
        conservative_strain=found.knockdown * found.stages[-1].mean,
        model_error=None,
    )


def narrow(
    section: UpdateSection,
    samples: Array,
    nominal: float,
    extremes: Array | None,
    tests: Array,
    run_out: Mask,
    test_std: float | None,
) -> Narrowing:
    """Weigh the prior by each test in turn, with a normal likelihood."""
    prior = _prior(section, samples, nominal, extremes)
    std = nominal * section.test_cov if section.test_cov else test_std or float(prior.std(ddof=1))
    counts = np.r_[0, np.unique(np.linspace(1, len(tests), _STAGES_SHOWN).astype(int))]
    stages = [bayes.update_samples(prior, tests[:n], run_out[:n], std) for n in counts]
    _check(prior, stages[-1], tests[~run_out], std)
    low, high = np.quantile(prior, [1e-3, 1 - 1e-3])
    grid = np.linspace(low - prior.std(), high + prior.std(), 241)
    with np.errstate(divide="ignore"):
        before = np.log(bayes.kernel_density(prior, grid))
    after = [before + bayes.log_likelihood(grid, std, tests[:n], run_out[:n]) for n in counts]
    densities = [np.exp(one - one.max()) for one in after]
    densities = [one / np.trapezoid(one, grid) for one in densities]
    knockdown = bayes.knockdown(len(tests), std / nominal)
    if knockdown <= 0:
        raise InputError("update: the tests' scatter is too wide for a knockdown")
    return Narrowing(nominal, std, counts, stages, grid, densities, knockdown)


def _prior(section: UpdateSection, samples: Array, nominal: float, ends: Array | None) -> Array:
    if not section.prior_cov and np.ptp(samples) <= 1e-12 * nominal:
        what = "a curve" if section.at_life else "a life"
        raise InputError(f"update.method: a sequential update needs {what} that is uncertain")
    if section.prior == "samples":
        return samples
    shares = (np.arange(PRIOR_POINTS) + 0.5) / PRIOR_POINTS
    std = nominal * section.prior_cov if section.prior_cov else samples.std()
    if section.prior == "normal":
        return np.asarray(nominal + std * ndtri(shares))
    reach = std * 3**0.5 if section.prior_cov or ends is None else np.abs(ends - nominal).max()
    if not reach < nominal:
        raise InputError("update.prior: the extremes lie too far out for it. State 'prior_cov'.")
    return np.asarray(nominal + reach * (2 * shares - 1))


def _check(prior: Array, posterior: bayes.WeightedValues, failures: Array, std: float) -> None:
    if posterior.effective_size < 20:
        warn(
            "The update rests on fewer than 20 of the study's samples. Take more "
            'samples or, if the tests lie outside the prediction, use method = "model_error".'
        )
    if not failures.size:
        return
    error = std / np.sqrt(failures.size)
    is_outside = not prior.min() - 2 * error < failures.mean() < prior.max() + 2 * error
    if is_outside or abs(failures.mean() - prior.mean()) > 3 * np.hypot(prior.std(), error):
        warn(
            "The tests contradict the prediction, and a sequential update cannot leave its "
            'prior. Do not trust the update: widen the prior, or use method = "model_error".'
        )


def _extremes(ends: Array, ratios: Array) -> dict[str, Any]:
    return {"lower": ends[0], "upper": ends[1], "deviations": ratios - 1}
