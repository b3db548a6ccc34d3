"""The amplitude and the mean stress of one cycle of a stress tensor."""

import numpy as np

from fereliab.arrays import Array
from fereliab.stress.invariants import (
    COMPRESSION,
    Measure,
    as_matrix,
    as_vector,
    at_peak,
    equivalent,
    inner,
    principal_stresses,
    signed,
    von_mises,
)

Pair = tuple[Array, Array]

_MEAN_WEIGHT = 0.3
"""How much the mean stress on a plane counts beside its amplitude, when two planes compete."""
_TURNED = 0.1
"""The sine of the angle between mean and range from which the planes alone decide."""
_NOISE = 1e-6
_GOLDEN = (5**0.5 - 1) / 2
_GOLDEN_STEPS = 13
_TINY = np.finfo(float).tiny


def equivalent_cycle(
    half_range: Array,
    mean: Array,
    measure: Measure,
    like: Pair | None = None,
    *,
    rough: bool = False,
) -> Pair:
    """Amplitude and mean stress of the cycle between ``mean - half_range`` and their sum.

    Where the two are proportional, ``von_mises`` gives the measure of the half range and the
    signed measure of the mean, and ``principal`` the normal stresses on the more severe principal
    plane. Otherwise the mean is that which does the damage of the worst of all planes by the
    rule of Smith, Watson and Topper; and by ``von_mises``, stress across the cycle earns no credit.

    Parameters
    ----------
    half_range, mean
        Tensors of one shape (..., 6), in MPa. A complex ``half_range`` is harmonic.
    like
        Both tensors at a hot spot nearby, whose sign and choice of plane then prevail.
    rough
        Whether the worst plane may be sought in single precision, which errs by about 0.1 %.

    >>> push, clamp = np.array([150.0, 0, 0, 0, 0, 0]), np.array([0, -320.0, 0, 0, 0, 0])
    >>> [round(float(value), 3) for value in equivalent_cycle(push, push + clamp, "von_mises")]
    [150.0, 150.0]
    """
    if not mean.any() and (measure == "von_mises" or np.iscomplexobj(half_range)):
        amplitude = equivalent(half_range, measure)
        return amplitude, np.zeros_like(amplitude)
    swing = at_peak(half_range, measure)
    along, turned = _split(swing, mean)
    if measure == "von_mises":
        amplitude = von_mises(swing)
        sign_of = like and _split(at_peak(like[0], measure), like[1])[0]
        level = signed(along, measure, sign_of)
    else:
        amplitude, level = _principal_cycle(
            swing, mean, None if np.iscomplexobj(half_range) else like
        )
    if not (across := turned > _NOISE).any():
        return amplitude, level
    amplitude, level, share, mean = (
        np.array(amplitude),
        np.array(level),
        turned[across],
        mean[across],
    )
    largest, opening = _worst_plane(swing[across], mean, rough)
    if measure == "von_mises":
        ceiling = np.maximum(von_mises(mean), opening)
        opening = np.clip(opening * amplitude[across] / largest, None, ceiling)
        least = np.maximum(_gently_signed(along[across]), opening)
        level[across] += share * np.maximum(least - level[across], 0)
    else:
        amplitude[across] += share * (largest - amplitude[across])
        level[across] += share * (opening - level[across])
    return amplitude, level


def _gently_signed(tensor: Array) -> Array:
    """The signed von Mises stress without its jump: it falls from shear to plain compression."""
    size, trace = von_mises(tensor), tensor[..., :3].sum(axis=-1)
    return np.clip(size + 2 * (trace + COMPRESSION * size) / (1 - COMPRESSION), -size, size)


def _split(swing: Array, mean: Array) -> Pair:
    """The part of the mean along the swing, and from 0 to 1 how far the mean is turned from it."""
    one, other = as_vector(swing, "principal"), as_vector(mean, "principal")
    square, product, size = inner(one, one), inner(one, other), inner(other, other)
    moves = square > _NOISE**4 * size
    multiple = product / np.where(moves, square, 1.0)
    turned = (size - multiple * product) / np.maximum(size * _TURNED**2, _TINY)
    along = np.where(moves[..., None], multiple[..., None] * swing, mean)
    return along, np.clip(turned, 0, 1) * moves


def _principal_cycle(swing: Array, mean: Array, like: Pair | None) -> Pair:
    planes = _extreme_planes(swing, mean)
    amplitudes, means = _extreme_planes(*like) if like else planes
    severity = amplitudes + _MEAN_WEIGHT * np.clip(means, -amplitudes, amplitudes)
    largest = severity[..., 1] >= severity[..., 0] * (1 - 1e-9)
    amplitude, normal = (np.where(largest, both[..., 1], both[..., 0]) for both in planes)
    return amplitude, np.where(swing.any(axis=-1), normal, equivalent(mean, "principal"))


def _extreme_planes(swing: Array, mean: Array) -> Pair:
    """Amplitude and mean on the planes of the smallest and largest principal range, as (..., 2)."""
    values, axes = np.linalg.eigh(as_matrix(swing))
    normals = axes[..., ::2]
    means = (normals * (as_matrix(mean) @ normals)).sum(axis=-2)
    return np.maximum(values[..., ::2] * [-1, 1], 0), means


def _worst_plane(swing: Array, mean: Array, rough: bool) -> Pair:
    """The largest normal amplitude, and the mean that gives it the worst plane's SWT stress."""
    values = principal_stresses(swing)
    swing = np.where(values[:, :1] >= -values[:, 2:], swing, -swing)
    largest, other = np.sort(values[:, ::2] * [1, -1], axis=1).T[::-1]
    worst = _swt_stress(swing, mean + swing, largest, rough)
    rival = other * np.maximum(equivalent(mean - swing, "principal"), 0) > worst**2 * (1 + _NOISE)
    reverse = _swt_stress(-swing[rival], (mean - swing)[rival], other[rival], rough)
    worst[rival] = np.maximum(worst[rival], reverse)
    return largest, worst**2 / largest - largest


def _swt_stress(swing: Array, top: Array, amplitude: Array, rough: bool) -> Array:
    """The largest sqrt(normal amplitude * normal maximum) on the planes where both are positive.

    A geometric mean is the least of (t a + b / t) / 2, so this is the least over t of the largest
    principal value of (t swing + top / t) / 2: a search along one line, not over all planes.
    """
    peak = np.maximum(equivalent(top, "principal"), 0)
    balance = np.sqrt(np.maximum(peak / amplitude, _NOISE**2))
    ceiling, kind = np.sqrt(peak * amplitude), np.float32 if rough else float
    scale = amplitude * balance + np.sqrt(inner(top, top)) / balance
    one = np.ascontiguousarray(swing.T * (balance / (2 * scale)), dtype=kind)
    other = np.ascontiguousarray(top.T / (2 * balance * scale), dtype=kind)

    def bound(ln_t: Array) -> Array:
        t = np.exp(ln_t)
        return equivalent((one * t + other / t).T, "principal")

    near, far = np.full(len(peak), -2.0, kind), np.full(len(peak), 2.0, kind)
    best = far + _GOLDEN * (near - far)
    least = bound(best)
    for _ in range(_GOLDEN_STEPS - 3 * rough):
        value = bound(trial := near + _GOLDEN * (far - near))
        lower = value < least
        near, far = np.where(lower, best, trial), np.where(lower, far, near)
        best, least = np.where(lower, trial, best), np.minimum(value, least)
    return np.clip(np.minimum(least, bound(0 * best)) * scale, 0, ceiling)
