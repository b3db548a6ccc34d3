import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.spatial.transform import Rotation

from fereliab.stress.equivalent_cycle import equivalent_cycle
from fereliab.stress.invariants import (
    as_matrix,
    at_peak,
    equivalent,
    principal_stresses,
    rotated,
    signed,
    von_mises,
)

MEASURES = ["von_mises", "principal"]
tensors = arrays(float, 6, elements=st.integers(-500, 500).map(float))


def uniaxial(stress, component=0):
    return stress * np.eye(6)[component]


@given(tensors)
def test_invariants_agree_with_the_eigenvalues(tensor):
    values = np.linalg.eigvalsh(as_matrix(tensor))[::-1]
    assert principal_stresses(tensor) == pytest.approx(values, abs=1e-4)
    assert von_mises(tensor) == pytest.approx(
        np.sqrt(np.sum((values - np.roll(values, 1)) ** 2) / 2), abs=1e-9
    )


def test_the_shear_components_are_xy_yz_xz():
    assert as_matrix(np.arange(6)).tolist() == [[0, 3, 5], [3, 1, 4], [5, 4, 2]]


@pytest.mark.parametrize("measure", MEASURES)
def test_the_amplitude_is_the_largest_value_over_the_cycle(measure):
    random = np.random.default_rng(1)
    tensor = random.normal(size=(300, 6)) + 1j * random.normal(size=(300, 6))
    tensor[:100].imag *= 0.02
    tensor[100] = [1, -1, 0, 1j, 0, 0]  # The principal axes turn, and their values never change.
    tensor[101] = 0
    instants = (tensor[:, None] * np.exp(1j * np.linspace(0, 2 * np.pi, 2001))[:, None]).real
    sampled = equivalent(instants, measure).max(axis=1)
    assert equivalent(tensor, measure) == pytest.approx(sampled, rel=3e-6)
    assert equivalent(at_peak(tensor, measure), measure) == pytest.approx(sampled, rel=3e-6)


@pytest.mark.parametrize("measure", MEASURES)
def test_a_cycle_does_not_depend_on_the_axes(measure):
    random = np.random.default_rng(2)
    half_range, mean = random.normal(size=(2, 50, 6))
    turn = Rotation.from_rotvec([0.3, -1.1, 0.7]).as_matrix()
    for half in half_range, half_range + 1j * random.normal(size=(50, 6)):
        turned = equivalent_cycle(rotated(half, turn), rotated(mean, turn), measure)
        assert np.array(turned) == pytest.approx(
            np.array(equivalent_cycle(half, mean, measure)), abs=1e-5
        )


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize(("low", "high"), [(0, 300), (-300, 0), (-100, 300), (300, 100), (80, 80)])
def test_a_uniaxial_cycle_has_its_usual_amplitude_and_mean(measure, low, high):
    found = equivalent_cycle(uniaxial((high - low) / 2), uniaxial((high + low) / 2), measure)
    assert found == pytest.approx((abs(high - low) / 2, (high + low) / 2))


def test_a_mean_across_the_cycle_counts_as_on_the_worst_plane():
    """The planes have 100 cos(t)^2 and 400 sin(t)^2, whose SWT stress peaks at 200/sqrt(3)."""
    amplitude, mean = equivalent_cycle(uniaxial(100.0), uniaxial(400.0, 1), "principal")
    assert amplitude == pytest.approx(100)
    assert amplitude * (amplitude + mean) == pytest.approx(200**2 / 3, rel=5e-4)


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("across", [-2000.0, -320, -100, 50])
def test_a_steady_stress_across_a_cycle_never_cancels_its_mean(measure, across):
    swing = uniaxial(150.0)
    amplitude, mean = equivalent_cycle(swing, swing + uniaxial(across, 1), measure)
    assert (amplitude, mean) == pytest.approx((150, 150), rel=1e-4)


def test_pulsating_torsion_is_assessed_on_its_tensile_plane():
    for shear in 50.0, -50.0:
        assert equivalent_cycle(
            uniaxial(shear, 3), uniaxial(50.0, 3), "principal"
        ) == pytest.approx((50, 50))


def test_noise_never_turns_shear_into_compression():
    noisy = uniaxial(100.0, 3) + np.random.default_rng(3).normal(size=(100, 6))
    assert (signed(noisy, "von_mises") > 0).all()
