"""The random fatigue limit model (Pascual and Meeker 1999).

A part has failed after N cycles if its fatigue limit X and the excess stress Y that it bears for
N cycles add up to less than the amplitude. Both are lognormal. In the plane of their deviates,
turned by 45 degrees, the line X + Y = S is nowhere steeper than one. The same few nodes therefore
integrate along it whichever scatter is the larger, and far into the tails.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from fereliab.arrays import Array, Mask
from fereliab.fatigue.life_table import LifeTable
from fereliab.fatigue.steps import adjusted
from fereliab.fatigue.stress_life import Stromeyer, cycles_from_lg

_NODES = 0.8 * np.arange(-12, 13)
_WEIGHTS = np.exp(-(_NODES**2) / 2) / np.exp(-(_NODES**2) / 2).sum()
_LN_10 = np.log(10)
_TINY = 1e-300
_BLOCK = 2000


@dataclass(frozen=True, eq=False)
class RandomLimitCurve:
    """lg N = intercept - slope * lg(S - limit) + a normal error, with a lognormal limit."""

    intercept: Array | float
    slope: Array | float
    std: Array | float
    fatigue_limit: Array | float
    """The median limit."""
    limit_std_lg: Array | float

    def lg_life(self, level: Array, deviate: Array) -> Array:
        constants = vars(self).values()
        if np.broadcast(level, deviate).size > _BLOCK and not any(map(np.ndim, constants)):
            return _table(*map(float, constants))(level, deviate)
        return self.solve_lg_life(level, deviate)

    def solve_lg_life(self, level: Array, deviate: Array) -> Array:
        """The quantile of lg N, with no interpolation."""
        level = np.clip(level, 1e-100, 1e100)
        ln_excess = _in_blocks(_solve_excess, deviate, *self._shares(level))
        return self.intercept - self.slope * (np.log10(level) + ln_excess / _LN_10)

    def log_likelihood(self, level: Array, lg_life: Array, run_out: Mask) -> Array:
        def likelihood(censored: Array, slope: Array, *shares: Array) -> Array:
            chance = _chance(*shares)
            return np.where(censored, chance.survival, chance.density * _LN_10 / slope)

        ln_excess = _LN_10 * (self.intercept - lg_life) / self.slope - np.log(level)
        terms = _in_blocks(likelihood, run_out, self.slope, ln_excess, *self._shares(level))
        return np.log(np.maximum(terms, _TINY))

    def tell(self, level: Array) -> None:
        Stromeyer(self.intercept, self.slope, self.fatigue_limit).tell(level)
        adjusted(
            "N",
            "Median cycles of all parts",
            cycles_from_lg(self.lg_life(level, np.zeros(()))),
            "integrated over the lognormal fatigue limit",
            {"std": self.std, "limit_std_lg": self.limit_std_lg},
        )

    def _shares(self, level: Array) -> tuple[Array, Array, Array]:
        """The mean of ln(X/S), and the standard deviations of ln X and ln Y."""
        return (
            np.log(self.fatigue_limit / level),
            _LN_10 * np.asarray(self.limit_std_lg),
            _LN_10 * np.asarray(self.std) / self.slope,
        )


class _Chance(NamedTuple):
    failure: Array
    survival: Array
    density: Array
    """The rate at which ``failure`` falls with the mean of ln Y."""


def _chance(ln_excess: Array, ln_limit: Array, limit_std: Array, excess_std: Array) -> _Chance:
    limit_rate, excess_rate = (std[:, None] / np.sqrt(2) for std in (limit_std, excess_std))
    ln_x = ln_limit[:, None] + limit_rate * _NODES
    ln_y = ln_excess[:, None] - excess_rate * _NODES
    # ln(X + Y) is convex, so Newton's steps descend steadily from this bound.
    deviate = np.minimum(-ln_x / limit_rate, -ln_y / excess_rate)
    for _ in range(50):
        x, y = np.exp(ln_x + limit_rate * deviate), np.exp(ln_y + excess_rate * deviate)
        rate = limit_rate * x + excess_rate * y
        step = np.log(x + y) * (x + y) / rate
        deviate -= step
        if step.max() < 1e-7:
            break
    density = np.exp(-(deviate**2) / 2) / np.sqrt(2 * np.pi) * y / rate
    tail = ndtr(-np.abs(deviate))
    failure, survival = (np.where(side, tail, 1 - tail) for side in (deviate < 0, deviate >= 0))
    return _Chance(failure @ _WEIGHTS, survival @ _WEIGHTS, density @ _WEIGHTS)


def _solve_excess(deviate: Array, ln_limit: Array, limit_std: Array, excess_std: Array) -> Array:
    """The mean of ln(Y/S) at which the failure probability has this deviate."""
    room = -np.expm1(ln_limit + limit_std * deviate)
    active = np.flatnonzero(room > 1e-9)
    ln_excess = np.full(len(deviate), -np.inf)
    ln_excess[active] = np.log(room[active]) - (excess_std * deviate)[active]
    # The deviate is concave in ln Y (Ehrhard's inequality), so Newton's method converges.
    for _ in range(60):
        if not active.size:
            break
        chance = _chance(*(each[active] for each in (ln_excess, ln_limit, limit_std, excess_std)))
        smaller = np.maximum(np.minimum(chance.failure, chance.survival), _TINY)
        reached = np.copysign(ndtri(smaller), chance.failure - chance.survival)
        rate = chance.density * np.sqrt(2 * np.pi) * np.exp(reached**2 / 2)
        step = np.clip((reached - deviate[active]) / np.maximum(rate, 1e-100), -1.0, 1.0)
        ln_excess[active] += step
        active = active[np.abs(step) > 1e-4]
    return ln_excess


def _in_blocks(function: Callable[..., Array], *arguments: Array | float) -> Array:
    """Apply a function of flat arrays in pieces that fit the processor's cache."""
    arrays = np.broadcast_arrays(*arguments)
    starts = range(0, arrays[0].size, _BLOCK)
    parts = [function(*(each.flat[at : at + _BLOCK] for each in arrays)) for at in starts]
    return np.concatenate([np.empty(0), *parts]).reshape(arrays[0].shape)


@lru_cache(maxsize=8)
def _table(*constants: float) -> LifeTable:
    curve = RandomLimitCurve(*constants)
    return LifeTable(curve.solve_lg_life, float(curve.fatigue_limit), float(curve.slope))
