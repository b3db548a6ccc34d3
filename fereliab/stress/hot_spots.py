"""The distinct local maxima of a nodal field.

A watershed: every node climbs to the highest node of its elements, which splits the mesh into one
region for each maximum. Two regions are one hot spot unless the saddle between them lies clearly
below the lower maximum, so a ridge or a plateau gives one spot however noisy it is.
"""

from dataclasses import dataclass

import numpy as np

from fereliab.arrays import Array, Indices, Mask
from fereliab.mesh.core import Mesh

DIP = 0.05
"""How far the stress must fall between two maxima for them to be distinct."""
FLOOR = 0.1
"""Maxima below this share of the highest are no hot spots."""
SYMMETRY_TOLERANCE = 1e-3
"""Spots whose values agree this closely are taken as equal by symmetry."""
MAX_SYMMETRIC_COPIES = 4

_LEVELS = 1e9  # Values closer than one level tie, so rounding never ranks symmetric copies.
_CLOUD_NEIGHBOURS = 20
_CLOUD_NODES = 200_000


@dataclass(frozen=True, eq=False)
class Watershed:
    """The hot spots of a field and the ground that belongs to each."""

    local_maxima: Indices
    """The highest node of each region, highest first."""
    maximum_of: Indices
    """For each node, the maximum of its region."""


def find_hot_spots(
    mesh: Mesh, values: Array, count: int = 5, allowed: Mask | None = None
) -> Indices:
    """The nodes at the distinct local maxima of ``values``, worst first.

    Symmetric copies of a maximum use up only one of ``count`` together.

    >>> line = Mesh(np.zeros((5, 3)), {"line": np.array([[0, 1], [1, 2], [2, 3], [3, 4]])})
    >>> find_hot_spots(line, np.array([70.0, 20, 99, 98, 100])).tolist()
    [4, 0]
    """
    return leading(watershed(mesh, values, allowed).local_maxima, values, count)


def leading(local_maxima: Indices, values: Array, count: int) -> Indices:
    """The first ``count`` of the ranked maxima, each with some of its symmetric copies."""
    symmetric_copies: list[list[int]] = []
    for maximum in local_maxima.tolist():
        first = values[symmetric_copies[-1][0]] if symmetric_copies else np.nan
        if first - values[maximum] <= SYMMETRY_TOLERANCE * abs(first):
            symmetric_copies[-1].append(maximum)
        elif len(symmetric_copies) < count:
            symmetric_copies.append([maximum])
        else:
            break
    return np.array(
        [maximum for copies in symmetric_copies for maximum in copies[:MAX_SYMMETRIC_COPIES]],
        dtype=int,
    )


def watershed(mesh: Mesh, values: Array, allowed: Mask | None = None) -> Watershed:
    """All distinct local maxima among the ``allowed`` nodes, of which there must be some."""
    size = len(values)
    allowed = np.ones(size, dtype=bool) if allowed is None else allowed
    highest = values[allowed].max()
    scale = abs(highest) or 1.0
    above = allowed & (values >= highest - (1 - FLOOR) * scale)
    # A node's height is its level and then its index, so no two are equal.
    level = np.rint((np.where(above, values, highest) - highest) / scale * _LEVELS + _LEVELS)
    height = np.where(above, level.astype(np.int64) * size + np.arange(size)[::-1], -1)
    groups = _groups(mesh, above, height)

    def node_at(heights: Indices) -> Indices:
        return size - 1 - heights % size

    summits = [height[rows].max(axis=1) for rows in groups]
    uphill = height.copy()
    for rows, summit in zip(groups, summits, strict=True):
        for column in rows.T:
            np.maximum.at(uphill, column, summit)
    maximum_of = _follow(np.where(height < 0, np.arange(size), node_at(uphill)))
    saddles = [
        _saddles(rows, maximum_of[node_at(summit)], maximum_of, height)
        for rows, summit in zip(groups, summits, strict=True)
    ]
    maximum_of = _merge(np.hstack(saddles), maximum_of, height, values)
    local_maxima = np.flatnonzero((maximum_of == np.arange(size)) & (height >= 0))
    return Watershed(local_maxima[np.argsort(-height[local_maxima])], maximum_of)


def _groups(mesh: Mesh, above: Mask, height: Indices) -> list[Indices]:
    """The elements, or in a point cloud each point with its nearest, that reach above the floor."""
    if mesh.cells:
        return [nodes[above[nodes].any(axis=1)] for nodes in mesh.cells.values()]
    from scipy.spatial import KDTree

    if above.sum() > _CLOUD_NODES:
        height[height < np.partition(height, -_CLOUD_NODES)[-_CLOUD_NODES]] = -1
    tree = KDTree(mesh.points, balanced_tree=False, compact_nodes=False)
    count = min(_CLOUD_NEIGHBOURS, len(mesh.points))
    return [tree.query(mesh.points[height >= 0], count)[1].reshape(-1, count)]


def _follow(pointer: Indices) -> Indices:
    """Where each chain of pointers ends."""
    while not np.array_equal(further := pointer[pointer], pointer):
        pointer = further
    return pointer


def _saddles(rows: Indices, region: Indices, maximum_of: Indices, height: Indices) -> Indices:
    """Columns of two maxima and a node through which one can be reached from the other."""
    row, column = np.nonzero(maximum_of[rows] != region[:, None])
    node = rows[row, column]
    return np.array([maximum_of[node], region[row], node])[:, height[node] >= 0]


def _merge(saddles: Indices, maximum_of: Indices, height: Indices, values: Array) -> Indices:
    """Join each region to a higher one that it reaches without a clear dip."""
    lower = values[saddles[:2]].min(axis=0)
    saddles = saddles[:, values[saddles[2]] >= lower - DIP * np.abs(lower)]
    saddles = saddles[:, np.argsort(-height[saddles[2]])]
    _, highest = np.unique(saddles[0] * len(maximum_of) + saddles[1], return_index=True)
    joined: dict[int, int] = {}

    def root(maximum: int) -> int:
        while maximum in joined:
            joined[maximum] = joined.get(joined[maximum], joined[maximum])
            maximum = joined[maximum]
        return maximum

    for one, other, node in saddles[:, np.sort(highest)].T.tolist():
        low, high = sorted((root(one), root(other)), key=height.item)
        if low != high and values[node] >= values[low] - DIP * abs(values[low]):
            joined[low] = high
    maximum_of[list(joined)] = list(joined.values())
    return _follow(maximum_of)
