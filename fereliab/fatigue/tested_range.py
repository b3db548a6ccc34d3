"""Where a fitted model is read, beside the range in which its specimens broke."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

import numpy as np

from fereliab.arrays import Array, Mask
from fereliab.errors import warn


@dataclass(frozen=True)
class TestedRange:
    __test__ = False

    quantity: str
    unit: str
    lowest: float
    highest: float
    margins: tuple[float, float]
    """By which a level may lie below and above it."""
    opening: str = "The life curve is extrapolated"

    def outside(self, level: Array, *, strictly: bool = False) -> dict[str, Mask]:
        """A level of zero does no damage on any curve."""
        is_idle = (level == 0) & (self.unit != "degC")
        below, above = (1e-9 * abs(self.highest),) * 2 if strictly else self.margins
        return {
            "below": (level < self.lowest - below) & ~is_idle,
            "above": level > self.highest + above,
        }

    def amount(self, level: float) -> str:
        return f"{level:.4g} {self.unit}".strip()

    def distance(self, level: float) -> str:
        end, side = (self.lowest, "below") if level < self.lowest else (self.highest, "above")
        if self.unit == "degC":
            return f"{abs(level - end):.3g} K {side}"
        return f"{100 * abs(level / end - 1):,.0f} % {side}"

    def sentence(self, sides: Iterable[str]) -> str:
        ends = " to ".join(dict.fromkeys(f"{end:.4g}" for end in (self.lowest, self.highest)))
        return (
            f"{self.opening} {' and '.join(sides)} its tested range: specimens broke at a "
            f"{self.quantity} of {ends} {self.unit}".strip()
            + "."
        )


Reading = tuple[TestedRange, Array, Array]
"""The levels, and the cycles to failure at them. The last axis is that of the kinds of cycle."""

_readings: ContextVar[list[Reading] | None] = ContextVar("fereliab_readings", default=None)
_is_deferred = ContextVar("fereliab_readings_deferred", default=False)


def check_reading(tested: TestedRange, level: Array, to_failure: Array) -> None:
    """Warn of extrapolation, unless a run will say what it concerns."""
    if (readings := _readings.get()) is not None:
        readings.append((tested, level, to_failure))
    elif not _is_deferred.get():
        for side, beyond in tested.outside(level).items():
            if np.any(beyond):
                farthest = (np.min if side == "below" else np.max)(np.asarray(level)[beyond])
                warn(f"{tested.sentence([side])} It is read up to {tested.distance(farthest)}.")


@contextmanager
def deferred() -> Iterator[None]:
    token = _is_deferred.set(True)
    try:
        yield
    finally:
        _is_deferred.reset(token)


@contextmanager
def gathered() -> Iterator[list[Reading]]:
    token = _readings.set(readings := list[Reading]())
    try:
        yield readings
    finally:
        _readings.reset(token)
