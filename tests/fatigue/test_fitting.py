"""Fits of synthetic tests whose truth is known, and tables that cannot be fitted."""

import numpy as np
import pytest
from scipy.stats import nct, norm

import fereliab
from fereliab.errors import FereliabWarning, InputError
from fereliab.fatigue.fitting.comparison import compare_models
from fereliab.tables import write_table

LEVELS = np.repeat([350.0, 400, 470, 550], 4)


def basquin(stress):
    return 20 - 5.5 * np.log10(stress)


@pytest.fixture
def table(tmp_path):
    def write(stress, lg_life, stopped_at=np.inf, name="stress amplitude"):
        run_out = (lg_life > stopped_at).astype(int)
        columns = {name: stress, "cycles": 10 ** np.minimum(lg_life, stopped_at), "runout": run_out}
        write_table(tmp_path / "tests.csv", columns)
        return tmp_path / "tests.csv"

    return write


def scattered(median, seed=0, std=0.15):
    return median + std * np.random.default_rng(seed).standard_normal(len(median))


def test_one_run_out_at_a_very_low_load_changes_nothing(table):
    lives = scattered(basquin(LEVELS))
    plain = fereliab.fit(table(LEVELS, lives), "basquin").parameters
    more = fereliab.fit(table(np.r_[LEVELS, 20], np.r_[lives, 99], 7), "basquin").parameters
    assert more == pytest.approx(plain, rel=1e-5)
    assert plain["slope"] == pytest.approx(-np.polyfit(np.log10(LEVELS), lives, 1)[0], rel=1e-5)


def test_run_outs_are_neither_dropped_nor_taken_as_failures(table):
    stress = np.repeat(LEVELS, 100)
    found = fereliab.fit(table(stress, scattered(basquin(stress)), 5.9), "basquin").parameters
    assert (found["slope"], found["std"]) == pytest.approx((5.5, 0.15), rel=0.04)


def test_the_design_curve_of_complete_data_is_the_exact_tolerance_limit(table):
    x, lives = np.log10(LEVELS), scattered(basquin(LEVELS))
    line, freedom = np.polyfit(x, lives, 1), len(x) - 2
    std = np.sqrt(np.sum((lives - np.polyval(line, x)) ** 2) / freedom)
    spread = np.sqrt(1 / len(x) + (np.log10(400) - x.mean()) ** 2 / np.sum((x - x.mean()) ** 2))
    factor = spread * nct.ppf(0.95, freedom, norm.ppf(0.99) / spread)
    found = fereliab.fit(table(LEVELS, lives), "basquin").life(400, 0.99, 0.95)
    assert np.log10(found) == pytest.approx(
        np.polyval(line, np.log10(400)) - factor * std, abs=0.01
    )


@pytest.mark.parametrize("distribution", ["lognormal", "weibull"])
def test_intervals_cover_the_truth_as_often_as_they_claim(table, distribution):
    """Of 100 trials at 80 %, 70 to 90 should cover."""
    rng, covered = np.random.default_rng(1), []
    for _ in range(100):
        noise = rng.standard_normal(len(LEVELS))
        if distribution == "weibull":
            noise = np.log(rng.exponential(size=len(LEVELS)) / np.log(2)) * np.sqrt(6) / np.pi
        path = table(LEVELS, basquin(LEVELS) + 0.15 * noise, 6)
        intervals = fereliab.fit(path, "basquin", distribution=distribution).intervals(0.8)
        covered.append(
            [intervals[k][0] < v < intervals[k][1] for k, v in {"slope": 5.5, "std": 0.15}.items()]
        )
    assert np.sum(covered, axis=0) == pytest.approx([80, 80], abs=10)


def test_a_curved_law_is_found_and_preferred(table):
    stress = np.repeat([320.0, 340, 380, 450, 600], 30)
    path = table(stress, scattered(10 - 2.2 * np.log10(stress - 300), std=0.05))
    fitted = fereliab.fit(path, "stromeyer")
    assert fitted.parameters["fatigue_limit"] == pytest.approx(300, abs=3)
    assert compare_models(fitted)[0].model != "basquin"
    with pytest.warns(FereliabWarning, match="extrapolated below"):
        assert fitted.life(250) == np.inf


@pytest.mark.filterwarnings("ignore:The tests lie on the curve")
def test_strain_life_and_energy_constants_are_recovered(table):
    reversals = np.geomspace(200, 2e6, 120)
    strain = 1700 / 2e5 * reversals**-0.09 + 0.8 * reversals**-0.65
    lives = scattered(np.log10(reversals / 2), std=0.001)
    path = table(strain, lives, name="strain amplitude")
    found = fereliab.fit(path, "strain_life", youngs_modulus=2e5).parameters
    assert list(found.values())[1:5] == pytest.approx([1700, -0.09, 0.8, -0.65], rel=0.03)
    path = table(500 / (reversals / 2) ** 0.6, lives, name="energy")
    assert fereliab.fit(path, "energy").life(5) == pytest.approx(100 ** (1 / 0.6), rel=0.01)


@pytest.mark.parametrize("model", ["basquin", "stromeyer", "cpsn"])
@pytest.mark.filterwarnings("ignore:The tests do not settle")
def test_a_saved_model_serves_a_case(table, tmp_path, model):
    fitted = fereliab.fit(table(LEVELS, scattered(basquin(LEVELS))), model)
    fitted.save(tmp_path / "model.toml")
    case = '[model]\namplitude = 420\n[life]\nfile = "model.toml"\n'
    (tmp_path / "case.toml").write_text(case, encoding="utf-8")
    result = fereliab.run(tmp_path, report=False)
    assert result["nominal_life"]["peak"] == pytest.approx(fitted.life(420))


def test_a_quantile_without_known_scatter_is_refused(table):
    with pytest.warns(FereliabWarning, match="no scatter"):
        fitted = fereliab.fit(table(LEVELS, basquin(LEVELS)), "basquin")
    with pytest.raises(InputError, match="scatter"):
        fitted.life(400, 0.9)


@pytest.mark.parametrize(
    ("stress", "lg_life", "message"),
    [
        ([300, 400], [6, 5], "(?i)few|at least"),
        ([400] * 6, [5, 5.1, 5.2, 5.3, 5.4, 5.5], "level"),
        (LEVELS, 0 * LEVELS + 8, "run-out"),
        ([0, *LEVELS], [5, *basquin(LEVELS)], "row 2"),
        ([-5, *LEVELS], [5, *basquin(LEVELS)], "row 2"),
        (LEVELS, 11 - basquin(LEVELS), "does not fall"),
    ],
)
def test_tests_that_settle_nothing_are_named(table, stress, lg_life, message):
    with pytest.raises(InputError, match=message):
        fereliab.fit(table(np.array(stress), np.array(lg_life), 7), "basquin")


def test_a_column_called_stress_is_not_guessed(table):
    path = table(LEVELS, scattered(basquin(LEVELS)), name="stress")
    with pytest.raises(InputError, match=r"(?s)amplitude.*range.*maximum"):
        fereliab.fit(path, "basquin")
    assert fereliab.fit(path, "basquin", columns={"amplitude": "stress"}).parameters["slope"] > 4
