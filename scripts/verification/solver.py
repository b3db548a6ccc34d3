"""The built-in solver against closed forms and the NAFEMS benchmarks."""

import re
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

import fereliab
from fereliab import fem
from fereliab.mesh.blade import Blade, blade_mesh
from fereliab.mesh.select import faces_within, nearest_node
from fereliab.mesh.structured import box_mesh, mapped_mesh
from scripts import calculix
from scripts.verification import Row
from scripts.verification.parts import BLADE, LIVE

STEEL = fem.Material(200e3, 0.3, 8000, 12e-6)
BORE, RIM, SPEED = 50.0, 250.0, 10_000
TIMOSHENKO = "Timoshenko and Goodier"


def rows() -> Iterator[Row]:
    yield from discs()
    yield Row("NAFEMS LE10, thick plate: stress at D", -5.38, le10(), 0.015, "NAFEMS")
    yield Row("NAFEMS LE11, heated solid: stress at A", -105, le11(), 0.015, "NAFEMS")
    for name, found, known in [
        ("FV32, tapered membrane", fv32(), [44.623, 130.03, 162.70, 246.05, 379.90, 391.44]),
        ("FV41, free tube", fv41(), [243.53, 377.41, 394.11, 397.72, 405.28]),
    ]:
        for mode, pair in enumerate(zip(known, found, strict=True), 1):
            yield Row(f"NAFEMS {name}: frequency {mode}", *pair, 0.002, "NAFEMS")
    for speed, known in {0: 3.5160, 3: 4.7973, 6: 7.3604, 12: 13.1702}.items():
        name = f"Spinning cantilever at reduced speed {speed}: frequency"
        yield Row(name, known, spinning_cantilever(speed), 0.01, "Wright et al. 1982")
    yield from shaken_bar()
    if calculix.CCX:
        yield from identified_blade()


def surface(mesh, name):
    faces = faces_within(mesh, mesh.node_sets[name]).values()
    return np.vstack([np.column_stack([each.element, each.side]) for each in faces])


def stress_at(problem, point):
    node = np.array([nearest_node(problem.mesh.points, point)])
    return fem.Solver(problem).solve(node).static(problem.speed).stress[0]


def quarter_annulus(divisions):
    def place(outward, around):
        radius, angle = BORE * (RIM / BORE) ** outward, around * np.pi / 2
        return radius * np.cos(angle), radius * np.sin(angle)

    mesh = mapped_mesh("quad9", (divisions, divisions), place)
    supports = [fem.Sliding(surface(mesh, name)) for name in ("YMIN", "YMAX")]
    return fem.Problem(mesh, [STEEL], supports)


def spinning(problem, r):
    """The problem of a thin annulus, and its exact hoop stress at these radii."""
    terms = RIM**2 + BORE**2 + (RIM * BORE / r) ** 2 - 1.9 / 3.3 * r**2
    hoop = 8000e-12 * (SPEED * np.pi / 30) ** 2 * 3.3 / 8 * terms
    return replace(problem, rotation=fem.Rotation(SPEED)), hoop


def heated(problem, r):
    """The same under a temperature that rises by 1 K a millimetre."""
    whole, part = (RIM**3 - BORE**3) / 3, (r**3 - BORE**3) / 3
    terms = ((r**2 + BORE**2) / (RIM**2 - BORE**2) * whole + part) / r**2 - r
    return replace(problem, temperature=r), 200e3 * 12e-6 * terms


def hoop_stress(load, divisions):
    """Exact and computed, along the x axis from the bore to the rim."""
    annulus = quarter_annulus(divisions)
    problem, exact = load(annulus, np.linalg.norm(annulus.mesh.points, axis=1))
    nodes = annulus.mesh.node_sets["YMIN"]
    return exact[nodes], fem.Solver(problem).solve(nodes).static(SPEED).stress[:, 1]


def discs():
    for name, load in {"Spinning annulus": spinning, "Heated disc": heated}.items():
        coarse, fine = hoop_stress(load, 16), hoop_stress(load, 32)
        yield Row(f"{name}: hoop stress at the bore", fine[0][0], fine[1][0], 0.005, TIMOSHENKO)
        errors = [np.sqrt(np.mean((found - exact) ** 2)) for exact, found in (coarse, fine)]
        order = np.log2(errors[0] / errors[1])
        yield Row(f"{name}: order of convergence", 2, order, 0.15, "quadratic elements", False)


def le10():
    def place(outward, around, up):
        share, angle = (6**outward - 1) / 5, (4**around - 1) / 3 * np.pi / 2
        x, y = (2000 + 1250 * share) * np.cos(angle), (1000 + 1750 * share) * np.sin(angle)
        return x, y, 600 * up - 300

    mesh = mapped_mesh("hexahedron20", (12, 12, 8), place)
    sets, outer = mesh.node_sets, mesh.node_sets["XMAX"]
    supports = [
        fem.Fixed(sets["YMIN"], [1]),
        fem.Fixed(sets["YMAX"], [0]),
        fem.Fixed(outer, [0, 1]),
        fem.Fixed(outer[mesh.points[outer, 2] == 0], [2]),
    ]
    load = fem.Pressure(surface(mesh, "ZMAX"), 1.0)
    problem = fem.Problem(mesh, [fem.Material(210e3, 0.3)], supports, surface_loads=[load])
    return stress_at(problem, (2000, 0, 300))[1]


def le11():
    def place(outward, up):
        """The sphere, the taper and the cylinder each take a third of the height."""
        arc, top = np.minimum(3 * up, 1), [0, 1 / 3, 2 / 3, 1]
        inner = np.exp(1j * arc * np.pi / 4) + 1j * np.interp(up, top, [0, 0, 0.69, 1.09])
        outer = 1.4 * np.exp(1j * arc * np.arcsin(0.7071 / 1.4))
        outer += np.interp(up, top, [0, 0, -0.2083 + 0.69j, -0.2083 + 1.09j])
        point = 1000 * (inner + outward * (outer - inner))
        return point.real, point.imag

    mesh = replace(mapped_mesh("quad8", (12, 36), place), idealisation="axisymmetric")
    problem = fem.Problem(
        mesh,
        [fem.Material(210e3, 0.3, expansion=2.3e-4)],
        [fem.Fixed(mesh.node_sets[name], [1]) for name in ("YMIN", "YMAX")],
        temperature=mesh.points.sum(axis=1) / 1000,
        reference_temperature=0,
    )
    return stress_at(problem, (1000, 0, 0))[1]


def fv32():
    mesh = mapped_mesh("quad8", (24, 12), lambda x, y: (1e4 * x, (y - 0.5) * (5000 - 4000 * x)))
    problem = fem.Problem(mesh, [STEEL], [fem.Fixed(mesh.node_sets["XMIN"], [0, 1])])
    return fem.Solver(problem).modes(6).frequencies


def fv41():
    mesh = mapped_mesh("quad8", (2, 40), lambda r, z: (1800 + 400 * r, 1e4 * z))
    problem = fem.Problem(replace(mesh, idealisation="axisymmetric"), [STEEL])
    return fem.Solver(problem).modes(6).frequencies[1:]


def spinning_cantilever(reduced_speed):
    """Its first frequency out of the plane of rotation, reduced as the speed is."""
    mesh, material = box_mesh("hexahedron20", (1000, 20, 5), (40, 1, 1)), fem.Material(2e5, 0, 8000)
    scale = np.sqrt(2e5 * 5**2 / 12 / (8000e-12 * 1000**4))
    spin = fem.Rotation(reduced_speed * scale * 30 / np.pi, origin=(0, 10, 0))
    problem = fem.Problem(mesh, [material], [fem.Fixed(mesh.node_sets["XMIN"])], rotation=spin)
    modes = fem.Solver(problem).modes(3)
    flaps = np.abs(modes.shapes[..., 2]).max(axis=1) > 0.99
    return 2 * np.pi * modes.frequencies[flaps][0] / scale


def shaken_bar():
    """Along its length, with the stress E u' of the damped wave equation."""
    mesh, material = box_mesh("hexahedron27", (1000, 5, 5), (40, 1, 1)), fem.Material(2e5, 0, 8000)
    for frequency in 600, 1250, 3000:
        shaker = fem.Excitation(10, frequency, (1, 0, 0), loss_factor=0.05)
        clamp = fem.Fixed(mesh.node_sets["XMIN"])
        solver = fem.Solver(fem.Problem(mesh, [material], [clamp], excitation=shaker))
        found = solver.solve(clamp.nodes[:1]).harmonic.stress[0, 0]
        wave = 2 * np.pi * frequency * np.sqrt(8000e-12 / (2e5 * (1 + 0.05j)))
        exact = -8000e-12 * 98066.5 / (1 + 0.05j) * np.tan(1000 * wave) / wave
        name = f"Bar shaken at {frequency} Hz: error of the complex root stress"
        yield Row(name, 0, abs(found / exact - 1), 0.005, "wave equation", False)


def identified_blade():
    """From wrong first guesses, the modulus and the damping that CalculiX was given.

    The gauge is on the plain shank. Between the clamp and the notches, the nodal strains of its
    20-node and of these 27-node elements differ by about 1 %, and so would the damping.
    """
    mesh = blade_mesh(Blade())
    corners = np.unique(mesh.cells["hexahedron27"][:, :8])
    node = corners[nearest_node(mesh.points[corners], (57.5, 0, 1.75))]
    gauges = [{"position": mesh.points[node].tolist(), "direction": [1, 0, 0]}]
    with tempfile.TemporaryDirectory() as folder:
        deck = calculix.blade_deck(mesh).replace("*EL FILE\nS\n", "*EL FILE\nE\n")
        results = calculix.solve(deck, Path(folder))
        text, resonance = results.read_text("ascii"), calculix.natural_frequencies(results)[0]
        row = rf"(?ms)^ -4  TOSTRAI{{}}.*?^ -1 *{node + 1}([ -]\d\.\d+E...)"
        strain = np.hypot(*(float(re.search(row.format(part), text)[1]) for part in "NI"))
        case = BLADE.replace("121735", "100000").replace("loss_factor", "damping_ratio")
        Path(folder, "case.toml").write_text(case, encoding="utf-8")
        modulus = fereliab.identify(folder, "material.youngs_modulus", resonance=resonance)
        keys = modulus.overrides | {"gauges": gauges}
        damping = fereliab.identify(folder, "material.damping_ratio", strain=strain, overrides=keys)
    yield Row("Blade: modulus identified from the resonance", 121735, modulus.value, 0.01, LIVE)
    yield Row("Blade: damping identified from a gauge's strain", 0.0525, damping.value, 0.01, LIVE)
