"""Users' meshes: every element arrives, with its sets, or the fault is named."""

from dataclasses import replace

import meshio
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from fereliab.errors import FereliabWarning, InputError, collect_warnings
from fereliab.mesh.core import Mesh
from fereliab.mesh.edit import merge_coincident
from fereliab.mesh.files import included_files, read_mesh
from fereliab.mesh.geometry import element_volumes
from fereliab.mesh.inp_writer import inp_text
from fereliab.mesh.select import named_faces, named_nodes
from fereliab.mesh.structured import box_mesh
from scripts.make_meshes import ROOT, decks

CUBE = box_mesh("hexahedron", (1, 1, 1), (1, 1, 1))
BULK = """$ free, large and small field, with Nastran's short exponents
BEGIN BULK
CORD2C,7,,0.,0.,0.,0.,0.,1.,
,1.,0.,0.
GRID,1,,0.,0.,0.
GRID*                  2                             2.0             0.0
*                    0.0
GRID           3       7    .2+1     90.      0.
GRID,40,,0.,0.,3000.-3
GRID,99,,9.,9.,9.
CTETRA,5,1,1,2,3,40
ENDDATA
"""


def read(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return read_mesh(folder / name)


def assert_midsides_lie_between_their_corners(mesh):
    for cell, nodes, _ in mesh.blocks():
        for node, corners in enumerate(cell.parents, cell.corners):
            middle = mesh.points[nodes[:, corners]].mean(axis=1)
            assert mesh.points[nodes[:, node]] == pytest.approx(middle)


def mixed(quadratic):
    """Wedges on tetrahedra, beside bricks."""
    types = (
        ["tetra10", "wedge15", "hexahedron20"] if quadratic else ["tetra", "wedge", "hexahedron"]
    )
    parts = [box_mesh(cell, (1, 1, 1), (1, 1, 1)) for cell in types]
    starts = np.cumsum([0, *(len(part.points) for part in parts)])
    shifts = [[0, 0, 0], [0, 0, 1], [1, 0, 1]]
    points = np.vstack([part.points + shift for part, shift in zip(parts, shifts, strict=True)])
    cells = {c: part.cells[c] + start for c, part, start in zip(types, parts, starts, strict=False)}
    return merge_coincident(Mesh(points, cells))[0]


@pytest.mark.parametrize("quadratic", [False, True])
def test_a_mixed_deck_with_sparse_ids_and_an_unused_node(tmp_path, quadratic):
    mesh = mixed(quadratic)
    ids = np.random.default_rng(0).permutation(len(mesh.points)) * 1000 + 7
    text = inp_text(
        replace(mesh, node_ids=ids, node_sets={"Foot": np.flatnonzero(mesh.points[:, 2] == 0)})
    )
    found = read(tmp_path, "a.inp", text.lower().replace("\n", "\r\n") + "*NODE\n5, 9, 9, 9\n")
    assert found.cells.keys() == mesh.cells.keys() and set(found.node_ids) == set(ids)
    assert element_volumes(found).sum() == pytest.approx(3)
    assert not found.points[named_nodes(found, "FOOT"), 2].any()
    assert_midsides_lie_between_their_corners(found)


@pytest.mark.parametrize("cell", ["tetra", "tetra10", "wedge", "hexahedron", "hexahedron20"])
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.msh", {"file_format": "gmsh"}),
        ("a.msh", {"file_format": "gmsh22", "binary": False}),
        ("a.vtu", {}),
        ("a.xdmf", {}),
        ("a.inp", {}),
        ("a.bdf", {}),
    ],
)
def test_what_meshio_writes(tmp_path, cell, name, options):
    mesh = box_mesh(cell, (3, 2, 1), (2, 1, 1))
    meshio.write(tmp_path / name, meshio.Mesh(mesh.points, dict(mesh.cells)), **options)
    found = read_mesh(tmp_path / name)
    assert found.element_count == mesh.element_count
    assert element_volumes(found).sum() == pytest.approx(6)
    assert_midsides_lie_between_their_corners(found)


def test_bulk_data_in_every_field_format(tmp_path):
    mesh = read(tmp_path, "a.bdf", BULK)
    assert mesh.points == pytest.approx(np.array([[0, 0, 0], [2, 0, 0], [0, 2, 0], [0, 0, 3]]))
    assert (list(mesh.node_ids), list(mesh.element_ids)) == ([1, 2, 3, 40], [5])


def test_includes_generated_sets_and_surfaces(tmp_path):
    (tmp_path / "cube.inp").write_text(inp_text(CUBE), encoding="ascii")
    sets = "*NSET, NSET=Some, GENERATE\n1, 7, 3\n*SURFACE, NAME=Top\nEALL, S2\n"
    mesh = read(tmp_path, "a.inp", f"*INCLUDE, INPUT=cube.inp\n{sets}")
    assert list(mesh.node_ids[named_nodes(mesh, "some")]) == [1, 4, 7]
    assert mesh.points[named_faces(mesh, "top")["quad"].nodes, 2] == pytest.approx(1)
    assert included_files(tmp_path / "a.inp") == [tmp_path / "cube.inp"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("*INCLUDE, INPUT=a.inp\n", "itself|includes"),
        ("*INCLUDE, INPUT=gone.inp\n", "gone.inp"),
        (inp_text(CUBE) + "*ELEMENT, TYPE=C3D4\n2, 1, 2, 3, 77\n", "77"),
        (inp_text(CUBE) + "*NODE\n1, 5, 5, 5\n", "node 1"),
        (inp_text(CUBE) + "*NSET, NSET=A, GENERATE\n1, 99999999999\n", "(?i)set|generate"),
        (inp_text(CUBE.moved(CUBE.points * [1, 1, -1])), "(?i)element 1 .*inverted"),
        (inp_text(CUBE.moved(CUBE.points * [1, 1, np.nan])), "(?i)node 1"),
    ],
)
def test_a_fault_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, "a.inp", text)


@pytest.mark.parametrize(
    ("name", "sound"), [("a.inp", inp_text(mixed(True))), ("a.bdf", BULK)], ids=["inp", "bdf"]
)
@settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.randoms(use_true_random=False), st.sampled_from(["", "*", ",", "9" * 20, "\n", "x", "-"]))
def test_damage_gives_a_mesh_or_a_message(tmp_path, name, sound, random, patch):
    at = random.randrange(len(sound))
    try:
        with collect_warnings():
            mesh = read(tmp_path, name, sound[:at] + (patch and patch + sound[at + 1 :]))
        assert element_volumes(mesh).min() > 0
    except InputError as error:
        assert name in str(error)


def test_no_element_is_dropped_silently(tmp_path):
    with pytest.warns(FereliabWarning, match="S4"):
        read(tmp_path, "a.inp", inp_text(CUBE) + "*ELEMENT, TYPE=S4\n2, 1, 2, 4, 3\n")


def test_the_ready_meshes_are_those_of_their_script():
    for name, text in decks().items():
        assert (ROOT / name).read_text(encoding="ascii") == text
        assert "Assumed geometry" in text
