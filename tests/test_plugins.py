"""The example package, found through its entry points by a process of its own."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

import fereliab
from tests.readers.fixtures import CELLS, POINTS

PACKAGE = Path(__file__).parent / "plugin_example"
LIFE = 'life = { model = "power_law", strength = "0.1 GPa" }\n'


def runner(package, tmp_path):
    """Runs a case with the package laid out as an installer would leave it."""
    project = tomllib.loads((package / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    (record := tmp_path / "fereliab_example-1.dist-info").mkdir()
    (record / "METADATA").write_text(f"Name: {project['name']}\nVersion: 1\n", encoding="utf-8")
    groups = [
        f"[{group}]\n" + "".join(f"{name} = {target}\n" for name, target in points.items())
        for group, points in project["entry-points"].items()
    ]
    (record / "entry_points.txt").write_text("".join(groups), encoding="utf-8")

    def run(case):
        (tmp_path / "case.toml").write_text(case, encoding="utf-8")
        environment = os.environ | {"PYTHONPATH": f"{tmp_path}{os.pathsep}{package}"}
        command = [sys.executable, "-m", "fereliab", "run", tmp_path]
        ended = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert ended.returncode == 0 and "could not be" not in ended.stderr, ended.stderr
        return fereliab.load_result(tmp_path)

    return run


@pytest.fixture
def run(tmp_path):
    return runner(PACKAGE, tmp_path)


def test_a_reader_and_a_life_model(run, tmp_path):
    stress = np.outer(100 * POINTS[:, 0], np.eye(6)[0])
    np.savez(tmp_path / "a.npz", points=POINTS, hexahedra=CELLS, stress=stress)
    result = run('model = { results = "a.npz", length_unit = "mm", stress_unit = "MPa" }\n' + LIFE)
    assert result["nominal_life"]["peak"] == pytest.approx(1e6 / 2**5)


def test_a_stress_source_gets_a_whole_study(run):
    moment = '{ distribution = "lognormal", median = 2e4, std_ln = 0.05 }'
    model = f"model = {{ diameter = 10, moment = {moment} }}\n"
    result = run(f'source = "shaft"\nstudy.samples = 5000\n{model}{LIFE}')
    median = 1e6 * (100 * np.pi * 1000 / (32 * 2e4)) ** 5
    assert result["life"]["median"]["life"] == pytest.approx(median, rel=0.01)


def test_a_field_alone_gets_search_averaging_counting_and_report(run, tmp_path):
    (tmp_path / "loads.csv").write_text("load\n1\n-1\n0.5\n0\n", encoding="utf-8")
    radius = '{ distribution = "normal", mean = 2, std = 0.1 }'
    result = run(
        f'source = "hole"\nmodel = {{ radius = {radius}, pressure = 100 }}\n{LIFE}'
        'load.history = "loads.csv"\nstudy.samples = 20\n'
        'stress = { measure = "principal", critical_distance = 0.5 }'
    )
    radii, repeat = result.samples["model.radius"], 1 + 0.25**5
    assert result["nominal_life"]["peak"] == pytest.approx(1e6 / repeat)
    assert result.samples["life_line"] == pytest.approx(
        1e6 / repeat * (1 + 1 / radii) ** 5, rel=0.01
    )
    assert (tmp_path / "results" / "report.html").is_file()
