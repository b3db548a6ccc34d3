"""The volumetric method on stress profiles f(l) along rays (Qylafku et al. 1999; Lou et al.).

Profiles have the shape (rays, steps) and are linear between their steps. Each average is linear
in the stress, so it is given as weights on the steps and serves amplitude and mean alike.
"""

import numpy as np

from fereliab.arrays import Array, Indices, Mask

PROMINENCE = 0.3
"""How far the relative gradient must fall and rise again for a minimum to be more than noise,
as a share of its own size or of f(0) / (f * radius), whichever is larger."""

_VANISHED, _MOSTLY_GONE = 1e-3, 0.25


def relative_gradient(distance: Array, stress: Array) -> Array:
    """chi = f'/f, which is negative where the stress falls, and zero where none is left."""
    slopes = np.diff(stress) / np.diff(distance)
    slope = np.hstack([slopes[:, :1], (slopes[:, 1:] + slopes[:, :-1]) / 2, slopes[:, -1:]])
    left = stress > _VANISHED * np.abs(stress[:, :1])
    return np.divide(slope, stress, out=np.zeros_like(slope), where=left)


def effective_distance(
    distance: Array,
    stress: Array,
    radius: float,
    resolution: float = 0.0,
    prominence: float = PROMINENCE,
) -> tuple[Array, Mask]:
    """The first minimum of the relative gradient, and whether there is none within the radius.

    A ray without one falls back to the radius, or to its end if that is nearer. A minimum must be
    prominent, and the lowest point so far. Within ``resolution`` of the hot spot it is taken for
    the mesh's rounding of the peak, unless most of the stress is gone, as at a neutral axis.
    """
    chi = relative_gradient(distance, stress)
    left = np.clip(stress / np.where(stress[:, :1] > 0, stress[:, :1], np.inf), _VANISHED, 1)
    margin = prominence * np.maximum(np.abs(chi), 1 / (left * radius)) + 1e-6 / radius
    resolved = (distance >= resolution) | (left < _MOSTLY_GONE)
    lowest = chi <= np.minimum.accumulate(chi, axis=1)
    deep = np.maximum.accumulate(chi, axis=1) - chi > margin
    fallen = np.where(resolved & lowest & deep, chi, np.inf)
    risen = chi > np.minimum.accumulate(fallen + margin, axis=1)
    if not risen.any():
        return np.minimum(distance[:, -1], radius), np.ones(len(chi), dtype=bool)
    before_rise = np.arange(chi.shape[1]) < risen.argmax(axis=1)[:, None]
    first = _vertex(distance, chi, np.where(before_rise, fallen, np.inf).argmin(axis=1))
    fallback = ~risen.any(axis=1) | (first > radius)
    return np.where(fallback, np.minimum(distance[:, -1], radius), first), fallback


def mean_gradient(distance: Array, stress: Array, radius: float) -> Array:
    """How fast the stress falls over the radius, or until most of it is gone.

    A ray that the surface cuts short still spreads its fall over the radius. Dividing by the
    effective distance instead would reward every short ray and every false minimum.
    """
    level = _MOSTLY_GONE * stress[:, :1]
    falls = -np.diff(stress)
    shares = np.divide(stress[:, :-1] - level, falls, out=np.zeros_like(falls), where=falls > 0)
    crosses = (stress[:, :-1] > level) & (stress[:, 1:] <= level)
    crossings = np.where(crosses, distance[:, :-1] + shares * np.diff(distance), np.inf)
    length = np.minimum(crossings.min(axis=1), radius)
    return (falls * _covered(distance, length)).sum(axis=1) / length


def point_weights(distance: Array, at: Array) -> Array:
    """Weights that give the stress at a distance along each ray."""
    covered = _covered(distance, at)
    weights = np.zeros_like(distance)
    weights[:, 0], weights[:, 1:] = 1, covered
    weights[:, :-1] -= covered
    return weights


def line_weights(distance: Array, length: Array) -> Array:
    """Weights that give the mean stress over the first ``length`` of each ray."""
    covered = _covered(distance, length)
    share = covered * np.diff(distance) / length[:, None]
    weights = np.zeros_like(distance)
    weights[:, 1:] = share * covered / 2
    weights[:, :-1] += share - weights[:, 1:]
    return weights


def volumetric_weights(distance: Array, length: Array) -> Array:
    """Weights that give the mean of f (1 - chi l), which by parts is 2 mean(f) - f(length).

    A linear profile earns no benefit:

    >>> distance = np.linspace(0, 1, 5)[None]
    >>> weights = volumetric_weights(distance, np.array([0.6]))
    >>> float(np.sum(weights * (100 - 30 * distance)).round(9))
    100.0
    """
    return 2 * line_weights(distance, length) - point_weights(distance, length)


def _vertex(distance: Array, chi: Array, lowest: Indices) -> Array:
    """Where a parabola through each lowest step and its neighbours has its minimum."""
    steps: Array = np.clip(lowest, 1, chi.shape[1] - 2)[:, None] + [-1, 0, 1]
    before, here, after = np.take_along_axis(chi, steps, axis=1).T
    nearer, middle, further = np.take_along_axis(distance, steps, axis=1).T
    shift = (before - after) / np.maximum(2 * (before - 2 * here + after), 1e-12)
    return middle + np.clip(shift, -0.5, 0.5) * np.where(
        shift < 0, middle - nearer, further - middle
    )


def _covered(distance: Array, length: Array) -> Array:
    """The share of each step that lies within ``length``."""
    return np.clip((length[:, None] - distance[:, :-1]) / np.diff(distance), 0, 1)
