"""Sparse matrices from element matrices."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from fereliab.arrays import Array
from fereliab.fem.body import ElasticBody
from fereliab.fem.forms import Form
from fereliab.fem.stiffness import element_stiffness


class Assembler:
    """Builds the matrices of a body on one pattern. Unknown ``dimension * node + axis``."""

    def __init__(self, body: ElasticBody) -> None:
        self.body = body
        incidence = sparse.vstack([_incidence(one.nodes, body.shape[1]) for one in body.batches])
        pattern = sparse.csr_array(incidence.T @ incidence)
        pattern.sort_indices()
        self.graph = pattern
        """Which nodes share an element."""
        numbered = self._on_pattern(np.arange(pattern.nnz, dtype=pattern.indices.dtype))
        self._slots = [
            numbered[np.repeat(nodes, nodes.shape[1]), np.tile(nodes, nodes.shape[1]).ravel()]
            for nodes in (batch.nodes for batch in body.batches)
        ]

    def stiffness(self) -> sparse.csr_array:
        dimension, nodes = self.body.shape
        blocks = np.zeros((self.graph.nnz, dimension, dimension))
        for part, slots in zip(self.body.parts, self._slots, strict=True):
            touched, local = np.unique(slots, return_inverse=True)
            by_pair = element_stiffness(part).transpose(0, 1, 3, 2, 4).reshape(len(slots), -1)
            summed = _incidence(local[:, None], len(touched)).T @ by_pair
            blocks[touched] += summed.reshape(-1, dimension, dimension)
        structure = (blocks, self.graph.indices, self.graph.indptr)
        return sparse.bsr_array(structure, shape=2 * (nodes * dimension,)).tocsr()

    def matrix(self, forms: Iterable[Form]) -> sparse.csr_array:
        """The sum of the forms."""
        total = sparse.csr_array(2 * (np.prod(self.body.shape),))
        for form in forms:
            data = np.zeros(self.graph.nnz)
            for index, slots in enumerate(self._slots):
                np.add.at(data, slots, form.element_matrices(index).ravel())
            directions = sparse.coo_array(form.directions)
            total = total + sparse.kron(self._on_pattern(data), directions, format="csr")
        return total

    def _on_pattern(self, data: Array) -> sparse.csr_array:
        return sparse.csr_array((data, self.graph.indices, self.graph.indptr), self.graph.shape)


def _incidence(nodes: Array, count: int) -> sparse.csr_array:
    """A row for each row of ``nodes``, which marks them."""
    starts = np.arange(0, nodes.size + 1, nodes.shape[1], dtype=np.int32)
    structure = (np.ones(nodes.size, dtype=bool), nodes.ravel().astype(np.int32), starts)
    return sparse.csr_array(structure, shape=(len(nodes), count))
