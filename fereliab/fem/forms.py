"""Mass, stress stiffening and spin softening: forms that treat each direction alike."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fereliab.arrays import Array
from fereliab.fem.body import Body
from fereliab.fem.geometry import radius
from fereliab.fem.problem import RADIANS_PER_SECOND


@dataclass(frozen=True, eq=False)
class Form:
    """The sum of (operator v)' coefficient (operator u) over the points of each part of a body.

    The operator acts on each component of the displacement; ``directions`` couples them.
    """

    operators: Sequence[Array]
    """The ``values`` (k = 1) or the ``gradients`` of each part's quadrature rule."""
    coefficients: Sequence[Array]
    """Shape (elements, points, k, k)."""
    directions: Array

    def element_matrices(self, part: int) -> Array:
        """For one component, shape (elements, nodes, nodes)."""
        coefficient, size = self.coefficients[part], self.operators[part].shape[-1]
        operator = self.operators[part].reshape(*coefficient.shape[1:3], size)
        products = np.einsum("qka,qlb->qklab", operator, operator)
        flat = coefficient.reshape(len(coefficient), -1) @ products.reshape(-1, size**2)
        return flat.reshape(-1, size, size)


def mass_form(body: Body, directions: Array | None = None) -> Form:
    return Form(
        [part.mass_mapping.rule.values for part in body.parts],
        [mass[..., None, None] for mass in body.masses],
        np.eye(body.shape[1]) if directions is None else directions,
    )


def prestress_forms(body: Body, stresses: Sequence[Array]) -> list[Form]:
    """What a static stress (elements, points, components) and the spin add to the stiffness."""
    problem, dimension = body.problem, body.shape[1]
    pairs = list(zip(body.parts, stresses, strict=True))
    forms = [
        Form(
            [part.rule.gradients for part in body.parts],
            [part.stress_stiffening(stress) for part, stress in pairs],
            np.eye(dimension),
        )
    ]
    if problem.mesh.idealisation == "axisymmetric":
        hoop = [
            stress[..., 2] * part.mapping.volume / radius(problem.mesh, part.nodes, part.rule) ** 2
            for part, stress in pairs
        ]
        values = [part.rule.values for part in body.parts]
        forms.append(Form(values, [one[..., None, None] for one in hoop], np.diag([1.0, 0.0])))
    if problem.rotation:
        outward = problem.rotation.radial_projector[:dimension, :dimension]
        forms.append(mass_form(body, -((problem.speed * RADIANS_PER_SECOND) ** 2) * outward))
    return forms
