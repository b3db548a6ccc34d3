"""report.html, as headless Chromium shows it."""

import json
import os
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest

import fereliab
from fereliab.mesh.structured import box_mesh
from fereliab.report import page, stress_plots
from tests.report.conftest import CASE

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--window-size=1280,900",
]
PIXELS = """
const canvas = arguments[0];
const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
const colours = new Uint32Array(pixels.buffer);
return [new Set(colours).size, colours.reduce((sum, one, at) => (sum + one * (at % 97)) % 1e9, 0)];
"""


@pytest.fixture(scope="module")
def browser():
    from selenium import webdriver

    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("Chromium and its driver are not installed")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in FLAGS + ["--no-sandbox"] * as_root:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        yield browser


@pytest.fixture
def opened(browser, plate):
    browser.get_log("performance")
    browser.get((plate.folder / "report.html").as_uri())
    return browser


def wait(browser, condition):
    from selenium.webdriver.support.ui import WebDriverWait

    return WebDriverWait(browser, 30, poll_frequency=0.05).until(lambda _: condition())


def test_it_loads_with_no_request_and_no_error_and_draws_in_3d(opened):
    canvases = opened.find_elements("css selector", "canvas")
    assert len(canvases) == 2
    for canvas in canvases:
        wait(opened, lambda canvas=canvas: opened.execute_script(PIXELS, canvas)[0] > 200)
    events = [json.loads(entry["message"])["message"] for entry in opened.get_log("performance")]
    asked = {
        e["params"]["request"]["url"] for e in events if e["method"] == "Network.requestWillBeSent"
    }
    assert {url for url in asked if not url.startswith("data:")} == {opened.current_url}
    assert opened.get_log("browser") == []


def test_the_part_can_be_turned_zoomed_and_coloured_by_life(opened):
    from selenium.webdriver import ActionChains
    from selenium.webdriver.support.ui import Select

    canvas = opened.find_element("css selector", "#part canvas")
    wait(opened, lambda: opened.execute_script(PIXELS, canvas)[0] > 200)
    choice = Select(opened.find_element("css selector", "#part select"))
    for act in (
        ActionChains(opened).drag_and_drop_by_offset(canvas, 80, 30).perform,
        lambda: canvas.send_keys("+"),
        lambda: choice.select_by_visible_text("Life"),
    ):
        before = opened.execute_script(PIXELS, canvas)
        act()
        wait(opened, lambda before=before: opened.execute_script(PIXELS, canvas) != before)


def test_the_headline_figures_are_those_of_results_json(opened, plate):
    data = json.loads((plate.folder / "results.json").read_text(encoding="utf-8"))
    cards = [
        card.text.split("\n") for card in opened.find_elements("css selector", "#answers > div")
    ]
    shown = {label: (value, remark) for label, value, remark in cards}
    failure = data["failure_probability"]
    for label, entry, key in [
        ("Safe life", data["life"]["safe"], "life"),
        ("Median life", data["life"]["median"], "life"),
        ("Failure probability", failure, "probability"),
    ]:
        value, remark = (text.replace(",", "") for text in shown[label])
        interval = re.search(r"interval (\S+) to (\S+)", remark).groups()
        figures = [float(text) for text in (value.split()[0], *interval)]
        assert figures == pytest.approx([entry[key], *entry["interval"]], rel=0.005)


def test_users_text_stays_text(opened, plate):
    assert opened.title == opened.find_element("css selector", "h1").text == plate["title"]
    assert plate["title"] in opened.find_element("css selector", "#notes").text
    assert "<script>" not in plate._repr_html_()


def test_a_figure_that_fails_spoils_nothing_else(plate, monkeypatch):
    monkeypatch.setattr(stress_plots, "ray_figure", lambda _: 1 / 0)
    with pytest.warns(fereliab.FereliabWarning, match="'ray' could not be drawn"):
        text = page.render_page(plate)
    assert "division by zero" in text and "Safe life" in text and "<svg" in text


def test_a_page_that_fails_loses_no_number(plate, tmp_path, monkeypatch):
    monkeypatch.setattr(page, "render_page", lambda _: 1 / 0)
    with pytest.warns(fereliab.FereliabWarning, match="could not be made"):
        fereliab.run(CASE, out=tmp_path)
    assert fereliab.load_result(tmp_path)["life"] == plate["life"]


def test_a_million_nodes_give_a_page_under_20_mb(plate):
    """A plate one element thick, so that every node lies on the surface."""
    mesh = box_mesh("hexahedron", (20, 20, 2), (707, 707, 1))
    noise = np.random.default_rng(0).random(len(mesh.points))
    fields = {"equivalent_stress": 300 * noise, "life": 1e5 / noise}
    text = page.render_page(replace(plate, mesh=mesh, point_data=fields))
    assert len(mesh.points) > 1e6 and len(text.encode()) < 20e6
    assert "could not be drawn" not in text
