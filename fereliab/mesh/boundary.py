"""The outer surface of a mesh."""

from collections import defaultdict

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.mesh.cells import CELL_TYPES
from fereliab.mesh.core import Faces, Mesh


def outer_faces(mesh: Mesh) -> dict[str, Faces]:
    """The faces that no second element shares, by type. Those collapsed to a line are left out."""
    sides = [
        (block, side, name, list(nodes))
        for block in mesh.blocks()
        for side, (name, nodes) in enumerate(block.type.faces)
    ]
    if not sides:
        return {}
    tags = node_tags(mesh)
    keys = [
        face_keys(block.nodes[:, nodes[: CELL_TYPES[name].corners]], tags, mesh.dimension)
        for block, _, name, nodes in sides
    ]
    every = np.concatenate(keys)
    _, group, count = np.unique(every, return_inverse=True, return_counts=True)
    outer = np.split((count[group] == 1) & (every != 0), np.cumsum([len(k) for k in keys])[:-1])
    found = defaultdict(list)
    for (block, side, name, nodes), mask in zip(sides, outer, strict=True):
        rows = np.flatnonzero(mask)
        if len(rows):
            faces = Faces(block.nodes[rows][:, nodes], block.start + rows, np.full(len(rows), side))
            found[name].append(faces)
    return {
        name: Faces(*map(np.concatenate, zip(*parts, strict=True))) for name, parts in found.items()
    }


def node_tags(mesh: Mesh) -> Array:
    """Random 64-bit numbers, by whose sum a group of nodes is known.

    Comparing sums takes a fraction of the memory and time of comparing rows.
    """
    return np.random.default_rng(0).integers(1, 2**64, len(mesh.points), dtype=np.uint64)


def face_keys(corners: Indices, tags: Array, fewest: int) -> Array:
    """The sum of the tags of each face's distinct corners, or 0 if it has under ``fewest``."""
    distinct = corners != np.roll(corners, 1, axis=1)
    return (tags[corners] * distinct).sum(axis=1) * (distinct.sum(axis=1) >= fewest)
