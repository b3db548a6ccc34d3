"""scikit-fem's quadrature rules and shape functions, in the node order of our cell types."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from fereliab.arrays import Array
from fereliab.mesh.cells import CELL_TYPES, CellType

SCIKIT_FEM_ELEMENTS = {
    "line": "ElementLineP1",
    "line3": "ElementLineP2",
    "triangle": "ElementTriP1",
    "triangle6": "ElementTriP2",
    "quad": "ElementQuad1",
    "quad8": "ElementQuadS2",
    "quad9": "ElementQuad2",
    "tetra": "ElementTetP1",
    "tetra10": "ElementTetP2",
    "wedge": "ElementWedge1",
    "hexahedron": "ElementHex1",
    "hexahedron20": "ElementHexS2",
    "hexahedron27": "ElementHex2",
}
"""It has no quadratic wedges; those take the cell type's own shape functions."""


@dataclass(frozen=True, eq=False)
class Rule:
    """Quadrature points in the reference cell, and the shape functions there."""

    type: CellType
    points: Array
    weights: Array
    values: Array
    """Shape (points, nodes)."""
    gradients: Array
    """Shape (points, dimension, nodes)."""

    @cached_property
    def extrapolation(self) -> Array:
        """From values at the points to values at the nodes, shape (nodes, points).

        It is a least-squares fit of the shape functions, or of those of the corners if there are
        too few points. Stress cannot simply be found at the nodes: it has no value at a corner
        where an element is collapsed.
        """
        if len(self.weights) == 1:
            return np.ones((self.type.size, 1))
        cell = self.type if len(self.weights) >= self.type.size else CELL_TYPES[self.type.linear]
        root = np.sqrt(self.weights)
        fit = np.linalg.pinv(root[:, None] * cell.shape(self.points)) * root
        return cell.shape(self.type.reference) @ fit


def interpolate(operator: Array, nodal: Array) -> Array:
    """A rule's ``values`` (k = 1) or ``gradients`` of a field on the nodes of each element.

    From the shape (components, elements, nodes) to (k, components, elements, points).
    """
    result = nodal.reshape(-1, nodal.shape[-1]) @ _by_axis(operator).mT.copy()
    return result.reshape(len(result), *nodal.shape[:2], -1)


def distribute(operator: Array, at_points: Array) -> Array:
    """The transpose of ``interpolate``."""
    flat = at_points.reshape(len(at_points), -1, at_points.shape[-1])
    return (flat @ _by_axis(operator)).sum(axis=0).reshape(*at_points.shape[1:3], -1)


def _by_axis(operator: Array) -> Array:
    return operator.reshape(len(operator), -1, operator.shape[-1]).swapaxes(0, 1)


def stiffness_rule(cell: CellType) -> Rule:
    """Full integration: exact for the stiffness of an undistorted element."""
    if cell.linear == "tetra":
        return _rule(cell, 2 if cell.parents else 1)
    return mass_rule(cell)


def mass_rule(cell: CellType) -> Rule:
    """Exact for the product of two shape functions."""
    if cell.name == "tetra10":
        return _rule(cell, 5)  # the rule of order 4 has a negative weight
    return _rule(cell, 4 if cell.parents else 2)


@cache
def _rule(cell: CellType, order: int) -> Rule:
    points, weights = _quadrature(cell.linear, order)
    return Rule(cell, points, weights, *_shape_functions(cell, points))


def _quadrature(linear: str, order: int) -> tuple[Array, Array]:
    import skfem

    if linear == "wedge":  # the weights of scikit-fem's own rule do not add up to the volume
        base, base_weights = _quadrature("triangle", order)
        height, height_weights = _quadrature("line", order)
        points = np.array([[*corner, *level] for corner in base for level in height])
        return points, np.outer(base_weights, height_weights).ravel()
    domain = getattr(skfem, SCIKIT_FEM_ELEMENTS[linear]).refdom
    points, weights = skfem.quadrature.get_quadrature(domain, order)
    return points.T, weights


def _shape_functions(cell: CellType, points: Array) -> tuple[Array, Array]:
    import skfem

    if cell.name not in SCIKIT_FEM_ELEMENTS:
        return cell.shape(points), cell.shape_gradient(points)
    element = getattr(skfem, SCIKIT_FEM_ELEMENTS[cell.name])()
    order = np.abs(cell.reference[:, None] - element.doflocs).sum(axis=-1).argmin(axis=1)
    values, gradients = zip(*(element.lbasis(points.T, node) for node in order), strict=True)
    return np.ascontiguousarray(np.transpose(values)), np.ascontiguousarray(np.transpose(gradients))
