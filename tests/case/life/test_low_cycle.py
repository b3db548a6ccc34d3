import numpy as np
import pytest
from scipy import stats
from scipy.optimize import brentq

from fereliab.case.file import validate
from fereliab.case.life.low_cycle import Energy, StrainLife
from fereliab.case.schema import substitute
from fereliab.errors import FereliabWarning, InputError
from fereliab.fatigue.cycles import Cycles
from fereliab.tables import write_table

MODULUS = 208900
CONSTANTS = {
    "strength_coefficient": 1713,
    "strength_exponent": -0.095,
    "ductility_coefficient": 0.83,
    "ductility_exponent": -0.65,
}
CYCLIC = {"youngs_modulus": MODULUS, "cyclic_coefficient": 1800, "cyclic_exponent": 0.14}


def steel(**keys):
    table = {"model": "strain_life", "notch_rule": "neuber", **CYCLIC, **CONSTANTS, **keys}
    return validate(StrainLife, {key: value for key, value in table.items() if value}, {}, "life")


def energy(**keys):
    table = {"model": "energy", "notch_rule": "linear", "parameter": "swt", **CYCLIC, **keys}
    return validate(Energy, table, {}, "life")


def life(section, amplitude, mean=0.0, count=1.0, survival=0.5, confidence=0.5, **more):
    cycles = Cycles(*np.atleast_2d(amplitude, mean, count), **more)
    return section.build().life(cycles, survival, confidence).squeeze()[()]


def cyclic_strain(stress):
    return stress / MODULUS + (stress / 1800) ** (1 / 0.14)


def curve_strain(cycles, mean=0):
    return (1713 - mean) / MODULUS * (2 * cycles) ** -0.095 + 0.83 * (2 * cycles) ** -0.65


def test_a_notch_under_pulsating_load_as_worked_by_hand():
    maximum, amplitude = (
        brentq(lambda stress, s=s: stress * cyclic_strain(stress) - s**2 / MODULUS, 1, s)
        for s in (1400, 700)
    )
    strain = cyclic_strain(amplitude)
    assert curve_strain(life(steel(mean_stress="none"), 700, 700)) == pytest.approx(strain)
    morrow = life(steel(mean_stress="morrow"), 700, 700)
    assert curve_strain(morrow, maximum - amplitude) == pytest.approx(strain)
    swt = life(steel(), 700, 700)
    assert curve_strain(swt) * 1713 * (2 * swt) ** -0.095 == pytest.approx(maximum * strain)
    assert life(steel(notch_rule="glinka"), 700, 700) > swt


@pytest.mark.parametrize("rule", ["none", "morrow", "swt"])
def test_a_given_strain_has_its_life_in_cycles_by_every_rule(rule):
    omitted = dict.fromkeys(CYCLIC)
    section = steel(notch_rule="linear", mean_stress=rule, **omitted)
    cycles = life(section, 0.0055 * MODULUS, youngs_modulus=np.array([[MODULUS]]))
    assert cycles == pytest.approx(10**4.000837 / 2, rel=1e-5)


def test_the_strain_is_that_of_the_model_whatever_the_modulus_of_the_curve():
    section = steel(notch_rule="linear", mean_stress="none")
    cycles = life(section, 0.0055 * 190e3, youngs_modulus=np.array([[190e3]]))
    assert curve_strain(cycles) == pytest.approx(0.0055)


def test_no_amplitude_pure_compression_and_an_overload():
    assert life(steel(), 0, 900) == life(steel(), 100, -400) == np.inf
    assert life(steel(mean_stress="morrow"), 100, -400) > life(steel(mean_stress="morrow"), 100)
    with pytest.warns(FereliabWarning, match="first loading"):
        assert life(steel(), 1e5) == 0.5


def test_a_random_endurance_limit_cuts_off_the_small_cycles_of_a_mission():
    limit = {"distribution": "normal", "mean": 420.7, "std": 17.33}
    section = steel(mean_stress="none", endurance_limit=limit)
    limits = stats.norm.ppf((np.arange(1000) + 0.5) / 1000, 420.7, 17.33)[:, None, None]
    local = 420.7 + 17.33
    elastic = np.sqrt(local * cyclic_strain(local) * MODULUS)
    sampled = substitute(section, {"endurance_limit": limits})
    lives = life(sampled, [700, elastic], count=[1, 500])
    major, minor = (life(steel(mean_stress="none"), amplitude) for amplitude in (700, elastic))
    assert np.unique(lives) == pytest.approx([1 / (1 / major + 500 / minor), major])
    assert np.mean(lives == lives.max()) == pytest.approx(stats.norm.sf(1), abs=1e-3)


def test_the_energy_law_with_its_scatter():
    section = energy(coefficient=300, exponent=0.5, std=0.2)
    strain = cyclic_strain(700)
    median = (300 / (700 * strain)) ** 2
    assert life(section, strain * MODULUS) == pytest.approx(median)
    assert life(section, strain * MODULUS, survival=stats.norm.cdf(1)) == pytest.approx(
        median / 10**0.2
    )


def test_a_fitted_strain_life_curve_gives_the_lives_of_the_true_one(tmp_path):
    lives = np.repeat(np.geomspace(100, 1e6, 6), 2)
    tests = {"strain_amplitude": curve_strain(lives), "cycles": lives * np.tile([1.1, 1 / 1.1], 6)}
    write_table(tmp_path / "tests.csv", tests)
    fitted = steel(data=str(tmp_path / "tests.csv"), **dict.fromkeys(CONSTANTS))
    median = life(fitted, 700, 700)
    assert median == pytest.approx(life(steel(), 700, 700), rel=1e-3)
    bare = steel(data=str(tmp_path / "tests.csv"), youngs_modulus=None, **dict.fromkeys(CONSTANTS))
    assert life(bare, 700, 700, youngs_modulus=np.array([[MODULUS]])) == pytest.approx(median)
    limit = life(fitted, 700, 700, survival=0.9, confidence=0.95)
    assert limit < life(fitted, 700, 700, survival=0.9) < median


def test_a_fitted_energy_law_must_have_the_parameter_of_its_tests(tmp_path):
    swt = np.repeat([2.0, 4.0, 8.0], 2)
    write_table(
        tmp_path / "t.csv", {"swt": swt, "N": (300 / swt) ** 2 * np.tile([1.1, 1 / 1.1], 3)}
    )
    stated = energy(coefficient=300, exponent=0.5)
    fitted = energy(data=str(tmp_path / "t.csv"))
    assert life(fitted, 1000) == pytest.approx(life(stated, 1000), rel=1e-3)
    with pytest.raises(InputError, match=r"life: .*plastic_energy needs a column"):
        energy(data=str(tmp_path / "t.csv"), parameter="plastic_energy")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"strength_exponent": 0.095}, "strength_exponent: must be .*below 0"),
        ({"ductility_exponent": -0.05}, "ductility_exponent: must be below"),
        ({"notch_rule": None}, "notch_rule"),
        ({"youngs_modulus": None}, "youngs_modulus: is required"),
    ],
)
def test_bad_constants_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        life(steel(**keys), 500)
