"""A solution as the unit stresses of the load cases that a case can name."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fereliab import fem
from fereliab.arrays import Array
from fereliab.assessment.unit_stresses import VIBRATION, UnitStresses
from fereliab.mesh.select import element_owners
from fereliab.sources.solver.boundary_conditions import BoundaryConditions
from fereliab.sources.solver.loads import SolverLoadSection
from fereliab.sources.solver.problem import nodal_modulus
from fereliab.sources.solver.stiffening import slower_names

LOAD_CASES = {"spin": "speed", "steady": "load"}


def unit_stresses_of(
    problem: fem.Problem, solution: fem.Solution, load: SolverLoadSection, held: BoundaryConditions
) -> UnitStresses:
    names, nodes = load.load_cases, len(problem.mesh.points)
    # A material that does not expand has no thermal stress, but is heated all the same.
    by_speed = np.zeros((1 + len(solution.slower), len(names), nodes, 6))
    for index, (kind, unit) in enumerate(solution.units.items()):
        factor = load.unit_speed() ** 2 if kind == "spin" else 1.0
        own = by_speed[:, names.index(LOAD_CASES.get(kind, kind))]
        np.multiply(unit.stress, factor, out=own[0])
        for into, slower in zip(own[1:], solution.slower, strict=True):
            into[:] = factor * slower[index] - own[0]
    names, stress = slower_names(names, len(solution.slower)), by_speed.reshape(-1, nodes, 6)
    if solution.harmonic is not None:
        real, imaginary = map(names.index, VIBRATION)
        stress[real], stress[imaginary] = (
            solution.harmonic.stress.real,
            solution.harmonic.stress.imag,
        )
    temperature = heating = None
    if problem.temperature is not None:
        temperature = np.full(nodes, float(problem.reference_temperature))
        heating = np.zeros((len(names), nodes))
        heating[names.index("thermal")] = problem.temperature - temperature
    return UnitStresses(
        problem.mesh,
        stress,
        names,
        temperature,
        heating,
        nodal_modulus(problem),
        singular=held.singular,
        symmetry=held.symmetry,
        **_materials(problem),
    )


def displacement_under(
    factors: Array, solution: fem.Solution, load: SolverLoadSection, slower: Callable[[], Array]
) -> Array | None:
    """Under factors on those unit stresses. ``slower`` gives the displacements at the slower
    speeds, with the axes (speeds, kinds, nodes, 3), and is called only if they count."""
    names, terms = load.load_cases, []
    by_speed = factors.reshape(-1, len(names))
    others = slower() if by_speed[1:].any() else None
    for index, (kind, unit) in enumerate(solution.units.items()):
        column = by_speed[:, names.index(LOAD_CASES.get(kind, kind))]
        own = column * (load.unit_speed() ** 2 if kind == "spin" else 1.0)
        terms.append(own[0] * unit.displacement)
        if others is not None:
            terms.append(np.tensordot(own[1:], others[:, index] - unit.displacement, 1))
    if (harmonic := solution.harmonic) is not None:
        real, imaginary = by_speed[0, list(map(names.index, VIBRATION))]
        terms.append(real * harmonic.displacement.real + imaginary * harmonic.displacement.imag)
    return np.sum(terms, axis=0) if factors.any() and terms else None


def _materials(problem: fem.Problem) -> dict[str, Any]:
    """Numbered by their precedence at a border. Those that are alike are one."""
    mesh, materials = problem.mesh, sorted(problem.materials, key=lambda one: one.precedence)
    kinds = list(map(_elastic_constants, materials))
    if len(set(kinds)) == 1:
        return {}
    numbers = {kind: number for number, kind in enumerate(kinds)}
    owners = element_owners(mesh, (one.elements for one in problem.materials))
    elements = np.array([numbers[_elastic_constants(one)] for one in problem.materials])[owners]
    nodes = np.zeros(len(mesh.points), dtype=int)
    for _, rows, start in mesh.blocks():
        np.maximum.at(nodes, rows, elements[start : start + len(rows), None])
    return {"materials": elements, "node_materials": nodes}


def _elastic_constants(material: fem.Material) -> tuple[float, ...]:
    properties = material.youngs_modulus, material.poisson_ratio, material.expansion
    return tuple(float(fem.values_of(one).max()) for one in properties)
