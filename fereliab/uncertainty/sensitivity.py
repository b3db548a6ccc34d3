"""Sobol indices of a cheap function: the shares of its variance that the inputs cause."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from fereliab.arrays import Array
from fereliab.errors import warn
from fereliab.uncertainty.designs import design
from fereliab.uncertainty.estimate import CONFIDENCE
from fereliab.uncertainty.limit_state import LimitState

_REPLICATES = 8


@dataclass(frozen=True)
class SobolIndex:
    """The shares of one input, or of one group of inputs, with 95 % intervals."""

    first_order: float
    """What it causes alone."""
    total: float
    """What it causes alone and together with others."""
    first_order_interval: tuple[float, float]
    total_interval: tuple[float, float]


def sobol_indices(
    function: Callable[[Array], Array],
    dimension: int,
    rng: np.random.Generator,
    groups: list[list[int]] | None = None,
    samples: int = 4096,
) -> list[SobolIndex]:
    """An index for each group of columns of ``u``, from ``samples * (groups + 2)`` calls.

    Correlated inputs have no shares of their own, so they belong in one group. The estimators are
    those of Saltelli (2010) and Jansen (1999), on independently shifted lattices.
    """
    g = LimitState(function, dimension)
    groups = groups or [[column] for column in range(dimension)]
    size = max(samples // _REPLICATES, 2)
    lattice = design("lattice", size, 2 * dimension, rng)
    shifted = (lattice + rng.random((_REPLICATES, 1, 2 * dimension))) % 1
    first, second = np.hsplit(ndtri(shifted.reshape(-1, 2 * dimension)), 2)
    mixed = (np.where(np.isin(range(dimension), group), second, first) for group in groups)
    values = _finite(np.array([g(first), g(second), *map(g, mixed)]))
    g.warn_of_undefined()
    if np.ptp(values[:2]) == 0:
        return [SobolIndex(0.0, 0.0, (0.0, 0.0), (0.0, 0.0)) for _ in groups]
    values = (values - values[:2].mean()).reshape(len(values), _REPLICATES, size)
    variance = np.mean(values[:2] ** 2, axis=(0, 2))
    indices = []
    for change in values[2:] - values[0]:
        alone, alone_interval = _share(np.mean(values[1] * change, axis=1), variance)
        total, total_interval = _share(np.mean(change**2, axis=1) / 2, variance)
        # The total is the sharper estimate, and the first-order index cannot exceed it.
        lower, upper = np.minimum(alone_interval, total_interval).tolist()
        indices.append(SobolIndex(min(alone, total), total, (lower, upper), total_interval))
    return indices


def _finite(values: Array) -> Array:
    """The values, or their ranks if some are infinite and so leave no variance to share out."""
    if np.isfinite(values).all():
        return values
    _, position, counts = np.unique(values, return_inverse=True, return_counts=True)
    warn("Some values are infinite, so the Sobol indices are those of their ranks.")
    return (np.cumsum(counts) - counts / 2)[position].reshape(values.shape)


def _share(part: Array, whole: Array) -> tuple[float, tuple[float, float]]:
    """The ratio of two means over the replicates, and its interval."""
    ratio = part.mean() / whole.mean()
    error = np.std(part - ratio * whole, ddof=1) / whole.mean() / np.sqrt(_REPLICATES)
    margin = stdtrit(_REPLICATES - 1, (1 + CONFIDENCE) / 2) * error
    lower, value, upper = np.clip([ratio - margin, ratio, ratio + margin], 0, 1).tolist()
    return value, (lower, upper)
