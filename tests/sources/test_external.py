"""Another solver, run from a template of its deck."""

import sys
from pathlib import Path

import pytest

import fereliab
from fereliab.errors import InputError

CASE = Path(__file__).parents[2] / "cases" / "external_solver"
SCRIPTED = f"""
[model]
command = ['{sys.executable}', "deck.py", "{{{{ load }}}}", "; touch injected"]
deck = "deck.py"
output = "stress.csv"
length_unit = "mm"
stress_unit = "MPa"
inputs = {{ load = {{ distribution = "uniform", lower = 100, upper = 200 }} }}
[study]
samples = 6
surrogate = "none"
"""
DECK = """
import itertools, sys, time
load = {{ load }}
assert float(sys.argv[1]) == load and sys.argv[2] == "; touch injected"
FAULT
grid = itertools.product(range(3), repeat=3)
rows = [f"{x},{y},{z},{load / (1 + x + y + z)},0,0,0,0,0" for x, y, z in grid]
open("stress.csv", "w").write("\\n".join(["x,y,z,sxx,syy,szz,sxy,syz,sxz", *rows]))
"""


def test_calculix_gives_the_stress_of_the_built_in_solver(ccx, tmp_path, run):
    from scripts.verification.parts import DISC

    result = fereliab.run(CASE, out=tmp_path / "out", allow_code=True, report=False)
    own = run(DISC, {"model.form": "axisymmetric", "stress.region": "BORE"})
    peak = own.hot_spots[0]["peak_stress"]
    assert result.hot_spots[0]["peak_stress"] == pytest.approx(peak, rel=0.005)
    assert result["study"]["solves"] <= 30


def test_each_sample_fills_the_deck_and_no_shell_reads_the_command(run, tmp_path):
    samples = run(SCRIPTED, files={"deck.py": DECK.replace("FAULT", "")}, allow_code=True).samples
    stress = samples["amplitude_peak"] + samples["mean_peak"]
    assert stress == pytest.approx(samples["model.inputs.load"])
    assert not list(tmp_path.rglob("injected"))


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("sys.exit('*ERROR: singular')", "status 1: *ERROR: singular"),
        ("sys.exit()", "wrote no stress.csv"),
        ("time.sleep(600)", "time limit"),
        ("open('stress.csv', 'w').write('x,y'); sys.exit()", "stress.csv"),
    ],
)
def test_a_failed_solve_is_recorded(run, fault, reason):
    deck = DECK.replace("FAULT", f"if load > 183.4: {fault}")
    result = run(SCRIPTED, {"model.time_limit": "3 s"}, {"deck.py": deck}, allow_code=True)
    (failure,) = result["study"]["failed_solves"]
    assert reason in failure["reason"] and failure["inputs"]["model.inputs.load"] > 183.4


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"model.command": "ccx job"}, r"model\.command: expected a list"),
        ({"model.command": ["no-such-solver"]}, "no program 'no-such-solver'"),
        ({"model.output": "../stress.csv"}, r"model\.output"),
        ({"model.inputs.spare": 1}, r"model\.inputs\.spare"),
    ],
)
def test_a_faulty_job_is_refused(run, keys, message):
    with pytest.raises(InputError, match=message):
        run(SCRIPTED, keys, {"deck.py": DECK}, allow_code=True)
