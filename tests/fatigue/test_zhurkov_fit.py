import json

import numpy as np
import pytest
from scipy import stats

from fereliab.errors import InputError
from fereliab.fatigue.fitting import fit
from fereliab.fatigue.zhurkov import ZhurkovLaw
from fereliab.fatigue.zhurkov_calibration import CreepTests, calibrate

pytestmark = pytest.mark.filterwarnings("ignore:There are very few tests")

LAW = ZhurkovLaw(360.0, 0.33)
STRESS, KELVIN = np.tile([100.0, 125, 150, 175], 3), np.repeat([873.0, 898, 923], 4)
CREEP = "temperature,stress,rupture time\n"


def synthetic(rng, stop=np.inf):
    ln_hours = LAW.ln_hours(STRESS, KELVIN) + rng.normal(0, 0.3, 12)
    return CreepTests(STRESS, 0 * STRESS, KELVIN, np.minimum(ln_hours, stop), ln_hours > stop)


def at_150_mpa(law):
    return law.ln_hours(np.array([150.0]), 880.0)


def fit_text(tmp_path, text, **options):
    (tmp_path / "tests.csv").write_text(text, encoding="utf-8")
    return fit(tmp_path / "tests.csv", "zhurkov", **options)


def test_the_published_fatigue_tests(shared):
    options = {"activation_energy": 418.4, "gas_constant": 0.008384}
    fitted = fit(shared / "data" / "hs40r_fatigue.csv", "zhurkov", **options)
    # The paper's form gives 1.450047; it is longer by 1 / (8 x), which is 2.2e-5 in gamma.
    assert fitted.parameters["lethargy_coefficient"] == pytest.approx(1.450025, abs=2e-6)
    description = json.loads(json.dumps(fitted.describe(), allow_nan=False))
    assert description["parameters"]["gas_constant"] == 0.008384
    assert description["posterior"]["converged"]


def test_with_run_outs_the_estimate_and_the_chain_match_a_grid():
    tests = synthetic(np.random.default_rng(3), stop=np.log(100))
    assert tests.run_out.sum() == 4
    calibration = calibrate(tests, 360.0, 0.008314)
    gamma, std = np.meshgrid(np.linspace(0.3, 0.36, 601), np.geomspace(0.1, 3, 301))
    normal = stats.norm(tests.ln_life(ZhurkovLaw(360.0, gamma[..., None])), std[..., None])
    weights = np.where(tests.run_out, normal.sf(tests.ln_hours), normal.pdf(tests.ln_hours)).prod(
        -1
    )
    best = gamma.flat[weights.argmax()]
    assert calibration.law.lethargy_coefficient == pytest.approx(best, abs=1e-4)
    mean = np.average(gamma, weights=weights)
    spread = np.sqrt(np.average((gamma - mean) ** 2, weights=weights))
    draws = calibration.posterior.law.lethargy_coefficient
    assert draws.mean() == pytest.approx(mean, abs=0.1 * spread)
    assert draws.std() == pytest.approx(spread, rel=0.1)
    for survival in (0.05, 0.5, 0.95):
        by_chain = np.log(calibration.posterior.predictive_hours(150, 880, 0, survival))
        assert calibration.ln_predictive(at_150_mpa, survival) == pytest.approx(by_chain, abs=0.04)


@pytest.mark.parametrize(("stop", "most"), [(np.inf, 0.94), (np.log(100), 0.97)])
def test_the_limits_hold_as_often_as_they_claim_and_with_run_outs_a_little_more(stop, most):
    rng, truth = np.random.default_rng(1), at_150_mpa(LAW)
    fits = [calibrate(synthetic(rng, stop), None, 0.008314) for _ in range(300)]
    limits = np.array([each.ln_limit(at_150_mpa, np.array(-2.0), 0.9) for each in fits])
    predictive = np.array([each.ln_predictive(at_150_mpa, 0.9) for each in fits])
    assert 0.86 < np.mean(limits < truth - 2 * 0.3) < most
    assert stats.norm.sf(predictive, truth, 0.3).mean() == pytest.approx(0.9, abs=0.02)


def test_a_run_out_at_a_very_low_load_changes_nothing(tmp_path):
    text = CREEP + "625,108,369\n625,130,128\n625,152,54\n625,173,19\n"
    plain = fit_text(tmp_path, text).parameters
    assert fit_text(tmp_path, text + "500,10,>100\n").parameters == pytest.approx(plain, rel=1e-5)


def test_tests_that_lie_on_the_law_give_no_scatter(tmp_path):
    rows = zip(KELVIN - 273.15, STRESS, np.exp(LAW.ln_hours(STRESS, KELVIN)), strict=True)
    fitted = fit_text(tmp_path, CREEP + "".join("{},{},{}\n".format(*row) for row in rows))
    assert not fitted.has_scatter
    assert fitted.intervals()["lethargy_coefficient"] == pytest.approx((0.33, 0.33))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CREEP + "600,100,>10\n600,120,>10\n600,140,>10", "only run-outs"),
        (CREEP + "600,100,50\n600,120,10", "Too few tests"),
        (CREEP + "600,100,50\n620,100,20\n640,100,10", "single stress level"),
        (CREEP + "600,100,10\n600,120,20\n600,140,50", "does not fall"),
        (CREEP + "600,100,0\n600,120,20\n600,140,50", "row 2.*above zero"),
        (CREEP + "-300,100,9\n600,120,20\n600,140,50", "row 2.*absolute zero"),
        ("stress,rupture time\n100,50", "no column 'temperature'"),
        ("temperature,amplitude,mean,cycles\n20,100,100,5000", "no column 'frequency'"),
        ("temperature,frequency,stress,cycles\n20,10,100,5000", "an amplitude, a range"),
    ],
)
def test_tests_that_cannot_be_fitted_are_refused_with_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        fit_text(tmp_path, text)
