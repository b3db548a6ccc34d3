"""The shipped blade study, as a whole process, beside one CalculiX run for each sample."""

import statistics
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from fereliab.mesh.blade import Blade, blade_mesh
from fereliab.mesh.core import Mesh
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


def calculix_seconds(mesh: Mesh) -> float:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "job.inp").write_text(calculix.blade_deck(mesh), encoding="ascii")
        runs = [run_process(["ccx", "job"], Path(folder)) for _ in range(_REPEATS)]
    return statistics.median(cost.seconds for cost in runs)


def measure(scale: int) -> Iterator[Comparison]:
    """CalculiX has no 27-node brick, so it gets either the same nodes or the same elements."""
    samples, mesh = 200 * scale, blade_mesh(Blade())
    ours, drawn = study(samples, "--no-report"), study(samples)
    name = f"Blade, {samples} solved samples"
    peers = {"nodes, as tetrahedra": calculix.as_tetrahedra(mesh), "elements, of 20 nodes": mesh}
    for same, peer_mesh in peers.items():
        peer, peer_name = samples * calculix_seconds(peer_mesh), f"CalculiX on the same {same}"
        yield Comparison(name, ours.seconds, peer, peer_name, "s", "50")
    yield Comparison(f"{name}: memory", ours.megabytes, None, "", "MB", "under 1000")
    report = drawn.seconds - ours.seconds
    yield Comparison("Its report", report, ours.seconds, "the study", "s", "about 1 or more")
