"""The chain from stress to life: its formulas hold, and its margins are what closed forms give."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.special import i0, ndtr, ndtri

import fereliab
from fereliab.case.life import LIFE_MODELS
from fereliab.errors import collect_warnings
from fereliab.fatigue.energy import ENERGIES, QUANTITIES
from fereliab.results.chain import chain_answers, chain_tables
from tests.plugin_example import fereliab_example

CASES = Path(__file__).parents[2] / "cases"
FUNCTIONS = {
    **{name: getattr(np, name) for name in ("sqrt", "exp", "cos", "clip", "pi", "abs")},
    **{"lg": np.log10, "ln": np.log, "Phi": ndtr, "probit": ndtri, "I0": i0, "average": np.mean},
    **{"max": max, "min": min, "infinite": np.inf, "x": np.pi * (np.arange(200) + 0.5) / 200},
}
LINE = "intercept = 20\nslope = 6\n"
LIMIT = "std = 0.2\nfatigue_limit = 150\nlimit_std_lg = 0.15\n"
CYCLIC = "cyclic_coefficient = 1650\ncyclic_exponent = 0.12\nyoungs_modulus = 200000\n"
STRAIN = (
    "model = 'strain_life'\nstrength_coefficient = 1713\nstrength_exponent = -0.095\n"
    "ductility_coefficient = 0.83\nductility_exponent = -0.65\n"
)
CREEP = "model = 'zhurkov'\nactivation_energy = 340\nlethargy_coefficient = 0.1\n"
SPECIMENS = f"data = '{CASES.as_posix()}/blade_simulator/specimens.csv'\n"
RULES = [
    "",
    *(f"mean_stress = '{rule}'\n" for rule in ("none", "swt")),
    *(f"mean_stress = '{rule}'\nultimate_strength = 1500\n" for rule in ("goodman", "gerber")),
    "mean_stress = 'walker'\nwalker_exponent = 0.62\nstress_factor = 1.15\n",
]
CURVES = [
    f"model = 'basquin'\n{LINE}",
    f"model = 'stromeyer'\n{LINE}fatigue_limit = 180\n",
    f"model = 'knee'\n{LINE}{LIMIT}",
    f"model = 'knee'\n{LINE}{LIMIT}distribution = 'weibull'\n",
    f"model = 'fatigue_limit'\n{LINE}{LIMIT}",
    f"model = 'cpsn'\n{SPECIMENS}confidence = 0.9\n",
]
LIVES = [
    *(CURVES[0] + rule for rule in RULES),
    *(curve + RULES[k] for k, curve in enumerate(CURVES)),
    *(
        f"{STRAIN}notch_rule = '{notch}'\nmean_stress = '{rule}'\n{more}endurance_limit = 220\n"
        for notch, more in (("neuber", ""), ("glinka", CYCLIC), ("linear", CYCLIC))
        for rule in ("swt", "morrow", "none")
    ),
    *(
        f"model = 'energy'\nparameter = {parameter}\nnotch_rule = 'neuber'\n{CYCLIC}"
        "coefficient = 300\nexponent = 0.5\n"
        for parameter in (
            *(f"'{name}'" for name in ENERGIES),
            "{" + ", ".join(f"{name} = 0.0{k}" for k, name in enumerate(QUANTITIES, 1)) + "}",
        )
    ),
    *(f"{CREEP}phase = '{phase}'\n" for phase in ("in_phase", "opposed", "unrelated")),
    f"{CREEP}life_in = 'repeats'\n",
]
GOODMAN = (
    "[life]\nmodel = 'stromeyer'\nintercept = 10\nslope = 2\nfatigue_limit = 250\n"
    "mean_stress = 'goodman'\nultimate_strength = 900\n"
)


def check_formulas(steps):
    """Each equation as it is printed, with the earlier steps' values. Gives how many there were."""
    known, checked = {}, 0
    for step in steps:
        symbol, value = step["symbol"].replace("'", "_"), np.float64(step["value"])
        known |= {name: np.float64(one) for name, one in step["constants"].items()}
        if "=" in (formula := step["formula"]):
            left, right = formula.replace("'", "_").replace("^", "**").split(" = ")
            if np.isfinite(value) or left == symbol:
                with np.errstate(all="ignore"):
                    ours = eval(left, FUNCTIONS | known | {symbol: value})
                    theirs = eval(
                        right, FUNCTIONS | known | ({} if left == symbol else {symbol: value})
                    )
                assert ours == pytest.approx(theirs, rel=1e-6, abs=1e-300), step
                checked += 1
        known[symbol] = value
    return checked


def check_chain(result):
    lives = []
    for spot in result.hot_spots:
        for mode in spot["chain"]["modes"]:
            assert check_formulas(mode["steps"]) >= 3
            assert mode["steps"][-1]["value"] == mode["life"]
        lives.append(float(spot["chain"]["life"]))
    assert min(lives) == pytest.approx(float(next(iter(result["nominal_life"].values()))), 1e-9)
    return result.hot_spots[0]["chain"]["modes"][0]


@pytest.mark.parametrize("number", range(len(LIVES)))
def test_every_printed_formula_gives_its_step(run, number):
    rng = np.random.default_rng(number)
    rows = np.column_stack(
        [rng.uniform(20, 600, 9), rng.uniform(-400, 500, 9), rng.integers(1, 99, 9)]
    )
    spectrum = "amplitude,mean,count\n" + "\n".join(",".join(map(str, row)) for row in rows)
    loads = [f"amplitude = {a}\nmean = {m}\n" for a, m, _ in rows[:2]]
    conditions = "youngs_modulus = 210000\ntemperature = 550\nfrequency = 2\n"
    conditions += f"temperature_amplitude = {20 * ('phase' in LIVES[number])}\n"
    for load in (*loads, "spectrum = 's.csv'\n"):
        result = run(
            f"[model]\n{load}{conditions}[life]\n{LIVES[number]}", files={"s.csv": spectrum}
        )
        mode = check_chain(result)
        assert result["life_models"][0]["plot"]["point"]["level"] is not None
    total = next(step["value"] for step in mode["steps"] if step["symbol"] == "D")
    assert sum(mode["cycles"]["damage"]) == pytest.approx(total)
    assert sum(mode["matrix"]["count"]) == rows[:, 2].sum()


@pytest.mark.parametrize(
    "keys",
    [
        {"stress.averaging": ["estimated", "odvm"], "material.yield_strength": 250},
        {"stress.averaging": ["estimated"], "life.specimen_area": 500},
        {"life.specimen_area": 500, "life.distribution": "lognormal"},
    ],
)
def test_notch_factors_and_the_weakest_link_are_steps(run, keys):
    text = (CASES / "imported_results" / "case.toml").read_text(encoding="utf-8")
    keys = keys | {"model.results": str(CASES / "imported_results" / "plate.frd")}
    result = run(
        text.split("[study]")[0], keys | {"load.cycle.ratio": 0, "material.family": "steel"}
    )
    mode, chain = check_chain(result), result.hot_spots[0]["chain"]
    assert chain["node_id"] == result.hot_spots[0]["node_id"]
    assert mode["steps"][0]["value"] == pytest.approx(result.hot_spots[0]["peak_stress"])
    for method, (steps,) in chain.get("other_methods", {}).items():
        check_formulas(steps)
        assert steps[-1]["value"] == pytest.approx(result["nominal_life"][method])
    (margin, *_), load = mode["safety_factors"], "load.cycle.maximum"
    keys |= {load: margin["on_stress"], "load.cycle.ratio": 0, "material.family": "steel"}
    again = run(text.split("[study]")[0], keys)
    assert next(iter(again["nominal_life"].values())) == pytest.approx(margin["life"], 0.01)


def test_a_load_below_the_limit_has_goodmans_safety_factors(run):
    result = run(f"[model]\namplitude = 100\nmean = 200\n{GOODMAN}")
    mode = check_chain(result)
    limit, static = mode["safety_factors"]
    assert limit["on_stress"] == pytest.approx(1 / (100 / 250 + 200 / 900), 1e-6)
    assert limit["on_amplitude"] == pytest.approx(250 * (1 - 200 / 900) / 100, 1e-6)
    assert static == {"against": "ultimate_strength", "on_stress": 3}
    assert [answer.value for answer in chain_answers(result.data)] == ["1.61"]
    line = mode["diagrams"][0]["series"][0]
    assert line["y"] == pytest.approx(250 * (1 - np.array(line["x"]) / 900), 1e-3, 1e-9)
    axes = fereliab.figures(result)["life_curve"].axes[0]
    (x, y), marker = axes.lines[-1].get_xydata()[0], axes.lines[-1].get_marker()
    assert (x, y, marker) == (axes.get_xlim()[1], pytest.approx(100 / (1 - 200 / 900)), ">")
    assert axes.get_ylim()[0] < y
    assert not list(chain_answers(run(f"[model]\namplitude = 300\n{GOODMAN}").data))


def test_the_margin_to_a_required_life_is_basquins(run):
    life = f"[life]\n{CURVES[0]}std = 0.1\nmean_stress = 'swt'\n"
    result = run(f"[model]\nmaximum = 400\nratio = 0\n{life}[study]\nrequired_life = 5000\n")
    (margin,) = check_chain(result)["safety_factors"]
    allowed = (1e20 / 5000) ** (1 / 6)
    assert (margin["against"], margin["life"]) == ("required_life", 5000)
    assert margin["on_stress"] == pytest.approx(allowed / np.sqrt(400 * 200), 1e-6)
    assert 200 * margin["on_amplitude"] == pytest.approx(np.hypot(100, allowed) - 100, 1e-6)


@pytest.mark.parametrize("mean", [700, -700])
def test_the_loop_closes_on_the_cyclic_curve_and_has_masings_area(run, mean):
    life = f"[life]\n{STRAIN}{CYCLIC}notch_rule = 'neuber'\n"
    mode = check_chain(run(f"[model]\namplitude = 900\nmean = {mean}\n{life}"))
    first, loop, _ = mode["diagrams"][-1]["series"]
    known = {step["symbol"]: step["value"] for step in mode["steps"]}
    strain, stress = np.array(loop["x"]) / 100, np.array(loop["y"])
    tip = np.argmax(mean * stress)
    assert (100 * strain[tip], stress[tip]) == pytest.approx((first["x"][-1], first["y"][-1]))
    assert strain[tip] * stress[tip] == pytest.approx(1600**2 / 200000)
    area = 4 * 0.88 / 1.12 * known["σa"] * known["εp"]
    assert np.trapezoid(stress, strain) == pytest.approx(area, 0.01)


def test_a_long_history_is_binned_and_its_table_adds_up(run):
    stress = np.random.default_rng(0).normal(100, 90, 30_000).round(2)
    files = {"h.csv": "stress\n" + "\n".join(map(str, stress))}
    lives = f"[[life]]\n{CURVES[0]}{RULES[2]}[[life]]\n{STRAIN}{CYCLIC}notch_rule = 'neuber'\n"
    result = run(f"[model]\nhistory = 'h.csv'\n{lives}", files=files)
    mode = check_chain(result)
    assert len(json.dumps(result.hot_spots)) < 150_000
    assert sum(mode["matrix"]["count"]) == mode["kinds"] > 9000
    (margin,) = mode["safety_factors"]
    assert margin["on_stress"] == pytest.approx((mode["life"] / margin["life"]) ** (1 / 6), 1e-3)
    table = next(one for one in chain_tables(result.data) if "counted" in one.title)
    *parts, total = (float(row[-1]) for row in table.rows)
    assert (sum(parts), total) == pytest.approx([1 / mode["life"]] * 2, 1e-5)
    brief = {name: cells for name, *cells in chain_tables(result.data)[0].rows}
    assert float(brief["Maximum, MPa"][0]) == pytest.approx(stress.max(), 1e-3)
    assert float(brief["Damage of one repeat"][0]) == pytest.approx(total, 1e-3)
    made = fereliab.figures(result)
    assert made.keys() >= {"haigh", "rainflow_matrix", "cycle_damage_2", "hysteresis_loop_2"}
    made["rainflow_matrix"].draw_without_rendering()


def test_creep_under_a_history_gives_its_damage_and_its_point(run):
    files = {"h.csv": "time (h),stress\n0,100\n1,300\n3,300\n4,100\n"}
    result = run(f"[model]\nhistory = 'h.csv'\ntemperature = 550\n[life]\n{CREEP}", files=files)
    life, point = check_chain(result)["life"], result["life_models"][0]["plot"]["point"]
    assert (point["level"], point["life"]) == pytest.approx((300, life))


@pytest.mark.parametrize("modulus", ["", "youngs_modulus = 190000\n"])
def test_a_fitted_strain_life_curve_is_read_at_its_confidence(run, modulus):
    reversals = np.geomspace(1e2, 1e7, 14)
    strains = 1713 / 2e5 * reversals**-0.095 + 0.83 * reversals**-0.65
    lives = reversals / 2 * 10 ** np.random.default_rng(1).normal(0, 0.1, 14)
    table = "strain amplitude,cycles\n" + "".join(
        f"{a},{n}\n" for a, n in zip(strains, lives, strict=True)
    )
    life = (
        f"model = 'strain_life'\nnotch_rule = 'neuber'\ndata = 't.csv'\nconfidence = 0.9\n{modulus}"
    )
    result = run(
        f"[model]\namplitude = 900\nyoungs_modulus = 2e5\n[life]\n{life}", files={"t.csv": table}
    )
    mode, plot = check_chain(result), result["life_models"][0]["plot"]
    assert 0.5 < next(step["value"] for step in mode["steps"] if step["symbol"] == "k") < 1
    read = np.interp(
        *map(np.log, (plot["point"]["level"], *map(plot["as_read"].get, ("level", "life"))))
    )
    assert np.exp(read) == pytest.approx(mode["life"], 0.01)


def test_a_plugin_has_a_chain_as_far_as_it_tells(run, monkeypatch):
    monkeypatch.setattr(LIFE_MODELS, "load", lambda _: fereliab_example.PowerLaw)
    case = "[model]\namplitude = 200\n[life]\nmodel = 'power'\nstrength = 400\n"
    assert [step["symbol"] for step in check_chain(run(case))["steps"]][-2:] == ["N", "L"]
    monkeypatch.setattr(fereliab_example.PowerLaw, "life", lambda *_: np.array([7.0]))
    assert run(case).hot_spots[0]["chain"]["modes"][0]["steps"][-1]["value"] == 7


@pytest.mark.parametrize(
    ("model", "life", "material", "said"),
    [
        ("amplitude = 1000", RULES[3].replace("1500", "900"), "", "largest stress, 1000 MPa"),
        ("amplitude = 300\nmean = 700", RULES[2], 900, "largest stress, 1000 MPa"),
        ("amplitude = 300\nmean = 700", RULES[3], 900, "strength of 900 MPa"),
        ("amplitude = 300\nmean = -700", RULES[1], 900, "1000 MPa in magnitude"),
        ("amplitude = 100\nmean = 950", "mean_stress = 'goodman'", 900, "A mean stress reaches"),
        ("amplitude = 9000", RULES[2], 900, "absurdly high"),
        ("amplitude = 300\nmean = 590", RULES[2], 900, None),
        ("amplitude = 1000", None, 900, None),
    ],
)
def test_a_stress_above_the_strength_is_warned_of_once(run, model, life, material, said):
    life = CURVES[0] + life if life else f"{STRAIN}{CYCLIC}notch_rule = 'neuber'"
    material = material and f"[material]\nultimate_strength = {material}\n"
    warnings = run(f"[model]\n{model}\n{material}[life]\n{life}").warnings
    assert [said in text for text in warnings] == [True] * bool(said)


def test_a_notch_is_held_against_the_strength_of_its_own_material(run):
    def warnings(own, other):
        materials = "".join(
            f"[[material]]\n{on}youngs_modulus=2e5\npoisson_ratio=0.3\nultimate_strength = {su}\n"
            for on, su in (("", other), ("on = 'FIRST'\n", own))
        )
        case = f"""[model]\nmesh = 'bar.inp'\nlength_unit = 'mm'\n{materials}
            [[supports]]\non = {{ x = 0 }}\nfix = ['x', 'y', 'z']
            [[load.pressure]]\non = {{ x = 2 }}\nvalue = -500
            [stress]\npoint = [0, 0, 0]\n[life]\n{CURVES[0]}{RULES[2]}"""
        return [text for text in run(case, files={"bar.inp": deck}).warnings if "ultimate" in text]

    square = [(0, 0), (1, 0), (1, 1), (0, 1)]
    nodes = [f"{4 * x + k}, {x}, {y}, {z}" for x in range(3) for k, (y, z) in enumerate(square, 1)]
    deck = "\n".join(["*NODE", *nodes, "*ELEMENT, TYPE=C3D8", "1, 1, 2, 3, 4, 5, 6, 7, 8"])
    deck += "\n2, 5, 6, 7, 8, 9, 10, 11, 12\n*ELSET, ELSET=FIRST\n1\n"
    assert not warnings(900, 300)
    (text,) = warnings(300, 900)
    assert re.match(r"The largest elastic stress, .* of 300 MPa\. At a notch", text)


def test_results_without_a_chain_still_draw():
    with collect_warnings():
        result = fereliab.load_result(Path(__file__).parents[1] / "saved" / "format_1" / "results")
    assert chain_tables(result.data) == list(chain_answers(result.data)) == []
    assert "life_curve" in fereliab.figures(result)
