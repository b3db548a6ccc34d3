"""The two examples of Pattabhiraman and Kim (2008), as a user runs them."""

from pathlib import Path

import numpy as np
import pytest

import fereliab
from fereliab.errors import InputError

STEEL = Path(__file__).parents[3] / "cases" / "steel_4340_update"
CURVE = (STEEL / "case.toml").read_text(encoding="utf-8").partition("[update]")[0]
SEQUENTIAL = CURVE + '[update]\nmethod = "sequential"\ndata = "tests.csv"\n'
NOMINAL, RATIOS = 0.00321349, (0.85, 1.05, 1.15)


def table(name, values):
    return {"tests.csv": "\n".join([name, *map(str, values)])}


STRAINS = table("strain_amplitude", NOMINAL * np.array(RATIOS))


def ratios(update):
    return np.array([(one["ratio_mean"], one["ratio_std"]) for one in update["stages"]])


def test_the_strain_at_a_life_from_the_samples(run):
    result = run(SEQUENTIAL + "at_life = 50000\ntest_cov = 0.1", files=STRAINS)
    update = result["update"]
    assert update["nominal"] == pytest.approx(NOMINAL, abs=1e-8)
    extremes = update["extremes"]
    assert [extremes["lower"], extremes["upper"]] == pytest.approx([0.0024147, 0.0044557], abs=1e-7)
    assert update["prior"]["mean"] == pytest.approx(0.003264, rel=0.002)
    assert update["prior"]["std"] == pytest.approx(0.000322, rel=0.01)
    posterior = np.array([update["posterior"]["mean"], update["posterior"]["std"]])
    assert posterior / NOMINAL == pytest.approx([1.0138, 0.0513], abs=5e-4)
    assert update["knockdown"] == pytest.approx(0.915372, abs=1e-6)
    assert {"update", "extreme_curves"} <= fereliab.figures(result).keys()
    assert not result.warnings


def test_a_normal_prior_gives_the_papers_table(run):
    keys = 'at_life = "1e5 reversals"\nprior = "normal"\nprior_cov = 0.1024\ntest_cov = 0.1024'
    update = run(SEQUENTIAL + keys, {"study.samples": 100}, STRAINS)["update"]
    expected = np.array([(0.925, 0.0724), (0.9667, 0.0591), (1.0125, 0.0512)])
    assert ratios(update) == pytest.approx(expected, abs=1e-4)
    final = [update["posterior"]["mean"], update["posterior"]["std"]]
    assert final == pytest.approx([0.003254, 0.000165], abs=1e-6)


@pytest.mark.parametrize(
    ("prior", "tests", "expected", "tolerance"),
    [
        ("samples", RATIOS, [(0.9390, 0.0247), (0.9637, 0.0278), (1.0141, 0.0281)], 1e-3),
        ("uniform", RATIOS, [(1.0167, 0.0295)], 1e-4),
        ("uniform", (1.01, 1.02, 1.02), [(1.0167, 0.0295)], 1e-4),
    ],
)
def test_the_life_at_a_strain(run, prior, tests, expected, tolerance):
    files = table("reversals", 10 ** (4.000837 * np.array(tests)))
    update = run(SEQUENTIAL + f'test_cov = 0.0511\nprior = "{prior}"', files=files)["update"]
    assert ratios(update)[-len(expected) :] == pytest.approx(np.array(expected), abs=tolerance)
    assert update["extremes"]["deviations"] == pytest.approx([-0.1237, 0.1503], abs=2e-4)
    assert update["knockdown"] == pytest.approx(0.956755, abs=1e-6)


def test_the_curves_scatter_and_the_models_modulus_reach_the_strain(run):
    """With lg N scattered by 0.2 on a curve that is nearly elastic, lg strain scatters by 0.02."""
    text = """
    model = { amplitude = 500, youngs_modulus = 100000 }
    study.samples = 20000
    update = { method = "sequential", data = "tests.csv", at_life = 5000 }
    [life]
    model = "strain_life"
    notch_rule = "neuber"
    std = 0.2
    strength_coefficient = 1000
    strength_exponent = -0.1
    ductility_coefficient = 1e-9
    ductility_exponent = -0.6
    """
    prior = run(text, files=table("strain range (%)", [0.8]))["update"]["prior"]
    median = 0.01 * 1e4**-0.1
    assert [prior["median"], prior["upper"]] == pytest.approx([median, median * 10**0.0392], 1e-3)


@pytest.mark.parametrize(
    ("keys", "text", "message"),
    [
        ({}, "cycles\n1000", "needs a column 'strain amplitude'"),
        ({}, "strain_amplitude\n0.32", "too large for a strain"),
        ({}, "strain_amplitude,cycles\n0.003,9000", "not the life that 'at_life' states"),
        ({}, "strain_amplitude,R\n0.003,0", "fully reversed"),
        ({"update.method": "model_error"}, "strain_amplitude\n0.003", "belongs to method"),
        ({"update.prior_cov": 0.1}, "strain_amplitude\n0.003", "needs prior"),
        (
            {"life": {"model": "basquin", "intercept": 18, "slope": 5, "std": 0.1}},
            "strain_amplitude\n0.003",
            "strain_life",
        ),
    ],
)
def test_what_cannot_be_updated_is_refused(run, keys, text, message):
    with pytest.raises(InputError, match=message):
        run(SEQUENTIAL + "at_life = 50000", keys, {"tests.csv": text})
