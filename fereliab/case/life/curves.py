"""Stress-life curves as a case states them."""

from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import model_validator

from fereliab.arrays import Array
from fereliab.case.life.stress_cycles import StressLifeSection
from fereliab.case.schema import KeyProblem, Number, Positive, PositiveStress, Real
from fereliab.errors import warn
from fereliab.fatigue import stress_life
from fereliab.fatigue.fitting.curve_fit import STRESS_LABEL, curve_plot
from fereliab.fatigue.fitting.options import LimitMethod, ScatterLaw
from fereliab.fatigue.fitting.saved import read_saved_model
from fereliab.fatigue.random_limit import RandomLimitCurve
from fereliab.fatigue.scatter import Scatter
from fereliab.fatigue.stress_life import Curve, KneeCurve, ScatteredCurve


class Cpsn(StressLifeSection):
    """Confidence-probability-stress-life curves, from repeated tests at three or more stresses."""

    fit_keys: ClassVar[tuple[str, ...]] = ("columns", "ratio", "limits")

    limits: LimitMethod = "tolerance"
    """How each level's confidence limit is found. ``tolerance`` is exact; ``scatter_factor``
    takes the scatter as known, so with few tests it holds less often than it claims."""


class _Line(StressLifeSection):
    constants: ClassVar[tuple[str, ...]] = ("intercept", "slope")

    intercept: Real | None = None
    """Of lg N, with N in cycles and S the amplitude in MPa."""
    slope: Positive | None = None
    """The fall of lg N for a tenfold stress."""

    @model_validator(mode="after")
    def _check_stress_unit(self) -> Self:
        if self.intercept is not None and self.slope is not None:
            short, long = ((self.intercept - lg_life) / self.slope for lg_life in (0, 8))
            if short < 0.5 or long > 3.5:
                lg_stress = (self.intercept - 6) / self.slope
                warn(
                    f"life.intercept: with this slope, the line reaches a million cycles at "
                    f"10^{lg_stress:.3g} MPa, which no material does. The constants are those of "
                    "lg N = intercept - slope * lg S, with S in MPa."
                )
        return self

    def stated_plot(self) -> dict[str, Any]:
        survivals = {"Median": 0.5} | ({"90 % survival": 0.9} if self.has_scatter else {})
        levels, cycles = self._plotted_levels(), self.build().cycles_to_failure
        lives = {label: cycles(levels, each, 0.5) for label, each in survivals.items()}
        return curve_plot(STRESS_LABEL, levels, lives)

    def _plotted_levels(self) -> Array:
        """Those with median lives from 1e8 down to 1e3 cycles."""
        intercept, slope = self._stated("intercept", "slope")
        excess = 10 ** np.clip((intercept - np.linspace(8, 3, 60)) / slope, -30, 30)
        return excess + (
            self.fatigue_limit if isinstance(self, StromeyerSection | FatigueLimit) else 0.0
        )

    def _stated(self, *keys: str) -> list[Any]:
        return [getattr(self, key) for key in keys]


class Basquin(_Line):
    """A straight line: lg N = intercept - slope * lg S."""

    optional_constants: ClassVar[tuple[str, ...]] = (
        "std",
        "std_reference",
        "std_gradient",
        "std_exponent",
    )
    fit_keys: ClassVar[tuple[str, ...]] = ("columns", "ratio", "scatter")

    scatter: ScatterLaw = "constant"
    """How the scatter that is fitted to ``data`` depends on the stress."""
    std_reference: PositiveStress | None = None
    """The amplitude at which a scatter that depends on stress equals ``std``."""
    std_gradient: Real | None = None
    """Makes the scatter std + std_gradient * (S - std_reference), with S in MPa."""
    std_exponent: Real | None = None
    """Makes the scatter std * (S / std_reference) ** std_exponent, from half that amplitude to
    twice it."""

    @model_validator(mode="after")
    def _check_scatter(self) -> Self:
        trends = sorted(self.model_fields_set & {"std_gradient", "std_exponent"})
        if len(trends) > 1:
            raise KeyProblem(trends[0], f"cannot stand beside {trends[1]!r}")
        for key in ("std", "std_reference"):
            if trends and getattr(self, key) is None:
                raise KeyProblem(key, f"is required with {trends[0]!r}")
        if self.std_reference is not None and not trends:
            raise KeyProblem("std_reference", "needs 'std_gradient' or 'std_exponent'")
        return self

    def stated_curve(self) -> Curve:
        return self._scattered("intercept", "slope")

    def _scattered(self, *keys: str) -> ScatteredCurve:
        return ScatteredCurve(stress_life.Stromeyer(*self._stated(*keys)), self._scatter())

    def _plotted_levels(self) -> Array:
        levels = super()._plotted_levels()
        if self.std_gradient is None:
            return levels
        return levels[self._scatter().std_at(levels) > 0]

    def _scatter(self) -> Scatter:
        trend = {key: getattr(self, f"std_{key}") for key in ("reference", "gradient", "exponent")}
        stated = {key: value for key, value in trend.items() if value is not None}
        if self.std_exponent is not None:
            # A power grows without bound at small stresses, which would make them the worst.
            stated["within"] = (stated["reference"] / 2, stated["reference"] * 2)
        return Scatter(0.0 if self.std is None else self.std, self.distribution, **stated)


class StromeyerSection(Basquin):
    """A curve with a fixed fatigue limit: lg N = intercept - slope * lg(S - fatigue_limit)."""

    constants: ClassVar[tuple[str, ...]] = ("intercept", "slope", "fatigue_limit")
    held_constants: ClassVar[tuple[str, ...]] = ("fatigue_limit",)

    fatigue_limit: Annotated[float, Number("stress", at_least=0)] | None = None
    """The amplitude up to which the life is infinite. With ``data`` it is fitted, unless stated."""

    def stated_curve(self) -> Curve:
        return self._scattered(*self.constants)


class _RandomLimit(_Line):
    constants: ClassVar[tuple[str, ...]] = (
        "intercept",
        "slope",
        "std",
        "fatigue_limit",
        "limit_std_lg",
    )

    fatigue_limit: PositiveStress | None = None
    """The median of the parts' fatigue limits."""
    limit_std_lg: Positive | None = None
    """The standard deviation of lg of the fatigue limit."""


class Knee(_RandomLimit, Basquin):
    """Basquin's line, down to a knee at each part's own lognormal fatigue limit."""

    def stated_curve(self) -> Curve:
        line = self._scattered("intercept", "slope")
        return KneeCurve(line, *self._stated("fatigue_limit", "limit_std_lg"))


class FatigueLimit(_RandomLimit):
    """Stromeyer's curve with a lognormal fatigue limit (Pascual and Meeker 1999)."""

    std: Positive | None = None
    """The standard deviation of lg N among parts with the same fatigue limit."""

    @model_validator(mode="after")
    def _check_distribution(self) -> Self:
        if self.distribution != "lognormal":
            raise KeyProblem("distribution", "is lognormal in this model; 'knee' takes either")
        return self

    def stated_curve(self) -> Curve:
        return RandomLimitCurve(*self._stated(*self.constants))


def saved_model_name(path: Path) -> str:
    """Which model a saved file holds."""
    return read_saved_model(path).model
