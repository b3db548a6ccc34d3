import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fereliab.stress.volumetric import (
    effective_distance,
    line_weights,
    point_weights,
    volumetric_weights,
)

DISTANCE = 2.2 * np.linspace(0, 1, 19)[None] ** 1.6


@given(st.floats(0.01, 2.2))
def test_the_weights_are_exact_for_a_linear_profile(length):
    stress, at = 100 - 30 * DISTANCE, np.array([length])
    assert np.sum(point_weights(DISTANCE, at) * stress) == pytest.approx(100 - 30 * length)
    assert np.sum(line_weights(DISTANCE, at) * stress) == pytest.approx(100 - 15 * length)
    assert np.sum(volumetric_weights(DISTANCE, at) * stress) == pytest.approx(100)


@pytest.mark.parametrize("clip", [np.abs, lambda stress: np.maximum(stress, 0)])
def test_bending_earns_no_benefit_wherever_the_neutral_axis_lies(clip):
    depths = np.linspace(0.1, 3, 300)[:, None]
    distance = np.repeat(DISTANCE, len(depths), axis=0)
    stress = clip(1 - distance / depths)
    length, _ = effective_distance(distance, stress, 2.0)
    averaged = (volumetric_weights(distance, length) * stress).sum(axis=1)
    assert averaged == pytest.approx(1, abs=1e-3)


def test_a_clear_minimum_is_found_and_noise_is_not():
    gaussian = 0.5 + 0.5 * np.exp(-(DISTANCE**2))
    noisy = np.exp(-DISTANCE) * (1 + 0.003 * np.sin(12 * DISTANCE))
    length, fallback = effective_distance(
        np.vstack([DISTANCE, DISTANCE]), np.vstack([gaussian, noisy]), 2.0
    )
    assert length == pytest.approx([0.859555, 2], rel=0.02)
    assert fallback.tolist() == [False, True]
