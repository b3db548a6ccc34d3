"""The solver's displacement in field.vtu belongs to the same state as its stress."""

import numpy as np
import pytest

from fereliab.mesh.structured import box_mesh
from fereliab.mesh.vtu import write_vtu
from tests.report import parts

MATERIAL = "[material]\nyoungs_modulus = 200000\npoisson_ratio = 0.3\ndensity = 7800\n"
MIRRORS = "".join(f'[[supports]]\non = {{ {axis} = 0 }}\nfix = "normal"\n' for axis in "xyz")
PULL = "[[load.pressure]]\non = { x = 100 }\nvalue = -100\n"
CLAMP = '[[supports]]\non = { x = 20 }\nfix = "all"\n'


def solved(folder, text, size=(100, 10, 10), start=0):
    mesh = box_mesh("hexahedron20", size, (8, 1, 1))
    write_vtu(folder / "bar.vtu", mesh.moved(mesh.points + np.array([start, 0, 0])), {})
    (folder / "h.csv").write_text("p\n0\n1\n-2.5\n0.5\n")
    return parts.run(folder, f'[model]\nmesh = "bar.vtu"\n{MATERIAL}{text}\n{parts.LIFE}')


@pytest.mark.parametrize(
    ("load", "stress"),
    [
        ("", 100),
        ("[load.cycle]\nmaximum = 3\nratio = 0", 300),
        ("[load.cycle]\nmaximum = 0.5\nminimum = -1.5", -150),
        ("[load]\nblocks = [{ load = [0, 1] }, { load = [1, 3] }]", 300),
        ('[load.history]\nfile = "h.csv"\nchannels = [{ on = "pressure.1", column = "p" }]', -250),
        ("[load.harmonic]\nfactor = 3", 300),
    ],
)
def test_a_bar_stretches_by_hookes_law(tmp_path, load, stress):
    result = solved(tmp_path, MIRRORS + PULL + load)
    expected = stress / 200000 * result.mesh.points * [1, -0.3, -0.3]
    assert result.point_data["stress"][:, 0] == pytest.approx(stress)
    assert result.point_data["displacement"] == pytest.approx(expected, abs=1e-9)


def test_a_stiffened_blade_bends_as_at_the_speed_of_its_peak(tmp_path):
    """The push is largest when the blade turns slowly."""
    blade = {"size": (100, 10, 1), "start": 20}
    push = "[[load.force]]\non = { x = 120 }\nvalue = [0, 0, %g]\n"
    (tmp_path / "s.csv").write_text("n,f\n0,0\n1000,1\n3000,0.01\n0,0\n")
    blocks = (
        '[load.rotation]\n[load.history]\nfile = "s.csv"\n'
        'channels = [{ on = "speed", column = "n" }, { on = "force.1", column = "f" }]\n'
    )
    varied = solved(tmp_path, CLAMP + push % 3 + blocks, **blade).point_data["displacement"]
    steady = solved(tmp_path, CLAMP + push % 3 + "[load.rotation]\nspeed = 1000", **blade)
    assert varied == pytest.approx(steady.point_data["displacement"], abs=1e-4 * varied.max())
