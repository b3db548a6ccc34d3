import numpy as np
import pytest
from scipy import stats

from fereliab.case.evidence import UpdateSection
from fereliab.case.file import validate
from fereliab.errors import FereliabWarning, InputError
from fereliab.results.run import to_json
from fereliab.study.evidence.model_error import update_by_model_error
from fereliab.study.evidence.prediction import Prediction
from fereliab.study.evidence.sequential import update_life

PRIOR = 1e4 * np.exp(0.4 * stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000))


@pytest.fixture
def update(tmp_path):
    def evaluate(text, lives=PRIOR, unit="cycles", **keys):
        (tmp_path / "tests.csv").write_text(text, encoding="utf-8")
        section = validate(UpdateSection, {"data": "tests.csv", **keys}, {"folder": tmp_path}, "u")
        section.check(unit, ["basquin"], sampled=len(lives) > 1)
        method = update_by_model_error if section.gives_model_error else update_life
        return to_json(method(section, Prediction(lives, 1e4, unit)))

    return evaluate


def column(name, lives):
    return "\n".join([name, *map(str, lives)])


def curve_moments(curves, name):
    ln_life = np.log(curves["life"])
    assert np.trapezoid(curves[name], ln_life / np.log(10)) == pytest.approx(1)
    mean = np.average(ln_life, weights=curves[name])
    return np.exp(mean), np.sqrt(np.average((ln_life - mean) ** 2, weights=curves[name]))


def test_a_sequential_update_of_a_lognormal_prior_is_conjugate(update):
    result = update(column("cycles", [5000, 20000, 20000]), method="sequential")
    median = 1e4 * 2**0.25
    assert [stage["life"] for stage in result["stages"]] == pytest.approx(
        [1e4 / 2**0.5, 1e4, median], rel=1e-3
    )
    assert result["posterior"]["upper"] == pytest.approx(median * np.exp(1.96 * 0.2), rel=1e-3)
    assert curve_moments(result["curves"], "posterior") == pytest.approx((median, 0.2), rel=0.01)
    assert curve_moments(result["curves"], "prior") == pytest.approx((1e4, 0.4), rel=0.02)


def test_a_run_out_raises_the_life_more_than_a_failure_at_that_life(update):
    failure, run_out = (update(f"N\n{cell}", method="sequential") for cell in ("12000", ">12000"))
    assert run_out["posterior"]["median"] > failure["posterior"]["median"]


def test_tests_that_contradict_the_prior_warn(update):
    with pytest.warns(FereliabWarning) as caught:
        update(column("cycles", [300, 400, 500]), method="sequential")
    assert any("contradict" in str(warning.message) for warning in caught)


def test_the_model_error_from_a_column_of_predictions_scales_the_nominal_life(update):
    tested = [1200, 2500, 4100, 8300, 15000, 21000, 36000, 52000]
    predicted = [1000, 2900, 3500, 9000, 11000, 24000, 28000, 50000]
    rows = [f"{test},{prediction}" for test, prediction in zip(tested, predicted, strict=True)]
    result = update(column("N_test,N_pred", rows), np.array([1e4]), test_std_ln=0.1)
    assert list(result["posterior"].values()) == pytest.approx([6870, 10750, 16821], rel=1e-3)
    assert result["curves"]["prior"] is None


def test_scatter_that_the_study_samples_is_not_laid_to_the_model(update):
    lives = PRIOR[50::100] / 20 * 60
    result = update(column("Rupture time (min)", lives), unit="hours")
    assert result["model_error"]["life_factor"] == pytest.approx(1 / 20, rel=0.01)
    assert result["model_error"]["std_ln"] < 0.12
    assert curve_moments(result["curves"], "posterior") == pytest.approx((500, 0.41), rel=0.02)


def test_too_few_tests_to_bound_the_model_error_warn(update):
    with pytest.warns(FereliabWarning, match="max_std_ln"):
        update("missions\n9000", unit="missions")


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("cycles\n>100\n>200", {}, "every test is a run-out"),
        ("cycles\n100\n0", {}, "update.data: tests.csv, row 3"),
        ("cycles\n100", {"unit": "hours"}, "no column 'rupture time'"),
        ("cycles\n100", {"method": "sequential", "lives": np.ones(1)}, r"needs a \[study\]"),
        ("cycles,predicted\n100,90", {"method": "sequential"}, "needs method"),
        ("cycles\n100", {"lives": np.full(5, np.inf)}, "infinite"),
    ],
)
def test_an_update_that_cannot_be_made_is_refused(update, text, keys, message):
    with pytest.raises(InputError, match=message):
        update(text, **keys)
