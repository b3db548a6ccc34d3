"""Given stresses: a hand calculation, with no mesh."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import model_validator

from fereliab.arrays import Array
from fereliab.assessment.loading import scaled
from fereliab.case.histories import read_hours
from fereliab.case.schema import (
    Frequency,
    InputFile,
    KeyProblem,
    Number,
    Positive,
    PositiveStress,
    Section,
    Stress,
    Temperature,
    substitute,
)
from fereliab.case.source import Loading, Nominal, SourceSections
from fereliab.errors import InputError
from fereliab.fatigue.cycles import Cycles
from fereliab.fatigue.rainflow import count_cycles
from fereliab.tables import read_table
from fereliab.units import ZERO_CELSIUS

_TemperatureAmplitude = Annotated[float, Number("temperature_difference", at_least=0)]
_LEVELS = ("amplitude", "strain_amplitude", "maximum", "mean", "ratio")


class GivenModel(Section):
    """The stress cycle itself: an amplitude or a maximum, with a mean or a ratio; or a history."""

    amplitude: Annotated[float, Number("stress", at_least=0)] | None = None
    """Half the stress range."""
    strain_amplitude: Annotated[float, Number(at_least=0)] | None = None
    """In place of ``amplitude``, which is then this times ``youngs_modulus``."""
    maximum: Stress | None = None
    """The largest stress of the cycle."""
    mean: Stress | None = None
    """Zero for an amplitude alone. A mean alone is a steady stress."""
    ratio: Annotated[float, Number()] | None = None
    """The minimum over the maximum."""
    history: InputFile | None = None
    """A table of one mission: a ``stress`` column and, for creep, ``time`` and ``temperature``."""
    factor: Positive = 1.0
    """Multiplies every stress."""
    youngs_modulus: PositiveStress | None = None
    """The modulus with which the elastic stress was computed."""
    temperature: Temperature | None = None
    """The mean temperature."""
    temperature_amplitude: _TemperatureAmplitude | None = None
    """Half the temperature range."""
    frequency: Frequency | None = None
    """Of the stress cycle."""

    @model_validator(mode="after")
    def _check(self) -> "GivenModel":
        stated = [key for key in _LEVELS if getattr(self, key) is not None]
        if self.history and stated:
            raise KeyProblem(stated[0], "cannot stand beside 'history'")
        if {"amplitude", "strain_amplitude"} <= set(stated) or len(stated) > 2:
            raise KeyProblem(stated[-1], f"the cycle is stated twice over by {', '.join(stated)}")
        if not self.history and stated in ([], ["maximum"], ["ratio"], ["mean", "ratio"]):
            raise InputError(
                "state the cycle: 'amplitude' or 'maximum', with 'mean' or 'ratio'; or a 'history'"
            )
        if self.strain_amplitude is not None and self.youngs_modulus is None:
            raise KeyProblem("youngs_modulus", "is required with 'strain_amplitude'")
        if self.temperature_amplitude is not None and self.temperature is None:
            raise KeyProblem("temperature", "is required with 'temperature_amplitude'")
        if self.ratio == 1 and self.maximum is None:
            raise KeyProblem("ratio", "a ratio of 1 has no amplitude; state 'mean' alone")
        return self

    def amplitude_and_mean(self) -> tuple[Any, Any]:
        amplitude = self.amplitude
        if self.strain_amplitude is not None and self.youngs_modulus is not None:
            amplitude = self.strain_amplitude * self.youngs_modulus
        if self.maximum is None:
            amplitude = 0.0 if amplitude is None else amplitude
            if self.ratio is not None:
                return amplitude, amplitude * (1 + self.ratio) / (1 - self.ratio)
            return amplitude, 0.0 if self.mean is None else self.mean
        if self.ratio is not None:
            amplitude = self.maximum * (1 - self.ratio) / 2
        elif amplitude is None:
            amplitude = self.maximum - np.asarray(self.mean)
        if np.any(amplitude < 0):
            raise InputError("model.maximum: lies below the minimum that the other key implies")
        return amplitude, self.maximum - amplitude


class GivenSections(SourceSections):
    """Stresses that are known, as numbers or distributions."""

    load_section: ClassVar[str] = "model"

    model: GivenModel

    @property
    def vectorised(self) -> bool:
        return True

    @property
    def life_unit(self) -> str:
        return "missions" if self.model.history else "cycles"

    def check(self) -> dict[str, str]:
        cycles = self.open().nominal().loading["peak"]
        return {"Stress": f"given, up to {cycles.maximum.max():.4g} MPa"}

    def open(self) -> "GivenSource":
        return GivenSource(self)


@dataclass(frozen=True)
class GivenSource:
    sections: GivenSections

    def nominal(self) -> Nominal:
        loading = self.loading({})
        cycles = loading["peak"]
        worst = np.argmax(cycles.amplitude)
        peak = float(np.max(cycles.amplitude + np.abs(cycles.mean)))
        spot = {
            "position": None,
            "peak_stress": peak,
            "equivalent_stress": {"peak": peak},
            "amplitude": {"peak": float(cycles.amplitude.flat[worst])},
            "mean": {"peak": float(cycles.mean.flat[worst])},
        }
        return Nominal(loading, [spot])

    def loading(self, values: Mapping[str, Any]) -> Loading:
        model = substitute(self.sections, values).model
        cycles = self._history or Cycles(*map(_spread, (*model.amplitude_and_mean(), 1.0)))
        conditions = {
            name: _spread(getattr(model, name))
            for name in ("temperature", "temperature_amplitude", "frequency", "youngs_modulus")
            if getattr(model, name) is not None
        }
        return {"peak": replace(scaled(cycles, model.factor), **conditions)}

    @cached_property
    def _history(self) -> Cycles | None:
        model = self.sections.model
        if model.history is None:
            return None
        table = read_table(model.history)
        stress, hours = table.numbers("stress", "stress"), read_hours(table)
        counted = count_cycles(stress)
        arrays = {"amplitude": counted.amplitude, "mean": counted.mean, "count": counted.count}
        if hours is not None:
            arrays |= {"history_hours": hours, "history_stress": stress}
        if table.has("temperature"):
            if model.temperature is not None:
                raise InputError("model.temperature: the history states the temperature already")
            temperature = table.numbers("temperature", "temperature")
            table.require("temperature", temperature > -ZERO_CELSIUS, "is below absolute zero")
            start, end = temperature[counted.start], temperature[counted.end]
            arrays["temperature"] = (start + end) / 2
            arrays["temperature_amplitude"] = np.abs(end - start) / 2
            if hours is not None:
                arrays["history_temperature"] = temperature
        return Cycles(**{name: _spread(array) for name, array in arrays.items()})


def _spread(value: Any) -> Array:
    return np.atleast_2d(np.asarray(value, dtype=float))
