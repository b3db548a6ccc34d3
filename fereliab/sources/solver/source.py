"""Solving a case at its nominal inputs, and then sample by sample."""

from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from fereliab import fem
from fereliab.arrays import Array, Indices
from fereliab.assessment.loading import Loading
from fereliab.assessment.source import Nominal
from fereliab.assessment.unit_stresses import UnitStresses
from fereliab.case.load.section import VARIATIONS
from fereliab.case.schema import random_inputs, substitute
from fereliab.errors import InputError, warn
from fereliab.fem.reduced_basis.reduction import TOLERANCE
from fereliab.mesh.select import face_nodes, surface_faces
from fereliab.sources.field import SectionsField
from fereliab.sources.solver.meshing import describe_mesh
from fereliab.sources.solver.part import OwnMesh
from fereliab.sources.solver.problem import ProblemMaker
from fereliab.sources.solver.sections import ModesSection, ProblemSections
from fereliab.sources.solver.unit_stresses import unit_stresses_of
from fereliab.sources.solver.vibration import frequency_response, in_phase
from fereliab.stress.invariants import von_mises
from fereliab.threads import one_thread
from fereliab.uncertainty.designs import design

_WORTH_THREADS = 20_000
_TUNING_WIDTH = 1.5
"""How much wider than the samples the variants lie on which the reduced basis is built."""
_WATCHED_SHARE = 0.05
"""Of the nodes: those with the highest stress in each load case, where the error counts most."""
_AFTER_THE_SOLVE = ("stress.", *(f"load.{key}." for key in VARIATIONS))


class SolverField(SectionsField[ProblemSections]):
    def __init__(self, sections: ProblemSections, folder: Path | None) -> None:
        super().__init__(sections, folder)
        self._make = ProblemMaker(sections)
        self.mesh, self._problem = self._make.mesh, self._make(sections)
        self._solver = fem.Solver(self._problem)

    def check(self) -> dict[str, str]:
        self._solver.check()
        self.region(self.mesh)
        stated = [key.replace("_", " ") for key, value in self.sections.load if value]
        return {
            "Mesh": describe_mesh(self.mesh),
            "Loads": ", ".join(key for key in stated if key != "note") or "none",
            "Averaging": ", ".join(self.sections.stress.averaging),
        }

    def unit_stresses(self, values: Mapping[str, float]) -> UnitStresses:
        if not values:
            return self.nominal
        sample, problem, solution = substitute(self.sections, values), self._problem, self._solution
        if _need_solving(values):
            solution = self._reduced.solve(problem := self._make(sample))
        return unit_stresses_of(problem, solution, sample.load, self._make.boundary_conditions)

    @cached_property
    def nominal(self) -> UnitStresses:
        held = self._make.boundary_conditions
        return unit_stresses_of(self._problem, self._solution, self.sections.load, held)

    def described(self, nominal: Nominal) -> Nominal:
        sections, summary, point_data = self.sections, dict[str, Any](), self._marks()
        if not isinstance(sections.model, OwnMesh) and sections.model.assumed:
            summary["assumed_geometry"] = sections.model.assumed
        if sections.gives_stress:
            nominal = super().described(nominal)
            point_data |= self._displacements()
            if len({one.youngs_modulus for one in self._problem.materials}) > 1:
                warn(
                    "The part has several materials, but one life model and one averaging serve "
                    "all hot spots. Restrict [stress] region to the material that they describe."
                )
        with self._threads():
            if sections.modes or sections.load.base_excitation:
                count = (sections.modes or ModesSection()).count
                modes = self.remembered("modes", lambda: vars(self._solver.modes(count)))
                summary["natural_frequencies"] = modes["frequencies"].tolist()
                point_data |= {f"mode_{n}": shape for n, shape in enumerate(modes["shapes"], 1)}
            if (base := sections.load.base_excitation) and nominal.hot_spots:
                sweep = self._sweep(nominal.hot_spots[0], summary["natural_frequencies"])
                summary["frequency_response"] = {"excitation": base.frequency} | sweep
        return replace(
            nominal, summary=nominal.summary | summary, point_data=nominal.point_data | point_data
        )

    def notes(self) -> list[str]:
        model, load = self.sections.model, self.sections.load
        notes = [] if isinstance(model, OwnMesh) or not model.assumed else [model.assumed]
        if isinstance(model, OwnMesh) and "length_unit" not in model.model_fields_set:
            notes.append(f"The mesh is read in mm: {describe_mesh(self.mesh)}.")
        if load.has_static and not load.variations():
            notes.append("No cycle is stated, so the loads cycle between rest and their values.")
        if _need_solving(random_inputs(self.sections)):
            notes.append(
                "Samples are solved on a reduced basis. One whose estimated error in stress "
                f"exceeds {100 * TOLERANCE:g} % is solved in full."
            )
        return notes

    @cached_property
    def _solution(self) -> fem.Solution:
        def solve() -> dict[str, Array]:
            solution = self._solver.solve()
            fields = solution.units | {"harmonic": solution.harmonic}
            return {n: np.hstack([f.stress, f.displacement]) for n, f in fields.items() if f}

        with self._threads():
            self.check()
            stored = self.remembered("nominal", solve)
        fields = {name: fem.Field(both[:, :6], both[:, 6:]) for name, both in stored.items()}
        return fem.Solution(harmonic=fields.pop("harmonic", None), units=fields)

    @cached_property
    def _reduced(self) -> fem.ReducedBasisSolver:
        inputs = random_inputs(self.sections)
        # A fixed seed keeps each answer the same in every study and on every worker.
        shares = design("lattice", 2 * len(inputs) + 6, len(inputs), np.random.default_rng(0))
        shares = ndtr(_TUNING_WIDTH * ndtri(shares))
        columns = [
            number.within_limits(number.distribution.ppf(share))
            for number, share in zip(inputs.values(), shares.T, strict=True)
        ]
        variants = []
        for row in zip(*columns, strict=True):
            # A variant that cannot be built only narrows the basis: each sample is checked.
            with suppress(InputError):
                values = dict(zip(inputs, row, strict=True))
                variants.append(self._make(substitute(self.sections, values)))
        return fem.ReducedBasisSolver(self._solver, variants, watched=self._most_stressed())

    def _most_stressed(self) -> Indices:
        """By the solve alone, so that no sample depends on the life model."""
        stress = von_mises(self.nominal.stress)
        highest = np.quantile(stress, 1 - _WATCHED_SHARE, axis=1, keepdims=True)
        return np.flatnonzero(((stress >= highest) & (highest > 0)).any(axis=0))

    def _threads(self) -> AbstractContextManager[Any]:
        return nullcontext() if len(self.mesh.points) > _WORTH_THREADS else one_thread()

    def _sweep(self, spot: dict[str, Any], natural: list[float]) -> dict[str, Array]:
        """Stored by its node, since the life model decides which spot is the worst."""
        node = int(np.abs(self.mesh.points - spot["position"]).sum(axis=1).argmin())
        return self.remembered(
            f"sweep-{node}", lambda: frequency_response(self._solver, self.sections, natural, node)
        )

    def _displacements(self) -> dict[str, Array]:
        static = self._solution.static(self.sections.load.top_speed())
        if (harmonic := self._solution.harmonic) is None:
            return {"displacement": static.displacement} if static else {}
        mean = {"mean_displacement": static.displacement} if static else {}
        return {"displacement": in_phase(harmonic.displacement), **mean}

    def _marks(self) -> dict[str, Array]:
        """Where the part is held and loaded."""
        mesh = self.mesh
        marked: dict[str, list[Indices]] = {
            "supported": [self._make.boundary_conditions.nodes],
            "loaded": [face_nodes(surface_faces(mesh, faces)) for faces in self._make.faces],
        }
        nodes = np.arange(len(mesh.points))
        return {
            name: np.isin(nodes, np.concatenate(parts)).astype(float)
            for name, parts in marked.items()
            if parts
        }


@dataclass(frozen=True)
class ModesOnly:
    """The source of a case that has frequencies, but no load."""

    field: SolverField

    def nominal(self) -> Nominal:
        self.field.check()
        return self.field.described(Nominal({}, [], notes=self.field.notes(), mesh=self.field.mesh))

    def loading(self, values: Mapping[str, Any]) -> Loading:
        return {}


def _need_solving(inputs: Iterable[str]) -> bool:
    return not all(name.startswith(_AFTER_THE_SOLVE) for name in inputs)
