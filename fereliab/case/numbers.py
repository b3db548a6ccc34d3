"""One number of a case: a plain value, a value with a unit, or a distribution."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fereliab.arrays import Array, Mask
from fereliab.errors import InputError
from fereliab.units import DEFAULT_UNITS, parse_quantity

_WITHOUT_UNIT = {"cov", "rate", "shape", "std_ln"}
_DIFFERENCES = {"std", "scale", "left", "right"}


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
            raise InputError(f"must be {self}, not {value:g} {DEFAULT_UNITS[kind]}".strip())
        return value


class Uncertain(float):
    """A random input. As a float it is its nominal value: the mean, or a membership's centre."""

    distribution: Any
    statement: dict[str, Any]
    """As the case states it, in the default unit."""
    kind: str
    limits: Limits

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


def read_uncertain(
    table: Mapping[str, Any], kind: str, limits: Limits, find: Callable[[Any], Path]
) -> Uncertain:
    """A distribution or a fuzzy membership. ``find`` locates a file of samples."""
    from fereliab.uncertainty.distributions import make_distribution, make_membership

    families = [key for key in ("distribution", "membership") if key in table]
    if len(families) != 1 or not isinstance(name := table[families[0]], str):
        raise InputError('expected a number, or a table with distribution = "..." or membership')
    parameters = {
        key: _read_parameter(key, entry, kind)
        for key, entry in table.items()
        if key not in (families[0], "note", "file", "column")
    }
    if "file" in table:
        parameters["values"] = _read_samples(find(table["file"]), table, kind)
    elif "column" in table:
        raise InputError("'column' needs a 'file' of samples")
    if "membership" in table:
        distribution = make_membership(name, parameters)
        nominal = parameters["centre"]
    else:
        distribution = make_distribution(name, parameters)
        nominal = distribution.mean()
    number = Uncertain(limits.check(float(nominal), kind))
    number.distribution, number.kind, number.limits = distribution, kind, limits
    number.statement = {families[0]: name, **parameters}
    if "note" in table:
        number.statement["note"] = str(table["note"])
    return number


def _read_parameter(key: str, entry: Any, kind: str) -> Any:
    try:
        if key == "values" and isinstance(entry, list):
            return [read_number(value, kind) for value in entry]
        kind = "number" if key in _WITHOUT_UNIT else kind
        return read_number(entry, kind, difference=key in _DIFFERENCES)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def _read_samples(path: Path, table: Mapping[str, Any], kind: str) -> list[float]:
    from fereliab.tables import read_table

    if "column" not in table:
        raise InputError("a 'file' of samples needs the name of a 'column'")
    return read_table(path).numbers(str(table["column"]), kind=kind).tolist()
