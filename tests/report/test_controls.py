"""The controls of the report's 3-D views, in headless Chromium."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import fereliab
from fereliab.mesh.core import Mesh
from fereliab.mesh.structured import box_mesh
from fereliab.report import page
from fereliab.report.view3d import views
from tests.report import parts
from tests.report.test_page import PIXELS, browser, wait  # noqa: F401

BOX = box_mesh("tetra", (40, 20, 20), (12, 6, 6))
PLACE = "return Array.from(v.projected(v.model.spots[arguments[1]]), (x) => x / v.density);"


class Figure:
    def __init__(self, driver, name):
        self.driver, self.name = driver, name
        wait(driver, lambda: driver.find_elements("css selector", f"#{name} .drawn"))
        self.canvas = self.find("canvas")

    def find(self, selector):
        return self.driver.find_element("css selector", f"#{self.name} {selector}")

    def ask(self, script, *values):
        viewer = self.find(".viewer")
        return self.driver.execute_script(
            f"const v = arguments[0].viewer; {script}", viewer, *values
        )

    def choose(self, field):
        from selenium.webdriver.support.ui import Select

        Select(self.find("select")).select_by_visible_text(field)

    def pixels(self):
        return self.driver.execute_script(PIXELS, self.canvas)

    def point(self, x, y):
        """The node and the value that the tip gives at a place of the canvas, if any."""
        from selenium.webdriver import ActionChains

        self.ask("v.canvas.scrollIntoView({ block: 'center' });")
        width, height = self.canvas.size["width"], self.canvas.size["height"]
        offset = round(x - width / 2), round(y - height / 2)
        ActionChains(self.driver, duration=0).move_to_element_with_offset(
            self.canvas, *offset
        ).perform()
        told = re.fullmatch(r".*: (\S+).*\nNode (\d+)", self.find(".tip").text)
        return told and (int(told[2]), float(told[1].replace(",", "").replace("infinite", "inf")))

    def point_at_spot(self, index=0):
        return self.point(*self.ask(PLACE, index)[:2])

    def sample(self):
        """What the tip gives on a grid of places."""
        width, height = self.canvas.size["width"], self.canvas.size["height"]
        shares = [(x, y) for x in (0.35, 0.45, 0.55, 0.65) for y in (0.35, 0.5, 0.65)]
        found = list(filter(None, (self.point(x * width, y * height) for x, y in shares)))
        assert len(found) > 2
        return found


@pytest.fixture
def show(browser, tmp_path):  # noqa: F811
    def show(result, name="part"):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(page, "charts", lambda _: [])
            (tmp_path / "page.html").write_text(page.render_page(result), encoding="utf-8")
        browser.get((tmp_path / "page.html").as_uri())
        return Figure(browser, name)

    yield show
    assert not [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"]


@pytest.fixture(scope="module")
def disc(tmp_path_factory):
    curve = '[life]\nmodel = "stromeyer"\nintercept = 10\nslope = 2\nfatigue_limit = 200\n'
    return parts.disc(tmp_path_factory.mktemp("disc"), life=curve + 'mean_stress = "swt"')


def assert_true_values(result, told, values):
    ids = result.mesh.node_ids
    for node, value in told:
        index = node if ids is None else ids.tolist().index(node)
        assert value == pytest.approx(values[index], rel=6e-4)


def test_it_opens_on_the_spot_in_a_hole_and_pointing_gives_true_values(show, disc):
    figure, arrays = show(disc), disc.point_data
    node, stress = figure.point_at_spot()
    worst = disc.hot_spots[0]
    assert np.linalg.norm(disc.mesh.points[node] - worst["position"]) < 2
    assert stress == pytest.approx(worst["peak_stress"], rel=0.1)
    lives = np.where(arrays["life"] < 1e30, arrays["life"], np.inf)
    for field, values in (
        ("Stress", arrays["equivalent_stress"]),
        ("Damage", 1 / lives),
        ("Life", lives),
    ):
        figure.choose(field)
        assert_true_values(disc, told := [*figure.sample(), figure.point_at_spot()], values)
    assert {np.isinf(life) for _, life in told} == {True, False}
    assert "infinite" in figure.find(".remark").text
    assert figure.point(2, 2) is None


def test_a_sector_becomes_the_whole_disc(show, disc):
    figure = show(disc)
    figure.find("[name=whole]").click()
    assert figure.ask("return v.layers.length") == 24
    assert figure.ask("return v.frame.width") == pytest.approx(480, rel=0.005)
    assert_true_values(disc, figure.sample(), disc.point_data["equivalent_stress"])


def test_a_row_turns_the_view_to_its_spot_by_mouse_or_by_key(show, disc):
    figure = show(disc)
    rows = {
        int(row.get_attribute("data-spot")) - 1: row
        for row in reversed(figure.driver.find_elements("css selector", "tr[data-spot]"))
    }
    assert len(rows) > 2 and not all(figure.ask("return v.spotsShown"))
    for index, row in rows.items():
        row.click() if index else row.send_keys("\n")
        assert row.get_attribute("aria-current") == "true"
        assert figure.ask("return v.spotsShown")[index]
        top = figure.ask("return v.canvas.getBoundingClientRect().top")
        assert 0 <= top < figure.ask("return innerHeight")
        node, _ = figure.point_at_spot(index)
        assert np.linalg.norm(disc.mesh.points[node] - disc.hot_spots[index]["position"]) < 2


@pytest.mark.parametrize("mesh", [BOX, Mesh(BOX.points, {})], ids=["mesh", "cloud"])
def test_a_buried_spot_is_cut_open(show, tmp_path, mesh):
    result = parts.with_peaks(tmp_path, mesh, [(20, 10, 10)], 5)
    figure = show(result)
    assert figure.point_at_spot()[0] == result.hot_spots[0]["node_id"]
    figure.find("[name=open]").click()
    assert not mesh.cells or figure.point_at_spot()[1] < 200


def test_the_cut_moves_through_the_field(show, tmp_path):
    from selenium.webdriver import Keys

    result = parts.with_peaks(tmp_path, BOX, [(20, 10, 10)], 5)
    linear = 500 + (result.mesh.points - [20, 10, 10]) @ [3, 2, 1]
    result = replace(result, point_data=result.point_data | {"equivalent_stress": linear})
    figure = show(result, "critical_point")
    assert figure.point_at_spot() == (result.hot_spots[0]["node_id"], 500)
    figure.find("[name=cut]").send_keys(Keys.ARROW_LEFT * 10)
    moved = float(figure.find("output").text.split()[0])
    drawn = (
        "const [{ points, values }] = v.layers; return [[...points], [...values], v.model.spots[0]]"
    )
    points, values, spot = map(np.array, figure.ask(drawn))
    offsets = points.reshape(-1, 3) - spot
    assert values == pytest.approx(500 + offsets @ [3, 2, 1], abs=0.01)
    # The cut lies across the largest principal stress.
    normal = np.array(figure.ask("return v.model.block.sides[5].slice(0, 3)"))
    assert moved < 0 and (offsets @ normal).max() == pytest.approx(moved, rel=0.05)
    corners = offsets.reshape(-1, 3, 3)
    areas = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    on_cut = (corners @ normal > (offsets @ normal).max() - 1e-4).all(axis=1)
    side = figure.ask("return v.model.block.sides[0][3] + v.model.block.sides[3][3]")
    assert np.linalg.norm(areas[on_cut], axis=1).sum() / 2 == pytest.approx(side**2, rel=1e-3)
    figure.find("button").click()
    assert figure.find("output").text == "at the spot"


def test_the_principal_stresses_are_stated_and_can_be_hidden(show, tmp_path):
    figure = show(parts.with_peaks(tmp_path, BOX, [(20, 10, 20)], 5), "critical_point")
    assert re.findall(r"(\S+) MPa", figure.find(".keys").text) == ["500", "0", "-125"]
    first, _, third = (np.array(one["reach"]) for one in figure.ask("return v.model.arrows"))
    assert np.cross(first, [1, 1, 0]) == pytest.approx(0) and third[:2] == pytest.approx(0)
    before = figure.pixels()
    figure.find("[name=arrows]").click()
    assert figure.pixels() != before


def test_a_thinned_surface_gives_each_node_its_own_value(show, tmp_path, monkeypatch):
    result = parts.with_peaks(
        tmp_path, box_mesh("hexahedron", (40, 20, 4), (60, 30, 2)), [(20, 10, 4)], 6
    )
    monkeypatch.setattr(views, "WHOLE_BYTES", 40_000)
    figure = show(result)
    assert "thinned" in figure.find("figcaption").text
    assert figure.point_at_spot()[0] == result.hot_spots[0]["node_id"]
    figure.choose("Life")
    assert_true_values(result, figure.sample(), result.point_data["life"])


def test_a_stored_section_is_drawn_and_swept_round_its_axis(show):
    figure = show(fereliab.load_result(Path(__file__).parents[1] / "saved/format_1/results"))
    assert figure.point_at_spot() == (8, pytest.approx(872.6))
    figure.find("[name=whole]").click()
    assert figure.ask("return v.frame.width") == pytest.approx(240, rel=0.005)
    assert Figure(figure.driver, "critical_point").pixels()[0] > 200
