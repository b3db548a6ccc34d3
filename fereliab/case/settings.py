"""The ``[study]`` section: how many samples, and what to ask of them."""

from contextlib import suppress
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, field_validator, model_validator

from fereliab.case.schema import Count, KeyProblem, Number, Probability, Section
from fereliab.errors import InputError
from fereliab.units import parse_quantity, split_quantity

MAX_SAMPLES = 100_000_000
MAX_SOLVES = 1_000_000

_Survival = Annotated[float, Number(random=False, at_least=1e-9, at_most=1 - 1e-9)]


class Correlation(Section):
    """A correlation between two random inputs."""

    between: tuple[str, str]
    """Their dotted paths."""
    value: Annotated[float, Number(random=False, above=-1, below=1)]
    """Pearson's coefficient."""


class Study(Section):
    """Sampling of the random inputs. Without it, a run is one solve at the nominal values."""

    samples: Annotated[int, Field(ge=2, le=MAX_SAMPLES)] = 200
    """The number of samples."""
    seed: Annotated[int, Field(strict=True, ge=0)] = 1
    """The same seed gives the same numbers."""
    design: Literal["latin_hypercube", "lattice", "sobol", "random"] = "latin_hypercube"
    """How the samples fill the space of the inputs; ``lattice`` is a uniform design."""
    correlations: list[Correlation] = Field(default_factory=list)
    """Inputs are independent unless listed here."""
    survival: list[_Survival] = Field(default=[0.5, 0.9, 0.95, 0.99])
    """The survival probabilities at which to give the life."""
    safe_survival: _Survival = 0.999
    """The survival probability that defines the safe life."""
    required_life: Annotated[float, Number(random=False, above=0)] | None = None
    """The life at which to give the failure probability, in the unit of the life. A life in cycles
    or hours may state a unit: ``"2 million cycles"``, ``"20 years"``."""
    method: Literal[
        "auto",
        "monte_carlo",
        "quasi_monte_carlo",
        "form",
        "sorm",
        "importance_sampling",
        "subset",
        "kriging",
    ] = "auto"
    """How to find that probability."""
    surrogate: Literal["auto", "kriging", "lssvr", "polynomial", "none"] = "auto"
    """A named surrogate stands in for the solver in every sample. With ``auto``, the best one does
    if ``samples`` exceeds ``max_solves``, and otherwise serves the far tail and the sensitivities
    alone. With ``none``, every figure comes from solves."""
    tolerance: Probability = 0.005
    """The relative error in stress that the surrogate must meet on solves that it has not seen."""
    max_solves: Annotated[Count, Field(le=MAX_SOLVES)] = 300
    """The most solves to spend on a surrogate or on a failure probability."""
    scatter_range: tuple[Probability, Probability] | None = None
    """Limits on the survival probability at which the life curve is read. They cut off the
    material's tails, so they serve only to reproduce studies that did so."""
    max_entropy_order: Annotated[Count, Field(le=8)] | None = None
    """Of the maximum-entropy quantile function of the life, which the report then shows. It is 3
    by default, and is lowered where the function would not rise."""

    @field_validator("required_life", mode="before")
    @classmethod
    def _in_life_unit(cls, entry: Any, info: ValidationInfo) -> Any:
        if not isinstance(entry, str):
            return entry
        life_unit = (info.context or {}).get("life_unit", "cycles")
        value, unit = split_quantity(entry)
        if unit.lower() in ("", life_unit, life_unit.removesuffix("s")):
            return value
        with suppress(InputError, KeyError):
            return parse_quantity(entry, {"cycles": "cycles", "hours": "time"}[life_unit])
        raise InputError(f"the unit {unit!r} does not fit here: this case's life is in {life_unit}")

    @model_validator(mode="after")
    def _check(self) -> "Study":
        if self.scatter_range and self.scatter_range[0] >= self.scatter_range[1]:
            raise KeyProblem("scatter_range", "the lower limit comes first")
        return self
