"""The static and the harmonic problem of one sample, solved on a reduced basis."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from fereliab.arrays import Array
from fereliab.fem.dynamics import amplification
from fereliab.fem.forms import Form, mass_form
from fereliab.fem.loads import static_factors
from fereliab.fem.problem import Excitation
from fereliab.fem.solver import Solver
from fereliab.fem.tuned.basis import Basis
from fereliab.fem.tuned.projection import (
    Projected,
    ProjectedForm,
    ProjectedStiffness,
    total_forces,
)

_LARGEST_GAIN = 1000.0


class Statics:
    """Its columns are the static fields."""

    def __init__(self, sample: Solver) -> None:
        self.sample, self.thermal = sample, sample.thermal

    def solve(self, basis: Basis) -> tuple[Array, Array]:
        """The coordinates of the solution, and its residual over all the unknowns."""
        sample = self.sample
        stiffness = ProjectedStiffness(sample.body, basis)
        coordinates = np.linalg.solve(stiffness.matrix, basis.vectors.T @ sample.loads)
        forces = total_forces(sample.body, [(stiffness, coordinates)])
        return coordinates, sample.loads - sample.freedom.restrict(forces)

    def scales(self, sizes: Array) -> Array:
        """What each column's error is held against, given the size of each.

        A field with next to no stress, as that of a uniform temperature, is held against the rest.
        """
        factors = static_factors(self.sample.problem)
        floor = 1e-3 * (sizes @ factors) / np.where(factors > 0, factors, np.inf)
        return np.maximum(sizes, floor)


class Harmonic:
    """Its columns are the real and the imaginary part of the response."""

    thermal = None

    def __init__(self, sample: Solver, prestress: Sequence[Form]) -> None:
        self.sample, self._prestress = sample, prestress

    def terms(self, basis: Basis) -> tuple[list[Projected], ProjectedForm]:
        """Those of the stiffness, and the mass."""
        body = self.sample.body
        added = [ProjectedForm(form, basis) for form in self._prestress]
        return [ProjectedStiffness(body, basis), *added], ProjectedForm(mass_form(body), basis)

    def solve(self, basis: Basis) -> tuple[Array, Array]:
        sample, (stiffness, mass) = self.sample, self.terms(basis)
        response = modal_response(
            np.sum([term.matrix for term in stiffness], axis=0),
            mass.matrix,
            basis.vectors.T @ sample.harmonic_load,
            sample.excitation,
        )
        terms = [*((term, response.elastic) for term in stiffness), (mass, response.inertial)]
        forces = sample.freedom.restrict(total_forces(sample.body, terms))
        return response.coordinates, sample.harmonic_load * [1, 0] - forces

    def scales(self, sizes: Array) -> Array:
        return np.full(2, np.linalg.norm(sizes) / np.sqrt(2))


Equations = Statics | Harmonic


class Response(NamedTuple):
    """K elastic + M inertial balances the load. Columns are the real and the imaginary part."""

    coordinates: Array
    elastic: Array
    inertial: Array


def modal_response(stiffness: Array, mass: Array, load: Array, excitation: Excitation) -> Response:
    """The harmonic response of a small system. Raises LinAlgError if it is unstable."""
    flexibilities, modes = linalg.eigh(mass, stiffness, check_finite=False)
    omega = 2 * np.pi * excitation.frequency
    periods = np.sqrt(np.maximum(flexibilities, 1e-16 * flexibilities[-1]))[:, None]
    modal = amplification(excitation, omega * periods) * (modes.T @ load)
    factors = (
        1,
        1 + 1j * excitation.loss_factor,
        2j * excitation.damping_ratio * omega / periods - omega**2,
    )
    return Response(*(modes @ (factor * modal).view(float) for factor in factors))


def resonant_gain(excitation: Excitation | None) -> float:
    """How much more a residual can move a resonant mode than it would statically."""
    if excitation is None:
        return 1.0
    damping = excitation.loss_factor + 2 * excitation.damping_ratio
    return 1 / min(1.0, max(damping, 1 / _LARGEST_GAIN))
