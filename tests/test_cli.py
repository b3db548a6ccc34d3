"""The command as a user meets it."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fereliab
from fereliab.case.examples import example_names
from fereliab.cli import main
from fereliab.mesh.edit import turned_over
from fereliab.mesh.inp_writer import inp_text
from fereliab.mesh.structured import box_mesh

CASES = Path(__file__).parents[1] / "cases"
BAR = box_mesh("hexahedron20", (40, 4, 2), (4, 1, 1))
CASE = """
supports = [{ on = { x = 0 } }]
model = { mesh = "bar.inp" }
material = { youngs_modulus = 2e5, poisson_ratio = 0.3 }
load.force = [{ on = { x = 40 }, value = [0, 0, 10] }]
"""
NORMAL = '{ distribution = "normal", mean = 1, std = 2 }'


@pytest.fixture
def command(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main(list(map(str, arguments)))
        return ended.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def case(tmp_path):
    inverted = inp_text(turned_over(BAR, np.arange(4) == 2))
    for name, text in {
        "case.toml": CASE,
        "bar.inp": inp_text(BAR),
        "inverted.inp": inverted,
    }.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            ["material.poison_ratio=0.3"],
            "material.poison_ratio: unknown key. Did you mean 'poisson_ratio'?",
        ),
        (["material.youngs_modulus=200 mm"], "material.youngs_modulus"),
        (["material.youngs_modulus=nan"], "material.youngs_modulus: expected a finite"),
        (["material.poisson_ratio=true"], "material.poisson_ratio: expected a number"),
        (['model={ shape = "blade_simulator", thickness = -1 }'], "model.thickness"),
        (
            [
                f'model={{ shape = "blade_simulator", thickness = {NORMAL} }}',
                "study.seed=1",
                "load.force.1.on=TIP",
            ],
            "model.thickness",
        ),
        (["model.mesh=gone.inp"], "model.mesh: there is no file"),
        (["model.mesh=inverted.inp"], "lement 3"),
        (["supports.1.on=XMINN"], "supports.1.on"),
        (["supports=[]"], "no supports"),
        (["stress.averaging=odvm"], "stress.radius"),
        (["study.samples=1e12"], "study.samples"),
        (["life.model=baskin"], "Did you mean 'basquin'?"),
        (["format=2"], "Upgrade"),
        (["title"], "KEY=VALUE"),
        (["a=" + "[" * 40 + "]" * 40], "nests deeper"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_the_results(command, case, settings, message):
    assert command("run", case, "--no-report")[0] == 0
    before = files_in(case / "results")
    for action in "run", "check":
        status, out, err = command(action, case, *(f"--set={each}" for each in settings))
        assert (status, out) == (2, "")
        assert message in err and len(err.splitlines()) == 1
    assert files_in(case / "results") == before


def test_a_run_prints_its_summary_and_writes_strict_json(command, case):
    status, out, _ = command("run", case, "--set", "title=[bold]\x1b[2J=1+1")
    assert status == 0 and out.startswith("[bold]?[2J=1+1") and "Maximum stress" in out
    text = (case / "results" / "results.json").read_text(encoding="utf-8")
    data = json.loads(text, parse_constant=pytest.fail)
    assert {"format", "case", "version", "seed", "input_hashes", "warnings"} <= data.keys()
    assert {"samples.csv", "field.vtu", "report.html"} <= files_in(case / "results").keys()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_case_saved_on_windows(case, encoding):
    text = 'title = "Tr\u00e4ger"\n' + CASE.replace('"bar.inp"', r"'.\bar.inp'")
    (case / "case.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert fereliab.check(case)["Title"] == "Tr\u00e4ger"


@pytest.mark.parametrize("name", example_names())
def test_every_shipped_case_is_copied_whole_and_never_over_files(command, tmp_path, name, request):
    if name == "external_solver":
        request.getfixturevalue("ccx")
    assert command("new", name, tmp_path / "a")[0] == 0
    assert "valid" in command("check", tmp_path / "a")[1]
    assert command("new", name, tmp_path / "a")[0] == 2


def test_inspect_and_fit_print_json(command):
    status, out, _ = command(
        "inspect", CASES / "imported_results" / "plate.frd", "--frame=1", "--json"
    )
    summary = json.loads(out)
    assert (status, summary["peak"]["position"], len(summary["peak"]["tensor"])) == (
        0,
        [0, 4, 0],
        6,
    )
    status, out, _ = command(
        "fit", CASES / "blade_simulator" / "specimens.csv", "--model=basquin", "--json"
    )
    assert (status, list(json.loads(out)["parameters"])) == (0, ["intercept", "slope", "std"])


def test_help_imports_nothing_heavy():
    heavy = "{'numpy', 'scipy', 'pint', 'matplotlib', 'pyvista', 'sklearn'} & set(sys.modules)"
    code = (
        f"import atexit, sys, fereliab.cli as c; atexit.register(lambda: print({heavy})); c.main()"
    )
    ended = subprocess.run([sys.executable, "-c", code, "--help"], capture_output=True, text=True)
    assert "Usage" in ended.stdout and ended.stdout.endswith("set()\n")


def test_a_missing_extra_names_its_install_command(command, case, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    random = "material.poisson_ratio={ distribution = 'uniform', lower = 0.2, upper = 0.3 }"
    status, _, err = command("run", case, "--set", random, "--set=study.seed=1", "--scheduler=x")
    assert status == 2 and 'pip install ".[cluster]"' in err
