"""Abaqus's and CalculiX's names for element types."""

import re
from typing import NamedTuple

from fereliab.mesh.core import Idealisation

_SOLIDS = {
    4: "tetra",
    5: "pyramid",
    6: "wedge",
    8: "hexahedron",
    10: "tetra10",
    15: "wedge15",
    20: "hexahedron20",
    27: "hexahedron27",
}
_PLANES = {3: "triangle", 4: "quad", 6: "triangle6", 8: "quad8", 9: "quad9"}
_LINES = {2: "line", 3: "line3"}
# Gmsh writes its boundary marks as trusses, plane elements and nine-node membranes.
_FAMILIES: dict[str, tuple[dict[int, str], Idealisation]] = {
    "C3D": (_SOLIDS, "solid"),
    "DC3D": (_SOLIDS, "solid"),
    "CPS": (_PLANES, "plane_stress"),
    "DC2D": (_PLANES, "plane_stress"),
    "M3D": ({9: "quad9"}, "plane_stress"),
    "CPE": (_PLANES, "plane_strain"),
    "CAX": (_PLANES, "axisymmetric"),
    "DCAX": (_PLANES, "axisymmetric"),
    "T2D": (_LINES, "solid"),
    "T3D": (_LINES, "solid"),
}
_ORDERS = {"line3": [0, 2, 1], "hexahedron27": [*range(20), 26, 24, 23, 25, 21, 22, 20]}


class ElementType(NamedTuple):
    cell: str
    order: list[int]
    """Where the deck keeps each of the cell's nodes."""
    idealisation: Idealisation


def element_type(name: str) -> ElementType | None:
    """What a type stands for, unless it is a shell, a beam, a spring or the like.

    >>> element_type("cax8r").cell, element_type("S4R")
    ('quad8', None)
    """
    match = re.fullmatch(rf"({'|'.join(_FAMILIES)})(\d+)[A-Z]*", name.upper())
    if not match or int(match[2]) not in _FAMILIES[match[1]][0]:
        return None
    cells, idealisation = _FAMILIES[match[1]]
    cell = cells[int(match[2])]
    return ElementType(cell, _ORDERS.get(cell, [*range(int(match[2]))]), idealisation)
