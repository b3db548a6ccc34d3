"""The ``[update]`` section: narrow the case's prediction by tests of the part."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import model_validator

from fereliab.arrays import Array, Mask
from fereliab.case.schema import InputFile, KeyProblem, Number, Section
from fereliab.errors import InputError, warn

if TYPE_CHECKING:
    from fereliab.uncertainty.bayes import ModelError

MAX_TESTS = 10_000

_PREDICTED = ("predicted", "predicted life", "predicted cycles", "prediction", "N pred")
_BAND = {"lower": 0.025, "median": 0.5, "upper": 0.975}
_ENDLESS = 1e30
_PRIOR_POINTS = 100_000
_CURVE_POINTS = 241
_STAGES_SHOWN = 20


@dataclass(frozen=True, eq=False)
class _Tests:
    lives: Array
    run_out: Mask
    predicted: Array | None


class UpdateSection(Section):
    """Bayesian updating of the predicted life by tests."""

    data: InputFile
    """A table of tested lives, with run-outs marked. For ``model_error``, a ``predicted`` column
    may give the model's life for each test; without it, they are tests of this very case."""
    method: Literal["model_error", "sequential"] = "model_error"
    """``model_error`` learns the bias and scatter of the model, and gives the life of the next
    part. ``sequential`` takes the study's samples as the doubt about the mean life, narrows that
    test by test, and gives a life with a knockdown."""
    test_std_ln: Annotated[float, Number(random=False, at_least=0, at_most=5)] | None = None
    """The standard deviation of ln(life) among like tests. By default that of the study's samples,
    or zero with a ``predicted`` column."""
    test_bias_ln: Annotated[float, Number(random=False, above=-10, below=10)] = 0.0
    """The known mean of ln(life in service / life in a test)."""
    max_std_ln: Annotated[float, Number(random=False, at_least=0.01, at_most=5)] = 1.0
    """For ``model_error``: the prior of the model's scatter is flat from zero up to this."""

    @model_validator(mode="after")
    def _check_keys(self) -> "UpdateSection":
        if self.method == "sequential" and "max_std_ln" in self.model_fields_set:
            raise KeyProblem("max_std_ln", 'belongs to method = "model_error"')
        if self.method == "sequential" and self.test_std_ln == 0:
            raise KeyProblem("test_std_ln", "must be above 0 for a sequential update")
        return self

    @property
    def gives_model_error(self) -> bool:
        """Whether the update supplies the budget's model term."""
        return self.method == "model_error"

    def check(self, life_unit: str, *, sampled: bool) -> None:
        """Find the faults that need no solve."""
        self._read(life_unit)
        if self.method == "sequential" and not sampled:
            raise InputError("update.method: a sequential update needs a [study] as its prior")

    def evaluate(self, lives: Array, nominal_life: float, life_unit: str) -> dict[str, Any]:
        """The ``update`` entry of results.json. Without a study, ``lives`` is the nominal one."""
        tests = self._read(life_unit)
        prior = _ln_prior(np.ravel(lives) if np.size(lives) else np.array([nominal_life]))
        if self.method == "sequential":
            outcome = self._sequential(prior, tests, nominal_life, life_unit)
        else:
            outcome = self._model_error(prior, tests)
        return {
            "method": self.method,
            "tests": {
                "life": tests.lives.tolist(),
                "run_out": tests.run_out.tolist(),
                "predicted": None if tests.predicted is None else tests.predicted.tolist(),
            },
            "prior": _band(np.quantile(prior, list(_BAND.values()))),
            **outcome,
        }

    def _read(self, life_unit: str) -> _Tests:
        from fereliab.tables import read_table
        from fereliab.tables.lives import CYCLES, HOURS, read_lives

        names: tuple[str, ...] = HOURS if life_unit == "hours" else CYCLES
        if life_unit not in ("hours", "cycles"):
            names = (life_unit, "life", "test life")
        kind = "time" if life_unit == "hours" else "cycles"
        try:
            table = read_table(self.data)
            if len(table) > MAX_TESTS:
                raise InputError(f"{self.data.name} has over {MAX_TESTS:,} tests")
            lives, run_out = read_lives(table, (*names, "tested", "N test"), kind)
            predicted = table.positive(_PREDICTED, kind) if table.has(_PREDICTED) else None
            if predicted is not None and self.method == "sequential":
                raise InputError('a column of predictions needs method = "model_error"')
            if run_out.all() and self.method == "model_error":
                raise InputError("every test is a run-out, so the model's error has no upper limit")
        except InputError as error:
            raise InputError(f"update.data: {error}") from None
        return _Tests(lives, run_out, predicted)

    def _sequential(
        self, prior: Array, tests: _Tests, nominal_life: float, life_unit: str
    ) -> dict[str, Any]:
        from fereliab.uncertainty.bayes import knockdown, log_likelihood, update_samples

        if np.ptp(prior) == 0:
            raise InputError("update.method: a sequential update needs a life that is uncertain")
        std = self.test_std_ln or float(prior.std(ddof=1))
        ln_tests = np.log(tests.lives) + self.test_bias_ln
        counts = np.unique(np.linspace(1, len(ln_tests), _STAGES_SHOWN).astype(int))
        stages = [update_samples(prior, ln_tests[:n], tests.run_out[:n], std) for n in counts]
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
        factor = knockdown(len(ln_tests), std / ln_nominal)
        low, high = np.quantile(prior, [1e-3, 1 - 1e-3]) + prior.std() * np.array([-1, 1])
        grid = np.linspace(low, high, _CURVE_POINTS)
        likelihood = log_likelihood(grid, std, ln_tests, tests.run_out)
        density = _density(prior, grid)
        with np.errstate(divide="ignore"):
            updated = np.log(density) + likelihood
        return {
            "posterior": _band(posterior.quantile(np.array(list(_BAND.values())))),
            "curves": _curves(grid, density, np.exp(updated - updated.max())),
            "test_std_ln": std,
            "stages": [
                {"tests": int(n), "life": float(np.exp(stage.mean)), "std_ln": stage.std}
                for n, stage in zip(counts, stages, strict=True)
            ],
            "knockdown": factor,
            "conservative_life": float(np.exp(factor * (posterior.mean + ln_count) - ln_count)),
            "model_error": None,
        }

    def _model_error(self, prior: Array, tests: _Tests) -> dict[str, Any]:
        from fereliab.uncertainty.bayes import infer_model_error

        std = self.test_std_ln
        if std is None:
            std = float(prior.std()) if tests.predicted is None else 0.0
        ln_predicted = np.median(prior) if tests.predicted is None else np.log(tests.predicted)
        residuals = np.log(tests.lives) - ln_predicted + self.test_bias_ln
        try:
            error = infer_model_error(residuals, tests.run_out, std, self.max_std_ln)
        except InputError as problem:
            raise InputError(f"update.test_std_ln: {problem}") from None
        if error.std.quantile(0.95) > 0.8 * self.max_std_ln:
            warn(
                "The tests are too few or too scattered to bound the model's error, so the updated "
                "life depends on update.max_std_ln."
            )
        grid, cdf = _predictive_cdf(prior, error)
        step = len(grid) // _CURVE_POINTS
        density = _density(prior, grid[::step]) if np.ptp(prior) else None
        return {
            "posterior": _band(np.interp(list(_BAND.values()), cdf, grid)),
            "curves": _curves(grid[::step], density, np.gradient(cdf[::step])),
            "test_std_ln": std,
            "model_error": {
                "bias_ln": {"mean": error.bias.mean, "std": error.bias.std},
                "scatter_ln": {"mean": error.std.mean, "std": error.std.std},
                "life_ratio": _band(np.array([error.quantile(p) for p in _BAND.values()])),
                "life_factor": float(np.exp(error.bias.mean)),
                "std_ln": error.predictive_std,
                "test_std_ln": std,
            },
        }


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


def _predictive_cdf(prior: Array, error: "ModelError") -> tuple[Array, Array]:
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


def _curves(grid: Array, prior: Array | None, posterior: Array) -> dict[str, Any]:
    """Densities per decade of life."""

    def scaled(density: Array) -> list[float]:
        return (density / np.trapezoid(density, grid / np.log(10))).tolist()

    return {
        "life": np.exp(grid).tolist(),
        "prior": None if prior is None else scaled(prior),
        "posterior": scaled(posterior),
    }


def _band(ln_values: Array | float) -> dict[str, float]:
    return dict(zip(_BAND, np.exp(ln_values).tolist(), strict=True))
