"""Narrowing the case's prediction by tests of the part."""

import numpy as np

from fereliab.arrays import Array
from fereliab.case.evidence import UpdateSection
from fereliab.errors import InputError, warn
from fereliab.results.evidence import InferredModelError, LifeUpdate, PartTests
from fereliab.uncertainty import bayes

_BAND = np.array([0.025, 0.5, 0.975])
_ENDLESS = 1e30
_PRIOR_POINTS = 100_000
_CURVE_POINTS = 241
_STAGES_SHOWN = 20


def update_life(section: UpdateSection, lives: Array, nominal_life: float, unit: str) -> LifeUpdate:
    """``lives`` are the study's samples or, without a study, the nominal life."""
    tests = section.read_tests(unit)
    prior = _ln_prior(np.ravel(lives) if np.size(lives) else np.array([nominal_life]))
    if section.method == "sequential":
        return _sequential(section, prior, tests, nominal_life, unit)
    return _model_error(section, prior, tests)


def _sequential(
    section: UpdateSection, prior: Array, tests: PartTests, nominal_life: float, life_unit: str
) -> LifeUpdate:
    if np.ptp(prior) == 0:
        raise InputError("update.method: a sequential update needs a life that is uncertain")
    std = section.test_std_ln or float(prior.std(ddof=1))
    ln_tests = np.log(tests.life) + section.test_bias_ln
    counts = np.unique(np.linspace(1, len(ln_tests), _STAGES_SHOWN).astype(int))
    stages = [bayes.update_samples(prior, ln_tests[:n], tests.run_out[:n], std) for n in counts]
    posterior = stages[-1]
    if posterior.effective_size < 20:
        warn(
            "The updated life rests on fewer than 20 of the study's samples. Take more "
            'samples or, if the tests lie outside the prediction, use method = "model_error".'
        )
    _warn_of_conflict(prior, ln_tests[~tests.run_out], std)
    # The knockdown acts on the logarithm of a count: reversals, or else seconds.
    ln_count = np.log(3600 if life_unit == "hours" else 2)
    if not 0 < (ln_nominal := np.log(nominal_life) + ln_count) < np.inf:
        raise InputError("update: a knockdown needs a finite nominal life above one reversal")
    factor = bayes.knockdown(len(ln_tests), std / ln_nominal)
    low, high = np.quantile(prior, [1e-3, 1 - 1e-3]) + prior.std() * np.array([-1, 1])
    grid = np.linspace(low, high, _CURVE_POINTS)
    likelihood = bayes.log_likelihood(grid, std, ln_tests, tests.run_out)
    density = _density(prior, grid)
    with np.errstate(divide="ignore"):
        updated = np.log(density) + likelihood
    return LifeUpdate(
        section.method,
        tests,
        prior=_band(np.quantile(prior, _BAND)),
        posterior=_band(posterior.quantile(_BAND)),
        curves=_curves(grid, density, np.exp(updated - updated.max())),
        test_std_ln=std,
        stages=[
            {"tests": int(n), "life": float(np.exp(stage.mean)), "std_ln": stage.std}
            for n, stage in zip(counts, stages, strict=True)
        ],
        knockdown=factor,
        conservative_life=float(np.exp(factor * (posterior.mean + ln_count) - ln_count)),
        model_error=None,
    )


def _model_error(section: UpdateSection, prior: Array, tests: PartTests) -> LifeUpdate:
    std = section.test_std_ln
    if std is None:
        std = float(prior.std()) if tests.predicted is None else 0.0
    ln_predicted = np.median(prior) if tests.predicted is None else np.log(tests.predicted)
    residuals = np.log(tests.life) - ln_predicted + section.test_bias_ln
    try:
        error = bayes.infer_model_error(residuals, tests.run_out, std, section.max_std_ln)
    except InputError as problem:
        raise InputError(f"update.test_std_ln: {problem}") from None
    if error.std.quantile(0.95) > 0.8 * section.max_std_ln:
        warn(
            "The tests are too few or too scattered to bound the model's error, so the updated "
            "life depends on update.max_std_ln."
        )
    grid, cdf = _predictive_cdf(prior, error)
    step = len(grid) // _CURVE_POINTS
    density = _density(prior, grid[::step]) if np.ptp(prior) else None
    inferred = InferredModelError(
        bias_ln={"mean": error.bias.mean, "std": error.bias.std},
        scatter_ln={"mean": error.std.mean, "std": error.std.std},
        life_ratio=_band(np.array([error.quantile(p) for p in _BAND])),
        life_factor=float(np.exp(error.bias.mean)),
        std_ln=error.predictive_std,
        test_std_ln=std,
    )
    before, after = _band(np.quantile(prior, _BAND)), _band(np.interp(_BAND, cdf, grid))
    curves = _curves(grid[::step], density, np.gradient(cdf[::step]))
    return LifeUpdate(section.method, tests, before, after, curves, std, model_error=inferred)


def _ln_prior(lives: Array) -> Array:
    """The sorted logarithms of the predicted lives, thinned to a size that is quick to weigh."""
    finite = np.sort(lives[(lives > 1 / _ENDLESS) & (lives < _ENDLESS)])
    if 2 * finite.size <= lives.size:
        raise InputError("update: the predicted life is infinite or zero, so no test can scale it")
    if finite.size < lives.size:
        warn("The update leaves out the samples whose life is infinite or zero.")
    step = -(-finite.size // _PRIOR_POINTS)
    return np.log(finite[step // 2 :: step])


def _warn_of_conflict(prior: Array, failures: Array, std: float) -> None:
    if failures.size:
        spread = np.sqrt(prior.var() + std**2 / failures.size)
        if abs(failures.mean() - prior.mean()) > 3 * spread:
            warn(
                "The tests contradict the prediction, and a sequential update cannot leave its "
                'prior. Do not trust the updated life: use method = "model_error".'
            )


def _predictive_cdf(prior: Array, error: bayes.ModelError) -> tuple[Array, Array]:
    """Of ln(life) as the prediction plus the model's error, on a grid."""
    ratios = np.linspace(error.quantile(5e-4), error.quantile(1 - 5e-4), 801)
    ratio_cdf = error.cdf(ratios)
    points = np.quantile(prior, (np.arange(1000) + 0.5) / 1000)
    low, high = points[0] + min(ratios[0], 0), points[-1] + max(ratios[-1], 0)
    grid = np.linspace(low, high, 8 * _CURVE_POINTS)
    return grid, np.interp(np.subtract.outer(grid, points), ratios, ratio_cdf).mean(axis=1)


def _density(values: Array, grid: Array) -> Array:
    """A kernel estimate with Silverman's width, up to a factor."""
    from scipy.ndimage import gaussian_filter1d

    step = grid[1] - grid[0]
    counts, _ = np.histogram(values, len(grid), (grid[0] - step / 2, grid[-1] + step / 2))
    width = 1.06 * values.std() * values.size**-0.2
    return gaussian_filter1d(counts.astype(float), max(width / step, 0.5), mode="constant")


def _curves(grid: Array, prior: Array | None, posterior: Array) -> dict[str, Array | None]:
    """Densities per decade of life."""
    return {"life": np.exp(grid)} | {
        name: None if density is None else density / np.trapezoid(density, grid / np.log(10))
        for name, density in {"prior": prior, "posterior": posterior}.items()
    }


def _band(ln_values: Array | float) -> dict[str, float]:
    return dict(zip(("lower", "median", "upper"), np.exp(ln_values).tolist(), strict=True))
