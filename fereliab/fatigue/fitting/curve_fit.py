"""A fitted curve of life against one measure of load."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from textwrap import fill
from typing import Any

import numpy as np
from scipy.special import stdtrit

from fereliab.arrays import Array
from fereliab.errors import InputError, warn
from fereliab.fatigue.fitting.levels import LEVEL_TOLERANCE, Specimens
from fereliab.fatigue.fitting.predictions import COVERAGE, Predictions
from fereliab.fatigue.fitting.replicates import (
    MOST_LEVELS_SHOWN,
    Level,
    levels_diagram,
    replicated_levels,
)
from fereliab.fatigue.fitting.result import DiagramMakers, Fit, Tests
from fereliab.fatigue.scatter import Scatter, failure_deviate, scatter_lg
from fereliab.fatigue.stress_life import cycles_from_lg
from fereliab.fatigue.tested_range import TestedRange, check_reading
from fereliab.results.diagram import Axis, Diagram, Series

STRESS_LABEL = "Stress amplitude (MPa)"
REVERSED_LABEL = "Fully reversed stress amplitude (MPa)"


@dataclass(frozen=True, eq=False)
class CurveFit(Fit):
    """Gives the life at any level, survival and confidence."""

    specimens: Specimens
    level_label: str
    level_of: Callable[[Tests], Array] = field(kw_only=True, repr=False)
    """The load of any tests, in the measure of the curve."""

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
        life = self._life(level, survival, confidence)
        check_reading(self.tested, level, life)
        return life

    def predict(self, tests: Tests) -> Predictions:
        """The interval holds the scatter and the curve's error: exactly, for a lognormal line."""
        level, cycles, run_out = self.level_of(tests), tests["cycles"], tests["run_out"]
        specimens = Specimens(level, np.log10(cycles), run_out)
        median = cycles_from_lg(self.typical_lg_life(specimens))
        if not self.has_scatter:
            return Predictions(cycles, run_out, median)
        variance = self._unbiasing * (1 + self._leverage(tests))
        reach = stdtrit(self._freedom, (1 + COVERAGE) / 2) * np.sqrt(variance)
        lower, upper = (cycles_from_lg(self._quantile(level, end)) for end in (-reach, reach))
        with np.errstate(all="ignore"):
            terms = self._log_likelihoods(specimens)
        endless = np.isnan(terms)
        terms[endless] = np.where(run_out[endless], 0.0, -np.inf)
        return Predictions(cycles, run_out, median, lower, upper, terms)

    def typical_lg_life(self, tests: Specimens) -> Array:
        """The median; for a failure where most parts never fail, the median of those that do."""
        return self._quantile(tests.level, 0.0)

    @property
    def _curve_constants(self) -> int:
        return self.fitted_parameters

    @property
    def _freedom(self) -> float:
        """The degrees of freedom of the scatter at one level."""
        return len(self.specimens.failures) - self._curve_constants

    @property
    def _unbiasing(self) -> float:
        """The unbiased variance over the fit's."""
        return len(self.specimens.failures) / self._freedom

    def _leverage(self, tests: Tests) -> Array:
        """The curve's variance over that of one test. Its mean over the fitted tests is the
        statistical term of Zhu and others (2016)."""
        return np.asarray(np.sum(self._influence(self.level_of(tests)) ** 2, axis=1))

    def _influence(self, level: Array) -> Array:
        """Of each failure on the curve at each level: as of a polynomial in ln level, with as
        many constants."""
        tested, asked = (
            np.vander(np.log(np.maximum(one / self.specimens.centre, 1e-3)), self._curve_constants)
            for one in (self.specimens.failures.level, level)
        )
        return np.asarray(asked @ np.linalg.pinv(tested, 1e-4))

    @cached_property
    def replicates(self) -> list[Level]:
        """The levels that have enough failures for a scatter of their own."""
        return replicated_levels(self.specimens) if self.has_scatter else []

    def describe(self, survival: float = 0.9, confidence: float = 0.95) -> dict[str, Any]:
        levels = [level.describe() for level in self.replicates]
        return super().describe(survival, confidence) | {"levels": levels}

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

    def diagram_makers(self, confidence: float) -> DiagramMakers:
        check_confidence(confidence)
        makers = super().diagram_makers(confidence)
        if self.has_scatter:
            makers["scatter"] = self._scatter_diagram
        draw = partial(
            levels_diagram,
            level_label=self.level_label,
            limits=self.options.limits,
            confidence=0.95 if confidence == 0.5 else confidence,
        )
        fullest = sorted(self.replicates, key=lambda level: -len(level.tests))
        if shown := [level for level in self.replicates if level in fullest[:MOST_LEVELS_SHOWN]]:
            makers["levels"] = partial(draw, "levels", shown)
        for number, level in enumerate(self.replicates if len(shown) > 1 else [], 1):
            makers[f"level_{number}"] = partial(draw, f"level_{number}", [level])
        return makers

    def _scatter_diagram(self) -> Diagram:
        levels = np.linspace(*self.specimens.tested_range, 40)
        series = [Series("The fit", "line", levels, self._std_at(levels), colour=0)]
        if self.replicates:
            points = np.array([(level.load, level.std) for level in self.replicates])
            series.append(Series("Levels with three or more failures", "points", *points.T))
        highest = np.nanmax(np.concatenate([[0.01], *(each.y for each in series)]))
        scatter = Axis("Standard deviation of lg N", limits=(0, 1.25 * highest))
        title = "The scatter of life against the load"
        return Diagram("scatter", title, Axis(self.level_label), scatter, series)

    def _quantile(self, level: Array, deviate: Array | float) -> Array:
        with np.errstate(divide="ignore"):
            return self.lg_life(level, np.full(level.shape, deviate), 0.5)

    def _std_at(self, level: Array) -> Array:
        """From the middle 68 % of lg N; NaN where some of those never fail."""
        with np.errstate(invalid="ignore"):
            std = (self._quantile(level, 1.0) - self._quantile(level, -1.0)) / 2
        return np.where(np.isfinite(std), std, np.nan)

    def _log_likelihoods(self, tests: Specimens) -> Array:
        offset = tests.lg_life - self._quantile(tests.level, 0.0)
        return Scatter(self._std_at(tests.level)).log_likelihood(tests.level, offset, tests.run_out)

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

    @cached_property
    def tested(self) -> TestedRange:
        lowest, highest = self.specimens.tested_range
        quantity, _, unit = self.level_label.removesuffix(")").partition(" (")
        margins = lowest - lowest / (1 + LEVEL_TOLERANCE), highest * LEVEL_TOLERANCE
        return TestedRange(quantity.partition(":")[0].lower(), unit, lowest, highest, margins)


def check_confidence(confidence: float) -> None:
    if not 0.001 <= confidence <= 0.999:
        raise InputError(f"confidence: must be from 0.001 to 0.999, not {confidence:g}")


def curve_plot(level_label: str, levels: Array, lives: Mapping[str, Array]) -> dict[str, Any]:
    """Curves in the form that the report draws."""
    curves = [
        {"label": label, "level": levels.tolist(), "life": finite_or_none(life)}
        for label, life in lives.items()
    ]
    return {"level_label": fill(level_label, 38), "life_label": "Cycles", "curves": curves}


def finite_or_none(lives: Array) -> list[float | None]:
    """Strict JSON has no infinity."""
    return [life if np.isfinite(life) else None for life in lives.tolist()]
