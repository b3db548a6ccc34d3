"""Write and solve the deck of cases/imported_results: python -m scripts.make_plate_results"""

import re
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from fereliab.mesh.core import Mesh
from fereliab.mesh.inp_writer import inp_text
from fereliab.mesh.select import faces_within
from fereliab.mesh.structured import mapped_mesh
from scripts import calculix

CASE = Path(__file__).resolve().parents[1] / "cases" / "imported_results"

_MATERIAL = """\
*MATERIAL, NAME=STEEL
*ELASTIC
205000, 0.3
*SOLID SECTION, ELSET=EALL, MATERIAL=STEEL
*BOUNDARY
XSYM, 1, 1
YSYM, 2, 2
ZSYM, 3, 3
"""
_STEP = """\
** Step {number}: a pull of 100 MPa along {axis}
*STEP
*STATIC
*DSLOAD, OP=NEW
{axis}END, P, -100
*EL FILE
S, NOE
*END STEP
"""


def plate_mesh(hole_radius: float = 4.0, divisions: tuple[int, int, int] = (8, 8, 2)) -> Mesh:
    """An eighth of a 40 x 40 x 4 mm plate with a central hole, graded towards the hole."""

    def place(outward, around, up):
        angle = around * np.pi / 2
        rim = 20 * np.minimum(2 * np.array([1 - around, around]), 1)
        share = (12**outward - 1) / 11
        hole = hole_radius * np.array([np.cos(angle), np.sin(angle)])
        return (*(hole + share * (rim - hole)).round(9), 2 * up)

    mesh = mapped_mesh("hexahedron20", divisions, place)
    columns = dict(zip("XYZ", mesh.points.T, strict=True))
    planes = {f"{axis}SYM": np.flatnonzero(column == 0) for axis, column in columns.items()}
    ends = {f"{axis}END": faces_within(mesh, columns[axis] == 20)["quad8"] for axis in "XY"}
    surfaces = {name: np.column_stack([faces.element, faces.side]) for name, faces in ends.items()}
    return replace(mesh, node_sets=planes, surfaces=surfaces)


def deck(mesh: Mesh) -> str:
    steps = [_STEP.format(number=number, axis=axis) for number, axis in enumerate("XY", 1)]
    heading = "An eighth of a plate with a hole; mm, N, MPa"
    return inp_text(mesh, heading) + _MATERIAL + "".join(steps)


def solve(text: str, results: Path) -> None:
    """Run a deck, and keep its .frd file without the lines that tell when and where."""
    with tempfile.TemporaryDirectory() as folder:
        solved = calculix.solve(text, Path(folder)).read_text(encoding="ascii")
    solved = re.sub(r"(?m)^ +1U(USER|DATE|TIME|HOST|DIR|DBN|COMPILETIME).*\n", "", solved)
    results.write_text(solved, encoding="ascii")


if __name__ == "__main__":
    text = deck(plate_mesh())
    (CASE / "plate.inp").write_text(text, encoding="ascii")
    solve(text, CASE / "plate.frd")
