"""Build a distribution from its name and parameters, as a case file states them."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.special import gammaln

from fereliab.errors import InputError, suggestion
from fereliab.uncertainty.marginals import (
    Distribution,
    Empirical,
    FromScipy,
    Lognormal,
    Normal,
    Truncated,
    Uniform,
)
from fereliab.uncertainty.memberships import SHAPES, Membership

_POSITIVE = {"std", "cov", "std_ln", "median", "shape", "scale", "rate", "left", "right"}
_LEAST_KEPT = 1e-12
_Forms = Mapping[tuple[str, ...], Callable[..., Distribution]]


def make_distribution(name: str, parameters: Mapping[str, Any]) -> Distribution:
    """A named distribution. ``lower`` and ``upper`` cut off what the other parameters describe.

    >>> round(make_distribution("weibull", {"mean": 900, "cov": 0.05}).std(), 6)
    45.0
    """
    if name not in _FAMILIES:
        raise InputError(f"unknown distribution {name!r}. {suggestion(name, _FAMILIES)}")
    return _build(f"the {name} distribution", _FAMILIES[name], parameters)


def make_membership(name: str, parameters: Mapping[str, Any]) -> Distribution:
    """A fuzzy number with a ``centre`` and the widths ``left`` and ``right``."""
    if name not in SHAPES:
        raise InputError(f"unknown membership {name!r}. {suggestion(name, SHAPES)}")
    forms: _Forms = {("centre", "left", "right"): lambda *numbers: Membership(name, *numbers)}
    return _build(f"the {name} membership", forms, parameters)


def _build(title: str, forms: _Forms, parameters: Mapping[str, Any]) -> Distribution:
    _check_parameters(title, forms, parameters)
    given = dict(parameters)
    if "cov" in given and "mean" in given and "std" not in given:
        if given["mean"] == 0:
            raise InputError("'cov' needs a mean other than zero; give 'std' instead")
        given["std"] = given.pop("cov") * abs(given["mean"])
    for keys, make in forms.items():
        if set(keys) <= given.keys() <= {*keys, "lower", "upper"}:
            try:
                with np.errstate(over="raise", invalid="raise"):
                    whole = make(*(given.pop(key) for key in keys))
                    whole.mean()
            except ArithmeticError:
                raise InputError(f"the scatter of {title} is too wide to work with") from None
            return _truncate(whole, **given) if given else whole
    choices = ", or ".join(" and ".join(keys) for keys in forms)
    hint = " (cov may stand for std)" if ("mean", "std") in forms else ""
    raise InputError(f"{title} takes {choices}{hint}")


def _check_parameters(title: str, forms: _Forms, parameters: Mapping[str, Any]) -> None:
    known = {"lower", "upper"}.union(*forms)
    known |= {"cov"} if "std" in known else set()
    for key, value in parameters.items():
        if key not in known:
            raise InputError(f"{title} has no parameter {key!r}. {suggestion(key, known)}")
        if not np.all(np.isfinite(value)):
            raise InputError(f"{key} must be finite")
        if key in _POSITIVE and value <= 0:
            hint = " For no scatter, give a plain number." if key in ("std", "cov") else ""
            raise InputError(f"{key} must be above 0, not {value:g}.{hint}")
    if parameters.get("lower", -math.inf) >= parameters.get("upper", math.inf):
        raise InputError("lower must be below upper")


def _truncate(
    whole: Distribution, lower: float = -math.inf, upper: float = math.inf
) -> Distribution:
    part = Truncated(whole, lower, upper)
    if part.kept < _LEAST_KEPT:
        raise InputError("lower and upper leave nothing of the distribution; check their units")
    return part


def _scipy(name: str, *shape: float, location: float = 0.0, scale: float) -> Distribution:
    from scipy import stats

    return FromScipy(getattr(stats, name)(*shape, loc=location, scale=scale))


def _positive(mean: float) -> float:
    if mean <= 0:
        raise InputError(f"the mean of this distribution must be above 0, not {mean:g}")
    return mean


def _lognormal_by_moments(mean: float, std: float) -> Distribution:
    return Lognormal(mean, math.sqrt(math.log1p((std / _positive(mean)) ** 2)))


def _lognormal(median: float, std_ln: float) -> Distribution:
    return Lognormal(median * math.exp(std_ln**2 / 2), std_ln)


def _weibull(shape: float, scale: float, location: float = 0.0) -> Distribution:
    return _scipy("weibull_min", shape, location=location, scale=scale)


def _weibull_by_moments(mean: float, std: float) -> Distribution:
    from scipy.optimize import brentq

    cov = std / _positive(mean)
    if not 1e-5 <= cov <= 100:
        raise InputError(f"a Weibull distribution needs a cov from 1e-5 to 100, not {cov:g}")
    shape = brentq(
        lambda k: gammaln(1 + 2 / k) - 2 * gammaln(1 + 1 / k) - math.log1p(cov**2), 0.1, 2e5
    )
    return _weibull(shape, mean / math.gamma(1 + 1 / shape))


def _gumbel(location: float, scale: float) -> Distribution:
    return _scipy("gumbel_r", location=location, scale=scale)


def _gumbel_by_moments(mean: float, std: float) -> Distribution:
    scale = std * math.sqrt(6) / math.pi
    return _gumbel(mean - np.euler_gamma * scale, scale)


def _uniform_by_moments(mean: float, std: float) -> Distribution:
    return Uniform(mean - math.sqrt(3) * std, mean + math.sqrt(3) * std)


def _empirical(values: Any) -> Distribution:
    if np.ndim(values) != 1 or len(set(values)) < 2:
        raise InputError("an empirical distribution needs at least two different values")
    return Empirical(np.array(values, dtype=float))


_FAMILIES: dict[str, _Forms] = {
    "normal": {("mean", "std"): Normal},
    "lognormal": {("mean", "std"): _lognormal_by_moments, ("median", "std_ln"): _lognormal},
    "weibull": {
        ("mean", "std"): _weibull_by_moments,
        ("shape", "scale"): _weibull,
        ("shape", "scale", "location"): _weibull,
    },
    "gumbel": {("mean", "std"): _gumbel_by_moments, ("location", "scale"): _gumbel},
    "uniform": {("lower", "upper"): Uniform, ("mean", "std"): _uniform_by_moments},
    "exponential": {
        ("mean",): lambda mean: _scipy("expon", scale=_positive(mean)),
        ("rate",): lambda rate: _scipy("expon", scale=1 / rate),
        ("mean", "std"): lambda mean, std: _scipy("expon", location=mean - std, scale=std),
    },
    "empirical": {("values",): _empirical},
}
