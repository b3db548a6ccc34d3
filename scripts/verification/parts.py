"""Whole cases against reference solutions, and against CalculiX where that is installed."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import fereliab
from fereliab.mesh.blade import Blade, blade_mesh
from fereliab.mesh.files import read_mesh
from fereliab.mesh.inp_writer import inp_text
from fereliab.mesh.structured import mapped_mesh
from fereliab.stress.invariants import von_mises
from scripts import calculix
from scripts.verification import Row

MESHES = Path(__file__).resolve().parents[2] / "meshes"
FINE = "CalculiX and scikit-fem on finer meshes"
LIVE = "CalculiX, run live"

BLADE = """
[model]
shape = "blade_simulator"
[material]
youngs_modulus = 121735
poisson_ratio = 0.3
density = 5361
loss_factor = 0.105
[load.base_excitation]
acceleration = 10
frequency = 60
direction = [0, 0, 1]
"""
DISC = """
[model]
shape = "disc"
[material]
youngs_modulus = 199200
poisson_ratio = 0.3
density = 8210
expansion = 12.5e-6
[load.rotation]
speed = 12710
[[load.pressure]]
on = "RIM"
value = -120
"""


def rows() -> Iterator[Row]:
    yield from reference_blade()
    yield from reference_disc()
    if calculix.CCX:
        yield from twisted_blade()
        yield from bladed_disc()
        yield from imported_blade()


def run(text, overrides=None, files=None):
    with tempfile.TemporaryDirectory() as folder:
        for name, content in {"case.toml": text, **(files or {})}.items():
            Path(folder, name).write_text(content, encoding="utf-8")
        return fereliab.run(folder, overrides=overrides, report=False)


def solved_by_calculix(deck):
    """The stress of the last frame, the natural frequencies, and the text of the result file."""
    with tempfile.TemporaryDirectory() as folder:
        path = calculix.solve(deck, Path(folder))
        stress = fereliab.read_results(path).frame()
        return stress, calculix.natural_frequencies(path), path.read_text(encoding="ascii")


def reference_blade():
    result = run(BLADE, {"stress": {"radius": 1, "direction": [0, 1, 0]}})
    spot = result.hot_spots[0]
    yield Row("Blade: first frequency", 59.50, result.natural_frequencies[0], 0.003, FINE)
    yield Row("Blade: stress amplitude at the notch", 812.6, spot["peak_stress"], 0.01, FINE)
    across = spot["equivalent_stress"]["odvm"]
    yield Row("Blade: ODVM stress across the width", 701, across, 0.01, FINE)


def reference_disc():
    heated = {"load.temperature.profile": [[50, 250], [240, 270]]}
    for name, overrides, known in [
        ("Disc", {}, (1005, 628.0, 586.7)),
        ("Heated disc", heated, (1032, 648.8, 606.8)),
    ]:
        result = run(DISC, overrides)
        at_bore = np.hypot(*result.mesh.points.T[:2]) < 50.001
        tensors = result.point_data["stress"][at_bore]
        principal = np.linalg.eigvalsh(tensors[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]).max()
        found = result.hot_spots[0]["peak_stress"], von_mises(tensors).max(), principal
        places = "von Mises at the hole", "von Mises at the bore", "principal at the bore"
        for place, *pair in zip(places, known, found, strict=True):
            yield Row(f"{name}: {place}", *pair, 0.01, FINE)


def twisted_blade():
    """A waisted, twisted cantilever of tetrahedra, read from a file and shaken askew."""

    def place(along, across, up):
        waist = 1 - 0.6 * np.exp(-(((along - 0.3) / 0.1) ** 2))
        section = (16 * waist * (across - 0.5) + 3j * (up - 0.5)) * np.exp(0.5j * along)
        return 80 * along, section.real, section.imag

    mesh = inp_text(mapped_mesh("tetra10", (30, 4, 2), place))
    model = mesh + calculix.material("EALL", 121735, 5361) + "*BOUNDARY\nXMIN, 1, 3\n"
    deck = model + calculix.shaken("0, 0.6, 0.8", 320, 0.02, modes=20)
    theirs, frequencies, _ = solved_by_calculix(deck)
    keys = {
        "model": {"mesh": "part.inp"},
        "supports": [{"on": "XMIN"}],
        "load.base_excitation": {"acceleration": 10, "frequency": 320, "direction": [0, 3, 4]},
    }
    ours = run(
        BLADE.replace("loss_factor = 0.105", "damping_ratio = 0.02"), keys, {"part.inp": mesh}
    )
    for mode in range(3):
        found = ours.natural_frequencies[mode]
        yield Row(f"Twisted blade: frequency {mode + 1}", frequencies[mode], found, 0.001, LIVE)
    found = ours.hot_spots[0]["peak_stress"]
    yield Row("Twisted blade: stress amplitude", von_mises(theirs.tensor).max(), found, 0.01, LIVE)


def bladed_disc():
    """Spinning and heated, with stiffened frequencies. Its bore is held."""
    mesh = read_mesh(MESHES / "bladed_disc_sector.inp")
    heat = 20 + np.hypot(*mesh.points.T[:2]).round(3) / 5
    lines = "".join(
        f"{node}, {value:.4f}\n" for node, value in zip(mesh.node_ids, heat, strict=True)
    )
    deck = (
        inp_text(mesh)
        + calculix.material("EALL", 199200, 8210, "*EXPANSION, ZERO=20\n12.5e-6\n")
        + "*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNALL, 20\n*BOUNDARY\nBORE, 1, 3\n*STEP\n*STATIC\n"
        + f"*DLOAD\nEALL, CENTRIF, {(100 * np.pi) ** 2:.6f}, 0, 0, 0, 0, 0, 1\n"
        + f"*TEMPERATURE\n{lines}*EL FILE\nS\n*END STEP\n"
        + "*STEP, PERTURBATION\n*FREQUENCY\n3\n*EL FILE\n*END STEP\n"
    )
    theirs, frequencies, _ = solved_by_calculix(deck)
    keys = {
        "model": {"mesh": "part.inp"},
        "supports": [{"on": "BORE"}],
        "load": {"rotation": {"speed": 3000}, "temperature": {"file": "heat.csv"}},
        "modes.count": 3,
        "stress.region": "BLADE",
    }
    ours = run(DISC, keys, {"part.inp": inp_text(mesh), "heat.csv": f"node,temperature\n{lines}"})
    spot = ours.hot_spots[0]
    known = von_mises(theirs.tensor[theirs.mesh.node_ids == spot["node_id"]]).item()
    yield Row("Bladed disc: stress at the blade's root", known, spot["peak_stress"], 0.005, LIVE)
    for mode, pair in enumerate(zip(frequencies, ours.natural_frequencies, strict=True), 1):
        yield Row(f"Bladed disc: frequency {mode} at speed", *pair, 0.005, LIVE)


def imported_blade():
    """Solved here, and solved by CalculiX and imported."""
    *_, results = solved_by_calculix(calculix.blade_deck(blade_mesh(Blade())))
    averaging = "[stress]\nradius = 1\n"
    ours = run(BLADE.replace("loss_factor = 0.105", "damping_ratio = 0.0525") + averaging)
    model = '[model]\nresults = "job.frd"\nlength_unit = "mm"\nstress_unit = "MPa"\n'
    theirs = run(model + averaging, files={"job.frd": results})
    for method in "peak", "odvm", "tsvvm":
        pair = (each.hot_spots[0]["equivalent_stress"][method] for each in (theirs, ours))
        yield Row(f"Blade, imported and solved: {method}", *pair, 0.01, LIVE)
