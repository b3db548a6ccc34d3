"""A whole run, and its view as results.json, whose keys are the names of the fields."""

import math
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any

import numpy as np

from fereliab.results.evidence import LifeComparison, LifeUpdate, UncertaintyBudget
from fereliab.results.statistics import (
    FailureProbability,
    LifeDistribution,
    Sensitivity,
    StudyRecord,
)

RESULTS_FORMAT = 1

_MERGED = {"json": "merged"}
"""Marks a field whose own entries stand in its place in the JSON view."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Findings:
    """Each stage of a run returns a copy with its own fields filled in."""

    provenance: dict[str, Any] = field(default_factory=dict, metadata=_MERGED)
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...]
    taken: dict[str, str] | None = None
    hot_spots: list[dict[str, Any]]
    source_summary: dict[str, Any] = field(metadata=_MERGED)
    mesh: dict[str, Any] | None = None
    life_unit: str | None = None
    life_models: list[dict[str, Any]] | None = None
    sectors: float | None = None
    nominal_life: dict[str, float] | None = None
    study: StudyRecord | None = None
    stress: dict[str, Any] | None = None
    life: LifeDistribution | None = None
    failure_probability: FailureProbability | None = None
    sensitivity: Sensitivity | None = None
    fuzziness: dict[str, Any] | None = None
    surrogate: dict[str, Any] | None = None
    comparison: LifeComparison | None = None
    update: LifeUpdate | None = None
    budget: UncertaintyBudget | None = None


def to_json(value: Any) -> Any:
    """As strict JSON holds it: infinity is ``"inf"``, and an undefined number ``None``.

    A result type gives its fields in order, less those that default to None and are None.
    """
    if is_dataclass(value):
        entries: dict[str, Any] = {}
        for key in fields(value):
            item = getattr(value, key.name)
            if item is not None or key.default is not None:
                entries |= to_json(item if key.metadata == _MERGED else {key.name: item})
        return entries
    if isinstance(value, dict):
        return {str(key): to_json(item) for key, item in value.items()}
    if isinstance(value, np.ndarray) and value.dtype.kind == "f" and np.isfinite(value).all():
        return value.tolist()
    if isinstance(value, np.ndarray | np.generic):
        return to_json(value.tolist())
    if isinstance(value, list | tuple):
        return [to_json(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value
