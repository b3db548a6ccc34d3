"""A quick stand-in for a life curve whose quantiles are costly."""

from collections.abc import Callable

import numpy as np

from fereliab.arrays import Array, Indices

_WIDEST_LN_LEVEL = 20.0
_WIDEST_DEVIATE = 8.5
_DEVIATE_STEPS_PER_LEVEL_STEP = 25


class LifeTable:
    """Interpolates ``lg_life(level, deviate)`` between nodes, each computed on first need.

    What it interpolates is N**(-1/slope). That is nearly linear in the level, and falls to zero
    at a fatigue limit where lg N has a pole. Linear interpolation keeps the curve monotonic.
    The levels are a share ``step`` apart near the ``centre``, and wider apart far from it.
    """

    def __init__(
        self,
        lg_life: Callable[[Array, Array], Array],
        centre: float,
        slope: float,
        step: float = 0.004,
    ) -> None:
        self._lg_life, self._centre, self._slope = lg_life, centre, max(slope, 1.0)
        self._stretched = _symmetric(np.arcsinh(_WIDEST_LN_LEVEL), step)
        self._levels = centre * np.exp(np.sinh(self._stretched))
        self._deviates = deviate_grid(step)
        self._nodes = np.full((len(self._levels), len(self._deviates)), np.nan)

    def __call__(self, level: Array, deviate: Array) -> Array:
        inside = np.clip(level, self._levels[0], self._levels[-1])
        row = _cell(self._stretched, np.arcsinh(np.log(inside / self._centre)))
        column = _cell(self._deviates, deviate)
        up, across = _share(self._levels, row, inside), _share(self._deviates, column, deviate)
        width = len(self._deviates)
        corners = np.array([row * width + column + shift for shift in (0, 1, width, width + 1)])
        low, low_next, high, high_next = self._at(corners)
        low, high = low + across * (low_next - low), high + across * (high_next - high)
        with np.errstate(divide="ignore"):
            lg_life = -self._slope * np.log10(low + up * (high - low))
        return np.where(level > 0, lg_life, np.inf)

    def _at(self, nodes: Indices) -> Array:
        values = self._nodes.take(nodes)
        if not (unknown := np.isnan(values)).any():
            return values
        rows, columns = np.divmod(np.unique(nodes[unknown]), len(self._deviates))
        lg_life = self._lg_life(self._levels[rows], self._deviates[columns])
        self._nodes[rows, columns] = 10.0 ** (-np.maximum(lg_life, -100.0) / self._slope)
        return self._nodes.take(nodes)


def deviate_grid(step: float = 0.004) -> Array:
    """The deviates of a table's nodes. The middle one is zero."""
    return _symmetric(_WIDEST_DEVIATE, _DEVIATE_STEPS_PER_LEVEL_STEP * step)


def _symmetric(widest: float, step: float) -> Array:
    count = round(widest / step)
    return step * np.arange(-count, count + 1)


def _cell(even_grid: Array, value: Array) -> Indices:
    position = (value - even_grid[0]) / (even_grid[1] - even_grid[0])
    return np.clip(position, 0, len(even_grid) - 2).astype(np.intp)


def _share(grid: Array, cell: Indices, value: Array) -> Array:
    return np.clip((value - grid[cell]) / (grid[cell + 1] - grid[cell]), 0.0, 1.0)
