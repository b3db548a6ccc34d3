"""Zhurkov's constants from tests with run-outs: the most likely ones, and their posterior.

ln(life) is normal about the law. The activation energy and the lethargy coefficient are strongly
correlated, so all works in *scores*: coordinates in which their errors are independent and as
large as the scatter of one test.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from scipy.optimize import brentq, least_squares, minimize
from scipy.special import log_ndtr, nctdtrit, ndtr, stdtrit

from fereliab.arrays import Array, Mask
from fereliab.errors import InputError
from fereliab.fatigue.zhurkov import LN_PERIOD, ZhurkovLaw
from fereliab.uncertainty.mcmc import Chain, sample_posterior

_ROUNDING = 1e-8
"""The least scatter, which keeps tests that lie exactly on the law from a singular likelihood."""
_STEP = 1e-4
_PREDICTIVE_DRAWS = 4000

LnLife = Callable[[ZhurkovLaw], Array]
"""The logarithm of some life, by any constants."""


@dataclass(frozen=True, eq=False)
class CreepTests:
    """One entry for each test."""

    stress: Array
    amplitude: Array
    kelvin: Array
    ln_hours: Array
    run_out: Mask

    @property
    def peak(self) -> Array:
        return self.stress + self.amplitude

    def ln_life(self, law: ZhurkovLaw) -> Array:
        return law.ln_hours(self.stress, self.kelvin, self.amplitude)

    def log_likelihood(self, law: ZhurkovLaw, std: Array) -> Array:
        """Of each row of constants."""
        errors = (self.ln_hours - self.ln_life(law)) / std
        failures = -(errors[..., ~self.run_out] ** 2 + (_ROUNDING / std) ** 2) / 2 - np.log(std)
        return failures.sum(axis=-1) + log_ndtr(-errors[..., self.run_out]).sum(axis=-1)


@dataclass(frozen=True, eq=False)
class Calibration:
    tests: CreepTests
    law: ZhurkovLaw
    std: float
    """Of ln(life)."""
    directions: Array
    """How (U0, gamma) change with each score, with the axes (scores, 2)."""

    @property
    def dof(self) -> int:
        """The degrees of freedom of ``std``."""
        return int(np.sum(~self.tests.run_out)) - len(self.directions)

    def moved(self, scores: Array) -> ZhurkovLaw:
        """The law at rows of scores. Its constants gain a last axis, for the tests."""
        change = scores @ self.directions
        return replace(
            self.law,
            activation_energy=self.law.activation_energy + change[..., :1],
            lethargy_coefficient=self.law.lethargy_coefficient + change[..., 1:],
        )

    def linearise(self, ln_life: LnLife) -> tuple[Array, Array]:
        """The fitted median ln(life), and its gradient with the scores along the first axis.

        The gradient's length is the standard error of that median, in units of ``std``.
        """
        steps, centre = _STEP * np.eye(len(self.directions)), ln_life(self.law)
        return centre, np.stack([(ln_life(self.moved(step)) - centre) / _STEP for step in steps])

    def ln_limit(self, ln_life: LnLife, deviate: Array, confidence: float) -> Array:
        """A quantile of the life; for a confidence above 0.5, its lower tolerance limit."""
        if confidence == 0.5:
            return ln_life(self.law) + self.std * deviate
        centre, gradient = self.linearise(ln_life)
        error = np.linalg.norm(gradient, axis=0)
        angles, factors = _tolerance_factors(self.dof, confidence)
        factor = np.interp(np.arctan2(-deviate, error), angles, factors) * np.hypot(deviate, error)
        return centre - self.std * factor

    def ln_predictive(self, ln_life: LnLife, survival: Array | float) -> Array:
        """A quantile of the posterior predictive life: Student's t about the estimate."""
        centre, gradient = self.linearise(ln_life)
        spread = self.std * np.sqrt(1 + np.sum(gradient**2, axis=0))
        return centre - spread * stdtrit(self.dof, survival)

    @cached_property
    def posterior(self) -> "Posterior":
        """By MCMC, with priors that are flat in the positive constants and in ln(std)."""
        count = len(self.directions)

        def unpack(points: Array) -> tuple[ZhurkovLaw, Array]:
            # Measuring the scores in units of the scatter takes the funnel out of the posterior.
            std = self.std * np.exp(points[:, count:])
            return self.moved(points[:, :count] * std), std

        def log_density(points: Array) -> Array:
            law, std = unpack(points)
            positive = np.minimum(law.activation_energy, law.lethargy_coefficient)[:, 0] > 0
            density = self.tests.log_likelihood(law, std) + count * points[:, count]
            return np.where(positive, density, -np.inf)

        start = np.zeros(count + 1), np.full(count + 1, 0.1)
        chain = sample_posterior(log_density, *start, np.random.default_rng(1))
        return Posterior(*unpack(chain.draws), chain)


@dataclass(frozen=True, eq=False)
class Posterior:
    """Each constant is a column of draws."""

    law: ZhurkovLaw
    std: Array
    chain: Chain

    def predictive_hours(
        self, stress: float, kelvin: float, amplitude: float = 0.0, survival: float = 0.5
    ) -> float:
        """The life that the next specimen outlasts with that probability."""
        # An odd stride visits every walker.
        stride = len(self.std) // _PREDICTIVE_DRAWS | 1
        centre = self.law.ln_hours(stress, kelvin, amplitude)[::stride]
        std = self.std[::stride]
        ends = np.min(centre - 9 * std), np.max(centre + 9 * std)
        ln_hours = brentq(lambda value: ndtr((centre - value) / std).mean() - survival, *ends)
        with np.errstate(over="ignore"):
            return float(np.exp(ln_hours))


@cache
def _tolerance_factors(dof: int, confidence: float) -> tuple[Array, Array]:
    """Noncentral t quantiles, which are slow, as a smooth and bounded table over an angle."""
    noncentrality = np.sinh(np.linspace(-6, 6, 601))
    quantiles = nctdtrit(dof, noncentrality, confidence)
    return np.arctan(noncentrality), quantiles / np.hypot(1, noncentrality)


def calibrate(
    tests: CreepTests, activation_energy: float | None, gas_constant: float
) -> Calibration:
    """The most likely constants. The activation energy is fitted too, unless it is given."""
    guess = _least_squares(tests, activation_energy, gas_constant)
    best = _with_run_outs(guess) if tests.run_out.any() else guess
    if best.law.lethargy_coefficient <= 0 or best.law.activation_energy <= 0:
        raise InputError(
            "The life does not fall as the stress rises, so Zhurkov's law does not fit. "
            "Check the columns, the unit of the temperature and any activation energy."
        )
    failures = best.dof + len(best.directions)
    return replace(_whitened(best), std=best.std * float(np.sqrt(failures / best.dof)))


def _least_squares(
    tests: CreepTests, activation_energy: float | None, gas_constant: float
) -> Calibration:
    """Through the failures alone."""
    failed = ~tests.run_out
    directions = np.eye(2) if activation_energy is None else np.eye(2)[1:]
    origin = Calibration(tests, ZhurkovLaw(activation_energy or 0, 0, gas_constant), 1, directions)
    # The law is linear at a steady stress, so that start is close, and on the side of gamma > 0.
    energy = gas_constant * tests.kelvin
    columns = np.column_stack([1 / energy, -tests.peak / energy])
    rest = tests.ln_hours - LN_PERIOD - origin.law.activation_energy / energy
    start = np.linalg.lstsq((columns @ directions.T)[failed], rest[failed])[0]
    solution = least_squares(
        lambda scores: (tests.ln_life(origin.moved(scores)) - tests.ln_hours)[failed],
        start,
        method="lm",
        xtol=1e-13,
        ftol=1e-13,
    )
    std = np.hypot(np.sqrt(np.mean(solution.fun**2)), _ROUNDING)
    return _settled(origin, solution.x, std)


def _with_run_outs(guess: Calibration) -> Calibration:
    tests, guess = guess.tests, _whitened(guess)
    outlasting = np.max((tests.ln_hours - tests.ln_life(guess.law))[tests.run_out])
    scale = max(guess.std, outlasting / 2)

    def misfit(point: Array) -> Array:
        return -tests.log_likelihood(guess.moved(scale * point[:-1]), scale * np.exp(point[-1:]))

    best = minimize(misfit, np.zeros(len(guess.directions) + 1), method="BFGS", jac="3-point").x
    return _settled(guess, scale * best[:-1], scale * np.exp(best[-1]))


def _settled(start: Calibration, scores: Array, std: float) -> Calibration:
    law = start.moved(scores)
    energy, lethargy = np.ravel([law.activation_energy, law.lethargy_coefficient]).tolist()
    return replace(start, law=ZhurkovLaw(energy, lethargy, law.gas_constant), std=float(std))


def _whitened(fit: Calibration) -> Calibration:
    """With directions from the information in the tests. A run-out far from the law has none."""
    centre, gradient = fit.linearise(fit.tests.ln_life)
    error = np.clip((fit.tests.ln_hours - centre) / fit.std, -30, 30)
    hazard = np.exp(-(error**2) / 2 - log_ndtr(-error)) / np.sqrt(2 * np.pi)
    weights = np.where(fit.tests.run_out, hazard * (hazard - error), 1.0)
    root = np.linalg.cholesky(gradient * weights @ gradient.T)
    return replace(fit, directions=np.linalg.solve(root, fit.directions))
