"""The ``[load]`` section of a case that is solved here."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from fereliab.assessment.unit_stresses import VIBRATION
from fereliab.case.load import LoadSection
from fereliab.case.load.blocks import Speed
from fereliab.case.load.harmonic import harmonic, vibration
from fereliab.case.load.load_cases import LoadCases
from fereliab.case.material import rising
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
from fereliab.loading import Blocks, Load

_StatedSpeed = Annotated[float, Number("speed", random=False, above=0)]
_Radius = Annotated[float, Number("length", random=False, at_least=0)]
_Force = Annotated[float, Number("force")]
_SweepEnd = Annotated[float, Number("frequency", random=False, above=0)]


class RotationSection(Section):
    """Steady rotation."""

    speed: Speed | None = None
    """The speed. Required, unless blocks or a history state the speeds."""
    minimum_speed: Speed | None = None
    """The cycle runs between this and ``speed``, while the other loads stay on."""
    axis: Direction | None = None
    """By default z; y in an axisymmetric model; or the axis of a disc that lies otherwise."""
    origin: Point = (0.0, 0.0, 0.0)
    """A point on the axis."""


class PressureSection(Section):
    """A pressure on faces."""

    on: Selection
    """A set in the mesh, or a geometric selector."""
    value: Stress
    """A negative value pulls outward."""
    at_speed: _StatedSpeed | None = None
    """The value holds at this speed and follows its square, as the pull of blades does."""


class ForceSection(Section):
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


class AppliedLoads(Section):
    """What acts on the part."""

    rotation: RotationSection | None = None
    pressure: list[PressureSection] = Field(default_factory=list)
    force: list[ForceSection] = Field(default_factory=list)
    temperature: TemperatureField | None = None
    base_excitation: BaseExcitation | None = None

    @property
    def has_static(self) -> bool:
        return bool(self.rotation or self.pressure or self.force or self.temperature)

    @property
    def on_faces(self) -> dict[str, PressureSection | ForceSection]:
        """The pressures and forces, by their keys in this section."""
        pressures = {f"pressure.{number}": one for number, one in enumerate(self.pressure, 1)}
        return pressures | {f"force.{number}": one for number, one in enumerate(self.force, 1)}


# The last base's keys come first, which fixes the order in which random inputs are drawn.
class SolverLoadSection(LoadSection, AppliedLoads):
    """The loads, and how they vary. Unless something says otherwise, they cycle from rest."""

    def variations(self) -> list[str]:
        shaken = ["base_excitation"] if self.base_excitation else []
        slow = [] if self._minimum_speed is None else ["rotation.minimum_speed"]
        return [*shaken, *super().variations(), *slow]

    @property
    def scale_keys(self) -> set[str]:
        has_mean = self.harmonic and (self.rotation or self.temperature)
        return set() if has_mean else super().scale_keys

    @property
    def separate(self) -> list[str]:
        """The pressures and forces that a channel names, each a load case of its own."""
        named = {channel.on for channel in self.channels}
        return [key for key in self.on_faces if key in named]

    @property
    def load_cases(self) -> list[str]:
        """The names of the unit stresses. That of ``speed`` holds at the ``unit_speed``."""
        separate = self.separate
        steady = [key for key, one in self.on_faces.items() if not one.at_speed]
        present = {"speed": self.rotation, "load": set(steady) - set(separate)}
        names = [*filter(present.get, present), *separate, *["thermal"] * bool(self.temperature)]
        return [*VIBRATION, *names] if self.base_excitation else names

    @property
    def varies_speed(self) -> bool:
        return self.stated_speed is not None or self._minimum_speed is not None

    def on_own_cases(self) -> Load:
        """The factors on the ``load_cases``."""
        return self._on(LoadCases(self.load_cases, self.named_frames, bool(self.temperature)))

    def top_speed(self) -> float:
        """The speed at which the part is solved."""
        return self.stated_speed or (self.rotation and self.rotation.speed) or 0.0

    def unit_speed(self) -> float:
        return max(self.top_speed(), self._minimum_speed or 0.0)

    @property
    def _minimum_speed(self) -> float | None:
        return self.rotation.minimum_speed if self.rotation else None

    def _on(self, cases: LoadCases) -> Load:
        if self.base_excitation:
            swing = vibration(cases)
            return harmonic(swing, 1 - abs(swing), self.base_excitation.frequency)
        if self._minimum_speed is None:
            return super()._on(replace(cases, solved=True))
        spin = np.square(
            np.array([self._minimum_speed, self.top_speed()]) / (self.unit_speed() or 1)
        )
        ends = np.where(cases.among("speed"), spin[:, None, None], 1.0)
        return Blocks.between(ends, np.ones(1), np.ones_like(ends))

    @model_validator(mode="after")
    def _check(self) -> "SolverLoadSection":
        varying = next(iter(super().variations()), None)
        is_spun = not self.has_static or any(one.at_speed for one in self.on_faces.values())
        if is_spun and not self.rotation and self.stated_speed is not None:
            vars(self)["rotation"] = RotationSection()
        if varying and not self.has_static:
            raise KeyProblem(varying, "there is no load for it to vary")
        for key, load in self.on_faces.items():
            if load.at_speed and not self.rotation:
                raise KeyProblem(f"{key}.at_speed", "needs [load.rotation]")
            if load.at_speed and key in self.separate:
                raise KeyProblem(f"{key}.at_speed", "cannot be stated for a load with a channel")
        if self.rotation:
            self._check_speed(self.rotation, varying)
        if varying:
            self.on_own_cases()
        return self

    def _check_speed(self, rotation: RotationSection, varying: str | None) -> None:
        stated = self.stated_speed is not None
        if stated and rotation.speed is not None:
            raise KeyProblem("rotation.speed", "the mission states the speeds")
        if rotation.speed is None and (not stated or any(not b.speed for b in self.all_blocks)):
            if varying in ("mission", "blocks", "history"):
                raise KeyProblem(varying, "the part rotates, so 'speed' is required throughout")
            raise KeyProblem("rotation.speed", "this key is required")
