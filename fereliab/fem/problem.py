"""What the solver is asked: a part, its materials, its supports and its loads.

Numbers are in the default units. Faces are rows of (element, side), as in ``Mesh.surfaces``.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.errors import InputError
from fereliab.fem.materials import AddedMass, Material
from fereliab.mesh.core import Mesh
from fereliab.units import GRAVITY

Vector = Sequence[float] | Array

RADIANS_PER_SECOND = np.pi / 30
"""One revolution a minute."""

BUILT_IN_KINDS = ("spin", "steady", "thermal", "harmonic")
"""The names of fields that a load case cannot take."""


def unit_vector(vector: Vector, name: str) -> Array:
    """The vector scaled to length 1. ``name`` is what an error calls it."""
    length = np.linalg.norm(vector)
    if np.shape(vector) != (3,) or not 0 < length < np.inf:
        raise InputError(f"The {name} must be three numbers that are not all zero.")
    return np.asarray(vector) / length


@dataclass(frozen=True, eq=False)
class Fixed:
    """Nodes that cannot move along some of the axes x = 0, y = 1 and z = 2."""

    nodes: Indices
    axes: Sequence[int] = (0, 1, 2)


@dataclass(frozen=True, eq=False)
class Sliding:
    """Faces that cannot move along their normal: a plane of symmetry or a frictionless seat."""

    faces: Indices


@dataclass(frozen=True, eq=False)
class Cyclic:
    """The two cuts of a sector, which lie on each other after a turn about the axis."""

    first_nodes: Indices
    second_nodes: Indices
    axis: Vector = (0.0, 0.0, 1.0)
    origin: Vector = (0.0, 0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Bond:
    """Faces that move with those of another body, whose nodes they do not share."""

    following: Indices
    leading: Indices


@dataclass(frozen=True, eq=False)
class Rotation:
    """A steady spin, in rpm, about the axis through ``origin``."""

    speed: float
    axis: Vector = (0.0, 0.0, 1.0)
    origin: Vector = (0.0, 0.0, 0.0)

    @property
    def radial_projector(self) -> Array:
        """The matrix that takes away the part of a vector along the axis."""
        axis = unit_vector(self.axis, "axis of rotation")
        return np.eye(3) - np.outer(axis, axis)


@dataclass(frozen=True, eq=False)
class Pressure:
    """A pressure on faces; a negative one pulls."""

    faces: Indices
    value: float
    at_speed: float | None = None
    """If given, the value holds at this speed and follows the square of the speed."""
    load_case: str | None = None
    """If given, the loads of this name have a unit field of their own. Not with ``at_speed``."""
    cover: Indices | None = None
    """The faces of a bonded body that lie on the loaded ones, and keep the load off them there."""


@dataclass(frozen=True, eq=False)
class Force:
    """A total force, spread evenly over faces: over the whole ring if they are axisymmetric."""

    faces: Indices
    vector: Vector
    at_speed: float | None = None
    load_case: str | None = None
    cover: Indices | None = None


class FrequencyTable(NamedTuple):
    """Damping that is linear in the exciting frequency between the rows, and constant beyond."""

    frequencies: Array
    values: Array


@dataclass(frozen=True, eq=False)
class Excitation:
    """A harmonic acceleration of all the supports together, with the damping that limits it."""

    acceleration: float
    frequency: float
    direction: Vector
    loss_factor: float | FrequencyTable = 0.0
    """Structural damping: the stiffness is K (1 + i loss_factor)."""
    damping_ratio: float | FrequencyTable = 0.0
    """Viscous damping, the same fraction of critical in every mode."""

    def __post_init__(self) -> None:
        for name in ("frequency", "loss_factor", "damping_ratio"):
            for value in np.ravel(getattr(self, name)):
                if not 0 <= value < np.inf:
                    raise InputError(f"The {name} must be zero or more, not {value:g}.")

    def damping(self, frequency: Array | float | None = None) -> list[Any]:
        """The loss factor and the damping ratio at these frequencies, by default at its own."""
        frequency = self.frequency if frequency is None else frequency
        return [
            np.interp(frequency, *one) if isinstance(one, FrequencyTable) else one
            for one in (self.loss_factor, self.damping_ratio)
        ]

    @property
    def vector(self) -> Array:
        """The amplitude of the acceleration, in mm/s2."""
        return self.acceleration * GRAVITY * unit_vector(self.direction, "direction of excitation")


@dataclass(frozen=True, eq=False)
class Problem:
    """A linear elastic part under load."""

    mesh: Mesh
    materials: Sequence[Material]
    """Where two claim an element, the later one has it."""
    supports: Sequence[Fixed | Sliding | Cyclic] = ()
    masses: Sequence[AddedMass] = ()
    rotation: Rotation | None = None
    surface_loads: Sequence[Pressure | Force] = ()
    temperature: Array | None = None
    """At every node."""
    reference_temperature: float = 20.0
    """The temperature at which there is no thermal strain."""
    excitation: Excitation | None = None
    thickness: float = 1.0
    """Of a plane model; or, if its mesh has thicknesses, a factor on those."""
    floating: bool = False
    """Whether the part is meant to be held by nothing but the balance of its loads."""
    bonds: Sequence[Bond] = ()
    stiffened_at: Sequence[float] = ()
    """Speeds, at each of which the static fields are solved with the stiffening and softening
    that the spin brings. The first stands for the problem's own. Without any, they are linear."""

    @property
    def speed(self) -> float:
        return self.rotation.speed if self.rotation else 0.0

    @property
    def nodal_temperature(self) -> Array:
        if self.temperature is None:
            return np.full(len(self.mesh.points), float(self.reference_temperature))
        return self.temperature
