"""The volumetric and critical-distance methods on fields whose averages are known exactly."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy.integrate import quad

from fereliab.arrays import Array
from fereliab.assessment.damage import Damage
from fereliab.assessment.hot_spots import HotSpots
from fereliab.assessment.unit_stresses import UnitStresses
from fereliab.case.stress import StressSection
from fereliab.loading import Blocks
from fereliab.mesh.core import Mesh
from fereliab.mesh.structured import box_mesh, mapped_mesh
from fereliab.stress.volumetric import effective_distance, volumetric_weights
from scripts.verification import Row

Profile = Callable[[Array], Array]

_SOURCE = "closed form"


def _hole(distance: Array) -> Array:
    """Kirsch's stress ahead of a hole of radius 1."""
    return 1 + 0.5 / (1 + distance) ** 2 + 1.5 / (1 + distance) ** 4


_PROFILES: dict[str, tuple[Profile, float, float]] = {
    "uniform": (np.ones_like, 1.0, 1e-9),
    "linear": (lambda distance: 1 - 0.4 * distance, 1.0, 1e-9),
    "exponential": (lambda distance: np.exp(-distance), 0.896362, 1e-4),
    "circular hole": (_hole, 2.15625, 1e-3),
    "Gaussian": (lambda distance: 0.5 + 0.5 * np.exp(-(distance**2)), 1.0611, 1e-3),
}
"""Each with its volumetric stress for a radius of 1, and the tolerance of that."""


def rows() -> Iterator[Row]:
    yield from _exact_profiles()
    yield from _half_space()
    yield from _plate_with_hole()


def _exact_profiles() -> Iterator[Row]:
    distance = np.linspace(0, 1, 1001)[None]
    for name, (profile, expected, tolerance) in _PROFILES.items():
        length, _ = effective_distance(distance, profile(distance), 1.0, prominence=0)
        result = float(np.sum(volumetric_weights(distance, length) * profile(distance)))
        yield Row(f"ODVM, {name} profile", expected, result, tolerance, _SOURCE, relative=False)
        if name == "Gaussian":
            yield Row("Effective distance, Gaussian profile", 0.859555, length[0], 1e-3, _SOURCE)


def _half_space() -> Iterator[Row]:
    block = box_mesh("tetra10", (4, 4, 2), (8, 8, 6))
    for name, (profile, expected, tolerance) in _PROFILES.items():
        found = _averages(block, profile(block.points[:, 2]), (2, 2, 0))
        tolerance = tolerance if expected == 1 else 3e-3
        yield Row(f"ODVM, meshed {name} field", expected, found["odvm"], tolerance, _SOURCE)
        if expected == 1:
            yield Row(f"TSVVM, meshed {name} field", 1, found["tsvvm"], tolerance, _SOURCE)
    section = box_mesh("quad8", (4, 2), (8, 6))
    for name, mesh, point in (
        ("tetrahedra", block, (2, 2, 0)),
        ("hexahedra", box_mesh("hexahedron", (4, 4, 2), (12, 12, 10)), (2, 2, 0)),
        ("plane mesh", section, (2, 0, 0)),
        ("axisymmetric mesh", replace(section, idealisation="axisymmetric"), (0, 0, 0)),
    ):
        found = _averages(mesh, np.exp(-mesh.points[:, mesh.dimension - 1]), point)
        yield Row(f"TSVVM, exp(-depth), {name}", 0.943036, found["tsvvm"], 2e-3, _SOURCE)


def _plate_with_hole() -> Iterator[Row]:
    """Kirsch's field around the hole, whose largest principal stress ahead of it is `_hole`."""
    mesh = mapped_mesh("quad8", (10, 24), lambda u, v: _polar(4**u, np.pi * (v - 0.5)))
    radius, angle = np.hypot(*mesh.points.T[:2]), np.arctan2(*mesh.points.T[1::-1])
    wave, square = np.cos(2 * angle), radius**-2
    radial = (1 - square - (1 - 4 * square + 3 * square**2) * wave) / 2
    hoop = (1 + square + (1 + 3 * square**2) * wave) / 2
    shear = (1 + 2 * square - 3 * square**2) * np.sin(2 * angle) / 2
    centre, half = (radial + hoop) / 2, ((radial - hoop) / 2 + 1j * shear) * np.exp(2j * angle)
    tensor = np.zeros((len(radius), 6))
    tensor[:, 0], tensor[:, 1], tensor[:, 3] = centre + half.real, centre - half.real, half.imag
    section = StressSection(
        measure="principal", radius=1, critical_distance=0.3, direction=(1, 0, 0)
    )
    found = _worst(mesh, tensor, section)
    exact = {"odvm": 2.15625, "point": _hole(np.array(0.15)), "line": quad(_hole, 0, 0.6)[0] / 0.6}
    for method, name in (("odvm", "ODVM"), ("point", "Point method"), ("line", "Line method")):
        result = found[method]
        yield Row(f"{name}, meshed plate with a hole", exact[method], result, 3e-3, "Kirsch")


def _polar(radius: Array, angle: Array) -> tuple[Array, Array]:
    return radius * np.cos(angle), radius * np.sin(angle)


def _averages(mesh: Mesh, stress: Array, point: tuple[float, float, float]) -> dict[str, float]:
    return _worst(mesh, np.outer(stress, np.eye(6)[0]), StressSection(radius=1, point=point))


def _worst(mesh: Mesh, tensor: Array, section: StressSection) -> dict[str, float]:
    steady = Blocks(np.zeros((1, 1)), np.ones((1, 1)), np.ones(1))
    unit, region = UnitStresses(mesh, tensor), section.region_on(mesh)
    spots = HotSpots(unit, steady, section.rule(), region, Damage())
    return spots.nominal().hot_spots[0]["equivalent_stress"]
