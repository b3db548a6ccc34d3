"""Bayesian updates of a prediction by tests, some of which may have ended without a failure."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri, roots_legendre, softmax

from fereliab.arrays import Array, Mask
from fereliab.errors import InputError

_STD_NODES, _BIAS_NODES = 160, 64
_NEGLIGIBLE_LN = 30.0

CENTRAL = np.array([0.025, 0.5, 0.975])


def central_range(quantiles: Array | float) -> dict[str, float]:
    """Those at the ``CENTRAL`` probabilities, by name."""
    return dict(zip(("lower", "median", "upper"), np.asarray(quantiles).tolist(), strict=True))


def kernel_density(values: Array, grid: Array) -> Array:
    """On an even grid, with Silverman's width, up to a factor."""
    from scipy.ndimage import gaussian_filter1d

    step = grid[1] - grid[0]
    counts, _ = np.histogram(values, len(grid), (grid[0] - step / 2, grid[-1] + step / 2))
    width = 1.06 * values.std() * values.size**-0.2
    return gaussian_filter1d(counts.astype(float), max(width / step, 0.5), mode="constant")


def log_likelihood(centre: Array, std: Array | float, tests: Array, censored: Mask) -> Array:
    """Of normal tests about each ``centre``, less a constant. A censored test is a lower limit."""
    total = np.zeros(np.broadcast(centre, std).shape)
    if (exact := tests[~censored]).size:
        squares = exact.var() + (centre - exact.mean()) ** 2
        total -= exact.size * (np.log(std) + squares / (2 * np.square(std)))
    for limit, count in zip(*np.unique(tests[censored], return_counts=True), strict=True):
        total += count * log_ndtr((centre - limit) / std)
    return total


@dataclass(frozen=True, eq=False)
class WeightedValues:
    """A distribution as values with weights that sum to one."""

    values: Array
    weights: Array

    @property
    def mean(self) -> float:
        return float(self.weights @ self.values)

    @property
    def std(self) -> float:
        return float(np.sqrt(self.weights @ (self.values - self.mean) ** 2))

    @property
    def effective_size(self) -> float:
        """How many values of equal weight would be as informative (Kish)."""
        return float(1 / (self.weights @ self.weights))

    def quantile(self, probability: Array | float) -> Array | float:
        order = np.argsort(self.values)
        weights = self.weights[order]
        return np.interp(probability, np.cumsum(weights) - weights / 2, self.values[order])

    def step(self, probability: Array) -> Array:
        """The quantiles without interpolation, for values that may be infinite."""
        return np.quantile(self.values, probability, weights=self.weights, method="inverted_cdf")


def update_samples(prior: Array, tests: Array, censored: Mask, std: float) -> WeightedValues:
    """The posterior of a predicted mean: its prior samples, weighted by the tests.

    Taking the tests one by one (Pattabhiraman and Kim 2008) ends in the same posterior.
    """
    return WeightedValues(prior, softmax(log_likelihood(prior, std, tests, censored)))


def knockdown(tests: int, cov: float) -> float:
    """The mean of the lowest of so many tests, over the mean of all.

    >>> round(knockdown(3, 0.1), 6)
    0.915372
    """
    z, step = np.linspace(-12, 12, 2401, retstep=True)
    density = tests * np.exp((tests - 1) * log_ndtr(-z) - z**2 / 2) / np.sqrt(2 * np.pi)
    return float(1 + cov * step * (z @ density))


@dataclass(frozen=True, eq=False)
class ModelError:
    """The posterior of ln(real / predicted life) ~ normal(bias, std), on quadrature points."""

    bias: WeightedValues
    std: WeightedValues

    @property
    def predictive_std(self) -> float:
        """Of the next ln(real / predicted life), allowing for the doubt in both parameters."""
        return float(np.sqrt(self.bias.std**2 + self.std.mean**2 + self.std.std**2))

    def cdf(self, ln_ratio: Array | float) -> Array:
        """The probability that the next ln(real / predicted life) lies below each value."""
        scores = np.subtract.outer(ln_ratio, self.bias.values) / self.std.values
        return ndtr(scores) @ self.bias.weights

    def tabulated(self) -> Callable[[Array], Array]:
        """``cdf``, for many values at once. It keeps its digits far into the lower tail."""
        narrowest = np.hypot(self.bias.std, self.std.quantile(0.1))
        widest = np.arcsinh((np.ptp(self.bias.values) + 10 * self.std.values.max()) / narrowest)
        grid = self.bias.mean + narrowest * np.sinh(np.linspace(-widest, widest, 301))
        scores = ndtri(self.cdf(grid).clip(1e-300, 1 - 1e-16))
        return lambda ln_ratio: ndtr(np.interp(ln_ratio, grid, scores, -40, 40))

    def quantile(self, probability: float) -> float:
        from scipy.optimize import brentq

        reach = np.ptp(self.bias.values) + 10 * self.std.values.max()
        ends = self.bias.mean - reach, self.bias.mean + reach
        return float(brentq(lambda ln_ratio: self.cdf(ln_ratio) - probability, *ends))


def infer_model_error(
    residuals: Array,
    censored: Mask,
    test_std: float = 0.0,
    max_std: float = 1.0,
    bias_range: tuple[float, float] = (-np.inf, np.inf),
) -> ModelError:
    """The model's error from residuals ln(tested / predicted life), under a flat prior.

    ``test_std`` is the part of their scatter that is not the model's (Zhu and others 2016).
    """
    failures = residuals[~censored]
    if not failures.size:
        raise InputError("every test is a run-out, which sets no upper limit to the model's error")
    if test_std == 0 and failures.size > 1 and np.ptp(failures) < 1e-9:
        raise InputError("the tests show no scatter at all, so their scatter must be stated")
    low, high = 0.0, max_std
    # Many tests leave a narrow peak, on which the second pass closes in.
    for _ in range(2):
        # The cube crowds the points towards small scatter, where the posterior changes fastest.
        root, root_weights = _gauss(np.cbrt(low), np.cbrt(high), _STD_NODES)
        std = root[:, None] ** 3
        total_std = np.hypot(std, test_std)
        reach = 7 * total_std / np.sqrt(failures.size)
        highest = residuals[censored].max(initial=failures.mean())
        ends = _overlap(failures.mean() - reach, highest + reach, bias_range)
        bias, bias_weights = _gauss(*ends, _BIAS_NODES * (4 if censored.any() else 1))
        log_weights = log_likelihood(bias, total_std, residuals, censored)
        log_weights += np.log(bias_weights * (root_weights * root**2)[:, None])
        matters = log_weights > log_weights.max() - _NEGLIGIBLE_LN
        rows = np.flatnonzero(matters.any(axis=1))
        low, high = np.concatenate([[low], std[:, 0], [high]])[[rows[0], rows[-1] + 2]]
    weights = softmax(log_weights[matters])
    stds = np.broadcast_to(std, bias.shape)
    return ModelError(
        WeightedValues(bias[matters], weights), WeightedValues(stds[matters], weights)
    )


def _overlap(low: Array, high: Array, limits: tuple[float, float]) -> tuple[Array, Array]:
    """The interval within the limits, moved inside them where it lies beyond."""
    width = np.minimum(high - low, limits[1] - limits[0])
    low = np.clip(low, limits[0], limits[1] - width)
    return low, low + width


def _gauss(low: Array, high: Array, count: int) -> tuple[Array, Array]:
    nodes, weights = roots_legendre(count)
    return low + (high - low) * (nodes + 1) / 2, (high - low) * weights / 2
