"""Rainflow counting (ASTM E1049) of a history that happens once or repeats."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from rainflow import extract_cycles

from fereliab.arrays import Array, Indices
from fereliab.errors import InputError


@dataclass(frozen=True, eq=False)
class CountedCycles:
    """One entry for each cycle or half cycle."""

    amplitude: Array
    """Half the range."""
    mean: Array
    count: Array
    """1, or 0.5 for a half cycle."""
    start: Indices
    """Where the cycle's first turning point lies in the series."""
    end: Indices


def count_cycles(series: ArrayLike, repeating: bool = True) -> CountedCycles:
    """The cycles in a series, residue included.

    A repeating history runs on from its last value to its first, so all its cycles close.
    Otherwise the residue counts as half cycles. A steady one is one cycle without amplitude.

    >>> cycles = count_cycles([0, 10, 4, 8, 0])
    >>> cycles.amplitude.tolist(), cycles.mean.tolist(), cycles.count.tolist()
    ([2.0, 5.0], [6.0, 5.0], [1.0, 1.0])
    """
    values = np.asarray(series, dtype=float)
    if values.ndim != 1 or not values.size or not np.all(np.isfinite(values)):
        raise InputError("rainflow counting needs a series of finite numbers")
    order = np.arange(len(values))
    if repeating:
        order = np.append(np.roll(order, -np.argmax(values)), np.argmax(values))
    order = order[_turning_points(values[order])]
    counted = [cycle[2:] for cycle in extract_cycles(values[order].tolist())] or [(1.0, 0, 0)]
    count, first, second = np.array(counted).T
    if repeating:
        # From the highest peak back to it, the half cycles come in pairs that make whole ones.
        is_half = count < 1
        keep = ~is_half | (np.cumsum(is_half) % 2 == 1)
        count, first, second = np.ones(np.sum(keep)), first[keep], second[keep]
    start, end = order[first.astype(int)], order[second.astype(int)]
    amplitude = np.abs(values[end] - values[start]) / 2
    return CountedCycles(amplitude, (values[start] + values[end]) / 2, count, start, end)


def _turning_points(values: Array) -> Indices:
    """The ends, peaks and valleys. Finding them in arrays spares the counter most of the points."""
    moved = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    rising = np.diff(values[moved]) > 0
    turns = np.ones(len(moved), bool)
    turns[1:-1] = rising[1:] != rising[:-1]
    return moved[turns]
