"""The block that a box cuts out of a mesh. assets/cutting.js does the same as the cut is moved.

A vertex is a row of its position and its value, so that cutting interpolates both at once.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.mesh.core import Mesh
from fereliab.report.view3d.fields import ContourField, Scale
from fereliab.report.view3d.surface import Pieces, SurfaceMesh, cloud, simplices, skin, subdivision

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


class DividedCells(NamedTuple):
    """Faces or elements of one type, and how each is split into triangles or tetrahedra."""

    rows: Indices
    shapes: Array
    """The shape functions at the points of a lattice in the cell."""
    simplices: Indices


@dataclass(frozen=True, eq=False)
class CutBlock:
    """What of a mesh reaches into a box. The box's last side can move, and starts at ``front``."""

    box: Box
    front: float
    nodes: SurfaceMesh
    """A cloud, with the colour scales of the block's own values."""
    cells: list[DividedCells]

    @classmethod
    def of(cls, mesh: Mesh, fields: dict[str, ContourField], box: Box, front: float) -> "CutBlock":
        outside = _outside(box, mesh.points)
        solids = [(b.type, b.nodes) for b in mesh.blocks()] if mesh.dimension == 3 else []
        groups: list[Pieces] = [
            [(cell, rows[np.bitwise_and.reduce(outside[rows], 1) == 0]) for cell, rows in pieces]
            for pieces in (skin(mesh), solids)
        ]
        used = [rows.ravel() for pieces in groups for _, rows in pieces]
        nodes, cells = np.unique(np.concatenate([np.flatnonzero(outside == 0), *used])), []
        for pieces, power in zip(groups, (1, 2 / 3), strict=True):
            count = max(sum(len(rows) for _, rows in pieces), 1) ** power
            divisions = int(np.clip(np.sqrt(_TRIANGLES / 2 / count), 1, _MOST_DIVISIONS))
            cells += [
                DividedCells(np.searchsorted(nodes, rows), *subdivision(cell, divisions))
                for cell, rows in pieces
                if len(rows)
            ]
        within = cloud(mesh.points, fields).at(nodes)
        fields = {key: _rescaled(field) for key, field in within.fields.items()}
        return cls(box, front, replace(within, fields=fields), cells)

    def surface(self, eye: Array) -> SurfaceMesh:
        """Cut at the ``front``, with the first field and without the sides turned from the eye."""
        box = replace(self.box, high=np.append(self.box.high[:2], self.front))
        outside, field = _outside(box, self.nodes.points), self.nodes.first
        if not self.cells:
            return self.nodes.at(np.flatnonzero(outside == 0))
        nodal, found = np.column_stack([self.nodes.points, field.values]), [np.empty((0, 3, 4))]
        for cells in self.cells:
            if cells.simplices.shape[1] == 3:
                found.append(_clip_to(box, _split(cells, nodal), range(6)))
                continue
            for side in np.flatnonzero(np.vstack([-box.axes, box.axes]) @ eye > 0):
                crossed = cells.rows[(outside[cells.rows] >> side & 1).any(axis=1)]
                tetrahedra = _split(cells._replace(rows=crossed), nodal)
                face = _cut(tetrahedra, box.beyond(tetrahedra)[..., side], _SLICED)
                found.append(_clip_to(box, face, {*range(6)} - {side}))
        vertices = np.concatenate(found).reshape(-1, 4)
        field = replace(field, values=vertices[:, 3], exact=None)
        triangles = np.arange(len(vertices)).reshape(-1, 3)
        return replace(cloud(vertices[:, :3], {"cut": field}), triangles=triangles)


def behind_plane(mesh: Mesh, nodal: Array, normal: Array, origin: Array) -> Array:
    """The skin behind a plane and the face that it cuts, as vertices (triangles, 3, 4).

    ``nodal`` holds a vertex for each node. VTK's own cut of a quadratic brick makes up values.
    """
    found = [
        (nodal[rows[:, simplices(cell)].reshape(-1, 3)], _CLIPPED) for cell, rows in skin(mesh)
    ]
    is_ahead = (nodal[:, :3] - origin) @ normal > 0
    for cell, rows, _ in mesh.blocks() if mesh.dimension == 3 else []:
        crossed = rows[is_ahead[rows].any(axis=1) & ~is_ahead[rows].all(axis=1)]
        found.append((_split(DividedCells(crossed, *subdivision(cell, 2)), nodal), _SLICED))
    return np.concatenate([_cut(v, (v[..., :3] - origin) @ normal, how) for v, how in found])


def _outside(box: Box, points: Array) -> Indices:
    """A bit for each side of the box that a point lies beyond."""
    return np.packbits(box.beyond(points) > 0, axis=1, bitorder="little")[:, 0]


def _rescaled(field: ContourField) -> ContourField:
    if (scale := field.scale).logarithmic:
        return field
    own = Scale.spanning(np.clip(field.values, scale.low, scale.high), "", "")
    remark = field.remark if field.values.max() > scale.high else ""
    return replace(field, scale=replace(scale, low=own.low, high=own.high), remark=remark)


def _split(cells: DividedCells, nodal: Array) -> Array:
    """Vertices with the axes (simplices, corners, 4)."""
    lattice, values = cells.shapes @ nodal[cells.rows], nodal[cells.rows, 3:]
    # Shape functions overshoot between the nodes, and the peak is a nodal value.
    lattice[..., 3] = lattice[..., 3].clip(values.min(axis=1), values.max(axis=1))
    return np.asarray(lattice[:, cells.simplices].reshape(-1, cells.simplices.shape[1], 4))


def _clip_to(box: Box, triangles: Array, sides: range | set[int]) -> Array:
    for side in sides:
        triangles = _cut(triangles, box.beyond(triangles)[..., side], _CLIPPED)
    return triangles


def _cut(vertices: Array, beyond: Array, patterns: dict[int, list]) -> Array:
    inside, parts = (beyond <= 0).sum(axis=1), []
    for count, triangles in patterns.items():
        rows = np.flatnonzero(inside == count)[:, None]
        order = np.argsort(beyond[rows[:, 0]], axis=1)
        corner, height = vertices[rows, order], beyond[rows, order]
        for first, second in np.transpose(triangles, (0, 2, 1)):
            rise = height[:, second] - height[:, first]
            share = np.divide(-height[:, first], rise, out=np.zeros_like(rise), where=rise > 0)
            start, end = corner[:, first], corner[:, second]
            parts.append(start + share[..., None] * (end - start))
    return np.concatenate(parts)
