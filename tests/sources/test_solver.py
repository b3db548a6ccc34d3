"""Cases that are solved here: their loads, missions, units and samples."""

from pathlib import Path

import numpy as np
import pytest

import fereliab
from fereliab.case.case import load_case
from fereliab.case.schema import substitute
from fereliab.errors import InputError, collect_warnings
from fereliab.mesh.inp_writer import inp_text
from fereliab.mesh.structured import box_mesh
from scripts.verification.parts import BLADE, DISC

CASES = Path(__file__).parents[2] / "cases"
BAR = box_mesh("hexahedron20", (100, 4, 2), (10, 2, 1))
FILES = {"bar.inp": inp_text(BAR)}
PULLED = """
supports = [
    { on = { x = 0 }, fix = "normal" }, { on = "YMIN", fix = ["y"] }, { on = "ZMIN", fix = ["z"] }
]
[model]
mesh = "bar.inp"
[material]
youngs_modulus = 2e5
poisson_ratio = 0
density = 8000
[[load.pressure]]
on = "XMAX"
value = -100
[life]
model = "basquin"
intercept = 12
slope = 3
mean_stress = "none"
"""


def test_the_loads_cycle_from_rest_unless_told_otherwise(run):
    result = run(PULLED, files=FILES)
    assert result["nominal_life"]["peak"] == pytest.approx(1e12 / 50**3)
    assert any("between rest" in note for note in result["notes"])
    reversed_ = run(PULLED, {"load.cycle.ratio": -1}, FILES)
    assert reversed_["nominal_life"]["peak"] == pytest.approx(1e12 / 100**3)
    assert reversed_.point_data["life"] == pytest.approx(1e12 / 100**3)


def test_a_history_is_counted_as_in_astm_e1049_with_its_residue_closed(run):
    history = "load\n" + "\n".join(map(str, [-2, 1, -3, 5, -1, 3, -4, 4, -2]))
    result = run(PULLED, {"load.mission.history": "m.csv"}, FILES | {"m.csv": history})
    damage = sum((100 * span / 2) ** 3 for span in (3, 4, 7, 9)) / 1e12
    assert (result["life_unit"], result["nominal_life"]["peak"]) == (
        "missions",
        pytest.approx(1 / damage),
    )


def test_blocks_of_speed_add_by_miners_rule(run):
    blocks = [{"speed": [0, 20000]}, {"speed": [10000, 20000], "count": 5}]
    keys = {"load.rotation.origin": [0, 0, 0], "load.mission.blocks": blocks}
    result = run(PULLED, keys | {"load.pressure.1.at_speed": 20000}, FILES)
    root = 100 + 8000e-12 * (20000 * np.pi / 30) ** 2 * 100**2 / 2
    assert result.hot_spots[0]["peak_stress"] == pytest.approx(root, rel=3e-3)
    damage = (1 + 5 * 0.75**3) * (result.hot_spots[0]["peak_stress"] / 2) ** 3 / 1e12
    assert result["nominal_life"]["peak"] == pytest.approx(1 / damage)


def test_a_mesh_in_metres_gives_the_same_answer(run):
    keys = {"load.rotation.speed": "2000 rad/s", "stress.radius": "0.1 in"}
    metres = {"bar.inp": inp_text(BAR.moved(BAR.points / 1000))}
    one, other = run(PULLED, keys, FILES), run(PULLED, keys | {"model.length_unit": "m"}, metres)
    assert other["nominal_life"] == pytest.approx(one["nominal_life"], rel=1e-6)
    assert any("If it is in m" in text for text in run(PULLED, files=metres).warnings)


def test_static_and_vibratory_stress_are_the_mean_and_the_amplitude(run):
    keys = {
        "load.base_excitation": {"acceleration": 1000, "frequency": 1, "direction": [1, 0, 0]},
        "material.damping_ratio": 0.01,
    }
    spot = run(PULLED, keys, FILES).hot_spots[0]
    assert spot["amplitude"]["peak"] == pytest.approx(8000e-12 * 9806650 * 100, rel=1e-3)
    assert spot["mean"]["peak"] == pytest.approx(100)


def test_the_clamp_is_set_aside_and_said_to_be(run):
    result = run(BLADE)
    assert result.hot_spots[0]["position"][0] == pytest.approx(30)
    assert min(spot["position"][0] for spot in result.hot_spots) > 3
    assert any("set aside" in note for note in result["notes"])
    assert any("assumed" in note for note in result["notes"])


@pytest.mark.parametrize(
    "keys",
    [
        {"supports": [{"on": "MIDPLANE", "fix": ["z"]}]},
        {"supports": [{"on": "CUT_A", "fix": "cyclic", "to": "CUT_B"}]},
    ],
)
def test_other_symmetries_of_the_disc_set_nothing_aside(run, keys):
    plain, held = (run(DISC, each | {"stress.radius": 2}) for each in ({}, keys))
    assert not held.point_data["set_aside"].any()
    for one, other in zip(plain.hot_spots, held.hot_spots, strict=True):
        assert one["equivalent_stress"] == pytest.approx(other["equivalent_stress"], rel=5e-3)


def test_a_section_equals_a_sector_without_holes(run):
    bore = {"model.holes": 0, "stress.region": "BORE"}
    sector, section = (
        run(DISC, bore | {"model.form": form}) for form in ("sector", "axisymmetric")
    )
    assert not section.warnings and not sector.warnings
    peaks = [result.hot_spots[0]["peak_stress"] for result in (sector, section)]
    assert peaks[0] == pytest.approx(peaks[1], rel=5e-3)


def test_frequencies_alone_are_written_and_read_back(run):
    result = run(BLADE.partition("[load")[0], {"modes.count": 2})
    assert fereliab.load_result(result.folder).natural_frequencies[0] == pytest.approx(
        59.5, rel=3e-3
    )


def test_a_mesh_that_is_all_support_is_assessed_with_a_warning(run):
    files = {"bar.inp": inp_text(box_mesh("hexahedron20", (4, 4, 2), (1, 1, 1)))}
    result = run(PULLED, {"supports": [{"on": "XMIN"}]}, files)
    assert result.hot_spots[0]["peak_stress"] == pytest.approx(100)
    assert any("none is set aside" in text for text in result.warnings)


def test_an_unbalanced_disc_is_refused(run):
    with pytest.raises(InputError, match="free to move along z"):
        run(DISC, {"load.force": [{"on": "RIM", "value": [0, 0, 1000]}]})


def blade_errors(count):
    """Against a new mesh, a full solve, a new search for hot spots and new Kriging weights."""
    with collect_warnings():
        case = load_case(CASES / "blade_simulator")
        source, rng = case.source.open(), np.random.default_rng(1)
        for _ in range(count):
            values = {
                k: float(v.distribution.ppf(rng.random())) for k, v in case.stress_inputs.items()
            }
            tuned = source.loading(values)
            full = substitute(case.source, values).open().nominal().loading
            yield [tuned[m].amplitude.max() / full[m].amplitude.max() - 1 for m in tuned]


@pytest.mark.parametrize("count", [5, pytest.param(200, marks=pytest.mark.slow)])
def test_blade_samples_agree_with_full_solves(count):
    assert np.abs(list(blade_errors(count))).max() < 1e-3


def test_the_blade_case(tmp_path):
    with collect_warnings():
        result = fereliab.run(CASES / "blade_simulator", out=tmp_path, report=False)
    stress = result["stress"]["peak"]["amplitude"]
    assert (stress["mean"], stress["std"]) == pytest.approx((834, 125), rel=0.1)
    assert result["comparison"]["methods"]["peak"]["rank_correlation"] == pytest.approx(
        -0.55, abs=0.05
    )
    assert any("synthetic" in note for note in result["notes"])
    for method in result["life"]["methods"].values():
        lower, life, upper = (
            np.array(method["max_entropy"][k]) for k in ("lower", "life", "upper")
        )
        assert np.all(np.diff(life) >= 0) and np.all((lower < life)[5:-5] & (life < upper)[5:-5])


def test_the_bladed_disc_from_60_solves_equals_direct_solves_of_the_same_samples(tmp_path):
    def lives(name, **keys):
        overrides = {f"study.{key}": value for key, value in {"samples": 1000, **keys}.items()}
        with collect_warnings():
            result = fereliab.run(
                CASES / "bladed_disc", out=tmp_path / name, overrides=overrides, report=False
            )
        return result, np.percentile(result.samples["life_peak"], [50, 10, 5, 1])

    cheap, on_surrogate = lives("surrogate")
    direct, solved = lives("direct", surrogate="none", method="monte_carlo")
    assert cheap["study"]["solves"] <= 60 < direct["study"]["solves"]
    assert on_surrogate == pytest.approx(solved, rel=1e-3)
