"""Where the grid of a strain gauge lies on a part, as weights on its nodes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.errors import InputError, warn
from fereliab.mesh.core import Faces, Mesh
from fereliab.mesh.facets import FaceList, normalised, turn_about
from fereliab.mesh.geometry import extent, face_normals
from fereliab.results.wording import place
from fereliab.stress.body import Body
from fereliab.stress.invariants import as_matrix
from fereliab.stress.symmetry import SymmetryBoundaries

_ON_THE_SURFACE, _NEAR_THE_SURFACE = 1e-3, 0.02
"""Of the model's size. Between the two a gauge is moved with a warning, and beyond refused."""
_TANGENT, _ASKEW = 3.0, 30.0
"""Likewise for its direction, in degrees out of the surface."""
_SMOOTH = np.cos(np.radians(35))
"""Faces that meet at a smaller angle stand for one curved surface."""
_SAME_SIDE = 0.5
_STEPS = 12
"""Along each half of the grid."""


class _Foothold(NamedTuple):
    """A point of the surface, with a direction along it."""

    position: Array
    direction: Array
    normal: Array
    miss: Array
    """From the point that was asked for."""
    tilt: float
    """Of the direction that was asked for, in degrees."""
    nodes: Indices
    shape: Array
    element: int

    @property
    def gap(self) -> float:
        return float(np.linalg.norm(self.miss))


@dataclass(frozen=True, eq=False)
class GaugeGrid:
    """A reading is a weighted sum of the normal strains of some nodes, each in its direction."""

    position: Array
    direction: Array
    nodes: Indices
    weights: Array
    directions: Array
    elements: Indices
    """For each of the nodes, the element on which the grid lies there."""

    def along(self, tensors: Array) -> Array:
        """From tensors (..., nodes, 6), their normal components (..., nodes)."""
        return np.einsum("ni,...nij,nj->...n", self.directions, as_matrix(tensors), self.directions)


class GaugeSurface:
    """The free surface of a part: in 2-D its edges, and the sides of a plate."""

    def __init__(self, mesh: Mesh, symmetry: SymmetryBoundaries) -> None:
        self._mesh, self._size = mesh, extent(mesh.points)
        faces = FaceList(mesh.points, mesh.boundary)
        if mesh.cells:
            faces = faces.only(np.concatenate(Body(mesh, symmetry).free_faces()))
        if mesh.dimension == 2 and mesh.idealisation not in ("axisymmetric", "plane_strain"):
            sides = {
                cell.name: Faces(nodes, start + np.arange(len(nodes)), np.zeros(len(nodes), int))
                for cell, nodes, start in mesh.blocks()
            }
            faces = FaceList(mesh.points, {**faces.faces, **sides})
        self._faces = faces

    def grid(self, position: Array, direction: Array, length: float | None, key: str) -> GaugeGrid:
        """Lay a gauge on the surface, which it follows. ``key`` is the case's name for it."""
        centre = self._foothold(position, direction)
        nearest = f"{centre.gap:.3g} mm off the free surface, whose nearest point is "
        nearest += place(centre.position.tolist())
        if not self._mesh.cells:
            nearest = f"{centre.gap:.3g} mm from the nearest point of the cloud"
        if centre.gap > _NEAR_THE_SURFACE * self._size:
            raise InputError(f"{key}.position: lies {nearest}")
        if centre.tilt > _ASKEW:
            raise InputError(
                f"{key}.direction: points {centre.tilt:.0f} degrees out of the surface at "
                f"{place(centre.position.tolist())}, and a gauge reads only along it"
            )
        if centre.gap > _ON_THE_SURFACE * self._size:
            warn(f"{key}.position lies {nearest}. The strain is read there.")
        if centre.tilt > _TANGENT:
            warn(
                f"{key}.direction points {centre.tilt:.0f} degrees out of the surface. "
                f"The strain is read along {place(centre.direction.round(4).tolist())}."
            )
        holds, shares = [centre], np.ones(1)
        if length:
            back, forth = (self._walk(centre, side * length / 2, key) for side in (-1, 1))
            holds = [*back[::-1], centre, *forth]
            shares = np.array([1, *[4, 2] * (_STEPS - 1), 4, 1]) / (6 * _STEPS)  # Simpson's
        owner = np.repeat(np.arange(len(holds)), [len(hold.nodes) for hold in holds])
        return GaugeGrid(
            centre.position,
            centre.direction,
            np.concatenate([hold.nodes for hold in holds]),
            np.concatenate([hold.shape for hold in holds]) * shares[owner],
            np.array([hold.direction for hold in holds])[owner],
            np.array([hold.element for hold in holds])[owner],
        )

    def _walk(self, centre: _Foothold, distance: float, key: str) -> list[_Foothold]:
        holds, step, beyond = [centre], distance / _STEPS, 0.0
        for count in range(1, _STEPS + 1):
            if self._mesh.cells:
                last = holds[-1]
                hold = self._foothold(last.position + step * last.direction, last.direction, last)
                beyond += float(np.linalg.norm(np.cross(hold.miss, hold.normal)))
                is_off = beyond > 0.9 * abs(step) or hold.normal @ last.normal < _SMOOTH
            else:
                hold = self._foothold(
                    centre.position + count * step * centre.direction, centre.direction
                )
                is_off = hold.gap > _NEAR_THE_SURFACE * self._size
            if is_off:
                raise InputError(
                    f"{key}.length: the grid runs off the model's surface at "
                    f"{place(hold.position.tolist())}. Of a gauge across a plane of symmetry, "
                    "state the half that lies on the model."
                )
            holds.append(hold)
        return holds[1:]

    def _foothold(self, point: Array, direction: Array, last: _Foothold | None = None) -> _Foothold:
        """It stays on the side of the part on which the ``last`` lies, if it can."""
        mesh = self._mesh
        if mesh.idealisation == "axisymmetric":
            turn = turn_about(np.array([0.0, 1, 0]), float(np.arctan2(point[2], point[0])))
            point, direction = turn @ point, turn @ direction
        point = point * [1, 1, mesh.dimension == 3]
        if not mesh.cells:
            node = np.linalg.norm(mesh.points - point, axis=1).argmin(keepdims=True)
            foot = mesh.points[node[0]]
            return _Foothold(foot, direction, np.zeros(3), foot - point, 0, node, np.ones(1), 0)
        distances = np.linalg.norm(self._faces.centres - point, axis=1)
        near = self._faces.only(distances - 1.1 * self._faces.radii <= distances.min())
        shapes, normals = _dropped(near, point)
        feet = np.einsum("fn,fni->fi", shapes, mesh.points[near.nodes])
        gaps = np.linalg.norm(feet - point, axis=1)

        def normal_on(face: int) -> Array:
            smooth = (near.normals @ near.normals[face] > _SMOOTH)[:, None]
            sums = [normals[(near.nodes == node) & smooth].sum(axis=0) for node in near.nodes[face]]
            return normalised(shapes[face] @ normalised(np.array(sums)))

        def misfit(face: int) -> float:
            """On an edge, the face along which the direction runs is meant; of a plate, its rim."""
            is_side = mesh.dimension == 2 and abs(near.normals[face, 2]) > 0.5
            return float(abs(normal_on(face) @ direction) + is_side * np.radians(_TANGENT))

        if last is None:
            face = min(np.flatnonzero(gaps <= gaps.min() + 1e-4 * self._size).tolist(), key=misfit)
        else:
            face = int((gaps + self._size * (near.normals @ last.normal < _SAME_SIDE)).argmin())
        normal = normal_on(face)
        out, used = float(np.clip(direction @ normal, -1, 1)), np.abs(shapes[face]) > 1e-9
        return _Foothold(
            feet[face],
            normalised(direction - out * normal),
            normal,
            feet[face] - point,
            float(np.degrees(np.arcsin(abs(out)))),
            near.nodes[face, used],
            shapes[face, used],
            int(near.sides[face, 0]),
        )


def _dropped(faces: FaceList, point: Array) -> tuple[Array, Array]:
    """Each face's shape functions where it is nearest to the point, and its nodes' normals."""
    shapes = faces.footpoints(np.arange(len(faces)), np.tile(point, (len(faces), 1))).shape
    normals = np.zeros((*shapes.shape, 3))
    for cell, nodes, rows in faces.groups():
        at = np.clip(shapes[rows, : cell.size] @ cell.reference, 0, 1)
        if cell.linear == "triangle":
            at /= np.maximum(at.sum(axis=1, keepdims=True), 1)
        shapes[rows, : cell.size] = cell.shape(at)
        normals[rows, : cell.size] = face_normals(cell, faces.points[nodes], cell.reference)
    return shapes, normalised(normals)
