"""The same load, said in each way and on each source, does the same damage.

Each source has a uniaxial stress of 100 MPa as its first load case and 40 MPa as its second.
"""

import numpy as np
import pytest

from fereliab.assessment.unit_stresses import UnitStresses
from fereliab.case.case import load_case
from fereliab.case.file import read_tables, validate
from fereliab.case.schema import random_inputs
from fereliab.errors import InputError, collect_warnings
from fereliab.mesh.inp_writer import inp_text
from fereliab.mesh.structured import box_mesh
from fereliab.sources.field import FieldSections

BAR = box_mesh("hexahedron20", (100, 4, 2), (5, 1, 1))
RANDOM = {"distribution": "normal", "mean": 2, "std": 0.1}
SOLVER = """
supports = [
    { on = { x = 0 }, fix = "normal" }, { on = "YMIN", fix = ["y"] }, { on = "ZMIN", fix = ["z"] }
]
model.mesh = "bar.inp"
material = { youngs_modulus = 2e5, poisson_ratio = 0, density = 8000, expansion = 1e-5 }
load.pressure = [{ on = "XMAX", value = -100 }]
"""
CASES = {
    "solver": SOLVER,
    "imported": "[model]\nresults = '100.csv'\nmesh = 'bar.inp'\n"
    "length_unit = 'mm'\nstress_unit = 'MPa'",
    "given": "model.stress = 100",
    "plugin": "",
}
ASTM = [-2, 1, -3, 5, -1, 3, -4, 4, -2]
"""The history of ASTM E1049, figure 6. Repeated, it has the cycles of ``COUNTED``."""
COUNTED = [(1, -2), (-1, 3), (-3, 4), (5, -4)]


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, np.atleast_1d(row))) for row in rows)])


def field(stress):
    rows = [[n, *point, stress, 0, 0, 0, 0, 0] for n, point in enumerate(BAR.points.tolist(), 1)]
    lines = (",".join(map(str, row)) for row in rows)
    return "\n".join(["node,x,y,z,sxx,syy,szz,sxy,syz,sxz", *lines])


FILES = {
    "bar.inp": inp_text(BAR),
    "100.csv": field(100),
    "40.csv": field(40),
    "h.csv": table("load", ASTM),
    "kn.csv": table("pull (kN),other", [(4 * value, 1) for value in ASTM]),
    "s.csv": table("range,mean,count", [(abs(a - b), (a + b) / 2, 1) for a, b in COUNTED]),
    "skn.csv": table(
        "amplitude (kN),mean (N),cycles", [(abs(a - b), 1000 * (a + b), 1) for a, b in COUNTED]
    ),
    "unit.csv": table("load_kN", ASTM),
    "two.csv": table("a,b", [(0, 1), (2, -1), (0, 1), (1, 0)]),
}


class BarSections(FieldSections):
    levels: list[float] = [100]  # noqa: RUF012

    def unit_stresses(self):
        stress = np.zeros((len(self.levels), len(BAR.points), 6))
        stress[..., 0] = np.array(self.levels)[:, None]
        return UnitStresses(BAR, stress)


@pytest.fixture
def sections(tmp_path):
    def load(source, keys, files=None):
        for name, text in {"case.toml": CASES[source], **FILES, **(files or {})}.items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        if source != "plugin":
            return load_case(tmp_path, keys).source
        tables = read_tables(tmp_path / "case.toml", keys)
        return validate(BarSections, tables, {"folder": tmp_path})

    with collect_warnings():
        yield load


def worst(sections):
    return sections.open().nominal().loading["peak"]


def damage(cycles):
    """At the first spot, by a rule in which the mean counts."""
    each = cycles.count * cycles.amplitude**2 * (cycles.amplitude + cycles.mean + 1000)
    return each[0].sum()


def expected(ends, counts=1):
    first, second = np.transpose(ends)
    amplitude, mean = abs(first - second) / 2, (first + second) / 2
    return pytest.approx(np.sum(counts * amplitude**2 * (amplitude + mean + 1000)), rel=1e-6)


@pytest.mark.parametrize("source", CASES)
@pytest.mark.parametrize(
    "keys",
    [
        {"load.history": "h.csv"},
        {"load.mission.history": "h.csv"},
        {"load.spectrum": "s.csv"},
        {"load.spectrum": {"file": "skn.csv", "solved_at": "4 kN", "factor": 2}},
        {"load.blocks": [{"load": list(ends)} for ends in COUNTED]},
        {"load.mission.blocks": [{"load": list(ends)} for ends in COUNTED]},
        {"load.blocks": [{"maximum": a, "minimum": b} for a, b in COUNTED]},
        {"load.blocks": [{"maximum": a, "ratio": b / a} for a, b in COUNTED]},
    ],
    ids=str,
)
def test_a_mission_in_each_form_on_each_source(sections, source, keys):
    stated = sections(source, keys)
    assert stated.life_unit == "missions"
    assert damage(worst(stated)) == expected(100 * np.array(COUNTED))


@pytest.mark.parametrize("source", CASES)
@pytest.mark.parametrize(
    ("keys", "ends"),
    [
        ({}, (0, 100)),
        ({"load.cycle": {"maximum": 2, "ratio": -0.5}}, (-100, 200)),
        ({"load.harmonic.factor": 3}, (-300, 300)),
    ],
)
def test_a_cycle_on_each_source(sections, source, keys, ends):
    stated = sections(source, keys)
    assert (stated.life_unit, damage(worst(stated))) == ("cycles", expected([ends]))


TWO = {
    "solver": (
        {"load.force": [{"on": "XMAX", "value": [320, 0, 0]}]},
        {"on": "pressure.1"},
        {"on": "force.1"},
    ),
    "imported": ({}, {"frame": 1}, {"frame": 1, "results": "40.csv"}),
    "given": ({"model.stress": [100, [40, 0, 0, 0, 0, 0]]}, {"frame": 1}, {"frame": 2}),
    "plugin": ({"levels": [100, 40]}, {"frame": 1}, {"on": "frame 2"}),
}


@pytest.mark.parametrize("source", CASES)
def test_each_load_case_follows_its_own_channel(sections, source):
    keys, first, second = TWO[source]
    ends = [(40, 160), (40, 100)]
    channels = [first | {"column": "a"}, second | {"column": "b"}]
    history = {"load.history": {"file": "two.csv", "channels": channels}}
    assert damage(worst(sections(source, keys | history))) == expected(ends)
    blocks = [
        {"channels": [first | {"load": [0, 2]}, second | {"load": [1, -1]}], "count": 3},
        {"channels": [first | {"load": [0, 1]}, second | {"load": [1, 0]}]},
    ]
    stated = sections(source, keys | {"load.blocks": blocks})
    assert damage(worst(stated)) == expected(ends, np.array([3, 1]))


@pytest.mark.parametrize("source", CASES)
def test_a_channel_without_a_column_is_a_preload(sections, source):
    keys, first, second = TWO[source]
    channels = [first | {"column": "pull", "solved_at": "2 kN", "factor": 0.5}, second]
    history = {"load.history": {"file": "kn.csv", "channels": channels, "factor": 2}}
    assert damage(worst(sections(source, keys | history))) == expected(200 * np.array(COUNTED) + 80)


def test_a_load_without_a_channel_stays_on_in_the_solver_and_is_refused_elsewhere(sections):
    def history(source):
        keys, first, _ = TWO[source]
        channels = [first | {"column": "load"}]
        return worst(
            sections(source, keys | {"load.history": {"file": "h.csv", "channels": channels}})
        )

    assert damage(history("solver")) == expected(100 * np.array(COUNTED) + 40)
    for source in "given", "plugin":
        with pytest.raises(InputError, match=r"load\.history: says nothing of .*'frame 2'"):
            history(source)


@pytest.mark.parametrize("source", ["given", "plugin"])
@pytest.mark.parametrize(
    ("keys", "ends"),
    [
        ({"load.frames": {"ends": [1, 2], "factor": 2}}, (200, 80)),
        ({"load.blocks": [{"frames": [1, 2], "load": [2, -1]}]}, (200, -40)),
        ({"load.transient.factor": 2}, (200, 80)),
        ({"load.harmonic": {"mean_frame": 2, "mean_factor": 5}}, (100, 300)),
    ],
)
def test_frames_as_states(sections, source, keys, ends):
    assert damage(worst(sections(source, TWO[source][0] | keys))) == expected([ends])


def test_speeds_in_each_form(sections):
    """At the root of a spinning bar, the stress is density (speed length)^2 / 2."""
    files = {"rpm.csv": table("speed,n (Hz)", [(0, 0), (6e3, 50), (3e3, 25), (6e3, 50)])}
    ends = np.array([[0, 1], [0.25, 1]]) * 8000e-12 * (12000 * np.pi / 30 * 100) ** 2 / 2 + 100
    channels = [{"on": "speed", "column": "n", "factor": 4}]
    found = [
        damage(worst(sections("solver", {"load.rotation": {}} | keys, files)))
        for keys in (
            {"load.blocks": [{"speed": [0, 12000]}, {"speed": [6000, 12000]}]},
            {"load.mission": {"history": "rpm.csv", "speed_factor": 2}},
            {"load.history": {"file": "rpm.csv", "channels": channels}},
        )
    ]
    assert found == pytest.approx([found[0]] * 3)
    assert found[0] == pytest.approx(expected(ends).expected, rel=0.03)


def test_a_harmonic_pressure_swings_about_the_stress_of_rotation(sections):
    stated = sections("solver", {"load.rotation.speed": 12000, "load.harmonic.factor": 2})
    cycles = worst(stated)
    assert (cycles.amplitude[0, 0], cycles.mean[0, 0]) == pytest.approx((200, 63.2), rel=0.01)
    assert stated.scale_keys == set()


@pytest.mark.parametrize("expansion", [0, 1e-5])
@pytest.mark.parametrize(
    ("keys", "mean", "amplitude"),
    [
        ({"load.cycle": {"maximum": 2, "ratio": 0}}, 420, 0),
        ({"load.spectrum": "s.csv"}, 420, 0),
        ({"load.history": {"file": "h.csv", "factor": 3}}, 420, 0),
        ({"load.blocks": [{"load": [0, 1], "thermal": [0.5, 1]}]}, 320, 100),
        ({"load.history": {"file": "heat.csv", "factor": 3}}, 320, 100),
    ],
)
def test_only_the_thermal_factor_scales_the_temperature(sections, expansion, keys, mean, amplitude):
    keys = {"load.temperature.value": 420, "material.expansion": expansion} | keys
    cycles = worst(sections("solver", keys, {"heat.csv": "load,thermal\n0,0.5\n1,1"}))
    assert cycles.temperature[0] == pytest.approx(mean)
    assert cycles.temperature_amplitude[0] == pytest.approx(amplitude)


@pytest.mark.parametrize("source", CASES)
@pytest.mark.parametrize(("key", "file"), [("history", "h.csv"), ("spectrum", "s.csv")])
def test_a_scale_key_multiplies_every_stress(sections, source, key, file):
    stated = sections(source, {f"load.{key}": {"file": file, "factor": RANDOM}})
    assert f"load.{key}.factor" in stated.scale_keys
    cycles = stated.open().loading({f"load.{key}.factor": 3.0})["peak"]
    assert damage(cycles) == expected(300 * np.array(COUNTED))


@pytest.mark.parametrize("source", ["solver", "imported", "plugin"])
def test_samples_share_the_path_of_a_history(sections, source):
    channels = [({"on": "load"} if source == "solver" else {"frame": 1}) | {"column": "load"}]
    channels[0]["factor"] = RANDOM
    field = sections(source, {"load.history": {"file": "h.csv", "channels": channels}}).field(None)
    unit = field.unit_stresses({})
    nominal, sample = (field.load(v, unit) for v in ({}, {"load.history.channels.1.factor": 3.0}))
    assert sample.path is nominal.path
    assert (nominal.gains.item(), sample.gains.item()) == (2, 3)


def test_random_inputs_of_the_solver_keep_their_order(sections):
    """A seed gives the same samples as in release 0.1.0 only if they do."""
    keys = {
        "load.cycle": {"maximum": RANDOM, "ratio": 0},
        "load.pressure.1.value": RANDOM,
        "masses": [{"on": "ALL", "mass": RANDOM}],
        "material.density": RANDOM,
        "stress.radius": RANDOM,
    }
    order = ["material.density", "masses.1.mass", "load.pressure.1.value", "load.cycle.maximum"]
    assert list(random_inputs(sections("solver", keys))) == [*order, "stress.radius"]


def channel(**keys):
    return {"load.history": {"file": "h.csv", "channels": [{"column": "load", **keys}]}}


@pytest.mark.parametrize(
    ("source", "keys", "message"),
    [
        ("solver", channel(on="pressure.2"), "no load case 'pressure.2'"),
        ("solver", channel(frame=1), "no load case 'frame 1'"),
        ("solver", channel(on="thermal"), "no temperature follows"),
        ("solver", channel(), r"channels\.1\.frame: this key is required"),
        ("solver", {"load.transient": {}}, r"load\.transient: needs .* frames"),
        ("solver", {"load.harmonic.mean_frame": 1}, r"load\.harmonic: there is no load case"),
        ("solver", {"load.rotation": {}, "load.history": "h.csv"}, "'speed' is required"),
        (
            "solver",
            {"load.rotation.speed": 9, "load.blocks": [{"speed": [0, 9]}]},
            "rotation.speed",
        ),
        ("solver", {"load.history": "h.csv", "load.spectrum": "s.csv"}, "each defines the cycle"),
        ("solver", {"load.history": "s.csv"}, "state the file as load.spectrum"),
        ("imported", {"load.history": "unit.csv"}, "the unit 'kN' does not fit"),
        ("imported", channel(on="load"), "named by 'frame'"),
        ("imported", {"load.blocks": [{"speed": [0, 1]}]}, "no rotation follows"),
        ("imported", {"load.blocks": [{"thermal": [0, 1]}]}, "no temperature follows"),
        ("imported", {"load.blocks": [{"frames": [1, 2]}, {"ratio": 0}]}, r"blocks\.2\.frames"),
        ("imported", {"load.blocks": [{"load": [0, 1], "ratio": 0}]}, "twice over"),
        ("imported", {"load.blocks": [{"maximum": 2}]}, "one of 'minimum' and 'ratio'"),
        ("imported", {"load.blocks": []}, r"load\.blocks"),
        ("imported", {"load.spectrum": "skn.csv"}, r"spectrum\.solved_at: is required"),
        ("given", {"model.stress": [100, 50, 20]}, "lists 3 load cases"),
        ("given", {"model.stress": [[100, 50, 20]]}, r"model\.stress\.1: a tensor has"),
        ("given", {"model.stress": [3, 2, 1], "load.frames.ends": [1, 3]}, r"stress\.2: is not"),
        ("given", {"model.mean": 5}, r"model\.mean: cannot stand beside 'stress'"),
        ("given", {"model": {"amplitude": 5}, "load.cycle.ratio": 0}, "load: is only for"),
        ("given", {"model": {"history": "s.csv"}}, r"model\.history: .* as model\.spectrum"),
        ("plugin", {"load.transient.time_unit": "s"}, "time_unit"),
        ("plugin", {"load.frames.ends": [1, 2]}, r"load\.frames: there is no load case 'frame 2'"),
    ],
)
def test_what_cannot_be_used_is_refused_by_name(sections, source, keys, message):
    with pytest.raises(InputError, match=message):
        worst(sections(source, keys))
