"""Test rows, the scores of a fit, its levels, its memberships and its figures."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import fereliab
from fereliab.cli import main
from fereliab.errors import FereliabWarning, InputError
from fereliab.fatigue.fitting.levels import Specimens
from fereliab.fatigue.fitting.replicates import ranked
from fereliab.tables import write_table

CASES = Path(__file__).parents[2] / "cases"
TC4 = CASES / "tc4_fuzzy_life" / "tc4_fatigue.csv"
WELD = CASES / "creep_fatigue" / "hs40r_fatigue.csv"
WALKER = ["--model=stromeyer", "--scatter=linear", "--mean-stress=walker"]
STRESS = np.tile([350.0, 400, 470, 550], 6)
LG_LIFE = 10 - 2.2 * np.log10(STRESS - 300) + 0.12 * np.random.default_rng(0).standard_normal(24)
IS_TEST = np.arange(24) >= 16


@pytest.fixture
def command(capsys):
    def run(*arguments, code=0):
        with pytest.raises(SystemExit) as ended:
            main(["fit", *map(str, arguments)])
        printed = capsys.readouterr()
        assert ended.value.code == code, printed.err
        return json.loads(printed.out) if "--json" in arguments else printed.out + printed.err

    return run


def table(folder, roles=None, header="role", rows=slice(None), **more):
    columns = {"amplitude": STRESS, "cycles": 10**LG_LIFE} | more
    if roles is not None:
        columns[header] = np.where(IS_TEST, roles[1], roles[0]) if len(roles) == 2 else roles
    write_table(folder / "t.csv", {key: np.array(each)[rows] for key, each in columns.items()})
    return folder / "t.csv"


@pytest.mark.filterwarnings("ignore::fereliab.FereliabWarning")
@pytest.mark.parametrize(
    ("model", "more"),
    [
        *((model, {}) for model in ("basquin", "stromeyer", "cpsn", "fatigue_limit")),
        ("knee", {"runout": (np.sort(LG_LIFE[:16])[-3] < LG_LIFE).astype(int)}),
        ("strain_life", {"strain amplitude": STRESS**2 / 4e7}),
        ("energy", {"strain amplitude": STRESS / 1e5}),
        ("zhurkov", {"temperature": 0 * STRESS + 20, "frequency": 0 * STRESS + 5}),
    ],
)
def test_test_rows_change_no_fit_and_survive_saving(tmp_path, model, more):
    alone = fereliab.fit(table(tmp_path, rows=~IS_TEST, **more), model)
    fitted = fereliab.fit(table(tmp_path, ["fit", "test"], **more), model)
    assert fitted.parameters == alone.parameters
    assert [scores["tests"] for scores in fitted.scores.values()] == [16, 8]
    assert np.isfinite(fitted.scores["test"]["log_likelihood"])
    fitted.save(tmp_path / "m.toml")
    assert fereliab.load_model(tmp_path / "m.toml").scores == fitted.scores


def test_the_scores_are_those_of_a_plain_regression(tmp_path):
    fitted = fereliab.fit(table(tmp_path, ["fit", "test"]), "basquin")
    x, y = np.log10(STRESS), LG_LIFE
    errors = np.polyval(np.polyfit(x[:16], y[:16], 1), x) - y
    std, held, scores = errors[:16].std(), errors[16:], fitted.scores["test"]
    assert scores["mean_error_lg"] == pytest.approx(held.mean(), abs=1e-6)
    assert scores["rms_error_lg"] == pytest.approx(np.sqrt(np.mean(held**2)), abs=1e-6)
    assert scores["within_factor_2"] == np.sum(10 ** np.abs(held) <= 2)
    assert scores["log_likelihood"] == pytest.approx(stats.norm(0, std).logpdf(held).sum(), 1e-4)
    leverage = 1 / 16 + (x[16:] - x[:16].mean()) ** 2 / (16 * x[:16].var())
    reach = stats.t(14).ppf(0.975) * std * np.sqrt(16 / 14 * (1 + leverage))
    own = fitted.predictions["test"]
    assert np.log10(own.upper / own.median) == pytest.approx(reach, rel=1e-4)
    assert scores["within_interval"] == np.sum(np.abs(held) <= reach)


@pytest.mark.parametrize(
    ("header", "roles"),
    [("Role", ["Training", "VALIDATION"]), ("Set", ["train", "hold-out"]), ("role", ["", "test"])],
)
def test_the_usual_words_for_roles(tmp_path, header, roles):
    assert fereliab.fit(table(tmp_path, roles, header), "basquin").scores["test"]["tests"] == 8


def test_no_role_is_silently_misread(tmp_path):
    for odd in "tset", "", "exclude":
        with pytest.raises(InputError, match=r"row 25.*not a role"):
            fereliab.fit(table(tmp_path, [*["fit"] * 20, *["test"] * 3, odd]), "basquin")
    with pytest.raises(InputError, match="none can be fitted"):
        fereliab.fit(table(tmp_path, ["test", "test"]), "basquin")
    with pytest.warns(FereliabWarning, match="every row was fitted"):
        fereliab.fit(table(tmp_path, ["1", "0"]), "basquin")
    with pytest.raises(InputError, match=r"several stress ratios \(-1, 0\)"):
        fereliab.fit(table(tmp_path, ["fit", "test"], mean=STRESS * IS_TEST), "basquin")


def test_each_level_is_judged_for_lognormality(tmp_path, command):
    lg_life = stats.norm(0, 0.1).ppf((np.arange(12) + 0.65) / 12)
    odd = np.r_[np.linspace(0, 0.01, 11), 0.9]
    lives = {"cycles": 10 ** np.r_[6 + lg_life, 5 + odd, 4.4 + lg_life]}
    path = table(tmp_path, amplitude=np.repeat([300, 400, 500], 12), **lives)
    levels = command(path, "--model=cpsn", "--json")["levels"]
    assert [level["is_lognormal"] for level in levels] == [True, False, True]
    found = [levels[0][key] for key in ("mean", "std", "correlation")]
    assert found == pytest.approx([6 + lg_life.mean(), lg_life.std(ddof=1), 1])
    lines = fereliab.fit(path, "cpsn").diagram_makers(0.95)["level_1"]().series
    lower = 6 + lg_life.mean() - stats.t(11).ppf(0.95) * stats.sem(lg_life)
    assert np.interp(0.5, lines[2].y, np.log10(lines[2].x)) == pytest.approx(lower)


@given(st.lists(st.booleans(), min_size=2, max_size=12))
def test_ranks_with_run_outs_follow_johnsons_steps(run_out):
    count, rank, expected = len(run_out), 0, []
    for place in np.flatnonzero(np.logical_not(run_out)):
        rank += (count + 1 - rank) / (1 + count - place)
        expected.append((rank - 0.3) / (count + 0.4))
    tests = Specimens(np.ones(count), np.arange(count), np.array(run_out))
    assert list(ranked(tests, "", 0).y) == pytest.approx(expected)


@pytest.mark.parametrize(("ratio", "exponent"), [(0.1, 0.4869), (0.5, 0.5032)])
def test_the_shipped_table_gives_the_papers_exponents(command, ratio, exponent):
    found = command(TC4, *WALKER, "--ratio", ratio, "--json")
    assert found["parameters"]["walker_exponent"] == pytest.approx(exponent, abs=5e-5)
    assert [each["test"]["tests"] for each in found["walker_memberships"]] == [10] * 4


def test_the_command_scores_a_stated_curve_and_membership(command):
    stated = "intercept=9.606,slope=2.2087,fatigue_limit=297,std=0.1767,std_reference=583,"
    stated += "std_gradient=-4.868e-4,walker_exponent=0.5033,"
    stated += "membership=triangular,left=0.0419,right=0.0211"
    (found,) = command(TC4, *WALKER, "--ratio=0.5", "--score", stated, "--json")["walker_stated"]
    likelihoods = [found[role]["likelihood"] for role in ("fit", "test")]
    assert likelihoods == pytest.approx([0.9471, 0.3556], rel=2e-3)
    for bad, message in {"slop=2": "slope", "left=0.1": "not a shape", "std=x": "number"}.items():
        assert message in command(TC4, *WALKER, "--ratio=0.5", "--score", bad, code=2)


def test_a_fitted_membership_becomes_a_random_input(run, tmp_path):
    fitted = fereliab.fit(TC4, "stromeyer", scatter="linear", mean_stress="walker", ratio=0.5)
    fitted.save(tmp_path / "m.toml")
    case = "model = { mean = 737, amplitude = 200 }\nstudy.samples = 4000\n[life]\n"
    data = f"model = 'stromeyer'\ndata = '{TC4}'\nscatter = 'linear'\nratio = 0.5\n"
    saved = case + "file = 'm.toml'\nwalker_exponent.membership = 'fitted'\n"
    triangle = next(each for each in fitted.memberships if each.shape == "triangular")
    named = {"life.walker_exponent.membership": "triangular"}
    by_file = run(saved, named)
    by_data = run(case + data + "mean_stress = 'walker'\n", named)
    drawn = by_file.samples["life.walker_exponent"]
    assert drawn.mean() == pytest.approx(
        triangle.centre + (triangle.right - triangle.left) / 3, 1e-3
    )
    assert by_data["life"] == by_file["life"]
    assert run(saved)["case"]["life"]["walker_exponent"]["membership"] == "ridge"
    for text, message in [(case + data, "mean_stress"), (saved + "mean_stress = 'swt'", "effect")]:
        with pytest.raises(InputError, match=f"life.walker_exponent.*{message}"):
            run(text, named)
    with pytest.raises(InputError, match=r"life\.walker_exponent.*'triangular'"):
        run(saved, {"life.walker_exponent.membership": "triangle"})


@pytest.mark.filterwarnings("ignore:There are very few")
def test_a_zhurkov_fit_to_fatigue_tests_answers_in_cycles(command, tmp_path):
    options = ["--model=zhurkov", "--activation-energy=418.4", "--save", tmp_path / "m.toml"]
    found = command(WELD, *options, "--gas-constant=0.008384", "--json")
    assert found["parameters"]["lethargy_coefficient"] == pytest.approx(1.4501, abs=1e-4)
    tested = [52750, 162440, 291160, 408190]
    assert found["predictions"]["fit"]["median"] == pytest.approx(tested, rel=0.02)
    last = found["posterior"]["predictive"][-1]
    assert [last["cycles"]["median"], 36000 * last["median"]] == pytest.approx([52750] * 2, 0.02)
    saved = fereliab.load_model(tmp_path / "m.toml").describe()
    assert (saved["plot"]["life_label"], saved["plot"]["tests"]["life"]) == ("Cycles", tested)
    assert len(json.dumps(saved["diagrams"])) < 25_000
    bars = saved["diagrams"][1]["series"][1]
    assert np.sum(bars["y"]) * np.diff(bars["x"])[0] == pytest.approx(0.99, abs=1e-3)
    assert "0.008314" in command(WELD, *options, "--gas-constant=8.314", code=2)


def test_plots_spare_the_users_files_and_a_plain_report(command, tmp_path):
    path, folder = table(tmp_path, rows=slice(8)), tmp_path / "figures"
    folder.mkdir()
    (folder / "scatter.png").write_text("mine")
    assert "--overwrite" in command(path, "--model=basquin", "--plots", folder, code=2)
    assert [each.name for each in folder.iterdir()] == ["scatter.png"]
    command(path, "--model=basquin", "--plots", folder, "--overwrite")
    fitted = fereliab.fit(path, "basquin")
    assert {each.stem for each in folder.iterdir()} == fereliab.figures(fitted).keys()
    assert fitted.describe()["diagrams"] == []
