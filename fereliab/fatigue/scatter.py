"""The scatter of lg N about a median curve.

A *deviate* is the standard normal quantile of the failure probability. It keeps its digits far
into both tails, where a probability does not.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import log_ndtr, ndtri

from fereliab.arrays import Array, Mask
from fereliab.errors import InputError

LifeDistribution = Literal["lognormal", "weibull"]

# The logarithm of a Weibull life follows the smallest extreme value distribution.
_EXTREME_STD = np.pi / np.sqrt(6)
_EXTREME_MEDIAN = np.log(np.log(2))


@dataclass(frozen=True, eq=False)
class Scatter:
    """The standard deviation of lg N, which may change with the load level."""

    std: Array | float
    """At the ``reference`` level."""
    distribution: LifeDistribution = "lognormal"
    reference: Array | float = 1.0
    gradient: Array | float = 0.0
    """Of a standard deviation that is linear in the level."""
    exponent: Array | float = 0.0
    """Of one that is a power of the level."""
    within: tuple[float, float] = (1e-300, 1e300)
    """Beyond these levels it stays as it is at them."""

    def std_at(self, level: Array) -> Array:
        if not np.any(self.gradient) and not np.any(self.exponent):
            return np.asarray(self.std)
        level = np.clip(level, *self.within)
        power = self.std * (level / self.reference) ** self.exponent
        return power + self.gradient * (level - self.reference)

    def offset(self, level: Array, deviate: Array) -> Array:
        """How far lg N lies above its median."""
        std = self.std_at(level)
        if np.any(self.gradient) and np.any((std <= 0) & (deviate != 0)):
            raise InputError(
                "The stress is so far from the reference stress that the standard deviation of "
                "lg N, which is linear in stress, is no longer positive. Use a constant scatter."
            )
        if self.distribution == "weibull":
            return std * (np.log(-log_ndtr(-deviate)) - _EXTREME_MEDIAN) / _EXTREME_STD
        return std * deviate

    def log_likelihood(self, level: Array, offset: Array, run_out: Mask) -> Array:
        """The log density of lg N for a failure, and the log survival for a run-out."""
        std = self.std_at(level)
        error = offset / std
        if self.distribution == "weibull":
            extreme = np.minimum(error * _EXTREME_STD + _EXTREME_MEDIAN, 500.0)
            return np.where(run_out, 0.0, extreme + np.log(_EXTREME_STD / std)) - np.exp(extreme)
        terms = -(error**2) / 2 - np.log(std * np.sqrt(2 * np.pi))
        terms[..., run_out] = log_ndtr(-error[..., run_out])
        return terms


def failure_deviate(survival: Array | float) -> Array:
    """The deviate of a survival probability."""
    survival = np.asarray(survival, dtype=float)
    if not np.all((survival > 0) & (survival < 1)):
        raise InputError("A survival probability lies between 0 and 1, such as 0.99.")
    return -ndtri(survival)


def scatter_lg(
    survival: Array | float, std: Array | float | None, distribution: LifeDistribution = "lognormal"
) -> Array:
    """How far lg N lies above its median, for a constant scatter or an unknown one.

    >>> round(float(scatter_lg(0.9, 0.2)), 4)
    -0.2563
    """
    deviate = failure_deviate(survival)
    if std is None and np.any(deviate):
        raise InputError(
            "The scatter of life is not known, so only the median life can be given. State 'std', "
            "the standard deviation of lg N, or fit the model to scattered tests."
        )
    return Scatter(0.0 if std is None else std, distribution).offset(np.ones(()), deviate)


def weibull_shape(std: Array) -> Array:
    """The shape of the Weibull life whose lg N has this standard deviation."""
    return _EXTREME_STD / (std * np.log(10))
