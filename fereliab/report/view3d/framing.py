"""Where to stand to see the worst hot spot, and where to cut it open.

A camera is three rows: the directions to the right, upwards and towards the eye.
"""

from dataclasses import dataclass

import numpy as np

from fereliab.arrays import Array
from fereliab.errors import InputError
from fereliab.mesh.geometry import extent
from fereliab.report.view3d.cutting import Box
from fereliab.report.view3d.view_data import ViewData
from fereliab.stress.invariants import as_matrix

_NEIGHBOURS = 60
_RADII_SHOWN = 1.8
_SIZE_SHOWN = 0.04
_MOST_NODES_SHOWN = 20_000


@dataclass(frozen=True, eq=False)
class Opening:
    """A block around the worst spot. The box's last side passes through the spot."""

    box: Box
    camera: Array


def whole_camera(view_data: ViewData) -> Array:
    """The part lies along its longest side and on its shortest, with the worst spot in front."""
    points = view_data.mesh.points
    if _is_flat(points):
        return np.eye(3)
    thin, middle, long = np.eye(3)[np.argsort(np.ptp(points, axis=0), kind="stable")]
    outward = -_surroundings(view_data)[0] if len(view_data.spots) else np.array([1.0, -1.0, 1.0])
    up, front, side = (_towards(axis, outward) for axis in (thin, middle, long))
    return _camera(0.75 * up + 0.8 * front + 0.45 * side, up)


def opening(view_data: ViewData) -> Opening:
    """The cut holds the path into the part, and lies across the largest principal stress."""
    if not len(view_data.spots):
        raise InputError("There is no hot spot to cut open, because the result has no stress.")
    spot, (inward, half) = view_data.spots[0], _surroundings(view_data)
    if rays := view_data.rays:
        inward, half = rays.direction, _RADII_SHOWN * rays.radius
    if _is_flat(view_data.mesh.points):
        middle = 0.4 * half * inward
        return Opening(Box(spot, np.eye(3), middle - half, middle + half), np.eye(3))
    normal = _cut_normal(view_data, inward, half)
    squared = np.eye(3) - np.outer(normal, normal)
    squared = squared[np.linalg.norm(squared, axis=1) > 0.6]
    up = _unit(_towards(squared[np.abs(squared @ inward).argmax()], -inward))
    axes = _camera(normal, up)
    middle = 0.4 * half * (axes @ inward)
    # The cut passes just behind the spot, since it often lies exactly between two elements.
    front = -1e-4 * half if view_data.mesh.cells else 1e-4 * half
    box = Box(spot, axes, np.append(middle[:2] - half, -half), np.append(middle[:2] + half, front))
    return Opening(box, _camera(normal + 0.45 * up + 0.6 * _towards(axes[0], -inward), up))


def _surroundings(view_data: ViewData) -> tuple[Array, float]:
    """At the worst spot: the direction into the part, and how far around it is worth showing."""
    offsets = view_data.mesh.points - view_data.spots[0]
    distances = np.linalg.norm(offsets, axis=1)
    near, far = (min(count, len(offsets) - 1) for count in (_NEIGHBOURS, _MOST_NODES_SHOWN))
    order = np.argpartition(distances, [near, far])
    half = np.clip(_SIZE_SHOWN * extent(offsets), distances[order[near]], distances[order[far]])
    inward = offsets[distances <= distances[order[near]]].mean(axis=0)
    is_clear = np.linalg.norm(inward) > 1e-6 * half
    return _unit(inward) if is_clear else np.array([0.0, -1.0, 0.0]), float(half) or 1.0


def _cut_normal(view_data: ViewData, inward: Array, half: float) -> Array:
    """It points to the side with less material, which is the one taken away."""
    candidates = np.eye(3)
    if view_data.tensor is not None:
        stresses, directions = np.linalg.eigh(as_matrix(view_data.tensor))
        candidates = directions.T[np.argsort(-np.abs(stresses))]
    across = candidates - np.outer(candidates @ inward, inward)
    normal = _unit(across[np.linalg.norm(across, axis=1) > 0.5][0])
    offsets = view_data.mesh.points - view_data.spots[0]
    ahead = offsets @ normal
    weights = 1 / (1 + (np.linalg.norm(offsets, axis=1) / half) ** 6)
    return -normal if weights @ np.tanh(10 * ahead / half) > 0 else normal


def _is_flat(points: Array) -> bool:
    return bool(np.ptp(points[:, 2]) == 0)


def _towards(axis: Array, direction: Array) -> Array:
    return -axis if axis @ direction < -1e-6 else axis


def _camera(eye: Array, up: Array) -> Array:
    right = _unit(np.cross(up, eye))
    return np.array([right, np.cross(_unit(eye), right), _unit(eye)])


def _unit(vector: Array) -> Array:
    return vector / np.linalg.norm(vector)
