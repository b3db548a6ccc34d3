"""Averaging that converges, the mesh's error, and singular corners, on solved notches."""

import subprocess
from dataclasses import replace

import meshio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fereliab import fem
from fereliab.mesh.cells import CELL_TYPES
from fereliab.mesh.edit import submesh
from fereliab.mesh.geometry import element_volumes, enclosed_volume
from fereliab.mesh.inp_writer import inp_text
from fereliab.mesh.refinement import refined
from fereliab.mesh.structured import box_mesh, grid_mesh, mapped_mesh
from fereliab.sources.solver.problem import nodal_modulus
from fereliab.stress.volumetric import effective_distance, volumetric_weights

STEEL = "material = { youngs_modulus = 2e5, poisson_ratio = 0.3 }\n"
LIFE = "life = { model = 'basquin', intercept = 28, slope = 9 }\nload.cycle.ratio = -1\n"
GROOVE = (
    "model = { shape = 'notched_specimen', width = 20, net_width = 18, notch_radius = 1 }\n"
    f"{STEEL}{LIFE}load.cycle.maximum = {100 / 0.81}\n"
)
MIRRORS = "supports = [{ on = { x = 0 }, fix = 'normal' }, { on = { y = 0 }, fix = 'normal' }]\n"


@pytest.fixture
def meshed(run, tmp_path):
    def meshed(mesh, text, keys=None):
        (tmp_path / "m.inp").write_text(inp_text(mesh, "a test"), encoding="ascii")
        plane = "model.idealisation = 'plane_stress'\nmodel.thickness = 1\n" * (mesh.dimension == 2)
        return run(f"model.mesh = 'm.inp'\n{plane}{text}", keys).data

    return meshed


def plate_with_hole(cell, count):
    """A quarter of a hole of radius 1 in a plate 80 wide, where Kirsch's stress holds."""

    def place(u, v, *w):
        edge = np.minimum(1, 2 - 2 * v), np.minimum(1, 2 * v)
        arc, share = (np.cos(v * np.pi / 2), np.sin(v * np.pi / 2)), (40**u - 1) / 39
        plan = [one + share * (40 * far - one) for one, far in zip(arc, edge, strict=True)]
        return [*plan, *(0.2 * each for each in w)]

    return mapped_mesh(cell, [2 * count, count, 1][: CELL_TYPES[cell].dimension], place)


PULLED = f"{STEEL}{LIFE}{MIRRORS}load.pressure = [{{ on = {{ y = 40 }}, value = -100 }}]\n"


def test_a_groove_gives_the_stresses_of_a_fine_calculix_model(run):
    """40,000 nodes: a von Mises peak of 291.0 MPa, and 234.2 by ODVM along the ligament."""
    assert run(GROOVE).hot_spots[0]["peak_stress"] == pytest.approx(291.0, rel=5e-3)
    spot = run(GROOVE + "stress = { measure = 'principal', radius = 1 }").hot_spots[0]
    assert spot["equivalent_stress"]["odvm"] == pytest.approx(234.2, rel=5e-3)


def test_the_volumetric_stress_is_smooth_in_the_radius(run):
    """Past a radius of 1 mm, a ray into the groove's shadow loses more than the normal does."""
    text = GROOVE + "stress = { measure = 'principal', spots = 1, radius = 1 }"
    spots = [run(text, {"stress.radius": r}).hot_spots[0] for r in np.geomspace(0.6, 2.4, 9)]
    for method in "odvm", "tsvvm":
        steps = np.diff(np.log([spot["equivalent_stress"][method] for spot in spots]))
        assert (steps < 0).all()
        assert np.abs(np.diff(steps)).max() < 0.01


def test_a_radius_of_many_notch_radii_converges(run):
    text = GROOVE.replace("radius = 1", "radius = 0.3") + "stress = { radius = 2.5, spots = 1 }"
    coarse, fine = (run(text, {"model.refinement": n}).hot_spots[0] for n in (1, 3))
    assert coarse["equivalent_stress"] == pytest.approx(fine["equivalent_stress"], rel=0.01)


def test_a_borrowed_length_is_warned_of_below_a_fatigue_limit_too(run):
    keys = {"life.model": "stromeyer", "life.fatigue_limit": 300}
    text = GROOVE + "stress = { critical_distance = 0.3, averaging = 'line' }"
    assert "to where nothing fails" in " ".join(run(text, keys)["warnings"])


def test_a_force_on_a_sheet_is_that_on_its_whole_width(run):
    sheet = {"model.thickness": 2, "load.cycle.maximum": 100}
    force = {"load.force": [{"on": "END", "value": [0, 36, 0]}]}
    by_stress, by_force = (run(GROOVE, sheet | keys).hot_spots[0] for keys in ({}, force))
    assert by_force["peak_stress"] == pytest.approx(by_stress["peak_stress"])


@given(st.floats(0.05, 3), st.floats(0, 1.5), st.floats(0, 0.9))
def test_the_volumetric_stress_never_jumps_as_a_minimum_forms(bend, slope, floor):
    distance = np.repeat(2.2 * np.linspace(0, 1, 19)[None] ** 1.6, 41, axis=0)
    bends = bend * np.linspace(1, 1.2, 41)[:, None]
    stress = floor + (1 - floor) * np.exp(-slope * distance - bends * distance**2)
    length, _ = effective_distance(distance, stress, 2.0)
    averaged = (volumetric_weights(distance, length) * stress).sum(axis=1)
    assert np.abs(np.diff(averaged)).max() < 0.015


@pytest.mark.parametrize(
    ("cell", "count"),
    [("triangle6", 4), ("quad8", 2), ("triangle", 10), ("quad", 8), ("tetra10", 4), ("wedge15", 4)],
)
def test_the_mesh_error_is_within_a_factor_of_2_of_the_true_one(meshed, cell, count):
    mesh = plate_with_hole(cell, count)
    held = "{ on = { z = 0 }, fix = 'normal' }, " * (mesh.dimension == 3)
    data = meshed(mesh, PULLED.replace("supports = [", f"supports = [{held}"))
    spot = data["hot_spots"][0]
    error, true = spot["mesh_error"], 300.5 / spot["peak_stress"]
    assert 0.5 < (error["stress_factor"]["peak"] - 1) / (true - 1) < 2
    assert error["life_factor"]["peak"] == pytest.approx(error["stress_factor"]["peak"] ** -9)
    assert not spot["singular"]
    assert any("The mesh is too coarse" in warning for warning in data["warnings"])


@pytest.mark.parametrize("count", [4, 6, 10, 16, 24])
def test_an_average_is_within_3_percent_or_warned_of(meshed, count):
    text = PULLED + "stress = { measure = 'principal', averaging = ['odvm'], radius = 1 }"
    data = meshed(plate_with_hole("triangle6", count), text)
    is_warned = any("too coarse" in warning for warning in data["warnings"])
    found = data["hot_spots"][0]["equivalent_stress"]["odvm"]
    assert is_warned or found == pytest.approx(215.625, rel=0.03)
    assert count < 16 or not is_warned


def test_the_advised_size_ends_the_warning(meshed):
    (warning,) = meshed(plate_with_hole("triangle6", 4), PULLED)["warnings"]
    before, after = map(float, warning.removesuffix(" mm.").split("from ")[1].split(" to "))
    count = 2 * round(2 * before / after)
    assert count < 20
    assert meshed(plate_with_hole("triangle6", count), PULLED)["warnings"] == []


def bracket(cell, size):
    axes = [np.arange(0, 24.1, size)] * 2 + [np.array([0, 2.0])]
    mesh = grid_mesh(cell, axes[: CELL_TYPES[cell].dimension])
    x, y, _ = mesh.points[mesh.cells[cell]].mean(axis=1).T
    return submesh(mesh, (x < 6) | (y < 6))[0]


BENT = (
    f"{STEEL}{LIFE}supports = [{{ on = {{ y = 24 }} }}]\nstress.spots = 1\n"
    "load.force = [{ on = { x = 24 }, value = [0, -30, 0] }]\n"
)


@pytest.mark.parametrize("cell", ["triangle6", "quad8", "quad", "tetra10", "hexahedron20"])
def test_a_sharp_corner_is_singular(meshed, cell):
    data = meshed(bracket(cell, 1.5), BENT)
    assert data["hot_spots"][0]["singular"]
    assert data["hot_spots"][0]["mesh_error"]["life_factor"] == {}
    assert any("unaveraged life is meaningless" in warning for warning in data["warnings"])


def test_a_corner_that_is_not_listed_is_warned_of_all_the_same(meshed):
    mesh = box_mesh("quad8", (20, 40), (20, 40))
    x, y, _ = mesh.points[mesh.cells["quad8"]].mean(axis=1).T
    window = submesh(mesh, (x > 3) | (y > 3))[0]
    # A smooth neck at the far end has the higher stress on this mesh.
    neck = 1 - 0.35 * np.exp(-(((window.points[:, 1] - 28) / 6) ** 2))
    points = window.points * np.column_stack([neck, *np.ones((2, len(neck)))])
    data = meshed(window.moved(points), PULLED + "stress.spots = 1")
    assert [spot["singular"] for spot in data["hot_spots"]] == [False]
    assert "lies at a sharp inner corner" in " ".join(data["warnings"])


def test_an_averaged_stress_at_a_sharp_corner_converges_without_a_warning(meshed):
    keys = {
        "stress.averaging": "line",
        "stress.critical_distance": 1,
        "stress.measure": "principal",
    }
    coarse, fine = (meshed(bracket("quad8", size), BENT, keys) for size in (0.3, 0.15))
    stresses = [data["hot_spots"][0]["equivalent_stress"]["line"] for data in (coarse, fine)]
    assert stresses[0] == pytest.approx(stresses[1], rel=0.03)
    assert not any("singular" in warning for warning in fine["warnings"])


def test_a_crack_on_a_plane_of_symmetry_is_singular(meshed):
    text = PULLED.replace("on = { y = 0 }", "on = { y = 0, x = [4, 20] }")
    spot = meshed(box_mesh("quad8", (20, 40), (20, 20)), text)["hot_spots"][0]
    assert spot["singular"]
    assert spot["position"][:2] == pytest.approx([4, 0], abs=1)


@pytest.mark.parametrize("pressure", [-100, 100])
def test_a_corner_along_the_stress_is_not(meshed, pressure):
    mesh = bracket("hexahedron20", 3)
    text = f"{STEEL}{LIFE}{MIRRORS}load.pressure = [{{ on = {{ z = 2 }}, value = {pressure} }}]\n"
    text = text.replace("supports = [", "supports = [{ on = { z = 0 }, fix = 'normal' }, ")
    data = meshed(mesh, text + "stress.point = [6, 6, 1]")
    assert data["hot_spots"][0]["mesh_error"]["life_factor"]["peak"] == pytest.approx(1, abs=0.01)
    assert data["warnings"] == []


@pytest.fixture
def by_calculix(ccx, run, tmp_path):
    """No plane of symmetry is stated."""

    def by_calculix(mesh, element, cards, keys=None):
        model = inp_text(replace(mesh, node_sets={}), "a test").replace("C3D8,", f"{element},")
        material = "*MATERIAL, NAME=M\n*ELASTIC\n2e5, 0.3\n*SOLID SECTION, ELSET=EALL, MATERIAL=M\n"
        step = f"*STEP\n*STATIC\n*BOUNDARY\n{cards}*EL FILE\nS\n*END STEP\n"
        (tmp_path / "j.inp").write_text(model + material + step, encoding="ascii")
        subprocess.run([ccx, "j"], cwd=tmp_path, capture_output=True, check=True)
        units = "length_unit = 'mm', stress_unit = 'MPa'"
        return run(f"model = {{ results = 'j.frd', {units} }}\n{LIFE}", keys).data

    return by_calculix


def held(mesh, axis, at, directions, value=0):
    nodes = np.flatnonzero(np.abs(mesh.points[:, axis] - at) < 1e-9)
    return "".join(f"{node + 1}, {directions}, {value}\n" for node in nodes)


@pytest.mark.parametrize("element", ["C3D8", "C3D8R"])
def test_the_error_of_another_solvers_mesh_is_estimated(by_calculix, element):
    mesh = plate_with_hole("hexahedron", 8)
    cards = "".join(held(mesh, axis, 0, f"{axis + 1}, {axis + 1}") for axis in range(3))
    spot = by_calculix(mesh, element, cards + held(mesh, 1, 40, "2, 2", 0.02))["hot_spots"][0]
    true = 300 / spot["peak_stress"]
    assert 0.5 < (spot["mesh_error"]["stress_factor"]["peak"] - 1) / (true - 1) < 2


def test_a_sharp_corner_is_singular_in_another_solvers_result(by_calculix):
    mesh = bracket("hexahedron20", 2)
    cards = held(mesh, 1, 24, "1, 3") + held(mesh, 0, 24, "2, 2", -0.05)
    data = by_calculix(mesh, "C3D8", cards, {"stress.exclude": [{"x": 24}, {"y": 24}]})
    assert any("is singular" in warning for warning in data["warnings"])


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("cell", [name for name, one in CELL_TYPES.items() if one.dimension > 1])
def test_a_refined_mesh_fills_the_same_space_without_cracks(cell, split):
    dimension = CELL_TYPES[cell].dimension
    mesh = box_mesh(cell, (3, 2, 1)[:dimension], (2, 2, 2)[:dimension])
    fine = refined(mesh, split=split).mesh
    assert element_volumes(fine).min() > 0
    assert [element_volumes(fine).sum(), enclosed_volume(fine)] == pytest.approx([6, 6])
    faces = [sum(len(one.nodes) for one in each.boundary.values()) for each in (mesh, fine)]
    assert faces[1] == faces[0] * 2 ** ((dimension - 1) * split)


class TestTwoMaterials:
    """A heated laminate: 200 K * 11e-6 / (1 / 70000 + 1 / 105000) in the aluminium."""

    MESH = box_mesh("quad8", (60, 6), (60, 12))
    Y = MESH.points[MESH.cells["quad8"], 1].mean(axis=1)
    MESH = replace(
        MESH, element_sets={"CORE": np.flatnonzero(Y < 2), "SKIN": np.flatnonzero(Y > 2)}
    )

    def test_rays_take_nothing_from_the_other(self, meshed):
        text = (
            f"{LIFE}{MIRRORS}load.temperature.value = 220\nmaterial = ["
            "{ on = 'CORE', youngs_modulus = 210000, poisson_ratio = 0.3, expansion = 12e-6 }, "
            "{ on = 'SKIN', youngs_modulus = 70000, poisson_ratio = 0.3, expansion = 23e-6 }]\n"
            "stress = { region = { set = 'SKIN', x = [0, 20] }, radius = 3, critical_distance = 3 }"
        )
        data = meshed(self.MESH, text)
        for spot in data["hot_spots"]:
            found = list(spot["equivalent_stress"].values())
            assert found == pytest.approx([92.4] * 5, rel=2e-3)
        assert data["warnings"] == []

    @pytest.mark.parametrize(
        ("keys", "stress"),
        [
            ({}, 300),
            ({"stress.region": {"x": [0, 20]}}, 300),
            ({"stress.region": {"set": "SKIN", "x": [0, 20]}}, 60),
        ],
    )
    def test_a_stiff_layer_without_a_node_of_its_own_is_searched(self, meshed, keys, stress):
        mesh = box_mesh("quad", (60, 6), (30, 6))
        is_core = np.abs(mesh.points[mesh.cells["quad"], 1].mean(axis=1) - 0.5 - 2) < 0.1
        sets = {"CORE": np.flatnonzero(is_core), "SKIN": np.flatnonzero(~is_core)}
        text = (
            f"{LIFE}{MIRRORS}load.temperature.value = 120\nmaterial = ["
            "{ on = 'CORE', youngs_modulus = 3e5, poisson_ratio = 0, expansion = 0 }, "
            "{ on = 'SKIN', youngs_modulus = 1e5, poisson_ratio = 0, expansion = 1.6e-5 }]\n"
        )
        data = meshed(replace(mesh, element_sets=sets), text, keys)
        largest = max(spot["peak_stress"] for spot in data["hot_spots"])
        assert largest == pytest.approx(stress, rel=0.1)

    def test_a_set_that_overrides_a_stiffer_one_has_its_own_modulus(self):
        whole = fem.Material(210000, 0.3, elements=np.arange(self.MESH.element_count))
        skin = fem.Material(70000, 0.3, elements=self.MESH.element_sets["SKIN"])
        moduli = nodal_modulus(fem.Problem(self.MESH, (whole, skin)))
        assert moduli == pytest.approx(np.where(self.MESH.points[:, 1] > 2.01, 70000, 210000))

    def test_the_free_edge_of_a_joint_is_singular(self, meshed):
        text = (
            f"{LIFE}{MIRRORS}load.pressure = [{{ on = {{ y = 6 }}, value = -100 }}]\nmaterial = ["
            "{ on = 'CORE', youngs_modulus = 210000, poisson_ratio = 0.3 }, "
            "{ on = 'SKIN', youngs_modulus = 20000, poisson_ratio = 0.35 }]\n"
        )
        data = meshed(self.MESH, text, {"stress.region": "SKIN"})
        assert data["hot_spots"][0]["position"] == [60, 2, 0]
        assert "an edge between materials" in " ".join(data["warnings"])

    def test_nor_do_they_in_a_file_that_is_averaged_across_the_border(self, run, tmp_path):
        y, stress = self.MESH.points[:, 1], np.zeros((len(self.MESH.points), 6))
        stress[:, 0] = np.select([y > 2, y < 2], [100, -60], 20)
        cells, materials = dict(self.MESH.cells), {"material": [1 * (self.Y > 2)]}
        meshio.write_points_cells(
            tmp_path / "a.vtu", self.MESH.points, cells, {"S": stress}, materials
        )
        model = "model = { results = 'a.vtu', length_unit = 'mm', stress_unit = 'MPa' }\n"
        keys = "stress = { radius = 5, critical_distance = 3, point = [30, 6, 0] }"
        found = run(model + LIFE + keys).hot_spots[0]["equivalent_stress"]
        assert list(found.values()) == pytest.approx([100] * 5, rel=2e-3)
