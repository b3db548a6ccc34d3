"""Keys from measurements, on a bar whose response has a closed form."""

import tomllib

import numpy as np
import pytest

import fereliab
from fereliab.case.case import load_case
from fereliab.case.schema import random_inputs
from fereliab.cli import main
from fereliab.errors import InputError, collect_warnings
from fereliab.mesh.inp_writer import inp_text
from fereliab.mesh.structured import box_mesh
from fereliab.mesh.vtu import write_vtu
from fereliab.study.identification.statement import as_toml
from scripts import calculix

MESH = box_mesh("hexahedron20", (1000, 50, 50), (24, 1, 1))
BAR = """
model.mesh = "part.inp"
supports = [{ on = "XMIN" }, { on = "NALL", fix = ["y", "z"] }]
gauges = [{ name = "top", position = [300, 20, 50], direction = [1, 0, 0] }]
load.base_excitation = { acceleration = 10, frequency = 1250, direction = [1, 0, 0] }
stress.point = [300, 0, 0]

[material]
youngs_modulus = 2e5
poisson_ratio = 0
density = 8000
loss_factor = 0.02
"""
MODULUS, LOSS = "material.youngs_modulus", "material.loss_factor"
FREQUENCY = "load.base_excitation.frequency"


def exact(loss, frequency=1250, modulus=2e5, acceleration=10):
    """The amplitude of the strain at the gauge."""
    modulus = modulus * (1 + 1j * loss)
    wave = 2 * np.pi * frequency * np.sqrt(8e-9 / modulus)
    load = 8e-9 * 9806.65 * acceleration
    return float(abs(load / modulus * np.sin(700 * wave) / wave / np.cos(1000 * wave)))


@pytest.fixture
def bar(tmp_path):
    (tmp_path / "case.toml").write_text(BAR, encoding="utf-8")
    (tmp_path / "part.inp").write_text(inp_text(MESH), encoding="utf-8")
    return tmp_path


def identify(folder, key, rows=None, **options):
    if rows:
        (table := folder / "measured.csv").write_text(rows, encoding="utf-8")
        options["table"] = table
    with collect_warnings():
        return fereliab.identify(folder, key, **options)


def test_the_modulus_from_a_second_resonance_moves_the_mean(bar):
    random = {"distribution": "normal", "mean": "100 GPa", "std": 2000}
    found = identify(bar, MODULUS, resonance="3.75 kHz", mode=2, overrides={MODULUS: random})
    moved = {"mean": pytest.approx(2e5, rel=1e-4), "std": pytest.approx(4e3, rel=1e-4)}
    assert found.overrides == {MODULUS: random | moved}
    assert found.rows[0].error == pytest.approx(0.02 * 2e5, rel=1e-3)
    assert found.solves <= 6
    assert sorted(path.name for path in bar.iterdir()) == ["case.toml", "part.inp"]
    even = {"distribution": "uniform", "lower": 9e4, "upper": 11e4}
    found = identify(bar, MODULUS, resonance=1250, overrides={MODULUS: even})
    assert found.overrides[MODULUS]["upper"] == pytest.approx(22e4, rel=1e-4)


def test_damping_is_sure_at_resonance_and_not_away_from_it(bar):
    found = identify(bar, LOSS, strain=f"{1e6 * exact(0.003)} microstrain")
    assert (found.value, found.rows[0].error) == pytest.approx((0.003, 3e-5), rel=2e-3)
    assert (found.warnings, found.solves) == ([], 1)
    found = identify(bar, LOSS, strain=exact(0.1, 1000), overrides={FREQUENCY: 1000})
    slope = (np.log(exact(0.1001, 1000) / exact(0.1, 1000))) / 1e-4
    assert found.rows[0].error == pytest.approx(0.01 / -slope, rel=0.01)
    assert "ill-determined" in found.warnings[0]


def test_two_moduli_give_one_strain(bar):
    found = identify(bar, MODULUS, strain=exact(0.02, modulus=2.1e5))
    low, high = sorted([found.value, *found.rows[0].others])
    assert high == pytest.approx(2.1e5, rel=1e-4)
    assert low < 2e5
    assert exact(0.02, modulus=low) == pytest.approx(exact(0.02, modulus=high), rel=1e-3)
    assert "also met" in found.warnings[0]
    found = identify(bar, MODULUS, strain=exact(0.02, modulus=2.1e5), between=[2e5, "1 TPa"])
    assert (found.value, found.warnings) == (pytest.approx(high), [])


def test_the_printed_table_of_damping_gives_the_measured_strains(bar, capsys):
    losses = {1220: 0.09, 1250: 0.07, 1280: 0.06}
    rows = "".join(f"{f / 1000},{1e6 * exact(loss, f):.8g}\n" for f, loss in losses.items())
    (bar / "m.csv").write_text(f"Frequency [kHz],Strain (µε)\n{rows}1.3,9000\n", encoding="utf-8")
    with pytest.raises(SystemExit) as ended:
        main(["identify", str(bar), LOSS, "--table", str(bar / "m.csv")])
    out, err = capsys.readouterr()
    assert ended.value.code == 0
    assert "row 5: No material.loss_factor" in err
    table = tomllib.loads(out.partition("in the case:")[2].strip().split("\n")[0])["loss_factor"]
    assert np.array(table) == pytest.approx(np.array(list(losses.items())), rel=2e-3)
    source = load_case(bar, {LOSS: table, FREQUENCY: 1220}).source
    assert source.field(None).gauge_readings({})[0]["amplitude"] == pytest.approx(exact(0.09, 1220))
    again = identify(bar, LOSS, strain=exact(0.03), overrides={LOSS: table})
    assert again.value == pytest.approx(0.03, rel=2e-3)


def test_specimens_give_the_mean_curve_and_its_scatter(bar):
    specimens = {1.95e5: 0.9, 2e5: 1.0, 2.05e5: 1.1}
    rows = "E (GPa),frequency,strain amplitude\n" + "".join(
        f"{modulus / 1000},{f},{exact(scale * loss, f, modulus)}\n"
        for modulus, scale in specimens.items()
        for f, loss in ((1240, 0.1), (1260, 0.08))
    )
    found = identify(bar, LOSS, rows, columns={MODULUS: "E"})
    assert np.ravel(found.overrides[LOSS]) == pytest.approx([1240, 0.1, 1260, 0.08], rel=2e-3)
    assert found.overrides["material.damping_scale"]["std"] == pytest.approx(0.1, rel=0.01)
    assert found.solves == 3
    assert "'E (GPa)' is not used" in identify(bar, LOSS, rows).warnings[0]
    found = identify(bar, MODULUS, "material.density,resonance\n7800,1250\n8000,1250\n8200,1250")
    assert [*found.overrides[MODULUS].values()][1:] == pytest.approx([2e5, 5000], rel=1e-4)


SCALE = "material.damping_scale"


def lognormal(mean, cov):
    return {"distribution": "lognormal", "mean": mean, "cov": cov}


@pytest.mark.parametrize("seed", range(12))
def test_the_answer_as_it_is_printed_gives_the_measurements_and_their_scatter(bar, seed):
    """Three specimens, at frequencies that the rig never quite repeats."""
    rng = np.random.default_rng(seed)
    key, frequencies = [(LOSS, [1230, 1270]), (LOSS, [1250]), (SCALE, [1250])][seed % 3]
    stated = {LOSS: lognormal(0.03, 0.1) if seed % 2 else 0.03}
    stated |= [{}, {SCALE: 0.5}, {SCALE: lognormal(2, 0.1)}, {SCALE: lognormal(1, 0.2)}][seed // 3]
    losses = rng.uniform(0.05, 0.1) * (1 + (cov := rng.uniform(0.05, 0.3)) * np.array([-1, 0, 1]))
    named, rows = seed % 4 < 2, "frequency,strain"
    rows += ",specimen" * named
    for name, loss in zip("ABC", losses, strict=True):
        for own in frequencies + rng.uniform(-1, 1, len(frequencies)) * (6 if named else 1):
            rows += f"\n{own},{exact(loss, own)}" + f",{name}" * named
    found = identify(bar, key, rows, overrides=stated)
    pasted = {k: tomllib.loads(f"a = {as_toml(one)}")["a"] for k, one in found.overrides.items()}
    for frequency in frequencies:
        source = load_case(bar, stated | pasted | {FREQUENCY: frequency}).source
        reading = source.field(None).gauge_readings({})[0]["amplitude"]
        assert reading == pytest.approx(exact(losses[1], frequency), rel=2e-3)
    (random,) = random_inputs(source).values()
    assert random.distribution.std() / random == pytest.approx(cov, rel=0.02)
    assert random.beyond_limits < 1e-9


@pytest.mark.parametrize("scale", [2, lognormal(2, 0.1)])
def test_a_table_of_one_specimen_keeps_the_scale_and_the_scatter_of_the_case(bar, scale):
    stated = {LOSS: lognormal(0.03, 0.2), SCALE: scale}
    rows = f"frequency,strain\n1250,{exact(0.08)}\n1270,{exact(0.06, 1270)}"
    keys = stated | identify(bar, LOSS, rows, overrides=stated).overrides
    material = load_case(bar, keys).source.material
    assert material.loss_factor[0][1] * material.damping_scale == pytest.approx(0.08, rel=2e-3)
    cov = 0.2 if scale == 2 else np.sqrt(1.04 * 1.01 - 1)
    assert material.damping_scale.distribution.std() == pytest.approx(2 * cov)


PRIOR = {"distribution": "normal", "mean": 0.05, "std": 0.004}


@pytest.mark.parametrize(
    "stated",
    [
        PRIOR,
        PRIOR | {"lower": 0.048},
        {"distribution": "exponential", "rate": 20},
        {"distribution": "weibull", "shape": 3, "scale": 0.05},
        {"membership": "normal", "centre": 0.05, "left": 0.01, "right": 0.01, "prior": PRIOR},
    ],
)
def test_a_random_key_is_sampled_about_the_answer_with_its_relative_scatter(bar, stated):
    found = identify(bar, LOSS, strain=exact(0.017), overrides={LOSS: stated})
    old, new = (
        load_case(bar, keys).source.material.loss_factor.distribution
        for keys in ({LOSS: stated}, found.overrides)
    )
    assert new.mean() == pytest.approx(0.017, rel=2e-3)
    assert new.std() / new.mean() == pytest.approx(old.std() / old.mean(), rel=1e-3)


def test_a_key_that_changes_sign_is_shifted(bar):
    force = {"distribution": "uniform", "lower": 900, "upper": 1100}
    keys = {"load": {"force": [{"on": "XMAX", "value": [force, 0, 0]}]}}
    options = {"strain": -4e-6, "overrides": keys, "between": [-1e4, 1e4], "reading": "minimum"}
    (found,) = identify(bar, "load.force.1.value.1", **options).overrides.values()
    assert (found["lower"], found["upper"]) == pytest.approx((-2100, -1900), rel=1e-4)


def test_the_derived_poisson_ratio_is_that_of_the_answer(bar):
    keys = {"material": {"youngs_modulus": 2e5, "shear_modulus": 8e4, "density": 8000}}
    keys[LOSS] = 0.02
    found = identify(bar, MODULUS, resonance=1450, overrides=keys)
    assert abs(found.value / 2e5 - 1) > 0.01
    (note,) = [one for one in found.notes if "Poisson" in one]
    assert f"is {found.value / 16e4 - 1:.4g}," in note


@pytest.mark.parametrize(
    ("key", "options", "words"),
    [
        (LOSS, {"resonance": 1200}, "material.loss_factor: does not move the resonance"),
        (LOSS, {"strain": "1 microstrain"}, "No material.loss_factor from 2e-05 to 2 gives"),
        (LOSS, {"strain": 850}, 'read as 85000 %. State its unit, such as "850 microstrain"'),
        (LOSS, {"rows": "strain\n850\n900"}, "row 2.* State the unit"),
        (LOSS, {"rows": "frequency\n850\n900"}, "needs one column of measurements"),
        (LOSS, {"strain": "3 MPa"}, "strain: the unit 'MPa' does not fit"),
        (LOSS, {"strain": -1e-4}, "must be above zero"),
        (LOSS, {"strain": 1e-4, "gauge": "tip"}, "gauge: none is 'tip'. Did you mean 'top'"),
        (LOSS, {"strain": 1e-4, "mode": 2}, "mode: has no meaning"),
        (LOSS, {"strain": 1e-4, "resonance": 1}, "State one measurement"),
        (LOSS, {"strain": 1e-4, "between": [3, 4]}, "must be above 0 and below 2"),
        (LOSS, {"strain": 1e-4, "overrides": {"gauges": []}}, r"has no \[\[gauges\]\]"),
        ("material.youngs", {"resonance": 1}, "Did you mean 'material.youngs_modulus'"),
    ],
)
def test_what_cannot_be_answered_is_refused(bar, key, options, words):
    with pytest.raises(InputError, match=words):
        identify(bar, key, **options)


def test_a_static_strain_must_say_what_it_is(bar):
    keys = {"load": {"force": [{"on": "XMAX", "value": [1000, 0, 0]}]}}
    options = {"strain": "-400 microstrain", "overrides": keys, "between": ["-1 MN", "1 MN"]}
    found = identify(bar, "load.force.1.value.1", reading="minimum", **options)
    assert (found.value, found.unit) == (pytest.approx(-400e-6 * 2e5 * 2500, rel=1e-5), "N")
    with pytest.raises(InputError, match="Say what was measured"):
        identify(bar, "load.force.1.value.1", strain=1e-4, overrides=keys)


def test_the_load_on_an_imported_result(bar):
    write_vtu(bar / "part.vtu", MESH, {"stress": np.outer(MESH.points[:, 0], np.eye(6)[0])})
    case = """
    model = { results = "part.vtu", length_unit = "mm", stress_unit = "MPa" }
    material = { youngs_modulus = 2e5, poisson_ratio = 0.3 }
    gauges = [{ position = [300, 20, 50], direction = [1, 0, 0] }]
    load.cycle.ratio = -1
    """
    (bar / "case.toml").write_text(case, encoding="utf-8")
    assert identify(bar, "load.cycle.maximum", strain="0.06 %").value == pytest.approx(0.4)
    assert identify(bar, MODULUS, strain="0.3 %").value == pytest.approx(1e5)
    with pytest.raises(InputError, match="A resonance needs a model that is solved anew"):
        identify(bar, MODULUS, resonance=50)


def test_a_function_needs_permission(bar):
    (bar / "case.toml").write_text('model = { function = "f.py", inputs.d = 1 }', encoding="utf-8")
    (bar / "f.py").write_text("def stress(d):\n    return 800 / d**3", encoding="utf-8")
    with pytest.raises(InputError, match="--allow-code"):
        identify(bar, "model.inputs.d", stress=100)
    assert identify(bar, "model.inputs.d", stress=100, allow_code=True).value == pytest.approx(2)


def test_the_inputs_of_an_external_solver(bar, ccx):
    deck = inp_text(box_mesh("hexahedron20", (1000, 50, 50), (10, 1, 1)))
    deck += calculix.material("EALL", "{{ modulus }}", 8000).replace(", 0.3", ", 0")
    deck += "*BOUNDARY\nXMIN, 1, 3\nNALL, 2, 3\n*STEP\n*FREQUENCY\n2\n*EL FILE\nS\n*END STEP\n"
    deck += "*STEP\n*STATIC\n*DLOAD\nEALL, GRAV, {{ g }}, 1, 0, 0\n*EL FILE\nS\n*END STEP\n"
    (bar / "job.inp").write_text(deck, encoding="ascii")
    model = {"command": [ccx, "job"], "deck": "job.inp", "output": "job.frd"}
    model |= {"length_unit": "mm", "stress_unit": "MPa", "inputs": {"modulus": 1e5, "g": 1e6}}
    (bar / "case.toml").write_text(BAR[BAR.index("gauges") :].split("\n")[0], encoding="utf-8")
    keys = {"model": model, "material": {"youngs_modulus": 1e5, "poisson_ratio": 0}}
    options = {"overrides": keys, "allow_code": True}
    found = identify(bar, "model.inputs.modulus", resonance=1250, **options)
    assert found.value == pytest.approx(2e5, rel=1e-4)
    found = identify(bar, "model.inputs.g", strain=1e-4, reading="maximum", **options)
    assert found.value == pytest.approx(1e-4 * 1e5 / (8e-9 * 700), rel=1e-3)
