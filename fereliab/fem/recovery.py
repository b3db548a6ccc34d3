"""Stress at the nodes: extrapolated within each element, then averaged."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from fereliab.arrays import Array, Indices
from fereliab.fem.elements import Batch, Elements
from fereliab.fem.materials import values_of
from fereliab.fem.problem import Problem
from fereliab.fem.results import Fields


class Recovery:
    """Finds the stress at some nodes from the elements that touch them, and from no others.

    Stress jumps where two materials meet, so a node there takes the side of the stiffer one.
    Displacements have the shape (fields, dimension, all nodes).
    """

    def __init__(self, batches: Sequence[Batch], node_count: int, nodes: Indices | None) -> None:
        self.nodes = np.arange(node_count) if nodes is None else np.asarray(nodes)
        self.rows = [np.flatnonzero(np.isin(one.nodes, self.nodes).any(axis=1)) for one in batches]
        """The elements of each batch that touch the nodes."""
        self._near = defaultdict(list)
        for batch, rows in zip(batches, self.rows, strict=True):
            if len(rows):
                self._near[batch.material].append(batch.take(rows))
        self._averages = {
            material: _average([batch.nodes for batch in near], node_count, self.nodes)
            for material, near in self._near.items()
        }

    def fields(self, problem: Problem, displacement: Array, thermal: Array) -> Fields:
        """``thermal`` is each field's share of the thermal load."""
        count, dimension, _ = displacement.shape
        stress = np.zeros((count, len(self.nodes), 6))
        stiffness = [values_of(material.youngs_modulus).max() for material in problem.materials]
        for material in sorted(self._near, key=lambda index: (stiffness[index], index)):
            parts = [Elements(problem, batch) for batch in self._near[material]]
            reached, average = self._averages[material]
            for into, field, share in zip(stress, displacement, thermal, strict=True):
                nodal = np.vstack([_extrapolate(part, part.stress(field, share)) for part in parts])
                into[reached, : 2 * dimension] = average @ nodal
        moved = np.zeros((count, len(self.nodes), 3))
        moved[..., :dimension] = displacement.take(self.nodes, axis=2).mT
        return Fields(stress, moved)


def _extrapolate(part: Elements, stress: Array) -> Array:
    """A row for each node of each element, and a column for each component."""
    nodal = stress.reshape(-1, stress.shape[-1]) @ part.rule.extrapolation.T
    return nodal.reshape(len(stress), -1).T


def _average(cells: list[Indices], count: int, wanted: Indices) -> tuple[Indices, sparse.csr_array]:
    """Which of the wanted nodes the cells reach, and the matrix that averages there."""
    nodes = np.concatenate([each.ravel() for each in cells])
    shares = np.bincount(nodes, minlength=count)
    entries = (1 / shares[nodes], (nodes, np.arange(len(nodes))))
    reached = np.flatnonzero(shares[wanted])
    return reached, sparse.csr_array(entries, shape=(count, len(nodes)))[wanted[reached]]
