"""The lognormal lives at one load level, from its repeated tests (Lou and others 2018)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import log_ndtr, nctdtrit, ndtr, ndtri

from fereliab.arrays import Array
from fereliab.fatigue.fitting.levels import LEAST_SCATTER, Specimens
from fereliab.fatigue.fitting.options import LimitMethod
from fereliab.results.diagram import Axis, Diagram, Series
from fereliab.uncertainty.normality import check_normality

FEWEST_REPLICATES = 3
"""The failures that a level needs for a scatter of its own."""

MOST_LEVELS_SHOWN = 5
PROBABILITY_AXIS = Axis("Failure probability", "probability", (0.008, 0.992))
_PLOTTED_DEVIATES = np.linspace(-2.4, 2.4, 25)


@dataclass(frozen=True, eq=False)
class Level:
    """The lognormal lives at one stress."""

    tests: Specimens
    mean: float
    std: float
    dof: int
    """The degrees of freedom of ``std``."""

    @classmethod
    def of(cls, tests: Specimens) -> "Level":
        """From two or more failures."""
        failures = len(tests.failures)
        mean, std = censored_normal(tests)
        return cls(tests, mean, std * np.sqrt(failures / (failures - 1)), failures - 1)

    def lg_life(self, deviate: Array, confidence: float, limits: LimitMethod) -> Array:
        """The quantile of lg N; its lower limit for a confidence above 0.5."""
        count = len(self.tests.failures)
        if confidence == 0.5:
            return self.mean + self.std * deviate
        if limits == "tolerance":
            factor = tolerance_factor(tuple(deviate), confidence, count, self.dof)
            return self.mean - self.std * factor
        outer = min if confidence > 0.5 else max
        return outer(self.medians_from_extremes(confidence)) + self.std * deviate

    @property
    def load(self) -> float:
        return float(self.tests.level.mean())

    def describe(self) -> dict[str, Any]:
        """Of lg N. A run-out hides a life, so its level gets no verdict on lognormality."""
        run_outs = int(self.tests.run_out.sum())
        found = check_normality(self.tests.lg_life[: 1 if run_outs else None])
        return {
            "level": self.load,
            "tests": len(self.tests),
            "run_outs": run_outs,
            "mean": self.mean,
            "std": float(self.std),
            "correlation": found.correlation,
            "critical": found.critical,
            "is_lognormal": found.is_normal,
        }

    def medians_from_extremes(self, confidence: float) -> tuple[float, float]:
        """The limits of the median lg N that the shortest and the longest life imply."""
        lg_life, root = self.tests.lg_life, 1 / len(self.tests)
        return (
            lg_life.min() + self.std * ndtri((1 - confidence) ** root),
            lg_life.max() - self.std * ndtri(confidence**root),
        )


@lru_cache(maxsize=32)
def tolerance_factor(deviates: tuple[float, ...], confidence: float, count: int, dof: int) -> Array:
    """K of the exact one-sided limit mean - K * std of a normal quantile.

    >>> tolerance_factor((-1.281552,), 0.95, 15, 14).round(3).tolist()
    [2.068]
    """
    return nctdtrit(dof, -np.sqrt(count) * np.array(deviates), confidence) / np.sqrt(count)


def censored_normal(tests: Specimens, known_std: float | None = None) -> tuple[float, float]:
    """The likeliest mean and standard deviation of lg N, by expectation and maximisation."""
    mean, std = tests.lg_life.mean(), tests.lg_life.std() if known_std is None else known_std
    for _ in range(10_000 if tests.run_out.any() and std > 0 else 0):
        error = (tests.lg_life - mean) / std
        hazard = np.exp(-(error**2) / 2 - log_ndtr(-error)) / np.sqrt(2 * np.pi)
        first = np.where(tests.run_out, hazard, error).mean()
        second = np.where(tests.run_out, 1 + error * hazard, error**2).mean()
        growth = np.sqrt(second - first**2) if known_std is None else 1.0
        mean, std = mean + std * first, std * growth
        if abs(first) + abs(growth - 1) < 1e-9 or std < LEAST_SCATTER:
            break
    return float(mean), float(std)


def replicated_levels(specimens: Specimens) -> list[Level]:
    groups = specimens.by_level()
    return [Level.of(tests) for tests in groups if len(tests.failures) >= FEWEST_REPLICATES]


def ranked(tests: Specimens, label: str, colour: int) -> Series:
    """The failures at Benard's median ranks, adjusted for run-outs (Johnson 1964)."""
    order, count = np.lexsort((tests.run_out, tests.lg_life)), len(tests)
    broke = ~tests.run_out[order]
    later = count - np.flatnonzero(broke)
    ranks = (count + 1) * (1 - np.cumprod(later / (later + 1)))
    shares = (ranks - 0.3) / (count + 0.4)
    return Series(label, "points", 10 ** tests.lg_life[order][broke], shares, colour=colour)


def levels_diagram(
    name: str, levels: Sequence[Level], level_label: str, limits: LimitMethod, confidence: float
) -> Diagram:
    """Each level on lognormal paper, between its one-sided limits at that confidence."""
    series, shares, doubted = [], ndtr(_PLOTTED_DEVIATES), []
    for colour, level in enumerate(levels):
        found, label = level.describe(), f"{level.load:.4g}"
        doubted += [label] * (found["is_lognormal"] is False)
        label += "" if found["correlation"] is None else f", r = {found['correlation']:.3f}"
        series.append(ranked(level.tests, label, colour))
        for each in (0.5, confidence, 1 - confidence):
            lives = 10 ** level.lg_life(_PLOTTED_DEVIATES, each, limits)
            series.append(
                Series("", "line" if each == 0.5 else "guide", lives, shares, colour=colour)
            )
    caption = (
        f"By {level_label[0].lower()}{level_label[1:]}; r is the correlation with normal scores. "
        f"Dashed: the lower and upper {limits.replace('_', '-')} limits, each at "
        f"{100 * max(confidence, 1 - confidence):g} % confidence."
    )
    if doubted:
        caption += f" At {' and '.join(doubted)}, r is lower than in 95 % of lognormal samples."
    title = "Lives at each level" if len(levels) > 1 else f"Lives at the level {levels[0].load:.4g}"
    return Diagram(name, title, Axis("Cycles", "log"), PROBABILITY_AXIS, series, caption)
