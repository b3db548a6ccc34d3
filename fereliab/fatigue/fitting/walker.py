"""Walker's exponent from tests with a mean stress (doi:10.1016/j.jmrt.2023.03.196).

The crisp exponent brings those tests closest to the fully reversed curve. A fuzzy exponent about
it also gives them that curve's scatter.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import least_squares, minimize_scalar

from fereliab.arrays import Array, Mask
from fereliab.errors import InputError, warn
from fereliab.fatigue.fitting.curve_fit import REVERSED_LABEL
from fereliab.fatigue.fitting.laws import STRESS_LAWS
from fereliab.fatigue.fitting.levels import Specimens
from fereliab.fatigue.fitting.likelihood import LikelihoodFit
from fereliab.fatigue.fitting.options import Options
from fereliab.fatigue.fitting.ratios import at_mean_ratio
from fereliab.fatigue.mean_stress import walker_amplitude
from fereliab.fatigue.scatter import Scatter
from fereliab.fatigue.stress_life import ScatteredCurve
from fereliab.uncertainty.memberships import SHAPES, Membership

_EXPONENTS = (np.arange(4000) + 0.5) / 4000
_FEWEST_TESTS = 3


@dataclass(frozen=True, eq=False)
class WalkerTests:
    """Tests with a mean stress, beside the fully reversed ``curve``."""

    curve: ScatteredCurve
    maximum: Array
    amplitude: Array
    lg_life: Array
    run_out: Mask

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
        if isinstance(exponent, Membership):
            exponents, weights = _EXPONENTS, exponent.grade(_EXPONENTS)
        else:
            exponents, weights = np.array([exponent]), np.ones(1)
        std = self.curve.scatter.std_at(self.level(exponents[:, None]))
        density = np.exp(-(self.errors(exponents[:, None]) ** 2) / 2) / (std * np.sqrt(2 * np.pi))
        mixed = np.average(np.nan_to_num(density), axis=0, weights=weights)
        return float(np.log(np.maximum(mixed, 1e-300)).sum())


@dataclass(frozen=True, eq=False)
class WalkerFit(LikelihoodFit):
    """A fully reversed curve, and the exponent that the other tests give."""

    others: WalkerTests

    @cached_property
    def parameters(self) -> dict[str, float]:
        return super().parameters | {"walker_exponent": self.others.crisp_exponent()}

    @cached_property
    def memberships(self) -> list[Membership]:
        """The fuzzy exponents, the likeliest shape first."""
        if self.others.run_out.any():
            warn("With run-outs among the tests, only a crisp Walker exponent can be fitted.")
            return []
        centre = self.parameters["walker_exponent"]
        found = {shape: self.others.fuzzy_exponent(shape, centre) for shape in SHAPES}
        if missing := [shape for shape, membership in found.items() if membership is None]:
            warn(
                f"No fuzzy Walker exponent of the shape {' or '.join(missing)} gives the tests the "
                "mean and the scatter of the fully reversed curve."
            )
        return sorted(filter(None, found.values()), key=self.others.log_likelihood, reverse=True)

    def plot(self, survival: float = 0.9, confidence: float = 0.95) -> dict[str, Any]:
        plot, others = super().plot(survival, confidence), self.others
        plot["tests"]["level"] += others.level(self.parameters["walker_exponent"]).tolist()
        plot["tests"]["life"] += (10**others.lg_life).round(6).tolist()
        plot["tests"]["run_out"] += others.run_out.tolist()
        return plot


def fit_with_walker(model: str, tests: dict[str, Array], options: Options) -> WalkerFit:
    amplitude, mean = tests["amplitude"], tests["mean"]
    specimens = Specimens(amplitude, np.log10(tests["cycles"]), tests["run_out"])
    other = ~at_mean_ratio(amplitude, mean, 0.0)
    if model not in ("basquin", "stromeyer") or options.distribution != "lognormal":
        raise InputError(
            "Walker's exponent is fitted with a lognormal basquin or stromeyer curve. "
            "For any other, state walker_exponent."
        )
    if other.all() or len(specimens[other].failures) < _FEWEST_TESTS:
        raise InputError(
            f"Fitting Walker's exponent needs tests at R = -1 and at least {_FEWEST_TESTS} "
            "failures at another ratio. Otherwise state walker_exponent."
        )
    if np.any(amplitude + mean <= 0):
        raise InputError("Walker's rule does not apply to tests that never reach tension.")
    law = STRESS_LAWS[model](model, specimens[~other], options)
    curve = law.curve(law.estimate())
    assert isinstance(curve, ScatteredCurve)
    columns = (amplitude + mean, amplitude, specimens.lg_life, specimens.run_out)
    others = WalkerTests(curve, *(column[other] for column in columns))
    fitted = WalkerFit(model, tests, options, law.tests, REVERSED_LABEL, law, others)
    exponent = fitted.parameters["walker_exponent"]
    if not 0.001 < exponent < 0.999:
        raise InputError(
            "No Walker exponent between 0 and 1 brings the tests onto the fully reversed curve."
        )
    return fitted
