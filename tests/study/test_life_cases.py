"""The shipped cases of the life laws, in whole runs."""

from pathlib import Path

import numpy as np
import pytest

import fereliab

CASES = Path(__file__).parents[2] / "cases"


def run(case, out, overrides=None):
    return fereliab.run(case, out=out, overrides=overrides, report=False).data


def test_the_4340_case_gives_the_published_conservative_life(tmp_path):
    update = run(CASES / "steel_4340_update", tmp_path, {"study.samples": 20_000})["update"]
    ratios = [np.log10(2 * stage["life"]) / 4.000837 for stage in update["stages"]]
    assert ratios == pytest.approx([0.9390, 0.9637, 1.0141], abs=1e-3)
    assert 2 * update["conservative_life"] == pytest.approx(7617, rel=0.005)


def test_the_creep_case_gives_the_life_of_a_plain_sum_over_its_cycle(tmp_path):
    data = run(CASES / "creep_fatigue", tmp_path, {"study.samples": 2000})
    wave = np.cos(np.pi * (np.arange(100) + 0.5) / 100)
    rate = np.exp(-(365.102 - 0.337049 * (125 + 20 * wave)) / (0.008314 * (898 + 10 * wave)))
    assert data["nominal_life"]["peak"] == pytest.approx(1e-13 / 3600 / rate.mean(), rel=1e-3)
    assert data["life_unit"] == "hours"
    assert data["life_models"][0]["posterior"]["converged"]
