"""Rectangular, cylindrical and spherical coordinate systems, as Nastran defines them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.errors import InputError

Definition = tuple[str, Sequence[tuple[int, Sequence[float] | Array]]]
"""The kind, and three points as (system, coordinates): the origin, one on z and one in x-z."""


@dataclass(frozen=True, eq=False)
class CoordinateSystem:
    kind: str
    """R for (x, y, z), C for (radius, angle, z) or S for (radius, polar angle, azimuth)."""
    origin: Array
    axes: Array
    """The rows are the unit vectors x, y and z in the basic system."""

    @classmethod
    def through(cls, kind: str, origin: Array, on_z: Array, in_xz: Array) -> "CoordinateSystem":
        z = on_z - origin
        y = np.cross(z, in_xz - origin)
        if not np.linalg.norm(y) > 0:
            raise InputError("the three points of a coordinate system lie on one line")
        axes = np.array([np.cross(y, z), y, z])
        return cls(kind, origin, axes / np.linalg.norm(axes, axis=1, keepdims=True))

    def to_basic(self, points: Array) -> Array:
        """Positions (..., 3) in the basic system. Angles are in degrees."""
        first, second, third = np.moveaxis(points, -1, 0)
        if self.kind == "S":
            polar = np.radians(second)
            first, second, third = first * np.sin(polar), third, first * np.cos(polar)
        if self.kind != "R":
            angle = np.radians(second)
            first, second = first * np.cos(angle), first * np.sin(angle)
        return self.origin + np.stack([first, second, third], axis=-1) @ self.axes

    def axes_at(self, points: Array) -> Array:
        """The system's three directions at basic positions (n, 3), as the rows of (n, 3, 3)."""
        x, y, z = self.axes @ (points - self.origin).T
        angle = np.arctan2(y, x) * (self.kind != "R")
        radial = np.column_stack([np.cos(angle), np.sin(angle), 0 * angle])
        axial = np.broadcast_to([0.0, 0.0, 1.0], radial.shape)
        hoop = np.cross(axial, radial)
        if self.kind != "S":
            return np.stack([radial, hoop, axial], axis=1) @ self.axes
        polar = np.arctan2(np.hypot(x, y), z)[:, None]
        outward = radial * np.sin(polar) + axial * np.cos(polar)
        return np.stack([outward, np.cross(hoop, outward), hoop], axis=1) @ self.axes


BASIC = CoordinateSystem("R", np.zeros(3), np.eye(3))


def resolve_systems(definitions: Mapping[int, Definition]) -> dict[int, CoordinateSystem]:
    """Systems that are defined in terms of one another, by number. Number 0 is the basic one."""
    needs = {number: [of for of, _ in points] for number, (_, points) in definitions.items()}
    systems = {0: BASIC}
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        raise InputError(f"coordinate system {error.args[1][0]} is defined by itself") from None
    for number in order:
        if number in definitions:
            kind, points = definitions[number]
            basic = [
                _system(systems, of).to_basic(np.asarray(at, dtype=float)) for of, at in points
            ]
            systems[number] = CoordinateSystem.through(kind, *basic)
    return systems


def to_basic(systems: Mapping[int, CoordinateSystem], numbers: Indices, points: Array) -> Array:
    """Positions in the basic system of points that are each given in a system of their own."""
    basic = np.array(points, dtype=float)
    for number in np.unique(numbers[numbers != 0]):
        basic[numbers == number] = _system(systems, number).to_basic(basic[numbers == number])
    return basic


def _system(systems: Mapping[int, CoordinateSystem], number: int) -> CoordinateSystem:
    if number not in systems:
        raise InputError(f"coordinate system {number} is used but not defined")
    return systems[number]
