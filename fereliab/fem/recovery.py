"""Stress at the nodes: extrapolated within each element, then averaged."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from fereliab.arrays import Array, Indices
from fereliab.fem.elements import Batch, Elements
from fereliab.fem.materials import values_of
from fereliab.fem.problem import Problem


def weighted_strain(part: Elements, displacement: Array, thermal: Array | None = None) -> Array:
    """The elastic part of the strain. ``thermal`` is each field's share of the thermal load."""
    strain = part.strain_operator() @ part.derivatives(displacement)
    if thermal is not None and thermal.any():
        strain -= part.thermal_strain() * thermal
    return strain


class Recovery:
    """Finds the stress at some nodes from the elements that touch them, and from no others.

    Stress jumps where two materials meet, so a node there takes the side of the stiffer one.
    """

    def __init__(self, batches: Sequence[Batch], node_count: int, nodes: Indices | None) -> None:
        self.nodes = np.arange(node_count) if nodes is None else np.asarray(nodes)
        distinct, self._order = np.unique(self.nodes, return_inverse=True)
        place = np.full(node_count, -1)
        place[distinct] = np.arange(len(distinct))
        self.rows = [np.flatnonzero((place[batch.nodes] >= 0).any(axis=1)) for batch in batches]
        """The elements of each batch that touch the nodes."""
        self._count = len(distinct)
        self._by_material = defaultdict(list)
        for batch, rows in zip(batches, self.rows, strict=True):
            if len(rows):
                near = batch.take(rows)
                self._by_material[batch.material].append((near, *_summation(place[near.nodes])))

    def stress(self, problem: Problem, displacement: Array, thermal: Array | None = None) -> Array:
        """The stress of each field of displacement, shape (nodes, 6, fields)."""
        result = np.zeros((self._count, 6, displacement.shape[-1]))
        components = 2 * displacement.shape[1]
        stiffness = [values_of(material.youngs_modulus).max() for material in problem.materials]
        for material in sorted(self._by_material, key=lambda index: (stiffness[index], index)):
            total, count = np.zeros((self._count, result[0, :components].size)), 0 * result[:, 0, 0]
            for batch, places, summation in self._by_material[material]:
                part = Elements(problem, batch)
                stress = part.stress(weighted_strain(part, displacement, thermal))
                nodal = part.rule.extrapolation @ stress.reshape(*stress.shape[:2], -1)
                total[places] += summation @ nodal.reshape(batch.nodes.size, -1)
                count[places] += np.diff(summation.indptr)
            reached = count > 0
            average = total[reached] / count[reached, None]
            result[reached, :components] = average.reshape(len(average), components, -1)
        return result[self._order]


def _summation(places: Indices) -> tuple[Indices, sparse.csr_array]:
    """The distinct places that are not -1, and the matrix that adds up what belongs to each."""
    columns = np.flatnonzero(places >= 0)
    distinct, rows = np.unique(places.ravel()[columns], return_inverse=True)
    entries = (np.ones(len(rows)), (rows, columns))
    return distinct, sparse.csr_array(entries, shape=(len(distinct), places.size))
