"""The solver for the samples of a study."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.errors import InputError
from fereliab.fem import checks
from fereliab.fem.problem import Problem
from fereliab.fem.results import Fields, Solution
from fereliab.fem.solver import Solver
from fereliab.fem.tuned.equations import Harmonic, Statics, modal_response
from fereliab.fem.tuned.likeness import (
    harmonic_amounts,
    same_unknowns,
    static_amounts,
    stiffness_factor,
)
from fereliab.fem.tuned.projection import total_forces
from fereliab.fem.tuned.reduction import TOLERANCE, Reduction, relative_error
from fereliab.fem.tuned.superposition import Superposition


class TunedSolver:
    """Answers each sample in the cheapest way that passes its check.

    The ways are superposition, a reduced basis with corrections, and a full solve. Each is set up
    when first needed, from the nominal problem and the ``variants`` alone, so that no answer
    depends on the samples before it. The variants should span the scatter of the inputs.
    """

    def __init__(self, nominal: Solver, variants: Sequence[Problem], nodes: Indices) -> None:
        self._nominal, self._recovery = nominal, nominal.recovery(nodes)
        self._variants = [nominal.problem]
        self._variants += [one for one in variants if same_unknowns(nominal.problem, one)]

    def solve(self, problem: Problem) -> Solution:
        """The response at the nodes that were named at the start."""
        residual = 1.0
        if same_unknowns(self._nominal.problem, problem):
            sample = Solver(problem, self._nominal)
            for method in (self._superposed, self._reduced):
                with suppress(np.linalg.LinAlgError):  # the full solve will say what is wrong
                    if solution := method(sample):
                        if solution.residual <= TOLERANCE:
                            return solution
                        residual = min(1.0, solution.residual)
        full = Solver(problem).solve(self._recovery.nodes)
        return replace(full, residual=residual, fell_back=True)

    def _superposed(self, sample: Solver) -> Solution | None:
        problem, static, harmonic, error = sample.problem, None, None, 0.0
        if (factor := stiffness_factor(self._nominal.problem, problem)) is None:
            return None
        checks.warn_beyond_tables(problem, self._nominal.body.batches)
        if sample.kinds:
            if (arrays := self._static_mix(static_amounts(problem, factor))) is None:
                return None
            static = Fields(arrays[0], arrays[1] / factor)
        if problem.excitation:
            if (arrays := self._harmonic_mix(harmonic_amounts(problem, factor))) is None:
                return None
            stiffness, mass, load = arrays
            size = stiffness.shape[1]
            response = modal_response(
                stiffness[:size], mass[:size], load[:size], problem.excitation
            )
            stress, displacement = (each @ response.coordinates for each in self._harmonic_fields)
            harmonic = Fields(factor * stress, displacement)
            residual = load * [1, 0] - stiffness @ response.elastic - mass @ response.inertial
            error = relative_error(Harmonic(sample, []), residual[size:], harmonic)
        return Solution.of(sample.kinds, static, harmonic, error)

    def _reduced(self, sample: Solver) -> Solution:
        static = harmonic = None
        if sample.kinds:
            static = self._statics.answer(Statics(sample), self._statics.basis)
        if sample.problem.excitation:
            prestress = sample.prestress(static.unknowns) if static else []
            harmonic = self._harmonics.answer(Harmonic(sample, prestress), self._harmonics.basis)
        error = max((answer.error for answer in (static, harmonic) if answer), default=0.0)
        fields = (answer.fields if answer else None for answer in (static, harmonic))
        return Solution.of(sample.kinds, *fields, error)

    @cached_property
    def _statics(self) -> Reduction:
        reduction = Reduction(self._nominal, self._nominal.static_solve, self._recovery)
        reduction.train(self._nominal.loads, map(Statics, self._training_samples()))
        return reduction

    @cached_property
    def _harmonics(self) -> Reduction:
        reduction = Reduction(self._nominal, self._nominal.dynamic_solve, self._recovery)
        reduction.train(self._nominal.harmonic_load, self._training_harmonics())
        return reduction

    def _training_samples(self) -> Iterator[Solver]:
        for variant in self._variants:
            with suppress(InputError):
                yield Solver(variant, self._nominal)

    def _training_harmonics(self) -> Iterator[Harmonic]:
        for sample in self._training_samples():
            with suppress(InputError, np.linalg.LinAlgError):
                yield Harmonic(sample, self._prestress(sample))

    def _prestress(self, sample: Solver) -> list:
        if not sample.kinds:
            return []
        if factor := stiffness_factor(self._nominal.problem, sample.problem):
            return sample.prestress(self._scaled_unknowns(sample) / factor)
        return sample.prestress(self._statics.answer(Statics(sample), self._statics.basis).unknowns)

    def _scaled_unknowns(self, sample: Solver) -> Array:
        """The static solution times the stiffness factor."""
        return self._nominal.free_motions.remove(self._nominal.static_solve(sample.loads))

    @cached_property
    def _scaled_variants(self) -> list[tuple[Problem, float]]:
        factors = [stiffness_factor(self._nominal.problem, one) for one in self._variants]
        return [
            (one, factor) for one, factor in zip(self._variants, factors, strict=True) if factor
        ]

    @cached_property
    def _static_mix(self) -> Superposition:
        def fields(index: int) -> tuple[Array, Array]:
            problem, factor = self._scaled_variants[index]
            sample = Solver(problem, self._nominal)
            unknowns = self._scaled_unknowns(sample) / factor
            stress, displacement = sample.recover(self._recovery, unknowns, sample.thermal)
            return stress, factor * displacement

        return Superposition([static_amounts(*pair) for pair in self._scaled_variants], fields)

    @cached_property
    def _harmonic_mix(self) -> Superposition:
        basis = self._harmonics.basis
        tests, each = np.hstack([basis.vectors, self._harmonics.probes]), np.eye(basis.size)

        def matrices(index: int) -> list[Array]:
            sample = Solver(self._scaled_variants[index][0], self._nominal)
            stiffness, mass = Harmonic(sample, self._prestress(sample)).terms(basis)
            forces = (
                sample.freedom.restrict(total_forces(sample.body, [(term, each) for term in terms]))
                for terms in (stiffness, [mass])
            )
            return [tests.T @ columns for columns in (*forces, sample.harmonic_load)]

        return Superposition([harmonic_amounts(*pair) for pair in self._scaled_variants], matrices)

    @cached_property
    def _harmonic_fields(self) -> Fields:
        return self._nominal.recover(self._recovery, self._harmonics.basis.vectors)
