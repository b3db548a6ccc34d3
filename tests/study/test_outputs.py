"""The results folder is replaced whole or not at all, and opens in every release."""

import csv
import errno
import shutil
from pathlib import Path

import numpy as np
import pytest

import fereliab
from fereliab import tables
from fereliab.errors import FereliabError, InputError
from fereliab.report.page import render_page

CASE = '[model]\namplitude = 400\n[life]\nmodel = "basquin"\nintercept = 26\nslope = 8\n'
SAVED = Path(__file__).parents[1] / "saved" / "format_1"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
@pytest.mark.parametrize("moment", ["writing", "moving"])
def test_a_full_disk_or_ctrl_c_leaves_the_earlier_results(
    run, tmp_path, monkeypatch, fault, moment
):
    run(CASE)
    before, replace = contents(tmp_path / "results"), Path.replace

    def fail(path, *others):
        if moment == "writing" or (path.name == "samples.csv" and path.parent.name[0] == "."):
            raise fault
        return replace(path, *others)

    monkeypatch.setattr(
        *((tables, "write_table") if moment == "writing" else (Path, "replace")), fail
    )
    with pytest.raises((FereliabError, KeyboardInterrupt)):
        run(CASE, {"model.amplitude": 300})
    assert contents(tmp_path / "results") == before


@pytest.mark.parametrize("name", ["results.json", "samples.csv", "field.vtu", "report.html"])
def test_a_file_of_the_users_is_never_replaced(run, tmp_path, name):
    (tmp_path / name).write_text("mine", encoding="utf-8")
    with pytest.raises(InputError, match="not written by fereliab"):
        run(CASE, out=tmp_path)
    assert (tmp_path / name).read_text(encoding="utf-8") == "mine"


def test_other_files_stay_and_an_outdated_report_goes(run, tmp_path):
    run(CASE, out=tmp_path)
    fereliab.run(tmp_path, out=tmp_path)
    assert (tmp_path / "report.html").exists()
    run(CASE, out=tmp_path)
    assert (tmp_path / "case.toml").exists() and not (tmp_path / "report.html").exists()


def test_a_name_is_no_formula_in_a_spreadsheet(run, tmp_path):
    spread = {"distribution": "uniform", "lower": 300, "upper": 400}
    keys = {"model": {"function": "f.py", "inputs": {"=1+1,\n@x": spread}}, "study.samples": 20}
    code = "def stress(**inputs):\n    return sum(inputs.values())"
    run(CASE, keys, {"f.py": code}, allow_code=True)
    with (tmp_path / "results" / "samples.csv").open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    assert len(rows) == 20 and not any(name.startswith(tuple("=+-@")) for name in header)


def test_the_saved_results_open_whole_and_can_be_drawn():
    result = fereliab.load_result(SAVED)
    assert result["format"] == 1 and len(result.samples["life_peak"]) == 20
    assert result.point_data["equivalent_stress"].shape == (len(result.mesh.points),)
    assert "could not be drawn" not in render_page(result) and "Safe life" in repr(result)


def test_the_saved_case_its_model_and_its_solves_still_serve(tmp_path):
    from fereliab.records import read_record

    shutil.copytree(SAVED, tmp_path, dirs_exist_ok=True)
    saved, again = fereliab.load_result(SAVED), fereliab.run(tmp_path, report=False)
    for name, column in saved.samples.items():
        assert again.samples[name] == pytest.approx(column, rel=1e-3)
    solves = list(SAVED.glob("results/solves/*/*.solve"))
    assert len(solves) > 20
    assert all(
        np.isfinite(array).all() for path in solves for array in read_record(path).arrays.values()
    )
