import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fereliab.errors import FereliabWarning, InputError
from fereliab.fatigue.mean_stress import equivalent_amplitude

RULES = ["none", "goodman", "gerber", "swt", "walker"]


def equivalent(rule, amplitude, mean, exponent=0.7):
    return equivalent_amplitude(
        rule, np.array(amplitude), np.array(mean), ultimate_strength=1000, walker_exponent=exponent
    )


@pytest.mark.parametrize(
    ("rule", "tension", "compression"),
    [
        ("none", 100, 100),
        ("goodman", 100 / 0.7, 100),
        ("gerber", 100 / 0.91, 100),
        ("swt", 200, 0),
        ("walker", 400**0.3 * 100**0.7, 0),
    ],
)
def test_reversed_tensile_compressive_and_steady_stress(rule, tension, compression):
    amplitudes = equivalent(rule, [100.0, 100.0, 100.0, 0.0], [0.0, 300.0, -300.0, 300.0])
    assert amplitudes == pytest.approx([100, tension, compression, 0])


@pytest.mark.parametrize("exponent", [0.0, 1.0])
def test_walker_at_the_ends_of_its_range(exponent):
    assert equivalent("walker", [0.0, 100.0], [300.0, -300.0], exponent).tolist() == [0, 0]


@pytest.mark.parametrize("rule", ["goodman", "gerber"])
def test_a_mean_at_the_strength_breaks_the_part(rule):
    with pytest.warns(FereliabWarning, match="ultimate strength"):
        assert np.all(equivalent(rule, [0.0, 10.0], [1000.0, 1500.0]) == np.inf)


@pytest.mark.parametrize("rule", RULES)
@given(st.floats(0, 2000), st.floats(-2000, 900), st.floats(0, 99))
def test_more_tension_never_helps(rule, amplitude, mean, more):
    assert 0 <= equivalent(rule, amplitude, mean) <= equivalent(rule, amplitude, mean + more) + 1e-9


@pytest.mark.parametrize(("rule", "key"), [("gerber", "ultimate_strength"), ("walker", "exponent")])
def test_a_missing_constant_is_named(rule, key):
    with pytest.raises(InputError, match=key):
        equivalent_amplitude(rule, np.array(1.0), np.array(0.0))
