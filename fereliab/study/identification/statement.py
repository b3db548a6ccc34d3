"""Identified values as a case states them."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from fereliab.arrays import Array
from fereliab.case.material import DAMPING_KEYS
from fereliab.case.numbers import Uncertain
from fereliab.study.identification.measurements import FREQUENCY, Measurement
from fereliab.tables.notes import note

_WITHOUT_SIZE = {"distribution", "membership", "note", "cov", "rate", "shape", "std_ln"}
_FEWEST_FOR_SCATTER = 3


def restated(
    key: str, stated: float, values: Array, measured: Sequence[Measurement]
) -> dict[str, Any]:
    """The keys that put the ``values``, one for each measurement, in place of the ``stated``."""
    frequencies = np.array([one.inputs.get(FREQUENCY, 0.0) for one in measured])
    knots, rows, counts = np.unique(frequencies, return_inverse=True, return_counts=True)
    others = {tuple(v for k, v in one.inputs.items() if k != FREQUENCY) for one in measured}
    is_curve = len(knots) > 1 and (len(others) == 1 or counts.min() > 1)
    if not (is_curve and key.endswith(DAMPING_KEYS)):
        if len(values) < _FEWEST_FOR_SCATTER:
            return {key: _moved(stated, float(values.mean()))}
        note("The standard deviation is that between the rows, errors of measurement included.")
        return {key: _normal(values.mean(), values.std(ddof=1))}
    means = np.bincount(rows, values) / counts
    keys: dict[str, Any] = {key: np.column_stack([knots, means]).tolist()}
    scale, spare = f"{key.rpartition('.')[0]}.damping_scale", len(values) - len(knots)
    if spare >= _FEWEST_FOR_SCATTER - 1:
        note("The table has the mean at each frequency, and its scale the scatter about that.")
        keys[scale] = _normal(1, np.linalg.norm(values / means[rows] - 1) / np.sqrt(spare))
    elif isinstance(stated, Uncertain):
        note("The scale keeps the relative scatter that the case gives the damping.")
        keys[scale] = _scaled(stated, 1 / stated)
    return keys


def _normal(mean: float, std: float) -> Any:
    if std <= 1e-9 * abs(mean):
        return float(mean)
    return {"distribution": "normal", "mean": float(mean), "std": float(std)}


def _moved(stated: float, value: float) -> Any:
    """A random key keeps its scatter about the new mean."""
    if not isinstance(stated, Uncertain):
        return value
    keys = stated.statement
    for anchor in keys.keys() & {"mean", "centre"}:
        if not keys.keys() & {"lower", "upper"} and isinstance(keys[anchor], float):
            return keys | {anchor: value}
    if stated.kind != "temperature" and stated * value > 0:
        return _scaled(stated, value / stated)
    note(f"The key's distribution is not restated. Move it so that its mean is {value:.6g}.")
    return value


def _scaled(stated: Uncertain, factor: float) -> dict[str, Any]:
    return {
        name: entry if name in _WITHOUT_SIZE else np.multiply(entry, factor).tolist()
        for name, entry in stated.statement.items()
    }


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
