"""The strain of a yielded part against that which CalculiX writes, whatever else the file holds."""

import numpy as np
import pytest

from fereliab.mesh.inp_writer import inp_text
from fereliab.mesh.structured import box_mesh
from fereliab.readers import read_results
from scripts import calculix
from tests.sources.test_frames import STRAIN_LIFE, UNITS, manson_coffin

MESH = box_mesh("hexahedron20", (40, 4, 4), (4, 1, 1))
YIELDS = "*ELASTIC\n200000, 0.3\n*PLASTIC, HARDENING=KINEMATIC\n300, 0\n500, 0.1\n"
CUBIC = "*ELASTIC, TYPE=ORTHO\n250000,160000,250000,160000,160000,250000,130000,130000\n130000\n"
ALUMINIUM = "*ELASTIC\n70000, 0.33\n"
CLAMPED, FREE = "XMIN, 1, 3", "XMIN, 1, 1\nYMIN, 2, 2\nZMIN, 3, 3"
CASE = f"""gauges = [{{ position = [10, 0, 4], direction = [1, 0, 0] }}]
material = {{ youngs_modulus = 200000, poisson_ratio = 0.3 }}
load.frames.ends = [1, 2]
stress.point = [10, 0, 4]
{STRAIN_LIFE}[model]
results = "job.frd"
{UNITS}"""


@pytest.fixture
def solved(ccx, tmp_path):
    """Only the last two steps are written. Gives their strain at the gauge, in rising order."""

    def solved(moves, fields, axis=1, law=YIELDS, held=CLAMPED, heat=0, tip="", step=""):
        deck = (
            f"{inp_text(MESH)}*MATERIAL, NAME=M\n{law}*EXPANSION\n1e-5\n"
            f"*SOLID SECTION, ELSET=A, MATERIAL=M\n*ELSET, ELSET=A\n1, 2\n*ELSET, ELSET=B\n3, 4\n"
            + f"*MATERIAL, NAME=TIP\n{tip}*EXPANSION\n1e-5\n"
            * bool(tip)
            + f"*SOLID SECTION, ELSET=B, MATERIAL={'TIP' if tip else 'M'}\n*BOUNDARY\n{held}\n"
            "*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNALL, 0\n"
        )
        for left, move in enumerate(moves, -len(moves)):
            deck += f"*STEP{step}\n*STATIC\n*BOUNDARY\nXMAX, {axis}, {axis}, {move}\n"
            deck += f"*TEMPERATURE\nNALL, {heat}\n" + f"*EL FILE, FREQUENCY=999\n{fields}\n" * (
                left >= -2
            )
            deck += "*END STEP\n"
        frames = list(read_results(calculix.solve(deck, tmp_path)))
        node = np.linalg.norm(frames[0].mesh.points - [10, 0, 4], axis=1).argmin()
        return sorted(one.strain[node, 0] - 1e-5 * heat for one in frames if one.strain is not None)

    return solved


@pytest.mark.parametrize("fields", ["S, E", "S, E, PEEQ"])
@pytest.mark.parametrize(
    ("axis", "moves"),
    [(1, [0.2, -0.12, 0.2]), (1, [0.2, 0.1, 0.2]), (3, [-1.2, 1.2]), (3, [-1.5, 0, -1.5])],
)
def test_a_gauge_reads_the_total_strain_of_the_file(solved, run, axis, moves, fields):
    strains, result = solved(moves, fields, axis), run(CASE)
    (gauge,) = result["gauges"]
    assert [gauge["minimum"], gauge["maximum"]] == pytest.approx(strains, abs=1e-5)
    assert gauge["strain"] == "elastic and plastic"
    assert any("taken as plastic" in one for one in result.warnings) == ("PEEQ" not in fields)


@pytest.mark.parametrize("heat", [0, 100])
@pytest.mark.parametrize(("low", "high"), [(-0.12, 0.3), (0.2, 0.3)])
def test_the_life_after_an_overload_that_is_not_written(solved, run, low, high, heat):
    strains, result = solved([high, low, high], "S, E, PEEQ", held=FREE, heat=heat), run(CASE)
    assert result["nominal_life"]["peak"] == pytest.approx(manson_coffin((high - low) / 80), 0.01)
    assert result["gauges"][0]["maximum"] == pytest.approx(strains[1], rel=0.02)


def test_without_the_total_strain_only_the_amplitude_is_known(solved, run):
    solved([0.2, -0.12, 0.2], "S, PEEQ", held=FREE)
    (gauge,) = (result := run(CASE))["gauges"]
    assert (gauge["amplitude"], gauge["mean"]) == (pytest.approx(0.004, rel=1e-3), None)
    assert "direction that is not known" in result.warnings[0]
    solved([0.2, -0.12], "S, PEEQ", held=FREE)
    assert run(CASE)["gauges"][0]["mean"] == pytest.approx(0.001, rel=2e-3)


@pytest.mark.parametrize("options", [{"heat": 100}, {"tip": ALUMINIUM}])
def test_yielding_that_heat_or_another_material_hides_is_warned_of(solved, run, options):
    solved([1.2, -1.2], "S, E", axis=3, **options)
    assert "far more than one modulus explains" in " ".join(run(CASE).warnings)


@pytest.mark.parametrize(
    "options",
    [
        {"axis": 3},
        {"axis": 3, "law": CUBIC},
        {"axis": 3, "law": ALUMINIUM},
        {"axis": 3, "tip": ALUMINIUM},
        {"axis": 3, "heat": 20},
        {"held": FREE, "heat": 20},
        {"held": FREE, "heat": 2},
        {"held": FREE, "law": "*ELASTIC\n190000, 0.3\n"},
    ],
)
def test_an_elastic_result_stays_elastic(solved, run, options):
    solved([0.02, 0.04], "S, E", **options)
    result = run(CASE)
    assert result["gauges"][0]["strain"] == "elastic"
    assert not [one for one in result.warnings if "PEEQ" in one]


@pytest.mark.parametrize("law", [ALUMINIUM, CUBIC])
def test_a_large_rotation_is_no_yielding(solved, run, law):
    solved([1, 3], "S, E", axis=3, law=law, step=", NLGEOM")
    result = run(CASE, {"material.youngs_modulus": 7e4 if law == ALUMINIUM else 125000})
    assert "Plasticity" not in result["taken"]


def test_speeds_in_every_block_need_no_rotation_table(run):
    case = """
    model = { shape = "disc", holes = 0, profile = [[50, 20], [200, 20]] }
    material = { youngs_modulus = 2e5, poisson_ratio = 0.3, density = 7800 }
    load.blocks = [{ speed = [0, 10000] }, { speed = [5000, 12000], count = 3 }]
    gauges = [{ position = [200, 0, 5], direction = [0, 1, 0] }]
    """
    hoop = 7.8e-9 * (400 * np.pi) ** 2 * (3.3 * 50**2 + 0.7 * 200**2) / 4
    assert run(case)["gauges"][0]["maximum"] == pytest.approx(hoop / 2e5, rel=0.01)
