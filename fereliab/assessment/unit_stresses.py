"""The stress fields of unit load cases, and how they are stored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fereliab.arrays import Array, Indices, Mask
from fereliab.assessment.settings import Region
from fereliab.errors import FereliabError, InputError
from fereliab.mesh.core import Mesh
from fereliab.mesh.select import nodes_around
from fereliab.stress.symmetry import Cuts, SymmetryBoundaries

VIBRATION = ("vibration", "quadrature")
"""The names of the real and the imaginary part of a harmonic response."""

_NODAL = ("stress", "temperature", "heating", "youngs_modulus", "plastic_strain")
_INDICES = ("singular", "materials", "node_materials")
_MESH_GROUPS = ("cells", "node_sets", "element_sets", "surfaces")
_SAME = 1e-9


@dataclass(frozen=True, eq=False)
class UnitStresses:
    """What a source with a field gives: the elastic stress of each load case at every node.

    Parameters
    ----------
    mesh
        In mm. One without cells is a point cloud.
    stress
        In MPa, ordered xx, yy, zz, xy, yz, xz. The shape is (nodes, 6) for one load case, which
        is complex for a harmonic response, or (load cases, nodes, 6).
    names
        By which ``[load]`` knows the load cases; by default ``frame 1``, ``frame 2`` and so on.
    temperature
        In degrees Celsius, shape (nodes,).
    heating
        What each load case adds to the temperature, shape (load cases, nodes).
    youngs_modulus
        With which the stress was computed, in MPa: one value, or one for each node.
    hours
        When each load case is reached, if they are the frames of a transient.
    singular
        The indices of the nodes at supports and point loads, whose elements are set aside.
    symmetry
        Where the part goes on beyond the mesh.
    plastic_strain
        Tensors shaped as the stress, if the load cases are states of an elastic-plastic solution.
    materials
        A number for the material of each element, if there are several.
    node_materials
        For each node, the material whose stress it holds, or -1 for a mix. By default every node
        on a border holds a mix.
    """

    mesh: Mesh
    stress: Array
    names: Sequence[str] = ()
    temperature: Array | None = None
    heating: Array | None = None
    youngs_modulus: Array | float | None = None
    hours: Array | None = None
    singular: Indices | None = None
    symmetry: SymmetryBoundaries = field(default_factory=SymmetryBoundaries)
    plastic_strain: Array | None = None
    materials: Indices | None = None
    node_materials: Indices | None = None

    def __post_init__(self) -> None:
        stress, names, nodes = np.asarray(self.stress), self.names, len(self.mesh.points)
        if stress.ndim == 2 and np.iscomplexobj(stress):
            stress, names = np.stack([stress.real, stress.imag]), VIBRATION
        if stress.ndim not in (2, 3) or stress.shape[-2:] != (nodes, 6) or np.iscomplexobj(stress):
            raise InputError(
                f"Unit stresses need the shape ({nodes}, 6), or real ones "
                f"(load cases, {nodes}, 6), not {stress.shape}."
            )
        stress = stress.reshape(-1, nodes, 6).astype(float, copy=False)
        numbered = [f"frame {number}" for number in range(1, len(stress) + 1)]
        vars(self).update(stress=stress, names=tuple(names or numbered))
        shapes = {"names": (len(stress),), "temperature": (nodes,), "heating": stress.shape[:2]}
        for name, shape in (shapes | {"plastic_strain": stress.shape}).items():
            if (value := getattr(self, name)) is not None and np.shape(value) != shape:
                raise InputError(f"The unit stresses' {name} must have the shape {shape}.")
        for name in _NODAL:
            if (value := getattr(self, name)) is not None and not np.isfinite(np.sum(value)):
                raise FereliabError(f"The {name.replace('_', ' ')} is not finite at every node.")
        if self.materials is not None and self.node_materials is None:
            lowest, highest = self._materials_at_nodes()
            vars(self).update(node_materials=np.where(lowest == highest, lowest, -1))

    def made_like(self, node: int) -> Mask:
        """The elements of the node's material or, if it holds a mix, of the more stressed."""
        if self.materials is None or self.node_materials is None:
            return np.ones(self.mesh.element_count, dtype=bool)
        if (material := self.node_materials[node]) < 0:
            near = nodes_around(self.mesh, node)
            sizes = np.abs(self.stress[:, near]).max(axis=(0, 2)) + 1
            material = self.node_materials[
                near[(sizes * (self.node_materials[near] >= 0)).argmax()]
            ]
        return np.asarray(self.materials == material) if material >= 0 else self.materials >= 0

    def on_borders(self) -> Mask:
        """The nodes that several materials share."""
        if self.materials is None:
            return np.zeros(len(self.mesh.points), dtype=bool)
        return np.not_equal(*self._materials_at_nodes())

    def without_other_materials(self, region: Region) -> Mask:
        """The searched nodes, less those on their border that hold another material's stress."""
        nodes = region.searched
        if (
            self.materials is None
            or self.node_materials is None
            or region.spans(self.mesh, self.materials)
        ):
            return nodes
        lowest, highest = self._materials_at_nodes()
        own = np.unique(lowest[nodes & (lowest == highest)])
        is_one = len(own) == 1 and (nodes & (self.node_materials != own[0])).any()
        return nodes & (self.node_materials == own[0]) if is_one else nodes

    def _materials_at_nodes(self) -> tuple[Indices, Indices]:
        """The lowest and the highest number."""
        assert self.materials is not None
        lowest, highest = np.full((2, len(self.mesh.points)), [[self.materials.max()], [0]])
        for _, nodes, start in self.mesh.blocks():
            own = self.materials[start : start + len(nodes), None]
            np.minimum.at(lowest, nodes, own)
            np.maximum.at(highest, nodes, own)
        return lowest, highest

    def shares_elements(self, other: "UnitStresses") -> bool:
        """Whether it has the other's nodes, elements and load cases, though perhaps morphed."""
        one, two = self.mesh, other.mesh
        if self.names != other.names or one.points.shape != two.points.shape:
            return False
        if not one.cells and not two.cells:
            return np.array_equal(one.points, two.points)
        return one.cells is two.cells or (
            list(one.cells) == list(two.cells)
            and all(map(np.array_equal, one.cells.values(), two.cells.values()))
        )

    def packed(self, nominal: "UnitStresses | None" = None) -> dict[str, Array]:
        """As arrays to store. Given the ``nominal``, only what differs, in single precision."""
        arrays = {name: getattr(self, name) for name in (*_NODAL, "hours")}
        arrays = {name: np.asarray(array) for name, array in arrays.items() if array is not None}
        if nominal is None or not self.shares_elements(nominal):
            arrays |= self._structure()
        else:
            if not np.array_equal(self.mesh.points, nominal.mesh.points):
                arrays["moves"] = (self.mesh.points - nominal.mesh.points).astype(np.float32)
            for name in arrays.keys() & _NODAL:
                if (factors := _multiples(arrays[name], getattr(nominal, name))) is not None:
                    arrays[f"factors/{name}"] = factors
                    del arrays[name]
        if nominal is not None and "stress" in arrays:
            arrays["stress"] = arrays["stress"].astype(np.float32)
        return dict(sorted(arrays.items()))

    @classmethod
    def unpacked(
        cls, arrays: Mapping[str, Array], nominal: "UnitStresses | None" = None
    ) -> "UnitStresses":
        def group(name: str) -> dict[str, Array]:
            keys = [key for key in arrays if key.startswith(f"{name}/")]
            return {key.partition("/")[2]: arrays[key] for key in keys}

        values: dict[str, Any] = {name: arrays.get(name) for name in (*_NODAL, "hours")}
        if nominal is not None and "names" not in arrays:
            values |= {key: one * getattr(nominal, key) for key, one in group("factors").items()}
            mesh = nominal.mesh
            mesh = mesh.moved(mesh.points + arrays["moves"]) if "moves" in arrays else mesh
            return replace(nominal, mesh=mesh, **values)
        groups: dict[str, Any] = {name: group(name) for name in _MESH_GROUPS}
        groups["cells"] = {name: groups["cells"][name] for name in arrays["types"].tolist()}
        groups |= {name: arrays.get(name) for name in ("node_ids", "element_ids", "thickness")}
        mesh = Mesh(arrays["points"], idealisation=arrays["idealisation"].item(), **groups)
        cuts = [
            Cuts(*parts) for parts in zip(*(group(k).values() for k in Cuts._fields), strict=True)
        ]
        symmetry = SymmetryBoundaries(list(group("sliding").values()), cuts)
        values |= {name: arrays.get(name) for name in _INDICES}
        return cls(mesh, names=arrays["names"].tolist(), symmetry=symmetry, **values)

    def _structure(self) -> dict[str, Array]:
        mesh = self.mesh
        groups = {name: getattr(mesh, name) for name in _MESH_GROUPS}
        groups["sliding"] = dict(enumerate(self.symmetry.sliding))
        for column, name in enumerate(Cuts._fields):
            groups[name] = dict(enumerate(cuts[column] for cuts in self.symmetry.cyclic))
        arrays = {f"{name}/{key}": one for name in groups for key, one in groups[name].items()}
        for name in "points", "node_ids", "element_ids", "idealisation", "thickness":
            arrays[name] = getattr(mesh, name)
        arrays |= {"types": list(mesh.cells), "names": self.names}
        arrays |= {name: getattr(self, name) for name in _INDICES}
        return {name: np.asarray(array) for name, array in arrays.items() if array is not None}


def _multiples(array: Array, nominal: Array | float | None) -> Array | None:
    """The factor on each load case of the nominal that gives the array, if there are such."""
    if not array.ndim or not isinstance(nominal, np.ndarray) or nominal.shape != array.shape:
        return None
    rows, known = (
        np.reshape(a, (len(array) if array.ndim > 1 else 1, -1)) for a in (array, nominal)
    )
    factors = np.vecdot(rows, known) / np.maximum(np.vecdot(known, known), np.finfo(float).tiny)
    for row, factor, one in zip(rows, factors, known, strict=True):
        if np.abs(row - factor * one).max() > _SAME * np.abs(row).max():
            return None
    return np.reshape(factors, (-1, *[1] * (array.ndim - 1)))
