"""By what factor a spot's cycles may grow, as the case's own life model answers it.

A plugin may raise anything at a stress that no place need have. That costs the margin, not the run.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fereliab.arrays import Array
from fereliab.assessment.cycle_classes import FEW_KINDS, CycleClasses
from fereliab.assessment.damage import Damage
from fereliab.assessment.endurance import factor_to
from fereliab.assessment.loading import arrays_of, scaled, select, without_history, without_surface
from fereliab.fatigue.cycles import Cycles
from fereliab.fatigue.zhurkov_model import ZhurkovModel
from fereliab.results.chain import at_confidence
from fereliab.results.diagram import Axis, Diagram, Series
from fereliab.results.wording import figure
from fereliab.study.ranking import ModeLife
from fereliab.study.strength import has_yielded

_LONGEST_REFERENCE = 1e7
_OVERFLOWING = 1e100


@dataclass(frozen=True, eq=False)
class Margins:
    """Of one spot in one failure mode, on the median curve at the nominal inputs."""

    mode: ModeLife
    cycles: Cycles
    strength: float

    @classmethod
    def of(cls, mode: ModeLife, cycles: Cycles, life: float, strength: float) -> "Margins | None":
        """None where the life does not follow from scaled cycles: in creep, or after yielding."""
        if isinstance(mode.model, ZhurkovModel) or has_yielded(cycles):
            return None
        with suppress(Exception):
            margins = cls(mode, without_history(cycles), strength)
            if np.isclose(margins._lives(np.ones(1), np.zeros(1), np.ones(1)), life).all():
                return margins if cycles.amplitude.size <= 16 * FEW_KINDS else margins._in(32)
        return None

    def factors(self, required: float | None, part_life: float) -> list[dict[str, Any]]:
        """The entries of ``safety_factors``. The first is that of the Haigh diagram."""
        found = []
        with suppress(Exception):
            targets = {"required_life": required} if required else {}
            targets |= {"fatigue_limit": np.inf} if self._has_limit() else {}
            below = 10 ** np.floor(np.log10(np.clip(part_life, 1, _LONGEST_REFERENCE)))
            for against, life in (targets or {"reference_life": float(below)}).items():
                both = factor_to(
                    lambda f: self._lives(f, np.zeros(2), np.array([1, f[1]])), life, 2, 26
                )
                factors = dict(zip(("on_amplitude", "on_stress"), both.tolist(), strict=True))
                found.append({"against": against, "life": life, **factors})
        return found

    def haigh_diagram(
        self, factors: list[dict[str, Any]], amplitude: float, mean: float, unit: str
    ) -> Diagram | None:
        """For the cycle with this amplitude and mean. The rest of a mission moves with it."""
        factors = [one for one in factors if "life" in one]
        if not factors or amplitude <= 0:
            return None
        is_mission = self.cycles.amplitude.size > 1
        up, out = (factors[0][key] for key in ("on_amplitude", "on_stress"))
        marked = "The most damaging cycle" if is_mission else "Operating point"
        kinds = self._each_kind()
        kind = np.argmin(abs(kinds.amplitude - amplitude) + abs(kinds.mean - mean))
        if is_mission and factors[0]["life"] == np.inf and 0 < out < np.inf:
            with suppress(Exception):
                kind = np.argmin(self.mode(scaled(kinds, 1.001 * out)))
                amplitude, mean = kinds.amplitude[kind, 0], kinds.mean[kind, 0]
                marked = "The cycle with the least factor"
        alone = replace(select(kinds, [kind]), surface=self.cycles.surface)
        reach = max(1, *(f for f in (0, out) if f < np.inf))
        size = max(1.3 * abs(mean) * reach, 1.5 * amplitude * max(reach, up if up < np.inf else 1))
        right = max(size, self.strength if self.strength < 5 * size else 0)
        means = np.linspace(-size if mean < 0 else 0, right, 81 if not is_mission else 31)
        coarse = self if self.cycles.amplitude.size <= 4 * FEW_KINDS else self._in(12)
        series = []
        with suppress(Exception):
            for colour, one in enumerate(factors):
                label, moved = f"Life of {figure(one['life'])} {unit}", coarse
                if one["life"] == np.inf:
                    label, moved = "Fatigue limit", replace(self, cycles=alone)
                line = moved._line(one["life"], means, mean)
                series.append(Series(label, "line", means, amplitude * line, colour=colour))
        if not series:
            return None
        if self.strength <= right:
            x = np.array([max(means[0], -self.strength), 0, self.strength])
            series.append(Series("At the ultimate strength", "guide", x, self.strength - abs(x)))
        ends_at = [amplitude, np.interp(0, means, series[0].y)]
        for colour, label, factor, ray in (
            (
                2,
                "On the amplitude",
                np.inf if is_mission or np.isclose(up, out) else up,
                [[mean, mean], [0, amplitude]],
            ),
            (3, "On the whole stress", out, [[0, mean], [0, amplitude]]),
        ):
            if 0 < factor < np.inf:
                x, y = (a + np.array([0, max(factor, 1), factor]) * (b - a) for a, b in ray)
                series.append(Series("", "guide", x[:2], y[:2], colour=colour))
                label = f"{label}: a factor of {figure(factor)}"
                series.append(Series(label, "points", x[2:], y[2:], colour=colour))
                ends_at.append(y[2])
        series.append(Series(marked, "mark", [mean], [amplitude]))
        caption = "Elastic stress after averaging and notch factors. A line is the median curve"
        caption += f"{at_confidence(self.mode.confidence)}, with the case's own rules and factors."
        if is_mission and factors[0]["life"] < np.inf:
            caption += " For a life, the rest of the mission moves and grows with this cycle."
        top = 1.5 * max(end for end in ends_at if end < np.inf)
        axes = Axis("Mean stress, MPa", limits=[means[0] - 0.02 * size, right])
        upright = Axis("Stress amplitude, MPa", limits=[0, top])
        return Diagram("haigh", "Haigh diagram", axes, upright, series, caption)

    def _line(self, life: float, means: Array, mean: float) -> Array:
        """The factors that give this life, once the cycle about ``mean`` is moved to ``means``."""
        return factor_to(lambda f: self._lives(f, means - f * mean, f), life, len(means), 15)

    def _each_kind(self) -> Cycles:
        """Those that occur, as if each were the only cycle of a place."""
        arrays = arrays_of(without_surface(self.cycles))
        rows = dict(zip(arrays, np.broadcast_arrays(*arrays.values()), strict=True))
        occurs = (rows["count"] > 0) | ~rows["count"].any()
        return Cycles(**{name: row[occurs][:, None] for name, row in rows.items()})

    def _in(self, resolution: int) -> "Margins":
        """With the cycles in classes."""
        classes = CycleClasses(Damage([self.mode]), resolution)
        grouped = classes({"": without_surface(self.cycles)})[""]
        return replace(self, cycles=replace(grouped, surface=self.cycles.surface))

    def _lives(self, on_amplitude: Array, shift: Array, on_mean: Array) -> Array:
        amplitude, mean = self.cycles.amplitude, self.cycles.mean
        trials = replace(
            self.cycles,
            amplitude=on_amplitude[:, None, None] * amplitude,
            mean=shift[:, None, None] + on_mean[:, None, None] * mean,
        )
        return np.broadcast_to(self.mode.of_part(trials), (len(shift), 1))[:, 0]

    def _has_limit(self) -> bool:
        """Whether a small, fully reversed cycle lasts for ever, and not merely by overflow."""
        factors = np.geomspace(0.1, 2000, 12) / (self.cycles.amplitude.max() or 1)
        lives = self._lives(factors, 0 * factors, 0 * factors)
        return bool(lives[0] == np.inf and not np.any(lives[lives < np.inf] > _OVERFLOWING))
