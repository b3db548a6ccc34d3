"""A figure as plain data: any layer can state one, results.json holds it, the report draws it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from fereliab.arrays import Array, Mask

Numbers = Array | Sequence[float]


@dataclass(frozen=True)
class Axis:
    label: str
    scale: Literal["linear", "log", "probability"] = "linear"
    """On ``probability`` paper, a normal distribution is a straight line."""
    limits: Numbers | None = None
    """By default those of the finite data."""


@dataclass(frozen=True, eq=False)
class Series:
    label: str
    """Without one, it is not in the legend."""
    kind: Literal["line", "guide", "points", "run_outs", "mark", "bars", "band", "intervals"]
    """A ``guide`` is a thin line, and a ``mark`` stands out. The last two reach to ``upper``."""
    x: Numbers
    y: Numbers
    upper: Numbers | None = None
    colour: int | None = None
    """Series with the same number look alike. Without one they are black or grey."""


@dataclass(frozen=True, eq=False)
class Diagram:
    name: str
    title: str
    x: Axis
    y: Axis
    series: list[Series]
    caption: str = ""

    @classmethod
    def from_json(cls, entry: Mapping[str, Any]) -> "Diagram":
        axes = {name: Axis(**entry[name]) for name in "xy"}
        return cls(**{**entry, **axes, "series": [Series(**one) for one in entry["series"]]})


def prediction_diagram(
    name: str,
    tested: Array,
    predicted: Mapping[str, Array],
    run_out: Mask,
    unit: str,
    interval: tuple[Array, Array] | None = None,
    coverage: float = 0.95,
    factor: float = 2.0,
) -> Diagram:
    """Predicted against tested lives, with the band of a factor about their equality.

    Parameters
    ----------
    predicted
        Median lives by their label, one for each test. NaN leaves a test out of that label.
    interval, coverage
        The ends of each test's prediction interval, and its probability.
    """
    ends = np.array([tested.min() / 2, tested.max() * 2])
    series = [
        Series(f"Within a factor of {factor:g}", "band", ends, ends / factor, ends * factor),
        Series("", "guide", ends, ends),
    ]
    if interval is not None:
        label = f"{100 * coverage:.4g} % prediction interval"
        series.append(Series(label, "intervals", tested, *interval))
    for colour, (label, lives) in enumerate(predicted.items()):
        series.append(Series(label, "points", tested[~run_out], lives[~run_out], colour=colour))
        series.append(Series("", "run_outs", tested[run_out], lives[run_out], colour=colour))
    shown = np.concatenate([ends / factor, ends * factor, *predicted.values(), *(interval or ())])
    limits = np.clip([np.nanmin(shown) / 1.2, np.nanmax(shown) * 1.2], ends[0] / 30, ends[1] * 30)
    return Diagram(
        name,
        "Predicted against tested lives",
        Axis(f"Tested life, {unit}", "log", ends),
        Axis(f"Predicted life, {unit}", "log", limits),
        series,
        "Above the band a prediction is unsafe. A triangle ran out, or lies beyond the frame.",
    )
