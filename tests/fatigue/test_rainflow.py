from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fereliab.errors import InputError
from fereliab.fatigue.rainflow import count_cycles

histories = st.lists(st.integers(-6, 6), min_size=1, max_size=30)


def by_range(cycles):
    counts = Counter()
    for amplitude, count in zip(cycles.amplitude, cycles.count, strict=True):
        counts[2 * amplitude] += count
    del counts[0]
    return counts


@given(histories)
def test_a_repeating_history_counts_what_one_more_pass_adds(history):
    three, two = (by_range(count_cycles(history * n, repeating=False)) for n in (3, 2))
    assert by_range(count_cycles(history)) == three - two


@given(histories, st.booleans())
def test_the_cycles_cover_the_whole_path(history, repeating):
    cycles = count_cycles(history, repeating)
    path = np.abs(np.diff(history + history[:1] * repeating)).sum()
    assert 4 * cycles.amplitude @ cycles.count == path


def test_the_ends_of_each_cycle_point_into_the_series():
    cycles = count_cycles([0, 0, 5, 10, 10, 4, 8, 2])
    assert [sorted(ends) for ends in zip(cycles.start, cycles.end, strict=True)] == [[5, 6], [0, 3]]


@pytest.mark.parametrize("repeating", [True, False])
def test_a_steady_history_keeps_its_level(repeating):
    cycles = count_cycles([7, 7, 7], repeating)
    assert (cycles.amplitude.tolist(), cycles.mean.tolist()) == ([0], [7])


@pytest.mark.parametrize("series", [[], [1, np.nan], [[1, 2]]])
def test_what_is_no_series_is_refused(series):
    with pytest.raises(InputError, match="finite numbers"):
        count_cycles(series)
