"""One number of a case: a plain value, a value with a unit, or a distribution."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fereliab.arrays import Array, Mask
from fereliab.errors import InputError
from fereliab.units import DEFAULT_UNITS, conversion, parse_quantity, split_quantity

_NOT_PARAMETERS = ("distribution", "membership", "note", "file", "column", "prior")
_WITHOUT_UNIT = {"cov", "rate", "shape", "std_ln"}
_DIFFERENCES = {"std", "scale", "left", "right"}
# The first of these that a distribution has says where it lies, and on which scale.
_ANCHORS = ("mean", "median", "centre", "location", "scale", "lower", "values")
_FROM_ZERO = ("lognormal", "weibull", "exponential")


@dataclass(frozen=True)
class Limits:
    """The values that make physical sense."""

    above: float = -math.inf
    at_least: float = -math.inf
    below: float = math.inf
    at_most: float = math.inf

    def __str__(self) -> str:
        stated = {name: limit for name, limit in vars(self).items() if math.isfinite(limit)}
        return " and ".join(f"{name.replace('_', ' ')} {limit:g}" for name, limit in stated.items())

    @property
    def bounds(self) -> tuple[float, float]:
        return max(self.above, self.at_least), min(self.below, self.at_most)

    def admit(self, values: Array) -> Mask:
        low = (values > self.above) & (values >= self.at_least)
        return low & (values < self.below) & (values <= self.at_most)

    def check(self, value: float, kind: str) -> float:
        if not self.admit(np.array(value)):
            problem = f"must be {self}, not {value:g} {DEFAULT_UNITS[kind]}".strip()
            raise InputError(problem + self._hint(value, kind))
        return value

    def _hint(self, value: float, kind: str) -> str:
        if kind == "expansion" and self.admit(np.array(value * 1e-6)):
            return f'. If it is in millionths, write "{value:g} ppm/K"'
        if (
            kind == "number"
            and value >= 1
            and self.bounds[1] <= 2
            and self.admit(np.array(value / 100))
        ):
            return f'. If it is a percentage, write "{value:g} %"'
        return ""


class Uncertain(float):
    """A random input. As a float it is its nominal value: the mean, or a membership's centre."""

    distribution: Any
    statement: dict[str, Any]
    """As the case states it, in the default unit."""
    kind: str
    limits: Limits
    is_bare: bool
    """Whether it was located without a unit."""
    doubts: list[str]
    """What the user should be warned of, after the name of the key."""

    @property
    def beyond_limits(self) -> float:
        """The probability of a value that makes no physical sense."""
        low, high = self.limits.bounds
        below = self.distribution.cdf(np.nextafter(low, -math.inf)) if low > -math.inf else 0.0
        return float(below + (self.distribution.sf(high) if high < math.inf else 0.0))

    def within_limits(self, values: Array) -> Array:
        """The values, with those that make no sense moved just inside the limits."""
        inside = 0.99 * np.clip(values, *self.limits.bounds) + 0.01 * self
        return np.where(self.limits.admit(values), values, inside)

    def extremes(self, deviates: float = 4.5) -> list[float]:
        """The values that are as rare as so many standard deviations below and above the mean."""
        share = math.erfc(deviates / 2**0.5) / 2
        values = np.array([self.distribution.ppf(share), self.distribution.isf(share)])
        return [float(value) for value in self.within_limits(values)]

    def check_samples(self, name: str, values: Array) -> None:
        """Refuse samples that make no physical sense."""
        bad = values[~self.limits.admit(values)]
        if bad.size:
            raise InputError(
                f"{name}: must be {self.limits}, but its distribution gives {bad[0]:.4g} "
                f"{DEFAULT_UNITS[self.kind]}".strip()
                + ". Narrow it, truncate it with 'lower' or 'upper', or use a lognormal one."
            )


def read_number(entry: Any, kind: str, *, difference: bool = False) -> float:
    """A bare number or a string with a unit, in the default unit."""
    if isinstance(entry, str):
        value = parse_quantity(entry, kind, difference=difference)
    elif isinstance(entry, int | float | np.integer) and not isinstance(entry, bool):
        value = float(entry) if -1e308 < entry < 1e308 else math.inf
    else:
        raise InputError(f"expected a number, not {entry!r}")
    if not math.isfinite(value):
        raise InputError(f"expected a finite number, not {entry!r}")
    return value


def has_unit(entry: Any) -> bool:
    """Of a number that ``read_number`` has accepted."""
    return isinstance(entry, str) and bool(split_quantity(entry)[1])


def read_uncertain(
    table: Mapping[str, Any], kind: str, limits: Limits, find: Callable[[Any], Path]
) -> Uncertain:
    """A distribution or a fuzzy membership. ``find`` locates a file of samples."""
    from fereliab.uncertainty.distributions import make_distribution, make_membership
    from fereliab.uncertainty.marginals import Shifted

    families = [key for key in ("distribution", "membership") if key in table]
    if len(families) != 1 or not isinstance(name := table[families[0]], str):
        raise InputError('expected a number, or a table with distribution = "..." or membership')
    parameters = {
        key: _read_parameter(key, entry, kind)
        for key, entry in table.items()
        if key not in _NOT_PARAMETERS
    }
    anchor = next((key for key in _ANCHORS if key in parameters), "")
    written = table.get(anchor)
    written = written[0] if isinstance(written, list) and written else written
    unit = split_quantity(written)[1] if isinstance(written, str) else ""
    if "file" in table:
        parameters["values"], unit = _read_samples(find(table["file"]), table, kind)
    elif "column" in table:
        raise InputError("'column' needs a 'file' of samples")
    if "membership" in table:
        distribution = make_membership(name, parameters)
        nominal = parameters["centre"]
    elif kind == "temperature" and (zero := _zero(name, parameters, unit)):
        places = parameters.keys() - _WITHOUT_UNIT - _DIFFERENCES
        moved = {key: parameters[key] - zero for key in places}
        distribution = Shifted(make_distribution(name, parameters | moved), zero)
        nominal, parameters[anchor] = distribution.mean(), written
    else:
        distribution = make_distribution(name, parameters)
        nominal = distribution.mean()
    number = Uncertain(limits.check(float(nominal), kind))
    number.distribution, number.kind, number.limits = distribution, kind, limits
    number.statement = {families[0]: name, **parameters}
    number.is_bare, number.doubts = not unit, list(_doubts(table, kind))
    if "prior" in table:
        _weigh_by_prior(number, table["prior"], find)
    if "note" in table:
        number.statement["note"] = str(table["note"])
    return number


def _weigh_by_prior(number: Uncertain, table: Any, find: Callable[[Any], Path]) -> None:
    from fereliab.uncertainty.memberships import MembershipWithPrior

    if "membership" not in number.statement:
        raise InputError("only a membership takes a 'prior'")
    if not isinstance(table, Mapping) or "distribution" not in table:
        raise InputError('prior: expected a table with distribution = "..."')
    try:
        prior = read_uncertain(table, number.kind, number.limits, find)
    except InputError as error:
        raise InputError(f"prior: {error}") from None
    number.distribution = MembershipWithPrior(number.distribution, prior.distribution)
    if not 1e-3 < number.distribution.cdf(float(number)) < 1 - 1e-3:
        number.doubts.append(
            f"with its prior, it lies near {number.distribution.mean():.5g}, far from the centre "
            "that is its nominal value. Check the units of both."
        )
    number.statement["prior"] = prior.statement
    number.doubts += prior.doubts


def _zero(family: str, parameters: Mapping[str, Any], unit: str) -> float:
    """In degC, that of the user's scale, if the distribution of a temperature depends on it."""
    depends = family in _FROM_ZERO or "cov" in parameters
    if not unit or not depends or parameters.keys() & {"location", "values"}:
        return 0.0
    return conversion(unit, "temperature").offset


def _doubts(table: Mapping[str, Any], kind: str) -> Iterator[str]:
    """Of the parameters that have no unit."""
    bare = {
        key: read_number(entry, "number")
        for key, entry in table.items()
        if key not in (*_NOT_PARAMETERS, "values") and not has_unit(entry)
    }
    if (cov := bare.get("cov", 0)) >= 1:
        whole = f"{100 * cov:g} %"
        yield f'a cov of {cov:g} is {whole}. Write "{cov:g} %", or "{whole}" if that is meant.'
    anchor = next((key for key in (*_ANCHORS, "upper") if has_unit(table.get(key))), "")
    if not anchor:
        return
    size, unit = split_quantity(table[anchor])
    default = f"in {DEFAULT_UNITS[kind]}" if DEFAULT_UNITS[kind] else "as a plain number"
    for key, value in bare.items():
        if key in _WITHOUT_UNIT or not 1e-4 * abs(size) < abs(value) < 3 * abs(size):
            continue
        if read_number(f"{value} {unit}", kind, difference=key in _DIFFERENCES) != value:
            yield (
                f"{anchor} is in {unit}, but {key} has no unit and is read {default}. "
                f'State its unit, such as "{value:g} {unit}".'
            )


def _read_parameter(key: str, entry: Any, kind: str) -> Any:
    try:
        if key == "values" and isinstance(entry, list):
            return [read_number(value, kind) for value in entry]
        kind = "number" if key in _WITHOUT_UNIT else kind
        return read_number(entry, kind, difference=key in _DIFFERENCES)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def _read_samples(path: Path, table: Mapping[str, Any], kind: str) -> tuple[list[float], str]:
    """In the default unit, and the unit that the table states."""
    from fereliab.tables import read_table
    from fereliab.tables.unused import name_unused, weights

    if "column" not in table:
        raise InputError("a 'file' of samples needs the name of a 'column'")
    samples, column = read_table(path), str(table["column"])
    values = samples.numbers(column, kind=kind).tolist()
    name_unused(samples, weights)
    return values, samples.unit(column)
