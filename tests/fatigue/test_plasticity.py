import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from fereliab.fatigue.cycles import Cycles
from fereliab.fatigue.energy import plastic_energy, swt_parameter, total_energy
from fereliab.fatigue.plasticity import CyclicCurve, hysteresis_loops

MODULUS = 200e3
CURVE = CyclicCurve(MODULUS, 1500.0, 0.12)


def local(rule, elastic, curve=CURVE):
    return curve.local_stress(rule, np.array(elastic), np.array(elastic) / MODULUS)


def loops(amplitude, mean, count=1.0):
    return hysteresis_loops(Cycles(*np.atleast_1d(amplitude, mean, count)), CURVE, "neuber")


@given(st.floats(1e-3, 1e5), st.floats(0.01, 0.9))
def test_each_rule_keeps_its_quantity(elastic, exponent):
    curve = CyclicCurve(MODULUS, 1500.0, exponent)
    neuber, glinka, linear = (
        local(rule, elastic, curve) for rule in ("neuber", "glinka", "linear")
    )
    energy = glinka * curve.strain(glinka) - quad(curve.strain, 0, glinka, epsabs=0)[0]
    assert neuber * curve.strain(neuber) == pytest.approx(elastic**2 / MODULUS, rel=1e-9)
    assert energy == pytest.approx(elastic**2 / (2 * MODULUS), rel=1e-6)
    assert curve.strain(linear) == pytest.approx(elastic / MODULUS, rel=1e-9)


def test_yielding_in_tension_relaxes_the_mean_and_in_compression_raises_it():
    tension, compression = loops(700.0, 700.0), loops(700.0, -700.0)
    assert tension.maximum == pytest.approx(local("neuber", 1400.0))
    assert tension.amplitude == pytest.approx(local("neuber", 700.0))
    assert compression.mean == pytest.approx(-tension.mean)
    assert compression.maximum > 0


def test_an_overload_lowers_the_mean_of_the_smaller_cycles():
    mission = loops([700.0, 50.0], [700.0, 50.0])
    residual = local("neuber", 1400.0) - 2 * local("neuber", 700.0)
    assert mission.maximum == pytest.approx([local("neuber", 1400.0), residual + 100])


def test_a_cycle_that_never_occurs_leaves_no_memory():
    assert loops([700.0, 50.0], [700.0, 50.0], [0, 1]).maximum[1] == pytest.approx(100)


def test_the_plastic_energy_is_the_area_of_the_loop():
    loop = loops(1000.0, 0.0)
    stress, strain = 2 * loop.amplitude[0], 2 * loop.strain_amplitude[0]
    area = stress * strain - 2 * quad(lambda rise: 2 * CURVE.strain(rise / 2), 0, stress)[0]
    assert plastic_energy(loop) == pytest.approx(area)
    assert total_energy(loop) == pytest.approx(area + stress**2 / (8 * MODULUS))


@pytest.mark.parametrize("parameter", [swt_parameter, plastic_energy, total_energy])
def test_a_steady_stress_has_no_damage_parameter(parameter):
    assert parameter(loops(0.0, 900.0)) == 0
