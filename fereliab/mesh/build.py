"""A mesh from the tables of a file: sparse ids, several blocks of a type, pyramids."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.errors import InputError
from fereliab.mesh.cells import CELL_TYPES
from fereliab.mesh.core import Mesh

_PYRAMID = [0, 1, 2, 3, 4, 4, 4, 4, 5, 6, 7, 8, 4, 4, 4, 4, 9, 10, 11, 12]
_COLLAPSED = {"pyramid": "hexahedron", "pyramid13": "hexahedron20", "pyramid14": "hexahedron20"}


class ElementTable(NamedTuple):
    """Elements of one type, with the file's ids and in the node order of ``CELL_TYPES``."""

    type: str
    ids: Indices | None
    nodes: Indices


def solid_cells(cell_type: str, nodes: Indices) -> tuple[str, Indices]:
    """Pyramids as collapsed hexahedra, and the known types as they are."""
    if cell_type in _COLLAPSED:
        name = _COLLAPSED[cell_type]
        return name, nodes[:, _PYRAMID[: CELL_TYPES[name].size]]
    if cell_type not in CELL_TYPES:
        raise InputError(
            f"elements of the type {cell_type!r} are not supported. Use linear or quadratic "
            "tetrahedra, hexahedra, wedges, pyramids, triangles or quadrilaterals."
        )
    return cell_type, nodes


def find_ids(ids: Indices, wanted: Indices) -> Indices:
    """Where each wanted id stands among ``ids``, or -1."""
    if not len(ids):
        return np.full(np.shape(wanted), -1)
    low, high = int(ids.min()), int(ids.max())
    if high - low < 8 * len(ids):
        table = np.full(high - low + 3, -1)
        table[ids - low + 1] = np.arange(len(ids))
        return table[np.clip(np.asarray(wanted, dtype=np.int64) - low + 1, 0, len(table) - 1)]
    order = np.argsort(ids, kind="stable")
    found = order[np.minimum(np.searchsorted(ids[order], wanted), len(ids) - 1)]
    return np.where(ids[found] == wanted, found, -1)


def index_of(ids: Indices, wanted: Indices, what: str = "node") -> Indices:
    """Where each wanted id stands among ``ids``, all of which must be there once.

    >>> index_of(np.array([70, 5, 900]), np.array([900, 70])).tolist()
    [2, 0]
    """
    refuse_repeats(ids, what)
    found = find_ids(ids, wanted)
    if (found < 0).any():
        raise InputError(f"{what} {np.asarray(wanted)[found < 0][0]} is used but not defined")
    return found


def refuse_repeats(ids: Indices, what: str) -> None:
    rising = np.sort(ids)
    repeated = rising[1:][rising[1:] == rising[:-1]]
    if len(repeated):
        raise InputError(f"{what} {repeated[0]} is defined twice")


def build_mesh(
    points: Array, node_ids: Indices | None, tables: Sequence[ElementTable]
) -> tuple[Mesh, Indices]:
    """A mesh, and the row of each of its elements in the tables laid end to end.

    The tables name nodes by id, or by index if there are no ids.
    """
    known = np.arange(len(points)) if node_ids is None else node_ids
    refuse_repeats(known, "node")
    starts = np.cumsum([0, *(len(table.nodes) for table in tables)])
    pieces: dict[str, list[tuple[Indices, Indices]]] = {}
    for table, start in zip(tables, starts, strict=False):
        if len(table.nodes):
            name, nodes = solid_cells(table.type, table.nodes)
            pieces.setdefault(name, []).append((nodes, start + np.arange(len(nodes))))
    order = np.concatenate([rows for group in pieces.values() for _, rows in group] or [starts[:0]])
    ids = [table.ids for table in tables if table.ids is not None]
    element_ids = np.concatenate(ids)[order] if ids and len(ids) == len(tables) else None
    named = {name: np.vstack([nodes for nodes, _ in group]) for name, group in pieces.items()}
    points = np.asarray(points, dtype=float)
    is_flat = any(CELL_TYPES[name].dimension == 2 for name in named)
    mesh = Mesh(
        np.pad(points, ((0, 0), (0, 3 - points.shape[1]))),
        {name: find_ids(known, nodes) for name, nodes in named.items()},
        node_ids,
        element_ids,
        idealisation="plane_stress" if is_flat else "solid",
    )
    for cell, nodes, start in mesh.blocks():
        if nodes.min() < 0:
            row, column = np.argwhere(nodes < 0)[0]
            raise InputError(
                f"element {mesh.element_id(start + row)} uses node "
                f"{named[cell.name][row, column]}, which is not defined"
            )
    return mesh, order
