"""To and from meshio's meshes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.mesh.build import ElementTable, build_mesh
from fereliab.mesh.core import Mesh
from fereliab.mesh.edit import oriented


def from_meshio(source: Any) -> tuple[Mesh, Indices]:
    """The mesh of the cells of the highest dimension, and the index of each among all cells.

    Cells of lower dimension mark boundaries: their sets become node sets.
    """
    blocks = source.cells
    starts = np.cumsum([0, *(len(block) for block in blocks)])
    dimension = max([2, *(block.dim for block in blocks if len(block))])
    tables = [
        ElementTable(block.type, start + np.arange(len(block)), np.asarray(block.data))
        for block, start in zip(blocks, starts, strict=False)
        if block.dim == dimension
    ]
    mesh, _ = build_mesh(source.points, None, tables)
    cells = starts[:0] if mesh.element_ids is None else mesh.element_ids
    node_sets = {name: np.unique(nodes).astype(int) for name, nodes in source.point_sets.items()}
    element_sets = {}
    for name, members in source.cell_sets.items():
        parts = [
            (block, start, np.asarray(rows, dtype=int))
            for block, start, rows in zip(blocks, starts, members, strict=False)
            if rows is not None and len(rows) and not name.startswith("gmsh:")
        ]
        if solid := [start + rows for block, start, rows in parts if block.dim == dimension]:
            element_sets[name] = np.flatnonzero(np.isin(cells, np.concatenate(solid)))
        elif parts:
            nodes = np.concatenate([block.data[rows].ravel() for block, _, rows in parts])
            node_sets.setdefault(name, np.unique(nodes).astype(int))
    mesh = replace(mesh, node_sets=node_sets, element_sets=element_sets)
    # meshio turns some wedges over, after a rule of VTK's that VTK has since dropped.
    return oriented(mesh, only="wedge"), cells


def to_meshio(mesh: Mesh, point_data: Mapping[str, Array] | None = None) -> Any:
    import meshio

    return meshio.Mesh(mesh.points, list(mesh.cells.items()), point_data=dict(point_data or {}))
