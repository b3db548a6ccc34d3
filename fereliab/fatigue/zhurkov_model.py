"""From stress cycles to a life, by Zhurkov's law with its scatter."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fereliab.arrays import Array
from fereliab.fatigue.cycles import Cycles
from fereliab.fatigue.scatter import LifeDistribution, failure_deviate, scatter_lg
from fereliab.fatigue.steps import confidence_step, is_recording, recorded
from fereliab.fatigue.tested_range import TestedRange, check_reading
from fereliab.fatigue.zhurkov import Phase, ZhurkovLaw
from fereliab.fatigue.zhurkov_calibration import Calibration, CreepTests
from fereliab.fatigue.zhurkov_life import kelvin_of, ln_life
from fereliab.units import ZERO_CELSIUS

_SHORTEST_LN_LIFE = -700.0
_RANGE_MARGINS = {"stress": 0.05, "temperature": 0.02}


@dataclass(frozen=True, eq=False)
class ZhurkovModel:
    """The scatter is that of the ``calibration``, or else ``std``, in lg of the life."""

    law: ZhurkovLaw
    calibration: Calibration | None = None
    has_scatter: bool = False
    std: Array | float | None = None
    distribution: LifeDistribution = "lognormal"
    predictive: bool = False
    phase: Phase = "in_phase"
    in_hours: bool = True
    temperature: Array | float | None = None
    """In degrees Celsius. Like ``frequency``, in Hz, it replaces that of the cycles."""
    frequency: Array | float | None = None

    def life(self, cycles: Cycles, survival: Array | float, confidence: float) -> Array:
        cycles = self._with_stated_conditions(cycles)
        with recorded(False):  # a limit tries many laws
            life = self._life(cycles, survival, confidence)
        if is_recording():
            with np.errstate(over="ignore"):
                ln_life(self.law, cycles, self.phase, in_hours=self.in_hours)
        return confidence_step("L", life, confidence, "")

    def _life(self, cycles: Cycles, survival: Array | float, confidence: float) -> Array:
        def ln_median(law: ZhurkovLaw) -> Array:
            return ln_life(law, cycles, self.phase, in_hours=self.in_hours)

        if fit := self.calibration:
            _check_range(fit.tests, cycles)
        if fit and self.predictive:
            ln_lives = fit.ln_predictive(ln_median, survival)
        elif fit and self.has_scatter:
            ln_lives = fit.ln_limit(ln_median, failure_deviate(survival), confidence)
        else:
            offset = math.log(10) * scatter_lg(survival, self.std, self.distribution)
            ln_lives = ln_median(self.law) + offset
        with np.errstate(over="ignore"):
            return np.exp(np.maximum(ln_lives[..., 0], _SHORTEST_LN_LIFE))

    def _with_stated_conditions(self, cycles: Cycles) -> Cycles:
        if self.frequency is not None:
            cycles = replace(cycles, frequency=np.atleast_1d(self.frequency))
        if self.temperature is not None:
            cycles = replace(cycles, temperature=np.atleast_1d(self.temperature))
            cycles = replace(cycles, temperature_amplitude=None, history_temperature=None)
        return cycles


def _check_range(tests: CreepTests, cycles: Cycles) -> None:
    """By the highest stress and temperature of the loading, which do nearly all its damage."""
    pairs = {
        "stress": (tests.peak, cycles.maximum, 0.0, "MPa"),
        "temperature": (tests.kelvin, kelvin_of(cycles), ZERO_CELSIUS, "degC"),
    }
    for name, (tested, met, zero, unit) in pairs.items():
        lowest, highest = tested[~tests.run_out].min(), tested[~tests.run_out].max()
        margins = (_RANGE_MARGINS[name] * highest,) * 2
        opening = f"Zhurkov's law is extrapolated in {name},"
        within = TestedRange(name, unit, lowest - zero, highest - zero, margins, opening)
        check_reading(within, np.max(met, axis=-1, keepdims=True) - zero, np.ones(1))
