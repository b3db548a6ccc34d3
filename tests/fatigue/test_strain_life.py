import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fereliab.fatigue.strain_life import StrainLifeCurve

STEEL = StrainLifeCurve(208900, 1713, -0.095, 0.83, -0.65)


@given(st.floats(-3, 30), st.floats(-0.3, -0.01), st.floats(-2, -0.01))
def test_the_curve_is_inverted_at_any_life(lg_reversals, b, c):
    curve = StrainLifeCurve(208900, 1713, b, 0.83, c)
    strain = curve.strain_amplitude(10**lg_reversals)
    assert curve.reversals(strain) == pytest.approx(10**lg_reversals, rel=1e-8)


def test_morrow_lowers_the_elastic_term():
    strain = (1713 - 400) / 208900 * 1e5**-0.095 + 0.83 * 1e5**-0.65
    assert STEEL.reversals(strain, 400) == pytest.approx(1e5)


def test_swt_gives_the_plain_curve_without_a_mean():
    stress = np.array(1713 * 1e4**-0.095)
    assert STEEL.swt_reversals(STEEL.cyclic_curve().strain(stress), stress) == pytest.approx(1e4)


def test_the_edges():
    assert STEEL.reversals(0.0) == STEEL.reversals(1e-200) == np.inf
    assert STEEL.swt_reversals(np.array(0.01), np.array(-5.0)) == np.inf
    assert STEEL.reversals(np.array([0, 0.001]), 2000).tolist() == [1, 1]
