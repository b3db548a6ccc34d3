"""Figures and scenes as objects, and screenshots with and without OpenGL."""

import subprocess
import sys

import numpy as np
import pytest
from matplotlib.image import imread

import fereliab
from fereliab.errors import FereliabError, InputError
from fereliab.report import window
from tests.report.conftest import CASE

# The controls need a render window, which without OpenGL would end the process.
CONTROLS = """
import sys, pyvista
from fereliab.report.scene import Stage, open_view_data
plotter = pyvista.Plotter(off_screen=True)
stage = Stage(plotter, open_view_data(sys.argv[1]), "stress")
stage.aim(False)
stage.add_controls()
plotter.show(auto_close=False)
def state():
    part = plotter.actors["part"].mapper.dataset
    print(part.active_scalars_name, abs(part.bounds[1] - 9) < 1e-6, "rays" in plotter.actors)
    assert ("frame bar 1" in plotter.actors) == ("rays" in plotter.actors)
state()
stage.show("life")
stage.cut(True)
stage.move_cut((1, 0, 0), (9, 0, 0))
state()
stage.tell(open_view_data(sys.argv[1]).spots[0])
print(plotter.actors["told"].input)
stage.show_whole(True)
print(plotter.actors["part"].mapper.dataset.bounds[0])
"""


def colours_in(path):
    return len(np.unique(imread(path).reshape(-1, imread(path).shape[-1]), axis=0))


def test_every_figure_can_be_changed_and_saved(plate, tmp_path):
    figures = fereliab.figures(plate.folder)
    assert {"part", "critical_point", "ray", "life_curve", "life_distribution"} <= figures.keys()
    figures["ray"].axes[0].set_ylabel("Changed")
    for name, figure in figures.items():
        figure.savefig(tmp_path / f"{name}.svg")
    assert "Changed" in (tmp_path / "ray.svg").read_text(encoding="utf-8")


def test_the_scene_holds_the_part_its_spots_and_its_rays(plate):
    plotter = fereliab.scene(plate, close_up=True, off_screen=True)
    assert {"part", "rays", "sphere", "spots-labels"} <= plotter.actors.keys()
    assert plotter.actors["part"].mapper.scalar_range[1] == plate.hot_spots[0]["peak_stress"]


def test_the_controls_change_the_field_and_move_the_cut(plate):
    ended = subprocess.run(
        [
            sys.executable,
            "-W",
            "error::Warning:fereliab.report.scene",
            "-c",
            CONTROLS,
            plate.folder,
        ],
        capture_output=True,
        text=True,
    )
    if ended.returncode < 0:
        pytest.skip("there is no OpenGL")
    spot, width = plate.hot_spots[0], plate.mesh.points[:, 0].max()
    told = f"Node {spot['node_id']}: {float(format(spot['life']['peak'], '.4g')):,.0f} cycles"
    expected = ["Stress False False", "Life True True", told, str(-width)]
    assert ended.stdout.splitlines() == expected, ended.stderr


@pytest.mark.filterwarnings("ignore:There is no OpenGL")
def test_a_screenshot_of_another_programs_file(tmp_path):
    window.view(CASE / "plate.frd", tmp_path / "view.png", None, False, frame=1)
    assert colours_in(tmp_path / "view.png") > 200


def test_without_opengl_a_screenshot_falls_back_and_a_window_says_what_to_install(
    plate, tmp_path, monkeypatch
):
    crash = subprocess.CompletedProcess([], returncode=-11)
    monkeypatch.setattr(subprocess, "run", lambda *_, **__: crash)
    with pytest.warns(fereliab.FereliabWarning, match="libosmesa6"):
        window.view(plate.folder, tmp_path / "view.png", "life", True)
    assert colours_in(tmp_path / "view.png") > 200
    monkeypatch.setenv("DISPLAY", ":0")
    with pytest.raises(FereliabError, match="libosmesa6"):
        window.view(plate.folder, None, None, False)


def test_an_unknown_field_gets_a_suggestion(plate):
    with pytest.raises(InputError, match="Did you mean 'life'"):
        window.view(plate.folder, None, "lifes", False)
