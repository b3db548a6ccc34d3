"""The ``[load]`` section of a case that is solved here."""

from typing import Annotated

from pydantic import AfterValidator, Field, model_validator

from fereliab.case.schema import (
    Direction,
    Frequency,
    InputFile,
    KeyProblem,
    Number,
    Point,
    Section,
    Stress,
    Temperature,
)
from fereliab.case.selectors import Selection
from fereliab.errors import InputError
from fereliab.sources.cycle import Cycle
from fereliab.sources.solver.mission import Mission, Speed
from fereliab.sources.solver.part import rising

_StatedSpeed = Annotated[float, Number("speed", random=False, above=0)]
_Radius = Annotated[float, Number("length", random=False, at_least=0)]
_Force = Annotated[float, Number("force")]
_SweepEnd = Annotated[float, Number("frequency", random=False, above=0)]


class Rotation(Section):
    """Steady rotation."""

    speed: Speed | None = None
    """The speed. Required, unless a mission states the speeds."""
    minimum_speed: Speed | None = None
    """The cycle runs between this and ``speed``, while the other loads stay on."""
    axis: Direction | None = None
    """By default z or, in an axisymmetric model, y."""
    origin: Point = (0.0, 0.0, 0.0)
    """A point on the axis."""


class Pressure(Section):
    """A pressure on faces."""

    on: Selection
    """A set in the mesh, or a geometric selector."""
    value: Stress
    """A negative value pulls outward."""
    at_speed: _StatedSpeed | None = None
    """The value holds at this speed and follows its square, as the pull of blades does."""


class Force(Section):
    """A force, spread evenly over faces."""

    on: Selection
    """A set in the mesh, or a geometric selector."""
    value: tuple[_Force, _Force, _Force]
    """Its total along x, y and z; in an axisymmetric model, that around the whole ring."""
    at_speed: _StatedSpeed | None = None
    """The value holds at this speed and follows its square."""


class TemperatureField(Section):
    """The temperature of the part: a ``value``, a ``profile`` or a ``file``."""

    value: Temperature | None = None
    """The same everywhere."""
    profile: Annotated[list[tuple[_Radius, Temperature]], AfterValidator(rising)] | None = None
    """Rows of ``[radius, temperature]`` about the axis of rotation, linear between them."""
    file: InputFile | None = None
    """A table with the columns ``node`` and ``temperature``."""
    offset: Annotated[float, Number("temperature_difference")] = 0.0
    """Added everywhere."""
    reference: Temperature = 20.0
    """The temperature at which the part is free of thermal strain."""

    @model_validator(mode="after")
    def _check(self) -> "TemperatureField":
        if sum(entry is not None for entry in (self.value, self.profile, self.file)) != 1:
            raise InputError("state one of 'value', 'profile' and 'file'")
        return self


class BaseExcitation(Section):
    """Harmonic motion of the supports. The static loads then give the mean stress."""

    acceleration: Annotated[float, Number("acceleration", above=0)]
    """Its amplitude."""
    frequency: Frequency
    """Its frequency."""
    direction: Direction
    """Its direction."""
    sweep: tuple[_SweepEnd, _SweepEnd] | None = None
    """The range of the frequency response. By default it takes in the nearest resonance."""


class Loads(Section):
    """The loads, and how they vary. Unless something says otherwise, they cycle from rest."""

    rotation: Rotation | None = None
    pressure: list[Pressure] = Field(default_factory=list)
    force: list[Force] = Field(default_factory=list)
    temperature: TemperatureField | None = None
    base_excitation: BaseExcitation | None = None
    cycle: Cycle | None = None
    mission: Mission | None = None

    @property
    def has_static(self) -> bool:
        return bool(self.rotation or self.pressure or self.force or self.temperature)

    @property
    def on_faces(self) -> dict[str, Pressure | Force]:
        """The pressures and forces, by their keys in this section."""
        pressures = {f"pressure.{number}": one for number, one in enumerate(self.pressure, 1)}
        return pressures | {f"force.{number}": one for number, one in enumerate(self.force, 1)}

    def variations(self) -> list[str]:
        """The keys that say how the stress varies in time."""
        keys = [key for key in ("base_excitation", "cycle", "mission") if getattr(self, key)]
        slow = self.rotation and self.rotation.minimum_speed is not None
        return [*keys, "rotation.minimum_speed"] if slow else keys

    def top_speed(self) -> float:
        """The speed at which the part is solved."""
        if self.mission:
            return float(self.mission.states().speed.max())
        return (self.rotation and self.rotation.speed) or 0.0

    @model_validator(mode="after")
    def _check(self) -> "Loads":
        first, *others = self.variations() or [""]
        if others:
            raise KeyProblem(others[0], f"cannot stand beside {first!r}: each defines the cycle")
        if first in ("cycle", "mission") and not self.has_static:
            raise KeyProblem(first, "there is no load for it to vary")
        for key, load in self.on_faces.items():
            if load.at_speed and not self.rotation:
                raise KeyProblem(f"{key}.at_speed", "needs [load.rotation]")
        if self.rotation and (self.rotation.speed is None) != bool(self.mission):
            problem = "the mission states the speeds" if self.mission else "this key is required"
            raise KeyProblem("rotation.speed", problem)
        if self.mission:
            steady = any(not load.at_speed for load in self.on_faces.values())
            self.mission.check(bool(self.rotation), steady, bool(self.temperature))
        return self
