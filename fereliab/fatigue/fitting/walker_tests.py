"""Tests with a mean stress, set against a fully reversed curve by a crisp or fuzzy exponent."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares, minimize_scalar
from scipy.special import ndtr

from fereliab.arrays import Array, Mask
from fereliab.fatigue.fitting.result import Tests
from fereliab.fatigue.mean_stress import walker_amplitude
from fereliab.fatigue.scatter import Scatter
from fereliab.fatigue.stress_life import ScatteredCurve
from fereliab.uncertainty.memberships import Membership

_EXPONENTS = (np.arange(4000) + 0.5) / 4000


@dataclass(frozen=True, eq=False)
class WalkerTests:
    """Tests with a mean stress, beside the fully reversed ``curve``."""

    curve: ScatteredCurve
    maximum: Array
    amplitude: Array
    lg_life: Array
    run_out: Mask

    @classmethod
    def of(cls, curve: ScatteredCurve, tests: Tests, chosen: Mask) -> "WalkerTests":
        amplitude, lg_life = tests["amplitude"], np.log10(tests["cycles"])
        columns = amplitude + tests["mean"], amplitude, lg_life, tests["run_out"]
        return cls(curve, *(column[chosen] for column in columns))

    def crisp_exponent(self) -> float:
        """By least squares in lg N, with run-outs censored."""
        scatter = Scatter(self.curve.scatter.std)

        def misfit(exponent: Array) -> Array:
            level = self.level(exponent)
            offset = self.lg_life - self.curve.median(level)
            return np.minimum(-scatter.log_likelihood(level, offset, self.run_out).sum(-1), 1e300)

        near = _EXPONENTS[misfit(_EXPONENTS[:, None]).argmin()]
        bounds = np.clip(near + np.array([-1, 1]) / len(_EXPONENTS), 0, 1)
        return float(minimize_scalar(misfit, bounds=bounds, options={"xatol": 1e-8}).x)

    def level(self, exponent: Array | float) -> Array:
        return walker_amplitude(self.maximum, self.amplitude, exponent)

    def errors(self, exponent: Array | float) -> Array:
        """The residuals of lg N in standard deviations; not finite where the curve has none."""
        level = self.level(exponent)
        std = self.curve.scatter.std_at(level)
        return (self.lg_life - self.curve.median(level)) / np.where(std > 0, std, np.nan)

    def fuzzy_exponent(self, shape: str, centre: float) -> Membership | None:
        """The widths that give the residuals a mean of 0 and a variance of 1, if any do."""
        errors = self.errors(_EXPONENTS[:, None])
        valid = np.isfinite(errors)
        errors = np.where(valid, errors, 0.0)

        def misses(widths: Array) -> list[float]:
            weights = Membership(shape, centre, *widths).grade(_EXPONENTS)
            total = np.maximum(weights @ valid, 1e-300)
            return [np.mean(weights @ errors / total), np.mean(weights @ errors**2 / total) - 1]

        found = least_squares(misses, [0.03, 0.03], bounds=(1e-3, 1.0), x_scale=0.01)
        solved = np.abs(found.fun).max() < 1e-4
        return Membership(shape, centre, *found.x.tolist()) if solved else None

    def log_likelihood(self, exponent: Membership | float) -> float:
        """Of lg N, with each test's density averaged over a fuzzy exponent."""
        exponents, weights = _weighted(exponent)
        with np.errstate(all="ignore"):
            terms = self.curve.log_likelihood(self.level(exponents), self.lg_life, self.run_out)
        mixed = np.average(np.nan_to_num(np.exp(terms)), axis=0, weights=weights)
        return float(np.log(np.maximum(mixed, 1e-300)).sum())

    def failure_probability(self, exponent: Membership | float) -> Array:
        """By each test's life."""
        exponents, weights = _weighted(exponent)
        return np.average(np.nan_to_num(ndtr(self.errors(exponents))), axis=0, weights=weights)

    def scores(self, exponent: Membership | float, reference: float) -> dict[str, float]:
        """The likelihood, and the failures' lg N as converted to the ``reference`` stress."""
        log_likelihood = self.log_likelihood(exponent)
        scores = {"tests": len(self.lg_life), "log_likelihood": log_likelihood}
        with np.errstate(over="ignore"):
            scores["likelihood"] = float(np.exp(log_likelihood))
        exponents, weights = _weighted(exponent)
        errors = self.errors(exponents)[:, ~self.run_out]
        weights = weights[:, None] * np.isfinite(errors)
        if (count := errors.shape[1]) < 2 or not weights.sum(axis=0).all():
            return scores
        errors = np.where(weights > 0, errors, 0.0)
        mean, square = (np.average(errors**k, axis=0, weights=weights).mean() for k in (1, 2))
        # The widths are fitted to a variance over n, not over n - 1.
        to_sample = 1 if isinstance(exponent, Membership) else count / (count - 1)
        stress = np.array(reference)
        std = self.curve.scatter.std_at(stress)
        return scores | {
            "converted_mean": float(self.curve.median(stress) + std * mean),
            "converted_std": float(std * np.sqrt(max(square - mean**2, 0) * to_sample)),
            "residual_variance": float(square * to_sample),
        }


def _weighted(exponent: Membership | float) -> tuple[Array, Array]:
    """A column of exponents, and their weights."""
    if not isinstance(exponent, Membership):
        return np.array([[exponent]]), np.ones(1)
    weights = exponent.grade(_EXPONENTS)
    return _EXPONENTS[weights > 0, None], weights[weights > 0]
