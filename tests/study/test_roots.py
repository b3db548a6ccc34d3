"""The root search, on functions whose roots are known."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fereliab.errors import InputError
from fereliab.study.roots import find_roots

WIDE = 1e-3, 1e3


@given(st.floats(-6, 6), st.sampled_from([-3, -0.5, 0.5, 2]), st.sampled_from([1, -1]))
def test_a_power_law_takes_few_calls(ln_root, power, sign):
    root = sign * math.exp(ln_root)
    bounds = tuple(sorted(sign * end for end in WIDE))
    search = find_roots(lambda x: power * math.log(x / root), sign, bounds)
    assert search.roots == [pytest.approx((root, power / root), rel=1e-3)]
    assert search.roots[0].value == pytest.approx(root, rel=1e-5)
    assert len(search.tried) <= 7


@given(st.floats(0.5, 2), st.floats(-3, -1), st.floats(0.2, 0.98))
def test_both_sides_of_a_resonance_are_found(start, lg_loss, share):
    loss = 10**lg_loss
    search = find_roots(lambda k: math.log(loss / share / math.hypot(k - 1, loss)), start, WIDE)
    half = loss * math.sqrt(1 / share**2 - 1)
    assert sorted(root.value for root in search.roots) == pytest.approx(
        [1 - half, 1 + half], abs=1e-5
    )
    first, second = (abs(math.log(root.value / start)) for root in search.roots)
    assert first <= second


def test_no_root_a_jump_and_a_constant():
    assert find_roots(lambda x: 0.1 + math.log(x) ** 2, 2, WIDE).roots == []
    assert find_roots(lambda x: x / 1e4 + math.copysign(1, x - 5), 2, WIDE).roots == []
    for constant in 0.0, 1.0:
        search = find_roots(lambda x, constant=constant: constant, 2, WIDE)
        assert search.is_flat
        assert search.roots == []


def test_a_range_across_zero_and_a_function_that_refuses():
    search = find_roots(lambda x: x * x - 4, 0.5, (-10, 10), everywhere=True)
    assert [root.value for root in search.roots] == pytest.approx([2, -2], abs=1e-5)

    def narrow(x):
        if x > 4:
            raise InputError("too large")
        return math.atan(x - 3.5)

    assert [root.value for root in find_roots(narrow, 1, WIDE).roots] == pytest.approx([3.5])
    with pytest.raises(InputError, match="too large"):
        find_roots(narrow, 5, WIDE)
