"""From unit fields and a duty to cycles."""

import numpy as np
import pytest

from fereliab.assessment.course import Course
from fereliab.assessment.duty import Duty, Fields
from fereliab.assessment.tracking import Spots
from fereliab.case.stress import StressSection
from fereliab.errors import FereliabWarning
from fereliab.fatigue.rainflow import count_cycles
from fereliab.mesh.structured import box_mesh

ASTM = np.array([-2.0, 1, -3, 5, -1, 3, -4, 4, -2])
MESH = box_mesh("quad8", (8, 2), (16, 6))
X, DEPTH, _ = MESH.points.T
MEASURES = ["von_mises", "principal"]


def along(stress, component=0):
    return np.outer(stress, np.eye(6)[component])


def listed(cycles, row=0):
    arrays = np.broadcast_arrays(cycles.amplitude, cycles.mean, cycles.count)
    rows = np.array([np.atleast_2d(array)[row] for array in arrays]).T
    return np.array(sorted(rows[rows[:, 2] > 0].round(6).tolist()))


@pytest.mark.parametrize("measure", MEASURES)
def test_uniaxial_histories_are_counted_as_their_sums_are(measure):
    factors = np.random.default_rng(0).normal(size=(60, 2)) * [1e8, 1]
    units = np.array([[3e-8, 0, -1e-8], [1, 2, 0.5]])
    fields = Fields(np.stack([along(unit) for unit in units]))
    course = Course(fields, Duty(factors), measure)
    for node, series in enumerate((factors @ units).T):
        assert listed(course.cycles(), node) == pytest.approx(listed(count_cycles(series)))
    largest = np.abs(factors @ units) if measure == "von_mises" else factors @ units
    assert course.peak() == pytest.approx(largest.max(axis=0))


def test_reversed_torsion_keeps_its_whole_range():
    course = Course(Fields(along([10.0], 3)[None]), Duty(ASTM[:, None]), "von_mises")
    expected = np.sort(count_cycles(ASTM).amplitude)[::-1] * 10 * 3**0.5
    assert course.cycles().amplitude[0] == pytest.approx(expected)


def test_a_large_steady_stress_across_the_cycles_hides_none():
    fields = Fields(np.stack([along([10.0], 3), along([900.0])]))
    course = Course(fields, Duty(np.column_stack([ASTM, np.ones(9)])), "von_mises")
    assert course.cycles().amplitude.max() == pytest.approx(45 * 3**0.5)


@pytest.mark.parametrize("measure", MEASURES)
def test_amplitude_and_mean_are_each_averaged_over_their_own_field(measure):
    decaying, bending = along(100 * np.exp(-DEPTH)), along(50 - 120 * DEPTH)
    section = StressSection(measure=measure, radius=1, point=(4, 0, 0))
    for fields, duty in (
        (Fields(np.stack([decaying, bending])), Duty(np.array([[1.0, 1], [-1, 1]]))),
        (Fields(bending[None], decaying * np.exp(1j)), Duty(frequency=60)),
    ):
        spot = Spots(section, MESH, fields, duty).nominal().hot_spots[0]
        assert spot["amplitude"]["odvm"] == pytest.approx(89.6362, rel=1e-3)
        assert spot["mean"]["odvm"] == pytest.approx(50, rel=1e-3)


def test_a_mission_carries_its_history_and_conditions():
    warmth = np.linspace(0, 1, 9)
    fields = Fields(
        along(10 * np.exp(-DEPTH))[None],
        temperature=np.stack([np.full_like(X, 20), 100 * X]),
        youngs_modulus=2e5 - X,
    )
    duty = Duty(
        ASTM[:, None],
        hours=np.arange(9.0),
        temperature_factors=np.column_stack([np.ones(9), warmth]),
    )
    nominal = Spots(StressSection(radius=1, point=(4, 0, 0)), MESH, fields, duty).nominal()
    cycles = nominal.loading["odvm"]
    assert cycles.history_stress[0] == pytest.approx(8.96362 * ASTM, rel=1e-3)
    assert cycles.history_temperature[0] == pytest.approx(20 + 400 * warmth)
    assert (cycles.temperature[0, 0], cycles.temperature_amplitude[0, 0]) == (245, 75)
    assert cycles.youngs_modulus == 2e5 - 4
    assert nominal.hot_spots[0]["temperature"] == 420
    assert nominal.hot_spots[0]["peak_stress"] == pytest.approx(50)


def test_the_largest_amplitude_is_followed_though_a_preload_peaks_elsewhere():
    preload, working = (along(np.exp(-((X - at) ** 2) - DEPTH)) for at in (1, 7))
    duty = Duty(np.array([[5000.0, 0], [5000, 200]]))
    nominal = Spots(
        StressSection(spots=1), MESH, Fields(np.stack([preload, working])), duty
    ).nominal()
    assert [spot["position"][0] for spot in nominal.hot_spots] == [1, 7]
    assert nominal.loading["peak"].amplitude[:, 0] == pytest.approx([0, 100], abs=1e-6)


def test_loading_far_from_proportional_is_warned_of():
    phase = np.linspace(0, 2 * np.pi, 24)
    fields = Fields(np.stack([along(np.exp(-DEPTH)), along(np.exp(-DEPTH) / 2, 3)]))
    spots = Spots(
        StressSection(), MESH, fields, Duty(np.column_stack([np.cos(phase), np.sin(phase)]))
    )
    with pytest.warns(FereliabWarning, match="far from proportional"):
        spots.nominal()
