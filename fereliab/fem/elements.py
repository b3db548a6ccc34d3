"""Linear elasticity in a batch of elements of one type and one material.

Strain and stress are vectors in Mandel's notation: xx, yy, zz and sqrt(2) times xy, yz, xz, of
which a 2-D model keeps the first four. The *weighted strain* at a quadrature point is
sqrt(volume * elasticity) @ strain. Its squares add up to twice the strain energy, so the stiffness
of an element and that of a reduced basis are both sums of products of weighted strains.

Displacements have the shape (nodes, dimension, fields), and what is at the quadrature points has
(elements, points, components, fields).
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.fem.geometry import Mapping, map_elements, radius
from fereliab.fem.materials import Material, Property, TemperatureTable, value_at
from fereliab.fem.problem import Problem
from fereliab.fem.quadrature import mass_rule, stiffness_rule
from fereliab.mesh.cells import CellType

_PAIRS = ((0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2))
_MANDEL = np.sqrt([1, 1, 1, 2, 2, 2])
_TENSOR = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])


@dataclass(frozen=True, eq=False)
class Batch:
    """Which elements are worked on together. It holds for every sample on the same mesh."""

    type: CellType
    material: int
    elements: Indices
    nodes: Indices

    def take(self, rows: Indices) -> "Batch":
        return Batch(self.type, self.material, self.elements[rows], self.nodes[rows])


class Elements:
    """A batch with the geometry, material and temperature of one problem."""

    def __init__(self, problem: Problem, batch: Batch) -> None:
        self.problem, self.batch, self.nodes = problem, batch, batch.nodes
        self.material: Material = problem.materials[batch.material]
        self.dimension = batch.type.dimension
        self.rule = stiffness_rule(batch.type)
        self.mapping = map_elements(problem, batch.elements, batch.nodes, self.rule)
        self.axisymmetric = problem.mesh.idealisation == "axisymmetric"
        self._normal = np.array([1.0, 1, problem.mesh.idealisation != "plane_stress", 0, 0, 0])
        self._normal = self._normal[: 2 * self.dimension]

    @cached_property
    def mass_mapping(self) -> Mapping:
        rule = mass_rule(self.batch.type)
        if rule is self.rule:
            return self.mapping
        return map_elements(self.problem, self.batch.elements, self.nodes, rule)

    @property
    def derivative_operator(self) -> Array:
        """What strain depends on, shape (points, k, nodes): hoop strain needs the values too."""
        if self.axisymmetric:
            return np.concatenate([self.rule.gradients, self.rule.values[:, None]], axis=1)
        return self.rule.gradients

    def derivatives(self, displacement: Array) -> Array:
        """By the reference coordinates, so they do not change when the mesh is morphed."""
        operator, local = self.derivative_operator, displacement[self.nodes]
        flat = operator.reshape(-1, self.batch.type.size) @ local.reshape(*self.nodes.shape, -1)
        return flat.reshape(len(local), len(operator), -1, displacement.shape[-1])

    def strain_operator(self) -> Array:
        """From ``derivatives`` to weighted strain."""
        table = _strain_table(self.dimension, self.axisymmetric)
        factors = self.mapping.inverse.reshape(-1, *self.mapping.volume.shape)
        if self.axisymmetric:
            factors = np.vstack([factors, [1 / radius(self.problem.mesh, self.nodes, self.rule)]])
        factors = (factors * np.sqrt(self.mapping.volume)).reshape(len(table), -1)
        root, shape = self._elasticity_root, (*self.mapping.volume.shape, *table.shape[1:])
        if root.ndim == 2:
            return (factors.T @ (root @ table).reshape(len(table), -1)).reshape(shape)
        return root @ (factors.T @ table.reshape(len(table), -1)).reshape(shape)

    def thermal_strain(self) -> Array:
        """The weighted strain of free expansion, as one field."""
        temperature = self.problem.nodal_temperature[self.nodes]
        rise = temperature - self.problem.reference_temperature
        strain = (value_at(self.material.expansion, temperature) * rise) @ self.rule.values.T
        weighted = strain * np.sqrt(self.mapping.volume)
        return (weighted[..., None] * (self._elasticity_root @ self._normal))[..., None]

    def stress(self, weighted_strain: Array) -> Array:
        """Plain tensor components, not Mandel's; the first four in a 2-D model."""
        root = self._elasticity_root / _MANDEL[: 2 * self.dimension, None]
        return root @ weighted_strain / np.sqrt(self.mapping.volume)[..., None, None]

    def forces(self, conjugate: Array) -> Array:
        """The transpose of ``derivatives``: forces on the nodes, shape (elements, nodes, -1)."""
        operator = self.derivative_operator.reshape(-1, self.batch.type.size)
        return operator.T @ conjugate.reshape(len(conjugate), len(operator), -1)

    def stiffness(self) -> Array:
        """The element matrices, shape (elements, nodes, dimension, nodes, dimension)."""
        strain = self.strain_operator() @ np.kron(self.derivative_operator, np.eye(self.dimension))
        strain = strain.reshape(len(strain), -1, strain.shape[-1])
        return (strain.mT @ strain.copy()).reshape(-1, *2 * (self.batch.type.size, self.dimension))

    def stress_stiffening(self, stress: Array) -> Array:
        """Volume times stress (elements, points, components), in reference coordinates."""
        axes = slice(self.dimension)
        tensor = np.moveaxis(stress * self.mapping.volume[..., None], -1, 0)[_TENSOR[axes, axes]]
        half = np.einsum("kieq,ijeq->kjeq", self.mapping.inverse, tensor)
        turned = np.einsum("kjeq,ljeq->kleq", half, self.mapping.inverse)
        return np.ascontiguousarray(turned.transpose(2, 3, 0, 1))

    def at_points(self, quantity: Property) -> Array | float:
        if isinstance(quantity, TemperatureTable):
            temperature = self.problem.nodal_temperature[self.nodes] @ self.rule.values.T
            return value_at(quantity, temperature)
        return quantity

    @cached_property
    def _elasticity_root(self) -> Array:
        """The square root of Hooke's matrix: one matrix, or one at each point."""
        modulus = np.asarray(self.at_points(self.material.youngs_modulus))[..., None, None]
        ratio = np.asarray(self.at_points(self.material.poisson_ratio))[..., None, None]
        free = self._normal.sum()  # 3 normal stresses, or 2 in plane stress
        volumetric = np.outer(self._normal, self._normal) / free
        deviatoric = np.eye(len(self._normal)) - volumetric
        return (
            np.sqrt(modulus / (1 + ratio)) * deviatoric
            + np.sqrt(modulus / (1 - (free - 1) * ratio)) * volumetric
        )


@cache
def _strain_table(dimension: int, axisymmetric: bool) -> Array:
    """Strain is linear in the inverse Jacobian (then 1 / radius), and in the derivatives.

    These are the coefficients, shape (factors, strain components, derivatives).
    """
    size = dimension + axisymmetric
    table = np.zeros((dimension**2 + axisymmetric, 2 * dimension, size, dimension))
    for row, (i, j) in enumerate(_PAIRS):
        if max(i, j) < dimension:
            for k in range(dimension):
                table[k * dimension + j, row, k, i] += _MANDEL[row] / 2
                table[k * dimension + i, row, k, j] += _MANDEL[row] / 2
    if axisymmetric:
        table[-1, 2, -1, 0] = 1
    return table.reshape(len(table), 2 * dimension, -1)
