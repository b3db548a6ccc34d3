"""Solvers and workers end with the run, and a cluster's troubles get a plain message."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

import fereliab
from fereliab.errors import FereliabError, InputError
from fereliab.processes import run_program
from fereliab.study.workers import cluster as cluster_module
from tests.sources.test_external import DECK, SCRIPTED

distributed = pytest.importorskip("distributed")
dask = pytest.importorskip("dask")
psutil = pytest.importorskip("psutil")
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's signals")

CASE = """
[model]
function = "model.py"
inputs = { load = { distribution = "uniform", lower = 200, upper = 300 } }
[life]
model = "basquin"
intercept = 18
slope = 5
[study]
samples = 20
surrogate = "none"
method = "monte_carlo"
max_solves = 20
required_life = 1000
"""
# While "hang" exists, a solver starts a child, and an orphan that has a session of its own and
# ignores SIGTERM. It lists them with itself, its guard and the process that runs it.
HANG = """
import os, pathlib, subprocess, psutil
home = pathlib.Path({home!r})
if {when} and (home / "hang").exists():
    child = subprocess.Popen(["sleep", "300"])
    script = "trap '' TERM; sleep 300 > /dev/null & echo $!"
    orphan = int(subprocess.check_output(["sh", "-c", script], start_new_session=True))
    pids = psutil.Process(os.getppid()).ppid(), os.getppid(), os.getpid(), child.pid, orphan
    (home / ("pids-" + "-".join(map(str, pids)))).touch()
    time.sleep(300)
"""


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    return True


def model(body):
    lines = "".join(f"    {line}\n" for line in body.splitlines())
    return {
        "model.py": f"import os, pathlib, time, warnings\ndef stress(load):\n{lines}    return load"
    }


def local_cluster(folder, workers=1, threads=1, **options):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=threads,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        local_directory=str(folder),
        silence_logs=50,
        **options,
    )


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with local_cluster(tmp_path_factory.mktemp("dask"), threads=2) as cluster:
        yield cluster


@contextmanager
def hanging(folder, when, *options):
    """A run of the command, and the processes of one of its solves."""
    (folder / "case.toml").write_text(SCRIPTED, encoding="utf-8")
    deck = DECK.replace("FAULT", HANG.format(home=str(folder), when=when))
    (folder / "deck.py").write_text(deck, encoding="utf-8")
    (folder / "hang").touch()
    command = [sys.executable, "-m", "fereliab", "run", folder, "--allow-code", "--no-report"]

    def heed_signals():  # The tests themselves may run under nohup.
        for number in (signal.SIGINT, signal.SIGHUP):
            signal.signal(number, signal.SIG_DFL)

    with subprocess.Popen(
        [*command, *options], stderr=subprocess.PIPE, text=True, preexec_fn=heed_signals
    ) as process:
        try:
            name = wait_for(lambda: list(folder.glob("pids-*")))[0].name
            yield process, [psutil.Process(int(pid)) for pid in name.split("-")[1:]]
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("place", "name"),
    [
        ("nominal", "SIGKILL"),
        ("here", "SIGTERM"),
        ("workers", "SIGKILL"),
        ("workers", "SIGINT"),
        ("cluster", "SIGHUP"),
        *(
            pytest.param(place, name, marks=pytest.mark.slow, id=f"all-{place}-{name}")
            for place in ("nominal", "here", "workers", "cluster")
            for name in ("SIGTERM", "SIGHUP", "SIGINT", "SIGKILL")
        ),
    ],
)
def test_a_solver_and_its_children_end_with_the_run(tmp_path, cluster, place, name):
    options = {"workers": ["--workers", "2"], "cluster": ["--scheduler", cluster.scheduler_address]}
    when = "True" if place == "nominal" else "load != 150"
    with hanging(tmp_path, when, *options.get(place, [])) as (process, family):
        family += psutil.Process(process.pid).children(recursive=True)
        process.send_signal(getattr(signal, name))
        wait_for(lambda: all(map(has_ended, family)))
        assert "Traceback" not in process.communicate()[1]
    (tmp_path / "hang").unlink()
    assert not fereliab.run(tmp_path, allow_code=True, report=False)["study"]["failed_solves"]
    assert not list(tmp_path.rglob("running-*"))


@pytest.mark.parametrize("place", ["workers", "cluster"])
def test_a_solver_ends_with_its_worker_and_the_run_goes_on(tmp_path, cluster, place):
    options = {"workers": ["--workers", "2"], "cluster": ["--scheduler", cluster.scheduler_address]}
    with hanging(tmp_path, "load > 183.4", *options[place]) as (process, family):
        (tmp_path / "hang").unlink()
        (family[0] if place == "workers" else family[0].parent()).kill()
        wait_for(lambda: all(map(has_ended, family)))
        assert process.wait(120) == 0
    assert not fereliab.load_result(tmp_path)["study"]["failed_solves"]
    assert not list(tmp_path.rglob("running-*"))


def test_the_guard_hands_on_the_status_and_leaves_no_child(tmp_path):
    def status(script, seconds=3.6e8):
        return run_program(["sh", "-c", script], tmp_path, tmp_path / "log", seconds)

    assert status("exit 3") == 3 and status("kill -SEGV $$") == -signal.SIGSEGV
    assert status("trap '' TERM; kill 0; exit 0") == 0
    assert status("sleep 300", 0.1) is None
    assert status("sleep 300 & echo $!") == 0
    with suppress(psutil.NoSuchProcess):
        child = psutil.Process(int((tmp_path / "log").read_bytes()))
        wait_for(lambda: has_ended(child))
    with pytest.raises(PermissionError):
        run_program([str(tmp_path / "log")], tmp_path, tmp_path / "other", 60)


def test_one_crashing_sample_fails_alone(run, cluster):
    files = model("if load > 295: os._exit(1)")
    result = run(CASE, None, files, allow_code=True, scheduler=cluster.scheduler_address)
    (failure,) = result["study"]["failed_solves"]
    assert failure["inputs"]["model.inputs.load"] > 295
    assert result["failure_probability"]["probability"] == 1 / 20


def test_a_sample_that_takes_its_dask_worker_along_fails_alone(run, tmp_path):
    files = model("if load > 295: os.kill(os.getppid(), 9); time.sleep(300)")
    settings = {"scheduler.allowed-failures": 0, "comm.timeouts.connect": "5s"}
    with (
        dask.config.set({f"distributed.{key}": value for key, value in settings.items()}),
        local_cluster(tmp_path, threads=2) as cluster,
    ):
        result = run(CASE, None, files, allow_code=True, scheduler=cluster.scheduler_address)
    (failure,) = result["study"]["failed_solves"]
    assert failure["inputs"]["model.inputs.load"] > 295


def test_a_workers_threads_solve_at_once(run, tmp_path, cluster):
    """No sample ends until two have begun."""
    (met := tmp_path / "met").mkdir()
    files = model(
        f"if load == 250: return load\nmet, start = pathlib.Path({str(met)!r}), time.time()\n"
        "(met / str(load)).touch()\nwhile len(os.listdir(met)) < 2:\n"
        "    assert time.time() < start + 100\n    time.sleep(0.02)"
    )
    result = run(CASE, None, files, allow_code=True, scheduler=cluster.scheduler_address)
    assert not result["study"]["failed_solves"]


def test_a_models_warnings_are_the_same_wherever_it_runs_and_when_resumed(run, tmp_path, cluster):
    files = model(
        "import fereliab\n"
        "if load == 250: warnings.warn('only nominal')\n"
        "if load > 295: warnings.warn('beyond the tests', fereliab.FereliabWarning)\n"
        "if load < 225: warnings.warn(f'{load} is low', RuntimeWarning)"
    )
    places = {"a": {}, "b": {"workers": 2}, "c": {"scheduler": cluster.scheduler_address}}
    first, *others = (
        run(CASE, None, files, allow_code=True, out=tmp_path / out, **options).warnings
        for out, options in [*places.items(), ("c", {})]
    )
    assert others == [first] * 3
    assert {"beyond the tests", "model.py, line 4: only nominal"} <= set(first)
    assert sum("is low" in text for text in first) == 1 and "and 4 more like it" in str(first)


def test_a_model_may_silence_its_own_warnings(run):
    text = model("warnings.warn('harmless')")["model.py"]
    files = {"model.py": f"{text}\nwarnings.filterwarnings('ignore', 'harmless')"}
    assert "harmless" not in str(run(CASE, None, files, allow_code=True).warnings)


@pytest.mark.parametrize("workers", [0, 1])
def test_a_cluster_that_has_or_is_left_without_workers(run, tmp_path, monkeypatch, caplog, workers):
    monkeypatch.setattr(cluster_module, "_SECONDS_BEFORE_TELLING", 0)
    monkeypatch.setattr(cluster_module, "_SECONDS_FOR_A_WORKER", 1)
    files = model("if load > 295: time.sleep(30)")
    with local_cluster(tmp_path, workers) as cluster:

        def leave(stage, done, total):
            if stage == "Solving" and done:
                cluster.scale(0)

        options = {"scheduler": cluster.scheduler_address, "progress": leave}
        with pytest.raises(FereliabError, match=r"has no workers.*Run again"):
            run(CASE, None, files, allow_code=True, **options)
    assert "Waiting up to" in caplog.text


def test_a_scheduler_that_is_killed(tmp_path):
    script = (
        "import distributed, time\n"
        "cluster = distributed.LocalCluster(n_workers=1, processes=False, protocol='tcp', "
        "host='127.0.0.1', dashboard_address='127.0.0.1:0', local_directory='.')\n"
        "print(cluster.scheduler_address, flush=True)\ntime.sleep(300)"
    )
    options = {"stdout": subprocess.PIPE, "text": True, "cwd": tmp_path}
    environment = os.environ | {"PYTHONPATH": str(Path(fereliab.__file__).parents[1])}
    with subprocess.Popen([sys.executable, "-c", script], env=environment, **options) as scheduler:
        try:
            address = scheduler.stdout.readline().strip()
            with hanging(tmp_path, "load != 150", "--scheduler", address) as (process, family):
                scheduler.kill()
                said = process.communicate(timeout=120)[1]
                wait_for(lambda: all(map(has_ended, family)))
        finally:
            scheduler.kill()
    assert process.returncode == 1 and "Lost the scheduler" in said and "Traceback" not in said


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {
            "distributed.comm.tls.ca-file": "gone.pem",
            "distributed.comm.tls.client.cert": "gone.pem",
        },
    ],
)
def test_a_tls_address_without_usable_settings(run, cluster, settings):
    address = cluster.scheduler_address.replace("tcp", "tls")
    with dask.config.set(settings), pytest.raises(InputError, match=r"distributed\.comm\.tls"):
        run(CASE, None, model("pass"), allow_code=True, scheduler=address)
