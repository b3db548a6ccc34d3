"""What a study finds. Lives are in the case's unit of life, and intervals are at 95 %."""

from dataclasses import dataclass, field
from typing import Any, Literal

from fereliab.arrays import Array


@dataclass(frozen=True)
class LifeQuantile:
    survival: float
    life: float
    interval: tuple[float, float]
    confidence_band: list[float] | None
    basis: Literal["samples", "tail sampling"]


@dataclass(frozen=True, eq=False)
class MaxEntropyCurves:
    probability: Array
    orders: dict[str, int]
    life: Array
    lower: Array | None = None
    upper: Array | None = None
    multipliers: dict[str, Array] = field(kw_only=True)
    density: Array = field(kw_only=True)


@dataclass(frozen=True)
class MethodLives:
    quantiles: list[LifeQuantile]
    lg_mean: float | None
    lg_std: float | None
    run_outs: int
    lognormal: dict[str, Any] | None
    max_entropy: MaxEntropyCurves | None


@dataclass(frozen=True, eq=False)
class LifeDistribution:
    method: str
    median: LifeQuantile
    safe: LifeQuantile | None
    methods: dict[str, MethodLives]
    curve: dict[str, Any] | None
    governing_hot_spots: dict[int, float]


@dataclass(frozen=True)
class FailureProbability:
    required_life: float
    probability: float
    is_upper_bound: bool
    interval: tuple[float, float]
    cov: float | None
    reliability_index: float | None
    calls: int
    method: str
    design_point: dict[str, float] | None = None
    on_surrogate: bool = field(kw_only=True)
    confidence_band: tuple[float, float] | None = field(kw_only=True)


@dataclass(frozen=True)
class Sensitivity:
    of: Literal["ln life", "stress"]
    rank_correlations: dict[str, float | None]
    sobol: list[dict[str, Any]] | None = None


@dataclass(frozen=True)
class StudyRecord:
    samples: int
    design: str
    on_surrogate: bool
    solves: int | None = None
    failed_solves: list[dict[str, Any]] | None = None
