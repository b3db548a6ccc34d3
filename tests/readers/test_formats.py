"""Every reader gives the same field, and damage gives a message that names the file."""

import os
import tracemalloc

import meshio
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import fereliab
from fereliab.errors import FereliabWarning, InputError, collect_warnings
from fereliab.mesh.geometry import element_volumes
from fereliab.mesh.inp_writer import inp_text
from fereliab.mesh.structured import box_mesh
from fereliab.readers import registry
from scripts import calculix
from tests.readers.fixtures import CELLS, IDS, POINTS, TENSOR, WRITERS, write

WITHOUT_IDS = {"vtu", "vtk", "pvd", "xdmf", "rmed"}
each_format = pytest.mark.parametrize("suffix", WRITERS)


def vtu(path, point_data, cells=None, **more):
    meshio.write(path, meshio.Mesh(POINTS, cells or {"hexahedron": CELLS}, point_data, **more))
    return path


@each_format
def test_every_format_gives_the_same_field(tmp_path, suffix):
    path, options = write(tmp_path, suffix)
    field = fereliab.read_results(path, **options).frame()
    assert field.mesh.points == pytest.approx(POINTS)
    assert field.tensor == pytest.approx(TENSOR, rel=1e-4)
    assert suffix in WITHOUT_IDS or np.array_equal(field.mesh.node_ids, IDS)
    assert suffix == "csv" or element_volumes(field.mesh) == pytest.approx([4, 4])


def damage_is_survived(tmp_path, suffix, examples):
    path, options = write(tmp_path, suffix)
    sound = path.read_bytes()
    patches = st.sampled_from([b"\xff\xff\xff\x7f", b"\0\0\0\0", b"99999999", b"-", b"nan"])

    @settings(max_examples=examples, suppress_health_check=list(HealthCheck))
    @given(
        st.randoms(use_true_random=False), patches | st.binary(min_size=1, max_size=4) | st.none()
    )
    def check(random, patch):
        at = random.randrange(len(sound))
        path.write_bytes(sound[:at] + (patch + sound[at + len(patch) :] if patch else b""))
        try:
            with collect_warnings():
                assert np.isfinite(fereliab.read_results(path, **options).frame().tensor).all()
        except InputError as error:
            assert path.name in str(error)

    tracemalloc.start()
    try:
        check()
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()


@each_format
def test_damage_gives_no_traceback_and_no_huge_allocation(tmp_path, suffix):
    in_a_child = getattr(registry.READERS.load(suffix), "native", False)
    damage_is_survived(tmp_path, suffix, 4 if in_a_child else 40)


@pytest.mark.slow
@each_format
def test_much_damage(tmp_path, suffix):
    damage_is_survived(tmp_path, suffix, 150)


@each_format
def test_an_empty_a_foreign_and_a_halved_file_are_named(tmp_path, suffix):
    path, options = write(tmp_path, suffix)
    half = path.read_bytes()[: path.stat().st_size // 2 - 3]
    for content in b"", b"%PDF-1.4\n" + bytes(range(256)), half:
        path.write_bytes(content)
        with pytest.raises(InputError, match=path.name), collect_warnings():
            fereliab.read_results(path, **options).frame()


def test_binary_frd_equals_text(ccx, tmp_path):
    model = inp_text(box_mesh("tetra10", (9, 2, 1), (3, 1, 1))) + calculix.material(
        "EALL", 2e5, 8000
    )
    step = "*BOUNDARY\nXMIN, 1, 3\n*STEP\n*STATIC\n*CLOAD\nXMAX, 3, 1\n{}\nS\n*END STEP\n"
    text, binary = (
        fereliab.read_results(calculix.solve(model + step.format(card), tmp_path)).frame().tensor
        for card in ("*EL FILE", "*ELEMENT OUTPUT")
    )
    assert binary == pytest.approx(text, rel=1e-5, abs=1e-6) and text.max() > 100


@pytest.mark.parametrize(
    ("point_data", "frame", "message"),
    [
        ({"displacement": POINTS}, None, "holds no stress.*displacement"),
        ({"stress": np.where(TENSOR > 600, np.nan, TENSOR)}, None, "NaN|not a number|not finite"),
        ({"stress": TENSOR}, 2, "no frame 2"),
        ({"stress": TENSOR}, 0, "no frame 0"),
        ({"stress_a": TENSOR, "stress_b": 2 * TENSOR}, None, "stress_a.*stress_b"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, point_data, frame, message):
    with pytest.raises(InputError, match=f"a.vtu: .*({message})"):
        fereliab.read_results(vtu(tmp_path / "a.vtu", point_data)).frame(frame)


def test_a_component_that_cannot_be_read_is_not_taken_for_zero(tmp_path):
    (tmp_path / "a.csv").write_text("x,y,z,sxx,syy\n0,0,0,5,(2)\n1,0,0,6,(3)\n", encoding="ascii")
    with pytest.raises(InputError, match=r"row 2, column 'syy.*'\(2\)' is not a number"):
        fereliab.read_results(tmp_path / "a.csv").frame()


def test_an_odb_gets_advice(tmp_path):
    (tmp_path / "job.odb").write_bytes(b"ODB")
    with pytest.raises(InputError, match="Report > Field Output"):
        fereliab.read_results(tmp_path / "job.odb")


def test_elements_that_are_left_out_are_counted(tmp_path):
    path = vtu(tmp_path / "a.vtu", {"stress": TENSOR}, {"hexahedron": CELLS, "line": [[0, 1]]})
    with pytest.warns(FereliabWarning, match="1 line"):
        assert fereliab.inspect(path)["left_out"] == {"line": 1}


def test_averaging_by_material_keeps_both_sides_of_a_border(tmp_path):
    cell_data = {"stress": [TENSOR[[0, -1]]], "material": [np.array([1, 2])]}
    path = vtu(tmp_path / "a.vtu", {}, cell_data=cell_data)
    joint, apart = (fereliab.read_results(path, by_material=by).frame() for by in (False, True))
    assert set(joint.tensor[:, 0]) == {100, 362.5, 625}
    assert set(apart.tensor[:, 0]) == {100, 625} and len(apart.tensor) == 16


class Crashing:
    native = True

    def __init__(self, path):
        os.abort()


def test_a_native_reader_that_crashes_takes_only_its_own_process(tmp_path, monkeypatch):
    monkeypatch.setattr(registry.READERS, "load", lambda _: Crashing)
    with pytest.raises(InputError, match=r"model\.csv"):
        fereliab.read_results(write(tmp_path, "csv")[0])
