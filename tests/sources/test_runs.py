"""A table of runs, whose stress is a known function of their inputs."""

import numpy as np
import pytest

from fereliab.case.case import load_case
from fereliab.errors import InputError, collect_warnings
from fereliab.mesh.structured import box_mesh
from fereliab.mesh.vtu import write_vtu

CASE = """
[model]
runs = "runs.csv"
length_unit = "mm"
stress_unit = "MPa"

[model.inputs]
thickness = {{ distribution = "normal", mean = 10, std = {std} }}
shift = 0.1

[load.cycle]
maximum = {{ distribution = "lognormal", mean = 2, std = 0.1 }}
ratio = {ratio}
"""


def peaks(thickness, shift):
    """At x = 2 and x = 6. Which is the worse depends on the shift."""
    return 1e4 / thickness**2 * np.array([1 - shift, 1 + shift])


@pytest.fixture
def folder(tmp_path):
    rows = ["Thickness [cm],shift,results"]
    inputs = np.random.default_rng(0).uniform([9, -0.2], [11, 0.2], (24, 2))
    for number, (thickness, shift) in enumerate(inputs):
        mesh = box_mesh("hexahedron", (8, 1, 1), (8 * (1 + number % 2), 1, 1))
        bumps = np.exp(-((mesh.points[:, :1] - [2, 6]) ** 2)) @ peaks(thickness, shift)
        stress = np.outer(bumps, np.eye(6)[0])
        write_vtu(tmp_path / f"{number}.vtu", mesh, {"stress": stress})
        rows.append(f"{thickness / 10},{shift},{number}.vtu")
    (tmp_path / "runs.csv").write_text("\n".join(rows), encoding="utf-8")
    return tmp_path


def sections(folder, std=0.2, ratio=-1):
    (folder / "case.toml").write_text(CASE.format(std=std, ratio=ratio), encoding="utf-8")
    return load_case(folder).source


def test_each_spot_is_followed_through_runs_on_different_meshes(folder):
    with collect_warnings() as warnings:
        source = sections(folder).open()
        nominal = source.nominal()
    assert warnings == []
    assert [spot["position"][0] for spot in nominal.hot_spots] == [6, 2]
    assert [spot["peak_stress"] for spot in nominal.hot_spots] == pytest.approx(
        [220, 180], rel=5e-3
    )
    assert nominal.summary["surrogate"]["error"] < 0.01
    thickness, factor = np.array([[9.5, 10.6], [1.0, 3.0]])[..., None, None]
    cycles = source.loading({"model.inputs.thickness": thickness, "load.cycle.maximum": factor})
    expected = (factor * peaks(thickness, 0.1)[..., ::-1])[:, 0]
    assert cycles["peak"].amplitude[..., 0] == pytest.approx(expected, rel=5e-3)


def test_extrapolation_is_warned_of(folder):
    source = sections(folder, std=1).open()
    with collect_warnings() as warnings:
        source.nominal()
        source.loading({"model.inputs.thickness": np.full((3, 1, 1), 13.0)})
    assert "The runs cover thickness from" in warnings[0]
    assert "extrapolates" in warnings[1]


def test_runs_that_no_surrogate_fits_are_warned_of(folder):
    rows = (folder / "runs.csv").read_text(encoding="utf-8").split("\n")
    rows[1:] = [f"{row.rpartition(',')[0]},{23 - n}.vtu" for n, row in enumerate(rows[1:])]
    (folder / "runs.csv").write_text("\n".join(rows), encoding="utf-8")
    with collect_warnings() as warnings:
        sections(folder).open().nominal()
    assert any("on runs that it has not seen" in warning for warning in warnings)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text.replace(",3.vtu", ",none.vtu"), "row 5.*'none.vtu' is not a file"),
        (lambda text: text.replace(",3.vtu", ",2.vtu"), "row 5.*earlier run"),
        (lambda text: text.replace("shift", "other"), "no column 'shift'"),
        (lambda text: "\n".join(text.split("\n")[:4]), "at least 6 solves"),
    ],
)
def test_a_faulty_table_is_refused(folder, change, message):
    table = folder / "runs.csv"
    table.write_text(change(table.read_text(encoding="utf-8")), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        sections(folder).open()


def test_only_the_inputs_and_the_whole_load_can_be_random(folder):
    with pytest.raises(InputError, match=r"load\.cycle\.ratio: cannot be random"):
        sections(folder, ratio='{ distribution = "normal", mean = 0, std = 0.1 }')
