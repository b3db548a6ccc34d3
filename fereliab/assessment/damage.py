"""How badly cycles damage a part, by the life models of its case."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import product
from typing import NamedTuple

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.assessment.loading import scaled, select, without_history
from fereliab.errors import FereliabError, InputError, collect_warnings
from fereliab.fatigue.cycles import Cycles

Life = Callable[[Cycles], Array]
"""The life at each location, in one failure mode."""

_FACTORS = np.geomspace(1e-3, 1e3, 601)
_GAINS = (1, 1.3, 2, 5, 30)
"""On the stress, tried in turn until some location has a finite life."""
_FINEST = 3
_BELOW = 0.95
_USUAL_SLOPE = 8.0
_POWER_LAW = (np.log([1e-10, 1e54]), np.log([3e4, 3e-4]))
"""The curve for a life that does not follow the load, as in creep under almost no stress."""
_REDUCTIONS = (0.9, 0.75, 0.55, 0.3, 0.1)


class Scores(NamedTuple):
    """For each location."""

    life: Array
    severity: Array
    """Orders the locations as their lives do, on the scale of a stress."""
    stress: Array
    """One stress for all its cycles, which needs no life model."""

    def update(self, rows: Indices, better: "Scores") -> None:
        for column, values in zip(self, better, strict=True):
            column[rows] = values


@dataclass(frozen=True, eq=False)
class Damage:
    """Ranks locations by their life or, without one, by their stress."""

    modes: Sequence[Life] = ()
    """Median lives at the nominal inputs."""
    variants: Sequence[Life] = ()
    """The lives that other samples of a study have: those of a weak part, or of a high load."""
    timed: Sequence[Life] = ()
    """The modes that follow the stress in time, as creep does."""
    creeps: bool = False
    """Whether some mode reads ``creep_mean``."""
    curve: tuple[Array, Array] | None = None
    """Rising ln life against the falling ln stress of one location, as its load is scaled."""
    gain: float = 1.0
    """On the stress: where nothing fails, locations are ranked by what would fail first."""
    slope: float = _USUAL_SLOPE
    weak: Life | None = None
    """Under the weakest link: the life that 90 % of specimens outlast."""

    def weak_life(self, cycles: Cycles) -> float:
        assert self.weak is not None
        with collect_warnings():
            return self.weak(cycles).item()

    def fitted_to(self, cycles: Cycles) -> "Damage":
        """With a scale of severity, from the worst of these locations."""
        if not self.modes:
            return self
        timed = [m for m in self.modes if _differ(m, cycles, without_history(cycles))]
        shifted = replace(cycles, creep_mean=cycles.mean + cycles.amplitude + 1)
        creeps = any(_differ(mode, cycles, shifted) for mode in self.modes)
        fitted = replace(self, timed=timed, creeps=creeps, curve=None, gain=1.0)
        # A compressive mean may spare them at any load, though not every location or direction.
        for trial, gain in product((cycles, replace(cycles, mean=0 * cycles.mean)), _GAINS):
            lives = fitted.lives_under(trial, np.array([gain]))
            if np.isfinite(lives).any():
                worst = select(trial, [np.nanargmin(lives)])
                ln_life, ln_factor = fitted.load_curve(worst)
                ln_stress = ln_factor + np.log(max(reference_stress(worst).item(), 1e-30))
                if len(ln_life) < 2:
                    break
                ends = np.interp(-np.log([gain, 1.2 * gain]), -ln_factor, ln_life)
                slope = float(np.clip((ends[0] - ends[1]) / np.log(1.2), 3, 12))
                return replace(fitted, curve=(ln_life, ln_stress), gain=gain, slope=slope)
        return fitted

    def life(self, cycles: Cycles) -> Array:
        """By the first mode to fail. Without a history, the modes that need one are left out."""
        modes = [m for m in self.modes if cycles.history_hours is not None or m not in self.timed]
        endless = np.full(np.broadcast(cycles.amplitude, cycles.mean).shape[:-1], np.inf)
        with collect_warnings():  # most locations lie far from any tested range
            return reduce(np.minimum, (mode(cycles) for mode in modes), endless)

    def load_curve(self, cycles: Cycles) -> tuple[Array, Array]:
        """Of one location: ln life, where it is finite and rises, against ln factor on its load."""
        size = max(
            np.asarray(cycles.history_stress).size if self.timed else 1, cycles.amplitude.size
        )
        cycles = cycles if self.timed else without_history(cycles)
        parts = np.array_split(_FACTORS[::-1], min(size // 2000 + 1, len(_FACTORS)))
        with np.errstate(divide="ignore"):
            ln_life = np.log(np.concatenate([self.lives_under(cycles, part) for part in parts]))
        ln_life = np.where(np.isnan(ln_life), np.nan, np.fmax.accumulate(ln_life))
        before, after = ln_life[:-1], ln_life[1:]
        rises = after > before + 1e-9
        kept = np.isfinite(ln_life) & np.append(rises, rises[-1])
        return ln_life[kept], np.log(_FACTORS[::-1][kept])

    def lives_under(self, cycles: Cycles, factors: Array) -> Array:
        """NaN where a model, perhaps a plugin's, refuses a stress that no location need have."""
        try:
            return self.life(scaled(cycles, factors[:, None]))
        except (FereliabError, ValueError, ArithmeticError):
            if len(factors) <= _FINEST:
                return np.full(len(factors), np.nan)
            return np.concatenate([self.lives_under(cycles, p) for p in np.array_split(factors, 2)])

    def scores(self, cycles: Cycles) -> Scores:
        life, stress = self.life(cycles), reference_stress(cycles)
        if not self.modes:
            return Scores(life, stress, stress)
        near, floor = stress, np.exp((self.curve or _POWER_LAW)[0][0] + 1e-9)
        if not np.isfinite(life).all():
            # Where nothing fails, it is the largest cycles that would do so first.
            largest = largest_only(cycles)
            near = reference_stress(largest)
            if self.gain > 1:
                raised = self.life(scaled(largest, self.gain))
                on_curve = self._on_curve(np.maximum(raised, floor), self.gain * near) / self.gain
                near = on_curve + near * (raised <= floor)
        severity = self._on_curve(life, near)
        # Locations that fail at once rank by how far the load must fall to spare them.
        spent = life <= floor
        for share in _REDUCTIONS:
            if not spent.any():
                break
            longer = self.life(scaled(cycles, share))
            lower = self._on_curve(longer, share * near) / share
            severity, spent = np.maximum(severity, spent * lower), spent & (longer <= floor)
        return Scores(life, severity * (1 + 1e-12 * stress), stress)

    def _on_curve(self, life: Array, stress: Array) -> Array:
        """Endless lives rank below all others, by their ``stress``, which also settles ties."""
        ln_lives, ln_stresses = self.curve or _POWER_LAW
        with np.errstate(divide="ignore"):
            ln_life = np.maximum(np.log(life), -700)
        severity = np.exp(np.interp(ln_life, ln_lives, ln_stresses))
        severity *= 1 + np.maximum(ln_lives[0] - ln_life, 0) / _USUAL_SLOPE
        severity *= _BELOW + (1 - _BELOW) / (1 + np.maximum(ln_life - ln_lives[-1], 0))
        limit = _BELOW * np.exp(ln_stresses[-1])
        below = stress / np.sqrt(np.hypot(1, np.square(stress / limit)))
        below *= 1 - 0.1 * limit / (limit + stress)  # so that those far above it do not tie
        return np.where(np.isfinite(ln_life), severity * (1 + 1e-7 * below / limit), below)

    def severity(self, cycles: Cycles) -> Array:
        return self.scores(cycles).severity

    def equivalent_factor(self, cycles: Cycles, pattern: Cycles) -> float:
        """The factor on the ``pattern``, to which this was fitted, that damages as ``cycles`` do.

        Both are taken at a load that is high enough for the cycles to give a finite life.
        """
        size = max(reference_stress(pattern).item(), 1e-30)
        for gain in _GAINS if self.curve else ():
            if np.isfinite(self.life(scaled(cycles, gain))):
                load = 1.3 * gain if gain > 1 else 1
                return self.severity(scaled(cycles, load)).item() / (load * size)
        return 0.0 if self.curve else reference_stress(cycles).item() / size


def reference_stress(cycles: Cycles) -> Array:
    """One stress for the cycles of each location: by SWT without credit, and a slope of 8."""
    square = cycles.amplitude * (cycles.amplitude + np.maximum(cycles.mean, 0))
    square = square + 1e-12 * np.square(cycles.mean)
    if square.shape[-1] == 1:
        return np.sqrt(square[..., 0]) * np.asarray(cycles.count)[..., 0] ** (1 / _USUAL_SLOPE)
    return np.sum(cycles.count * np.square(square * square), axis=-1) ** (1 / _USUAL_SLOPE)


def largest_only(cycles: Cycles) -> Cycles:
    """Only each location's largest, and that only once."""
    if cycles.amplitude.shape[-1] == 1:
        return cycles
    square = cycles.amplitude * (cycles.amplitude + np.maximum(cycles.mean, 0)) * (cycles.count > 0)
    is_largest = np.arange(square.shape[-1]) == square.argmax(axis=-1, keepdims=True)
    return replace(cycles, count=is_largest * np.minimum(cycles.count, 1))


def _differ(life: Life, one: Cycles, other: Cycles) -> bool:
    with collect_warnings():
        first = life(one)
        try:
            return not np.array_equal(first, life(other))
        except (InputError, TypeError):
            return True
