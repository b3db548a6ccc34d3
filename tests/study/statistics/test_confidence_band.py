"""The band that the few material tests leave about a failure probability."""

import numpy as np
import pytest
from scipy import optimize, stats

from fereliab.results.summary import summarise

CASE = """
model.amplitude = 380
life = { model = "basquin", data = "tests.csv" }
study = { samples = 500, survival = [0.5], safe_survival = 0.9 }
"""


def synthetic(seed, count, stop=np.inf):
    stress = np.resize([300.0, 360, 420, 480], count)
    lg_life = 18 - 5 * np.log10(stress) + 0.15 * np.random.default_rng(seed).standard_normal(count)
    cells = [f">{stop}" if 10**y > stop else str(10**y) for y in lg_life]
    text = "\n".join(
        ["amplitude,cycles", *(f"{s},{n}" for s, n in zip(stress, cells, strict=True))]
    )
    return stress, lg_life, {"tests.csv": text}


def noncentral_t_limits(stress, lg_life, at, required):
    x, dof = np.log10(stress), len(stress) - 2
    line = np.polyfit(x, lg_life, 1)
    std = np.sqrt(np.sum((lg_life - np.polyval(line, x)) ** 2) / dof)
    root = np.sqrt(1 / len(x) + (np.log10(at) - x.mean()) ** 2 / (len(x) * x.var()))
    t = (np.polyval(line, np.log10(at)) - np.log10(required)) / (std * root)
    shifts = [
        optimize.brentq(
            lambda d, p=p: np.nan_to_num(stats.nct.cdf(t, dof, d), nan=d < t) - p, -10, 40
        )
        for p in (0.025, 0.975)
    ]
    return stats.norm.sf(np.array(shifts) * root)


@pytest.mark.parametrize(
    ("count", "required"), [(12, 45_000), (12, 90_000), (40, 40_000), (6, 6e4)]
)
def test_for_complete_lognormal_tests_it_equals_the_noncentral_t_limits(run, count, required):
    stress, lg_life, files = synthetic(count, count)
    result = run(CASE, {"study.required_life": required}, files)
    expected = noncentral_t_limits(stress, lg_life, 380, required)
    band = result["failure_probability"]["confidence_band"]
    assert band == pytest.approx(expected, rel=0.1)
    remark = summarise(result.data).answers[2].remark
    assert remark.index(f"{count} material tests") < remark.index("sampling")


@pytest.mark.slow
def test_with_run_outs_it_covers_the_truth(run):
    truth = stats.norm.cdf((np.log10(5e4) - 18 + 5 * np.log10(380)) / 0.15)
    runs = [run(CASE, {"study.required_life": 5e4}, synthetic(k, 12, 3e5)[2]) for k in range(300)]
    low, high = np.transpose([one["failure_probability"]["confidence_band"] for one in runs])
    assert 0.92 < np.mean((low <= truth) & (truth <= high)) < 0.98


def test_solves_without_a_surrogate_give_the_same_band(run):
    load = '{ function = "m.py", inputs.load = { distribution = "normal", mean = 380, std = 8 } }'
    files = synthetic(1, 12)[2] | {"m.py": "def stress(load):\n    return {'amplitude': load}\n"}
    text, keys = (
        CASE.replace("model.amplitude = 380", f"model = {load}"),
        {"study.required_life": 5e4},
    )
    bands = [
        run(text, keys | {"study.surrogate": kind, "study.samples": 100}, files, allow_code=True)
        for kind in ("auto", "none")
    ]
    first, second = (one["failure_probability"]["confidence_band"] for one in bands)
    assert second == pytest.approx(first, rel=0.25)


def test_a_few_very_long_lives_do_not_ruin_the_maximum_entropy_curve(run):
    text = """
    model.amplitude = { distribution = "normal", mean = 330, std = 12 }
    life = { model = "stromeyer", intercept = 12, slope = 4, fatigue_limit = 297, std = 0.1 }
    study.samples = 20000
    """
    life = run(text)["life"]
    assert life["methods"]["peak"]["max_entropy"]["life"][50] == pytest.approx(
        life["median"]["life"], rel=0.5
    )


def test_stated_constants_have_no_band_and_cut_tails_are_warned_of(run):
    text = CASE.replace('data = "tests.csv"', "intercept = 18, slope = 5, std = 0.15")
    result = run(text, {"study.required_life": 7e4, "study.scatter_range": [0.025, 0.975]})
    assert result["failure_probability"]["confidence_band"] is None
    assert any("makes the failure probability look far safer" in one for one in result.warnings)
