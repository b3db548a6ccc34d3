"""A coloured surface of triangles, and how to make it small enough for a page."""

import math
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from fereliab.arrays import Array, Indices, Mask
from fereliab.mesh.cells import CELL_TYPES, CellType
from fereliab.mesh.core import Mesh
from fereliab.mesh.geometry import extent
from fereliab.report.view3d.fields import ContourField

Pieces = list[tuple[CellType, Indices]]
"""Cells of several types, each type with its rows of nodes."""

_SIMPLEX_AXES = {"triangle": 2, "wedge": 2, "tetra": 3}


@dataclass(frozen=True, eq=False)
class SurfaceMesh:
    """Without triangles it is a point cloud."""

    points: Array
    nodes: Indices
    """For each point, the node of the mesh whose values it has."""
    triangles: Indices
    facets: Indices
    """For each triangle, the number of the element's face that it belongs to."""
    fields: dict[str, ContourField]
    lid: Mask | None = None
    """The triangles or, of a cloud, the points that are taken off to cut the part open."""
    is_thinned: bool = False

    @property
    def size(self) -> int:
        """In bytes, at four for each number."""
        columns = sum(
            1 + 3 * (one.shift is not None) + (one.exact is not None)
            for one in self.fields.values()
        )
        return 4 * ((4 + columns) * len(self.points) + 4 * len(self.triangles))

    @property
    def first(self) -> ContourField:
        return next(iter(self.fields.values()))

    @property
    def drawn(self) -> Array:
        """The points, in the shape of the first field."""
        return self.points if self.first.shift is None else self.points + self.first.shift

    def at(self, rows: Indices) -> "SurfaceMesh":
        """These points, for which the triangles have yet to be renumbered."""
        fields = {key: field.at(rows) for key, field in self.fields.items()}
        return replace(self, points=self.points[rows], nodes=self.nodes[rows], fields=fields)

    def opened(self) -> "SurfaceMesh":
        """Without its lid."""
        if (lid := self.lid) is None:
            return self
        if not len(self.triangles):
            return replace(self.at(np.flatnonzero(~lid)), lid=None)
        return replace(self, triangles=self.triangles[~lid], facets=self.facets[~lid], lid=None)


def skin(mesh: Mesh) -> Pieces:
    """What can be seen of a mesh: its outer faces or, in 2-D, its elements."""
    if mesh.dimension == 2:
        return [(block.type, block.nodes) for block in mesh.blocks()]
    return [(CELL_TYPES[name], faces.nodes) for name, faces in mesh.boundary.items()]


def outer_surface(
    mesh: Mesh, fields: dict[str, ContourField], ahead: Array | None = None
) -> SurfaceMesh:
    """The lid is made of the elements whose nodes lie ``ahead`` of a cut, on the average."""
    every = cloud(mesh.points, fields)
    if not mesh.cells:
        return every if ahead is None else replace(every, lid=ahead > 0)
    halves = [mesh] if ahead is None else [_half(mesh, ahead, side) for side in (False, True)]
    split = [
        (nodes[:, simplices(cell)], is_lid)
        for is_lid, half in enumerate(halves)
        for cell, nodes in skin(half)
    ]
    per_face = np.concatenate([np.full(len(faces), faces.shape[1]) for faces, _ in split])
    triangles = np.concatenate([faces.reshape(-1, 3) for faces, _ in split])
    lid = np.concatenate([np.full(faces.size // 3, bool(is_lid)) for faces, is_lid in split])
    used = np.bincount(triangles.ravel(), minlength=len(mesh.points)) > 0
    return replace(
        every.at(np.flatnonzero(used)),
        triangles=(np.cumsum(used) - 1)[triangles],
        facets=np.repeat(np.arange(len(per_face)), per_face),
        lid=lid if lid.any() and not lid.all() else None,
    )


def left_behind(mesh: Mesh, ahead: Array) -> Mask:
    """The nodes that stay when the lid is taken off."""
    if not mesh.cells:
        return ahead <= 0
    stay = np.zeros(len(ahead), dtype=bool)
    for rows in _half(mesh, ahead, False).cells.values():
        stay[rows] = True
    return stay


def _half(mesh: Mesh, ahead: Array, side: bool) -> Mesh:
    cells = {k: rows[(ahead[rows].mean(axis=1) > 0) == side] for k, rows in mesh.cells.items()}
    return Mesh(mesh.points, {name: rows for name, rows in cells.items() if len(rows)})


def cloud(points: Array, fields: dict[str, ContourField]) -> SurfaceMesh:
    nothing = np.empty((0, 3), dtype=int)
    return SurfaceMesh(points, np.arange(len(points)), nothing, nothing[:, 0], fields)


def joined(surfaces: list[SurfaceMesh]) -> SurfaceMesh:
    """As one, without a lid. They hold the same fields."""

    def gathered(parts: list[Any], name: str) -> Any:
        arrays = [getattr(one, name) for one in parts]
        return None if arrays[0] is None else np.concatenate(arrays)

    fields = {}
    for key, field in surfaces[0].fields.items():
        parts = [one.fields[key] for one in surfaces]
        fields[key] = replace(
            field, **{k: gathered(parts, k) for k in ("values", "shift", "exact")}
        )
    starts = np.cumsum([0, *(len(one.points) for one in surfaces[:-1])])
    triangles = np.vstack([one.triangles + k for one, k in zip(surfaces, starts, strict=True)])
    points, nodes, facets = (gathered(surfaces, name) for name in ("points", "nodes", "facets"))
    return SurfaceMesh(points, nodes, triangles, facets, fields)


def simplices(cell: CellType) -> Indices:
    """Triangles between the nodes of a face, which turn as it does."""
    triangles = _filling(cell.reference)
    corners = cell.reference[triangles]
    is_reversed = np.linalg.det(corners[:, 1:] - corners[:, :1]) < 0
    return np.where(is_reversed[:, None], triangles[:, ::-1], triangles)


def _filling(points: Array) -> Indices:
    """Triangles or tetrahedra that fill a reference cell, with corners at these points of it."""
    from scipy.spatial import Delaunay

    if len(points) == points.shape[1] + 1:
        return np.arange(len(points))[None]
    return np.asarray(Delaunay(points).simplices)


@cache
def subdivision(cell: CellType, divisions: int) -> tuple[Array, Indices]:
    """The shape functions on a lattice in the cell, and the simplices between its points."""
    lattice = np.array(list(product(range(divisions + 1), repeat=cell.dimension)))
    lattice = lattice[lattice[:, : _SIMPLEX_AXES.get(cell.linear, 0)].sum(axis=1) <= divisions]
    return cell.shape(lattice / divisions), _filling(lattice)


def thinned(surface: SurfaceMesh, most_bytes: int, kept: Indices) -> SurfaceMesh:
    """With points merged in ever larger boxes, until it is small enough. ``kept`` nodes stay."""
    box, small = 0.3 * extent(surface.points) / math.sqrt(len(surface.points)), surface
    while small.size > most_bytes:
        box *= 1.1 * math.sqrt(small.size / most_bytes)
        small = _merged(surface, box or 1.0, kept)
    return small


def _merged(surface: SurfaceMesh, box: float, kept: Indices) -> SurfaceMesh:
    """Each box becomes its most stressed node, so no peak is lost and no value is made up."""
    cells = ((surface.points - surface.points.min(axis=0)) / box).astype(np.int64)
    keys, own = np.ravel_multi_index(cells.T, cells.max(axis=0) + 1), np.isin(surface.nodes, kept)
    keys[own] = -1 - np.arange(own.sum())
    boxes, group = np.unique(keys, return_inverse=True)
    values, highest = surface.first.values, np.full(len(boxes), -np.inf)
    np.maximum.at(highest, group, values)
    leaders, candidates = np.empty_like(boxes), np.flatnonzero(values == highest[group])
    leaders[group[candidates]] = candidates
    triangles, lid = group[surface.triangles], surface.lid
    is_left = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
    return replace(
        surface.at(leaders),
        triangles=triangles[is_left],
        facets=np.zeros(is_left.sum(), dtype=int),
        lid=None if lid is None else lid[is_left if len(triangles) else leaders],
        is_thinned=True,
    )
