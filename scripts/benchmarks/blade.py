"""The shipped blade study, as a whole process, beside one CalculiX run for each sample."""

import statistics
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from fereliab.mesh.blade import Blade, blade_mesh
from scripts import calculix
from scripts.benchmarks import Comparison, Cost, run_process

_REPEATS = 5


def study(samples: int, *options: str) -> Cost:
    """The run of median time, each into an empty folder."""
    keys = ["--set", f"study.samples={samples}", "--set", f"study.max_solves={samples}"]
    costs = []
    for _ in range(_REPEATS):
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, "-m", "fereliab", "run", "cases/blade_simulator"]
            costs.append(run_process([*command, "--out", folder, *keys, *options]))
    return sorted(costs, key=lambda cost: cost.seconds)[_REPEATS // 2]


def measure(scale: int) -> Iterator[Comparison]:
    samples = 200 * scale
    with tempfile.TemporaryDirectory() as folder:
        deck = calculix.blade_deck(blade_mesh(Blade(), refinement=1))
        Path(folder, "job.inp").write_text(deck, encoding="ascii")
        peers = [run_process(["ccx", "job"], Path(folder)) for _ in range(_REPEATS)]
    peer = samples * statistics.median(cost.seconds for cost in peers)
    ours, drawn = study(samples, "--no-report"), study(samples)
    name = f"Blade, {samples} solved samples"
    yield Comparison(name, ours.seconds, peer, "CalculiX", "s", "50 times faster")
    yield Comparison(f"{name}: memory", ours.megabytes, None, "", "MB", "under 1000")
    report = drawn.seconds - ours.seconds
    yield Comparison("Its report", report, ours.seconds, "the study", "s", "about 1 or more")
