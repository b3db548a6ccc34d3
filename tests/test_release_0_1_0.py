"""What was written against release 0.1.0 works unchanged: its snippets, names and plugins.

The files that it saved, in tests/saved/format_1, are opened and run by study/test_outputs.py.
"""

import inspect
import pkgutil
import re
from pathlib import Path

import numpy as np
import pytest

from tests.readers.fixtures import CELLS, POINTS
from tests.test_docs import BLOCK, PAGES, run_blocks
from tests.test_plugins import runner

RELEASE = Path(__file__).parent / "saved" / "release_0_1_0"
NAMES = (RELEASE / "names.txt").read_text(encoding="utf-8").splitlines()
LIFE = 'life = { model = "power_law", strength = "0.1 GPa" }\n'


def frozen_pages():
    """A page whose blocks are still those of the manual runs there, so here it counts as slow."""
    current = [BLOCK.findall(page.read_text(encoding="utf-8")) for page in PAGES]
    manual = (RELEASE / "manual.md").read_text(encoding="utf-8")
    for page in re.split(r"(?m)^## ", manual)[1:]:
        marks = [pytest.mark.slow] if BLOCK.findall(page) in current else []
        yield pytest.param(page, id=page.split()[0], marks=marks)


@pytest.mark.parametrize("page", list(frozen_pages()))
def test_the_page_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_blocks(page)


@pytest.mark.parametrize("line", NAMES, ids=lambda line: line.split()[0])
def test_a_name_still_takes_its_arguments(line):
    """A line has the name, the arguments in order and, after a star, the keyword-only ones."""
    (name, *ordered), keywords = (part.split() for part in line.partition("*")[::2])
    target = pkgutil.resolve_name(name)
    if ordered or keywords:
        signature, by_name = inspect.signature(target), {key: key for key in ordered + keywords}
        by_place = signature.bind(*ordered, **{key: key for key in keywords})
        assert by_place.arguments == signature.bind(**by_name).arguments


def test_the_plugins_reader_and_life_model(tmp_path):
    stress = np.outer(100 * POINTS[:, 0], np.eye(6)[0])
    np.savez(tmp_path / "a.npz", points=POINTS, hexahedra=CELLS, stress=stress)
    run = runner(RELEASE / "plugin_example", tmp_path)
    result = run('model = { results = "a.npz", length_unit = "mm", stress_unit = "MPa" }\n' + LIFE)
    assert result["nominal_life"]["peak"] == pytest.approx(1e6 / 2**5)


def test_the_plugins_stress_source(tmp_path):
    moment = '{ distribution = "lognormal", median = 2e4, std_ln = 0.05 }'
    model = f"model = {{ diameter = 10, moment = {moment} }}\n"
    run = runner(RELEASE / "plugin_example", tmp_path)
    result = run(f'source = "shaft"\nstudy.samples = 5000\n{model}{LIFE}')
    median = 1e6 * (100 * np.pi * 1000 / (32 * 2e4)) ** 5
    assert result["life"]["median"]["life"] == pytest.approx(median, rel=0.01)
