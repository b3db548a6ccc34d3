"""A notch model from tests, and tested parts that each had their own load."""

import numpy as np
import pytest
from scipy import stats

import fereliab
from fereliab.cli import main
from fereliab.errors import InputError, collect_warnings
from fereliab.uncertainty.profile import profile
from scripts.pages import DOCS
from scripts.validate import by_method
from scripts.validation.notches import points

pytestmark = pytest.mark.filterwarnings("ignore::fereliab.errors.FereliabWarning")

CASE = """
model.shape = 'notched_specimen'
model.width = 60
model.net_width = 50
model.thickness = 2
model.notch_radius = {radius}
material = {{ youngs_modulus = 2e5, poisson_ratio = 0.3{material} }}
load.cycle = {{ maximum = 100, ratio = -1 }}
life = {{ model = 'basquin', intercept = 25, slope = 8, mean_stress = 'swt' }}
"""
TESTS = """[comparison]
tests = '{name}.csv'
inputs = {{ 'load.cycle.maximum' = 'factor', 'load.cycle.ratio' = 'ratio' }}
"""
LOADS = [(90, -1), (110, -1), (140, 0), (170, 0.1)]
LINE = {"stress.averaging": "line", "stress.critical_distance": 0.2}


def write(folder, radius, keys=LINE, errors=(1, 1, 1, 1), material=""):
    """A specimen whose tests are what a plain run predicts with these keys."""
    path, rows = folder / f"r{radius}.toml", ["factor,ratio,cycles"]
    path.write_text(text := CASE.format(radius=radius, material=material), encoding="utf-8")
    for (maximum, ratio), error in zip(LOADS, errors, strict=True):
        load = {"load.cycle.maximum": maximum, "load.cycle.ratio": ratio}
        lives = fereliab.run(path, overrides=keys | load, report=False)["nominal_life"]
        rows.append(f"{maximum},{ratio},{next(iter(lives.values())) * error:.6g}")
    path.with_suffix(".csv").write_text("\n".join(rows), encoding="utf-8")
    path.write_text(text + TESTS.format(name=path.stem), encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("specimens")
    cases = [write(folder, radius, errors=(1.1, 0.9, 0.95, 1.05)) for radius in (0.5, 2)]
    return cases, fereliab.calibrate(cases, save=folder / "notch.toml")


def test_the_length_behind_the_tests_is_found(saved):
    model, methods = saved[1].model, saved[1].methods
    assert (model.method, model.length) == ("line", pytest.approx(0.2, rel=0.02))
    assert 0.18 < model.interval[0] < 0.2 < model.interval[1] < 0.22
    assert model.gradients == pytest.approx((2.3 / 2, 2.2 / 0.5), rel=0.15)
    assert methods["line"].within_factor_of_3 == 1
    assert methods["odvm"].length > 3 * methods["point"].length


@pytest.mark.parametrize(("radius", "word"), [(1, ""), (0.1, "sharper"), (5, "milder")])
def test_a_case_names_the_model_and_is_warned_outside_its_gradients(saved, radius, word):
    keys = {"model.notch_radius": radius}
    named = {"stress.calibration": "notch.toml"}
    result, plain = (
        fereliab.run(saved[0][0], overrides=keys | k, report=False) for k in (named, LINE)
    )
    assert list(result["nominal_life"]) == ["line", "peak"]
    assert result["nominal_life"]["line"] == pytest.approx(plain["nominal_life"]["line"], rel=0.05)
    of_the_notch = [text for text in result["warnings"] if "[comparison]" not in text]
    assert [word in warning for warning in of_the_notch] == [True] * bool(word)


def test_each_test_is_predicted_at_its_own_load(saved):
    compared = fereliab.run(saved[0][0], overrides=LINE)["comparison"]
    line = compared["methods"]["line"]
    assert np.divide(compared["life"], line["predicted"]) == pytest.approx(
        [1.1, 0.9, 0.95, 1.05], rel=1e-5
    )
    assert (line["within_factor_of_3"], line["unsafe"]) == (1, 0)
    assert "within_scatter" not in line


def test_a_dimension_may_differ_from_test_to_test(run):
    text = CASE.format(radius=1, material="")
    rows = {"t.csv": "radius (in),cycles\n0.1,1e5\n0.02,2e4\n0.1,3e5"}
    tests = "comparison = { tests = 't.csv', inputs = { 'model.notch_radius' = 'radius' } }"
    predicted = run(text + tests, files=rows)["comparison"]["methods"]["peak"]["predicted"]
    own = [
        run(text, {"model.notch_radius": r})["nominal_life"]["peak"] for r in (2.54, 0.508, 2.54)
    ]
    assert predicted == pytest.approx(own)


def test_the_command_saves_a_model_that_returns_the_tests(tmp_path, capsys):
    material = ", family = 'steel', ultimate_strength = 700, yield_strength = 500"
    path = write(tmp_path, 0.5, {}, [30] * 4, material)
    with pytest.raises(SystemExit, match="0"):
        main(["calibrate", str(path), "--save", str(tmp_path / "n.toml"), "--method", "tsvvm"])
    assert "after the published factors for steel" in capsys.readouterr().out
    bare = {
        "stress.calibration": "n.toml",
        "material": {"youngs_modulus": 2e5, "poisson_ratio": 0.3},
    }
    result = fereliab.run(path, overrides=bare, report=False)
    ratios = np.divide(
        result["comparison"]["methods"]["tsvvm"]["predicted"], result["comparison"]["life"]
    )
    assert np.log(ratios).mean() == pytest.approx(0, abs=0.15)
    other = bare | {"material.family": "aluminium"}
    assert "another alloy" in " ".join(
        fereliab.run(path, overrides=other, report=False)["warnings"]
    )


def test_tests_that_need_no_averaging_are_warned_of(tmp_path):
    path = write(tmp_path, 2, {}, [0.3] * 4)
    with collect_warnings() as warnings:
        assert fereliab.calibrate(path, save=tmp_path / "n.toml").model.limit == "shortest"
    assert "may still be too long" in " ".join(warnings)
    result = fereliab.run(path, overrides={"stress.calibration": "n.toml"}, report=False)
    assert "no length met its tests" in " ".join(result["warnings"])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"stress.critical_distance": 1}, "critical_distance: is 0.2"),
        ({"stress.measure": "principal"}, "measure: is von_mises"),
        ({"stress.calibration": "r2.toml"}, "is no notch model"),
        ({"comparison.inputs": {"load.cycle.minimum": "ratio"}}, "is not a number that the case"),
    ],
)
def test_what_contradicts_the_model_is_refused(saved, keys, message):
    with pytest.raises(InputError, match=message.replace("0.2", r"0\.\d+")):
        fereliab.check(saved[0][0], overrides={"stress.calibration": "notch.toml"} | keys)


def test_a_case_is_not_overwritten(saved):
    with pytest.raises(InputError, match="was not written by this command"):
        fereliab.calibrate(saved[0], save=saved[0][0])


def test_the_interval_is_students_and_a_run_out_only_bounds():
    values, sample = np.linspace(-3, 3, 6001), np.array([0.3, -0.2, 0.5, 0.1, -0.4])
    found = profile(sample - values[:, None], np.zeros(5, dtype=bool))
    interval = stats.t.interval(0.95, 4, sample.mean(), stats.sem(sample))
    assert values[[found.lowest, found.highest]] == pytest.approx(interval, abs=2e-3)
    censored = np.arange(6) == 5
    for bound, moves in (9, False), (-1, True):
        best = profile(np.append(sample, bound) - values[:, None], censored).best
        assert (values[best] < sample.mean() - 0.02) == moves


def test_the_shipped_sheet_meets_its_tests_by_a_model_that_its_specimens_give(tmp_path):
    folder = fereliab.new("notched_sheet", tmp_path / "sheet")
    result = fereliab.run(folder, report=False)
    assert result["comparison"]["methods"]["line"]["within_factor_of_3"] == 1
    assert result["warnings"] == []
    with collect_warnings() as warnings:
        model = fereliab.calibrate([folder / "kt2.toml", folder / "kt5.toml"]).model
    assert result["case"]["stress"]["critical_distance"] == pytest.approx(model.length, rel=0.02)
    assert warnings == []


@pytest.mark.slow
def test_the_validation_page_is_current(tmp_path):
    page = (DOCS / "validation.md").read_text(encoding="utf-8")
    assert by_method(list(points(tmp_path))) in page


def test_a_row_of_the_role_test_stays_out(tmp_path):
    case = write(tmp_path, 1, errors=(1.05, 0.95, 1, 30))
    rows = case.with_suffix(".csv").read_text(encoding="utf-8").split("\n")
    roles = zip(rows, ["role", "fit", "fit", "fit", "test"], strict=True)
    case.with_suffix(".csv").write_text("\n".join(map(",".join, roles)), encoding="utf-8")
    model = fereliab.calibrate([case], method="line").model
    assert (model.tests, model.length) == (3, pytest.approx(0.2, rel=0.03))
