"""The cell types: their nodes, edges, faces and shape functions.

Names are meshio's. Nodes run as in Abaqus and VTK: corners, then midsides, then the centres of
faces and of the cell, with a positive Jacobian. A pyramid is a hexahedron with repeated nodes.
Reference coordinates run from 0 to 1, as in scikit-fem.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from fereliab.arrays import Array

Nodes = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class CellType:
    """One kind of cell."""

    name: str
    linear: str
    """The type that has only the corners."""
    reference: Array
    """Reference coordinates of the nodes, shape (nodes, dimension)."""
    parents: tuple[Nodes, ...]
    """For each node after the corners, the corners that it lies amid."""
    edges: tuple[Nodes, ...]
    """Pairs of corners, in the order of the midside nodes."""
    faces: tuple[tuple[str, Nodes], ...]
    """Type and nodes of each side, turning anticlockwise seen from outside; in Abaqus's order."""
    exponents: Array
    """The monomials that the shape functions span."""

    @property
    def dimension(self) -> int:
        return int(self.reference.shape[1])

    @property
    def size(self) -> int:
        return len(self.reference)

    @property
    def corners(self) -> int:
        return self.size - len(self.parents)

    def shape(self, points: Array) -> Array:
        """Shape functions at reference points (..., dimension), as (..., nodes).

        >>> CELL_TYPES["line3"].shape(np.array([0.25])).round(3).tolist()
        [0.375, -0.125, 0.75]
        """
        return _monomials(points, self.exponents) @ self._coefficients

    def shape_gradient(self, points: Array) -> Array:
        """Their derivatives by the reference coordinates, as (..., dimension, nodes)."""
        slopes = [
            self.exponents[:, axis] * _monomials(points, np.maximum(self.exponents - step, 0))
            for axis, step in enumerate(np.eye(self.dimension, dtype=int))
        ]
        return np.stack(slopes, axis=-2) @ self._coefficients

    @cached_property
    def _coefficients(self) -> Array:
        return np.linalg.inv(_monomials(self.reference, self.exponents))


def _monomials(points: Array, exponents: Array) -> Array:
    powers = np.stack([np.ones_like(points), points, points * points], axis=-1)
    result = powers[..., 0, exponents[:, 0]]
    for axis in range(1, exponents.shape[1]):
        result = result * powers[..., axis, exponents[:, axis]]
    return result


def _digits(text: str) -> tuple[Nodes, ...]:
    return tuple(tuple(map(int, word)) for word in text.split())


# Corner coordinates, edges and faces of each linear type.
_SHAPES = {
    "line": ("0 1", "01", ""),
    "triangle": ("00 10 01", "01 12 20", "01 12 20"),
    "quad": ("00 10 11 01", "01 12 23 30", "01 12 23 30"),
    "tetra": ("000 100 010 001", "01 12 20 03 13 23", "021 013 123 032"),
    "wedge": ("000 100 010 001 101 011", "01 12 20 34 45 53 03 14 25", "021 345 0143 1254 2035"),
    "hexahedron": (
        "000 100 110 010 001 101 111 011",
        "01 12 23 30 45 56 67 74 04 15 26 37",
        "0321 4567 0154 1265 2376 3047",
    ),
}
# The nodes beyond the midsides in the full tensor-product types.
_CENTRES = {
    "quad9": "0123",
    "wedge18": "0143 1254 2035",
    "hexahedron27": "0374 1265 0154 3267 0123 4567 01234567",
}
_FACE_TYPES = {
    (2, 2): "line",
    (2, 3): "line3",
    (3, 3): "triangle",
    (3, 6): "triangle6",
    (4, 4): "quad",
    (4, 8): "quad8",
    (4, 9): "quad9",
}


def _exponents(name: str, linear: str, dimension: int) -> Array:
    def degrees(powers: Sequence[int]) -> list[int]:
        """The degree in each simplex of which the cell is a product."""
        if linear in ("triangle", "tetra"):
            return [sum(powers)]
        return [powers[0] + powers[1], powers[2]] if linear == "wedge" else list(powers)

    order = 1 if name == linear else 2
    return np.array(
        [
            powers
            for powers in product(range(3), repeat=dimension)
            if max(degrees(powers)) <= order and (name in _CENTRES or degrees(powers).count(2) < 2)
        ]
    )


def _cell_type(name: str) -> CellType:
    linear = name.rstrip("0123456789")
    corners, edges, sides = map(_digits, _SHAPES[linear])
    parents = () if name == linear else edges + _digits(_CENTRES.get(name, ""))
    node_amid = {frozenset(group): len(corners) + i for i, group in enumerate(parents)}
    faces = []
    for side in sides:
        rim = [] if len(side) == 2 else list(zip(side, side[1:] + side[:1], strict=True))
        groups = [frozenset(group) for group in [*rim, side]]
        nodes = side + tuple(node_amid[group] for group in groups if group in node_amid)
        faces.append((_FACE_TYPES[len(side), len(nodes)], nodes))
    vertices = np.array(corners, dtype=float)
    reference = np.vstack([vertices, *(vertices[list(group)].mean(axis=0) for group in parents)])
    exponents = _exponents(name, linear, reference.shape[1])
    return CellType(name, linear, reference, parents, edges, tuple(faces), exponents)


CELL_TYPES = {
    name: _cell_type(name)
    for name in [
        *_FACE_TYPES.values(),
        *("tetra", "tetra10", "wedge", "wedge15", "wedge18"),
        *("hexahedron", "hexahedron20", "hexahedron27"),
    ]
}
