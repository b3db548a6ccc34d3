"""Weighted samples of a limit state, and the probabilities that they give."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from fereliab.arrays import Array, Indices, Mask
from fereliab.uncertainty.estimate import CONFIDENCE, SMALLEST, Estimate, unseen_bound


@dataclass(frozen=True)
class Population:
    """Points ``u`` with values ``g`` that, by their weights, stand for the normal distribution."""

    u: Array
    g: Array
    weights: Array
    """They sum to one, in expectation."""
    family: Indices | None = None
    """Points of one family descend from one sample; families are independent of each other.
    Without it, every point is."""

    def estimate(self, level: float, calls: int, method: str) -> Estimate:
        """The probability of a value at or below the level."""
        below = self.g <= level
        if not below.any():
            return Estimate.upper_bound(self._unseen(self.g.min()), calls, method)
        probability, cov, interval = self.probability(below)
        if probability < SMALLEST:
            return Estimate.upper_bound(interval[1], calls, method)
        return Estimate(probability, cov, calls, interval, method, self.most_likely(below))

    def probability(self, event: Mask) -> tuple[float, float, tuple[float, float]]:
        """The probability of an event that was seen, with its cov and its interval."""
        inside, outside = float(self.weights @ event), float(self.weights @ ~event)
        if outside == 0:
            return 1.0, 0.0, (1 - self._unseen(self.g.max()), 1.0)
        # The error of the log odds, a share from each family (Chan and Lai 2013).
        shares = self.weights * np.where(event, 1 / inside, -1 / outside)
        squares = (shares if self.family is None else np.bincount(self.family, shares)) ** 2
        variance = max(squares.sum(), 1e-30)
        dof = max(variance**2 / max(squares @ squares, 1e-60), 1.0)
        factor = np.exp(min(stdtrit(dof, (1 + CONFIDENCE) / 2) * np.sqrt(variance), 50.0))
        lower, value, upper = (
            float(inside / (inside + outside * f)) for f in (factor, 1, 1 / factor)
        )
        return value, float(np.sqrt(variance) * (1 - value)), (lower, upper)

    def quantile(self, probability: float) -> float:
        """The least value that is reached with that probability."""
        values, cumulative = self._distribution
        return float(values[min(int(np.searchsorted(cumulative, probability)), len(values) - 1)])

    def most_likely(self, event: Mask) -> Array:
        points = self.u[event]
        return points[np.argmin(np.sum(points**2, axis=1))]

    def pooled_with(self, other: "Population") -> "Population":
        """Two populations of independent points as one, each counted by its size."""
        sizes = np.array([len(self.g), len(other.g)])
        weights = np.concatenate([self.weights * sizes[0], other.weights * sizes[1]]) / sizes.sum()
        return replace(
            self, u=np.vstack([self.u, other.u]), g=np.r_[self.g, other.g], weights=weights
        )

    @cached_property
    def _distribution(self) -> tuple[Array, Array]:
        order = np.argsort(self.g)
        return self.g[order], np.cumsum(self.weights[order]) / self.weights.sum()

    def _unseen(self, extreme: float) -> float:
        """A bound on the probability beyond the most extreme value.

        It lies within any set of the most extreme points, and none of that set reached it.
        """
        nearest = np.argsort(self.g if extreme == self.g.min() else -self.g)[:100]
        weights = self.weights[
            (self.g >= self.g[nearest].min()) & (self.g <= self.g[nearest].max())
        ]
        return float(weights.sum() / self.weights.sum() * unseen_bound(effective_size(weights)))


def effective_size(weights: Array) -> float:
    """The number of equally weighted points that would tell as much (Kish 1965)."""
    if not weights.any():
        return 0.0
    relative = weights / weights.max()
    return float(relative.sum() ** 2 / (relative @ relative))
