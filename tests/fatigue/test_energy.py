"""The energy law: its parameter, its fit to the loops of tests, and its rivals."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fereliab
from fereliab.errors import FereliabWarning, InputError
from fereliab.fatigue.energy import damage_parameter
from fereliab.fatigue.fitting.comparison import compare_models, rank_by_uncertainty
from fereliab.fatigue.plasticity import CyclicCurve, Loops
from fereliab.tables import write_table

E, K, N = 2e5, 1200.0, 0.15
PRODUCT = {"plastic_energy": 1, "maximum_stress": 1.1}
STRESS = np.tile([420.0, 480, 540, 600], 6)
MEAN = np.repeat([0.0, 250], 12)
PLASTIC = (STRESS / K) ** (1 / N)
CASE = "[model]\nstrain_amplitude = 0.008\nyoungs_modulus = 2e5\n"
CASE += "[life]\nnotch_rule = 'linear'\nyoungs_modulus = 2e5\n"


def area(stress):
    """Of the Masing loop, by summing along its rising branch."""
    rise = np.linspace(0, 2 * stress, 4001)
    return 2 * np.trapezoid(rise - stress, rise / E + 2 * (rise / 2 / K) ** (1 / N), axis=0)


def life(stress, mean):
    return (5e5 / (area(stress) * (stress + mean) ** 1.1)) ** (1 / 0.7)


def table(folder, std=0.004, without=(), **more):
    cycles = life(STRESS, MEAN) * np.exp(std * np.random.default_rng(0).standard_normal(24))
    columns = {"strain amplitude": STRESS / E + PLASTIC, "stress amplitude": STRESS}
    columns |= {"mean stress": MEAN, "cycles": cycles} | more
    write_table(folder / "t.csv", {k: v for k, v in columns.items() if k not in without})
    return folder / "t.csv"


@pytest.mark.parametrize("given_plastic", [False, True])
def test_the_law_and_the_cyclic_curve_are_recovered(tmp_path, given_plastic):
    path = table(tmp_path, **{"plastic strain amplitude": PLASTIC} if given_plastic else {})
    modulus = None if given_plastic else E
    found = fereliab.fit(path, "energy", parameter=PRODUCT, youngs_modulus=modulus).parameters
    keys = "coefficient", "exponent", "cyclic_coefficient", "cyclic_exponent"
    assert [found[key] for key in keys] == pytest.approx([5e5, 0.7, K, N], rel=0.005)


def test_a_case_gives_the_same_life_from_constants_data_and_file(run, tmp_path):
    fitted = fereliab.fit(table(tmp_path), "energy", parameter=PRODUCT, youngs_modulus=E)
    fitted.save(tmp_path / "m.toml")
    named = "model = 'energy'\nparameter = { maximum_stress = 1.1, plastic_energy = 1 }\n"
    stated = f"coefficient = 5e5\nexponent = 0.7\ncyclic_coefficient = {K}\ncyclic_exponent = {N}"
    strain = {"model.strain_amplitude": 500 / E + (500 / K) ** (1 / N)}
    for text in named + stated, named + "data = 't.csv'", "file = 'm.toml'":
        found = run(CASE + text, strain)["nominal_life"]["peak"]
        assert found == pytest.approx(life(500.0, 0), rel=0.005)
    by_material = "material.youngs_modulus = 2e5\n" + CASE.replace("youngs_modulus = 2e5\n", "")
    found = run(by_material + named + "data = 't.csv'", strain)["nominal_life"]["peak"]
    assert found == pytest.approx(life(500.0, 0), rel=0.005)
    for text, overrides, message in [
        ("file = 'm.toml'", {"life.parameter": "plastic_energy"}, "but the tests give"),
        ("file = 'm.toml'", {"life.cyclic_exponent": 0.1}, "cyclic_coefficient: is required"),
        (named + stated, {"life.coefficient": "500 GPa"}, r"coefficient: is in MPa\^2.1"),
        (named + stated, {"life.parameter": {"max_stress": 1}}, "parameter: .*maximum_stress"),
        (named + stated, {"life.parameter": {"swt": "x"}}, "parameter.swt: "),
    ]:
        with pytest.raises(InputError, match=message):
            run(CASE + text, overrides)


def test_the_true_parameter_has_the_least_uncertainty(tmp_path):
    fitted = fereliab.fit(table(tmp_path, 0.1), "energy", parameter=PRODUCT, youngs_modulus=E)
    best, *others = rank_by_uncertainty(compare_models(fitted))
    assert best.parameter == "plastic_energy * maximum_stress^1.1"
    assert {each.parameter for each in others} == {"swt", "plastic_energy", "total_energy", None}
    ln_life = np.log(fitted.tests["cycles"])
    pure = np.sqrt(ln_life.reshape(2, 3, 4).var(axis=1, ddof=1).mean())
    blind = next(each for each in others if each.parameter == "plastic_energy")
    whole = np.polyfit(np.log(area(STRESS)), ln_life, 1, full=True)[1][0] / 22
    terms = [pure, pure * np.sqrt(2 / 24), np.sqrt(whole - pure**2)]
    assert list(blind.uncertainty.values()) == pytest.approx(terms, rel=1e-3)
    assert blind.total_uncertainty == pytest.approx(np.linalg.norm(terms), rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({}, {"youngs_modulus": None}, "needs the modulus"),
        ({}, {"youngs_modulus": 200}, "Check its unit"),
        ({}, {"youngs_modulus": 1.3e5}, "zero for 6 of the failures"),
        ({"without": ["stress amplitude"]}, {}, "'stress amplitude'"),
        ({"without": ["strain amplitude"]}, {}, "'strain amplitude'"),
        ({"without": ["mean stress"], "R": 0 * MEAN}, {}, "a strain ratio does not give it"),
        ({"mean stress": -2 * STRESS}, {}, "no tension"),
        ({"strain amplitude": STRESS / E + 0.004}, {}, "cyclic_exponent"),
        ({}, {"parameter": {"swt": -1}}, "positive power"),
        ({}, {"parameter": {"mean_stress": 1}}, "harmless"),
    ],
)
def test_what_a_table_lacks_is_named(tmp_path, changes, options, message):
    options = {"parameter": PRODUCT, "youngs_modulus": E} | options
    with pytest.raises(InputError, match=message):
        fereliab.fit(table(tmp_path, **changes), "energy", **options)


def test_a_measured_energy_is_one_factor_and_not_the_product(tmp_path):
    path = table(tmp_path, without=["strain amplitude"], **{"plastic energy": area(STRESS)})
    found = fereliab.fit(path, "energy", parameter=PRODUCT).parameters
    assert found["coefficient"] == pytest.approx(5e5, rel=0.005)
    path = table(tmp_path, without=["strain amplitude"], energy=area(STRESS))
    with pytest.raises(InputError, match="needs"):
        fereliab.fit(path, "energy", parameter=PRODUCT)


def test_nearly_elastic_tests_are_doubted(tmp_path):
    strain = STRESS / E + np.where(STRESS == 420, 1e-5, PLASTIC)
    path = table(tmp_path, **{"strain amplitude": strain})
    with pytest.warns(FereliabWarning, match="6 of the tests are so nearly elastic"):
        fereliab.fit(path, "energy", parameter="plastic_energy", youngs_modulus=E)


@given(st.floats(0, 800), st.floats(-900, 900), st.floats(0.1, 3))
def test_a_cycle_without_amplitude_or_tension_is_harmless(amplitude, maximum, power):
    loops = Loops(CyclicCurve(E, K, N), np.array([amplitude]), np.array([maximum]), np.ones(1))
    found = damage_parameter({"maximum_stress": power}, loops)
    assert found == pytest.approx(max(maximum, 0) ** power * (amplitude > 0))
    if amplitude > 1 and maximum <= 0:
        with pytest.raises(InputError, match="negative power"):
            damage_parameter({"stress_range": 1, "maximum_stress": -power}, loops)
