"""Each model as the likelihood sees it: the coordinates to search, and the curve at a point."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from fereliab.arrays import Array
from fereliab.errors import InputError
from fereliab.fatigue.fitting.levels import HIGHEST_LIMIT, Specimens, regress_stromeyer
from fereliab.fatigue.fitting.linear_scatter import (
    WIDEST_LN_STD_RATIO,
    linear_gradient,
    reference_level,
    solve_linear_scatter,
)
from fereliab.fatigue.fitting.options import Options
from fereliab.fatigue.fitting.search import Coordinate, Draws, LikelihoodSearch, Point
from fereliab.fatigue.random_limit import RandomLimitCurve
from fereliab.fatigue.scatter import Scatter, weibull_shape
from fereliab.fatigue.stress_life import Curve, KneeCurve, ScatteredCurve, Stromeyer

_LEAST_STD = 1e-7

_POWER_REACH = 1.25
"""A scatter that is a power of the level holds this far beyond the failures, where run-outs lie."""


@dataclass(frozen=True, eq=False)
class Law(ABC):
    """A family of curves, in coordinates that suit the tests."""

    formula: ClassVar[str]
    levels: ClassVar[int]
    """The fewest load levels that settle it."""
    constants: ClassVar[int]
    """Of the median curve."""
    is_costly: ClassVar[bool] = False

    model: str
    tests: Specimens
    options: Options

    def __post_init__(self) -> None:
        scatter_constants = 1 if self.options.scatter == "constant" else 2
        self.tests.require(self.model, self.levels, self.constants + scatter_constants)

    @abstractmethod
    def coordinates(self) -> dict[str, Coordinate]: ...

    @abstractmethod
    def curve(self, point: Point) -> Curve: ...

    @abstractmethod
    def parameters(self, point: Point) -> dict[str, Any]: ...

    def log_likelihood(self, point: Point) -> Array:
        """Of lg N, summed over the tests."""
        tests = self.tests
        return self.curve(point).log_likelihood(tests.level, tests.lg_life, tests.run_out).sum(-1)

    @abstractmethod
    def log_prior(self, point: Point) -> Array:
        """Chosen so that quantiles of the posterior hold as confidence limits."""

    def estimate(self) -> Point:
        return LikelihoodSearch(self.log_likelihood, self.coordinates()).maximise()

    def draw(self, estimate: Point, count: int, rng: np.random.Generator) -> Draws:
        """Points from the posterior."""
        search = LikelihoodSearch(
            lambda at: self.log_likelihood(at) + self.log_prior(at), self.coordinates()
        )
        return search.draw(estimate, count, rng)


class ScatteredLaw(Law):
    """A median curve, with lognormal or Weibull scatter that may change with the level."""

    @abstractmethod
    def median_coordinates(self) -> dict[str, Coordinate]: ...

    @abstractmethod
    def median(self, point: Point) -> Callable[[Array], Array]: ...

    @abstractmethod
    def median_parameters(self, point: Point) -> dict[str, Any]: ...

    def coordinates(self) -> dict[str, Coordinate]:
        coordinates = self.median_coordinates()
        median = self.median({name: np.array(each.starts[0]) for name, each in coordinates.items()})
        failures = self.tests.failures
        std = np.sqrt(np.mean((failures.lg_life - median(failures.level)) ** 2))
        coordinates["ln_std"] = Coordinate((np.log(max(std, _LEAST_STD)),), np.log(_LEAST_STD))
        if self.options.scatter != "constant":
            coordinates["std_ratio"] = Coordinate((0.0,), -WIDEST_LN_STD_RATIO, WIDEST_LN_STD_RATIO)
        return coordinates

    def scatter(self, point: Point) -> Scatter:
        """``std_ratio`` is the logarithm of the scatter at the lowest level over the highest."""
        std, within = np.exp(point["ln_std"]), self.tests.tested_range
        trend: dict[str, Any] = {}
        if self.options.scatter == "power":
            trend["exponent"] = point["std_ratio"] / np.log(within[0] / within[1])
            within = (within[0] / _POWER_REACH, within[1] * _POWER_REACH)
        elif self.options.scatter == "linear":
            trend["gradient"] = std * linear_gradient(point["std_ratio"], self._reference, within)
        return Scatter(std, self.options.distribution, self._reference, within=within, **trend)

    def curve(self, point: Point) -> Curve:
        return ScatteredCurve(self.median(point), self.scatter(point))

    def parameters(self, point: Point) -> dict[str, Any]:
        scatter = self.scatter(point)
        parameters = self.median_parameters(point) | {"std": scatter.std}
        if self.options.scatter == "power":
            parameters |= {"std_exponent": scatter.exponent, "std_reference": scatter.reference}
        elif self.options.scatter == "linear":
            parameters |= {"std_gradient": scatter.gradient, "std_reference": scatter.reference}
        if self.options.distribution == "weibull":
            parameters["weibull_shape"] = weibull_shape(np.asarray(scatter.std))
        return parameters

    def log_prior(self, point: Point) -> Array:
        """Jeffreys's for the median curve: flat in the lives at the tested levels."""
        levels = np.unique(self.tests.failures.level)
        lives = self.median(point)(levels)
        rates = [
            self.median({**point, name: point[name] + 1e-6})(levels) - lives
            for name in self._median_names
        ]
        triangle = np.linalg.qr(np.stack(rates, axis=-1), mode="r")
        return np.log(np.abs(np.diagonal(triangle, axis1=-2, axis2=-1))).sum(axis=-1)

    def estimate(self) -> Point:
        if self.options.scatter != "linear":
            return super().estimate()
        if self.tests.run_out.any() or self.options.distribution != "lognormal":
            raise InputError(
                "A linear scatter is found by moments, which takes lognormal lives and no "
                "run-outs. The scatter 'power' has neither limit."
            )
        coordinates = self.coordinates()
        del coordinates["std_ratio"]
        constant = {"std_ratio": np.zeros(())}
        point = LikelihoodSearch(
            lambda at: self.log_likelihood({**at, **constant}), coordinates
        ).maximise()
        residuals = self.tests.lg_life - self.median(point)(self.tests.level)
        std, ln_ratio = solve_linear_scatter(self.tests, residuals)
        return point | {"ln_std": np.log(max(std, _LEAST_STD)), "std_ratio": np.array(ln_ratio)}

    @cached_property
    def _median_names(self) -> list[str]:
        return list(self.median_coordinates())

    @cached_property
    def _reference(self) -> float:
        if self.options.scatter == "linear":
            return float(reference_level(self.tests).level.mean())
        return self.tests.centre


@dataclass(frozen=True, eq=False)
class Line:
    """Stromeyer's curve by the mean and the spread of its lives at the levels of the failures.

    Unlike the intercept and the slope, these two hardly change with the fatigue limit.
    """

    failures: Specimens
    softness: float = 0.0
    """Keeps the measure finite for a limit that may pass a level."""

    def coordinates(self, limit: float, scales_with: str | None) -> dict[str, Coordinate]:
        lg_excess, lg_life = self._lg_excess(limit), self.failures.lg_life
        fall = -np.mean((lg_excess - lg_excess.mean()) * lg_life) / lg_excess.std()
        return {
            "lg_life": Coordinate((lg_life.mean(),), scales_with=scales_with),
            "slope": Coordinate((max(fall, 1e-3),), 1e-6, scales_with=scales_with),
        }

    def curve(self, point: Point, limit: Array | float) -> Stromeyer:
        lg_excess, many = self._lg_excess(limit), np.ndim(limit) > 0
        slope = point["slope"] / lg_excess.std(axis=-1, keepdims=many)
        intercept = point["lg_life"] + slope * lg_excess.mean(axis=-1, keepdims=many)
        return Stromeyer(intercept, slope, limit)

    def _lg_excess(self, limit: Array | float) -> Array:
        level = self.failures.level
        return np.log10(np.hypot(np.maximum(level - limit, 0.0), self.softness * level))


class BasquinLaw(ScatteredLaw):
    formula = "lg N = intercept - slope * lg S"
    levels = constants = 2

    def median_coordinates(self) -> dict[str, Coordinate]:
        return Line(self.tests.failures).coordinates(0.0, "ln_std")

    def median(self, point: Point) -> Stromeyer:
        return Line(self.tests.failures).curve(point, 0.0)

    def median_parameters(self, point: Point) -> dict[str, Any]:
        line = self.median(point)
        return {"intercept": line.intercept, "slope": line.slope}


class StromeyerLaw(ScatteredLaw):
    formula = "lg N = intercept - slope * lg(S - fatigue_limit)"
    levels = constants = 3

    def median_coordinates(self) -> dict[str, Coordinate]:
        failures = self.tests.failures
        limit = float(regress_stromeyer(failures.level, failures.lg_life).fatigue_limit)
        share = Coordinate((limit / failures.level.min(), 0.7), 0.0, HIGHEST_LIMIT)
        return Line(failures).coordinates(limit, "ln_std") | {"fatigue_limit": share}

    def median(self, point: Point) -> Stromeyer:
        failures = self.tests.failures
        return Line(failures).curve(point, point["fatigue_limit"] * failures.level.min())

    def median_parameters(self, point: Point) -> dict[str, Any]:
        return dict(vars(self.median(point)))


class StatedLimitLaw(BasquinLaw):
    formula = StromeyerLaw.formula

    def median_coordinates(self) -> dict[str, Coordinate]:
        if self._limit >= (lowest := self.tests.tested_range[0]):
            raise InputError(f"fatigue_limit: must be below {lowest:g} MPa, where a test broke.")
        return Line(self.tests.failures).coordinates(self._limit, "ln_std")

    def median(self, point: Point) -> Stromeyer:
        return Line(self.tests.failures).curve(point, self._limit)

    def median_parameters(self, point: Point) -> dict[str, Any]:
        return dict(vars(self.median(point)))

    @property
    def _limit(self) -> float:
        return self.options.fatigue_limit or 0.0


class KneeLaw(BasquinLaw):
    formula = "lg N = intercept - slope * lg S, above a lognormal fatigue_limit"
    constants = 3

    def coordinates(self) -> dict[str, Coordinate]:
        if not self.tests.run_out.any():
            raise InputError(
                "No test is a run-out, so nothing shows where the knee is. "
                "Fit the basquin or the stromeyer model."
            )
        return super().coordinates() | _limit_coordinates(self.tests, (0.9, 1.05))

    def curve(self, point: Point) -> KneeCurve:
        line = ScatteredCurve(self.median(point), self.scatter(point))
        return KneeCurve(line, *_random_limit(self.tests, point))

    def log_prior(self, point: Point) -> Array:
        return _limit_log_prior(point)

    def parameters(self, point: Point) -> dict[str, Any]:
        curve = self.curve(point)
        with np.errstate(over="ignore"):
            knee = np.minimum(10 ** curve.line.median(np.asarray(curve.fatigue_limit)), 1e300)
        limit = {"fatigue_limit": curve.fatigue_limit, "limit_std_lg": curve.limit_std_lg}
        return super().parameters(point) | limit | {"knee_cycles": knee}


class RandomLimitLaw(Law):
    formula = "lg N = intercept - slope * lg(S - limit), for a lognormal limit about fatigue_limit"
    levels, constants, is_costly = 3, 4, True

    def coordinates(self) -> dict[str, Coordinate]:
        line = self._line.coordinates(0.8 * self.tests.tested_range[0], None)
        scatter = {"std": Coordinate((0.15,), 0.005, 2.0)}
        return line | scatter | _limit_coordinates(self.tests, (0.6, 0.95))

    def curve(self, point: Point) -> RandomLimitCurve:
        limit, limit_std_lg = _random_limit(self.tests, point)
        line = self._line.curve(point, limit)
        return RandomLimitCurve(line.intercept, line.slope, point["std"], limit, limit_std_lg)

    def parameters(self, point: Point) -> dict[str, Any]:
        return dict(vars(self.curve(point)))

    def log_prior(self, point: Point) -> Array:
        return _limit_log_prior(point) + _scatter_log_prior(point["std"])

    @property
    def _line(self) -> Line:
        return Line(self.tests.failures, softness=0.05)


STRESS_LAWS: dict[str, type[Law]] = {
    "basquin": BasquinLaw,
    "stromeyer": StromeyerLaw,
    "knee": KneeLaw,
    "fatigue_limit": RandomLimitLaw,
}


def stress_law(model: str, tests: Specimens, options: Options) -> Law:
    is_stated = model == "stromeyer" and options.fatigue_limit is not None
    return (StatedLimitLaw if is_stated else STRESS_LAWS[model])(model, tests, options)


def _limit_coordinates(tests: Specimens, starts: tuple[float, ...]) -> dict[str, Coordinate]:
    """The median limit over the lowest level that broke, and ten times the scatter of its lg."""
    lowest, highest = tests.tested_range
    return {
        "fatigue_limit": Coordinate(starts, 0.01, highest / lowest),
        "limit_std_lg": Coordinate((0.3,), 0.01, 2.0),
    }


def _limit_log_prior(point: Point) -> Array:
    return _scatter_log_prior(point["limit_std_lg"])


def _scatter_log_prior(std: Array) -> Array:
    """Flat in the logarithm, except near zero, which the tests may be unable to rule out."""
    return -np.log(np.hypot(std[:, 0], 0.1))


def _random_limit(tests: Specimens, point: Point) -> tuple[Array, Array]:
    return point["fatigue_limit"] * tests.tested_range[0], point["limit_std_lg"] / 10
