"""Cycles of a few combinations of a history's signals, which stand in for all that are like them.

The stress along a direction at a location is a weighted sum of the signals, and its cycles' ends
depend on the direction of the weights alone. Likeness is the angle in a metric in which all
directions of equal length do about equal damage, so that a rare spike counts as much as it harms.
"""

from copy import copy
from typing import NamedTuple

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.fatigue.rainflow import count_rows
from fereliab.loading.thinning import in_strata, thinned

MOST_KINDS = 4096

_NUMBERS_AT_ONCE = 2_000_000
_SLOPES = (4, 10, 200)
_ROUNDINGS, _SEEDED = 3, 48
_ALLOWANCE = 300
"""Of new references for one angle, after which only what is large and far from all gets one."""
_LARGE, _FAR = 0.5, np.radians(20)


class Ends(NamedTuple):
    """Of cycles, with the axes (rows, kinds)."""

    start: Indices
    end: Indices
    counts: Array


def count_along(signals: Array, weights: Array, kinds: int) -> Ends:
    """The cycles of each row of ``weights @ signals``, thinned to at most so many."""
    step, parts = _NUMBERS_AT_ONCE // signals.shape[1] + 1, []
    for first in range(0, len(weights), step):
        series = weights[first : first + step] @ signals
        ends = Ends(*count_rows(series))
        if ends.counts.shape[1] > kinds:
            ends = _thin(ends, [np.take_along_axis(series, at, 1) for at in ends[:2]], kinds)
        parts.append(ends)
    return _stacked(parts)


class References:
    """Counts a combination only if no like one has been counted."""

    def __init__(self, signals: Array) -> None:
        self._signals, size = signals, len(signals)
        gram, axes = np.zeros((size, size)), np.eye(size)
        for done in range(1, _ROUNDINGS + 1):
            ranges = self._ranges(axes, count_along(signals, axes, MOST_KINDS))[1]
            gram += ranges.T @ ranges
            squares, turn = np.linalg.eigh(gram / done + np.eye(size))
            axes = (turn / np.sqrt(squares)).T
        self.metric = turn * np.sqrt(squares)
        """The length of ``weights @ metric`` is near the amplitude that does their damage."""
        self.ranges = np.empty((len(_SLOPES), 0, size))
        """For each slope of a life curve, half ranges of the signals. The largest of them along
        any weights like the seeds is about the amplitude that does their damage."""
        self._weights, self._axes = np.empty((2, 0, size))
        self._counted: list[Ends] = []
        self._thinned: dict[int, Ends] = {}
        self._spent: dict[float, int] = {}
        self._largest = 0.0

    def branch(self) -> "References":
        """A copy whose new references stay its own."""
        other = copy(self)
        other._counted, other._thinned, other._spent = [*self._counted], {**self._thinned}, {}
        return other

    def seed(self, axes: Array) -> None:
        """Count the first references, like these rows of ``weights @ metric``."""
        self._cover(axes @ np.linalg.inv(self.metric), _FAR / 2, _SEEDED)
        self.ranges = self._ranges(self._weights, _stacked(self._counted))

    def nearest(self, weights: Array, kinds: int, angle: float) -> tuple[Ends, Array]:
        """The cycles for each row of weights, and the factor for what their amplitudes lack."""
        cosines, nearest = self._cover(weights, angle, None)
        known = [self._thinned[kinds]] if kinds in self._thinned else []
        for row in range(len(known[0].counts) if known else 0, len(self._counted)):
            ends = self._counted[row]
            values = (self._weights[row] @ self._signals[:, at[0]] for at in ends[:2])
            known.append(_thin(ends, [one[None] for one in values], kinds))
        self._thinned[kinds] = _stacked(known)
        return Ends(*(part[nearest] for part in self._thinned[kinds])), 1 / np.maximum(cosines, 0.7)

    def _cover(self, weights: Array, angle: float, most: int | None) -> tuple[Array, Indices]:
        """Count the largest of those that are far from all references, until none is."""
        axes = weights @ self.metric
        sizes = np.linalg.norm(axes, axis=1)
        axes /= np.maximum(sizes, np.finfo(float).tiny)[:, None]
        self._largest = max(self._largest, sizes.max())
        every = np.abs(axes @ self._axes.T) if self._counted else np.zeros((len(axes), 1))
        cosines, nearest = every.max(axis=1), every.argmax(axis=1)
        while len(self._counted) != most:
            wanted = (cosines < np.cos(angle)) & (sizes > 1e-3 * self._largest)
            if self._spent.get(angle, 0) >= _ALLOWANCE:
                wanted = (cosines < np.cos(_FAR)) & (sizes > _LARGE * self._largest)
            if self._counted and not wanted.any():
                break
            row = int(np.where(wanted, sizes, 0).argmax())
            new = np.abs(axes @ axes[row])
            nearest[new > cosines], cosines = len(self._counted), np.maximum(new, cosines)
            self._counted.append(count_along(self._signals, weights[[row]], MOST_KINDS))
            self._weights = np.vstack([self._weights, weights[row]])
            self._axes = np.vstack([self._axes, axes[row]])
            self._spent[angle] = self._spent.get(angle, 0) + 1
        return cosines, nearest

    def _ranges(self, weights: Array, ends: Ends) -> Array:
        """The gradients of the damage-equivalent amplitude, which is convex in the weights."""
        found = np.empty((len(_SLOPES), *weights.shape))
        for row, (start, end, count) in enumerate(zip(*ends, strict=True)):
            half = (self._signals[:, start] - self._signals[:, end]) / 2
            along = (weights[row] @ half) * (count > 0)
            along /= np.abs(along).max() or 1.0
            for which, slope in enumerate(_SLOPES):
                shares = count * np.abs(along) ** (slope - 1) * np.sign(along)
                found[which, row] = half @ shares / ((shares @ along) or 1.0) ** (1 - 1 / slope)
        return found


def _thin(ends: Ends, values: list[Array], kinds: int) -> Ends:
    """``values`` are those of the series at the two ends."""
    first, second = values
    columns, count = [*ends[:2], np.abs(first - second), first + second], ends.counts
    for most in 4 * kinds, kinds:  # sorting all cycles would take longer than counting them
        if most == kinds:
            order = in_strata(*columns[2:])
            *columns, count = (np.take_along_axis(one, order, 1) for one in (*columns, count))
        kept, count = thinned(columns[2], count, most)
        columns = [np.take_along_axis(one, kept, 1) for one in columns]
    return Ends(columns[0], columns[1], count)


def _stacked(parts: list[Ends]) -> Ends:
    if len(parts) == 1:
        return parts[0]
    width = max(part.counts.shape[1] for part in parts)
    padded = [[np.pad(one, ((0, 0), (0, width - one.shape[1]))) for one in part] for part in parts]
    return Ends(*map(np.vstack, zip(*padded, strict=True)))
