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
    lognormal: dict[str, Any] | None = None
    coverage: float | None = None


@dataclass(frozen=True, eq=False)
class PartTests:
    life: Array
    run_out: Mask
    predicted: Array | None


@dataclass(frozen=True, eq=False)
class StrainTests:
    strain_amplitude: Array
    run_out: Mask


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
    """With ``at_life``, all of it is of the strain amplitude at that life."""

    method: str
    tests: PartTests | StrainTests
    prior: dict[str, float]
    posterior: dict[str, float]
    curves: dict[str, Array | None]
    test_std_ln: float | None = None
    test_cov: float | None = None
    at_life: float | None = None
    nominal: float | None = None
    extremes: dict[str, Any] | None = None
    stages: list[dict[str, Any]] | None = None
    knockdown: float | None = None
    conservative_life: float | None = None
    conservative_strain: float | None = None
    safe: dict[str, float] | None = None
    failure_probability: dict[str, float] | None = None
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
