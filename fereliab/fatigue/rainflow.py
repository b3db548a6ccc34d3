"""Rainflow counting (ASTM E1049) of a history that happens once or repeats."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fereliab.arrays import Array, Indices
from fereliab.errors import InputError

_WORTH_COMPILING = 500_000
"""Points. Counting so many in Python takes about as long as loading the compiled counter."""
_points_counted = 0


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
    """The cycles in a series, residue included (ASTM E1049, section 5.4.4).

    Parameters
    ----------
    series
        Finite numbers in any unit, shape (points,). A steady one is one cycle without amplitude.
    repeating
        Whether it runs on from its last value to its first, so that all its cycles close.
        Otherwise the residue counts as half cycles.

    >>> cycles = count_cycles([0, 10, 4, 8, 0])
    >>> cycles.amplitude.tolist(), cycles.mean.tolist(), cycles.count.tolist()
    ([2.0, 5.0], [6.0, 5.0], [1.0, 1.0])
    """
    values = np.asarray(series, dtype=float)
    if values.ndim != 1 or not values.size or not np.all(np.isfinite(values)):
        raise InputError("rainflow counting needs a series of finite numbers")
    start, end, count = (part[0] for part in count_rows(values[None], repeating))
    amplitude = np.abs(values[end] - values[start]) / 2
    return CountedCycles(amplitude, (values[start] + values[end]) / 2, count, start, end)


def count_rows(series: Array, repeating: bool = True) -> tuple[Indices, Indices, Array]:
    """The two ends and the count of the cycles in each row, padded with ones that never occur."""
    global _points_counted
    _points_counted += series.size
    rows, points = series.shape
    start, end = np.zeros((2, rows, points), dtype=np.int32)
    count = np.zeros((rows, points))
    is_long = _points_counted > _WORTH_COMPILING
    count_all = _compiled() if is_long else _count
    values = np.ascontiguousarray(series, dtype=float) if is_long else series.tolist()
    work = np.zeros(points + 2, dtype=np.int32) if is_long else [0] * (points + 2)
    most = count_all(values, series.argmax(axis=1) * repeating, repeating, work, start, end, count)
    return start[:, :most], end[:, :most], count[:, :most]


@cache
def _compiled() -> Callable[..., int]:
    from numba import njit

    try:
        return njit(cache=True, nogil=True)(_count)
    except RuntimeError:  # there is no folder in which to keep the compiled code
        return njit(nogil=True)(_count)


def _count(
    series: Any, firsts: Any, repeating: bool, turns: Any, start: Any, end: Any, count: Any
) -> int:
    """Fill in each row's cycles, read from its first point on, and give the most in any row."""
    most = 1
    for row in range(len(series)):
        values, points = series[row], len(series[row])
        index = turns[0] = int(firsts[row])
        # The turning points, without a branch that noise would make unpredictable.
        last, level, sense = 0, values[index], 0
        for _ in range(points if repeating else points - 1):
            index = index + 1 if index + 1 < points else 0
            value = values[index]
            if value != level:
                now = 1 if value > level else -1
                last += now != sense
                turns[last], level, sense = index, value, now
        # The open ones are kept in the front of the same list, from ``bottom`` to ``top``.
        bottom, top, found = 0, 0, 0
        for turn in range(1, last + 1):
            top += 1
            turns[top] = turns[turn]
            while top - bottom >= 2:
                one, other = turns[top - 2], turns[top - 1]
                if abs(values[turns[top]] - values[other]) < abs(values[other] - values[one]):
                    break
                start[row, found], end[row, found] = one, other
                if repeating or top - bottom > 2:
                    count[row, found] = 1.0
                    turns[top - 2] = turns[top]
                    top -= 2
                else:
                    count[row, found] = 0.5
                    bottom += 1
                found += 1
        for turn in range(bottom, top):
            start[row, found], end[row, found] = turns[turn], turns[turn + 1]
            count[row, found] = 0.5
            found += 1
        if not found:
            count[row, 0] = 1.0
        most = max(most, found)
    return most
