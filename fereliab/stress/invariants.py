"""Scalar measures of stress tensors, which have the shape (..., 6): xx yy zz xy yz xz."""

from typing import Literal

import numpy as np

from fereliab.arrays import Array, Indices

Measure = Literal["von_mises", "principal"]

_PLACES = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])
_ROWS, _COLUMNS = np.array([0, 1, 2, 0, 1, 0]), np.array([0, 1, 2, 1, 2, 2])

# The length of ``tensor @ _METRIC[measure]`` is the von Mises stress, or the tensor's norm.
_METRIC = {
    "von_mises": np.block(
        [
            [np.array([[1, 0], [-0.5, 0.75**0.5], [-0.5, -(0.75**0.5)]]), np.zeros((3, 3))],
            [np.zeros((3, 2)), 3**0.5 * np.eye(3)],
        ]
    ),
    "principal": np.diag(np.sqrt([1, 1, 1, 2, 2, 2])),
}

# The trace of pure shear is noise, so only a clearly negative one counts as compression.
COMPRESSION = 0.1
_PHASES = 16
"""Sampled in half a cycle before the best are refined."""


def as_matrix(tensor: Array) -> Array:
    """The tensors as (..., 3, 3)."""
    return tensor[..., _PLACES]


def rotated(tensor: Array, rotation: Array) -> Array:
    """The tensors after the body has been turned or mirrored by (..., 3, 3) matrices."""
    return (rotation @ as_matrix(tensor) @ rotation.mT)[..., _ROWS, _COLUMNS]


def as_vector(tensor: Array, measure: Measure = "von_mises") -> Array:
    """Coordinates in which lengths and angles between tensors do not depend on the axes."""
    return (tensor.reshape(-1, 6) @ _METRIC[measure]).reshape(*tensor.shape[:-1], -1)


def plane_vector(normal: Array) -> Array:
    """Its product with ``as_vector(tensor, "principal")`` is the normal stress on that plane."""
    return as_vector(normal[..., _ROWS] * normal[..., _COLUMNS], "principal")


def inner(first: Array, second: Array) -> Array:
    return np.einsum("...i,...i->...", first, second)


def von_mises(tensor: Array) -> Array:
    """The von Mises stress; for a complex tensor, its largest value over the cycle.

    >>> float(von_mises(np.array([100, 0, 0, 40j, 0, 0])))
    100.0
    """
    real = as_vector(tensor.real)
    if not np.iscomplexobj(tensor):
        return np.sqrt(inner(real, real))
    # Over the cycle the stress runs round an ellipse, of which this is the major semi-axis.
    imaginary = as_vector(tensor.imag)
    a, b, c = inner(real, real), inner(imaginary, imaginary), inner(real, imaginary)
    return np.sqrt((a + b) / 2 + np.sqrt(((a - b) / 2) ** 2 + c**2))


def principal_stresses(tensor: Array) -> Array:
    """The three principal stresses of real tensors, largest first.

    >>> principal_stresses(np.array([0.0, 0, 10, 50, 0, 0])).round(9).tolist()
    [50.0, 10.0, -50.0]
    """
    centre, radius, angle = _lode(tensor)
    turns = np.array([0, -2, 2]) * np.pi / 3
    return centre[..., None] + radius[..., None] * np.cos(angle[..., None] + turns)


def equivalent(tensor: Array, measure: Measure) -> Array:
    """The von Mises or the largest principal stress; for a complex tensor, its amplitude."""
    if measure == "von_mises":
        return von_mises(tensor)
    centre, radius, angle = _lode(at_peak(tensor, measure))
    return centre + radius * np.cos(angle)


def signed(tensor: Array, measure: Measure, like: Array | None = None) -> Array:
    """The largest principal stress, or the von Mises stress with the sign of the trace.

    Near a hot spot whose tensor is ``like``, the sign is that spot's until the stress reverses.

    >>> signed(np.array([[-80.0, 0, 0, 0, 0, 0], [-1, 0, 0, 90, 0, 0]]), "von_mises").round()
    array([-80., 156.])
    """
    size = equivalent(tensor, measure)
    if measure == "principal":
        return size
    if like is None:
        return np.where(tensor[..., :3].sum(axis=-1) < -COMPRESSION * size, -size, size)
    reversed_ = inner(as_vector(tensor), as_vector(like)) < 0
    return np.where(reversed_ != (signed(like, measure) < 0), -size, size)


def at_peak(tensor: Array, measure: Measure) -> Array:
    """The real tensor at the instant when a harmonic stress is largest."""
    if not np.iscomplexobj(tensor):
        return tensor
    if measure == "von_mises":
        vector = as_vector(tensor)
        return _at_phase(tensor, -np.angle(inner(vector, vector)) / 2)
    rows = tensor.reshape(-1, 6)
    return _at_phase(rows, _principal_phase(rows)).reshape(tensor.shape)


def _lode(tensor: Array) -> tuple[Array, Array, Array]:
    """The principal stresses are ``centre + radius * cos(angle + k * 120 degrees)``."""
    xx, yy, zz, xy, yz, xz = np.moveaxis(tensor, -1, 0)
    centre = (xx + yy + zz) / 3
    xx, yy, zz = xx - centre, yy - centre, zz - centre
    radius = np.sqrt((xx * xx + yy * yy + zz * zz + 2 * (xy * xy + yz * yz + xz * xz)) * (2 / 3))
    determinant = xx * (yy * zz - yz * yz) - xy * (xy * zz - yz * xz) + xz * (xy * yz - yy * xz)
    cosine = 4 * determinant / np.maximum(radius * radius * radius, np.finfo(radius.dtype).tiny)
    return centre, radius, np.arccos(np.clip(cosine, -1, 1)) / 3


def _at_phase(tensor: Array, phase: Array) -> Array:
    return tensor.real * np.cos(phase)[..., None] - tensor.imag * np.sin(phase)[..., None]


def _principal_phase(rows: Array) -> Array:
    """When the largest principal stress peaks. It has no closed form, and up to three maxima."""
    step = np.pi / _PHASES
    sampled = np.empty((len(rows), 2 * _PHASES))
    for k in range(_PHASES):
        stresses = principal_stresses(_at_phase(rows, np.array(k * step)))
        sampled[:, k], sampled[:, k + _PHASES] = stresses[:, 0], -stresses[:, 2]
    # No maximum can exceed its nearest sample by more than a cosine does.
    promising = sampled >= np.cos(step / 2) * sampled.max(axis=1, keepdims=True)
    rising = sampled > np.roll(sampled, 1, axis=1)
    promising &= rising & ~np.roll(rising, -1, axis=1)
    promising[np.arange(len(rows)), sampled.argmax(axis=1)] = True
    row, sample = np.nonzero(promising)
    phase = _climb(rows[row], sample * step, step)
    return phase[_best_of_each(row, equivalent(_at_phase(rows[row], phase), "principal"))]


def _climb(rows: Array, phase: Array, step: float) -> Array:
    """Move to the top of a parabola through three ever closer phases."""
    for width in step * np.array([1, 0.25, 0.02]):
        before, here, after = (
            equivalent(_at_phase(rows, phase + shift), "principal") for shift in (-width, 0, width)
        )
        bend = np.maximum(2 * here - before - after, np.abs(after - before) / 4)
        phase = phase + width * (after - before) / np.maximum(2 * bend, np.finfo(float).tiny)
    return phase


def _best_of_each(group: Indices, values: Array) -> Indices:
    order = np.lexsort((-values, group))
    return order[np.unique(group[order], return_index=True)[1]]
