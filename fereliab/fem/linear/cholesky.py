"""Sparse Cholesky factorisation by the multifrontal method (Duff and Reid 1983).

SciPy has only a sparse LU, which takes many times the time and memory, and the sparse Cholesky
libraries are under the GPL or proprietary. Here all the arithmetic is done by dense LAPACK.
"""

from collections import defaultdict
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from fereliab.arrays import Array, Indices
from fereliab.fem.linear.dissection import Elimination, Front

_SMALLEST_PIVOT = 1e-12
"""Beside its diagonal entry. Below it, rounding has eaten the stiffness, or there was none."""


class NotPositiveDefinite(ArithmeticError):
    """The matrix is singular or indefinite, as showed at ``unknown`` if that is known."""

    def __init__(self, unknown: int | None = None) -> None:
        self.unknown = unknown


class Cholesky:
    """The factor L of a matrix L L'. Call it to solve for the columns of a right-hand side."""

    def __init__(self, matrix: sparse.csr_array, plan: Elimination) -> None:
        self._order = plan.order
        self._blocks: list[tuple[slice, Indices, Array, Array]] = []
        position = np.argsort(plan.order)
        smallest = _SMALLEST_PIVOT * matrix.diagonal()[plan.order]
        starts = np.array([front.start for front in plan.fronts])
        local = np.empty(len(position), dtype=np.intp)
        updates: dict[int, list[tuple[Indices, Array]]] = defaultdict(list)
        for index, front in enumerate(plan.fronts):
            own, size = slice(front.start, front.stop), front.stop - front.start
            local[own] = np.arange(size)
            local[front.boundary] = size + np.arange(len(front.boundary))
            panel = _original_entries(matrix[plan.order[own]], front, position, local)
            update = np.zeros(2 * (len(front.boundary),))
            while updates[index]:
                boundary, child = updates[index].pop()
                _extend_add(panel, update, local[boundary], child)
            if (failed := _eliminate(panel, update, smallest[own])) is not None:
                raise NotPositiveDefinite(int(plan.order[front.start + failed]))
            self._blocks.append((own, front.boundary, panel[:size], panel[size:]))
            if len(front.boundary):
                parent = np.searchsorted(starts, front.boundary[0], "right") - 1
                updates[parent].append((front.boundary, update))

    def __call__(self, loads: Array) -> Array:
        vector = loads[self._order]
        if loads.size == len(loads):  # indexing one axis is much the quicker
            vector = vector.ravel()
        for own, boundary, inverse, below in self._blocks:
            vector[own] = inverse @ vector[own]
            vector[boundary] -= below @ vector[own]
        for own, boundary, inverse, below in reversed(self._blocks):
            vector[own] = inverse.T @ (vector[own] - below.T @ vector[boundary])
        result = np.empty(loads.shape)
        result[self._order] = vector.reshape(loads.shape)
        return result


def _original_entries(
    rows: sparse.csr_array, front: Front, position: Indices, local: Indices
) -> Array:
    """The front's own columns of the matrix: its own rows first, then those of its boundary."""
    size = front.stop - front.start
    panel = np.zeros((size + len(front.boundary), size))
    targets = position[rows.indices]
    columns = np.repeat(np.arange(size), np.diff(rows.indptr))
    pending = targets >= front.start
    panel.ravel()[local[targets[pending]] * size + columns[pending]] = rows.data[pending]
    return panel


def _extend_add(panel: Array, update: Array, places: Indices, child: Array) -> None:
    """Add the lower triangle of a child's update, a run of adjacent columns at a time."""
    size = panel.shape[1]
    breaks = np.flatnonzero((np.diff(places) != 1) | (places[1:] == size)) + 1
    for start, stop in pairwise([0, *breaks.tolist(), len(places)]):
        target, shift = (panel, 0) if places[start] < size else (update, size)
        rows = places[start:] - shift
        target[rows, rows[0] : rows[0] + stop - start] += child[start:, start:stop]


def _eliminate(panel: Array, update: Array, smallest: Array) -> int | None:
    """In place: invert the diagonal block of L, find the block below it, and update the rest.

    Returns the column whose pivot fails, if any. LAPACK sees each array as its transpose.
    """
    size = panel.shape[1]
    diagonal, below = panel[:size].T, panel[size:].T
    if failed := lapack.dpotrf(diagonal, overwrite_a=True)[1]:
        return int(failed - 1)
    if (weak := diagonal.diagonal() ** 2 < smallest).any():
        return int(weak.argmax())
    lapack.dtrtri(diagonal, overwrite_c=True)
    if update.size:
        blas.dtrmm(1.0, diagonal, below, trans_a=True, overwrite_b=True)
        blas.dsyrk(-1.0, below, 1.0, update.T, trans=True, overwrite_c=True)
    return None
