"""Loads that are known instant by instant, and whose cycles have yet to be counted."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.loading.blocks import Blocks

_INDEPENDENT = 1e-7
_OUTLINE_DIRECTIONS = 200
_NUMBERS_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class LoadPath:
    """The channels of a history. All samples share it, and with it what was worked out once."""

    channels: Array
    """Shape (instants, channels)."""
    hours: Array | None = None
    counted: dict[str, Any] = field(default_factory=dict, repr=False)
    """Cycles that a counter has found, for the later samples."""

    @cached_property
    def mean(self) -> Array:
        return np.asarray(self.channels.mean(axis=0))

    @property
    def signals(self) -> Array:
        """Uncorrelated signals of unit variance, shape (signals, instants)."""
        return self._decomposition[0]

    @property
    def mixing(self) -> Array:
        """Shape (signals, channels): ``channels = mean + signals.T @ mixing``."""
        return self._decomposition[1]

    @cached_property
    def outline(self) -> Indices:
        """Instants that outline the path, among which any stress comes very near its peak."""
        count, instants = self.signals.shape
        if count > 1 and instants <= max(2 * _OUTLINE_DIRECTIONS, count + 1):
            return np.arange(instants)
        spread = np.random.default_rng(0).normal(size=(_OUTLINE_DIRECTIONS * (count > 1), count))
        directions = np.vstack([np.eye(count), self.mixing.T, spread])
        step, found = _NUMBERS_AT_ONCE // instants + 1, [np.zeros(1, dtype=int)]
        for start in range(0, len(directions), step):
            along = directions[start : start + step] @ self.signals
            found += [along.argmax(axis=1), along.argmin(axis=1)]
        return np.unique(np.concatenate(found))

    @cached_property
    def _decomposition(self) -> tuple[Array, Array]:
        ranges = np.ptp(self.channels, axis=0)
        scaled = (self.channels - self.mean) * (ranges > 0) / np.where(ranges > 0, ranges, 1)
        variances, axes = np.linalg.eigh(scaled.T @ scaled / len(scaled))
        kept = variances > _INDEPENDENT**2 * variances[-1]
        spread, axes = np.sqrt(variances[kept]), axes[:, kept]
        return (axes / spread).T @ scaled.T, (axes * spread).T * ranges


@dataclass(frozen=True, eq=False)
class History:
    """A path of channels, each of which drives some unit load cases. It repeats."""

    path: LoadPath
    gains: Array
    """Shape (channels, load cases)."""
    heat_gains: Array
    """Likewise, on the load cases' temperatures."""
    frequency: float | None = None

    @property
    def states(self) -> Array:
        return self.path.channels[self.path.outline]

    @property
    def steady(self) -> Array:
        """The factors about which the load varies."""
        return self.path.mean

    @property
    def spanning(self) -> Array:
        """Factors of which every state is a combination."""
        return np.vstack([self.path.mixing, self.path.mean])

    @property
    def heat_states(self) -> Array:
        return self.states

    def blocks(self, start: Indices, end: Indices, count: Array) -> Blocks:
        """The cycles between these instants, as factors on the channels."""
        ends = self.path.channels.take(np.stack([start, end]), axis=0)
        return Blocks.between(ends, count, ends, self.frequency)
