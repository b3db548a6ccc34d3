"""An order of elimination that keeps a Cholesky factor sparse: nested dissection (George 1973)."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_bipartite_matching

from fereliab.arrays import Array, Indices, Mask

_LEAF_NODES = 48
"""A part this small is eliminated as one dense block."""


@dataclass(frozen=True, eq=False)
class Front:
    """Unknowns that are eliminated together, counted in the new order."""

    start: int
    stop: int
    boundary: Indices
    """The later unknowns that they are coupled to by then."""


@dataclass(frozen=True, eq=False)
class Elimination:
    """The old number of each unknown, and the fronts, each after those that it depends on."""

    order: Indices
    fronts: list[Front]

    @cached_property
    def entries(self) -> int:
        """The size of the factor."""
        widths = [(front.stop - front.start, len(front.boundary)) for front in self.fronts]
        return sum(own * (own + later) for own, later in widths)


def plan_elimination(matrix: sparse.csr_array, owner: Indices, points: Array) -> Elimination:
    """Order the unknowns. ``owner`` is the index in ``points`` of each, in rising order."""
    nodes, first, owner = np.unique(owner, return_index=True, return_inverse=True)
    graph = node_graph(matrix, owner)
    rank = _post_order(_dissect(graph, points[nodes]))
    # Nodes that border the same earlier front stay together, so that updates come in long runs.
    earliest = np.minimum.reduceat(rank[graph.indices], graph.indptr[:-1])
    order = np.lexsort((earliest, rank))
    cuts = np.append(np.unique(rank[order], return_index=True)[1], len(order))
    sizes = np.bincount(owner)[order]
    offsets = np.append(0, np.cumsum(sizes))
    boundaries = _boundaries(graph[order][:, order], cuts)
    fronts = [
        Front(offsets[start], offsets[stop], _ranges(offsets[boundary], sizes[boundary]))
        for (start, stop), boundary in zip(pairwise(cuts), boundaries, strict=True)
    ]
    return Elimination(_ranges(first[order], sizes), fronts)


def node_graph(matrix: sparse.csr_array, owner: Indices) -> sparse.csr_array:
    """Which nodes the matrix couples. ``owner`` numbers the node of each unknown, without gaps."""
    count = owner[-1] + 1
    bounds = np.searchsorted(owner, np.arange(count + 1))
    columns = owner.astype(matrix.indices.dtype)[matrix.indices]
    structure = (np.ones(matrix.nnz, dtype=bool), columns, matrix.indptr[bounds])
    identity = sparse.eye_array(count, dtype=bool, format="csr")
    graph = sparse.csr_array(structure, shape=(count, count)) @ identity  # drops the repeats
    return (graph + graph.T + identity).astype(np.float32)


def _dissect(graph: sparse.csr_array, points: Array) -> Indices:
    """Where in a binary tree each node is eliminated; the halves of part p are 2p and 2p + 1.

    All the parts of one level are cut at once.
    """
    part = np.ones(len(points), dtype=np.int64)
    active = np.arange(len(points))
    while True:
        _, group, sizes = np.unique(part[active], return_inverse=True, return_counts=True)
        large = sizes[group] > _LEAF_NODES
        if not large.any():
            return part
        active, group = active[large], (np.cumsum(sizes > _LEAF_NODES) - 1)[group[large]]
        upper = np.zeros(len(points), dtype=bool)
        upper[active] = _best_halves(graph, active, group, points[active])
        lower = np.zeros_like(upper)
        lower[active] = ~upper[active]
        active = np.setdiff1d(active, _separator(graph, lower, upper), assume_unique=True)
        part[active] = 2 * part[active] + upper[active]


def _best_halves(graph: sparse.csr_array, active: Indices, group: Indices, points: Array) -> Mask:
    """Halve each group across the coordinate or principal axis that cuts the fewest nodes."""
    sizes = np.bincount(group)
    member = sparse.csr_array((1 / sizes[group], (group, np.arange(len(group)))))
    offset = points - (member @ points)[group]
    spread = member @ (offset[:, :, None] * offset[:, None, :]).reshape(-1, 9)
    axes = np.linalg.eigh(spread.reshape(-1, 3, 3))[1]
    coordinates = np.hstack([offset, np.einsum("ni,nij->nj", offset, axes[group])])

    middle = (np.cumsum(sizes) - (sizes + 1) // 2)[group]
    upper = np.empty(coordinates.shape, dtype=bool)
    for axis, values in enumerate(coordinates.T):
        order = np.argsort(group + values / (3 * abs(values).max() + 1e-300))
        upper[order, axis] = np.arange(len(order)) >= middle[order]
    sides = np.zeros((graph.shape[0], 2 * coordinates.shape[1]), dtype=np.float32)
    sides[active] = np.hstack([upper, ~upper])
    sees_upper, sees_lower = np.hsplit((graph @ sides)[active] > 0, 2)
    best = (member @ (sees_upper & sees_lower)).argmin(axis=1)
    return upper[np.arange(len(group)), best[group]]


def _separator(graph: sparse.csr_array, lower: Mask, upper: Mask) -> Indices:
    """The fewest nodes that cover every edge between the two sides, by Koenig's theorem."""
    left = np.flatnonzero(lower & (graph @ upper > 0))
    right = np.flatnonzero(upper & (graph @ lower > 0))
    if not len(left):
        return left
    cut = graph[left][:, right]
    partner = maximum_bipartite_matching(cut, perm_type="row")
    # Walk from the unmatched left nodes, across by any edge and back by a matched one.
    source = len(left)
    rows, columns = cut.nonzero()
    unmatched = np.setdiff1d(np.arange(source), partner)
    matched = partner[columns] >= 0
    tails = np.concatenate([rows[matched], np.full(len(unmatched), source)])
    heads = np.concatenate([partner[columns[matched]], unmatched])
    walks = sparse.csr_array((np.ones(len(tails)), (tails, heads)), shape=2 * (source + 1,))
    reached = np.zeros(source + 1, dtype=bool)
    reached[breadth_first_order(walks, source, return_predecessors=False)] = True
    return np.concatenate([left[~reached[:-1]], right[cut.T @ reached[:-1] > 0]])


def _post_order(part: Indices) -> Indices:
    """A number for each place in the tree that puts it after both of its halves."""
    depth = np.frexp(part)[1]
    height = depth.max() - depth
    return (((part + 1) << height) - 1) * 64 + height


def _boundaries(graph: sparse.csr_array, cuts: Indices) -> list[Indices]:
    """Each front hands its boundary on to the front that holds the first node of it."""
    inherited: list[list[Indices]] = [[] for _ in cuts]
    boundaries = []
    for index, (start, stop) in enumerate(pairwise(cuts)):
        neighbours = graph.indices[graph.indptr[start] : graph.indptr[stop]]
        touched = np.concatenate([neighbours, *inherited[index]])
        boundaries.append(np.unique(touched[touched >= stop]))
        if len(boundaries[-1]):
            inherited[np.searchsorted(cuts, boundaries[-1][0], "right") - 1].append(boundaries[-1])
    return boundaries


def _ranges(starts: Indices, sizes: Indices) -> Indices:
    """All of range(start, start + size), one after another."""
    return np.repeat(starts - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum())
