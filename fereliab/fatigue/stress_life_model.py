"""From stress cycles to a life, by a stress-life curve."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fereliab.arrays import Array
from fereliab.errors import warn
from fereliab.fatigue.cycles import Cycles, miner_life
from fereliab.fatigue.fitting.curve_fit import CurveFit
from fereliab.fatigue.fitting.ratios import at_mean_ratio
from fereliab.fatigue.mean_stress import MeanStressRule, equivalent_amplitude
from fereliab.fatigue.notch_support import shaken_down
from fereliab.fatigue.scatter import Scatter, failure_deviate, scatter_lg
from fereliab.fatigue.steps import adjusted, confidence_step, is_recording, step
from fereliab.fatigue.stress_life import Curve, Stromeyer, cycles_from_lg


@dataclass(frozen=True, eq=False)
class StressLifeModel:
    """A mean-stress rule, a curve, and Miner's sum."""

    curve: Curve | CurveFit
    has_scatter: bool = True
    mean_stress: MeanStressRule | None = None
    ultimate_strength: Array | float | None = None
    walker_exponent: Array | float | None = None
    mean_ratio: float = 0.0
    """The mean over the amplitude at which the curve holds, if there is no rule."""
    stress_factor: Array | float = 1.0
    unfactored_scatter: Scatter | None = None
    """The curve's scatter, if it is to be read before ``stress_factor``."""
    converted: tuple[float, float] | None = None
    """For tests at one ratio that the rule converted: their mean over amplitude, and the value
    that the rule's constant had."""
    doubted_life: Callable[..., Array] | None = None
    """In place of the curve's ``life``, with the cycle's ratio too, if the exponent was fitted."""

    def life(self, cycles: Cycles, survival: Array | float, confidence: float) -> Array:
        cycles = shaken_down(cycles)
        level = self._amplitude(cycles)
        factored = self.stress_factor * level
        if self.doubted_life and confidence != 0.5:
            with np.errstate(divide="ignore", invalid="ignore"):
                ratio = 1 - 2 * cycles.amplitude / (cycles.mean + cycles.amplitude)
            ratio = np.where(np.isfinite(ratio) & (ratio < 1), ratio, -1.0)
            to_failure = self.doubted_life(factored, survival, confidence, ratio)
        else:
            to_failure = self.cycles_to_failure(factored, survival, confidence)
        if is_recording():
            self._tell(factored)
            confidence_step("N", to_failure, confidence)
        if scatter := self.unfactored_scatter:
            deviate = failure_deviate(survival)
            shift = scatter.offset(level, deviate) - scatter.offset(factored, deviate)
            to_failure = cycles_from_lg(np.log10(to_failure) + shift)
        return miner_life(cycles.count, to_failure)

    def cycles_to_failure(self, level: Array, survival: Array | float, confidence: float) -> Array:
        """At an amplitude on the curve."""
        if isinstance(self.curve, CurveFit):
            return self.curve.life(level, survival, confidence)
        deviate = failure_deviate(survival) if self.has_scatter else scatter_lg(survival, None)
        return cycles_from_lg(self.curve.lg_life(level, deviate))

    def _tell(self, level: Array) -> None:
        if np.any(self.stress_factor != 1):
            name, factor = "The same, with the stress factor", {"stress_factor": self.stress_factor}
            step("S", name, level, "MPa", "S = stress_factor * S", factor, on_curve=True)
        curve, reason = getattr(self.curve, "curve", self.curve), "read from the curve"
        if isinstance(curve, CurveFit) and curve.model == "cpsn":
            keys, reason = ("intercept", "slope", "fatigue_limit"), "interpolation in a table"
            curve = Stromeyer(*(curve.parameters[key] for key in keys))
        if hasattr(curve, "tell"):
            curve.tell(level)
        adjusted("N", "Cycles to failure", self.cycles_to_failure(level, 0.5, 0.5), reason)

    def _as_converted(self, level: Array, mean_ratio: float, nominal: float) -> Array:
        """Back to the tests' ratio by the sampled constant, and on again by the ``nominal`` one
        as they went. So the constant has no effect at that ratio."""
        is_walker = self.mean_stress == "walker"
        constant = np.asarray(self.walker_exponent if is_walker else self.ultimate_strength)
        if np.all(constant == nominal) or (mean_ratio <= 0 and not is_walker):
            return level
        if is_walker:
            return level * (1 + mean_ratio) ** (constant - nominal)
        with np.errstate(divide="ignore"):
            share = mean_ratio / constant
            if self.mean_stress == "goodman":
                amplitude = 1 / (1 / level + share)
            else:
                amplitude = 2 / (1 / level + np.hypot(1 / level, 2 * share))
            power = 1 if self.mean_stress == "goodman" else 2
            reserve = 1 - (mean_ratio * amplitude / nominal) ** power
            return np.where(np.isinf(level), level, amplitude / np.maximum(reserve, 0.0))

    def _amplitude(self, cycles: Cycles) -> Array:
        if self.mean_stress is not None:
            constants = self.ultimate_strength, self.walker_exponent
            level = equivalent_amplitude(
                self.mean_stress, cycles.amplitude, cycles.mean, *constants
            )
            return self._as_converted(level, *self.converted) if self.converted else level
        if not np.all(at_mean_ratio(cycles.amplitude, cycles.mean, self.mean_ratio)):
            warn(
                "The stress ratio is not that of the life curve, and [life] names no "
                "'mean_stress' rule, so that of Smith, Watson and Topper is used."
            )
        level = equivalent_amplitude("swt", cycles.amplitude, cycles.mean)
        if not self.mean_ratio:
            return level
        name, ratio = "Amplitude at the tests' ratio q of mean to amplitude", {"q": self.mean_ratio}
        level = level / np.sqrt(1 + self.mean_ratio)
        return step("S", name, level, "MPa", "S = S / sqrt(1 + q)", ratio, on_curve=True)
