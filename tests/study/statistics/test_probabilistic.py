"""A lognormal stress on a lognormal Basquin curve has a lognormal life: all is known exactly."""

import numpy as np
import pytest
from scipy.stats import norm

from fereliab.errors import FereliabError, InputError

STRESS = '{ distribution = "lognormal", mean = 400, cov = 0.05 }'
LIFE = """
[life]
model = "basquin"
intercept = 26
slope = 8
std = 0.15
[study]
samples = 4000
required_life = 5000
survival = [0.5, 0.99, 0.999999]
"""
GIVEN = f"[model]\namplitude = {STRESS}\n{LIFE}"
FUNCTION = f'[model]\nfunction = "model.py"\ninputs = {{ load = {STRESS} }}\n{LIFE}'
COUNTING = """
from pathlib import Path
def stress(load):
    with Path(__file__).with_name("calls.txt").open("a") as log:
        log.write("x")
    return load
"""

STRESS_STD = np.sqrt(np.log1p(0.05**2)) / np.log(10)
LG_LIFE = norm(
    26 - 8 * (np.log10(400) - np.log(10) * STRESS_STD**2 / 2), np.hypot(8 * STRESS_STD, 0.15)
)
PROBABILITY = LG_LIFE.cdf(np.log10(5000))


def assert_exact(result):
    for quantile in result["life"]["methods"]["peak"]["quantiles"]:
        exact = 10 ** LG_LIFE.isf(quantile["survival"])
        assert quantile["life"] == pytest.approx(exact, rel=0.04)
        assert quantile["interval"][0] < exact < quantile["interval"][1]
    failure = result["failure_probability"]
    assert failure["probability"] == pytest.approx(PROBABILITY, rel=0.05)
    assert failure["interval"][0] < PROBABILITY < failure["interval"][1]
    share = {one["inputs"][0]: one["first_order"] for one in result["sensitivity"]["sobol"]}
    assert share["life.scatter"] == pytest.approx(0.15**2 / LG_LIFE.var(), abs=0.01)
    curve = result["life"]["curve"]
    assert curve["probability"] == pytest.approx(LG_LIFE.cdf(np.log10(curve["life"])), rel=0.1)


def test_given_stresses(run):
    assert PROBABILITY < 1e-8
    assert_exact(run(GIVEN))


@pytest.mark.parametrize("surrogate", ["auto", "polynomial", "kriging", "lssvr"])
def test_a_function_through_each_surrogate(run, surrogate):
    keys = {"study.surrogate": surrogate, "study.tolerance": 1e-4}
    result = run(FUNCTION, keys, {"model.py": COUNTING}, allow_code=True)
    assert_exact(result)
    assert result["study"]["solves"] < 40


@pytest.mark.parametrize("method", ["form", "sorm", "importance_sampling", "subset", "kriging"])
def test_each_method_covers_the_probability(run, method):
    failure = run(GIVEN, {"study.method": method})["failure_probability"]
    assert failure["interval"][0] * 0.999 < PROBABILITY < failure["interval"][1] * 1.001


def test_monte_carlo_that_sees_no_failure_gives_a_bound(run):
    result = run(GIVEN, {"study.method": "monte_carlo", "study.required_life": 100})
    assert result["failure_probability"]["is_upper_bound"]
    assert result["failure_probability"]["probability"] > 0
    assert any("only bounded" in text for text in result.warnings)


def test_without_a_surrogate_active_learning_picks_the_solves(run):
    keys = {"study.surrogate": "none", "study.samples": 50}
    result = run(FUNCTION, keys, {"model.py": COUNTING}, allow_code=True)
    assert result["failure_probability"]["probability"] == pytest.approx(PROBABILITY, rel=0.1)
    assert result["study"]["solves"] < 100
    assert result["life"]["safe"] is None
    assert any("do not reach" in text for text in result.warnings)


def test_independent_failure_modes_form_a_series_system(run):
    mode = '[[life]]\nmodel = "basquin"\nintercept = 26\nslope = 8\nstd = 0.15\n'
    result = run(f"[model]\namplitude = 400\n{mode}{mode}[study]\nrequired_life = 50000")
    one = norm(26 - 8 * np.log10(400), 0.15).cdf(np.log10(50000))
    assert result["failure_probability"]["probability"] == pytest.approx(2 * one, rel=0.05)


def test_correlated_inputs_widen_the_scatter_and_share_an_index(run):
    keys = {
        "life.intercept": {"distribution": "normal", "mean": 26, "std": 0.1},
        "study.correlations": [{"between": ["model.amplitude", "life.intercept"], "value": -0.8}],
    }
    result = run(GIVEN, keys)
    variance = LG_LIFE.var() + 0.1**2 + 2 * 0.8 * 0.1 * 8 * STRESS_STD
    assert result["life"]["methods"]["peak"]["lg_std"] == pytest.approx(variance**0.5, rel=0.02)
    assert result["sensitivity"]["sobol"][0]["inputs"] == ["model.amplitude", "life.intercept"]


def test_the_budget_takes_the_sampled_scatter_and_refuses_it_twice(run):
    terms = run(GIVEN, {"budget.tests": 30})["budget"]["terms"]
    std_lg = {term["name"]: term["std_ln"] / np.log(10) for term in terms}
    assert [std_lg["physical"], std_lg["load"]] == pytest.approx([0.15, 8 * STRESS_STD], rel=0.02)
    with pytest.raises(InputError, match=r"budget\.physical"):
        run(GIVEN, {"budget.physical": 0.2})


def test_a_study_without_material_scatter_says_that_it_has_no_safe_life(run):
    assert any("no scatter" in text for text in run(GIVEN.replace("std = 0.15", "")).warnings)


def test_a_vanishing_probability_is_only_bounded(run):
    failure = run(GIVEN, {"study.required_life": 500})["failure_probability"]
    assert failure["is_upper_bound"] and failure["probability"] == 1e-14


def test_too_few_solves_to_learn_from_still_give_a_bound(run):
    keys = {"study.surrogate": "none", "study.samples": 10, "study.max_solves": 10}
    result = run(FUNCTION, keys, {"model.py": COUNTING}, allow_code=True)
    assert result["failure_probability"]["is_upper_bound"] and result["study"]["solves"] == 10


def test_the_seed_alone_decides_the_numbers(run):
    first, again, other = (run(GIVEN, {"study.seed": seed}) for seed in (3, 3, 4))
    assert first.data == again.data
    assert first["life"]["median"] != other["life"]["median"]


def test_a_change_of_the_life_model_solves_nothing_and_one_of_the_code_all(run, tmp_path):
    def calls(keys, code=COUNTING):
        run(FUNCTION, {"study.samples": 30} | keys, {"model.py": code}, allow_code=True)
        return len((tmp_path / "calls.txt").read_text(encoding="utf-8"))

    first = calls({})
    slope = {"distribution": "normal", "mean": 8, "std": 0.01}
    assert calls({"life.slope": slope, "life.std": 0.2}) == first
    assert calls({}, COUNTING + "\n") == 2 * first


def test_a_failed_solve_is_reported_and_never_counts_as_safe(run):
    code = "def stress(load):\n    assert load < 425, 'no convergence'\n    return load\n"
    result = run(FUNCTION, {"study.samples": 100}, {"model.py": code}, allow_code=True)
    failed = result.samples["failed_solve"] == 1
    assert np.array_equal(failed, result.samples["model.inputs.load"] >= 425)
    assert failed.any() and not result.samples["life_peak"][failed].any()
    assert result["failure_probability"]["probability"] == pytest.approx(failed.mean(), rel=0.2)
    assert any("no convergence" in text for text in result.warnings)


def test_a_function_that_always_fails_ends_the_run(run):
    with pytest.raises(FereliabError, match=r"model\.py, line 2: ZeroDivisionError"):
        run(FUNCTION, {}, {"model.py": "def stress(load):\n    return 1 / 0"}, allow_code=True)


def test_code_runs_only_when_allowed(run, tmp_path):
    with pytest.raises(InputError, match="--allow-code"):
        run(FUNCTION, files={"model.py": COUNTING})
    assert not (tmp_path / "calls.txt").exists()


def test_a_surrogate_that_misses_its_tolerance_says_so(run):
    code = "import math\ndef stress(load):\n    return load + 5 * math.sin(load * 1e4)\n"
    keys = {"study.surrogate": "polynomial", "study.max_solves": 30}
    result = run(FUNCTION, keys, {"model.py": code}, allow_code=True)
    assert any("on solves that it has not seen" in text for text in result.warnings)
