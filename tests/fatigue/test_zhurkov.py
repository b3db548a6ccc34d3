import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp

from fereliab.errors import InputError
from fereliab.fatigue.zhurkov import ZhurkovLaw, rupture_lethargy

LAW = ZhurkovLaw(344.4, 0.3)
SHARES = (np.arange(200_000) + 0.5) / 200_000
stresses, temperatures = st.floats(-500, 1000), st.floats(250, 1200)


def ln_mean_rate(stress, kelvin):
    rate = -(344.4 - 0.3 * stress) / (0.008314 * kelvin) - np.log(1e-13 / 3600)
    return logsumexp(rate) - np.log(rate.size)


@given(stresses, stresses, temperatures, temperatures)
def test_a_segment_matches_a_fine_sum(s0, s1, t0, t1):
    damage = LAW.ln_damage(np.array([1.0, 3.0]), np.array([s0, s1]), np.array([t0, t1]))
    fine = ln_mean_rate(s0 + (s1 - s0) * SHARES, t0 + (t1 - t0) * SHARES) + np.log(2)
    assert damage == pytest.approx(fine, abs=1e-5)


@given(stresses, st.floats(0, 500), st.floats(600, 1200), st.floats(0, 400), st.booleans())
def test_a_cycle_matches_a_fine_sum(mean, amplitude, kelvin, swing, opposed):
    wave = np.cos(np.pi * (np.arange(2000) + 0.5) / 2000)
    fine = ln_mean_rate(mean + amplitude * wave * (-1 if opposed else 1), kelvin + swing * wave)
    phase = "opposed" if opposed else "in_phase"
    assert -LAW.ln_hours_cycling(mean, kelvin, amplitude, swing, phase) == pytest.approx(
        fine, abs=1e-5
    )


def test_a_long_history_with_steps_for_many_samples():
    hours, stress = np.repeat(np.arange(301.0), 2)[1:-1], np.tile([100.0, 100, 200, 200], 150)
    law = ZhurkovLaw(344.4, np.linspace(0.1, 0.3, 1000)[:, None])
    holds = 150 * np.exp(-law.ln_hours(np.array([100.0, 200.0]), 900.0)).sum(axis=-1)
    assert np.exp(law.ln_damage(hours, stress, np.array(900.0))) == pytest.approx(holds, rel=1e-10)


@given(st.floats(1e-4, 1e4), st.floats(250, 700))
def test_a_ramp_breaks_when_its_lethargy_coefficient_says(hours, kelvin):
    law = ZhurkovLaw(418.4, rupture_lethargy(418.4, 230.0, hours, kelvin, ramp=True))
    damage = law.ln_damage(np.array([0, hours]), np.array([0, 230.0]), np.array(kelvin))
    assert damage == pytest.approx(0, abs=1e-9)


def test_impossible_conditions_are_refused():
    with pytest.raises(InputError, match="lasted longer"):
        rupture_lethargy(100.0, 200.0, 1000.0, 900.0)
    with pytest.raises(InputError, match="absolute zero"):
        LAW.ln_hours_cycling(100.0, 300.0, 0.0, 300.0, "in_phase")
