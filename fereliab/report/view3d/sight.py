"""From where a point of a surface can be seen, and from where it is seen best."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from fereliab.arrays import Array, Mask
from fereliab.report.view3d.surface import SurfaceMesh
from fereliab.stress.rays import Surface, unit

_RINGS = 16
"""Of directions from pole to pole, each with twice as many around."""
_SMALL = 0.07
"""What spans less of an angle is taken to block the direction nearest to it."""
_ENOUGH_ROOM = np.radians(25)
_GRAZING = 0.3
_NEIGHBOURS = 6


@dataclass(frozen=True, eq=False)
class Sight:
    is_clear: Mask
    """For each direction of the grid, whether nothing stands in its way."""
    normal: Array
    """Out of the surface; zeros where there is none."""

    @classmethod
    def of(cls, surface: SurfaceMesh, node: int) -> "Sight":
        grid, rows = _grid()[0], np.flatnonzero(surface.nodes == node)
        is_clear, normal = np.zeros(len(grid), dtype=bool), np.zeros(3)
        if not len(rows):
            return cls(is_clear, normal)
        offsets = surface.points - surface.points[rows[0]]
        offsets[_squares(offsets) < 1e-16 * _squares(offsets).max()] = 0  # copies of the node
        if not len(surface.triangles):
            return cls(_past_points(offsets[offsets.any(axis=1)]), normal)
        first, second, third = (offsets[column] for column in surface.triangles.T)
        own, middles = (surface.triangles == rows[0]).any(axis=1), (first + second + third) / 3
        if not own.any():
            return cls(is_clear, normal)
        normal = unit(unit(np.cross(second[own] - first[own], third[own] - first[own])).sum(axis=0))
        sizes = np.maximum(_squares(second - first), _squares(third - first))
        is_large = sizes > _SMALL**2 * _squares(middles)
        large = offsets[surface.triangles[is_large & ~own]]
        is_clear = np.isinf(Surface(large).distance(grid))
        is_clear[_nearest(middles[~is_large])] = False
        return cls(is_clear, normal)

    def cut(self, normal: Array, height: float, slack: float) -> "Sight":
        """When a plane cuts the part, and the point lies so far ahead of it."""
        if height < -slack:
            return self
        return Sight((_grid()[0] @ normal > 0) & (height <= slack), normal)

    def sees(self, eye: Array) -> bool:
        return bool(self.is_clear[_nearest(eye[None])[0]])

    def best(self, usual: Array) -> Array | None:
        """The direction that faces the surface, has room about it and lies near the ``usual``."""
        grid, angles = _grid()
        room = np.where(self.is_clear, np.pi, angles).min(axis=1)
        facing = grid @ self.normal if self.normal.any() else np.ones(len(grid))
        scores = 1.5 * np.minimum(room / _ENOUGH_ROOM, 1) + np.minimum(facing, 0.8) + grid @ usual
        scores[~self.is_clear | (facing < _GRAZING)] = -np.inf
        # In a cloud, a line of sight between the rows of points shows nothing.
        is_good = np.isfinite(scores) & (self.normal.any() | (room > _ENOUGH_ROOM / 2))
        return grid[np.where(is_good, scores, -np.inf).argmax()] if is_good.any() else None


def _past_points(offsets: Array) -> Mask:
    """Each point of a cloud stands for a ball that reaches most of the way to the next."""
    distances = np.linalg.norm(offsets, axis=1)
    radius = 0.6 * np.sort(distances)[:_NEIGHBOURS].mean() if len(offsets) else 0.0
    sines = np.minimum(radius / distances, 0.7)
    is_large = sines > _SMALL
    cosines = _grid()[0] @ unit(offsets[is_large]).T
    is_clear = np.asarray((cosines < np.sqrt(1 - sines[is_large] ** 2)).all(axis=1))
    is_clear[_nearest(offsets[~is_large])] = False
    return is_clear


@cache
def _grid() -> tuple[Array, Array]:
    """The directions, and the angles between them."""
    polar, around = (np.indices((_RINGS, 2 * _RINGS)).reshape(2, -1) + 0.5) * np.pi / _RINGS
    across = np.sin(polar) * np.exp(1j * around)
    grid = np.column_stack([across.real, across.imag, np.cos(polar)])
    return grid, np.arccos(np.clip(grid @ grid.T, -1, 1))


def _nearest(directions: Array) -> Array:
    x, y, z = directions.T
    polar, around = np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)
    ring, step = np.floor(np.array([polar, around]) * _RINGS / np.pi).astype(int)
    return np.asarray(2 * _RINGS * np.minimum(ring, _RINGS - 1) + step % (2 * _RINGS))


def _squares(vectors: Array) -> Array:
    return np.asarray(np.vecdot(vectors, vectors))
