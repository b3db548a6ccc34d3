"""The elements around a hot spot, and what holds and loads their faces."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count

import numpy as np

from fereliab.arrays import Array, Indices, Mask
from fereliab.assessment.unit_stresses import UnitStresses
from fereliab.mesh.core import Mesh
from fereliab.mesh.creases import Creases
from fereliab.mesh.edit import submesh
from fereliab.mesh.facets import FaceList
from fereliab.mesh.geometry import extent
from fereliab.stress.invariants import as_matrix, von_mises

_NODES = {(2, True): 300, (2, False): 200, (3, True): 150, (3, False): 400}
"""Layers are added while the piece has fewer, by dimension and whether it is quadratic."""
_FOR_A_RAY = 3
_NONE: Indices = np.zeros(0, dtype=int)
_LOADED, _TOUCHED = 0.25, 0.02
"""Tractions, as shares of the stress: more than a coarse mesh's noise, and more than a fine's."""


@dataclass(frozen=True, eq=False)
class CutOut:
    unit: UnitStresses
    mesh: Mesh
    nodes: Indices
    """Their indices in the whole mesh."""
    elements: Indices
    stress: Array
    spot: int

    @classmethod
    def around(cls, unit: UnitStresses, stress: Array, node: int, reach: float = 0) -> "CutOut":
        """Of the node's material. ``stress`` is one real field over the whole mesh. The piece
        grows further, if that lets it hold all within ``reach``."""
        whole, own = unit.mesh, unit.made_like(node)
        reached, chosen = np.arange(len(whole.points)) == node, np.zeros(len(own), dtype=bool)
        most = _NODES[whole.dimension, is_quadratic(whole)]
        for layer in count():
            touching = own & _any_node(whole, reached)
            if touching.sum() == chosen.sum():
                break
            if layer > 1 and reached.sum() > most:
                rim = reached & _nodes_of(whole, touching & ~chosen)
                gap = np.linalg.norm(whole.points[rim] - whole.points[node], axis=1).min()
                if not reach / 2 < gap < reach or reached.sum() > _FOR_A_RAY * most:
                    break
            chosen, reached = touching, _nodes_of(whole, touching)
        mesh, nodes = submesh(replace(whole, node_sets={}, element_sets={}, surfaces={}), chosen)
        if mesh.dimension == 2 and mesh.idealisation == "solid":
            is_thin = np.abs(stress[nodes, 2]).max() < 0.05 * np.abs(stress[node]).max()
            mesh = replace(mesh, idealisation="plane_stress" if is_thin else "plane_strain")
        spot, stress = int(np.searchsorted(nodes, node)), stress[nodes]
        if unit.materials is not None and unit.node_materials is not None:
            is_own = unit.node_materials[nodes] == unit.materials[chosen][0]
            if is_own.any():  # the border's nodes take the stress of the nearest that are
                gaps = np.linalg.norm(mesh.points[~is_own, None] - mesh.points[is_own], axis=2)
                stress[~is_own] = stress[is_own][gaps.argmin(axis=1)]
        return cls(unit, mesh, nodes, np.flatnonzero(chosen), stress, spot)

    def layers(self, number: int) -> Mask:
        """The nodes of so many layers of elements around the spot."""
        nodes = np.arange(len(self.nodes)) == self.spot
        for _ in range(number):
            nodes = self.spread(nodes)
        return nodes

    def spread(self, nodes: Mask) -> Mask:
        """These nodes, and the others of their elements."""
        return nodes | _nodes_of(self.mesh, _any_node(self.mesh, nodes))

    def nodes_of(self, faces: Mask) -> Mask:
        return np.isin(np.arange(len(self.nodes)), self.faces.nodes[faces])

    @cached_property
    def faces(self) -> FaceList:
        return FaceList(self.mesh.points, self.mesh.boundary)

    @property
    def cut(self) -> Mask:
        """The nodes at which the material goes on, or is clamped."""
        return self.nodes_of(~self._outer)

    @property
    def material_corners(self) -> Indices:
        """The nodes at which a border with another material has an edge, or meets the surface."""
        on_border = self.unit.on_borders()[self.nodes]
        border = ~self._outer & on_border[self.faces.nodes].all(axis=1)
        if not border.any():
            return _NONE
        mirrored = np.any([*self.stated_planes(), np.zeros_like(border)], axis=0)
        at_surface = self.nodes_of(border) & self.nodes_of(self._outer & ~self._stated)
        return np.union1d(Creases(self.faces, border, mirrored).edges, np.flatnonzero(at_surface))

    @property
    def element_size(self) -> float:
        """The median side of the elements at the spot."""
        mesh = submesh(self.mesh, _any_node(self.mesh, self.layers(0)))[0]
        ends = [mesh.points[nodes[:, np.array(cell.edges)]] for cell, nodes, _ in mesh.blocks()]
        sides = [np.linalg.norm(np.diff(each, axis=2), axis=-1).ravel() for each in ends]
        return float(np.median(np.concatenate(sides)))

    def stated_planes(self) -> list[Mask]:
        """The faces of each plane of symmetry that the case knows of. Cyclic cuts pass as such."""
        return list(self._planes(self._stated, self._stated))

    def likely_planes(self) -> list[Mask]:
        """Flat ends of the model near the spot that carry stress, as a plane of symmetry does."""
        carries = np.abs(self._across) > _TOUCHED * von_mises(self.stress[self.spot])
        found, points = [], self.unit.mesh.points
        unstated = self._outer & ~self._stated
        for on in self._planes(unstated & carries & self._near(2), unstated):
            heights = (points - self.faces.centres[on][0]) @ self.faces.normals[on][0]
            if on.sum() > 1 and heights.max() < 1e-3 * np.ptp(heights):
                found.append(on)
        return sorted(found, key=lambda on: -np.abs(self._across[on]).max())

    def surface(self, planes: Sequence[Mask]) -> tuple[Creases, Mask, float]:
        """The free and the mirrored faces, of which the others are to be held; and the free ones
        that bear a pressure or a pull, with that pressure."""
        mirrored = np.any([*planes, np.zeros_like(self._outer)], axis=0)
        free, push = self._outer & ~self._stated & ~mirrored, -self._across
        near = push * (free & self._near(1))
        sign = np.sign(near[np.abs(near).argmax()])
        at_spot = sign * near > _LOADED * von_mises(self.stress[self.spot])
        pressure = float(np.median(push[at_spot])) if at_spot.any() else 0.0
        pressed = free & (sign * push > abs(pressure) / 2) & at_spot.any()
        tractions = as_matrix(self._on_faces) @ self.faces.normals[..., None]
        is_loaded = np.linalg.norm(tractions, axis=(1, 2)) > _LOADED * von_mises(self._on_faces)
        free &= pressed | self._near(2) | ~is_loaded
        return Creases(self.faces, free, mirrored), pressed, pressure

    def _planes(self, left: Mask, among: Mask) -> Iterator[Mask]:
        """Those through the faces that are ``left``."""
        faces, left = self.faces, left.copy()
        while left.any():
            normal, centre = faces.normals[face := left.argmax()], faces.centres[face]
            gaps = np.abs((faces.points - centre) @ normal)[faces.nodes].max(axis=1)
            on = (gaps < 0.02 * faces.radii[face]) & (faces.normals @ normal > 0.9995)
            if on[face]:
                yield on & among & self._outer
            left &= ~on
            left[face] = False

    def _near(self, layers: int) -> Mask:
        return np.asarray(self.layers(layers)[self.faces.nodes].any(axis=1))

    @cached_property
    def _on_faces(self) -> Array:
        groups = self.faces.groups()
        return np.vstack([self.stress[nodes].mean(axis=1) for _, nodes, _ in groups])

    @cached_property
    def _across(self) -> Array:
        normals = self.faces.normals
        return np.asarray(np.einsum("fi,fij,fj->f", normals, as_matrix(self._on_faces), normals))

    @cached_property
    def _stated(self) -> Mask:
        faces, symmetry = self.faces, self.unit.symmetry
        cuts = [*symmetry.sliding, *(np.union1d(*cut[:2]) for cut in symmetry.cyclic), _NONE]
        stated = np.any([np.isin(self.nodes[faces.nodes], cut).all(axis=1) for cut in cuts], axis=0)
        if self.mesh.idealisation == "axisymmetric":
            stated |= faces.points[faces.nodes, 0].max(axis=1) < 1e-6 * extent(faces.points)
        return np.asarray(stated)

    @cached_property
    def _outer(self) -> Mask:
        """The faces on the model's surface, but for the clamped ones."""
        unit, (element, side) = self.unit, self.faces.sides.T
        whole = np.concatenate([8 * one.element + one.side for one in unit.mesh.boundary.values()])
        held = _NONE if unit.singular is None else unit.singular
        clamped = np.isin(self.nodes[self.faces.nodes], held).all(axis=1) & ~self._stated
        return np.isin(8 * self.elements[element] + side, whole) & ~clamped


def is_quadratic(mesh: Mesh) -> bool:
    return any(cell.parents for cell, _, _ in mesh.blocks())


def _any_node(mesh: Mesh, nodes: Mask) -> Mask:
    """The elements that have one of these nodes."""
    return np.concatenate([nodes[rows].any(axis=1) for rows in mesh.cells.values()])


def _nodes_of(mesh: Mesh, elements: Mask) -> Mask:
    nodes = np.zeros(len(mesh.points), dtype=bool)
    for _, rows, start in mesh.blocks():
        nodes[rows[elements[start : start + len(rows)]]] = True
    return nodes
