"""The likeliest constants of a model, and draws that carry their uncertainty."""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtr, ndtri, softmax, stdtrit

from fereliab.arrays import Array
from fereliab.errors import warn
from fereliab.uncertainty.designs import design

Point = Mapping[str, Array]
"""A value for each coordinate. Many points are columns, which broadcast against the tests."""

_FREEDOM = 5
_BLOCK = 512
_LEAST_EFFECTIVE_DRAWS = 200
_STEPS = np.geomspace(1e-3, 16, 15)
_MOST_RESTARTS = 10
_LEAST_GAIN = 0.01
_HIGHEST_COST = 1e12


@dataclass(frozen=True)
class Coordinate:
    """One direction of the search. It should be of order one."""

    starts: tuple[float, ...]
    low: float = -np.inf
    high: float = np.inf
    scales_with: str | None = None
    """The coordinate that is the logarithm of this one's uncertainty, but for a constant."""

    @property
    def is_bounded(self) -> bool:
        return bool(np.isfinite(self.high - self.low))


@dataclass(frozen=True, eq=False)
class Draws:
    """Weighted points."""

    points: Point
    weights: Array

    def quantile(self, values: Array, probability: float) -> Array:
        """Of values that have one row for each draw."""
        return np.quantile(values.T, probability, -1, weights=self.weights, method="inverted_cdf")

    def thinned(self, count: int) -> "Draws":
        """At most ``count`` draws with the same distribution."""
        chosen = np.searchsorted(np.cumsum(self.weights), (np.arange(count) + 0.5) / count)
        chosen, repeats = np.unique(chosen, return_counts=True)
        return Draws({name: each[chosen] for name, each in self.points.items()}, repeats / count)


@dataclass(frozen=True, eq=False)
class LikelihoodSearch:
    """A log density, which gives one value for each point, over its coordinates."""

    log_density: Callable[[Point], Array]
    coordinates: Mapping[str, Coordinate]

    def maximise(self) -> dict[str, Array]:
        """The best of the searches from every combination of starts, and its ``restarts``.

        A search stalls where the density is vanishingly small, as a Weibull's is far above its
        median. So it starts again from the best of many steps away, until that gains nothing.
        """
        bounds = np.array([(each.low, each.high) for each in self.coordinates.values()])
        starts = itertools.product(*(each.starts for each in self.coordinates.values()))
        options = {"ftol": 1e-14, "gtol": 1e-7, "maxcor": 30, "maxiter": 500}

        def search(start: Any) -> Any:
            return minimize(
                self._cost, start, (bounds,), "L-BFGS-B", True, bounds=bounds, options=options
            )

        best, restarts = min(map(search, starts), key=lambda result: result.fun), 0
        steps = np.kron(np.r_[_STEPS, -_STEPS][:, None], np.eye(len(bounds)))
        while restarts < _MOST_RESTARTS:
            near = np.clip(best.x + steps, *bounds.T)
            again = search(near[self._evaluate(near).argmax()])
            if again.fun > best.fun - _LEAST_GAIN:
                break
            best, restarts = again, restarts + 1
        if restarts == _MOST_RESTARTS or best.fun >= _HIGHEST_COST:
            warn("The search did not reach the likelihood's maximum. Try a simpler model.")
        return dict(zip(self.coordinates, best.x, strict=True)) | {"restarts": np.array(restarts)}

    def draw(self, estimate: Point, count: int, rng: np.random.Generator) -> Draws:
        """Importance sampling from a t distribution, which is first moved onto the posterior."""
        dimension = len(self.coordinates)
        standard = stdtrit(_FREEDOM, design("sobol", count, dimension, rng))
        log_proposal = -(_FREEDOM + 1) / 2 * np.log1p(standard**2 / _FREEDOM).sum(axis=1)
        centre, spread = self._free(estimate), 0.3 * np.eye(dimension)

        def weigh(size: int) -> tuple[Array, Array, Array]:
            free = centre + standard[:size] @ spread.T
            points, log_volume = self._place(free, estimate)
            return free, points, self._evaluate(points) + log_volume - log_proposal[:size]

        settled = 0
        for _ in range(20):
            free, _, log_weights = weigh(count // 4)
            weights, power = _tempered(log_weights)
            centre = weights @ free
            spread = np.linalg.cholesky(np.cov(free.T, aweights=weights))
            if (settled := settled + (power == 1)) == 2:
                break
        _, points, log_weights = weigh(count)
        weights = softmax(log_weights)
        if _effective_count(weights) < _LEAST_EFFECTIVE_DRAWS:
            warn("The tests leave the constants so loose that confidence limits are only rough.")
        kept = weights > 1e-9
        return Draws(self._named(points[kept]), weights[kept] / weights[kept].sum())

    def _cost(self, point: Array, bounds: Array) -> tuple[float, Array]:
        steps = 1e-6 * np.eye(len(point))
        ahead, behind = (np.clip(point + step, *bounds.T) for step in (steps, -steps))
        cost = -np.maximum(self._evaluate(np.vstack([point, ahead, behind])), -_HIGHEST_COST)
        at_ahead, at_behind = cost[1:].reshape(2, -1)
        return cost[0], (at_ahead - at_behind) / np.diag(ahead - behind)

    def _evaluate(self, points: Array) -> Array:
        blocks = np.split(points, range(_BLOCK, len(points), _BLOCK))
        with np.errstate(all="ignore"):
            values = np.concatenate([self.log_density(self._named(each)) for each in blocks])
        return np.where(np.isfinite(values), values, -np.inf)

    def _named(self, points: Array) -> Point:
        return dict(zip(self.coordinates, points.T[:, :, None], strict=True))

    def _free(self, estimate: Point) -> Array:
        """Where the estimate lies in the unbounded space of :meth:`_place`."""
        return np.array(
            [
                ndtri(np.clip((estimate[name] - each.low) / (each.high - each.low), 0.02, 0.98))
                if each.is_bounded
                else 0.0
                for name, each in self.coordinates.items()
            ]
        )

    def _place(self, free: Array, estimate: Point) -> tuple[Array, Array]:
        """Points from a space where the posterior is nearly normal, and the map's log Jacobian."""
        points, log_volume = np.empty_like(free), np.zeros(len(free))
        names = list(self.coordinates)
        for column, (name, each) in enumerate(self.coordinates.items()):
            if each.is_bounded:
                points[:, column] = each.low + (each.high - each.low) * ndtr(free[:, column])
                log_volume -= free[:, column] ** 2 / 2
                continue
            log_scale: Array | float = 0.0
            if each.scales_with:
                log_scale = estimate[each.scales_with] + free[:, names.index(each.scales_with)]
            points[:, column] = estimate[name] + free[:, column] * np.exp(log_scale)
            log_volume += np.where(points[:, column] > each.low, log_scale, -np.inf)
        return points, log_volume


def _tempered(log_weights: Array) -> tuple[Array, float]:
    """Weights raised to the highest power that leaves enough draws to estimate a covariance."""
    for power in 0.5 ** np.arange(60):
        weights = softmax(power * log_weights)
        if _effective_count(weights) > np.isfinite(log_weights).sum() / 10:
            break
    return weights, power


def _effective_count(weights: Array) -> float:
    return 1 / (weights @ weights)
