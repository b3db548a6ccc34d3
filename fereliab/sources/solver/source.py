"""The solver's field, and what is said and shown of it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.assessment.gauges import Gauge
from fereliab.assessment.loading import Loading
from fereliab.assessment.source import Nominal
from fereliab.assessment.unit_stresses import VIBRATION, UnitStresses
from fereliab.case.gauges import GaugeSection
from fereliab.case.material import DAMPING_KEYS
from fereliab.case.schema import random_inputs, substitute
from fereliab.errors import warn
from fereliab.fem.reduced_basis.reduction import TOLERANCE
from fereliab.loading import Load
from fereliab.mesh.edit import with_thickness
from fereliab.mesh.select import face_nodes, nearest_node, surface_faces
from fereliab.records import solve_name
from fereliab.sources.displacement import displacements
from fereliab.sources.field import SectionsField
from fereliab.sources.solver.meshing import describe_mesh
from fereliab.sources.solver.part import OwnMesh
from fereliab.sources.solver.problem import excitation_of, nodal_modulus
from fereliab.sources.solver.sections import ModesSection, ProblemSections
from fereliab.sources.solver.solving import CaseSolver
from fereliab.sources.solver.symmetry import (
    Plane,
    planes_of,
    warn_of_broken_symmetry,
    warn_of_hidden_modes,
)
from fereliab.sources.solver.taken import what_was_taken
from fereliab.sources.solver.unit_stresses import displacement_under
from fereliab.sources.solver.vibration import damping_notes, swept_frequencies
from fereliab.stress.invariants import equivalent


class SolverField(SectionsField[ProblemSections]):
    def __init__(self, sections: ProblemSections, folder: Path | None) -> None:
        super().__init__(sections, folder)
        self._solving = CaseSolver(sections, self.remembered)
        self._make, self._problem = self._solving.make, self._solving.problem
        self.mesh = self._make.mesh

    def check(self) -> dict[str, str]:
        forces = [key for key in self.sections.load.on_faces if key.startswith("force")]
        warn_of_broken_symmetry(self._problem, self._planes, forces)
        self._solving.linear.check()
        self.region(self.mesh)
        self.gauge_grids(self.mesh, self._make.boundary_conditions.symmetry)
        damping_notes(self.sections)
        stated = [key.replace("_", " ") for key, value in self.sections.load if value]
        return {
            "Mesh": describe_mesh(self.mesh),
            "Loads": ", ".join(key for key in stated if key != "note") or "none",
            "Averaging": ", ".join(self.sections.stress.averaging),
        } | self._stated()

    def unit_stresses(self, values: Mapping[str, float]) -> UnitStresses:
        return self._solving.unit_stresses(values) if values else self.nominal

    @cached_property
    def nominal(self) -> UnitStresses:
        self.check()
        unit = self._solving.unit_stresses({})
        thickness = getattr(self.sections.model, "thickness", None)
        if unit.mesh.dimension == 3 or unit.mesh.thickness is not None or thickness is None:
            return unit
        return replace(unit, mesh=with_thickness(unit.mesh, thickness))

    def load(self, values: Mapping[str, float], unit: UnitStresses) -> Load:
        if (stiffening := self._solving.stiffening) is None:
            return super().load(values, unit)
        return stiffening.load(substitute(self.sections.load, values, "load"), unit)

    def described(self, nominal: Nominal) -> Nominal:
        sections, summary, point_data = self.sections, dict[str, Any](), self._marks()
        if not isinstance(sections.model, OwnMesh) and sections.model.assumed:
            summary["assumed_geometry"] = sections.model.assumed
        if sections.gives_stress:
            nominal = super().described(nominal)
            unit, worst = self.nominal, nominal.hot_spots[0]["node_id"]
            load, measure = self.load({}, unit), sections.stress.measure
            point_data |= displacements(unit, load, measure, worst, self._displacement)
            if self._solving.stiffening is not None:
                node = nearest_node(self.mesh.points, nominal.hot_spots[0]["position"])
                self._solving.stiffening.warn_of_turning(
                    sections.load, self.nominal.stress[:, node]
                )
            materials = self.nominal.node_materials
            searched = self.nominal.without_other_materials(self.region(self.mesh))
            if materials is not None and np.ptp(materials[searched]):
                warn(
                    "The part has several materials, but one life model and one notch rule serve "
                    "all hot spots. Restrict [stress] region to the material that they describe."
                )
        with self._solving.threads():
            if sections.modes or sections.load.base_excitation:
                warn_of_hidden_modes(self._problem, self._planes)
                count = (sections.modes or ModesSection()).count
                modes = self.remembered("modes", lambda: vars(self._solving.solver.modes(count)))
                summary["natural_frequencies"] = modes["frequencies"].tolist()
                point_data |= {f"mode_{n}": shape for n, shape in enumerate(modes["shapes"], 1)}
            if (base := sections.load.base_excitation) and nominal.hot_spots:
                excitation, natural = self._solving.linear.excitation, modes["frequencies"]
                swept = swept_frequencies(excitation, base.sweep, natural.tolist())
                node = nearest_node(self.mesh.points, nominal.hot_spots[0]["position"])
                stress = self._sweep(swept, np.array([node]))[:, 0]
                response = {"excitation": base.frequency, "frequency": swept}
                amplitude = equivalent(stress, sections.stress.measure)
                summary["frequency_response"] = response | {"amplitude": amplitude}
                for gauge, entry in zip(
                    self.gauges, nominal.summary.get("gauges", ()), strict=True
                ):
                    strain = np.abs(gauge.elastic_strain(self._sweep(swept, gauge.grid.nodes)))
                    entry["frequency_response"] = response | {"amplitude": strain}
        return replace(
            nominal, summary=nominal.summary | summary, point_data=nominal.point_data | point_data
        )

    def natural_frequencies(self, count: int) -> Array:
        warn_of_hidden_modes(self._problem, self._planes)
        with self._solving.threads():
            return self._solving.solver.modes(count).frequencies

    def elastic_constants(self, gauge: GaugeSection) -> tuple[Array | float, Array | float]:
        return nodal_modulus(self._problem), nodal_modulus(self._problem, "poisson_ratio")

    def serves(self, key: str) -> bool:
        of_the_shaker = key.startswith("load.base_excitation.") and "direction" not in key
        return (
            of_the_shaker or key.endswith((*DAMPING_KEYS, "damping_scale")) or super().serves(key)
        )

    def gauge_stress(self, gauge: Gauge, values: Mapping[str, float]) -> Array:
        stress, sample = super().gauge_stress(gauge, values), substitute(self.sections, values)
        if values and (excitation := excitation_of(sample)):
            damping_notes(sample)
            with self._solving.threads():
                solver = self._solving.solver.shaken(excitation)
                response = solver.sweep([excitation.frequency], gauge.grid.nodes).stress[0]
            stress[list(map(self.nominal.names.index, VIBRATION))] = response.real, response.imag
        return stress

    def notes(self) -> list[str]:
        model, load = self.sections.model, self.sections.load
        notes = [] if isinstance(model, OwnMesh) or not model.assumed else [model.assumed]
        if load.has_static and not load.variations():
            notes.append("No cycle is stated, so the loads cycle between rest and their values.")
        if self._solving.need_solving(random_inputs(self.sections)):
            notes.append(
                "Samples are solved on a reduced basis. One whose estimated error in stress "
                f"exceeds {100 * TOLERANCE:g} % is solved in full."
            )
        return notes + damping_notes(self.sections)

    def taken(self) -> dict[str, str]:
        taken = self._stated()
        if self._solving.stiffening is not None:
            taken["Axis"] += "; the static stress includes centrifugal stiffening"
        return taken

    def _stated(self) -> dict[str, str]:
        return what_was_taken(self.sections, self._make, self._planes)

    @cached_property
    def _planes(self) -> list[Plane]:
        return planes_of(self._problem, self._make.boundary_conditions)

    def _sweep(self, frequencies: Array, nodes: Indices) -> Array:
        """Stored by its nodes, since the life model and the gauges decide which they are."""
        distinct, rows = np.unique(nodes, return_inverse=True)
        return self.remembered(
            f"sweep-{solve_name({str(node): 1 for node in distinct})}",
            lambda: {"stress": self._solving.solver.sweep(frequencies, distinct).stress},
        )["stress"][:, rows]

    def _displacement(self, factors: Array) -> Array | None:
        def slower() -> Array:
            solver = self._solving.solver
            fields = solver.recovery(None).fields
            with self._solving.threads():
                each = [fields(self._problem, u, solver.thermal) for u in solver.displacements[1:]]
            return np.array([one.displacement for one in each])

        return displacement_under(
            factors,
            self._solving.solution,
            self.sections.load,
            lambda: self.remembered("slower", lambda: {"displacement": slower()})["displacement"],
        )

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
        field = self.field
        field.check()
        return field.described(
            Nominal({}, [], notes=field.notes(), mesh=field.mesh, taken=field.taken())
        )

    def loading(self, values: Mapping[str, Any]) -> Loading:
        return {}
