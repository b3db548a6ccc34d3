"""Training a reduced basis, and judging an answer from it by its residual."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import linalg

from fereliab.arrays import Array
from fereliab.errors import InputError
from fereliab.fem.dynamics import Solve
from fereliab.fem.recovery import Recovery
from fereliab.fem.results import Fields
from fereliab.fem.solver import Solver
from fereliab.fem.tuned.basis import Basis
from fereliab.fem.tuned.equations import Equations, resonant_gain

TOLERANCE = 3e-4
"""On the estimated relative error in stress."""

_PROBES = 12
_CORRECTIONS = 12
_TRAINING_TOLERANCE = TOLERANCE / 5


class Answer(NamedTuple):
    basis: Basis
    coordinates: Array
    unknowns: Array
    fields: Fields
    error: float


class Reduction:
    """A basis for one kind of equations, and the means to check and correct what it gives.

    The error is estimated as by Smetana, Zahm and Patera (2019). A probe is the nominal response
    to a random stress; its product with a residual is a random sum of the errors in stress.
    """

    def __init__(self, nominal: Solver, solve: Solve, recovery: Recovery) -> None:
        self._nominal, self._solve, self._recovery = nominal, solve, recovery
        self.probes = solve(_random_stress_loads(nominal, recovery))
        self.basis = Basis.empty(nominal)

    def train(self, loads: Array, variants: Iterable[Equations]) -> None:
        """Solve each variant by corrections, and keep the main directions of the solutions."""
        basis = self._corrected(self.basis, loads)
        snapshots = np.empty((basis.size, 0))
        for equations in variants:
            try:
                answer = self.answer(equations, basis, _TRAINING_TOLERANCE)
            except (InputError, np.linalg.LinAlgError):
                continue  # variants reach further out than samples do, perhaps too far
            sizes = equations.scales(np.linalg.norm(answer.coordinates, axis=0))
            gain = resonant_gain(equations.sample.problem.excitation)
            snapshot = gain * answer.coordinates[:, sizes > 0] / sizes[sizes > 0]
            if answer.basis is not basis:
                new = _main_directions(snapshot[basis.size :], _TRAINING_TOLERANCE / 10)
                kept = linalg.block_diag(np.eye(basis.size), new)
                basis, snapshot = answer.basis.mixed(kept), kept.T @ snapshot
            grown = np.pad(snapshots, ((0, basis.size - len(snapshots)), (0, 0)))
            snapshots = np.hstack([grown, snapshot])
        main = _main_directions(snapshots, _TRAINING_TOLERANCE)
        self.basis = basis.mixed(main) if main.size else basis

    def answer(self, equations: Equations, basis: Basis, tolerance: float = TOLERANCE) -> Answer:
        """Solve on the basis. While the error is too large, add the nominal response to the residual."""
        if not basis.size:
            raise np.linalg.LinAlgError("the nominal problem has no load to build a basis from")
        sample = equations.sample
        for _ in range(_CORRECTIONS + 1):
            coordinates, residual = equations.solve(basis)
            unknowns = sample.free_motions.remove(basis.vectors @ coordinates)
            fields = sample.recover(self._recovery, unknowns, equations.thermal)
            error = relative_error(equations, self.probes.T @ residual, fields)
            answer = Answer(basis, coordinates, unknowns, fields, error)
            if error <= tolerance:
                break
            basis = self._corrected(basis, residual)
        return answer

    def _corrected(self, basis: Basis, forces: Array) -> Basis:
        free = self._nominal.free_motions
        forces = free.remove(forces)
        return basis.extended(free.remove(self._solve(forces)), forces)


def relative_error(equations: Equations, probed: Array, fields: Fields) -> float:
    """The worst column's error in stress over its stress, both as root mean squares."""
    errors = np.sqrt(np.mean(probed**2, axis=0))
    scales = equations.scales(np.sqrt(np.sum(fields.stress**2, axis=(0, 1)) / len(fields.stress)))
    worst = np.max(errors / np.maximum(scales, 1e-100))
    return float(worst * resonant_gain(equations.sample.problem.excitation))


def _random_stress_loads(nominal: Solver, recovery: Recovery) -> Array:
    """The elements that touch the watched nodes weigh as much as the whole part."""
    rng, body = np.random.default_rng(0), nominal.body
    watched = max(1, sum(map(len, recovery.rows)))
    forces = []
    for part, rows in zip(body.parts, recovery.rows, strict=True):
        share = np.full(len(part.nodes), 1 / body.problem.mesh.element_count)
        share[rows] += 1 / watched
        stress = part.stress(part.strain_operator())
        noise = rng.standard_normal((*stress.shape[:3], _PROBES))
        weights = np.sqrt(share / stress.shape[1])
        forces.append(weights[:, None, None] * part.forces(stress.mT @ noise))
    return nominal.freedom.restrict(body.gather(forces))


def _main_directions(snapshots: Array, threshold: float) -> Array:
    directions, sizes, _ = np.linalg.svd(snapshots, full_matrices=False)
    return directions[:, sizes > threshold]
