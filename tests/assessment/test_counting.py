"""From unit stresses and a load to cycles."""

from dataclasses import replace

import numpy as np
import pytest

from fereliab.assessment.counting import counter_for
from fereliab.assessment.damage import Damage
from fereliab.assessment.local_stress import LocalStress
from fereliab.fatigue.cycles import miner_life
from fereliab.fatigue.rainflow import count_cycles
from fereliab.loading import Blocks, History, LoadPath
from fereliab.mesh.structured import box_mesh
from tests.assessment.parts import along, cycle, history, spots_of

ASTM = np.array([-2.0, 1, -3, 5, -1, 3, -4, 4, -2])
MESH = box_mesh("quad8", (8, 2), (16, 6))
X, DEPTH, _ = MESH.points.T
MEASURES = ["von_mises", "principal"]


def basquin(cycles):
    with np.errstate(divide="ignore"):
        return miner_life(cycles.count, 1e6 * (100 / cycles.amplitude) ** 5)


def counter_of(fields, load, measure="von_mises"):
    counter = counter_for(LocalStress(np.stack(fields, axis=1), load, measure), Damage())
    counter.damage = Damage([basquin]).fitted_to(counter.pilot)
    return counter


def listed(cycles, row=0):
    arrays = np.broadcast_arrays(cycles.amplitude, cycles.mean, cycles.count)
    rows = np.array([np.atleast_2d(array)[row] for array in arrays]).T
    return np.array(sorted(rows[rows[:, 2] > 0].round(6).tolist()))


@pytest.mark.parametrize("measure", MEASURES)
def test_uniaxial_histories_are_counted_as_their_sums_are(measure):
    factors = np.random.default_rng(0).normal(size=(60, 2)) * [1e8, 1]
    units = np.array([[3e-8, 0, -1e-8], [1, 2, 0.5]])
    counter = counter_of([along(unit) for unit in units], history(factors), measure)
    for node, series in enumerate((factors @ units).T):
        assert listed(counter.cycles(node)) == pytest.approx(listed(count_cycles(series)))
    largest = np.abs(factors @ units) if measure == "von_mises" else factors @ units
    assert counter.local.peak()[0] == pytest.approx(largest.max(axis=0))


def test_reversed_torsion_keeps_its_whole_range():
    cycles = counter_of([along([10.0], 3)], history(ASTM[:, None])).cycles(0)
    expected = np.sort(count_cycles(ASTM).amplitude)[::-1] * 10 * 3**0.5
    assert cycles.amplitude[0] == pytest.approx(expected)


def test_a_large_steady_stress_across_the_cycles_hides_none():
    load = history(np.column_stack([ASTM, np.ones(9)]))
    cycles = counter_of([along([10.0], 3), along([900.0])], load).cycles(0)
    assert cycles.amplitude.max() == pytest.approx(45 * 3**0.5)


@pytest.mark.parametrize("measure", MEASURES)
def test_a_large_cycle_hides_none_across_it(measure):
    """One cycle of 300 MPa along x, and a thousand of 100 MPa along y while it is at its top."""
    channels = np.vstack([[-300, 0], np.column_stack([[300] * 2000, [100, -100] * 1000])])
    counter = counter_of([along([1.0]), along([1.0], 1)], history(1.0 * channels), measure)
    life = basquin(counter.cycles(0)).item()
    assert 1e6 / (1000 + 3**5) * 0.99 < life <= 1e6 / 1000 * 1.001


@pytest.mark.parametrize("measure", MEASURES)
def test_screening_keeps_a_location_that_only_one_spike_damages(measure):
    random = np.random.default_rng(1)
    channels = random.normal(size=(60_000, 3)) * [1, 1, 0.01]
    channels[31_415, 2] = 30
    fields = np.zeros((3, 500, 6))
    fields[:2, :, :2] = random.uniform(10, 20, size=(2, 500, 2))
    fields[:, 77] = along([0.1, 0, 25])
    counter = counter_of(fields, history(channels), measure)
    lives = counter.scores(np.ones(500, dtype=bool)).life
    exact = count_cycles(channels @ fields[:, 77, 0])
    assert lives.argmin() == 77
    assert lives.min() == pytest.approx(basquin(exact), rel=1e-6)


@pytest.mark.parametrize("measure", MEASURES)
def test_amplitude_and_mean_are_each_averaged_over_their_own_field(measure):
    decaying, bending = along(100 * np.exp(-DEPTH)), along(50 - 120 * DEPTH)
    swinging = Blocks(np.array([[1, 1j, 0]]), np.array([[0, 0, 1.0]]), np.ones(1))
    for fields, load in (
        ([decaying, bending], cycle([1, 1], [-1, 1])),
        ([decaying * np.cos(1), decaying * np.sin(1), bending], swinging),
    ):
        spots = spots_of(MESH, np.stack(fields), load, measure=measure, radius=1, point=(4, 0, 0))
        spot = spots.nominal().hot_spots[0]
        assert spot["amplitude"]["odvm"] == pytest.approx(89.6362, rel=1e-3)
        assert spot["mean"]["odvm"] == pytest.approx(50, rel=1e-3)


def test_a_mission_carries_its_history_and_conditions():
    warmth, stress = np.linspace(0, 1, 9), along(10 * np.exp(-DEPTH))
    unit = {"temperature": np.full_like(X, 20), "heating": 100 * X[None], "youngs_modulus": 2e5 - X}
    path = LoadPath(np.column_stack([ASTM, warmth]), np.arange(9.0))
    load = History(path, np.array([[1.0], [0]]), np.array([[0], [1.0]]))
    nominal = spots_of(MESH, stress, load, unit, radius=1, point=(4, 0, 0)).nominal()
    cycles = nominal.loading["odvm"]
    assert cycles.history_stress[0] == pytest.approx(8.96362 * ASTM, rel=1e-3)
    assert cycles.history_temperature[0] == pytest.approx(20 + 400 * warmth)
    assert (cycles.temperature[0, 0], cycles.temperature_amplitude[0, 0]) == (245, 75)
    assert cycles.youngs_modulus == 2e5 - 4
    assert nominal.hot_spots[0]["temperature"] == 420
    assert nominal.hot_spots[0]["peak_stress"] == pytest.approx(50)


@pytest.mark.parametrize(("modes", "order"), [([], [1, 7]), ([basquin], [7, 1])])
def test_the_largest_amplitude_and_the_peak_of_a_preload_are_both_listed(modes, order):
    fields = np.stack([along(np.exp(-((X - at) ** 2) - DEPTH)) for at in (1, 7)])
    load = cycle([5000, 0], [5000, 200])
    nominal = spots_of(MESH, fields, load, damage=Damage(modes), spots=1).nominal()
    assert [spot["position"][0] for spot in nominal.hot_spots] == order
    assert nominal.loading["peak"].amplitude[order.index(7), 0] == pytest.approx(100)


def with_limit(cycles):
    with np.errstate(divide="ignore"):
        return miner_life(cycles.count, 1e12 / np.maximum(cycles.amplitude - 200, 0) ** 3)


def swt(cycles):
    return basquin(replace(cycles, amplitude=np.sqrt(cycles.amplitude * cycles.maximum.clip(0))))


def one_and_many(count):
    """One reversal of the first channel, and then many of the second."""
    return history(np.array([[1.0, 0], [-1, 0], [0, 0], *[[0, 1], [0, -1]] * count, [0, 0]]))


def test_cycles_under_a_fatigue_limit_hide_none_above_it():
    fields = np.stack([along(400 * np.exp(-DEPTH)), along(110 * np.exp(-DEPTH), 3)])
    nominal = spots_of(MESH, fields, one_and_many(500), damage=Damage([with_limit])).nominal()
    assert with_limit(nominal.loading["peak"]).min() == pytest.approx(1e12 / 200**3)


def test_the_plane_that_opens_is_found_though_the_largest_cycle_is_compressive():
    fields = np.stack([along(200 + 0 * X), along(-250 + 0 * X) + along(150 + 0 * X, 3)])
    spots = spots_of(
        MESH, fields, cycle([1, 1], [-1, 1]), damage=Damage([swt]), measure="principal"
    )
    angle = np.linspace(0, np.pi / 2, 2000)
    square = 200 * np.cos(angle) ** 2 * (150 * np.sin(2 * angle) - 50 * np.cos(angle) ** 2)
    exact = 1e6 * (100**2 / square.max()) ** 2.5
    assert swt(spots.nominal().loading["peak"]).min() == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize("count", [1000, 60_000])
@pytest.mark.parametrize(("bent", "pulled"), [(400, 100), (100, 400)])
@pytest.mark.parametrize("bending_repeats", [False, True])
def test_a_history_is_averaged_as_its_cycles_are(count, bent, pulled, bending_repeats):
    """The line runs through the whole thickness, where bending's tensors cancel."""
    fields = [along(bent * (1 - DEPTH)), along(pulled + 0 * X)][:: -1 if bending_repeats else 1]
    keys = {"critical_distance": 1, "point": (4, 0, 0), "damage": Damage([basquin])}
    found = spots_of(MESH, np.stack(fields), one_and_many(count), **keys).nominal().loading["line"]
    once, often = [bent / 2, pulled][:: -1 if bending_repeats else 1]
    assert basquin(found) == pytest.approx(1e16 / (once**5 + count * often**5), rel=0.03)


def test_a_harmless_large_cycle_does_not_set_the_rays_of_the_damaging_ones():
    fields = np.stack([along(400 + 0 * X), along(180 * (1 - 1.5 * DEPTH), 3)])
    blocks = Blocks(np.eye(2), np.zeros((2, 2)), np.array([1.0, 1000]))
    spots = spots_of(MESH, fields, blocks, damage=Damage([basquin]), radius=1, point=(4, 0, 0))
    loading = spots.nominal().loading
    assert basquin(loading["odvm"]) == pytest.approx(basquin(loading["peak"]), rel=0.01)


def test_an_estimate_drops_no_blocks_that_act_in_another_direction():
    half = np.kron(np.diag([2.0, 1]), np.linspace(0.5, 1, 100)[:, None])
    counter = counter_of(
        [along([10.0, 0]), along([0, 100.0])], Blocks(half, 0 * half, np.ones(200))
    )
    exact = 1e16 / np.sum((half * [10, 100]) ** 5, axis=0)
    assert basquin(counter.estimate(counter.local, 64)) == pytest.approx(exact)
