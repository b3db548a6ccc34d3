"""The safe life and the probability after tests of the part, and those tests beside the case."""

import numpy as np
import pytest
from scipy import integrate, stats

import fereliab
from fereliab.results.summary import summarise

CASE = """
model.amplitude = 400
life = { model = "basquin", intercept = 18, slope = 5, std = 0.1 }
study = { samples = 20000, required_life = 20000 }
"""
MEDIAN, STD = 1e18 / 400**5, 0.1 * np.log(10)
LIVES = np.array([52000, 61000, 9000, 70000, 48000])


def table(lives):
    return {"tests.csv": "\n".join(["cycles", *map(str, lives)])}


def test_the_updated_answers_equal_a_quadrature_and_lead(run):
    result = run(CASE + 'update.data = "tests.csv"', files=table(LIVES))
    logs, count = np.log(LIVES), len(LIVES)

    def probability(life):
        def weight(model):
            total = np.hypot(model, STD)
            return total ** (1 - count) * np.exp(-count * logs.var() / (2 * total**2))

        def below(model):
            spread = np.hypot(model, STD) * np.sqrt(1 + 1 / count)
            return weight(model) * stats.norm.cdf(np.log(life), logs.mean(), spread)

        return integrate.quad(below, 0, 1)[0] / integrate.quad(weight, 0, 1)[0]

    update = result["update"]
    assert probability(update["safe"]["life"]) == pytest.approx(1e-3, rel=0.02)
    assert update["failure_probability"]["probability"] == pytest.approx(probability(2e4), rel=0.01)
    assert result["life"]["safe"]["life"] == pytest.approx(MEDIAN * np.exp(-3.09 * STD), rel=0.02)
    labels = [answer.label for answer in summarise(result.data).answers]
    assert labels[:2] == ["Updated safe life", "Updated failure probability"]
    assert any("1 of the 5 tests" in text and "safe life" in text for text in result.warnings)


def test_a_sequential_update_adds_the_tests_scatter_to_the_doubt_in_the_mean(run):
    text = CASE + 'update = { data = "tests.csv", method = "sequential", test_std_ln = 0.3 }'
    update = run(text, files=table([MEDIAN] * 4))["update"]
    spread = np.sqrt(0.3**2 + 1 / (1 / STD**2 + 4 / 0.3**2))
    assert update["safe"]["life"] == pytest.approx(MEDIAN * np.exp(-3.0902 * spread), rel=0.005)
    expected = stats.norm.cdf(np.log(2e4 / MEDIAN) / spread)
    assert update["failure_probability"]["probability"] == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(
    ("lives", "survival", "warns"),
    [
        ([40_000, 90_000], 0.999, True),
        ([">40000", 90_000], 0.999, False),
        ([7e4, 1e5, 2e5], 0.6, False),
    ],
)
def test_a_compared_test_before_the_safe_life_warns_unless_that_is_expected(
    run, lives, survival, warns
):
    result = run(
        CASE + 'comparison.tests = "tests.csv"', {"study.safe_survival": survival}, table(lives)
    )
    assert any("broke before the safe life" in text for text in result.warnings) == warns


def test_tests_that_refute_an_infinite_life_warn_without_a_study(run):
    text = """
    model.amplitude = 230
    life = { model = "stromeyer", intercept = 10, slope = 2, fatigue_limit = 250 }
    comparison.tests = "tests.csv"
    """
    (warning,) = run(text, files=table([610_000, 830_000, ">1e7"])).warnings
    assert warning.startswith("2 of the 3 tests")


def test_rows_of_the_role_test_stay_out_of_an_update(run):
    text = "cycles,role\n" + "".join(
        f"{life},{'test' if life < 1e4 else 'fit'}\n" for life in LIVES
    )
    result = run(CASE + 'update.data = "tests.csv"', files={"tests.csv": text})
    assert result["update"]["tests"]["life"] == LIVES[LIVES > 1e4].tolist()
    assert any("left out of the update" in note for note in result["notes"])


def test_the_budget_gives_each_test_its_prediction_interval(run):
    text = """
    model.amplitude = 400
    life = { model = "basquin", intercept = 18, slope = 5 }
    budget = { physical = 0.3, load = 0.4, coverage_factor = 2 }
    comparison = { tests = "tests.csv", inputs = { "model.amplitude" = "stress" } }
    """
    tests = f"stress,cycles\n400,{MEDIAN * 2.5}\n200,{MEDIAN * 32}\n400,{MEDIAN / 2.8}"
    result = run(text, files={"tests.csv": tests})
    compared = result["comparison"]["methods"]["peak"]
    expected = MEDIAN * np.outer([1 / np.e, np.e], [1, 32, 1])
    assert np.array(compared["interval"]) == pytest.approx(expected)
    assert (compared["within_interval"], compared["within_factor_of_2"]) == (
        2,
        pytest.approx(1 / 3),
    )
    assert "comparison" in fereliab.figures(result) and not result.warnings
    narrow = run(text, {"life.std": 0.1, "budget": {"load": 0.1}})
    assert "leaves out the scatter of the life curve" in narrow.warnings[0]


def test_the_errors_at_each_confidence_are_those_of_the_tolerance_limits(run):
    """Tests at the quantiles of the fitted curve, whose lower limits are known in closed form."""
    scatter = 0.2 * stats.norm.ppf((np.arange(10) + 0.5) / 10)
    rows = [f"{s},{1e18 / s**5 * 10**z}" for s in (320, 500) for z in scatter]
    std = np.sqrt(2 * np.sum(scatter**2) / 18)
    scores = stats.norm.ppf((np.arange(1, 16) - 0.35) / 15)
    tested = MEDIAN * 10 ** (std * scores)
    text = CASE.replace("intercept = 18, slope = 5, std = 0.1", 'data = "curve.csv"')
    files = table(tested) | {"curve.csv": "\n".join(["amplitude,cycles", *rows])}
    result = run(text + 'comparison.tests = "tests.csv"', {"study.max_entropy_order": 5}, files)
    errors = result["comparison"]["methods"]["peak"]["errors"]
    assert [row["confidence"] for row in errors] == [0.5, 0.9, 0.95]
    for row in errors[1:]:
        factor = stats.nct.ppf(row["confidence"], 18, -scores * 20**0.5) / 20**0.5
        expected = np.abs(MEDIAN * 10 ** (-std * factor) / tested - 1).mean()
        assert row["mean_error"] == pytest.approx(expected, abs=0.01)
    lives = result["life"]["methods"]["peak"]
    assert lives["lognormal"]["is_normal"] and result["comparison"]["lognormal"]["is_normal"]
    fitted = lives["max_entropy"]
    assert len(fitted["multipliers"]["life"]) == 6
    life = np.exp(-np.polyval(fitted["multipliers"]["life"][::-1], fitted["probability"]))
    assert life == pytest.approx(fitted["life"])
    assert np.trapezoid(fitted["density"], life) == pytest.approx(1, abs=0.01)
