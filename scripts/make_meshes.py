"""Write the ready meshes, all of assumed geometry: python scripts/make_meshes.py"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from fereliab.arrays import Array
from fereliab.mesh.blade import Blade, blade_mesh
from fereliab.mesh.core import Mesh
from fereliab.mesh.disc import Disc, disc_mesh
from fereliab.mesh.inp_writer import inp_text
from fereliab.mesh.select import faces_within
from fereliab.mesh.structured import Patchwork, with_midpoints

ROOT = Path(__file__).resolve().parent.parent

BLADES = 36
BORE, RIM, TIP = 100.0, 250.0, 440.0
DISC_PROFILE = {BORE: 90.0, 125.0: 90.0, 165.0: 70.0, 205.0: 52.0, 232.0: 44.0, RIM: 44.0}
"""Axial thickness by radius."""
BLADE_THICKNESS, ROOT_FILLET = 4.0, 6.0


def bladed_disc_sector() -> Mesh:
    """A sector about z with a flat blade along x, which meets the rim in two fillets."""
    pitch = 2 * np.pi / BLADES
    shares = with_midpoints(np.array([-1, -0.6, 0.6, 1]))
    axial = with_midpoints(np.array([-0.5, -0.45, -0.3, 0, 0.3, 0.45, 0.5]))
    # The fillet's quarter circle is shared between the rim's patch and the blade's.
    half = BLADE_THICKNESS / 2
    centre_y = half + ROOT_FILLET
    centre = np.sqrt((RIM + ROOT_FILLET) ** 2 - centre_y**2) + 1j * centre_y
    turned = with_midpoints(np.array([0, 0.25, 0.5, 0.66, 0.78, 0.87, 0.94, 1]))
    angles = np.interp(turned, [0, 1], [np.pi + np.angle(centre), 1.5 * np.pi])
    arc = centre + ROOT_FILLET * np.exp(1j * angles)
    flank = centre.real + (TIP - centre.real) * with_midpoints(
        np.array([0, 0.004, 0.012, 0.035, 0.1, 0.25, 0.6, 1])
    )
    edge = np.concatenate([arc[4:], flank[1:] + 1j * half])
    blade = edge.real[:, None] + 1j * np.outer(edge.imag, shares)
    land = RIM * np.exp(1j * np.linspace(pitch / 2, np.angle(centre), 3))
    side = np.concatenate([land, arc[1:4]])
    outline = np.concatenate([side.conj(), blade[0], side[::-1]])
    spokes = np.exp(1j * pitch * np.linspace(-0.5, 0.5, len(outline)))
    *inner, neck, _ = DISC_PROFILE
    depth = with_midpoints(np.array([0, 0.6, 0.9, 1]))
    rim = neck * spokes + np.outer(depth, outline - neck * spokes)
    web = np.outer(with_midpoints(np.array([*inner, neck])), spokes)

    def extruded(plan: Array) -> Array:
        thickness = np.interp(np.abs(plan), list(DISC_PROFILE), list(DISC_PROFILE.values()))
        coordinates = plan.real[..., None], plan.imag[..., None], thickness[..., None] * axial
        return np.stack(np.broadcast_arrays(*coordinates), axis=-1)

    mesh = Patchwork.stitch("hexahedron20", [extruded(plan) for plan in (web, rim, blade)]).mesh
    place = mesh.points[:, 0] + 1j * mesh.points[:, 1]
    gaps = {
        "BORE": np.abs(place) - BORE,
        "CUT_A": np.angle(place) + pitch / 2,
        "CUT_B": np.angle(place) - pitch / 2,
        "MIDPLANE": mesh.points[:, 2],
        "TIP": place.real - TIP,
    }
    in_blade = (place.real[mesh.cells["hexahedron20"]] > arc[4].real - 1e-9).all(axis=1)
    return replace(
        mesh,
        node_sets={name: np.flatnonzero(np.abs(gap) < 1e-9) for name, gap in gaps.items()},
        element_sets={"BLADE": np.flatnonzero(in_blade), "DISC": np.flatnonzero(~in_blade)},
    )


def disc_section() -> Mesh:
    """With the surface RIM, which a deck can load."""
    mesh = disc_mesh(Disc(holes=0), form="axisymmetric")
    (rim,) = faces_within(mesh, mesh.node_sets["RIM"]).values()
    return replace(mesh, surfaces={"RIM": np.column_stack([rim.element, rim.side])})


def decks() -> dict[str, str]:
    """The text of each file, by its path in the project."""
    meshes = {
        "meshes/blade_simulator.inp": ("notched blade simulator", blade_mesh(Blade())),
        "meshes/disc_sector.inp": ("sector of a turbine disc, about z", disc_mesh(Disc())),
        "meshes/bladed_disc_sector.inp": (
            f"sector of a TC4 disc with {BLADES} blades, about z",
            bladed_disc_sector(),
        ),
        "cases/external_solver/disc_section.inp": ("section of a disc, about y", disc_section()),
    }
    # Rounding keeps the last bits, which differ between machines, out of the files.
    return {
        name: inp_text(
            mesh.moved(mesh.points.round(7)),
            f"Assumed geometry, of no real part: {title}, in mm. From scripts/make_meshes.py.",
        )
        for name, (title, mesh) in meshes.items()
    }


if __name__ == "__main__":
    for name, text in decks().items():
        (ROOT / name).parent.mkdir(exist_ok=True)
        (ROOT / name).write_text(text, encoding="ascii", newline="\n")
