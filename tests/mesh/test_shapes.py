"""The built-in shapes have the volume that their dimensions say, morphed or not."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fereliab.mesh.blade import Blade, blade_mesh
from fereliab.mesh.disc import Disc, disc_mesh
from fereliab.mesh.geometry import element_volumes
from fereliab.mesh.validate import validate
from fereliab.mesh.vtu import read_vtu, write_vtu


def volume_of(disc):
    radius = np.linspace(disc.radii[0], disc.radii[-1], 20001)
    thickness = np.interp(radius, disc.radii, disc.thicknesses)
    at_holes = np.interp(disc.hole_circle_radius, disc.radii, disc.thicknesses)
    holes = disc.holes * np.pi * disc.hole_diameter**2 / 4 * at_holes
    return np.trapezoid(2 * np.pi * radius * thickness, radius) - holes


@settings(max_examples=15)
@given(st.floats(10, 40), st.floats(1, 8), st.floats(0.3, 4), st.floats(10, 60))
def test_a_blade_of_any_proportions(width, thickness, notch_radius, notch_position):
    nominal = Blade(
        width=width, thickness=thickness, notch_radius=notch_radius, notch_position=notch_position
    )
    sample = replace(nominal, width=1.03 * width, notch_radius=0.95 * notch_radius)
    for blade in nominal, sample:
        validate(mesh := blade_mesh(blade, nominal))
        exact = (90 * blade.width - np.pi * blade.notch_radius**2) * thickness
        assert element_volumes(mesh).sum() == pytest.approx(exact, rel=1e-4)


@settings(max_examples=10)
@given(st.integers(4, 36), st.floats(3, 18), st.floats(150, 180))
def test_a_disc_sector_with_any_holes(holes, diameter, circle):
    nominal = Disc(holes=holes, hole_diameter=diameter, hole_circle_radius=circle)
    for disc in nominal, replace(nominal, hole_diameter=1.05 * diameter):
        validate(mesh := disc_mesh(disc, nominal))
        assert holes * element_volumes(mesh).sum() == pytest.approx(volume_of(disc), rel=1e-3)


def test_fillets_add_the_material_of_their_corners():
    sharp, rounded = (
        element_volumes(disc_mesh(Disc(holes=0, fillet_radius=radius), form="axisymmetric")).sum()
        for radius in (0, 20)
    )
    halves = np.arctan([28 / 50, 8 / 20]) / 2
    assert rounded - sharp == pytest.approx(2 * 20**2 * np.sum(np.tan(halves) - halves), rel=0.01)


def test_a_field_file_is_read_back_by_us_and_by_vtk(tmp_path):
    import pyvista

    mesh = blade_mesh(Blade())
    write_vtu(tmp_path / "a.vtu", mesh, {"place": mesh.points})
    again, data = read_vtu(tmp_path / "a.vtu")
    assert np.array_equal(again.cells["hexahedron27"], mesh.cells["hexahedron27"])
    grid = pyvista.read(tmp_path / "a.vtu")
    assert np.array_equal(grid["place"], data["place"])
    assert grid.integrate_data()["Volume"] == pytest.approx(3.5 * (1800 - 19.6), rel=0.01)
