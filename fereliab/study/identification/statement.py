"""Identified values as a case states them."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.case.material import DAMPING_KEYS, SAME_FREQUENCY
from fereliab.case.numbers import Uncertain
from fereliab.study.identification.measurements import FREQUENCY, Measurement
from fereliab.tables.notes import note

_WITHOUT_SIZE = {"distribution", "membership", "note", "cov", "shape", "std_ln"}
_WIDTHS = {"distribution", "membership", "note", "std", "left", "right"}
_PLACES = {"mean", "centre", "lower", "upper", "values", "prior"}
_FEWEST_FOR_SCATTER = 3
_WIDEST_NORMAL = 0.15
"""The coefficient of variation above which a normal distribution's samples may change sign."""
_SAME_TEST = 1.05
"""The ratio within which the frequencies of different specimens share a row of the table."""


def restated(
    key: str, stated: Mapping[str, Any], values: Array, measured: Sequence[Measurement]
) -> dict[str, Any]:
    """The keys that put the ``values``, one for each measurement, in place of the ``stated``."""
    section, _, name = key.rpartition(".")
    if name in DAMPING_KEYS and (curve := _curve(key, stated, values, measured)):
        return curve
    if len(values) < _FEWEST_FOR_SCATTER:
        return {key: _moved(stated[key], float(values.mean()))}
    keys = {key: _scattered(values.mean(), values.std(ddof=1), values)}
    factors = (*DAMPING_KEYS, "damping_scale")
    for other in (f"{section}.{one}" for one in factors if name in factors and one != name):
        if isinstance(stated.get(other), Uncertain):
            note(f"{other} is fixed at its mean, since the scatter of the rows includes its own.")
            keys[other] = float(stated[other])
    _note_scatter(stated, [*keys, *measured[0].inputs])
    return keys


def _curve(
    key: str, stated: Mapping[str, Any], values: Array, measured: Sequence[Measurement]
) -> dict[str, Any] | None:
    """A table of the damping by frequency. The values hold at the scale's stated mean."""
    frequencies = np.array([one.inputs.get(FREQUENCY, 0.0) for one in measured])
    rows = _rows(frequencies, specimens := [one.specimen for one in measured])
    counts = np.bincount(rows)
    if len(counts) == 1 or (counts.max() == 1 and len(set(specimens)) > 1):
        return None
    knots, means = np.bincount(rows, frequencies) / counts, np.bincount(rows, values) / counts
    if len(knots) < len(set(frequencies)):
        note("Measurements at nearly the same frequency share a row of the table.")
    keys: dict[str, Any] = {key: np.column_stack([knots, means]).tolist()}
    name, spare = f"{key.rpartition('.')[0]}.damping_scale", len(values) - len(knots)
    damping, scale = stated[key], stated.get(name) or 1.0
    if spare >= _FEWEST_FOR_SCATTER - 1:
        note("The table has the mean at each frequency, and its scale the scatter about that.")
        cov = np.linalg.norm(values / np.interp(frequencies, knots, means) - 1) / np.sqrt(spare)
        keys[name] = _scattered(scale, scale * cov, values)
        _note_scatter(stated, [*keys, *measured[0].inputs])
        return keys
    if spare:
        note("Two rows are averaged, which are too few to tell their scatter.")
    if isinstance(damping, Uncertain):
        note("The scale keeps the relative scatter that the case gives the damping.")
        keys[name] = _scaled(damping.statement, scale / damping)
        if isinstance(scale, Uncertain):
            own, other = ((one.distribution.std() / one) ** 2 for one in (damping, scale))
            keys[name] = _scattered(scale, scale * np.sqrt(own + other + own * other), values)
    return keys


def _rows(frequencies: Array, specimens: Sequence[object]) -> Indices:
    """The row of the table for each measurement. The nearest frequencies are joined first."""
    rows = np.unique(frequencies, return_inverse=True)[1]
    distinct = np.unique(frequencies)
    for gap in np.argsort(np.diff(distinct), kind="stable"):
        low, high = (rows == rows[frequencies == one][0] for one in distinct[gap : gap + 2])
        lower, upper = (
            {specimens[i] for i in np.flatnonzero(side).tolist()} for side in (low, high)
        )
        widest = SAME_FREQUENCY if lower & upper else _SAME_TEST
        if frequencies[high].max() <= widest * frequencies[low].min():
            rows[high] = rows[low][0]
    return np.unique(rows, return_inverse=True)[1]


def _note_scatter(stated: Mapping[str, Any], known: Sequence[str]) -> None:
    note("The standard deviation is that between the rows, errors of measurement included.")
    if others := [k for k, one in stated.items() if isinstance(one, Uncertain) and k not in known]:
        note(
            f"Whatever {', '.join(others)} added to it counts twice in a study, unless a column "
            "gives each row its own value."
        )


def _scattered(mean: float, std: float, values: Array) -> Any:
    if std <= 1e-9 * abs(mean):
        return float(mean)
    is_wide = std > _WIDEST_NORMAL * mean and values.min() > 0
    family = "lognormal" if is_wide else "normal"
    return {"distribution": family, "mean": float(mean), "std": float(std)}


def _moved(stated: float, value: float) -> Any:
    """A random key's distribution is scaled or, where a factor has no meaning, shifted."""
    if not isinstance(stated, Uncertain):
        return value
    if stated.kind != "temperature" and stated * value > 0:
        note("The distribution keeps its shape and its coefficient of variation.")
        if abs((ratio := stated.distribution.mean() / stated) - 1) > 0.01:
            note(f"The answer is its centre. Its samples have a mean of {ratio * value:.4g}.")
        return _scaled(stated.statement, value / stated)
    if shifted := _shifted(stated.statement, value - stated):
        note("The distribution keeps its shape and its standard deviation.")
        return shifted
    note(f"The key's distribution is not restated. Move it so that its mean is {value:.6g}.")
    return value


def _scaled(statement: Mapping[str, Any], factor: float) -> dict[str, Any]:
    def sized(name: str, entry: Any) -> Any:
        if name == "prior":
            return _scaled(entry, factor)
        return np.multiply(entry, 1 / factor if name == "rate" else factor).tolist()

    return {k: one if k in _WITHOUT_SIZE else sized(k, one) for k, one in statement.items()}


def _shifted(statement: Mapping[str, Any], by: float) -> dict[str, Any] | None:
    """None if its shape depends on where zero lies."""
    family = statement.get("distribution")
    if statement.keys() - _WIDTHS - _PLACES or family in ("lognormal", "weibull", "exponential"):
        return None
    moved = {
        name: _shifted(entry, by) if name == "prior" else np.add(entry, by).tolist()
        for name, entry in statement.items()
        if name in _PLACES
    }
    return None if None in moved.values() else {**statement, **moved}


def as_toml(entry: Any) -> str:
    """On one line, to six digits.

    >>> as_toml({"distribution": "normal", "mean": 1 / 3}), as_toml([[57.0, 0.12]])
    ('{ distribution = "normal", mean = 0.333333 }', '[[57, 0.12]]')
    """
    if isinstance(entry, dict):
        return f"{{ {', '.join(f'{name} = {as_toml(one)}' for name, one in entry.items())} }}"
    if isinstance(entry, list):
        return f"[{', '.join(map(as_toml, entry))}]"
    return json.dumps(entry) if isinstance(entry, str) else f"{entry:.6g}"
