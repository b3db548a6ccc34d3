"""The full finite-element solution of one problem."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from fereliab.arrays import Array, Indices
from fereliab.errors import InputError
from fereliab.fem import checks
from fereliab.fem.assembly import Assembler
from fereliab.fem.body import ElasticBody, make_batches
from fereliab.fem.cyclic import match_cuts
from fereliab.fem.dynamics import harmonic_response, lowest_modes
from fereliab.fem.forms import Form, mass_form, prestress_forms
from fereliab.fem.linear import NotPositiveDefinite, Solve, System, factorise
from fereliab.fem.loads import base_load, static_factors, static_kinds, static_loads
from fereliab.fem.problem import Cyclic, Excitation, Problem
from fereliab.fem.recovery import Recovery
from fereliab.fem.results import Field, FieldStack, Modes, Solution
from fereliab.fem.rigid import FreeMotions, find_free_motions
from fereliab.fem.stiffening import stiffened_response
from fereliab.fem.supports import DofMap, find_dof_map

MAX_SWEEP_VALUES = 50_000_000
"""Frequencies times nodes."""

_HINGED = (
    "The part is free to move{where}: it is hinged, or too slender for its elements. "
    "Look for elements that are joined only at a node or along an edge."
)
UNSTABLE = (
    "The part is unstable under its static loads: it buckles, or it spins faster than a natural "
    "frequency in the plane of rotation. Check the loads and the speed."
)


class Solver:
    """Solves a problem. Each matrix and factorisation is made once, when it is first needed."""

    def __init__(self, problem: Problem, like: "Solver | None" = None) -> None:
        """``like`` is a solver with the same elements and supports, whose work is taken over."""
        checks.check_problem(problem)
        self.problem, self._like = problem, like
        self.kinds = static_kinds(problem)
        self.thermal = np.array([kind == "thermal" for kind in self.kinds], dtype=float)
        """Each static field's share of the thermal load."""

    def check(self) -> None:
        """Raise for every fault that shows without a factorisation."""
        if self.problem.excitation:
            self.free_motions.require_none("shaking its base")
        if self.kinds:
            _ = self.loads

    def solve(self, nodes: Indices | None = None) -> Solution:
        """The response to all of the problem's loads, at some nodes or at all."""
        self.check()
        recovery, static, harmonic = self.recovery(nodes), None, None
        slower: list[FieldStack] = []
        if self.kinds:
            static, *slower = (
                recovery.fields(self.problem, each, self.thermal) for each in self.displacements
            )
        if self.problem.excitation:
            vectors, factors = self._response(np.array([self.excitation.frequency]))
            harmonic = self._recover(recovery, vectors @ factors.T.view(float))
        return Solution.of(self.kinds, static, harmonic, slower=slower)

    def shaken(self, excitation: Excitation) -> "Solver":
        """For the problem with another excitation, taking over the factorisation."""
        _ = self.dynamic_solve, self.mass
        other = copy(self)
        other.problem = replace(self.problem, excitation=excitation)
        vars(other).pop("harmonic_load", None)
        return other

    def sweep(self, frequencies: Sequence[float] | Array, nodes: Indices | None = None) -> Field:
        """The harmonic response with a leading axis of frequencies."""
        recovery, frequencies = self.recovery(nodes), np.asarray(frequencies, dtype=float)
        if not (frequencies.size and np.all((frequencies >= 0) & (frequencies < np.inf))):
            raise InputError("A sweep needs frequencies, and none of them can be negative.")
        if frequencies.size * len(recovery.nodes) > MAX_SWEEP_VALUES:
            raise InputError("The sweep is too large. Ask for fewer frequencies or fewer nodes.")
        vectors, factors = self._response(frequencies)
        return Field(*self._recover(recovery, vectors).mix(factors))

    def modes(self, count: int = 6) -> Modes:
        """The lowest natural modes, about the state that the static loads bring about."""
        checks.require_density(self.problem, "Finding natural frequencies")
        values, vectors = lowest_modes(
            self.dynamic_solve, self.mass, self.free_motions.vectors, count
        )
        shapes = self.dof_map.expand(vectors).mT
        flat = shapes.reshape(len(shapes), -1)
        largest = flat[np.arange(len(flat)), abs(flat).argmax(axis=1), None, None]
        shapes = np.pad(shapes / largest, ((0, 0), (0, 0), (0, 3 - shapes.shape[-1])))
        return Modes(np.sqrt(values) / (2 * np.pi), shapes)

    def recovery(self, nodes: Indices | None) -> Recovery:
        mesh, supports = self.problem.mesh, self.problem.supports
        cuts = [match_cuts(mesh, one) for one in supports if isinstance(one, Cyclic)]
        return Recovery(self.body.batches, mesh, nodes, cuts)

    def static_response(self, loads: Array) -> Array:
        """The displacement under each column of balanced loads."""
        return self.dof_map.expand(self.free_motions.remove(self.static_solve(loads)))

    def prestress(self, static_displacement: Array) -> list[Form]:
        """What the static fields add to the stiffness, at the problem's speed."""
        factors = static_factors(self.problem)
        displacement = np.tensordot(factors, static_displacement, 1)
        stresses = self.body.stresses(displacement, self.thermal @ factors)
        return prestress_forms(self.body, stresses, self.problem.speed)

    def spin_prestress(self, linear_displacement: Array, speed: float) -> list[Form]:
        """What the spin alone adds to the stiffness."""
        stresses = self.body.stresses(speed**2 * linear_displacement[0])
        return prestress_forms(self.body, stresses, speed)

    def product(self, unknowns: Array, forms: Sequence[Form] = (), elastic: bool = True) -> Array:
        """The forces of the elastic stiffness and of the forms, on columns of unknowns."""
        body, forces = self.body, []
        for each in self.dof_map.expand(unknowns):
            own = body.forces(body.stresses(each)) if elastic else 0
            forces.append(own + sum(form.apply(body, each) for form in forms))
        return self.dof_map.restrict(np.array(forces))

    def added_stiffness(self, speed: float) -> Solve:
        """The product with what the spin adds."""
        forms = self.spin_prestress(self.linear_displacement, speed)
        return lambda unknowns: self.free_motions.remove(self.product(unknowns, forms, False))

    def stiffened_unknowns(self, speeds: Sequence[float]) -> list[Array]:
        """Of the static fields, at each speed. Raises NotPositiveDefinite for an unstable part."""
        return stiffened_response(
            lambda forces: self.free_motions.remove(self.static_solve(forces)),
            self.product,
            self.added_stiffness(max(speeds)),
            self.loads,
            self.linear_unknowns,
            np.square(np.divide(speeds, max(speeds) or 1)),
        )

    def stiffened_at(self, speeds: Sequence[float]) -> "Solver":
        """For the problem with those speeds, taking over all that is linear."""
        other = copy(self)
        other.problem = replace(self.problem, stiffened_at=speeds)
        for name in "displacements", "dynamic_solve":
            vars(other).pop(name, None)
        return other

    @cached_property
    def body(self) -> ElasticBody:
        body = ElasticBody(
            self.problem, self._like.body.batches if self._like else make_batches(self.problem)
        )
        checks.warn_of_stiff_elements(self.problem)
        checks.warn_beyond_tables(self.problem, body.batches)
        return body

    @cached_property
    def dof_map(self) -> DofMap:
        return self._like.dof_map if self._like else find_dof_map(self.problem)

    @cached_property
    def free_motions(self) -> FreeMotions:
        if self._like and not self._like.free_motions.descriptions:
            return self._like.free_motions
        graph = (self._like or self).assembler.graph
        return find_free_motions(self.problem.mesh, graph, self.dof_map)

    @cached_property
    def assembler(self) -> Assembler:
        return Assembler(self.body)

    @cached_property
    def stiffness(self) -> sparse.csr_array:
        """Over the unknowns, with the free motions pinned."""
        return self.free_motions.pins(self.dof_map.reduce(self.assembler.stiffness()))

    @cached_property
    def mass(self) -> sparse.csr_array:
        return self.dof_map.reduce(self.assembler.matrix([mass_form(self.body)]))

    @cached_property
    def loads(self) -> Array:
        """A column for each static field."""
        loads = self.dof_map.restrict(static_loads(self.body))
        self.free_motions.require_balance(loads, self.problem.floating)
        return self.free_motions.remove(loads)

    @cached_property
    def static_solve(self) -> Solve:
        many = bool(self.problem.excitation or not self.kinds)
        return self._inverse(self.stiffness, many, _HINGED)

    @cached_property
    def dynamic_solve(self) -> Solve:
        """With stress stiffening and spin softening."""
        if not self.kinds:
            return self.static_solve
        added = self.dof_map.reduce(self.assembler.matrix(self.prestress(self.displacements[0])))
        free = self.free_motions.vectors
        if np.linalg.norm(added @ free) > 1e-6 * np.linalg.norm(abs(added) @ abs(free)):
            self.free_motions.require_none("finding its frequencies under load")
        return self._inverse(self.stiffness + added, True, UNSTABLE)

    @cached_property
    def linear_unknowns(self) -> Array:
        return self.free_motions.remove(self.static_solve(self.loads))

    @cached_property
    def linear_displacement(self) -> Array:
        return self.dof_map.expand(self.linear_unknowns)

    @cached_property
    def displacements(self) -> list[Array]:
        """Of the static fields: at each speed that they are stiffened at, or else the linear."""
        if not len(speeds := self.problem.stiffened_at):
            return [self.linear_displacement]
        try:
            return list(map(self.dof_map.expand, self.stiffened_unknowns(speeds)))
        except NotPositiveDefinite:
            raise InputError(UNSTABLE) from None

    @cached_property
    def harmonic_load(self) -> Array:
        return self.dof_map.restrict(base_load(self.body, self.excitation.vector))

    @property
    def excitation(self) -> Excitation:
        if self.problem.excitation is None:
            raise InputError("A harmonic response needs a base excitation.")
        return self.problem.excitation

    def _response(self, frequencies: Array) -> tuple[Array, Array]:
        self.check()
        load = self.harmonic_load
        return harmonic_response(self.dynamic_solve, self.mass, load, self.excitation, frequencies)

    def _recover(self, recovery: Recovery, unknowns: Array) -> FieldStack:
        displacement = self.dof_map.expand(unknowns)
        return recovery.fields(self.problem, displacement, np.zeros(len(displacement)))

    def _inverse(self, matrix: sparse.csr_array, many: bool, fault: str) -> Solve:
        """``fault`` is what the user is told if the matrix proves not to be positive definite."""

        @contextmanager
        def explained() -> Iterator[None]:
            try:
                yield
            except NotPositiveDefinite as error:
                where = ""
                if error.unknown is not None:
                    where = f" near node {mesh.node_id(dof_map.owner[error.unknown])}"
                raise InputError(fault.format(where=where)) from error

        mesh, dof_map = self.problem.mesh, self.dof_map
        with explained():
            return explained()(factorise(System(matrix, mesh, dof_map), many))
