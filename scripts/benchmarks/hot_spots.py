"""Finding hot spots beside pyLife, and a large result file from the disk to a life."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fereliab.mesh.structured import box_mesh
from fereliab.mesh.vtu import write_vtu
from scripts.benchmarks import Comparison, peer_python, run_process

_TIMED = """
import time, numpy as np
points, cells, stress = np.load("field.npz").values()
{prepare}
start = time.process_time()
{find}
print(time.process_time() - start)
"""
_OURS = _TIMED.format(
    prepare="import scipy.sparse.csgraph\n"
    "from fereliab.mesh.core import Mesh\n"
    "from fereliab.stress.hot_spots import find_hot_spots",
    find='find_hot_spots(Mesh(points, {"hexahedron": cells}), stress)',
)
_PYLIFE = _TIMED.format(
    prepare="import pandas as pd, pylife.mesh\n"
    "nodes, elements = cells.ravel(), np.repeat(np.arange(len(cells)), 8)\n"
    'index = pd.MultiIndex.from_arrays([elements, nodes], names=["element_id", "node_id"])\n'
    'frame = pd.DataFrame(np.c_[points, stress][nodes], index, ["x", "y", "z", "mises"])',
    find='frame.hotspot.calc("mises", 0.9)',
)
_CASE = """
model = { results = "field.vtu", length_unit = "mm", stress_unit = "MPa" }
load.cycle = { maximum = { distribution = "lognormal", mean = 1, std = 0.05 }, ratio = -1 }
stress = { radius = 3 }
life = { model = "basquin", intercept = 26, slope = 8, std = 0.15 }
study = { samples = 1000 }
"""


def field(scale):
    """A block of 100,000 nodes times the scale, with three peaks of stress on its top."""
    mesh = box_mesh(
        "hexahedron", (100, 100, 20), np.rint(np.array([80, 80, 15]) * scale ** (1 / 3)).astype(int)
    )
    peaks = {(20, 30, 20): 300, (70, 60, 20): 290, (50, 90, 20): 280}
    bumps = [size * np.exp(-np.sum((mesh.points - at) ** 2, 1) / 200) for at, size in peaks.items()]
    return mesh, 50 + np.sum(bumps, axis=0)


def seconds(python, code, folder):
    return float(run_process([python, "-c", code], folder).output.split()[-1])


def measure(scale: int) -> Iterator[Comparison]:
    mesh, stress = field(scale)
    size = f"{len(stress):,} nodes"
    with tempfile.TemporaryDirectory() as place:
        folder = Path(place)
        np.savez(folder / "field.npz", mesh.points, mesh.cells["hexahedron"], stress)
        ours, theirs = seconds(sys.executable, _OURS, folder), None
        if scale == 1:  # on the larger block, pyLife runs for over a quarter of an hour
            theirs = seconds(peer_python("pylife==2.3.1"), _PYLIFE, folder)
        yield Comparison(f"Hot spots, {size}", ours, theirs, "pyLife", "s", "100" * (scale == 1))
        write_vtu(folder / "field.vtu", mesh, {"stress": np.outer(stress, [1, 0.3, 0, 0.1, 0, 0])})
        (folder / "case.toml").write_text(_CASE, encoding="ascii")
        cost = run_process([sys.executable, "-m", "fereliab", "run", folder])
    name = f"From a file of {size} to life and report"
    yield Comparison(name, cost.seconds, None, "", "s", "linear growth")
    yield Comparison(f"{name}: memory", cost.megabytes, None, "", "MB", "under 3000")
