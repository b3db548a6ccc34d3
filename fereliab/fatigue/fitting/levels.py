"""Tests as a curve sees them: a load level, a life, and whether the specimen survived."""

from dataclasses import dataclass

import numpy as np

from fereliab.arrays import Array, Indices, Mask
from fereliab.errors import InputError, warn
from fereliab.fatigue.stress_life import Stromeyer

LEVEL_TOLERANCE = 0.01
"""Tests within this share of each other are at one level."""

LEAST_SCATTER = 1e-3
"""Real lives scatter more than this, in lg N."""

HIGHEST_LIMIT = 0.999
"""A fixed fatigue limit is sought up to this share of the lowest level that broke a specimen."""


@dataclass(frozen=True, eq=False)
class Specimens:
    """One entry for each test."""

    level: Array
    """The stress amplitude, strain amplitude or damage parameter."""
    lg_life: Array
    run_out: Mask

    def __len__(self) -> int:
        return len(self.level)

    def __getitem__(self, chosen: Mask) -> "Specimens":
        return Specimens(self.level[chosen], self.lg_life[chosen], self.run_out[chosen])

    @property
    def failures(self) -> "Specimens":
        return self[~self.run_out]

    @property
    def tested_range(self) -> tuple[float, float]:
        """The lowest and highest level that broke a specimen."""
        return float(self.failures.level.min()), float(self.failures.level.max())

    @property
    def centre(self) -> float:
        """The geometric mean of the levels that broke specimens."""
        return float(np.exp(np.log(self.failures.level).mean()))

    def by_level(self) -> list["Specimens"]:
        """The replicates at each level, from the lowest up."""
        group = level_numbers(self.level)
        return [self[group == number] for number in np.unique(group)]

    def require(self, model: str, levels: int, constants: int) -> None:
        """Refuse tests that cannot settle a model with so many constants, scatter included."""
        failures = self.failures
        if not len(failures):
            raise InputError(
                f"The tests are only run-outs ({len(self)} of them), so they show no life to fit. "
                "Test at a higher stress."
            )
        if len(failures) < constants:
            raise InputError(
                f"Too few tests: the {model} model needs at least {constants} failures, "
                f"and there {'is' if len(failures) == 1 else 'are'} {len(failures)}."
            )
        if (found := len(failures.by_level())) < levels:
            count = "a single stress level" if found == 1 else f"only {found} stress levels"
            raise InputError(
                f"The failures are at {count}; the {model} model needs {levels} or more, "
                f"over {LEVEL_TOLERANCE:.0%} apart."
            )
        if basquin_slope(failures.level, failures.lg_life) <= 0:
            raise InputError(
                "The life does not fall as the load rises, so no fatigue curve fits. "
                "Check that the columns hold what their headers say."
            )
        if len(failures) < constants + 2:
            warn(f"There are very few tests: {len(failures)} failures for {constants} constants.")


def basquin_slope(level: Array, lg_life: Array) -> Array:
    """The least-squares slope of each row of ``lg_life``, positive for a falling line."""
    centred = np.log10(level) - np.log10(level).mean()
    return -(lg_life @ centred) / (centred @ centred)


def regress_stromeyer(level: Array, lg_life: Array) -> Stromeyer:
    """The curve with the highest r squared, for each row of ``lg_life`` at once.

    >>> level = np.array([400.0, 500.0, 700.0, 900.0])
    >>> round(float(regress_stromeyer(level, 10 - 2 * np.log10(level - 300)).fatigue_limit), 2)
    300.0
    """
    centred = lg_life - lg_life.mean(axis=-1, keepdims=True)
    highest = HIGHEST_LIMIT * level.min()
    limit, reach = np.full((*lg_life.shape[:-1], 1), highest / 2), highest / 2
    for _ in range(6):
        trials = np.clip(limit + reach * np.linspace(-1, 1, 33), 0.0, highest)
        excess = _centred_lg(level - trials[..., None])
        fall = -np.sum(excess * centred[..., None, :], axis=-1) / np.linalg.norm(excess, axis=-1)
        limit = np.take_along_axis(trials, fall.argmax(axis=-1, keepdims=True), axis=-1)
        reach /= 16
    excess = _centred_lg(level - limit)
    slope = -np.sum(excess * centred, axis=-1) / np.sum(excess**2, axis=-1)
    intercept = lg_life.mean(axis=-1) + slope * np.log10(level - limit).mean(axis=-1)
    return Stromeyer(intercept, slope, limit[..., 0])


def _centred_lg(values: Array) -> Array:
    lg = np.log10(values)
    return lg - lg.mean(axis=-1, keepdims=True)


def level_numbers(level: Array) -> Indices:
    """Tests at one level share a number."""
    starts = [level.min()]
    for value in np.unique(level):
        if value > starts[-1] * (1 + LEVEL_TOLERANCE):
            starts.append(value)
    return np.searchsorted(starts, level, side="right")
