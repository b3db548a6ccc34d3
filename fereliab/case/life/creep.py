"""Zhurkov's creep-fatigue law as a case states it."""

import math
from dataclasses import dataclass, replace
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from fereliab.arrays import Array
from fereliab.case.life.fitted import FittedSection
from fereliab.case.numbers import Uncertain
from fereliab.case.schema import (
    Frequency,
    KeyProblem,
    Number,
    Positive,
    PositiveStress,
    Section,
    Temperature,
)
from fereliab.errors import InputError, warn
from fereliab.fatigue.cycles import Cycles
from fereliab.fatigue.scatter import failure_deviate, scatter_lg
from fereliab.fatigue.zhurkov import GAS_CONSTANT, Phase, ZhurkovLaw, rupture_lethargy
from fereliab.fatigue.zhurkov_calibration import Calibration, CreepTests
from fereliab.fatigue.zhurkov_life import kelvin_of, ln_life
from fereliab.units import ZERO_CELSIUS

_SHORTEST_LN_LIFE = -700.0
_RANGE_MARGINS = {"stress": 0.05, "temperature": 0.02}


class RuptureTest(Section):
    """One test to rupture, which gives the lethargy coefficient."""

    stress: PositiveStress
    """At the moment of rupture."""
    time: Annotated[float, Number("time", above=0)]
    """From the start of the test to the rupture."""
    temperature: Temperature
    """Of the test."""
    load: Literal["constant", "ramp"] = "constant"
    """Whether the stress was held, or rose steadily from zero as in a tensile test."""


class Zhurkov(FittedSection):
    """Creep and fatigue as one thermally activated process: under a steady stress S, the life is
    1e-13 s * exp((activation_energy - lethargy_coefficient * S) / (gas_constant * T))."""

    constants: ClassVar[tuple[str, ...]] = ("lethargy_coefficient",)
    fit_keys: ClassVar[tuple[str, ...]] = ("columns", "ratio")

    activation_energy: Annotated[float, Number("molar_energy", above=0)] | None = None
    """U0. With ``data`` it is fitted, unless stated."""
    lethargy_coefficient: Positive | None = None
    """gamma, in kJ/(mol MPa)."""
    rupture: RuptureTest | None = None
    """In place of ``lethargy_coefficient``."""
    gas_constant: Annotated[float, Number(random=False, above=0.008, below=0.009)] = GAS_CONSTANT
    """In kJ/(mol K). It must be the value with which the lethargy coefficient was found."""
    ratio: Annotated[float, Number(random=False)] | None = None
    """The stress ratio of the fatigue tests in ``data``, if the table does not give it."""
    predictive: bool = False
    """Whether the scatter of the life includes the doubt in the fitted constants."""
    phase: Phase = "in_phase"
    """Of a temperature cycle against the stress cycle."""
    temperature: Temperature | None = None
    """A steady temperature, in place of the model's."""
    frequency: Frequency | None = None
    """Of the stress cycles, in place of the model's."""
    life_in: Literal["hours", "repeats"] = "hours"
    """``repeats`` counts cycles or missions, as a fatigue model does."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.predictive and not super().has_confidence:
            raise KeyProblem("predictive", "needs scattered tests: name them with 'data' or 'file'")
        try:
            self.law()
        except InputError as error:
            raise KeyProblem("rupture", str(error)) from None
        return self

    def _check_keys(self) -> None:
        stated = self.model_fields_set
        if self.rupture is None:
            super()._check_keys()
        clashes = {
            "rupture": {"lethargy_coefficient", "data", "file", *self.fit_keys},
            "file": {"activation_energy", "gas_constant"},
            "predictive": {"confidence"},
        }
        for key, others in clashes.items():
            if getattr(self, key) and stated & others:
                raise KeyProblem(min(stated & others), f"cannot stand beside {key!r}")
        if self.activation_energy is None and not (self.data or self.file):
            raise KeyProblem("activation_energy", "is required, unless 'data' or 'file' gives it")
        if self.data and isinstance(self.activation_energy, Uncertain):
            raise KeyProblem("activation_energy", "cannot be random in a fit. Omit it to fit it.")

    @property
    def life_unit(self) -> str | None:
        return "hours" if self.life_in == "hours" else None

    @property
    def has_confidence(self) -> bool:
        return super().has_confidence and not self.predictive

    @property
    def calibration(self) -> Calibration | None:
        return getattr(self.fitted, "calibration", None)

    def fit_options(self) -> dict[str, Any]:
        return {"activation_energy": self.activation_energy, "gas_constant": self.gas_constant}

    def law(self) -> ZhurkovLaw:
        if self.calibration:
            return self.calibration.law
        energy: Any = self.activation_energy
        lethargy: Any = self.lethargy_coefficient
        if test := self.rupture:
            conditions = test.stress, test.time, test.temperature + ZERO_CELSIUS
            lethargy = rupture_lethargy(
                energy, *conditions, ramp=test.load == "ramp", gas_constant=self.gas_constant
            )
        return ZhurkovLaw(energy, lethargy, self.gas_constant)

    def describe(self) -> dict[str, Any]:
        description = super().describe()
        constants = {name: float(value) for name, value in vars(self.law()).items()}
        return description | {"parameters": constants | description["parameters"]}

    def build(self) -> "ZhurkovModel":
        return ZhurkovModel(self)


@dataclass(frozen=True, eq=False)
class ZhurkovModel:
    section: Zhurkov

    def life(self, cycles: Cycles, survival: Array | float, confidence: float) -> Array:
        section, fit = self.section, self.section.calibration
        cycles = self._with_stated_conditions(cycles)

        def ln_median(law: ZhurkovLaw) -> Array:
            return ln_life(law, cycles, section.phase, in_hours=section.life_in == "hours")

        if fit:
            _warn_outside(fit.tests, cycles)
        if fit and section.predictive:
            ln_lives = fit.ln_predictive(ln_median, survival)
        elif fit and section.has_scatter:
            ln_lives = fit.ln_limit(ln_median, failure_deviate(survival), confidence)
        else:
            offset = math.log(10) * scatter_lg(survival, section.std, section.distribution)
            ln_lives = ln_median(section.law()) + offset
        with np.errstate(over="ignore"):
            return np.exp(np.maximum(ln_lives[..., 0], _SHORTEST_LN_LIFE))

    def _with_stated_conditions(self, cycles: Cycles) -> Cycles:
        if (frequency := self.section.frequency) is not None:
            cycles = replace(cycles, frequency=np.atleast_1d(frequency))
        if (temperature := self.section.temperature) is not None:
            cycles = replace(cycles, temperature=np.atleast_1d(temperature))
            cycles = replace(cycles, temperature_amplitude=None, history_temperature=None)
        return cycles


def _warn_outside(tests: CreepTests, cycles: Cycles) -> None:
    """By the highest stress and temperature of the loading, which do nearly all its damage."""
    pairs = {
        "stress": (tests.peak, cycles.maximum, 0.0, "MPa"),
        "temperature": (tests.kelvin, kelvin_of(cycles), ZERO_CELSIUS, "degC"),
    }
    for name, (tested, met, zero, unit) in pairs.items():
        lowest, highest = tested[~tests.run_out].min(), tested[~tests.run_out].max()
        margin, met = _RANGE_MARGINS[name] * highest, np.max(met, axis=-1)
        if np.any((met < lowest - margin) | (met > highest + margin)):
            warn(
                f"Zhurkov's law is extrapolated in {name}: specimens broke at "
                f"{lowest - zero:.4g} to {highest - zero:.4g} {unit}."
            )
