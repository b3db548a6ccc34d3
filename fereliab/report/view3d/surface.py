"""A coloured surface of triangles, and how to make it small enough for a page."""

import math
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import numpy as np

from fereliab.arrays import Array, Indices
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
    triangles: Indices
    facets: Indices
    """For each triangle, the number of the element's face that it belongs to."""
    fields: dict[str, ContourField]
    is_thinned: bool = False

    @property
    def size(self) -> int:
        """In bytes, at four for each number."""
        columns = sum(1 if field.shift is None else 4 for field in self.fields.values())
        return 4 * ((3 + columns) * len(self.points) + 4 * len(self.triangles))


def skin(mesh: Mesh) -> Pieces:
    """What can be seen of a mesh: its outer faces or, in 2-D, its elements."""
    if mesh.dimension == 2:
        return [(block.type, block.nodes) for block in mesh.blocks()]
    return [(CELL_TYPES[name], faces.nodes) for name, faces in mesh.boundary.items()]


def outer_surface(mesh: Mesh, fields: dict[str, ContourField]) -> SurfaceMesh:
    if not mesh.cells:
        return cloud(mesh.points, fields)
    split = [nodes[:, simplices(cell.reference)] for cell, nodes in skin(mesh)]
    per_face = np.concatenate([np.full(len(faces), faces.shape[1]) for faces in split])
    triangles = np.concatenate([faces.reshape(-1, 3) for faces in split])
    used = np.bincount(triangles.ravel(), minlength=len(mesh.points)) > 0
    nodes = np.flatnonzero(used)
    return SurfaceMesh(
        mesh.points[nodes],
        (np.cumsum(used) - 1)[triangles],
        np.repeat(np.arange(len(per_face)), per_face),
        {key: field.at(nodes) for key, field in fields.items()},
    )


def cloud(points: Array, fields: dict[str, ContourField]) -> SurfaceMesh:
    return SurfaceMesh(points, np.empty((0, 3), dtype=int), np.empty(0, dtype=int), fields)


def simplices(points: Array) -> Indices:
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
    return cell.shape(lattice / divisions), simplices(lattice)


def thinned(surface: SurfaceMesh, most_bytes: int) -> SurfaceMesh:
    """The surface with points merged in ever larger boxes, until it is small enough."""
    box, small = 0.3 * extent(surface.points) / math.sqrt(len(surface.points)), surface
    while small.size > most_bytes:
        box *= 1.1 * math.sqrt(small.size / most_bytes)
        small = _merged(surface, box or 1.0)
    return small


def _merged(surface: SurfaceMesh, box: float) -> SurfaceMesh:
    """Each box takes the values of its most stressed point, so that no peak is lost."""
    cells = ((surface.points - surface.points.min(axis=0)) / box).astype(np.int64)
    _, group = np.unique(np.ravel_multi_index(cells.T, cells.max(axis=0) + 1), return_inverse=True)
    counts = np.bincount(group)
    points = np.column_stack([np.bincount(group, axis) / counts for axis in surface.points.T])
    values, highest = next(iter(surface.fields.values())).values, np.full(len(counts), -np.inf)
    np.maximum.at(highest, group, values)
    leaders, candidates = np.empty_like(counts), np.flatnonzero(values == highest[group])
    leaders[group[candidates]] = candidates
    triangles = group[surface.triangles]
    triangles = triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]
    return replace(
        surface,
        points=points,
        triangles=triangles,
        facets=np.zeros(len(triangles), dtype=int),
        fields={key: field.at(leaders) for key, field in surface.fields.items()},
        is_thinned=True,
    )
