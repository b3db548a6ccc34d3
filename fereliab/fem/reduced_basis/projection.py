"""The exact matrices of a sample on a reduced basis, without assembling anything."""

from collections.abc import Sequence

import numpy as np

from fereliab.arrays import Array
from fereliab.fem.body import ElasticBody
from fereliab.fem.forms import Form
from fereliab.fem.reduced_basis.basis import Subspace
from fereliab.fem.stiffness import stiffness_of


def project(body: ElasticBody, forms: Sequence[Form], columns: Subspace) -> list[Array]:
    """V' A V for the elastic stiffness, and then for each form."""
    pairs = zip(body.parts, columns.derivatives, strict=True)
    stiffness = np.sum([stiffness_of(*pair) for pair in pairs], axis=0)
    return [stiffness, *(project_form(form, columns) for form in forms)]


def project_form(form: Form, columns: Subspace) -> Array:
    matrix, dimension = np.zeros((columns.size, columns.size)), len(form.directions)
    for part, coefficient in enumerate(form.coefficients):
        sampled = columns.sampled(part, form.operators[part])
        weights = np.ascontiguousarray(coefficient.transpose(2, 3, 0, 1))
        by_point = sampled.reshape(*weights.shape[:3], -1)
        image = weights * by_point if len(coefficient) == 1 else weights @ by_point
        if not np.array_equal(form.directions, np.eye(dimension)):
            image = form.directions @ image.reshape(-1, dimension, columns.size)
        # Element by element, since BLAS is slow on one very tall and thin matrix.
        shape = (len(sampled), -1, columns.size)
        matrix += (sampled.reshape(shape).mT @ image.reshape(shape)).sum(axis=0)
    return matrix
