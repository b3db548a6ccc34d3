"""field.vtu carries the displacement of a result file: in mm, and when the worst stress peaks."""

import numpy as np
import pytest

import fereliab
from fereliab.mesh.structured import box_mesh
from fereliab.mesh.vtu import write_vtu
from fereliab.report.view3d.labels import remarks
from fereliab.report.view3d.view_data import open_view_data
from fereliab.report.view3d.views import close_up
from tests.report.conftest import CASE

pytestmark = pytest.mark.filterwarnings("ignore::fereliab.FereliabWarning")

MESH = box_mesh("hexahedron", (0.02, 0.01, 0.01), (4, 2, 2))
X = MESH.points[:, :1]
STRESS = (100 + 5000 * X) * np.eye(6)[0]
MOVES = {"a": 1e-5 + 1e-3 * X * [1, 0, 0], "b": 1e-5 + 1e-3 * X * [0, 2, 0]}
B = '{ frame = 1, results = "b.vtu"'


def field_of(folder, load, results="a.vtu"):
    model = f'[model]\nresults = "{results}"\nlength_unit = "m"\nstress_unit = "MPa"\n'
    (folder / "case.toml").write_text(model + load)
    return fereliab.load_result(fereliab.run(folder, report=False).folder).point_data


@pytest.fixture
def folder(tmp_path):
    for name, moves in MOVES.items():
        write_vtu(tmp_path / f"{name}.vtu", MESH, {"stress": STRESS, "displacement": moves})
    write_vtu(tmp_path / "none.vtu", MESH, {"stress": STRESS})
    (tmp_path / "h.csv").write_text("p,q\n0,0\n10,1\n30,0.5\n-10,0\n")
    return tmp_path


@pytest.mark.parametrize(
    ("load", "factors"),
    [
        ("", (1, 0)),
        ("[load.cycle]\nmaximum = 1.5\nratio = -1", (1.5, 0)),
        ("[load.cycle]\nmaximum = 0.5\nminimum = -2", (-2, 0)),
        ("[load]\nblocks = [{ load = [0, 1] }, { load = [1, 3] }]", (3, 0)),
        (
            '[load.history]\nfile = "h.csv"\nchannels = '
            f'[{{ frame = 1, column = "p", solved_at = 10 }}, {B}, column = "q" }}]',
            (3, 0.5),
        ),
    ],
)
def test_it_is_combined_as_the_stress_is(folder, load, factors):
    expected = 1000 * (factors[0] * MOVES["a"] + factors[1] * MOVES["b"])
    assert field_of(folder, load)["displacement"] == pytest.approx(expected, rel=1e-6)


def test_a_vibration_has_an_amplitude_and_a_mean(folder):
    field = field_of(folder, '[load.harmonic]\nfactor = 2\nmean_results = "b.vtu"')
    assert field["displacement"] == pytest.approx(2000 * MOVES["a"], rel=1e-6)
    assert field["mean_displacement"] == pytest.approx(1000 * MOVES["b"], rel=1e-6)


def test_a_complex_one_is_taken_when_it_peaks(folder):
    parts = {"real": 0.6, "imag": 0.8}
    arrays = {"stress": STRESS, "displacement": MOVES["a"]}
    named = {f"{k}_{part}": share * v for k, v in arrays.items() for part, share in parts.items()}
    write_vtu(folder / "c.vtu", MESH, named)
    assert field_of(folder, "", "c.vtu")["displacement"] == pytest.approx(1000 * MOVES["a"])


def test_a_part_of_it_is_not_passed_off_as_the_whole(folder):
    channels = '{ frame = 1, column = "p" }, { frame = 1, results = "none.vtu", column = "q" }'
    load = f'[load.history]\nfile = "h.csv"\nchannels = [{channels}]'
    assert "displacement" not in field_of(folder, load)


def test_a_table_may_state_another_unit_than_that_of_its_coordinates(folder):
    header = "x (m),y (m),z (m),Sxx,Syy,Szz,Sxy,Syz,Sxz,Ux (mm),Uy (um),Uz"
    rows = np.hstack([MESH.points, STRESS, MOVES["a"] * [1e3, 1e6, 1]])
    np.savetxt(folder / "t.csv", rows, delimiter=",", header=header, comments="")
    assert field_of(folder, "", "t.csv")["displacement"] == pytest.approx(1000 * MOVES["a"])


def test_that_of_calculix_is_the_chosen_frames(tmp_path, ccx):
    import subprocess

    deck = (CASE / "plate.inp").read_text().replace("*EL FILE", "*NODE FILE\nU\n*EL FILE")
    (tmp_path / "plate.inp").write_text(deck)
    subprocess.run(["ccx", "plate"], cwd=tmp_path, capture_output=True, check=True)
    known = fereliab.read_results(tmp_path / "plate.frd").frame(1).displacement
    found = field_of(tmp_path, "frame = 1", "plate.frd")["displacement"]
    assert known.any() and found == pytest.approx(1000 * known, rel=1e-6)


def test_a_travelling_wave_has_one_amplitude_all_along(folder):
    wave = np.exp(1j * np.pi * X / 0.02)
    arrays = {"stress": STRESS * wave, "displacement": 1e-3 * wave * [1, 0.5j, 0]}
    named = {
        f"{k}_{part}": getattr(v, part) for k, v in arrays.items() for part in ("real", "imag")
    }
    write_vtu(folder / "c.vtu", MESH, named)
    field = field_of(folder, "", "c.vtu")
    assert field["displacement_amplitude"] == pytest.approx(1)
    worst = field["equivalent_stress"].argmax()
    assert field["displacement"][worst, 0] == pytest.approx(np.sign(field["stress"][worst, 0]))
    for source, size in (folder / "results", 1), (folder / "c.vtu", 1e-3):
        view_data = open_view_data(source)
        assert view_data.fields["displacement"].values == pytest.approx(size)
        assert all("amplitude" in view_data.fields[k].scale.label for k in arrays)
        assert "amplitudes, without the mean" in remarks(close_up(view_data))[0]
