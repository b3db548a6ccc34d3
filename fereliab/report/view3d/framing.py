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
_MOST_NODES_SHOWN = 12_000


@dataclass(frozen=True, eq=False)
class Opening:
    """A block around the worst spot."""

    box: Box
    front: float
    """Where it is cut, along the box's last axis: all but through the spot."""
    camera: Array


def usual_camera(points: Array, outward: Array | None = None) -> Array:
    """The part lies along its longest side and on its shortest, with ``outward`` in front."""
    if is_flat(points):
        return np.eye(3)
    thin, middle, long = np.eye(3)[np.argsort(np.ptp(points, axis=0), kind="stable")]
    outward = np.array([1.0, -1.0, 1.0]) if outward is None else outward
    up, front, side = (_towards(axis, outward) for axis in (thin, middle, long))
    return looking(0.75 * up + 0.8 * front + 0.45 * side, up)


def opening(view_data: ViewData) -> Opening:
    """The cut holds the path into the part, and lies across the largest principal stress."""
    if not len(view_data.spots):
        raise InputError("There is no hot spot to cut open, because the result has no stress.")
    mesh, spot, (inward, half) = view_data.mesh, view_data.spots[0], _surroundings(view_data)
    if rays := view_data.rays:
        inward, half = rays.direction, _RADII_SHOWN * rays.radius
    axes = camera = np.eye(3)
    if not is_flat(mesh.points):
        normal = _cut_normal(view_data, inward, half)
        squared = np.eye(3) - np.outer(normal, normal)
        squared = squared[np.linalg.norm(squared, axis=1) > 0.6]
        up = _unit(_towards(squared[np.abs(squared @ inward).argmax()], -inward))
        axes = looking(normal, up)
        camera = looking(normal + 0.45 * up + 0.6 * _towards(axes[0], -inward), up)
    low, high = 0.4 * (axes @ inward) + np.array([[-1], [1]])
    if len(mesh.points) > _MOST_NODES_SHOWN:
        local = (mesh.points - spot) @ axes.T
        sizes = np.maximum(local / low, local / high).max(axis=1)
        half = min(half, np.partition(sizes, _MOST_NODES_SHOWN)[_MOST_NODES_SHOWN]) or half
    # The cut passes just behind the spot, since it often lies exactly between two elements.
    front = -1e-4 * half if mesh.cells and mesh.dimension == 3 else 1e-4 * half
    return Opening(Box(spot, axes, half * low, half * high), front, camera)


def _surroundings(view_data: ViewData) -> tuple[Array, float]:
    """At the worst spot: the direction into the part, and how far around it is worth showing."""
    offsets = view_data.mesh.points - view_data.spots[0]
    distances = np.linalg.norm(offsets, axis=1)
    count = min(_NEIGHBOURS, len(offsets) - 1)
    near = np.partition(distances, count)[count]
    half, inward = max(_SIZE_SHOWN * extent(offsets), near), offsets[distances <= near].mean(axis=0)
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


def is_flat(points: Array) -> bool:
    return bool(np.ptp(points[:, 2]) == 0)


def _towards(axis: Array, direction: Array) -> Array:
    return -axis if axis @ direction < -1e-6 else axis


def looking(eye: Array, up: Array) -> Array:
    right = _unit(np.cross(up, eye))
    return np.array([right, np.cross(_unit(eye), right), _unit(eye)])


def _unit(vector: Array) -> Array:
    return vector / np.linalg.norm(vector)
