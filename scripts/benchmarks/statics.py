"""A static solve from the mesh file to the nodal stress, beside CalculiX and stock scikit-fem."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fereliab.mesh.inp_writer import inp_text
from fereliab.mesh.structured import mapped_mesh
from scripts import calculix
from scripts.benchmarks import Comparison, run_process

_DIVISIONS = {1: (26, 16, 10), 10: (56, 34, 22)}

_OURS = """
import sys
sys.modules["pypardiso"] = None
from fereliab import fem
from fereliab.mesh.files import read_mesh
from fereliab.stress.invariants import von_mises
mesh = read_mesh("mesh.inp")
steel, bore = fem.Material(2e5, 0.3, 8000), fem.Fixed(mesh.node_sets["XMIN"])
solver = fem.Solver(fem.Problem(mesh, [steel], [bore], rotation=fem.Rotation(3000)))
print(von_mises(solver.solve().static(3000).stress).max())
"""
_STOCK = """
import meshio, numpy as np, skfem
from skfem.helpers import sym_grad
from skfem.models.elasticity import lame_parameters, linear_elasticity, linear_stress
read = meshio.read("mesh.inp")
mesh = skfem.MeshTet2(read.points.T, read.cells_dict["tetra10"].T)
basis = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementTetP2()), intorder=2)
lame = lame_parameters(2e5, 0.3)
spin = skfem.LinearForm(lambda v, w: 8e-9 * (100 * np.pi) ** 2 * (w.x[0] * v[0] + w.x[1] * v[1]))
held = np.flatnonzero(np.hypot(*basis.doflocs[:2]) < 50.001)
system = skfem.condense(linear_elasticity(*lame).assemble(basis), spin.assemble(basis), D=held)
print(linear_stress(*lame)(sym_grad(basis.interpolate(skfem.solve(*system)))).max())
"""
_STEP = f"""*BOUNDARY
XMIN, 1, 3
*STEP
*STATIC
*DLOAD
EALL, CENTRIF, {(100 * np.pi) ** 2:.6f}, 0, 0, 0, 0, 0, 1
*EL FILE
S
*END STEP
"""


def sector(outward, around, up):
    """Of a disc that thins towards its rim."""
    radius, angle = 50 + 150 * outward, around * np.pi / 4
    return radius * np.cos(angle), radius * np.sin(angle), (up - 0.5) * (70 - 30 * outward)


def measure(scale: int) -> Iterator[Comparison]:
    """The cost of the peers grows with the square of the size, so the larger mesh has none."""
    mesh = mapped_mesh("tetra10", _DIVISIONS[scale], sector)
    name, text = f"Statics, {mesh.points.size:,} DOF", inp_text(mesh)
    with tempfile.TemporaryDirectory() as place:
        folder = Path(place)
        (folder / "mesh.inp").write_text(text, encoding="ascii")
        ours = run_process([sys.executable, "-c", _OURS], folder)
        if scale > 1:
            yield Comparison(name, ours.seconds, None, "", "s", "")
            yield Comparison(f"{name}: memory", ours.megabytes, None, "", "MB", "under 8000")
            return
        deck = text + calculix.material("EALL", 2e5, 8000) + _STEP
        (folder / "job.inp").write_text(deck, encoding="ascii")
        ccx = run_process(["ccx", "job"], folder)
        stock = run_process([sys.executable, "-c", _STOCK], folder)
    yield Comparison(name, ours.seconds, ccx.seconds, "CalculiX", "s", "2")
    yield Comparison(name, ours.seconds, stock.seconds, "scikit-fem with spsolve", "s", "15")
    yield Comparison(f"{name}: memory", ours.megabytes, ccx.megabytes, "CalculiX", "MB", "1")
