"""Normal mixtures that put samples where they matter, for importance sampling."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from fereliab.arrays import Array
from fereliab.uncertainty.designs import kronecker
from fereliab.uncertainty.population import effective_size

_FARTHEST = 8.5  # A normal variable goes beyond this with a probability of 1e-17.
_MOST_CLUSTERS = 10
_RESAMPLED = 600
_CHUNK = 8192


@dataclass(frozen=True)
class Mixture:
    """Normal distributions in standard normal space, each with one scale for all directions."""

    centres: Array
    scales: Array
    shares: Array

    @classmethod
    def around(cls, centres: Array) -> "Mixture":
        return cls(centres, np.ones(len(centres)), np.full(len(centres), 1 / len(centres)))

    @classmethod
    def centred(cls, dimension: int, scales: Sequence[float]) -> "Mixture":
        """About the origin. Wide ones come upon failure regions that nothing else points to."""
        count = len(scales)
        return cls(np.zeros((count, dimension)), np.array(scales), np.full(count, 1 / count))

    @classmethod
    def blend(cls, parts: Sequence[tuple[float, "Mixture"]]) -> "Mixture":
        """One mixture of several, each with its share."""
        shares = np.concatenate([share * part.shares for share, part in parts])
        centres = np.concatenate([part.centres for _, part in parts])
        return cls(
            centres, np.concatenate([part.scales for _, part in parts]), shares / shares.sum()
        )

    @classmethod
    def fitted_to(cls, u: Array, weights: Array, rng: np.random.Generator) -> "Mixture":
        """Centred on the clusters of weighted points, so that it covers separate regions."""
        dimension = u.shape[1]
        points = u[rng.choice(len(u), _RESAMPLED, p=weights / weights.sum())]
        # In many dimensions the centre of a small cluster is mostly noise.
        supported = min(effective_size(weights), _RESAMPLED) / max(dimension - 1, 1)
        centres, shares = _cluster(points, int(np.clip(supported, 1, _MOST_CLUSTERS)), rng)
        # A scale below one risks unbounded weights, and pays only in many dimensions.
        scale = np.clip(np.median(points.std(axis=0)), 0.75, 1.25) if dimension > 12 else 1.0
        shares = np.sqrt(shares)
        return cls(centres, np.full(len(centres), scale), shares / shares.sum())

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """At most ``count`` points, and the weights that restore the standard normal density."""
        counts = np.diff(np.round(count * np.r_[0, np.cumsum(self.shares)]).astype(int))
        u = ndtri(kronecker(count, self.centres.shape[1], rng))
        u = u * np.repeat(self.scales, counts)[:, None] + np.repeat(self.centres, counts, axis=0)
        u = u[np.abs(u).max(axis=1) < _FARTHEST]
        chunks = np.array_split(u, 1 + len(u) // _CHUNK)
        return u, np.concatenate([1 / (self._density_ratios(part) @ counts) for part in chunks])

    def _density_ratios(self, u: Array) -> Array:
        """Each component's density over the standard normal one."""
        precision = self.scales**-2.0
        offset = precision * np.sum(self.centres**2, axis=1) / 2 + u.shape[1] * np.log(self.scales)
        terms = np.column_stack([u, np.einsum("ij,ij->i", u, u), np.ones(len(u))])
        exponent = terms @ np.vstack([self.centres.T * precision, (1 - precision) / 2, -offset])
        return np.exp(np.clip(exponent, -600, 600, out=exponent), out=exponent)


def _cluster(points: Array, most: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """A few steps of k-means from the points farthest apart: the centres and their shares."""
    starts, nearest = [int(rng.integers(len(points)))], np.full(len(points), np.inf)
    for _ in range(most - 1):
        nearest = np.minimum(nearest, np.sum((points - points[starts[-1]]) ** 2, axis=1))
        starts.append(int(nearest.argmax()))
    centres = points[starts]
    for _ in range(4):
        label = np.argmin(np.sum(centres**2, axis=1) - 2 * points @ centres.T, axis=1)
        members = label == np.unique(label)[:, None]
        centres = members @ points / members.sum(axis=1, keepdims=True)
    return centres, members.mean(axis=1)
