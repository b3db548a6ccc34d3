"""The static and the harmonic problem of one sample, solved on a reduced basis."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg

from fereliab.arrays import Array
from fereliab.fem.dynamics import amplification
from fereliab.fem.forms import Form, mass_form
from fereliab.fem.loads import static_factors
from fereliab.fem.problem import BUILT_IN_KINDS, Excitation
from fereliab.fem.reduced_basis.basis import Basis
from fereliab.fem.solver import Solver

_LARGEST_GAIN = 1000.0


class Trial(NamedTuple):
    """A solution on a basis, with a column for each field."""

    coordinates: Array
    accelerations: Array
    imbalance: Array
    """Its residual, as seen by the columns that follow the basis."""


class StaticEquations:
    """Its fields are the unit fields of the static loads."""

    def __init__(self, sample: Solver, prestress: Sequence[Form] = ()) -> None:
        self.sample, self.thermal, self.forms = sample, sample.thermal, prestress

    @property
    def loads(self) -> Array:
        return self.sample.loads

    def solve(self, matrices: Sequence[Array], loads: Array, size: int) -> Trial:
        """On the first ``size`` of the columns that the matrices and the loads are projected on."""
        stiffness = np.sum(matrices, axis=0)[:, :size]
        if self.forms:
            np.linalg.cholesky(stiffness[:size])  # raises if the spin makes the part unstable
        coordinates = np.linalg.solve(stiffness[:size], loads[:size])
        return Trial(coordinates, 0 * coordinates, loads[size:] - stiffness[size:] @ coordinates)

    def residual(self, basis: Basis, trial: Trial) -> Array:
        """Over all the unknowns."""
        forces = self.sample.product(basis.vectors @ trial.coordinates, self.forms)
        return self.sample.free_motions.remove(self.loads - forces)

    def scales(self, sizes: Array) -> Array:
        """What each field's error is held against, given the size of each.

        A field with next to no stress, as that of a uniform temperature, is held against the rest.
        That of a load case is not, since its history may multiply it by any factor.
        """
        factors = static_factors(self.sample.problem)
        floor = 1e-3 * (sizes @ factors) / np.where(factors > 0, factors, np.inf)
        return np.maximum(sizes, floor * np.isin(self.sample.kinds, BUILT_IN_KINDS))


class HarmonicEquations:
    """Its fields are the real and the imaginary part of the response."""

    thermal = np.zeros(2)

    def __init__(self, sample: Solver, prestress: Sequence[Form] = ()) -> None:
        self.sample, self._prestress = sample, prestress

    @cached_property
    def forms(self) -> Sequence[Form]:
        return [*self._prestress, mass_form(self.sample.body)]

    @property
    def loads(self) -> Array:
        return self.sample.harmonic_load

    def solve(self, matrices: Sequence[Array], loads: Array, size: int) -> Trial:
        """Raises LinAlgError if the prestress makes the part unstable."""
        stiffness, mass = np.sum(matrices[:-1], axis=0)[:, :size], matrices[-1][:, :size]
        flexibilities, modes = linalg.eigh(mass[:size], stiffness[:size], check_finite=False)
        natural = np.maximum(flexibilities, 1e-16 * flexibilities[-1])[:, None] ** -0.5
        excitation = self.sample.excitation
        omega = 2 * np.pi * excitation.frequency
        modal = amplification(excitation, omega / natural) * (modes.T @ loads[:size])
        # Modal damping is a force in proportion to the mass, so it goes with the acceleration.
        rates = 2j * excitation.damping()[1] * omega * natural - omega**2
        moves, accelerations = modes @ modal.view(float), modes @ (rates * modal).view(float)
        imbalance = self._imbalance(loads, stiffness @ moves, mass @ accelerations)
        return Trial(moves, accelerations, imbalance[size:])

    def residual(self, basis: Basis, trial: Trial) -> Array:
        sample = self.sample
        elastic = sample.product(basis.vectors @ trial.coordinates, self._prestress)
        accelerations = sample.dof_map.expand(basis.vectors @ trial.accelerations)
        inertia = np.array([self.forms[-1].apply(sample.body, each) for each in accelerations])
        return self._imbalance(self.loads, elastic, sample.dof_map.restrict(inertia))

    def _imbalance(self, load: Array, elastic: Array, inertia: Array) -> Array:
        """f - (1 + i loss_factor) K u - M a."""
        loss = self.sample.excitation.damping()[0]
        return load @ [[1.0, 0.0]] - elastic @ [[1.0, loss], [-loss, 1.0]] - inertia

    def scales(self, sizes: Array) -> Array:
        return np.full(2, np.linalg.norm(sizes) / np.sqrt(2))


Equations = StaticEquations | HarmonicEquations


def resonant_gain(excitation: Excitation | None) -> float:
    """How much more a residual can move a resonant mode than it would statically."""
    if excitation is None:
        return 1.0
    damping = float(np.dot(excitation.damping(), [1, 2]))
    return 1 / min(1.0, max(damping, 1 / _LARGEST_GAIN))
