"""A reduced basis: a few displacement fields that span the solutions of a study."""

from functools import cached_property

import numpy as np

from fereliab.arrays import Array
from fereliab.fem.solver import Solver


class Basis:
    """Columns over the unknowns, orthonormal in the energy of the nominal problem.

    ``forces`` is the nominal stiffness times them. It comes free with each vector, which is the
    nominal solution for some force, and saves all products with that matrix.
    """

    def __init__(self, nominal: Solver, vectors: Array, forces: Array) -> None:
        self.nominal, self.vectors, self.forces = nominal, vectors, forces
        self.size = vectors.shape[1]
        self._sampled: dict[tuple[int, int], Array] = {}

    @classmethod
    def empty(cls, nominal: Solver) -> "Basis":
        nothing = np.empty((len(nominal.freedom.owner), 0))
        return cls(nominal, nothing, nothing)

    def mixed(self, factors: Array) -> "Basis":
        return Basis(self.nominal, self.vectors @ factors, self.forces @ factors)

    def extended(self, vectors: Array, forces: Array) -> "Basis":
        """With whatever is new in these vectors, after the present ones."""
        size = np.sqrt(abs(np.vecdot(vectors, forces, axis=0)))
        vectors, forces = (each[:, size > 0] / size[size > 0] for each in (vectors, forces))
        for _ in range(2):
            overlap = self.forces.T @ vectors
            vectors, forces = vectors - self.vectors @ overlap, forces - self.forces @ overlap
        energies, mixes = np.linalg.eigh(vectors.T @ forces)
        mixes = mixes[:, energies > 1e-8] / np.sqrt(energies[energies > 1e-8])
        return Basis(
            self.nominal,
            np.hstack([self.vectors, vectors @ mixes]),
            np.hstack([self.forces, forces @ mixes]),
        )

    @cached_property
    def derivatives(self) -> list[Array]:
        """By the reference coordinates, in each part: the same for every shape of the mesh."""
        return [part.derivatives(self._nodal) for part in self.nominal.body.parts]

    def sampled(self, part: int, operator: Array) -> Array:
        """The operator of a form on each vector, shape (elements, points * k * dimension, size)."""
        key = part, id(operator)  # operators belong to quadrature rules, which are kept for good
        if key not in self._sampled:
            nodes = self.nominal.body.batches[part].nodes
            local = self._nodal[nodes].reshape(*nodes.shape, -1)
            flat = operator.reshape(-1, nodes.shape[1]) @ local
            self._sampled[key] = flat.reshape(len(nodes), -1, self.size)
        return self._sampled[key]

    @cached_property
    def _nodal(self) -> Array:
        return self.nominal.freedom.expand(self.vectors)
