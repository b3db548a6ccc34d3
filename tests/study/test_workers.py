"""Workers, a Dask cluster on loopback, and runs that are killed or collide."""

import subprocess
import sys
import time
from pathlib import Path

import pytest

import fereliab
from scripts.verification.parts import DISC

CASE = """
[model]
function = "model.py"
inputs = { load = { distribution = "normal", mean = 400, std = 20 } }
[life]
model = "basquin"
intercept = 26
slope = 8
std = 0.15
[study]
samples = 24
surrogate = "none"
"""
# It logs each finished call. While the file "kill" exists, the first heavy load kills the process.
MODEL = """
import os, time
from pathlib import Path
HOME = Path({home!r})
def stress(load):
    if load > 420 and (HOME / "kill").exists():
        (HOME / "kill").unlink()
        os._exit(9)
    time.sleep(0.1 * (HOME / "slow").exists())
    with (HOME / "calls").open("a") as log:
        log.write(f"{{load}}\\n")
    return load
"""


@pytest.fixture
def case(tmp_path):
    (tmp_path / "case.toml").write_text(CASE, encoding="utf-8")
    (tmp_path / "model.py").write_text(MODEL.format(home=str(tmp_path)), encoding="utf-8")
    return tmp_path


@pytest.fixture
def expected(case):
    data = finish(case, out=case / "plain")
    (case / "calls").unlink()
    return data


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    folder = tmp_path_factory.mktemp("dask")
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(folder)}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        yield cluster.scheduler_address


def finish(case, **options):
    with pytest.warns(fereliab.FereliabWarning, match="do not reach"):
        return fereliab.run(case, allow_code=True, report=False, **options).data


def start(case, *options):
    command = [sys.executable, "-m", "fereliab", "run", case, "--allow-code", "--no-report"]
    return subprocess.Popen(
        [*command, *options], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )


def stored(case):
    return {path.name: path.stat().st_mtime_ns for path in case.glob("results/solves/*/*.solve")}


def test_a_local_worker_that_dies_loses_nothing(case, expected):
    (case / "kill").touch()
    assert finish(case, workers=2) == expected
    assert not (case / "kill").exists()


def test_a_dask_worker_that_dies_loses_nothing(case, expected, scheduler):
    (case / "kill").touch()
    assert finish(case, scheduler=scheduler) == expected
    assert not (case / "kill").exists()


def test_a_killed_run_resumes_on_the_cluster(case, expected, scheduler):
    (case / "slow").touch()
    process = start(case, "--scheduler", scheduler)
    while len(stored(case)) < 6 and process.poll() is None:
        time.sleep(0.02)
    process.kill()
    process.wait()
    kept = stored(case)
    assert 6 <= len(kept) < 25
    assert finish(case, scheduler=scheduler) == expected
    assert kept.items() <= stored(case).items()


def test_two_runs_on_one_folder_leave_it_whole(case, expected):
    (case / "slow").touch()
    assert [process.wait() for process in [start(case), start(case)]] == [0, 0]
    assert fereliab.load_result(case).data == expected


def test_a_damaged_solve_is_made_again(case, expected):
    finish(case)
    (case / "calls").unlink()
    path = min(case.glob("results/solves/*/*.solve"))
    path.write_bytes(path.read_bytes()[:-1] + b"!")
    assert finish(case) == expected
    assert len((case / "calls").read_text(encoding="utf-8").split()) == 1


def test_the_solver_gives_the_same_numbers_wherever_it_runs(run, tmp_path, scheduler):
    keys = {
        "model": {"mesh": "disc.inp"},
        "supports": [{"on": "MIDPLANE", "fix": ["y"]}],
        "material.poisson_ratio": {"distribution": "uniform", "lower": 0.28, "upper": 0.32},
        "study.samples": 12,
    }
    mesh = Path(__file__).parents[2] / "cases" / "external_solver" / "disc_section.inp"
    files = {"disc.inp": mesh.read_text(encoding="ascii")}
    places = {"here": {}, "workers": {"workers": 2}, "cluster": {"scheduler": scheduler}}
    here, *others = (run(DISC, keys, files, out=tmp_path / k, **v).data for k, v in places.items())
    assert others == [here, here]
