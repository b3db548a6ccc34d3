"""Learning the model's bias and scatter from tests of the part (Zhu and others 2016)."""

import numpy as np

from fereliab.arrays import Array
from fereliab.case.evidence import UpdateSection
from fereliab.errors import InputError, warn
from fereliab.results.evidence import InferredModelError, LifeUpdate
from fereliab.study.evidence.next_part import next_part
from fereliab.study.evidence.prediction import Prediction
from fereliab.uncertainty import bayes
from fereliab.uncertainty.bayes import CENTRAL

_CURVE_POINTS = 241


def update_by_model_error(section: UpdateSection, prediction: Prediction) -> LifeUpdate:
    tests, prior, std = (
        section.read_tests(prediction.unit),
        prediction.ln_prior(),
        section.test_std_ln,
    )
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
    scatter, points = error.tabulated(), np.quantile(prior, (np.arange(1000) + 0.5) / 1000)
    low, high = min(error.quantile(5e-4), 0), max(error.quantile(1 - 5e-4), 0)
    grid = np.linspace(points[0] + low, points[-1] + high, 8 * _CURVE_POINTS)
    cdf, shown = scatter(np.subtract.outer(grid, points)).mean(axis=1), grid[::8]
    inferred = InferredModelError(
        bias_ln={"mean": error.bias.mean, "std": error.bias.std},
        scatter_ln={"mean": error.std.mean, "std": error.std.std},
        life_ratio=_lives(np.array([error.quantile(p) for p in CENTRAL])),
        life_factor=float(np.exp(error.bias.mean)),
        std_ln=error.predictive_std,
        test_std_ln=std,
    )
    curves = {
        "life": np.exp(shown),
        "prior": _per_decade(shown, bayes.kernel_density(prior, shown)) if np.ptp(prior) else None,
        "posterior": _per_decade(shown, np.gradient(cdf[::8])),
    }
    centres, resolved = prediction.ln_lives()
    # Without a study, scatter that is not laid to the model would be missing from a safe life.
    is_whole = prediction.study is not None or std == 0
    return LifeUpdate(
        section.method,
        tests,
        _lives(np.quantile(prior, CENTRAL)),
        _lives(np.interp(CENTRAL, cdf, grid)),
        curves,
        std,
        model_error=inferred,
        **(next_part(centres, scatter, prediction.study, resolved) if is_whole else {}),
    )


def _per_decade(ln_lives: Array, density: Array) -> Array:
    return np.asarray(density / np.trapezoid(density, ln_lives / np.log(10)))


def _lives(ln_lives: Array) -> dict[str, float]:
    return bayes.central_range(np.exp(ln_lives))
