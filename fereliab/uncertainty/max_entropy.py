"""The maximum-entropy quantile function of a sample (Lou, Wen, Wu and Zhang 2018)."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import legendre, polynomial

from fereliab import errors
from fereliab.arrays import Array

MAX_ORDER = 8


@dataclass(frozen=True, eq=False)
class QuantileFunction:
    """Q(u) = exp(-sum of multipliers[j] * u**j).

    It is bounded by Q(0) and Q(1), so it says nothing of small probabilities.
    """

    multipliers: Array

    @property
    def order(self) -> int:
        return len(self.multipliers) - 1

    @property
    def rises(self) -> bool:
        """Whether Q never falls on [0, 1], as a quantile function must not."""
        fall = polynomial.polyder(self.multipliers)
        turns = np.clip(polynomial.polyroots(polynomial.polyder(fall)).real, 0, 1)
        return bool(np.all(polynomial.polyval(np.r_[0.0, 1.0, turns], fall) <= 1e-9))

    def __call__(self, probability: Array | float) -> Array:
        return np.exp(-polynomial.polyval(probability, self.multipliers))

    def cdf(self, value: Array | float) -> Array:
        """The inverse of Q."""
        grid = np.linspace(0, 1, 4097)
        return np.asarray(np.interp(value, self(grid), grid))

    def density(self, value: Array | float) -> Array:
        """1/Q', and zero beyond the bounds."""
        probability = self.cdf(value)
        rise = -polynomial.polyval(probability, polynomial.polyder(self.multipliers))
        inside = (value >= self(0.0)) & (value <= self(1.0))
        with np.errstate(divide="ignore"):
            return np.where(inside, 1 / np.abs(rise * self(probability)), 0.0)


def fit_quantile_function(values: Array, order: int = 3, *, warn: bool = True) -> QuantileFunction:
    """Match the sample's weighted moments, at the highest order up to ``order`` that is valid.

    >>> lives = np.exp(1 + 2 * (np.arange(500) + 0.5) / 500)
    >>> round(float(np.log(fit_quantile_function(lives)(0.5))), 2)
    2.0
    """
    values = np.asarray(values, dtype=float).ravel()
    if not values.size or not np.all(np.isfinite(values) & (values > 0)):
        raise errors.InputError("A maximum-entropy fit needs positive, finite values.")
    if not 0 <= order <= MAX_ORDER:
        raise errors.InputError(f"The order of a maximum-entropy fit is from 0 to {MAX_ORDER}.")
    moments = weighted_moments(values, min(order, values.size - 1))
    candidates = (match_moments(moments[:count]) for count in range(len(moments), 0, -1))
    function = next(each for each in candidates if each is not None and each.rises)
    if warn and function.order < order:
        errors.warn(
            f"The sample has no rising maximum-entropy quantile function of order {order}, "
            f"so order {function.order} is used."
        )
    return function


def plotting_positions(count: int) -> Array:
    """The probabilities at which to compare ordered values with a quantile function."""
    return (np.arange(1, count + 1) - 0.35) / count


def weighted_moments(values: Array, order: int) -> Array:
    """Unbiased estimates of the integrals of u**j * Q(u), for j up to ``order``."""
    terms, below = np.sort(values), np.arange(len(values))
    moments = [terms.mean()]
    for power in range(order):
        terms = terms * (below - power) / (len(values) - 1 - power)
        moments.append(terms.mean())
    return np.array(moments)


def match_moments(moments: Array) -> QuantileFunction | None:
    """Minimise the convex dual by damped Newton steps. None if they do not converge."""
    nodes, weights = _quadrature()
    powers = polynomial.polyvander(nodes, len(moments) - 1)
    target = moments / moments[0]

    def dual(multipliers: Array) -> float:
        with np.errstate(over="ignore"):
            return weights @ np.exp(-powers @ multipliers) + multipliers @ target

    multipliers = np.zeros(len(moments))
    for _ in range(100):
        mass = weights * np.exp(-powers @ multipliers)
        gradient = target - mass @ powers
        if np.abs(gradient).max() < 1e-13:
            multipliers[0] -= np.log(moments[0])
            return QuantileFunction(multipliers)
        step = np.linalg.lstsq((powers.T * mass) @ powers, gradient)[0]
        while dual(multipliers - step) > dual(multipliers) + 1e-12:
            step /= 2
        multipliers = multipliers - step
    return None


@cache
def _quadrature() -> tuple[Array, Array]:
    nodes, weights = legendre.leggauss(64)
    return (nodes + 1) / 2, weights / 2
