"""Structured meshes: boxes, mapped blocks, and several blocks stitched together."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.mesh.cells import CELL_TYPES, CellType
from fereliab.mesh.core import Mesh
from fereliab.mesh.edit import merge_coincident, oriented, without_unused_nodes


def box_mesh(cell_type: str, size: Sequence[float], divisions: Sequence[int]) -> Mesh:
    """A box or rectangle with a corner at the origin, and the node sets XMIN, XMAX and so on.

    >>> box_mesh("tetra10", (4, 1, 1), (4, 1, 1)).element_count
    24
    """
    axes = [np.linspace(0, side, count + 1) for side, count in zip(size, divisions, strict=True)]
    return grid_mesh(cell_type, axes)


def grid_mesh(cell_type: str, axes: Sequence[Array]) -> Mesh:
    """A box whose elements have their corners at these rising coordinates along each axis."""
    lattice = np.stack(np.meshgrid(*map(with_midpoints, axes), indexing="ij"), axis=-1)
    mesh = _lattice_mesh(CELL_TYPES[cell_type], [lattice])
    index = np.arange(len(mesh.points)).reshape(lattice.shape[:-1])
    sides = {
        "XYZ"[axis] + name: index.take(end, axis).ravel()
        for axis in range(len(axes))
        for name, end in (("MIN", 0), ("MAX", -1))
    }
    return oriented(without_unused_nodes(replace(mesh, node_sets=sides))[0])


def mapped_mesh(
    cell_type: str, divisions: Sequence[int], mapping: Callable[..., Sequence[Array]]
) -> Mesh:
    """The unit box under ``mapping``, which takes and gives one array for each coordinate.

    Nodes that come to coincide are merged, so a ring closes. Sets are named as in the unit box.
    """
    box = box_mesh(cell_type, [1.0] * len(divisions), divisions)
    points = np.column_stack(np.broadcast_arrays(*mapping(*box.points.T[: len(divisions)])))
    return oriented(merge_coincident(box.moved(_in_space(points)))[0])


def with_midpoints(corners: Array) -> Array:
    """Corner coordinates along a line, with those of the midside nodes between them.

    >>> with_midpoints(np.array([0, 1, 3])).tolist()
    [0.0, 0.5, 1.0, 2.0, 3.0]
    """
    return np.interp(np.arange(2 * len(corners) - 1) / 2, np.arange(len(corners)), corners)


def mirrored(shares: Array) -> Array:
    """Shares from 0 to 1 laid inward from both ends of the line from -1 to 1.

    >>> mirrored(np.array([0, 0.25, 1])).tolist()
    [-1.0, -0.75, 0.0, 0.75, 1.0]
    """
    return np.concatenate([shares - 1, 1 - shares[-2::-1]])


def graded(length: float, first: float, last: float, largest: float, refinement: int) -> Array:
    """Corners from 0 to 1 of elements that grow from given sizes at both ends of a line.

    Each is at most about twice its neighbour; ``refinement`` divides each into as many.
    """
    position = (1 - np.cos(np.linspace(0, np.pi, 201))) / 2 * length
    size = np.minimum(np.minimum(first + 0.7 * position, last + 0.7 * (length - position)), largest)
    passed = np.concatenate([[0], np.cumsum(2 * np.diff(position) / (size[1:] + size[:-1]))])
    count = max(1, round(passed[-1])) * refinement
    return np.interp(np.linspace(0, passed[-1], count + 1), passed, position) / length


@dataclass(frozen=True, eq=False)
class Patchwork:
    """A mesh stitched from structured patches, which can follow them as they move.

    A patch is an array of positions with an odd number of nodes along each of its axes.
    """

    mesh: Mesh
    source: Indices
    """Where each node lies among all the patches' positions."""

    @classmethod
    def stitch(cls, cell_type: str, patches: Sequence[Array]) -> "Patchwork":
        whole, used = without_unused_nodes(_lattice_mesh(CELL_TYPES[cell_type], patches))
        merged, distinct = merge_coincident(whole)
        return cls(oriented(merged), used[distinct])

    def morphed(self, patches: Sequence[Array]) -> Mesh:
        return self.mesh.moved(_positions(patches)[self.source])


def _lattice_mesh(cell: CellType, patches: Sequence[Array]) -> Mesh:
    """Cells on every position of the patches, whether they use it or not."""
    blocks, start = [], 0
    for patch in patches:
        shape = patch.shape[:-1]
        index = start + np.arange(np.prod(shape)).reshape(shape)
        origins = index[(slice(0, -1, 2),) * cell.dimension].ravel()
        offsets = np.ravel_multi_index(tuple(np.moveaxis(_split_box(cell), -1, 0)), shape)
        blocks.append((origins[:, None, None] + offsets).reshape(-1, cell.size))
        start += index.size
    idealisation = "solid" if cell.dimension == 3 else "plane_stress"
    return Mesh(_positions(patches), {cell.name: np.vstack(blocks)}, idealisation=idealisation)  # type: ignore[arg-type]


def _split_box(cell: CellType) -> Indices:
    """The nodes of the cells that fill a box of side 2, as (cells, nodes, dimension)."""
    axes = np.eye(cell.dimension)
    simplex = {"triangle": 2, "wedge": 2, "tetra": 3}.get(cell.linear, 0)
    # Each simplex walks from one corner to the opposite one, taking the axes in its own order.
    frames = [
        np.vstack([np.cumsum(axes[list(order)], axis=0), axes[simplex:]])
        for order in permutations(range(simplex))
    ]
    return np.rint([2 * cell.reference @ frame for frame in frames]).astype(int)


def _positions(patches: Sequence[Array]) -> Array:
    return _in_space(np.vstack([patch.reshape(-1, patch.shape[-1]) for patch in patches]))


def _in_space(points: Array) -> Array:
    return points if points.shape[1] == 3 else np.pad(points.astype(float), ((0, 0), (0, 1)))
