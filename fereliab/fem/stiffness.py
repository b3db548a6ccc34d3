"""Stiffness matrices, of elements or of a reduced basis, as batched matrix products.

The *weighted strain* at a quadrature point is sqrt(volume * elasticity) @ strain, in Mandel's
notation. Its squares add up to twice the strain energy, so a stiffness is B' B, where the columns
of B are the weighted strains of some displacements.
"""

from functools import cache

import numpy as np

from fereliab.arrays import Array
from fereliab.fem.elements import COMPONENT, ElasticElements

_CACHED_NUMBERS = 40_000


def derivative_operator(part: ElasticElements) -> Array:
    """What strain depends on, shape (points, k, nodes): hoop strain needs the values too."""
    if part.axisymmetric:
        return np.concatenate([part.rule.gradients, part.rule.values[:, None]], axis=1)
    return part.rule.gradients


def element_stiffness(part: ElasticElements) -> Array:
    """Shape (elements, nodes, dimension, nodes, dimension)."""
    each_unknown = np.kron(derivative_operator(part), np.eye(part.dimension))
    strains = _weighted_strain_operator(part) @ each_unknown
    strains = strains.reshape(len(strains), -1, strains.shape[-1])
    matrices = strains.mT @ strains.copy()  # without the copy, NumPy picks a slower routine
    return matrices.reshape(-1, *2 * (part.batch.type.size, part.dimension))


def stiffness_of(part: ElasticElements, derivatives: Array) -> Array:
    """The stiffness of all elements among some displacements.

    ``derivatives`` has the shape (elements, points, k * dimension, displacements).
    """
    operator, step = _weighted_strain_operator(part), _CACHED_NUMBERS // derivatives[0].size + 1
    size = derivatives.shape[-1]
    matrix = np.zeros((size, size))
    for start in range(0, len(operator), step):
        rows = slice(start, start + step)
        strains = (operator[rows] @ derivatives[rows]).reshape(-1, size)
        matrix += strains.T @ strains
    return matrix


def _weighted_strain_operator(part: ElasticElements) -> Array:
    volume, table = part.mapping.volume, _strain_table(part.dimension, part.axisymmetric)
    factors = part.mapping.inverse.reshape(-1, *volume.shape)
    if part.axisymmetric:
        factors = np.vstack([factors, [1 / part.radius]])
    factors = (factors * np.sqrt(volume)).reshape(len(table), -1)
    root, shape = _elasticity_root(part), (*volume.shape, *table.shape[1:])
    if root.ndim == 2:
        return (factors.T @ (root @ table).reshape(len(table), -1)).reshape(shape)
    return root @ (factors.T @ table.reshape(len(table), -1)).reshape(shape)


def _elasticity_root(part: ElasticElements) -> Array:
    """The square root of Hooke's matrix: one matrix, or one at each point."""
    lam, mu = (np.asarray(each)[..., None, None] for each in part.lame)
    normal = np.arange(2 * part.dimension) < part.normals
    volumetric = np.outer(normal, normal) / part.normals
    deviatoric = np.eye(len(normal)) - volumetric
    return np.sqrt(2 * mu) * deviatoric + np.sqrt(2 * mu + part.normals * lam) * volumetric


@cache
def _strain_table(dimension: int, axisymmetric: bool) -> Array:
    """Strain is linear in the inverse Jacobian (then 1 / radius), and in the derivatives.

    These are the coefficients, shape (factors, strain components, derivatives).
    """
    size = dimension + axisymmetric
    table = np.zeros((dimension**2 + axisymmetric, 2 * dimension, size, dimension))
    for i, j, k in np.ndindex(dimension, dimension, dimension):
        table[k * dimension + j, COMPONENT[i, j], k, i] = 1 if i == j else np.sqrt(0.5)
    if axisymmetric:
        table[-1, 2, -1, 0] = 1
    return table.reshape(len(table), 2 * dimension, -1)
