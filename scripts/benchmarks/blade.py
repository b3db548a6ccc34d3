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
_REPORT = """
import sys, time, fereliab, fereliab.api
result, start = fereliab.load_result(sys.argv[1]), time.process_time()
from fereliab.report.page import render_page
render_page(result)
print(time.process_time() - start)
"""


def study(samples: int) -> tuple[Cost, float]:
    """The run of median time, each into an empty folder; and the seconds that its report takes."""
    keys = ["--set", f"study.samples={samples}", "--set", f"study.max_solves={samples}"]
    command, costs = [sys.executable, "-m", "fereliab", "run", "cases/blade_simulator"], []
    for _ in range(_REPEATS):
        with tempfile.TemporaryDirectory() as folder:
            cost = run_process([*command, "--out", folder, "--no-report", *keys])
            costs.append((cost, float(run_process([sys.executable, "-c", _REPORT, folder]).output)))
    return sorted(costs, key=lambda pair: pair[0].seconds)[_REPEATS // 2]


def calculix_seconds(mesh: Mesh) -> float:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "job.inp").write_text(calculix.blade_deck(mesh), encoding="ascii")
        runs = [run_process(["ccx", "job"], Path(folder)) for _ in range(_REPEATS)]
    return statistics.median(cost.seconds for cost in runs)


def measure(scale: int) -> Iterator[Comparison]:
    """CalculiX has no 27-node brick, so it gets either the same nodes or the same elements."""
    samples, mesh = 200 * scale, blade_mesh(Blade())
    ours, report = study(samples)
    name = f"Blade, {samples} solved samples"
    peers = {"nodes, as tetrahedra": calculix.as_tetrahedra(mesh), "elements, of 20 nodes": mesh}
    for same, peer_mesh in peers.items():
        peer, peer_name = samples * calculix_seconds(peer_mesh), f"CalculiX on the same {same}"
        yield Comparison(name, ours.seconds, peer, peer_name, "s", "50")
    yield Comparison(f"{name}: memory", ours.megabytes, None, "", "MB", "under 1000")
    yield Comparison("Its report", report, ours.seconds, "the study", "s", "1")
