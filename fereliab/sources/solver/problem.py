"""From the sections of a case to a problem for the solver."""

from dataclasses import replace
from typing import Any

import numpy as np

from fereliab import fem
from fereliab.arrays import Array, Indices
from fereliab.case.material import MaterialSection, check_moduli
from fereliab.case.schema import random_inputs
from fereliab.case.selectors import select_faces
from fereliab.case.shapes import BladeSimulator, NotchedSpecimen, RotorDisc
from fereliab.errors import InputError, warn
from fereliab.mesh.core import Mesh
from fereliab.mesh.geometry import extent
from fereliab.mesh.sections import check_materials
from fereliab.mesh.select import element_nodes, element_owners, named_elements
from fereliab.sources.solver.axis import axis_of, warn_of_other_radii
from fereliab.sources.solver.boundary_conditions import BoundaryConditions
from fereliab.sources.solver.joints import Joints, warn_of_loose_neighbour
from fereliab.sources.solver.loads import ForceSection, PressureSection
from fereliab.sources.solver.meshing import nominal_mesh, states_idealisation
from fereliab.sources.solver.part import OwnMesh
from fereliab.sources.solver.sections import ProblemSections
from fereliab.sources.solver.temperature import nodal_temperature, read_nodal_temperature


class ProblemMaker:
    """Finds the sets and selectors once, on the nominal mesh, and then poses any sample."""

    def __init__(self, sections: ProblemSections) -> None:
        self._model, load = sections.model, sections.load
        join = isinstance(sections.model, OwnMesh) and sections.model.join
        self.joints = Joints.of(nominal_mesh(sections.model), join)
        self.mesh, self._bonds = (mesh := self.joints.mesh), self.joints.bonds
        self._morphs = not isinstance(self._model, OwnMesh) and bool(random_inputs(self._model))
        self.axis, self.origin = axis_of(sections, mesh)
        warn_of_other_radii(sections, mesh, self.axis, self.origin)
        self.boundary_conditions = BoundaryConditions.of(sections, mesh, self.axis, self.origin)
        cuts = [one for one in self.boundary_conditions.restraints if isinstance(one, fem.Cyclic)]
        if join is not False and cuts:
            warn_of_loose_neighbour(mesh, cuts)
        self._loaded = [
            self.joints.exposed(select_faces(mesh, one.on, f"load.{key}.on"), f"load.{key}.on")
            for key, one in load.on_faces.items()
        ]
        self.faces = [faces for faces, _ in self._loaded]
        self._cases = [key if key in load.separate else None for key in load.on_faces]
        self._made_of = [
            None if material.on is None else _elements(mesh, material.on, path)
            for path, material in sections.materials.items()
        ]
        check_materials(mesh, self._made_of)
        self._assessed = _material_of_region(sections, mesh, self._made_of)
        self._weighted = [
            _elements(mesh, added.on, f"masses.{number}")
            for number, added in enumerate(sections.masses, 1)
        ]
        self._temperature = read_nodal_temperature(load.temperature, mesh)
        if _may_be_section(sections, mesh):
            warn(
                "The 2-D mesh is solved in plane stress, since its file cannot say what it stands "
                'for. State model.idealisation: "axisymmetric" for the section of a disc, a '
                'shaft or a vessel, "plane_strain" or "plane_stress".'
            )
        is_plane = mesh.idealisation.startswith("plane") and mesh.thickness is None
        if is_plane and (load.force or sections.masses) and _thickness(sections) is None:
            raise InputError("model.thickness: a plane model needs it for a force or a mass")

    def __call__(self, sections: ProblemSections) -> fem.Problem:
        check_moduli(sections.materials)
        load, model = sections.load, sections.model
        mesh = model.mesh(self._model) if self._morphs else self.mesh  # type: ignore
        masses = [
            fem.AddedMass(elements, added.mass)
            for elements, added in zip(self._weighted, sections.masses, strict=True)
        ]
        if isinstance(model, BladeSimulator):
            masses.append(fem.AddedMass(self.mesh.element_sets["TIP"], model.tip_mass))
        heat, temperature = load.temperature, None
        if heat:
            temperature = nodal_temperature(heat, self._radii(mesh), self._temperature)
        spin = fem.Rotation(load.top_speed(), self.axis, self.origin) if load.rotation else None
        materials = list(map(_material, sections.materials.values(), self._made_of))
        if self._assessed is not None:
            materials[self._assessed] = replace(materials[self._assessed], has_borders=True)
        loads = list(map(_surface_load, load.on_faces.values(), self._loaded, self._cases))
        if isinstance(model, NotchedSpecimen) and model.thickness:  # half of its width is meshed
            loads = [
                replace(f, vector=np.divide(f.vector, 2)) if isinstance(f, fem.Force) else f
                for f in loads
            ]
        return fem.Problem(
            mesh,
            tuple(materials),
            supports=self.boundary_conditions.restraints,
            masses=tuple(masses),
            rotation=spin,
            surface_loads=tuple(loads),
            temperature=temperature,
            reference_temperature=heat.reference if heat else 20.0,
            excitation=excitation_of(sections),
            thickness=(mesh.thickness is None and _thickness(sections)) or 1.0,
            floating=isinstance(model, RotorDisc) and not sections.supports,
            bonds=self._bonds,
        )

    def _radii(self, mesh: Mesh) -> Array:
        return np.asarray(np.linalg.norm(np.cross(mesh.points - self.origin, self.axis), axis=1))


def _material_of_region(
    sections: ProblemSections, mesh: Mesh, made_of: list[Indices | None]
) -> int | None:
    """Of several, the one that has all the nodes among which hot spots are sought."""
    if len(made_of) == 1 or sections.stress.region is None:
        return None
    owner, region = element_owners(mesh, made_of), sections.stress.region_on(mesh)
    if region.spans(mesh, owner):
        return None
    searched = region.searched
    nodes = (element_nodes(mesh, np.flatnonzero(owner == number)) for number in range(len(made_of)))
    whole = [number for number, own in enumerate(nodes) if searched[own].sum() == searched.sum()]
    return whole[0] if len(whole) == 1 else None


def nodal_modulus(problem: fem.Problem, name: str = "youngs_modulus") -> Array | float:
    """Young's modulus or another elastic constant at each node, or one value for all."""
    first: float | fem.TemperatureTable = getattr(problem.materials[0], name)
    if len(problem.materials) == 1 and not isinstance(first, fem.TemperatureTable):
        return first
    moduli = np.zeros(len(problem.mesh.points))
    owner = element_owners(problem.mesh, (material.elements for material in problem.materials))
    for number, material in sorted(enumerate(problem.materials), key=lambda one: one[1].precedence):
        nodes = element_nodes(problem.mesh, np.flatnonzero(owner == number))
        modulus = getattr(material, name)
        if isinstance(modulus, fem.TemperatureTable):
            heat = np.asarray(problem.temperature)[nodes]
            moduli[nodes] = np.interp(heat, modulus.temperatures, modulus.values)
        else:
            moduli[nodes] = modulus
    return moduli


def _may_be_section(sections: ProblemSections, mesh: Mesh) -> bool:
    """Whether nothing says that a 2-D mesh is plane, and it lies as an axisymmetric one would."""
    model, spin = sections.model, sections.load.rotation
    if mesh.dimension == 3 or not isinstance(model, OwnMesh) or states_idealisation(model, mesh):
        return False
    is_sector = any(support.fix == "cyclic" for support in sections.supports)
    if is_sector or (spin and spin.axis and spin.axis[2]):
        return False
    return bool(mesh.points[:, 0].min() >= -1e-6 * extent(mesh.points))


def _elements(mesh: Mesh, name: str, key: str) -> Indices:
    try:
        return named_elements(mesh, name)
    except InputError as error:
        raise InputError(f"{key}.on: {error}") from None


def _surface_load(
    load: PressureSection | ForceSection,
    where: tuple[Indices, Indices | None],
    load_case: str | None,
) -> fem.Pressure | fem.Force:
    faces, cover = where
    if isinstance(load, PressureSection):
        return fem.Pressure(faces, load.value, load.at_speed, load_case, cover)
    return fem.Force(faces, load.value, load.at_speed, load_case, cover)


def _thickness(sections: ProblemSections) -> float | None:
    return sections.model.thickness if isinstance(sections.model, OwnMesh) else None


def _material(material: MaterialSection, elements: Indices | None) -> fem.Material:
    def value(entry: Any) -> float | fem.TemperatureTable:
        if isinstance(entry, list):
            return fem.TemperatureTable(*zip(*entry, strict=True))
        return float(entry or 0.0)

    return fem.Material(
        value(material.youngs_modulus),
        value(material.poisson()),
        material.density or 0.0,
        value(material.expansion),
        elements,
    )


def excitation_of(sections: ProblemSections) -> fem.Excitation | None:
    def value(entry: Any) -> float | fem.FrequencyTable:
        if isinstance(entry, list):
            return fem.FrequencyTable(*np.multiply(entry, [1, scale]).T)
        return float(scale * (entry or 0.0))

    base = sections.load.base_excitation
    if base is None:
        return None
    scale = (material := sections.damped[0]).damping_scale or 1.0
    damping = value(material.loss_factor), value(material.damping_ratio)
    return fem.Excitation(base.acceleration, base.frequency, base.direction, *damping)
