"""The geometry behind the 3-D views, and the lettering of pictures."""

import json
import subprocess
import sys
from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from fereliab.errors import InputError
from fereliab.mesh.disc import Disc, disc_mesh
from fereliab.mesh.structured import box_mesh
from fereliab.report.figures import part_figure
from fereliab.report.view3d.fields import life_fields, stress_field
from fereliab.report.view3d.labels import remarks
from fereliab.report.view3d.view_data import ViewData, view_data_of
from fereliab.report.view3d.views import chosen_view, whole_view
from fereliab.report.view3d.whole_part import misfit, placements
from tests.report import parts

CYCLIC = '[[supports]]\non = "CUT_A"\nfix = "cyclic"\nto = "CUT_B"\n'
LONG = "A Very Long TITLE, with $x_{ | and WWWW. "
BOXES = """
import json, sys, fereliab
plotter = fereliab.scene(sys.argv[1], off_screen=True, close_up=sys.argv[2] == "True")
plotter.show(auto_close=False)
found = []
for actor in plotter.actors.values():
    if hasattr(actor, "GetBoundingBox") and actor.GetInput():
        actor.GetBoundingBox(plotter.renderer, box := [0.0] * 4)
        x, y = actor.GetPositionCoordinate().GetComputedDisplayValue(plotter.renderer)
        found.append([x + box[0], y + box[2], x + box[1], y + box[3]])
print(json.dumps(found))
"""


def is_in_sight(surface, spot, eye):
    """By solving for where the line of sight meets the plane of each triangle."""
    first, second, third = np.moveaxis(surface.points[surface.triangles], 1, 0)
    matrices = np.stack([second - first, third - first, 0 * first - eye], axis=-1)
    regular = np.abs(np.linalg.det(matrices)) > 1e-9
    u, v, far = np.linalg.solve(matrices[regular], (spot - first)[regular, :, None])[..., 0].T
    return not ((u > 0) & (v > 0) & (u + v < 1) & (far > 1e-6)).any()


@pytest.mark.parametrize("seed", range(12))
def test_any_node_of_a_turned_disc_faces_the_reader(seed):
    """The deep holes' walls, the bore, and nodes inside."""
    mesh = disc_mesh(Disc(hole_diameter=(12, 3)[seed % 2]))
    random = np.random.default_rng(seed)
    among = [mesh.node_sets["HOLE"]] * 2 + [mesh.node_sets["BORE"], np.arange(len(mesh.points))]
    node = random.choice(among[seed % 4])
    mesh = mesh.moved(Rotation.random(random_state=seed).apply(mesh.points))
    fields = life_fields(np.ones(len(mesh.points)), "cycles", None, None)
    view = whole_view(ViewData("", mesh, fields, np.array([node])))
    surface = view.surface.opened()
    assert node in surface.nodes[surface.triangles]
    assert is_in_sight(surface, mesh.points[node], view.camera[2])
    assert np.linalg.det(view.camera) == pytest.approx(1)


@pytest.mark.parametrize(("holes", "supports"), [(7, ""), (12, ""), (9, CYCLIC)])
def test_the_copies_of_a_sector_make_the_ring(tmp_path, holes, supports):
    result = parts.disc(tmp_path, f"holes = {holes}\n{supports}", life="")
    points = result.mesh.points
    moves = placements(result["symmetry"], points.mean(axis=0))
    copies = (points @ moves[:, :3, :3].mT + moves[:, None, :3, 3]).reshape(-1, 3)
    ring = disc_mesh(Disc(holes=holes, fillet_radius=15), form="ring").points
    assert len(moves) == holes and KDTree(copies).query(ring)[0].max() < 1e-6


def test_mirrors_double_a_part_unless_they_face_each_other(tmp_path):
    mesh = box_mesh("hexahedron", (8, 4, 2), (4, 2, 2))
    mesh = mesh.moved(mesh.points + np.array([1, 2, 3]))
    keys = "symmetry = [{ x = 1 }, { y = 2 }, { z = 3 }, { z = 5 }]"
    view_data = view_data_of(parts.with_peaks(tmp_path, mesh, [(1, 2, 3)], 3, keys))
    points = chosen_view(view_data, "stress", False, True).surface.points
    assert np.array([points.min(axis=0), points.max(axis=0)]) == pytest.approx(
        np.array([[-7, -2, 3], [9, 6, 5]])
    )
    alone = view_data_of(parts.with_peaks(tmp_path, mesh, [(1, 2, 3)], 3))
    with pytest.raises(InputError, match="no symmetry"):
        chosen_view(alone, "stress", False, True)


@pytest.mark.parametrize("lives", [[1e3, 1e5, 1e12, 1e30], [0, 10, 1e30], [1e30, 1e30], [500, 500]])
def test_only_an_infinite_life_is_grey(lives):
    lives = np.array(lives, dtype=float)
    fields = life_fields(lives, "missions", None, 100)
    for field in fields.values():
        is_grey = np.ptp(field.scale.colours(field.values)[:, :3], axis=1) < 0.05
        assert is_grey.tolist() == (lives == 1e30).tolist() and len(field.scale.ticks()) > 1
    assert fields["damage"].scale.title.startswith("Damage in 100 missions")
    finite = (lives > 0) & (lives < 1e30)
    assert fields["damage"].exact[finite] == pytest.approx(100 / lives[finite])


def test_the_risk_of_a_section_shows_beneath_its_outline(tmp_path):
    result = parts.disc(tmp_path, 'form = "axisymmetric"', parts.LIFE + "specimen_area = 500")
    risk, (x, y, _) = view_data_of(result).fields["risk"], result.mesh.points.T
    beneath = (x > 50) & (x < 53) & (abs(y) < 10)
    assert not risk.exact[beneath].any() and (risk.values[beneath] > risk.scale.high - 3).all()


@pytest.fixture(scope="module")
def crowded(tmp_path_factory):
    centres = [(20 + 3 * i, 6 + 3 * j, 4) for i in range(4) for j in range(4)]
    folder, mesh = (
        tmp_path_factory.mktemp("crowded"),
        box_mesh("hexahedron", (60, 21, 4), (60, 21, 1)),
    )
    result = parts.with_peaks(
        folder, mesh, centres, 1, f"note = '{LONG * 30}'\n[stress]\nspots = 16"
    )
    data = result.data | {"title": LONG * 8}
    (result.folder / "results.json").write_text(json.dumps(data), encoding="utf-8")
    result.data.update(data)
    return result


def assert_apart(boxes, size, least):
    """Boxes are left, bottom, right and top."""
    boxes = np.array(boxes)
    assert len(boxes) >= least and boxes.min() >= 0 and (boxes[:, 2:] <= size).all()
    for one, other in combinations(boxes, 2):
        assert (np.maximum(one[:2], other[:2]) >= np.minimum(one[2:], other[2:])).any()


@pytest.mark.parametrize("is_close", [False, True])
def test_no_lettering_overlaps_without_opengl(crowded, is_close):
    figure = part_figure(view_data_of(crowded), "life", is_close)
    FigureCanvasAgg(figure).draw()
    bar = figure.axes[1].yaxis
    texts = [*figure.texts, *figure.axes[0].texts, bar.label, *bar.get_ticklabels()]
    boxes = [(one.get_bbox_patch() or one).get_window_extent().extents for one in texts]
    assert_apart(boxes, figure.bbox.size, 9 if is_close else 21)


@pytest.mark.parametrize("is_close", [False, True])
def test_no_lettering_overlaps_with_opengl(crowded, is_close):
    command = [sys.executable, "-c", BOXES, crowded.folder, str(is_close)]
    ended = subprocess.run(command, capture_output=True, text=True)
    if ended.returncode < 0:
        pytest.skip("there is no OpenGL")
    assert ended.returncode == 0, ended.stderr
    assert_apart(json.loads(ended.stdout), [1280, 800], 18 if is_close else 30)


@pytest.mark.parametrize("cell", ["hexahedron20", "tetra10", "wedge15"])
def test_the_cut_lays_any_buried_node_bare_and_takes_its_dots_along(cell):
    mesh = box_mesh(cell, (12, 6, 6), (4, 3, 3))
    fields = life_fields(np.ones(len(mesh.points)), "cycles", None, None)
    buried = np.flatnonzero(((mesh.points > 0) & (mesh.points < [12, 6, 6])).all(axis=1))
    ends = {"loaded": np.flatnonzero(mesh.points[:, 0] % 12 == 0)}
    for node in np.random.default_rng(0).choice(buried, 10, replace=False):
        view = whole_view(ViewData("", mesh, fields, np.array([node]), np.eye(6)[0], ends))
        surface = view.surface.opened()
        assert node in surface.nodes[surface.triangles]
        assert is_in_sight(surface, mesh.points[node], view.camera[2])
        assert "brackets" not in remarks(view)[0]
        left = KDTree(surface.points[surface.triangles.ravel()])
        assert left.query(view.open_marks["loaded"])[0].max() == 0


def test_the_scenes_cut_holds_the_values_of_the_field():
    import pyvista

    from fereliab.report.scene import Stage

    mesh = box_mesh("hexahedron20", (12, 6, 6), (4, 3, 3))
    stress = 200 - ((mesh.points - [7.5, 2, 2]) ** 2).sum(axis=1)
    fields = {"stress": stress_field(stress, "Stress", "MPa")}
    plotter = pyvista.Plotter(off_screen=True)
    view_data = ViewData("", mesh, fields, stress.argmax()[None], np.eye(6)[0])
    Stage(plotter, view_data, "stress").aim(False)
    part = plotter.actors["part"].mapper.dataset
    expected = 200 - ((part.points - [7.5, 2, 2]) ** 2).sum(axis=1)
    assert part["Stress"] == pytest.approx(expected, abs=2.3)  # a chord of 3 mm
    assert part["Stress"].max() == pytest.approx(200, abs=0.01)
    assert plotter.actors["spots-labels"].input == " 1 "


@pytest.mark.parametrize(
    ("degrees", "lean", "count", "closes"),
    [(60, 1, 6, True), (72, 0, 5, True), (72, 1, 5, False), (55, 0, 6, False), (100, 0, 3, False)],
)
def test_mirror_images_never_overlap_and_say_if_they_do_not_close(degrees, lean, count, closes):
    radius, angle = np.meshgrid([10, 20], np.radians(np.linspace(0, degrees, 5)))
    points = np.stack([radius * np.cos(angle), radius * np.sin(angle), 0 * angle], -1).reshape(
        -1, 3
    )
    normals = np.cross([0, 0, 1], points[[0, -2]]) / 10
    mirrors = [{"turn": np.eye(3) - 2 * np.outer(n, n), "pivot": np.zeros(3)} for n in normals]
    assert len(placements(mirrors, points.mean(axis=0))) == count
    assert (misfit(mirrors, points, 1 + lean * angle.ravel()) == "") == closes


def test_the_worst_life_and_damage_are_ticks():
    fields = life_fields(np.array([23_000, 1e12]), "cycles", None, None)
    life, damage = ([*fields[key].scale.ticks().values()] for key in ("life", "damage"))
    assert (life[0], damage[-1]) == ("2.3·10⁴", "4.3·10⁻⁵") and len(life) > 4
