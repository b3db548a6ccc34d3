"""The rest of a part, of which the model is a sector, a mirrored share or a section.

A placement is a matrix of 4 by 4 that takes ``[x, y, z, 1]`` to its copy.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from fereliab.arrays import Array
from fereliab.mesh.core import Mesh
from fereliab.mesh.facets import turn_about
from fereliab.mesh.geometry import extent
from fereliab.report.view3d.fields import ContourField
from fereliab.report.view3d.surface import SurfaceMesh, cloud, thinned
from fereliab.stress.rays import unit

_MOST_SECTORS = 720
_FITS = 1e-3
_MOST_DRAWN = 40_000_000
"""In bytes of surface. Beyond that, the copies are thinned."""
_MOST_STORED = 1_000_000
_STEPS, _STEP = 54, np.radians(5)
"""A section is swept three quarters of the way round, so that it can still be seen."""


@dataclass(frozen=True, eq=False)
class Repeat:
    surface: SurfaceMesh
    placements: Array

    def flattened(self) -> SurfaceMesh:
        """All the copies as one surface."""
        surface, count = self.surface, len(self.placements)
        turns, size = self.placements[:, :3, :3].mT, len(surface.points)
        every = surface.at(np.tile(np.arange(size), count))
        fields = {
            key: replace(every.fields[key], shift=(field.shift @ turns).reshape(-1, 3))
            for key, field in surface.fields.items()
            if field.shift is not None
        }
        return replace(
            every,
            points=(surface.points @ turns + self.placements[:, None, :3, 3]).reshape(-1, 3),
            triangles=(surface.triangles + size * np.arange(count)[:, None, None]).reshape(-1, 3),
            facets=np.tile(surface.facets, count),
            fields=every.fields | fields,
            lid=None,
        )


def placements(symmetry: Sequence[Mapping[str, Any]], middle: Array) -> Array:
    """Of the model, whose ``middle`` this is, and then of its copies.

    Between parallel mirrors a part could be of any length, so they make no copy.
    """
    (*ring, _), mirrors = _ring_and_mirrors(symmetry, middle)
    for mirror in mirrors:
        ring += [mirror @ one for one in ring]
    return np.array(ring)


def misfit(symmetry: Sequence[Mapping[str, Any]], points: Array, stress: Array | None) -> str:
    """A sentence, unless the copy that would follow a ring's last is the model again."""
    from scipy.spatial import KDTree

    (*ring, beyond), _ = _ring_and_mirrors(symmetry, points.mean(axis=0))
    again, near = points @ beyond[:3, :3].T + beyond[:3, 3], _FITS * extent(points)
    if np.abs(again - points).max() <= near or len(ring) == _MOST_SECTORS:
        return ""
    distances, nodes = KDTree(points).query(again, distance_upper_bound=near)
    if np.isfinite(distances).all() and (
        stress is None or np.abs(stress[nodes] - stress).max() <= 0.05 * stress.max()
    ):
        return ""
    return (
        f"The {len(ring)} sectors do not close into a whole part. That takes an angle that divides "
        "the circle and, for an odd number of mirror images, a sector that is itself symmetric."
    )


def _ring_and_mirrors(
    symmetry: Sequence[Mapping[str, Any]], middle: Array
) -> tuple[list[Array], list[Array]]:
    """The ring goes one copy further than there is room for."""
    moves, here = np.tile(np.eye(4), (len(symmetry), 1, 1)), np.append(middle, 1)
    for move, entry in zip(moves, symmetry, strict=True):
        move[:3, :3] = entry["turn"]
        move[:3, 3] = entry["pivot"] - move[:3, :3] @ entry["pivot"]
    turns = [move for move in moves if np.linalg.det(move) > 0]
    found = [(unit(move @ here - here), move) for move in moves if np.linalg.det(move) < 0]
    mirrors = [
        (normal, move)
        for k, (normal, move) in enumerate(found)
        if all(normal @ other > -0.9999 for other, _ in found)
        and all(normal @ other < 0.9999 for other, _ in found[:k])
    ]
    if not turns:
        pairs = combinations(found, 2)
        wedge = next((p for p in pairs if 0.02 < abs(p[0][0] @ p[1][0]) < 1 - 1e-6), None)
        ring = [np.eye(4)] * 2 if wedge is None else _around(*wedge)
        mirrors = [one for one in mirrors if all(one[1] is not cut for _, cut in wedge or [])]
    else:
        angle = np.arccos(np.clip((np.trace(turns[0][:3, :3]) - 1) / 2, -1, 1))
        ring = [np.linalg.matrix_power(turns[0], k) for k in range(_sectors(angle) + 1)]
    return ring, [mirror for _, mirror in mirrors]


def _around(first: tuple[Array, Array], second: tuple[Array, Array]) -> list[Array]:
    """Each sector is the mirror image of the one before."""
    ring = [np.eye(4)]
    for step in range(_sectors(np.arccos(-first[0] @ second[0]))):
        ring.append(ring[-1] @ (first, second)[step % 2][1])
    return ring


def _sectors(angle: float) -> int:
    """As many as fit without overlap, but for the rounding of the angle."""
    count = 2 * np.pi / max(angle, 1e-9)
    return min(int(count + min(_FITS * count, 0.5)), _MOST_SECTORS)


def rest_of_part(
    mesh: Mesh, fields: dict[str, ContourField], surface: SurfaceMesh, copies: Array
) -> list[Repeat]:
    """What is drawn beside the model's own ``surface``. ``copies`` are all its placements."""
    if mesh.idealisation != "axisymmetric" or not mesh.cells:
        return [_repeat(surface, copies[1:])] if len(copies) > 1 else []
    turns = np.tile(np.eye(4), (_STEPS + 1, 1, 1))
    turns[:, :3, :3] = [turn_about(np.eye(3)[1], k * _STEP) for k in range(_STEPS + 1)]
    ends, steps = (
        (one[:, None] @ copies).reshape(-1, 4, 4) for one in (turns[[0, -1]], turns[:-1])
    )
    return [_repeat(surface, ends[1:]), _repeat(_band(mesh, fields, turns[:2]), steps)]


def _repeat(surface: SurfaceMesh, where: Array) -> Repeat:
    if surface.size * len(where) > _MOST_DRAWN:
        most = min(_MOST_DRAWN // len(where), _MOST_STORED)
        surface = thinned(surface, most, np.empty(0, dtype=int))
    return Repeat(surface, where)


def _band(mesh: Mesh, fields: dict[str, ContourField], turns: Array) -> SurfaceMesh:
    """What the outline of a section sweeps out between two placements."""
    nodes, edges = np.unique(np.concatenate(list(_outline(mesh))), return_inverse=True)
    band = Repeat(cloud(mesh.points, fields).at(nodes), turns).flattened()
    quads = np.hstack([edges.reshape(-1, 2), edges.reshape(-1, 2) + len(nodes)])
    triangles = quads[:, [0, 1, 3, 0, 3, 2]].reshape(-1, 3)
    return replace(band, triangles=triangles, facets=np.arange(len(triangles)) // 2)


def _outline(mesh: Mesh) -> Iterator[Array]:
    for edges in mesh.boundary.values():
        for ends in pairwise([0, *range(2, edges.nodes.shape[1]), 1]):
            yield edges.nodes[:, ends]
