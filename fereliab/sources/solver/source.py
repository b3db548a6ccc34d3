"""Solving a case at its nominal inputs, and then sample by sample."""

from collections.abc import Mapping
from contextlib import nullcontext, suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from fereliab import fem
from fereliab.arrays import Array, Indices
from fereliab.assessment.plausibility import check_against_strength
from fereliab.assessment.tracking import Spots
from fereliab.case.schema import random_inputs, substitute
from fereliab.case.source import Loading, Nominal
from fereliab.errors import InputError, warn
from fereliab.fem.reduced_basis.reduction import TOLERANCE
from fereliab.mesh.select import face_nodes, surface_faces
from fereliab.records import remember
from fereliab.sources.solver.duty import duty_of, fields_of
from fereliab.sources.solver.meshing import describe_mesh
from fereliab.sources.solver.part import OwnMesh
from fereliab.sources.solver.problem import ProblemMaker, nodal_modulus
from fereliab.sources.solver.sections import Modes, SolverSections
from fereliab.sources.solver.vibration import frequency_response, in_phase
from fereliab.threads import one_thread
from fereliab.uncertainty.designs import design

_FIELDS = ("spin", "steady", "thermal", "harmonic")
_WORTH_THREADS = 20_000
_TUNING_WIDTH = 1.5
"""How much wider than the samples the variants lie on which the reduced basis is built."""


class SolverSource:
    def __init__(self, sections: SolverSections, folder: Path | None) -> None:
        self._sections, self._folder = sections, folder
        self._make = ProblemMaker(sections)
        self._problem = self._make(sections)
        self._solver = fem.Solver(self._problem)

    def check(self) -> dict[str, str]:
        self._solver.check()
        self._sections.stress.check(self._make.mesh)
        stated = [key.replace("_", " ") for key, value in self._sections.load if value]
        return {
            "Mesh": describe_mesh(self._make.mesh),
            "Loads": ", ".join(key for key in stated if key != "note") or "none",
            "Averaging": ", ".join(self._sections.stress.averaging),
        }

    def nominal(self) -> Nominal:
        with nullcontext() if len(self._make.mesh.points) > _WORTH_THREADS else one_thread():
            return self._nominal()

    def _nominal(self) -> Nominal:
        self.check()
        sections = self._sections
        nominal = Nominal({}, [], mesh=self._make.mesh)
        summary: dict[str, Any] = {}
        point_data = self._marks()
        if not isinstance(sections.model, OwnMesh) and sections.model.assumed:
            summary["assumed_geometry"] = sections.model.assumed
        if sections.gives_stress:
            nominal = self._spots.nominal()
            point_data |= self._displacements()
            self._check_plausible(nominal)
        if sections.modes or sections.load.base_excitation:
            modes = self._remember("modes", self._solve_modes)
            summary["natural_frequencies"] = modes["frequencies"].tolist()
            point_data |= {f"mode_{n}": shape for n, shape in enumerate(modes["shapes"], 1)}
        if (base := sections.load.base_excitation) and nominal.hot_spots:
            distances = np.abs(self._make.mesh.points - nominal.hot_spots[0]["position"]).sum(1)
            node, natural = int(distances.argmin()), summary["natural_frequencies"]
            summary["frequency_response"] = {"excitation": base.frequency} | self._remember(
                "sweep", lambda: frequency_response(self._solver, sections, natural, node)
            )
        return replace(
            nominal,
            summary=nominal.summary | summary,
            notes=[*self._notes(), *nominal.notes],
            point_data=nominal.point_data | point_data,
        )

    def loading(self, values: Mapping[str, Any]) -> Loading:
        sections = substitute(self._sections, values)
        problem = self._make(sections)
        solution = self._tuned.solve(problem)
        return self._spots.loading(
            fields_of(problem, solution, self._spots.nodes),
            duty_of(sections.load, solution),
            None if problem.mesh is self._make.mesh else problem.mesh.points,
            sections.stress,
        )

    @cached_property
    def _solution(self) -> fem.Solution:
        def solve() -> dict[str, Array]:
            solution = self._solver.solve()
            fields = {name: getattr(solution, name) for name in _FIELDS}
            return {n: np.hstack([f.stress, f.displacement]) for n, f in fields.items() if f}

        stored = self._remember("nominal", solve)
        fields = {name: fem.Field(both[:, :6], both[:, 6:]) for name, both in stored.items()}
        return fem.Solution(harmonic=fields.pop("harmonic", None), units=fields)

    @cached_property
    def _spots(self) -> Spots:
        holding, sections = self._make.holding, self._sections
        fields = fields_of(self._problem, self._solution, slice(None))
        duty = duty_of(sections.load, self._solution)
        return Spots(
            sections.stress, self._make.mesh, fields, duty, holding.singular, holding.seams
        )

    @cached_property
    def _tuned(self) -> fem.ReducedBasisSolver:
        inputs = random_inputs(self._sections)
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
                variants.append(self._make(substitute(self._sections, values)))
        return fem.ReducedBasisSolver(self._solver, variants, self._spots.nodes)

    def _remember(self, name: str, compute: Any) -> dict[str, Array]:
        return remember(self._folder and self._folder / f"{name}.solve", compute)

    def _solve_modes(self) -> dict[str, Array]:
        return vars(self._solver.modes((self._sections.modes or Modes()).count))

    def _displacements(self) -> dict[str, Array]:
        static = self._solution.static(self._sections.load.top_speed())
        if (harmonic := self._solution.harmonic) is None:
            return {"displacement": static.displacement} if static else {}
        mean = {"mean_displacement": static.displacement} if static else {}
        return {"displacement": in_phase(harmonic.displacement), **mean}

    def _marks(self) -> dict[str, Array]:
        """Where the part is held and loaded."""
        mesh = self._make.mesh
        marked: dict[str, list[Indices]] = {
            "supported": [self._make.holding.nodes],
            "loaded": [face_nodes(surface_faces(mesh, faces)) for faces in self._make.faces],
        }
        nodes = np.arange(len(mesh.points))
        return {
            name: np.isin(nodes, np.concatenate(parts)).astype(float)
            for name, parts in marked.items()
            if parts
        }

    def _check_plausible(self, nominal: Nominal) -> None:
        materials = self._sections.materials.values()
        check_against_strength(
            max((spot["peak_stress"] for spot in nominal.hot_spots), default=0.0),
            max((one.ultimate_strength or 0 for one in materials), default=0) or None,
            float(np.max(nodal_modulus(self._problem))),
        )
        if len({one.youngs_modulus for one in self._problem.materials}) > 1:
            warn(
                "The part has several materials, but one life model and one averaging serve all "
                "hot spots. Restrict [stress] region to the material that they describe."
            )

    def _notes(self) -> list[str]:
        model, load = self._sections.model, self._sections.load
        notes = [] if isinstance(model, OwnMesh) or not model.assumed else [model.assumed]
        if isinstance(model, OwnMesh) and "length_unit" not in model.model_fields_set:
            notes.append(f"The mesh is read in mm: {describe_mesh(self._make.mesh)}.")
        if load.has_static and not load.variations():
            notes.append("No cycle is stated, so the loads cycle between rest and their values.")
        if random_inputs(self._sections):
            notes.append(
                "Samples are solved on a reduced basis. One whose estimated error in stress "
                f"exceeds {100 * TOLERANCE:g} % is solved in full."
            )
        return notes
