"""The surface of the block that a box cuts out of a mesh.

A vertex is a row of its position and its value, so that cutting interpolates both at once.
"""

from dataclasses import dataclass, replace

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.mesh.core import Mesh
from fereliab.report.view3d.fields import ContourField, Scale
from fereliab.report.view3d.surface import Pieces, SurfaceMesh, cloud, skin, subdivision

_TRIANGLES = 4000
"""Roughly how finely the skin and each cut face are divided."""
_MOST_DIVISIONS = 6
# By the number of a simplex's corners that are inside, which come first: the triangles that
# result, as the edges on which their vertices lie. An edge from a corner to itself is that corner.
_CLIPPED = {
    1: [[(0, 0), (0, 1), (0, 2)]],
    2: [[(0, 0), (1, 1), (1, 2)], [(0, 0), (1, 2), (0, 2)]],
    3: [[(0, 0), (1, 1), (2, 2)]],
}
_SLICED = {
    1: [[(0, 1), (0, 2), (0, 3)]],
    2: [[(0, 2), (0, 3), (1, 3)], [(0, 2), (1, 3), (1, 2)]],
    3: [[(0, 3), (1, 3), (2, 3)]],
}

Simplices = tuple[Array, Indices]
"""Vertices with the axes (simplices, corners, 4), and the facet that each simplex belongs to."""


@dataclass(frozen=True, eq=False)
class Box:
    origin: Array
    axes: Array
    """Three orthonormal rows."""
    low: Array
    high: Array

    def beyond(self, points: Array) -> Array:
        """How far points lie outside each of the six sides, along a new last axis."""
        local = (points[..., :3] - self.origin) @ self.axes.T
        return np.concatenate([self.low - local, local - self.high], axis=-1)


def cut_out(mesh: Mesh, field: ContourField, box: Box) -> SurfaceMesh:
    """The block, with its own colour scale."""
    outside = np.packbits(box.beyond(mesh.points) > 0, axis=1, bitorder="little")[:, 0]
    if mesh.cells:
        vertices, facets = _faces(mesh, np.column_stack([mesh.points, field.values]), box, outside)
        points, values = vertices[..., :3].reshape(-1, 3), vertices[..., 3].ravel()
        surface = SurfaceMesh(points, np.arange(len(points)).reshape(-1, 3), facets, {})
    else:
        surface, values = cloud(mesh.points[outside == 0], {}), field.values[outside == 0]
    # Shape functions overshoot between the nodes, and the peak is a nodal value.
    within = np.clip(values, field.scale.low, field.scale.high)
    own = Scale.spanning(within, "", "")
    scale = (
        field.scale if field.scale.logarithmic else replace(field.scale, low=own.low, high=own.high)
    )
    return replace(surface, fields={"cut": ContourField(field.name, scale, values)})


def _faces(mesh: Mesh, nodal: Array, box: Box, outside: Indices) -> Simplices:
    """``outside`` has a bit for each side of the box that a node lies beyond."""

    def reaching(pieces: Pieces) -> Pieces:
        return [(cell, rows[np.bitwise_and.reduce(outside[rows], 1) == 0]) for cell, rows in pieces]

    found = [_clip_to(box, _split(reaching(skin(mesh)), nodal, 3), range(6))]
    solids = reaching([(b.type, b.nodes) for b in mesh.blocks()]) if mesh.dimension == 3 else []
    for side in range(6 if solids else 0):
        crossed = [(cell, rows[(outside[rows] >> side & 1).any(axis=1)]) for cell, rows in solids]
        tetrahedra = _split(crossed, nodal, 4)
        face = _cut(tetrahedra, box.beyond(tetrahedra[0])[..., side], _SLICED)
        found.append(_clip_to(box, face, {*range(6)} - {side}))
    numbered = [(corners, len(found) * facets + n) for n, (corners, facets) in enumerate(found)]
    return _joined(numbered)


def _split(pieces: Pieces, nodal: Array, corners: int) -> Simplices:
    count = sum(len(rows) for _, rows in pieces)
    divisions = int(np.clip(np.sqrt(_TRIANGLES / 2 / max(count, 1)), 1, _MOST_DIVISIONS))
    parts: list[Simplices] = []
    start = 0
    for cell, rows in pieces:
        shapes, simplices = subdivision(cell, divisions)
        vertices = (shapes @ nodal[rows])[:, simplices].reshape(-1, corners, 4)
        parts.append((vertices, start + np.repeat(np.arange(len(rows)), len(simplices))))
        start += len(rows)
    return _joined(parts)


def _clip_to(box: Box, triangles: Simplices, sides: range | set[int]) -> Simplices:
    for side in sides:
        triangles = _cut(triangles, box.beyond(triangles[0])[..., side], _CLIPPED)
    return triangles


def _cut(simplices: Simplices, beyond: Array, patterns: dict[int, list]) -> Simplices:
    vertices, facets = simplices
    inside, parts = (beyond <= 0).sum(axis=1), []
    for count, triangles in patterns.items():
        rows = np.flatnonzero(inside == count)[:, None]
        order = np.argsort(beyond[rows[:, 0]], axis=1)
        corner, height = vertices[rows, order], beyond[rows, order]
        for first, second in np.transpose(triangles, (0, 2, 1)):
            rise = height[:, second] - height[:, first]
            share = np.divide(-height[:, first], rise, out=np.zeros_like(rise), where=rise > 0)
            start, end = corner[:, first], corner[:, second]
            parts.append((start + share[..., None] * (end - start), facets[rows[:, 0]]))
    return _joined(parts)


def _joined(parts: list[Simplices]) -> Simplices:
    vertices, facets = zip(*parts, strict=True)
    return np.concatenate(vertices), np.concatenate(facets)
