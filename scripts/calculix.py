"""The same problems as CalculiX decks, for live comparisons and benchmarks."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np

from fereliab.arrays import Array
from fereliab.mesh.cells import CELL_TYPES
from fereliab.mesh.core import Mesh
from fereliab.mesh.geometry import element_volumes
from fereliab.mesh.inp_writer import inp_text
from fereliab.mesh.structured import box_mesh
from fereliab.units import GRAVITY

CCX = shutil.which("ccx")


def material(elements: str, modulus: float, density: float, more: str = "") -> str:
    """``density`` is in kg/m3; the deck is in mm, N and tonnes."""
    return (
        f"*MATERIAL, NAME=M{elements}\n*ELASTIC\n{modulus}, 0.3\n*DENSITY\n{density * 1e-12:.9g}\n"
        f"{more}*SOLID SECTION, ELSET={elements}, MATERIAL=M{elements}\n"
    )


def shaken(direction: str, frequency: float, damping_ratio: float, modes: int) -> str:
    """Steps for the natural modes, and for the response to 10 g at one frequency."""
    return (
        f"*STEP\n*FREQUENCY, STORAGE=YES\n{modes}\n*END STEP\n"
        f"*STEP\n*STEADY STATE DYNAMICS\n{frequency}, {frequency * (1 + 1e-9):.12g}, 2\n"
        f"*MODAL DAMPING\n1, {modes}, {damping_ratio}\n"
        f"*DLOAD\nEALL, GRAV, {-10 * GRAVITY}, {direction}\n*EL FILE\nS\n*END STEP\n"
    )


def blade_deck(mesh: Mesh, modes: int = 6) -> str:
    """The reference blade, with the damping ratio that matches its loss factor at resonance."""
    tip = mesh.element_sets["TIP"]
    rest = np.setdiff1d(np.arange(mesh.element_count), tip)
    mesh = Mesh(mesh.points, mesh.cells, None, None, mesh.node_sets, {"TIP": tip, "REST": rest})
    tip_density = 5361 + 0.289e9 / element_volumes(mesh)[tip].sum()
    return (
        inp_text(mesh)
        + material("REST", 121735, 5361)
        + material("TIP", 121735, tip_density)
        + "*BOUNDARY\nCLAMP, 1, 3\n"
        + shaken("0, 0, 1", 60, 0.0525, modes)
    )


def as_tetrahedra(mesh: Mesh) -> Mesh:
    """Each 27-node brick as six quadratic tetrahedra on the same nodes."""
    cube, brick = box_mesh("tetra10", (1, 1, 1), (1, 1, 1)), CELL_TYPES["hexahedron27"].reference
    places = np.abs(cube.points[:, None] - brick).sum(axis=-1).argmin(axis=1)
    cells = mesh.cells["hexahedron27"][:, places[cube.cells["tetra10"]]].reshape(-1, 10)
    sets = {
        name: np.add.outer(6 * own, range(6)).ravel() for name, own in mesh.element_sets.items()
    }
    return Mesh(mesh.points, {"tetra10": cells}, None, None, mesh.node_sets, sets)


def solve(deck: str, folder: Path) -> Path:
    """Run the deck, and return its result file."""
    (folder / "job.inp").write_text(deck, encoding="ascii")
    subprocess.run([CCX or "ccx", "job"], cwd=folder, check=True, capture_output=True)
    return folder / "job.frd"


def natural_frequencies(results: Path) -> Array:
    listing = results.with_suffix(".dat").read_text(encoding="ascii")
    table = listing.partition("E I G E N V A L U E   O U T P U T")[2].partition("P A R T I")[0]
    return np.array([float(row.split()[3]) for row in re.findall(r"(?m)^ +\d+ .*", table)])
