"""Input past a limit is refused at once, under a cap on memory and on processor time."""

import subprocess
import sys

import pytest

resource = pytest.importorskip("resource", reason="the caps need a POSIX system")

MESHED = """
model = { mesh = "a.inp" }
material = { youngs_modulus = 2e5, poisson_ratio = 0.3 }
load.pressure = [{ on = "A", value = 1 }]
"""
GIVEN = 'model.amplitude = { distribution = "normal", mean = 9, std = 1 }\n'
BOMB = {f"{n}.inp": 10 * f"*INCLUDE, INPUT={n + 1}.inp\n" for n in range(15)}
CHAIN = {f"{n}.inp": f"*INCLUDE, INPUT={n + 1}.inp\n" for n in range(40)}
START = {"case.toml": MESHED, "a.inp": "*INCLUDE, INPUT=0.inp\n"}
HUGE = 3 * 2**30


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (2 * 2**30, 2 * 2**30))
    resource.setrlimit(resource.RLIMIT_CPU, (30, 30))


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"case.toml": HUGE}, "too large"),
        ({"case.toml": "a = " + "[" * 100_000}, "nests"),
        ({"case.toml": GIVEN + "study.samples = 10_000_000_000"}, "study.samples"),
        ({"case.toml": MESHED, "a.inp": HUGE}, "a.inp"),
        ({"case.toml": 'model.history = "a.csv"', "a.csv": HUGE}, "a.csv"),
        ({**START, **BOMB, "15.inp": "**"}, "includes"),
        ({**START, **CHAIN}, "deep"),
        (
            {"case.toml": MESHED.replace('mesh = "a.inp"', 'shape = "disc", refinement = 99')},
            "refine",
        ),
    ],
)
def test_the_refusal_is_quick_and_clear(tmp_path, files, message):
    for name, content in files.items():
        with (tmp_path / name).open("w", encoding="ascii") as file:
            if content is HUGE:
                file.truncate(HUGE)  # a sparse file, which takes no room
            else:
                file.write(content)
    command = [sys.executable, "-m", "fereliab", "run", tmp_path]
    ended = subprocess.run(command, capture_output=True, text=True, preexec_fn=capped)
    assert ended.returncode == 2 and message in ended.stderr, ended.stderr
