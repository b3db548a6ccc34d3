"""The Gaussian process behind active learning.

It is refitted after every call of the limit state, and it tunes a trend and a warping of the
values along with its length scales. scikit-learn's does neither, and is several times slower.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from fereliab.arrays import Array

_CONSTANT = 10.0  # The prior variance of the mean, over that of the kernel.


@dataclass(frozen=True)
class Settings:
    """The kernel, and the logarithms of its length scales, trend, nugget and warping."""

    kernel: str
    logs: Array

    @classmethod
    def start(cls, kernel: str, dimension: int) -> "Settings":
        return cls(kernel, np.r_[np.full(dimension, _usual_log_length(dimension)), -3, -12, 1])

    @property
    def lengths(self) -> Array:
        return np.exp(self.logs[:-3])

    @property
    def trend(self) -> float:
        """The prior variance of each slope of the linear trend, over that of the kernel."""
        return np.exp(self.logs[-3])

    @property
    def nugget(self) -> float:
        return np.exp(self.logs[-2])

    @property
    def knee(self) -> float:
        """Values well above this size are modelled by their logarithm."""
        return np.exp(self.logs[-1])

    def scaled(self, u: Array) -> Array:
        """The kernel sees the leading columns of a point. Any others serve the trend alone."""
        return u[:, : len(self.lengths)] / self.lengths

    def correlation(self, first: Array, second: Array) -> tuple[Array, Array]:
        """The kernel, and minus twice its derivative by the squared scaled distance."""
        first, second = self.scaled(first), self.scaled(second)
        squared = first @ (-2 * second.T)
        squared += np.sum(first**2, axis=1)[:, None]
        squared += np.sum(second**2, axis=1)
        return KERNELS[self.kernel](np.maximum(squared, 0, out=squared))

    def covariance(self, first: Array, second: Array) -> Array:
        return self.correlation(first, second)[0] + (self.trend * first @ second.T + _CONSTANT)


def _gaussian(squared: Array) -> tuple[Array, Array]:
    value = np.exp(-squared / 2)
    return value, value


def _matern_five_halves(squared: Array) -> tuple[Array, Array]:
    distance = np.sqrt(5 * squared)
    decay = np.exp(-distance)
    first_terms = (1 + distance) * decay
    return first_terms + 5 / 3 * squared * decay, 5 / 3 * first_terms


def _matern_three_halves(squared: Array) -> tuple[Array, Array]:
    distance = np.sqrt(3 * squared)
    decay = np.exp(-distance)
    return (1 + distance) * decay, 3 * decay


KERNELS = {"smooth": _gaussian, "medium": _matern_five_halves, "rough": _matern_three_halves}


class GaussianProcess:
    """A model of ``asinh(y / knee)``, which has the sign of ``y`` but tames its large values."""

    def __init__(self, u: Array, y: Array, settings: Settings) -> None:
        self.u, self.y, self.settings = u, y, settings
        matrix = settings.covariance(u, u)
        nugget = settings.nugget
        while (factor := lapack.dpotrf(matrix + nugget * np.eye(len(u)), lower=True))[1]:
            nugget *= 10
        self._whiten = lapack.dtrtri(factor[0], lower=True)[0]
        self._warped = np.arcsinh(y / settings.knee)
        self._white = self._whiten @ self._warped
        self._variance = self._white @ self._white / len(u)

    def predict(self, u: Array) -> tuple[Array, Array]:
        """The mean and the standard deviation."""
        explained = self.settings.covariance(u, self.u) @ self._whiten.T
        prior = 1 + _CONSTANT + self.settings.trend * np.sum(u**2, axis=1)
        left = np.maximum(prior - np.einsum("ij,ij->i", explained, explained), 0)
        return explained @ self._white, np.sqrt(self._variance * (left + self.settings.nugget))

    def correlations(self, u: Array) -> Array:
        """Between its errors at these points."""
        explained = self.settings.covariance(u, self.u) @ self._whiten.T
        left = self.settings.covariance(u, u) - explained @ explained.T
        deviation = np.sqrt(np.maximum(np.diag(left), 0) + self.settings.nugget)
        return np.clip(left / np.outer(deviation, deviation), -1, 1)

    def surprise(self, u: Array, y: Array) -> Array:
        """How many standard deviations new values lie from their prediction."""
        mean, deviation = self.predict(u)
        return (np.arcsinh(y / self.settings.knee) - mean) / deviation

    @cached_property
    def misfit(self) -> tuple[float, Array]:
        """Minus the log posterior of the settings, and its gradient."""
        settings, u, count = self.settings, self.u, len(self.u)
        weights = self._whiten.T @ self._white
        pull = (self._whiten.T @ self._whiten - np.outer(weights, weights) / self._variance) / 2
        spread = pull * settings.correlation(u, u)[1]
        scaled = settings.scaled(u)
        by_length = 2 * (spread.sum(axis=0) @ scaled**2 - np.sum(scaled * (spread @ scaled), 0))
        by_trend = settings.trend * np.sum(u * (pull @ u))
        stretch = np.hypot(self.y, settings.knee)
        by_knee = np.sum(
            (settings.knee / stretch) ** 2 - weights * self.y / stretch / self._variance
        )
        value = count / 2 * np.log(self._variance) + np.log(stretch / np.diag(self._whiten)).sum()
        gradient = np.r_[by_length, by_trend, settings.nugget * np.trace(pull), by_knee]
        prior, by_prior = _prior(settings.logs)
        return value + prior, gradient + by_prior

    def optimised(self, start: Settings) -> "GaussianProcess":
        """The most probable process near a start."""
        from scipy.optimize import minimize

        def fit(logs: Array) -> GaussianProcess:
            return GaussianProcess(self.u, self.y, Settings(start.kernel, logs))

        bounds = [(-2.5, 7.0)] * len(start.lengths) + [(-12.0, 5.0), (-25.0, 0.0), (-5.0, 6.0)]
        options = {"maxfun": 25, "ftol": 1e-4}
        found = minimize(
            lambda logs: fit(logs).misfit, start.logs, jac=True, bounds=bounds, options=options
        )
        return fit(found.x)


def _usual_log_length(dimension: int) -> float:
    return float(np.log(3 * np.sqrt(dimension)))


def _prior(logs: Array) -> tuple[float, Array]:
    """Length scales near each other and near the usual size, until the data say otherwise."""
    lengths = logs[:-3]
    apart = lengths - lengths.mean()
    unusual = lengths.mean() - _usual_log_length(len(lengths))
    value = (apart @ apart + unusual**2) / 2
    return value, np.r_[apart + unusual / len(lengths), 0, 0, 0]
