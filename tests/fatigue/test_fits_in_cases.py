"""A fit finds its maximum, its limits hold, and a case reads it as its tests were read."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

import fereliab
from fereliab.case.case import load_case
from fereliab.cli.fit_summary import summarise
from fereliab.errors import FereliabWarning, InputError
from fereliab.fatigue.cycles import Cycles
from fereliab.fatigue.fitting import Options, load_model, stress_life
from fereliab.tables import write_table

TC4 = Path(__file__).parents[2] / "cases" / "tc4_fuzzy_life" / "tc4_fatigue.csv"
pytestmark = pytest.mark.filterwarnings("ignore::fereliab.errors.FereliabWarning")
NOISE = np.random.default_rng(0).standard_normal(40)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(**columns):
    write_table(Path("t.csv"), {name.replace("_", " "): each for name, each in columns.items()})
    return "t.csv"


def run(life, model="maximum = 700\nratio = 0.1"):
    Path("case.toml").write_text(f"[model]\n{model}\n[life]\n{life}\n", "utf-8")
    return fereliab.run("case.toml", report=False)


def life(*texts):
    return run(*texts)["nominal_life"]["peak"]


def with_long_run_outs():
    """One failure lies at a level where most last."""
    stress = np.r_[np.repeat([340.0, 380, 440, 500, 300], 4), 320, 320, 320]
    run_out = (stress < 330) & (np.arange(23) < 22)
    cycles = np.where(run_out, 1e7, 10 ** (20 - 6 * np.log10(stress) + 0.08 * NOISE[:23]))
    return table(amplitude=stress, cycles=cycles, runout=1 * run_out), stress, cycles, run_out


def test_a_weibull_fit_with_long_run_outs_finds_the_maximum_and_mends_a_stalled_file():
    path, stress, cycles, run_out = with_long_run_outs()

    def cost(point):
        law = stats.gumbel_l(point[0] - point[1] * np.log10(stress / 400), np.exp(point[2]))
        return -np.where(run_out, law.logsf(np.log10(cycles)), law.logpdf(np.log10(cycles))).sum()

    best = optimize.minimize(cost, [5, 8, 0], method="Nelder-Mead")
    fit = fereliab.fit(path, "basquin", distribution="weibull")
    found = fit.log_likelihood, fit.parameters["slope"]
    assert found == pytest.approx((-best.fun, best.x[1]), rel=1e-4)
    assert fereliab.fit(path, "stromeyer", distribution="weibull").log_likelihood > -best.fun
    fit.save("m.toml")
    Path("m.toml").write_text(
        re.sub(r"\nslope = .*", "\nslope = 6", Path("m.toml").read_text("utf-8")), "utf-8"
    )
    with pytest.warns(FereliabWarning, match="not the likeliest"):
        assert load_model("m.toml").parameters == fit.parameters


def test_a_failure_below_the_median_limit_leaves_a_knee_its_scores_and_its_rank():
    summary = summarise(fereliab.fit(with_long_run_outs()[0], "knee"), 0.9, 0.95, [], True)
    assert summary["parameters"]["fatigue_limit"] > 320
    assert summary["scores"]["fit"]["rms_error_lg"] < 0.1
    assert summary["uncertainty_ranking"][0]["model"] == "knee"


@pytest.mark.parametrize(
    "saved",
    [
        {"mean_stress": "walker", "walker_exponent": 0.5},
        {"mean_stress": "goodman", "ultimate_strength": 1000},
        {},
    ],
)
@pytest.mark.parametrize(
    "rule", ["'walker'\nwalker_exponent = 0.7", "'gerber'\nultimate_strength = 1200", "'none'"]
)
def test_a_saved_curve_is_converted_by_the_rule_of_the_case(saved, rule):
    fereliab.fit(TC4, "basquin", ratio=0.1, **saved).save("m.toml")
    found = run(f"file = 'm.toml'\nmean_stress = {rule}")
    direct = life(f"model = 'basquin'\ndata = '{TC4}'\nratio = 0.1\nmean_stress = {rule}")
    assert found["nominal_life"]["peak"] == pytest.approx(direct)
    assert ("fitted again" in str(found["notes"])) == (bool(saved) or rule != "'none'")


def test_a_stated_fatigue_limit_is_converted_with_its_tests():
    fereliab.fit(TC4, "stromeyer", ratio=0.1, mean_stress="swt", fatigue_limit=228).save("m.toml")
    other = life("file = 'm.toml'\nmean_stress = 'walker'\nwalker_exponent = 0.8")
    assert other == pytest.approx(life("file = 'm.toml'"), rel=1e-3)


@pytest.mark.parametrize(
    ("rule", "key", "mean"),
    [
        ("walker", "walker_exponent", 0.5),
        ("goodman", "ultimate_strength", 1200),
        ("gerber", "ultimate_strength", 1200),
    ],
)
def test_a_random_constant_cancels_at_the_ratio_of_the_tests(rule, key, mean):
    keys = f"model = 'basquin'\ndata = '{TC4}'\nmean_stress = '{rule}'\n"
    keys += f"{key} = {{ distribution = 'normal', mean = {mean}, std = {mean / 20} }}\n"
    assert "several ratios" in str(run(keys)["warnings"])
    run(keys + "ratio = 0.1")
    section = load_case("case.toml").lives["life"]
    sampled = section.model_copy(update={key: mean * np.array([0.8, 1, 1.2])[:, None, None]})
    cycles = Cycles(np.array([[315.0], [400]]), np.array([[385.0], [0]]), np.ones(1))
    tested, fully_reversed = sampled.build().life(cycles, 0.5, 0.5).T
    assert tested == pytest.approx(np.full(3, tested[1]), rel=2e-3)
    assert fully_reversed[0] > 1.15 * fully_reversed[1] > 1.15**2 * fully_reversed[2]


def walker_tests(noise):
    level, share = np.r_[[300, 350, 420, 500] * 5, 320, 400, 480], np.repeat([1, 0.5], [20, 3])
    maximum, cycles = level / share**0.65, 10 ** (20 - 6 * np.log10(level) + 0.15 * noise)
    return {"amplitude": share * maximum, "mean": (1 - share) * maximum, "cycles": cycles}


def test_the_doubt_in_a_fitted_exponent_is_that_of_least_squares():
    """lg N is linear in lg Smax and lg(Sa / Smax), so the limit of the median is known."""
    tests = walker_tests(NOISE[:23])
    fit = fereliab.fit(table(**tests), "basquin", mean_stress="walker")
    maximum = tests["amplitude"] + tests["mean"]
    design = np.log10(np.column_stack([np.full(23, 10), maximum, tests["amplitude"] / maximum]))
    constants, squares, *_ = np.linalg.lstsq(design, np.log10(tests["cycles"]))
    at = np.log10([10, 1300, 0.15])
    error = np.sqrt(squares[0] / 20 * at @ np.linalg.inv(design.T @ design) @ at)
    keys = "model = 'basquin'\ndata = 't.csv'\nmean_stress = 'walker'\nconfidence = 0.95"
    limit = np.log10(life(keys, "maximum = 1300\nratio = 0.7"))
    assert at @ constants - limit == pytest.approx(stats.t(20).ppf(0.95) * error, rel=0.05)
    low, high = fit.intervals()["walker_exponent"]
    assert low < 0.65 < high < low + 0.25
    assert fit.fitted_parameters == 3


def test_a_fitted_membership_keeps_the_doubt_in_its_centre_and_says_if_it_is_unlikely():
    fit = fereliab.fit(TC4, "stromeyer", scatter="linear", mean_stress="walker", ratio=0.1)
    fit.save("m.toml")
    keys, model = "file = 'm.toml'\nconfidence = 0.95\n", "maximum = 950\nratio = 0.6"
    fuzzy = run(keys + "walker_exponent.membership = 'fitted'", model)
    assert fuzzy["nominal_life"]["peak"] == pytest.approx(life(keys, model))
    for notes in fuzzy["notes"], summarise(fit, 0.9, 0.95, [], False)["notes"]:
        assert re.search(r"crisp Walker exponent is 6\.8\d times as likely", str(notes))


@pytest.mark.filterwarnings("error")
def test_tests_that_scatter_too_much_for_a_membership_give_a_note_with_the_cause():
    path = table(**walker_tests(np.r_[NOISE[:20], 2, -2, 1]))
    fit = fereliab.fit(path, "basquin", mean_stress="walker")
    assert "already have" in str(summarise(fit, 0.9, 0.95, [], False)["notes"])
    fit.save("m.toml")
    with pytest.raises(InputError, match=r"exponent fits.*already have.*leave this key out"):
        run("file = 'm.toml'\nwalker_exponent.membership = 'fitted'")


def test_the_strength_diagram_follows_walkers_rule():
    path = table(**walker_tests(np.r_[NOISE[:20], 2, -2, 1]))
    fit = fereliab.fit(path, "basquin", mean_stress="walker")
    for line, survival in zip(
        fit.diagram_makers(0.95)["strength"]().series, [0.5, 0.99], strict=False
    ):
        level = (line.x + line.y) ** (1 - fit.exponent) * line.y**fit.exponent
        assert fit._life(level, survival, 0.5) == pytest.approx(1e4, rel=0.01)


def test_the_prediction_intervals_of_cpsn_cover_what_they_claim():
    rng, stress = np.random.default_rng(4), np.tile([300.0, 350, 420, 500], 24)
    covered = []
    for _ in range(60):
        cycles = 10 ** (20 - 6 * np.log10(stress) + 0.2 * rng.standard_normal(96))
        tests = {"amplitude": stress, "mean": 0 * stress, "cycles": cycles, "run_out": stress < 0}
        fit = stress_life.fit_tests("cpsn", {k: v[:16] for k, v in tests.items()}, Options())
        covered.append(
            fit.predict({k: v[16:] for k, v in tests.items()}).scores()["within_interval"]
        )
    assert np.mean(covered) / 80 == pytest.approx(0.95, abs=0.022)


def loops(**measured):
    """Of a cyclic curve with K' = 1400 MPa and n' = 0.12."""
    plastic = np.repeat([0.001, 0.002, 0.005, 0.01], 3)
    stress = 1400 * plastic**0.12
    strain, area = stress / 2e5 + plastic, 4 * 0.88 / 1.12 * stress * plastic
    more = {name: make(area, stress * strain) for name, make in measured.items()}
    cycles = (400 / area) ** 1.5 * 10 ** (0.05 * NOISE[:12])
    return table(strain_amplitude=strain, stress_amplitude=stress, cycles=cycles, **more), strain


@pytest.mark.parametrize("parameter", ["'plastic_energy'", "{plastic_energy = 0.8, swt = 1}"])
def test_measured_areas_give_the_tested_life_at_a_tested_load(parameter):
    keys = "model = 'energy'\nnotch_rule = 'linear'\ndata = 't.csv'\nyoungs_modulus = 2e5\n"
    model = f"strain_amplitude = {loops()[1][4]}\nyoungs_modulus = 2e5"
    masing = life(keys + f"parameter = {parameter}", model)
    loops(plastic_energy=lambda area, _: 1.2 * area**1.05)
    found = run(keys + f"parameter = {parameter}", model)
    assert found["nominal_life"]["peak"] == pytest.approx(masing, rel=2e-3)
    assert "scaled alike" in str(found["notes"])
    loops(swt=lambda _, swt: 1.2 * swt)
    assert "swt is 1.2 times" in str(run(keys + "parameter = 'swt'", model)["warnings"])


def test_python_takes_the_text_that_the_command_does():
    path, powers = loops()[0], {"plastic_energy": 1, "maximum_stress": 1.1}
    text = {"parameter": "plastic_energy * maximum_stress^1.1", "youngs_modulus": "200 GPa"}
    expected = fereliab.fit(path, "energy", parameter=powers, youngs_modulus=2e5).parameters
    assert fereliab.fit(path, "energy", **text).parameters == pytest.approx(expected)
    with pytest.warns(FereliabWarning, match="gas_constant"):
        Options(gas_constant=8.314)


@pytest.mark.filterwarnings("ignore:The tests do not settle")
def test_a_strain_life_fit_has_one_log_likelihood():
    fit = fereliab.fit(loops()[0], "strain_life", youngs_modulus=2e5)
    assert fit.log_likelihood == pytest.approx(fit.scores["fit"]["log_likelihood"])
