"""What tests of the part and the uncertainty budget say of a prediction."""

from dataclasses import dataclass, field
from typing import Any

from fereliab.arrays import Array, Mask


@dataclass(frozen=True, eq=False)
class LifeComparison:
    life: Array
    run_out: Mask
    failures: dict[str, Array]
    methods: dict[str, dict[str, Any]]


@dataclass(frozen=True, eq=False)
class PartTests:
    life: Array
    run_out: Mask
    predicted: Array | None


@dataclass(frozen=True)
class InferredModelError:
    bias_ln: dict[str, float]
    scatter_ln: dict[str, float]
    life_ratio: dict[str, float]
    life_factor: float
    std_ln: float
    test_std_ln: float


@dataclass(frozen=True, eq=False)
class LifeUpdate:
    method: str
    tests: PartTests
    prior: dict[str, float]
    posterior: dict[str, float]
    curves: dict[str, Array | None]
    test_std_ln: float
    stages: list[dict[str, float]] | None = None
    knockdown: float | None = None
    conservative_life: float | None = None
    model_error: InferredModelError | None = field(kw_only=True)


@dataclass(frozen=True)
class UncertaintyBudget:
    terms: list[dict[str, Any]]
    omitted: list[str]
    std_ln: float
    coverage: float
    coverage_factor: float
    safety_factor: float
    median_life: float
    interval: tuple[float, float]
