"""Safety factors and the check of the strength hold for the whole part, by closed forms."""

import re

import meshio
import numpy as np
import pytest
from scipy.special import ndtr

from fereliab.results.answers import answers
from fereliab.results.chain import chain_answers, chain_tables
from tests.study.test_chain import CASES, CREEP, GOODMAN, SPECIMENS, STRAIN

BASQUIN = "[life]\nmodel = 'basquin'\nintercept = 26\nslope = 8\nmean_stress = 'swt'\n"
STRONG = f"{BASQUIN}ultimate_strength = 900\n"


def strip(folder, amplitudes, means, component=0):
    """A vibrating strip with a bump of amplitude and of mean stress every 20 mm."""
    x, y = np.meshgrid(np.arange(20.0 * len(means) + 1), np.arange(5.0, 16), indexing="ij")
    ids = np.arange(x.size).reshape(x.shape)
    quads = np.stack([ids[:-1, :-1], ids[1:, :-1], ids[1:, 1:], ids[:-1, 1:]], -1).reshape(-1, 4)
    points = np.column_stack([x.ravel(), y.ravel(), 0 * x.ravel()])
    along = points[:, :1] - 10 - 20 * np.arange(len(means))
    bumps = np.exp(-(along**2 + (points[:, 1:2] - 10) ** 2) / 20)
    for name, sizes, column in (("a", amplitudes, 0), ("m", means, component)):
        stress = np.outer(bumps @ sizes, np.eye(6)[column])
        meshio.write(folder / f"{name}.vtu", meshio.Mesh(points, [("quad", quads)], {"S": stress}))
    return f"""[model]\nresults = '{folder.as_posix()}/a.vtu'\nlength_unit = 'mm'
        stress_unit = 'MPa'\nidealisation = 'plane_stress'\nthickness = 1
        [load.harmonic]\nmean_results = '{folder.as_posix()}/m.vtu'\n"""


def factors(result, against, key="on_stress"):
    modes = [spot["chain"]["modes"][0] for spot in result.hot_spots]
    return [f[key] for one in modes for f in one["safety_factors"] if f["against"] == against]


def of_strength(texts):
    return [text for text in texts if "ultimate strength" in text]


@pytest.mark.parametrize("seed", range(6))
def test_the_least_safety_factors_of_the_part_are_listed(run, tmp_path, seed):
    rng = np.random.default_rng(seed)
    used = rng.uniform(0.9, 0.98, 6) * [1, 0.6, 0.3][seed % 3]
    mean = 880 * used.min() * np.sqrt(rng.uniform(0, 1, 6))
    amplitude = 250 * (used - mean / 900)
    result = run(strip(tmp_path, amplitude, mean) + GOODMAN, {"stress.spots": 1 + seed % 2})
    on_stress = factors(result, "fatigue_limit")
    assert on_stress == sorted(on_stress)
    assert on_stress[0] == pytest.approx(1 / used.max(), 2e-3)
    on_amplitude = min(factors(result, "fatigue_limit", "on_amplitude"))
    assert on_amplitude == pytest.approx(min(250 * (1 - mean / 900) / amplitude), 2e-3)


def test_the_headline_names_its_spots_and_they_lie_on_the_summits(run, tmp_path):
    result = run(strip(tmp_path, [20, 22, 24, 140, 145], [785, 775, 765, 330, 0]) + GOODMAN)
    assert all(spot["position"][0] % 20 == 10 for spot in result.hot_spots)
    (answer,) = chain_answers(result.data)
    number = [spot["position"][0] for spot in result.hot_spots].index(70) + 1
    assert (answer.value, answer.remark[:33]) == ("1.05", "on the whole stress at hot spot 1")
    assert answer.remark.endswith(f"1.13 on the amplitude alone at hot spot {number}")


def test_the_least_factor_is_found_under_averaging(run, tmp_path):
    case = strip(tmp_path, [19, 20, 21, 142.5, 147], [676, 672, 667, 323, 0]) + GOODMAN
    keys = {"stress.averaging": ["point"], "stress.critical_distance": 1}
    own = run(case, keys | {"stress.point": [70, 10, 0]})
    found = run(case, keys | {"stress.spots": 1})
    assert factors(found, "fatigue_limit")[0] == pytest.approx(factors(own, "fatigue_limit")[0])


@pytest.mark.parametrize(
    ("measure", "steady", "largest"),
    [
        ("von_mises", [-20, 0, 0, 560, 0, 0], np.sqrt(120**2 + 3 * 560**2)),
        ("von_mises", [500, 0, 0, 0, 0, 0], 600),
        ("principal", [-850, 50, 0, 0, 0, 0], 950),
    ],
)
def test_the_strength_meets_the_whole_tensor(run, measure, steady, largest):
    load = "blocks = [{channels = [{frame = 1, load = [1, 1]}, {frame = 2, load = [-1, 1]}]}]"
    model = f"[model]\nstress = {[steady, [100, 0, 0, 0, 0, 0]]}\n[load]\n{load}\n"
    result = run(model + GOODMAN, {"stress.measure": measure})
    assert factors(result, "ultimate_strength") == pytest.approx([900 / largest])
    said = [f"{largest:.4g} MPa" in text for text in of_strength(result.warnings)]
    assert said == [True] * int(largest > 900)


@pytest.mark.parametrize(("mean", "component"), [(1000, 0), (-1000, 0), (570, 3)])
def test_a_node_that_is_no_hot_spot_meets_the_strength(run, tmp_path, mean, component):
    result = run(strip(tmp_path, [300, 290, 280, 270, 20], [0, 0, 0, 0, mean], component) + STRONG)
    largest = np.sqrt(20**2 + 3 * mean**2) if component else 1020
    (text,) = of_strength(result.warnings)
    assert f"(90, 10, 0) mm, {largest:.4g} MPa" in text
    node = result.hot_spots[0]["chain"]["modes"][0]["nearest_strength"]
    assert node["on_stress"] == pytest.approx(900 / largest, 1e-5)
    assert chain_tables(result.data)[-1].rows[-1][0] == f"Node {node['node_id']}"


@pytest.mark.parametrize(
    ("mean", "std", "strength_std"), [(850, 50, 0), (850, 30, 40), (700, 45, 0)]
)
def test_the_share_of_parts_above_the_strength_is_told(run, mean, std, strength_std):
    keys = {"model.maximum": {"distribution": "normal", "mean": mean, "std": std}}
    if strength_std:
        keys["life.ultimate_strength"] = {"distribution": "normal", "mean": 900, "std": 40}
    case = f"[model]\nratio = 0.8\n{STRONG}std = 0.1\n[study]\nsamples = 2000\nrequired_life = 1e5"
    (text,) = of_strength(run(case, keys).warnings)
    share = ndtr((mean - 900) / np.hypot(std, strength_std))
    number, percent = re.search(r"(\d[\d.e-]*)( %)?", text).groups()
    assert float(number) / (100 if percent else 1) == pytest.approx(share, 0.15)
    assert "more often than the stated failure probability" in text
    assert ("The safe life is read at" in text) == (mean == 850) or strength_std


def test_samples_far_below_the_strength_are_not_mentioned(run):
    model = "[model]\nratio = 0\nmaximum = {distribution = 'normal', mean = 500, std = 25}\n"
    result = run(f"{model}{STRONG}std = 0.1\n[study]\nsamples = 500\nrequired_life = 1e5")
    assert not of_strength([*result.warnings, *result["notes"]])


def test_a_missions_haigh_diagram_has_the_materials_limit(run):
    files = {"s.csv": "amplitude,mean,count\n280,0,1000\n240,100,100000\n400,-400,0.5\n500,0,0"}
    result = run(f"[model]\nspectrum = 's.csv'\n{GOODMAN}", files=files)
    line, *_, reached, mark = result.hot_spots[0]["chain"]["modes"][0]["diagrams"][0]["series"]
    assert line["y"] == pytest.approx(250 * (1 - np.clip(line["x"], 0, 900) / 900), 1e-3, 1e-9)
    assert (*mark["y"], *reached["y"]) == pytest.approx((400, 250), 1e-5)


def test_a_factor_says_its_confidence_and_its_mode(run):
    fitted = f"[life]\nmodel = 'basquin'\n{SPECIMENS}confidence = 0.95\n"
    *_, steps, margins = chain_tables(run(f"[model]\namplitude = 500\n{fitted}").data)
    assert "at 95 % confidence" in steps.caption
    assert "at 95 % confidence" in margins.rows[0][0]
    model = "[model]\namplitude = 100\nmean = 100\ntemperature = 550\nfrequency = 10\n"
    lives = GOODMAN.replace("[life]", "[[life]]") + f"[[life]]\n{CREEP}life_in = 'repeats'\n"
    life, factor, _ = answers(run(model + lives).data)
    assert life.label == "Life"
    assert factor.remark.endswith("only in failure mode 1 (stromeyer), and another ends the life")


def test_the_part_has_one_effective_area(run):
    text = (CASES / "imported_results" / "case.toml").read_text(encoding="utf-8").split("[life]")[0]
    life = f"[life]\n{STRAIN}notch_rule = 'neuber'\nyoungs_modulus = 2e5\nstd = 0.2\n"
    keys = {"model.results": str(CASES / "imported_results" / "plate.frd")}
    result = run(text + life, keys | {"life.specimen_area": 300, "life.distribution": "weibull"})
    steps = result.hot_spots[0]["chain"]["modes"][0]["steps"]
    (area,) = (step["value"] for step in steps if step["symbol"] == "Aw")
    assert result["weakest_link"]["effective_area"] == area


def test_a_notch_that_averaging_brings_below_the_strength_is_a_note(run, tmp_path):
    case = strip(tmp_path, [460], [460]) + STRONG
    assert "920 MPa" in of_strength(run(case).warnings)[0]
    result = run(case, {"stress.averaging": ["point"], "stress.critical_distance": 4})
    assert not of_strength(result.warnings)
    assert "920 MPa" in of_strength(result["notes"])[0]
