"""The strain at gauges, against closed forms and CalculiX."""

import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fereliab.case.case import load_case
from fereliab.errors import InputError
from fereliab.mesh.core import Mesh
from fereliab.mesh.inp_writer import inp_text
from fereliab.mesh.structured import box_mesh, mapped_mesh
from fereliab.mesh.vtu import write_vtu
from fereliab.results.gauges import gauge_diagrams, gauge_tables
from fereliab.stress.gauge_grid import GaugeSurface
from fereliab.stress.symmetry import SymmetryBoundaries
from scripts import calculix

BAR = """
model.mesh = "part.inp"
material = { youngs_modulus = 2e5, poisson_ratio = 0.3, density = 8000, expansion = 1e-5 }
supports = [
    { on = "XMIN", fix = "normal" },
    { on = "YMIN", fix = "normal" },
    { on = "ZMIN", fix = "normal" },
]
load.pressure = [{ on = "XMAX", value = -100 }]
"""
IMPORTED = """
model = { results = "part.vtu", length_unit = "mm", stress_unit = "MPa" }
material = { youngs_modulus = 2e5, shear_modulus = 8e4 }
"""
BOX = box_mesh("hexahedron20", (40, 10, 4), (4, 1, 1))
TOP = {"position": [13, 4, 4], "direction": [1, 0, 0]}


def pulled(run, keys=None, gauges=(TOP,), mesh=BOX, **files):
    return run(BAR, {"gauges": list(gauges), **(keys or {})}, {"part.inp": inp_text(mesh), **files})


def ends(gauge):
    return [1e6 * gauge["minimum"], 1e6 * gauge["maximum"]]


def test_a_rosette_on_a_heated_bar_reads_the_mechanical_strain(run):
    rosette = [TOP | {"direction": way} for way in ([1, 0, 0], [1, 1, 0], [0, 1, 0])]
    result = pulled(run, {"load.temperature.value": 220}, rosette)
    found = [ends(gauge) for gauge in result["gauges"]]
    assert np.array(found) == pytest.approx(np.array([[0, 500], [0, 175], [-150, 0]]), abs=1e-4)
    assert gauge_tables(result.data)[0].rows[0][3:] == ["250.0", "250.0", "500.0", "0", "elastic"]


@pytest.mark.parametrize(
    ("keys", "known"),
    [
        ({"load.cycle": {"maximum": 2, "ratio": -0.5}}, [-500, 1000]),
        ({"load.harmonic": {"factor": 3}}, [-1500, 1500]),
        (
            {"load.blocks": [{"maximum": 1, "minimum": -2}, {"maximum": 3, "ratio": 0}]},
            [-1e3, 1500],
        ),
        ({"load.history": "history.csv"}, [-750, 2000]),
    ],
)
def test_the_ends_under_each_kind_of_load(run, keys, known):
    result = pulled(run, keys, **{"history.csv": "factor\n0\n4\n1\n-1.5\n2\n0"})
    assert ends(result["gauges"][0]) == pytest.approx(known)


def test_each_material_and_temperature_has_its_own_constants(run):
    mesh = replace(BOX, element_sets={"SOFT": np.array([2, 3])})
    hot = {"youngs_modulus": [[20, 3e5], [420, 1e5]], "poisson_ratio": 0.3, "expansion": 0}
    soft = {"youngs_modulus": 1e5, "poisson_ratio": 0.15, "expansion": 0, "on": "SOFT"}
    gauges = [TOP | {"position": [x, 4, 4]} for x in (5, 35, 22)]
    gauges.append({"position": [35, 4, 4], "direction": [0, 1, 0]})
    result = pulled(run, {"material": [hot, soft], "load.temperature.value": 220}, gauges, mesh)
    first, second, _, across = map(ends, result["gauges"])
    assert [first[1], second[1], across[0]] == pytest.approx([500, 1000, -150])
    assert [text[:11] for text in result.warnings if "borders another" in text] == ["The gauge 3"]


def test_a_thick_tube_in_section_and_as_a_plate(run):
    """Lame's solution, for a pressure of 30 MPa and radii of 10 and 20 mm."""
    section = mapped_mesh("quad9", (12, 1), lambda r, y: (10 + 10 * r, 5 * y))
    keys = {
        "model.idealisation": "axisymmetric",
        "supports": [{"on": "YMIN", "fix": "normal"}],
        "load.pressure": [{"on": "XMIN", "value": 30}],
    }
    gauges = [
        {"position": [20, 2, 0], "direction": [0, 0, 1], "length": 10},
        {"position": [0, 2, -20], "direction": [1, 0, 0]},
        {"position": [20, 2, 0], "direction": [0, 1, 0]},
    ]
    means = [2e6 * gauge["mean"] for gauge in pulled(run, keys, gauges, section)["gauges"]]
    assert means == pytest.approx([100, 100, -30], rel=2e-3)

    def ring(r, turn):
        return (10 + 10 * r) * np.cos(turn * np.pi / 2), (10 + 10 * r) * np.sin(turn * np.pi / 2)

    plate = mapped_mesh("quad9", (12, 12), ring)
    keys["supports"].append({"on": "YMAX", "fix": "normal"})
    rim = {"position": [12, 16, 0], "direction": [-4, 3, 0], "length": 8}
    radial = {"position": [9, 12, 0], "direction": [3, 4, 0], "length": 6}
    keys["model.idealisation"] = "plane_stress"
    means = [2e6 * gauge["mean"] for gauge in pulled(run, keys, [rim, radial], plate)["gauges"]]
    inner, outer = (50 * (0.7 * r + 1.3 * 400 / r) for r in (12, 18))  # radial displacements
    assert means == pytest.approx([100, (outer - inner) / 6], rel=3e-3)
    bore = {"position": [6, 8, 0], "direction": [-4, 3, 0], "length": 8}
    assert 2e6 * pulled(run, keys, [bore], plate)["gauges"][0]["mean"] == pytest.approx(
        295, rel=5e-3
    )
    keys["model.idealisation"] = "plane_strain"
    assert 2e6 * pulled(run, keys, [rim], plate)["gauges"][0]["mean"] == pytest.approx(91, rel=3e-3)
    with pytest.raises(InputError, match="5 mm off"):
        pulled(run, keys, [radial], plate)


@settings(max_examples=12)
@given(
    st.sampled_from(["hexahedron20", "tetra10", "wedge15"]),
    st.floats(3, 37),
    st.floats(3, 7),
    st.floats(0, 6.3),
)
def test_the_grid_averages_a_quadratic_field_exactly(cells, x, y, angle):
    mesh, way = box_mesh(cells, (40, 10, 4), (4, 2, 1)), np.array([np.cos(angle), np.sin(angle), 0])
    grid = GaugeSurface(mesh, SymmetryBoundaries()).grid(np.array([x, y, 4]), way, 5, "gauge")
    mean = mesh.points[grid.nodes, 0] ** 2 @ grid.weights
    assert mean == pytest.approx(x**2 + (5 * way[0]) ** 2 / 12)


@pytest.mark.parametrize(
    ("gauge", "words"),
    [
        ({"position": [13, 4, 2]}, r"gauges.1.position: lies 2 mm off .* \(13, 4, 4\)"),
        ({"position": [13, 4, 0]}, "gauges.1.position: lies 4 mm off"),
        ({"direction": [1, 0, 1]}, "gauges.1.direction: points 45 degrees"),
        ({"position": [38, 4, 4], "length": 6}, "gauges.1.length: the grid runs off"),
        ({"position": [20, 9.5, 4], "direction": [3, 1, 0], "length": 6}, "the grid runs off"),
        ({"poisson_ratio": 0.2}, r"gauges.1: takes its elastic constants from \[material\]"),
    ],
)
def test_a_gauge_that_cannot_be_is_refused(run, gauge, words):
    with pytest.raises(InputError, match=words):
        pulled(run, gauges=[TOP | gauge])


def test_a_gauge_that_is_nearly_right_is_moved_with_a_warning(run):
    gauge = {"position": [13, 4, 4.3], "direction": [1, 0, 0.2]}
    result = pulled(run, {"material.yield_strength": 80}, [gauge])
    assert ends(result["gauges"][0]) == pytest.approx([0, 500])
    assert result["gauges"][0]["position"] == pytest.approx([13, 4, 4])
    for words in "0.3 mm off", "11 degrees out", "above the yield_strength":
        assert any(words in message for message in result.warnings)


def test_a_gauge_keeps_the_stored_solves(run, tmp_path):
    pulled(run, gauges=[])
    stored = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.solve")}
    assert "gauges" in pulled(run).data
    assert stored == {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.solve")} != {}


@pytest.mark.parametrize("mesh", [BOX, Mesh(BOX.points, {})], ids=["mesh", "cloud"])
def test_imported_stress(run, tmp_path, mesh):
    stress = np.outer(mesh.points[:, 0], [10, 4, 0, 3, 0, 0])
    rows = "\n".join(",".join(map(str, row)) for row in np.hstack([mesh.points, stress]))
    files = {"part.csv": f"x,y,z,sxx,syy,szz,sxy,syz,sxz\n{rows}"}
    write_vtu(tmp_path / "part.vtu", BOX, {"stress": stress})
    gauge = {"position": [20, 5, 4], "direction": [1, 1, 0]}
    keys = {"gauges": [gauge, gauge | {"youngs_modulus": 1e5, "poisson_ratio": 0}]}
    keys["model.results"] = "part.vtu" if mesh.cells else "part.csv"
    found = [ends(one)[1] for one in run(IMPORTED, keys, files)["gauges"]]
    assert found == pytest.approx([(200 - 0.25 * 80) / 0.2, 200 / 0.1])
    with pytest.raises(InputError, match=r"gauges: .* 'poisson_ratio'"):
        load_case(tmp_path, keys | {"material": {}})


def test_a_table_of_runs_gives_the_strain_at_the_nominal_inputs(run, tmp_path):
    loads = np.linspace(80, 120, 8)
    for load in loads:
        stress = np.outer(1 + BOX.points[:, 0] / 13, [load, 0, 0, 0, 0, 0])
        write_vtu(tmp_path / f"{load:.0f}.vtu", BOX, {"stress": stress})
    table = "load,results\n" + "\n".join(f"{load},{load:.0f}.vtu" for load in loads)
    case = IMPORTED.replace('results = "part.vtu"', 'runs = "runs.csv", inputs.load = 100')
    result = run(case, {"gauges": [TOP]}, {"runs.csv": table})
    assert ends(result["gauges"][0]) == pytest.approx([0, 1000], abs=0.5)


def test_a_result_that_has_yielded_gives_calculix_s_total_strain(run, tmp_path, ccx):
    plastic = calculix.material("EALL", 2e5, 8000, "*PLASTIC\n300, 0\n400, 0.01\n")
    held = "*BOUNDARY\nXMIN, 1, 1\nYMIN, 2, 2\nZMIN, 3, 3\n"
    step = "*STEP\n*STATIC\n*BOUNDARY\nXMAX, 1, 1, 0.2\n*EL FILE\nS, E, PEEQ\n*END STEP\n"
    text = calculix.solve(inp_text(BOX) + plastic + held + step, tmp_path).read_text("ascii")
    known = re.findall(r"[ -]\d\.\d+E...", text.rpartition("TOSTRAIN")[2])[:2]
    keys = {
        "model.results": "job.frd",
        "material": {"youngs_modulus": 2e5, "poisson_ratio": 0.3},
        "gauges": [TOP, TOP | {"direction": [0, 1, 0]}],
    }
    gauges = run(IMPORTED, keys)["gauges"]
    assert [2 * one["mean"] for one in gauges] == pytest.approx(list(map(float, known)), rel=5e-3)
    assert gauges[0]["strain"] == "elastic and plastic"


def test_a_shaken_bar_with_damping_that_varies(run):
    """The wave equation, with the loss factor of each frequency."""

    def exact(frequency):
        modulus = 2e5 * (1 + 1j * np.interp(frequency, [1000, 1500], [0.2, 0.04]))
        wave = 2 * np.pi * frequency * np.sqrt(8e-9 / modulus)
        return abs(8e-9 * 98066.5 / modulus * np.sin(700 * wave) / wave / np.cos(1000 * wave))

    keys = {
        "material": {"youngs_modulus": 2e5, "shear_modulus": 1e5, "density": 8000},
        "material.loss_factor": [[1000, 0.1], ["1.5 kHz", "2 %"]],
        "material.damping_scale": 2,
        "load": {
            "base_excitation": {"acceleration": 10, "frequency": 1230, "direction": [1, 0, 0]}
        },
        "gauges": [{"position": [300, 20, 50], "direction": [1, 0, 0]}],
    }
    mesh = box_mesh("hexahedron20", (1000, 50, 50), (30, 1, 1))
    result = pulled(run, keys, mesh=mesh)
    (gauge,) = result["gauges"]
    response = gauge["frequency_response"]
    assert gauge["amplitude"] == pytest.approx(exact(1230), rel=2e-3)
    assert response["amplitude"] == pytest.approx(exact(np.array(response["frequency"])), rel=2e-3)
    assert max(gauge_diagrams(result.data)[0].series[0].y) > 1e6 * gauge["amplitude"]
