"""The exact matrices of a sample on a reduced basis, without assembling anything."""

from collections.abc import Sequence

import numpy as np

from fereliab.arrays import Array
from fereliab.fem.body import Body
from fereliab.fem.forms import Form
from fereliab.fem.tuned.basis import Basis


class ProjectedStiffness:
    """V' K V, and K V times coordinates as forces on the nodes of each element."""

    def __init__(self, body: Body, basis: Basis) -> None:
        self._parts = body.parts
        self._operators = [part.strain_operator() for part in body.parts]
        self._strains = [
            (operator @ derivatives).reshape(len(operator), -1, basis.size)
            for operator, derivatives in zip(self._operators, basis.derivatives, strict=True)
        ]
        self.matrix = sum(_products(strain, strain) for strain in self._strains)

    def forces(self, coordinates: Array) -> list[Array]:
        return [
            part.forces(operator.mT @ (strain @ coordinates).reshape(*operator.shape[:3], -1))
            for part, operator, strain in zip(
                self._parts, self._operators, self._strains, strict=True
            )
        ]


class ProjectedForm:
    """The same for a mass or a prestress."""

    def __init__(self, form: Form, basis: Basis) -> None:
        self._operators = [each.reshape(-1, each.shape[-1]) for each in form.operators]
        self._images: list[Array] = []
        self.matrix = np.zeros((basis.size, basis.size))
        dimension = len(form.directions)
        for part, coefficient in enumerate(form.coefficients):
            sampled = basis.sampled(part, form.operators[part])
            by_point = sampled.reshape(*coefficient.shape[:3], -1)
            image = coefficient * by_point if coefficient.shape[-1] == 1 else coefficient @ by_point
            if not np.array_equal(form.directions, np.eye(dimension)):
                image = form.directions @ image.reshape(-1, dimension, basis.size)
            self._images.append(image.reshape(sampled.shape))
            self.matrix += _products(sampled, self._images[-1])

    def forces(self, coordinates: Array) -> list[Array]:
        return [
            operator.T @ (image @ coordinates).reshape(len(image), len(operator), -1)
            for operator, image in zip(self._operators, self._images, strict=True)
        ]


Projected = ProjectedStiffness | ProjectedForm


def total_forces(body: Body, terms: Sequence[tuple[Projected, Array]]) -> Array:
    """The sum of each term's forces for its coordinates, at the nodes."""
    forces = [term.forces(coordinates) for term, coordinates in terms]
    return body.gather(sum(shares[1:], shares[0]) for shares in zip(*forces, strict=True))


def _products(left: Array, right: Array) -> Array:
    """Element by element: BLAS is slow on one very tall and thin matrix."""
    return (left.mT @ right).sum(axis=0)
