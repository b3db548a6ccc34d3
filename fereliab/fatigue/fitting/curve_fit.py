"""A fitted curve of life against one measure of load."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fereliab.arrays import Array
from fereliab.errors import InputError, warn
from fereliab.fatigue.fitting.levels import LEVEL_TOLERANCE, Specimens
from fereliab.fatigue.fitting.result import Fit
from fereliab.fatigue.scatter import failure_deviate, scatter_lg
from fereliab.fatigue.stress_life import cycles_from_lg

LEAST_SCATTER = 1e-3
"""Real lives scatter more than this, in lg N."""

STRESS_LABEL = "Stress amplitude (MPa)"
REVERSED_LABEL = "Fully reversed stress amplitude (MPa)"


@dataclass(frozen=True, eq=False)
class CurveFit(Fit):
    """Gives the life at any level, survival and confidence."""

    specimens: Specimens
    level_label: str

    def __post_init__(self) -> None:
        if not self.has_scatter:
            warn(
                "The tests lie on the curve with no scatter, as points read off a graph do. "
                "The fit gives median lives only."
            )

    @abstractmethod
    def lg_life(self, level: Array, deviate: Array, confidence: float) -> Array:
        """The quantile of lg N, unchecked."""

    def life(
        self, level: Array | float, survival: Array | float = 0.5, confidence: float = 0.5
    ) -> Array:
        """The life in cycles, in the shape to which ``level`` and ``survival`` broadcast.

        Parameters
        ----------
        level
            What ``level_label`` names: a stress amplitude or a damage parameter in MPa, or a
            strain amplitude. Outside the tested range it gives a warning.
        survival
            The share of parts that outlasts the life, between 0 and 1.
        confidence
            One-sided, from 0.001 to 0.999. Above 0.5 the life is a lower limit that allows for
            the finite number of tests.
        """
        level = np.asarray(level, dtype=float)
        if not np.all(level >= 0):
            raise InputError(f"{self.level_label}: expected zero or more.")
        self._warn_outside(level)
        return self._life(level, survival, confidence)

    def design_curves(self, survival: float, confidence: float) -> dict[str, tuple[float, float]]:
        """The survival and the confidence of each curve to show, by its label."""
        curves = {"Median": (0.5, 0.5)}
        if self.has_scatter:
            label = "Median" if survival == 0.5 else f"{100 * survival:.10g} % survival"
            curves[label] = (survival, 0.5)
            if confidence != 0.5:
                curves[f"{label}, {100 * confidence:g} % confidence"] = (survival, confidence)
        return curves

    def plot(self, survival: float = 0.9, confidence: float = 0.95) -> dict[str, Any]:
        lowest, highest = self.specimens.tested_range
        levels = np.geomspace(0.9 * lowest, 1.05 * highest, 60)
        curves = {
            label: self._life(levels, *probabilities)
            for label, probabilities in self.design_curves(survival, confidence).items()
        }
        tests = {
            "level": self.specimens.level.tolist(),
            "life": (10**self.specimens.lg_life).round(6).tolist(),
            "run_out": self.specimens.run_out.tolist(),
        }
        return curve_plot(self.level_label, levels, curves) | {"tests": tests}

    def _life(self, level: Array, survival: Array | float, confidence: float) -> Array:
        check_confidence(confidence)
        deviate = failure_deviate(survival)
        if not self.has_scatter:
            return cycles_from_lg(self.lg_life(level, scatter_lg(survival, None), 0.5))
        lg_life = self.lg_life(level, deviate, 0.5)
        if confidence != 0.5:
            # A limit never lies on the wrong side of the estimate.
            outer: Callable[..., Array] = np.minimum if confidence > 0.5 else np.maximum
            lg_life = outer(lg_life, self.lg_life(level, deviate, confidence))
        return cycles_from_lg(lg_life)

    def _warn_outside(self, level: Array) -> None:
        lowest, highest = self.specimens.tested_range
        outside = {
            "below": (level > 0) & (level < lowest / (1 + LEVEL_TOLERANCE)),
            "above": level > highest * (1 + LEVEL_TOLERANCE),
        }
        for side in (side for side, beyond in outside.items() if beyond.any()):
            warn(
                f"The life curve is extrapolated {side} its tested range: specimens broke at "
                f"{lowest:.4g} to {highest:.4g} in {self.level_label[0].lower()}"
                f"{self.level_label[1:]}."
            )


def check_confidence(confidence: float) -> None:
    if not 0.001 <= confidence <= 0.999:
        raise InputError(f"confidence: must be from 0.001 to 0.999, not {confidence:g}")


def curve_plot(level_label: str, levels: Array, lives: Mapping[str, Array]) -> dict[str, Any]:
    """Curves in the form that the report draws."""
    curves = [
        {"label": label, "level": levels.tolist(), "life": finite_or_none(life)}
        for label, life in lives.items()
    ]
    return {"level_label": level_label, "life_label": "Cycles", "curves": curves}


def finite_or_none(lives: Array) -> list[float | None]:
    """Strict JSON has no infinity."""
    return [life if np.isfinite(life) else None for life in lives.tolist()]
