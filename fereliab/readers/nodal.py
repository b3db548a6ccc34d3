"""Bring values to the nodes: average between elements and fill the midside nodes."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fereliab.arrays import Array, Indices, Mask
from fereliab.errors import InputError
from fereliab.mesh.core import Mesh
from fereliab.readers.model import ElementValues, NodeValues, Quantity


class Nodal(NamedTuple):
    """Values at every node of a mesh."""

    values: Array
    given: Mask
    """The nodes that the file has a value for."""
    known: Mask
    """Those, and the midside nodes between them."""


@dataclass(frozen=True, eq=False)
class Averaging:
    """The mesh whose nodes take the averages: the file's, or one cut along material borders."""

    mesh: Mesh
    materials: Indices | None = None
    """If the mesh is cut: each element's material, counted from 0."""
    keys: Indices | None = None
    """If the mesh is cut: for each node, its index in the file * materials + its material."""

    @classmethod
    def by_material(cls, mesh: Mesh, materials: Indices) -> "Averaging":
        """Give each material its own copy of the nodes on a border."""
        names, materials = np.unique(materials, return_inverse=True)
        cell_keys = {
            cell.name: nodes * len(names) + materials[start : start + len(nodes), None]
            for cell, nodes, start in mesh.blocks()
        }
        keys = np.unique(np.concatenate([each.ravel() for each in cell_keys.values()]))
        source = keys // len(names)
        cut = replace(
            mesh,
            points=mesh.points[source],
            cells={name: np.searchsorted(keys, each) for name, each in cell_keys.items()},
            node_ids=source if mesh.node_ids is None else mesh.node_ids[source],
            node_sets={
                name: np.flatnonzero(np.isin(source, members))
                for name, members in mesh.node_sets.items()
            },
        )
        return cls(cut, materials, keys)

    def to_nodes(self, quantity: Quantity) -> Nodal:
        """Values at all nodes; zero where none is known."""
        if isinstance(quantity, NodeValues):
            values, given = self._place(quantity)
        else:
            values, given = self._average(quantity)
        return self._fill_midsides(values, given)

    def _place(self, quantity: NodeValues) -> tuple[Array, Mask]:
        """Values that the file already has at nodes."""
        count, source = len(self.mesh.points), None
        if self.keys is not None and self.materials is not None:
            source = self.keys // (self.materials.max() + 1)
        nodes = np.arange(len(quantity.values)) if quantity.nodes is None else quantity.nodes
        if quantity.nodes is None and source is None and len(nodes) != count:
            raise InputError(f"a field has {len(nodes)} values for {count} nodes.")
        row = np.full(
            max(count if source is None else source[-1] + 1, nodes.max(initial=0) + 1), -1
        )
        row[nodes] = np.arange(len(nodes))
        row = row[:count] if source is None else row[source]
        values = np.zeros((count, quantity.values.shape[1]), np.result_type(quantity.values, float))
        values[row >= 0] = quantity.values[row[row >= 0]]
        return values, row >= 0

    def _average(self, parts: list[ElementValues]) -> tuple[Array, Mask]:
        """The plain mean over the elements that give a node a value."""
        count = len(self.mesh.points)
        width = max((part.values.shape[-1] for part in parts), default=1)
        total = np.zeros((count, width), np.result_type(float, *(part.values for part in parts)))
        weight = np.zeros(count)
        for part in parts:
            nodes, share = self._targets(part).ravel(), _shares(part.nodes)
            weight += np.bincount(nodes, share.ravel(), count)
            for column in range(width):
                term = (part.values[..., column] * share).ravel()
                total[:, column] += np.bincount(nodes, term.real, count)
                if np.iscomplexobj(term):
                    total.imag[:, column] += np.bincount(nodes, term.imag, count)
        given = weight > 0
        total /= np.where(given, weight, 1)[:, None]
        return total, given

    def _targets(self, part: ElementValues) -> Indices:
        if self.keys is None or self.materials is None:
            return part.nodes
        if part.elements is None:
            raise InputError("averaging by material needs the element of each value.")
        keys = part.nodes * (self.materials.max() + 1) + self.materials[part.elements, None]
        return np.searchsorted(self.keys, keys)

    def _fill_midsides(self, values: Array, given: Mask) -> Nodal:
        midside = np.zeros(len(given), dtype=bool)
        for cell, nodes, _ in self.mesh.blocks():
            midside[nodes[:, cell.corners :]] = True
        for cell, nodes, _ in self.mesh.blocks():
            midside[nodes[:, : cell.corners]] = False
        if midside.any() and np.isnan(values[midside]).all():  # how exporters mark "no value"
            given = given & ~midside
        known = given.copy()
        for cell, nodes, _ in self.mesh.blocks():
            for column, parents in enumerate(cell.parents, cell.corners):
                rows = np.flatnonzero(~known[nodes[:, column]])
                corners = nodes[rows[:, None], parents]
                ready = given[corners].all(axis=1)
                values[nodes[rows[ready], column]] = values[corners[ready]].mean(axis=1)
                known[nodes[rows[ready], column]] = True
        return Nodal(values, given, known)


def _shares(nodes: Indices) -> Array:
    """Weights that make a collapsed element count once at a node that it repeats."""
    share = np.ones(nodes.shape)
    collapsed = (np.diff(np.sort(nodes, axis=1), axis=1) == 0).any(axis=1)
    rows = nodes[collapsed]
    share[collapsed] = 1 / (rows[:, :, None] == rows[:, None, :]).sum(axis=2)
    return share
