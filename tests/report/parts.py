"""Results with a known field, for the tests of the 3-D views."""

from dataclasses import replace

import numpy as np

import fereliab
from fereliab.errors import collect_warnings
from fereliab.mesh.vtu import write_vtu

LIFE = '[life]\nmodel = "basquin"\nintercept = 28\nslope = 9\nstd = 0.15\nmean_stress = "swt"\n'
SPINNING = """
[material]
youngs_modulus = 200000
poisson_ratio = 0.3
density = 8200
[load.rotation]
speed = 14000
"""
TENSOR = np.array([0.5, 0.5, -0.25, 0.5, 0, 0])
"""Its principal stresses are 1 along x = y, 0, and -0.25 along z."""


def run(folder, text):
    (folder / "case.toml").write_text(text, encoding="utf-8")
    with collect_warnings():
        return fereliab.run(folder, report=False)


def disc(folder, keys="", life=LIFE):
    return run(folder, f'[model]\nshape = "disc"\nfillet_radius = 15\n{keys}\n{SPINNING}{life}')


def with_peaks(folder, mesh, centres, width, keys=""):
    """The first peak is the highest. The nodes' ids are not their indices."""
    squares = ((mesh.points[:, None] - np.array(centres)) ** 2).sum(axis=2)
    stress = 100 + np.exp(-squares / width**2) @ (400.0 - 3 * np.arange(len(centres)))
    mesh = replace(mesh, node_ids=1000 + 7 * np.arange(len(stress)))
    write_vtu(folder / "f.vtu", mesh, {"stress": np.outer(stress, TENSOR)})
    model = '[model]\nresults = "f.vtu"\nlength_unit = "mm"\nstress_unit = "MPa"\n'
    return run(folder, f"{model}{keys}\n{LIFE}")
