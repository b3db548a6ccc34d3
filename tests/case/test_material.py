"""One [material] for every source."""

import pytest

import fereliab
from fereliab.case.case import load_case
from fereliab.errors import InputError

GOODMAN = """
model = { amplitude = 100, mean = 200 }
material = { ultimate_strength = 400, poisson_ratio = 0.3, density = 7850 }
life = { model = "basquin", intercept = 12, slope = 3, mean_stress = "goodman" }
"""
BLADE = """
model.shape = "blade_simulator"
material = { youngs_modulus = 1e5, poisson_ratio = 0.3, density = 5000 }
modes.count = 1
"""


@pytest.fixture
def case(tmp_path):
    def load(text, keys=None):
        (tmp_path / "case.toml").write_text(text, encoding="utf-8")
        return load_case(tmp_path, keys)

    return load


@pytest.mark.parametrize(
    ("keys", "reversed_amplitude"),
    [
        ({}, 100 / (1 - 200 / 400)),
        ({"life.mean_stress": "gerber"}, 100 / (1 - (200 / 400) ** 2)),
        ({"life.ultimate_strength": 1000}, 100 / (1 - 200 / 1000)),
    ],
)
def test_the_strength_feeds_the_mean_stress_rule(run, keys, reversed_amplitude):
    assert run(GOODMAN, keys)["nominal_life"]["peak"] == pytest.approx(1e12 / reversed_amplitude**3)


@pytest.mark.parametrize(("rule", "strength"), [({}, 400), ({"ultimate_strength": 900}, 900)])
def test_a_saved_model_keeps_its_own_strength(case, tmp_path, rule, strength):
    tests = "amplitude,ratio,cycles\n300,-1,1e4\n250,-1,9e4\n200,-1,4e5\n150,-1,5e6"
    (tmp_path / "tests.csv").write_text(tests, encoding="utf-8")
    options = {"mean_stress": "goodman", **rule} if rule else {}
    fereliab.fit(tmp_path / "tests.csv", "basquin", **options).save(tmp_path / "curve.toml")
    life = case(GOODMAN, {"life": {"file": "curve.toml", "mean_stress": "goodman"}}).lives["life"]
    assert life.rule()[1]["ultimate_strength"] == strength


def test_a_function_takes_the_modulus_unless_it_returns_another(case, tmp_path):
    code = "stress = lambda: 100\nown = lambda: dict(amplitude=1, youngs_modulus=7)"
    (tmp_path / "f.py").write_text(code, encoding="utf-8")
    text = "model.function = 'f.py'\nmaterial.youngs_modulus = 2e5"
    assert case(text).source.open().nominal().loading["peak"].youngs_modulus == 2e5
    with pytest.raises(InputError, match=r"material\.youngs_modulus"):
        case(text, {"model.name": "own"}).source.open().nominal()


def test_a_stress_is_held_against_the_strength(run):
    result = run(GOODMAN, {"model.amplitude": 1e8, "life.mean_stress": "none"})
    assert any("absurdly high beside the ultimate strength" in text for text in result.warnings)


def test_a_new_strength_needs_no_new_solve(case):
    plain = case(BLADE).fingerprint
    assert case(BLADE, {"material.ultimate_strength": 900}).fingerprint == plain
    assert case(BLADE, {"material.density": 4000}).fingerprint != plain


@pytest.mark.parametrize("sections", [["model"], ["material"], ["model", "material"]])
def test_the_modulus_of_a_given_strain_may_stand_in_either_section(case, sections):
    keys = {f"{section}.youngs_modulus": "200 GPa" for section in sections}
    cycles = case("model.strain_amplitude = 0.002", keys).source.open().nominal().loading["peak"]
    assert (cycles.amplitude.item(), cycles.youngs_modulus.item()) == (400, 2e5)


def test_a_random_key_without_effect_is_warned_of(case):
    keys = {"material.density": {"distribution": "normal", "mean": 7850, "std": 10}}
    assert "material.density is random, but has no effect" in case(GOODMAN, keys).warnings[0]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (GOODMAN, {"material.youngs_modulus": [[20, 2e5], [99, 1e5]]}, "youngs_modulus: only the"),
        (GOODMAN, {"material.on": "HUB"}, r"material\.on: only the solver"),
        (GOODMAN, {"material.youngs_modulus": 2e5, "model.youngs_modulus": 7e4}, "contradicts"),
        (GOODMAN, {"material": {}}, r"life\.ultimate_strength: is required"),
        (BLADE, {"material": {"youngs_modulus": 1e5}}, r"material\.poisson_ratio: this key is req"),
    ],
)
def test_refusals(case, text, keys, message):
    with pytest.raises(InputError, match=message):
        case(text, keys)
