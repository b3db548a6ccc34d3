"""A warning of extrapolation says which share of the samples, and which answers, it concerns."""

import re

import numpy as np
import pytest
from scipy import stats

TESTS = {
    "tests.csv": "amplitude,cycles\n"
    + "\n".join(f"{s},{1e18 / s**5 * k}" for s in (300, 400, 500) for k in (0.8, 1.01, 1.25))
}
LIFE = 'life = { model = "basquin", data = "tests.csv" }\n'


def about(texts):
    return [text for text in texts if "extrapolated" in text]


def test_the_share_of_the_samples_and_the_distance_of_the_safe_life(run):
    load = 'model.amplitude = { distribution = "normal", mean = 450, std = 50 }\n'
    result = run(load + LIFE + "study = { samples = 5000, required_life = 1e4 }", files=TESTS)
    (text,) = about(result.warnings)
    share = float(re.search(r"([\d.]+) % lie above", text)[1])
    assert share == pytest.approx(100 * stats.norm.sf(500, 450, 50), abs=0.6)
    level, distance = map(
        float, re.search(r"safe life is read at (\S+) MPa, (\d+) % above", text).groups()
    )
    assert level == pytest.approx(587, rel=0.03) and distance == round(level / 5 - 100)
    assert "nominal" not in text and "likeliest way to fail is read at" in text


def test_without_a_study_the_nominal_life_says_how_far_out_it_lies(run):
    (text,) = about(run("model.amplitude = 240\n" + LIFE, files=TESTS).warnings)
    assert "extrapolated below" in text and "240 MPa, 20 % below" in text


def test_samples_within_a_hair_of_the_tests_get_no_word(run):
    load = 'model.amplitude = { distribution = "normal", mean = 500, std = 0.5 }\n'
    result = run(load + LIFE + "study.samples = 500", files=TESTS)
    assert not about([*result.warnings, *result["notes"]])


def test_a_few_samples_that_touch_no_answer_get_only_a_note(run):
    load = 'model.amplitude = { distribution = "normal", mean = 345, std = 18 }\n'
    result = run(load + LIFE + "study.samples = 5000", files=TESTS)
    assert not about(result.warnings) and "answers are read within" in about(result["notes"])[0]


@pytest.mark.parametrize(("count", "warns"), [(10, False), (1000, True)])
def test_small_cycles_of_a_mission_count_by_their_damage(run, count, warns):
    files = TESTS | {"mission.csv": f"amplitude,count\n400,1\n150,{count}"}
    result = run('model.spectrum = "mission.csv"\n' + LIFE, files=files)
    assert np.isfinite(result["nominal_life"]["peak"]) and bool(about(result.warnings)) == warns
