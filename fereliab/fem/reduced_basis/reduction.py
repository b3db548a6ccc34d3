"""Training a reduced basis, and judging an answer from it by its residual."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg

from fereliab.arrays import Array
from fereliab.errors import InputError
from fereliab.fem.linear import Solve
from fereliab.fem.recovery import Recovery
from fereliab.fem.reduced_basis.basis import Basis, Subspace
from fereliab.fem.reduced_basis.equations import Equations, Trial, resonant_gain
from fereliab.fem.reduced_basis.interpolation import Interpolation
from fereliab.fem.reduced_basis.projection import project
from fereliab.fem.results import FieldStack
from fereliab.fem.solver import Solver

TOLERANCE = 3e-4
"""On the estimated relative error in stress."""

_TRAINING_TOLERANCE = TOLERANCE / 5
_PROBES = 8
_CORRECTIONS = 12


class ReducedSolution(NamedTuple):
    displacement: Array
    """At all the nodes."""
    fields: FieldStack
    error: float


class Reduction:
    """A basis for one kind of equations, and the means to check and correct what it gives.

    The error is estimated as by Smetana, Zahm and Patera (2019). A probe is the nominal response
    to a random strain; its product with a residual is a random sum of the errors in stress.
    """

    def __init__(
        self,
        nominal: Solver,
        solve: Solve,
        loads: Array,
        recovery: Recovery,
        watched: Recovery,
        variants: Callable[[], Iterable[Equations]],
    ) -> None:
        """``solve`` and ``loads`` are those of the nominal equations. Answers are at the nodes of
        the ``recovery``, and their error is held against the stress at the ``watched`` ones."""
        self._nominal, self._solve, self._recovery = nominal, solve, recovery
        self._variants, self._watched = variants, watched
        self._rows = np.flatnonzero(np.isin(recovery.nodes, watched.nodes))
        self._probes = solve(_random_strain_loads(nominal, watched))
        self.basis = self._train(self._corrected(Basis.empty(nominal), loads))
        self.observers = Subspace(nominal, np.hstack([self.basis.vectors, self._probes]))
        """The basis and then the probes."""

    def answer(self, equations: Equations) -> ReducedSolution:
        """Try interpolated matrices, and then the exact ones with corrections."""
        matrices, interpolation_error = self._interpolation(equations)
        interpolation_error *= resonant_gain(equations.sample.problem.excitation)
        if interpolation_error < TOLERANCE:
            loads = (equations.loads.T @ self.observers.vectors).T
            trial = equations.solve(matrices, loads, self.basis.size)
            answer = self._judge(equations, self.basis, trial, self._recovery)
            if answer.error + interpolation_error <= TOLERANCE:
                return answer._replace(error=answer.error + interpolation_error)
        return self._refine(equations, self.basis, TOLERANCE, self._recovery)[0]

    def _refine(
        self, equations: Equations, basis: Basis, tolerance: float, recovery: Recovery
    ) -> tuple[ReducedSolution, Basis, Trial]:
        """While the error is too large, add the nominal response to the residual to the basis."""
        for left in range(_CORRECTIONS, -1, -1):
            matrices = project(equations.sample.body, equations.forms, basis)
            trial = equations.solve(matrices, basis.vectors.T @ equations.loads, basis.size)
            residual = equations.residual(basis, trial)
            answer = self._judge(
                equations, basis, trial._replace(imbalance=self._probes.T @ residual), recovery
            )
            if answer.error <= tolerance or not left:
                break
            basis = self._corrected(basis, residual)
        return answer, basis, trial

    def _judge(
        self, equations: Equations, basis: Basis, trial: Trial, recovery: Recovery
    ) -> ReducedSolution:
        sample = equations.sample
        unknowns = sample.free_motions.remove(basis.vectors @ trial.coordinates)
        displacement = sample.dof_map.expand(unknowns)
        fields = recovery.fields(sample.problem, displacement, equations.thermal, sample.body.parts)
        watched = fields if recovery is self._watched else fields.at(self._rows)
        return ReducedSolution(displacement, fields, relative_error(equations, trial, watched))

    def _corrected(self, basis: Basis, forces: Array) -> Basis:
        free = self._nominal.free_motions
        forces = free.remove(forces)
        return basis.extended(free.remove(self._solve(forces)), forces)

    def _train(self, basis: Basis) -> Basis:
        """Solve each variant by corrections, and keep the main directions of the solutions."""
        if not basis.size:
            raise np.linalg.LinAlgError("the nominal problem has no load to start a basis from")
        snapshots = np.empty((basis.size, 0))
        for equations in self._variants():
            try:
                _, larger, trial = self._refine(
                    equations, basis, _TRAINING_TOLERANCE, self._watched
                )
            except (InputError, np.linalg.LinAlgError):
                continue  # variants reach further out than samples do, and may be impossible
            coordinates = trial.coordinates
            sizes = equations.scales(np.linalg.norm(coordinates, axis=0))
            gain = resonant_gain(equations.sample.problem.excitation)
            snapshot = gain * coordinates[:, sizes > 0] / sizes[sizes > 0]
            if larger is not basis:
                new = _main_directions(snapshot[basis.size :], _TRAINING_TOLERANCE / 10)
                kept = linalg.block_diag(np.eye(basis.size), new)
                basis, snapshot = larger.mixed(kept), kept.T @ snapshot
            grown = np.pad(snapshots, ((0, basis.size - len(snapshots)), (0, 0)))
            snapshots = np.hstack([grown, snapshot])
        main = _main_directions(snapshots, _TRAINING_TOLERANCE)
        return basis.mixed(main) if main.size else basis

    @cached_property
    def _interpolation(self) -> Interpolation:
        return Interpolation(self.observers, self.basis.size, self._variants())


def relative_error(equations: Equations, trial: Trial, fields: FieldStack) -> float:
    """The worst field's error in stress over its stress, both as root mean squares."""
    errors = np.sqrt(np.mean(trial.imbalance**2, axis=0))
    sizes = np.sqrt(np.sum(fields.stress**2, axis=(1, 2)) / fields.stress.shape[1])
    worst = np.max(errors / np.maximum(equations.scales(sizes), 1e-100))
    return float(worst * resonant_gain(equations.sample.problem.excitation))


def _random_strain_loads(nominal: Solver, recovery: Recovery) -> Array:
    """The elements that touch the watched nodes weigh as much as the whole part."""
    rng, body = np.random.default_rng(0), nominal.body
    watched = max(1, sum(map(len, recovery.rows)))
    spreads = []
    for part, rows in zip(body.parts, recovery.rows, strict=True):
        share = np.full((len(part.nodes), 1), 1 / body.problem.mesh.element_count)
        share[rows] += 1 / watched
        spread = np.sqrt(share / len(part.rule.weights)) / part.mapping.volume
        # A shear strain works on two entries of the stress tensor.
        spreads.append(np.multiply.outer([1, 1, 1, 0.5, 0.5, 0.5][: 2 * part.dimension], spread))
    loads = [
        body.forces(
            part.hooke(spread * rng.uniform(-np.sqrt(3), np.sqrt(3), spread.shape))
            for part, spread in zip(body.parts, spreads, strict=True)
        )
        for _ in range(_PROBES)
    ]
    return nominal.dof_map.restrict(np.array(loads))


def _main_directions(snapshots: Array, threshold: float) -> Array:
    directions, sizes, _ = np.linalg.svd(snapshots, full_matrices=False)
    return directions[:, sizes > threshold]
