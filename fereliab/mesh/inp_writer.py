"""A mesh as the model part of an Abaqus or CalculiX deck."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from fereliab.arrays import Indices
from fereliab.mesh.core import Mesh
from fereliab.mesh.edit import with_fewer_nodes

_FAMILIES = {"solid": "C3D", "plane_stress": "CPS", "plane_strain": "CPE", "axisymmetric": "CAX"}
_WITHOUT_CENTRES = {"hexahedron27": "hexahedron20", "wedge18": "wedge15", "quad9": "quad8"}
_ENTRIES_A_LINE = 11


def inp_text(mesh: Mesh, heading: str = "") -> str:
    """Nodes (set NALL), elements (set EALL), sets and surfaces.

    Nodes and elements without ids of their own are numbered from 1. Nodes at the centres of faces
    and cells are left out, since CalculiX has no such elements.
    """
    numbered = replace(
        mesh,
        node_ids=_ids(mesh.node_ids, len(mesh.points)),
        element_ids=_ids(mesh.element_ids, mesh.element_count),
    )
    lines = _lines(with_fewer_nodes(numbered, _WITHOUT_CENTRES)[0])
    return "\n".join([*(["*HEADING", heading] if heading else []), *lines, ""])


def _ids(ids: Indices | None, count: int) -> Indices:
    return np.arange(1, count + 1) if ids is None or ids.min() < 1 else ids


def _lines(mesh: Mesh) -> Iterator[str]:
    node_ids, element_ids = np.asarray(mesh.node_ids), np.asarray(mesh.element_ids)
    yield "*NODE, NSET=NALL"
    for number, point in zip(node_ids.tolist(), mesh.points.tolist(), strict=True):
        # CalculiX reads at most 20 characters of a number.
        yield f"{number}, " + ", ".join(f"{coordinate + 0.0:.12g}" for coordinate in point)
    for cell, nodes, start in mesh.blocks():
        family = _FAMILIES[mesh.idealisation]
        yield f"*ELEMENT, TYPE={family}{cell.size}, ELSET=EALL"
        rows = np.column_stack([element_ids[start : start + len(nodes)], node_ids[nodes]])
        yield from map(_wrapped, rows.tolist())
    for keyword, sets, ids in [
        ("NSET", mesh.node_sets, node_ids),
        ("ELSET", mesh.element_sets, element_ids),
    ]:
        for name, members in sets.items():
            if name.upper() not in ("NALL", "EALL") and len(members):
                yield from (f"*{keyword}, {keyword}={name}", _wrapped(ids[members].tolist()))
    for name, rows in mesh.surfaces.items():
        yield f"*SURFACE, NAME={name}, TYPE=ELEMENT"
        yield from (f"{element_ids[element]}, S{side + 1}" for element, side in rows)


def _wrapped(numbers: Iterable[int]) -> str:
    words = list(map(str, numbers))
    starts = range(0, len(words), _ENTRIES_A_LINE)
    return ",\n".join(", ".join(words[start : start + _ENTRIES_A_LINE]) for start in starts)
