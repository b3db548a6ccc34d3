"""Three long channels on a plate with a hole, beside pyLife's compiled counter at every node."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

import fereliab
from fereliab.mesh.structured import mapped_mesh
from fereliab.mesh.vtu import write_vtu
from scripts.benchmarks import Comparison, peer_python, run_process

_NAMES = ("along", "across", "shear")
_CASE = """
model = { results = "along.vtu", length_unit = "mm", stress_unit = "MPa" }
life = { model = "basquin", intercept = 22, slope = 6, mean_stress = "swt" }
[load.history]
file = "loads.csv"
channels = [
  { frame = 1, column = "along" },
  { frame = 1, results = "across.vtu", column = "across" },
  { frame = 1, results = "shear.vtu", column = "shear" },
]
"""
_PYLIFE = """
import time, numpy as np
from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder
loads, hoop = np.load("peer.npz").values()
start, lives = time.process_time(), []
for unit in hoop:
    stress = loads @ unit
    top = stress.argmax()
    detector = FourPointDetector(recorder=LoopValueRecorder()).process(
        np.concatenate([stress[top:], stress[: top + 1]])
    )
    one = np.append(detector.recorder.values_from, detector.residuals.max())
    other = np.append(detector.recorder.values_to, detector.residuals.min())
    square = np.abs(one - other) / 2 * np.maximum(np.maximum(one, other), 0)
    lives.append(1e22 / np.sum(square * square * square))
print((time.process_time() - start) / len(hoop), min(lives))
"""


def plate():
    """20,000 nodes, and Kirsch's stress under 100 MPa along, across and of shear."""

    def place(u, v):
        return 5 * 6**u * np.cos(np.pi * v), 5 * 6**u * np.sin(np.pi * v)

    mesh = mapped_mesh("quad", (99, 199), place)
    square, angle = 25 / np.sum(mesh.points**2, axis=1), np.arctan2(*mesh.points.T[1::-1])

    def pulled(towards):
        cosine, sine = np.cos(2 * (angle - towards)), np.sin(2 * (angle - towards))
        radial = 50 * (1 - square + (1 - 4 * square + 3 * square**2) * cosine)
        hoop = 50 * (1 + square - (1 + 3 * square**2) * cosine)
        shear = -50 * (1 + 2 * square - 3 * square**2) * sine
        centre, half = (radial + hoop) / 2, ((radial - hoop) / 2 + 1j * shear) * np.exp(2j * angle)
        tensor = np.zeros((len(angle), 6))
        tensor[:, [0, 1, 3]] = np.transpose([centre + half.real, centre - half.real, half.imag])
        return tensor

    shear = pulled(np.pi / 4) - pulled(-np.pi / 4)
    return mesh, np.array([pulled(0), pulled(np.pi / 2), shear]), square > 1 - 1e-9


def loads(points):
    """Independent coloured noise, with another band and another mean in each channel."""
    noise = np.random.default_rng(0).normal(size=(3, points))
    memories = (0.5, 0.8, 0.2)
    channels = [
        lfilter([1], [1, -memory], row) for memory, row in zip(memories, noise, strict=True)
    ]
    return (np.transpose(channels) * [0.15, 0.08, 0.06] + [0.2, 0.05, 0]).round(5)


def measure(scale: int) -> Iterator[Comparison]:
    """pyLife counts the nodes of the hole's edge, where the stress is uniaxial and the life is
    shortest. Its time for one node, which does not depend on the node, stands for all."""
    mesh, fields, edge = plate()
    with tempfile.TemporaryDirectory() as place:
        folder = Path(place)
        (folder / "case.toml").write_text(_CASE, encoding="ascii")
        for name, field in zip(_NAMES, fields, strict=True):
            write_vtu(folder / f"{name}.vtu", mesh, {"stress": field})
        for points in (250_000, 1_000_000) if scale == 1 else (4_000_000,):
            table, name = loads(points), f"3 channels of {points:,} points"
            np.savetxt(
                folder / "loads.csv", table, "%.5f", ",", header=",".join(_NAMES), comments=""
            )
            ours = run_process([sys.executable, "-m", "fereliab", "run", folder, "--no-report"])
            np.savez(folder / "peer.npz", table, fields[:, edge, :2].sum(axis=2).T)
            peer = run_process([peer_python("pylife==2.3.1"), "-c", _PYLIFE], folder)
            each, life = map(float, peer.output.split()[-2:])
            found = fereliab.load_result(folder)["nominal_life"]["peak"]
            is_usual = points == 1_000_000
            yield Comparison(name, ours.seconds, each * len(edge), "pyLife", "s", "10" * is_usual)
            yield Comparison(f"{name}: life", found, life, "pyLife", "missions", "0.99 to 1.01")
            yield Comparison(
                f"{name}: memory", ours.megabytes, None, "", "MB", "under 2000" * is_usual
            )
