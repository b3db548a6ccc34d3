"""Damping by frequency, and a shear modulus in place of Poisson's ratio."""

import numpy as np
import pytest

from fereliab.case.case import load_case
from fereliab.errors import InputError
from fereliab.mesh.inp_writer import inp_text
from fereliab.mesh.structured import box_mesh

BEAM = """
model.mesh = "part.inp"
supports = [{ on = "XMIN" }]
material = { youngs_modulus = 2e5, shear_modulus = 8e4, density = 8000 }
load.base_excitation = { acceleration = 10, frequency = 320, direction = [0, 0, 1] }
stress.point = [30, 5, 4]
"""
FILES = {"part.inp": inp_text(box_mesh("hexahedron20", (100, 10, 4), (10, 1, 1)))}
FREQUENCY, TABLE = "load.base_excitation.frequency", [[300, 0.06], [320, 0.02], [340, 0.03]]


def normal(mean, std):
    return {"distribution": "normal", "mean": mean, "std": std}


@pytest.mark.parametrize("key", ["material.loss_factor", "material.damping_ratio"])
def test_each_sample_is_as_a_full_solve_with_its_own_damping_and_ratio(run, tmp_path, key):
    random = {
        FREQUENCY: normal(320, 4),
        "material.damping_scale": normal(1, 0.1),
        "material.youngs_modulus": normal(2e5, 2e3),
        "material.shear_modulus": normal(8e4, 800),
    }
    result = run(BEAM, random | {key: TABLE, "study.samples": 6, "study.surrogate": "none"}, FILES)
    assert not any("table" in message for message in result.warnings)
    assert any("is 0.25, from" in note and "0.018" in note for note in result["notes"])
    samples = result.samples
    for row in 0, 5:
        frequency, scale, modulus, shear = (float(samples[name][row]) for name in random)
        material = {"youngs_modulus": modulus, "poisson_ratio": modulus / 2 / shear - 1}
        keys = {"material": material | {"density": 8000}, FREQUENCY: frequency}
        keys[key] = scale * np.interp(frequency, *np.transpose(TABLE))
        known = load_case(tmp_path, keys).source.open().nominal().loading["peak"].amplitude
        assert samples["amplitude_peak"][row] == pytest.approx(known.item(), rel=1e-3)


@pytest.mark.parametrize(
    ("frequency", "words"),
    [(350, "at 350 Hz lies outside"), (normal(330, 10), "probability of 0.16, the excitation")],
)
def test_leaving_the_table_is_warned_of(run, frequency, words):
    result = run(BEAM, {"material.loss_factor": TABLE, FREQUENCY: frequency}, FILES)
    assert any(words in message and "300 to 340 Hz" in message for message in result.warnings)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"loss_factor": [[1, normal(0.1, 0.01)], [2, 0.1]]}, "loss_factor: .*'damping_scale'"),
        ({"loss_factor": TABLE[::-1]}, "loss_factor: .* rising"),
        ({"loss_factor": None, "damping_scale": 2}, "damping_scale: needs"),
        ({"poisson_ratio": 0.25}, "shear_modulus: cannot stand beside 'poisson_ratio'"),
        ({"shear_modulus": 80}, "material.shear_modulus: .* ratio of 1249"),
        ({"shear_modulus": normal(7e4, 3e3)}, "material.shear_modulus: in a sample"),
    ],
)
def test_impossible_materials_are_refused(run, keys, words):
    keys = {f"material.{key}": value for key, value in ({"loss_factor": 0.1} | keys).items()}
    with pytest.raises(InputError, match=words):
        run(BEAM, keys | {FREQUENCY: normal(320, 1), "study.samples": 50}, FILES)


def test_the_ratio_of_tables_and_of_given_stresses(run, tmp_path):
    given = "model.amplitude = 100\nmaterial = { youngs_modulus = 2e5, shear_modulus = 8e4 }"
    assert "Poisson's ratio is 0.25" in run(given, files=FILES)["notes"][0]
    (tmp_path / "case.toml").write_text(BEAM, encoding="utf-8")
    tables = {"youngs_modulus": [[0, 2e5], [600, 1e5]], "shear_modulus": [[100, 7e4], [500, 5e4]]}
    keys = {"material": tables | {"expansion": 0}, "load": {"temperature": {"value": 333}}}
    rows = load_case(tmp_path, keys).source.material.poisson()
    known = (2e5 - 333e5 / 600) / 2 / (7e4 - 233 * 50) - 1
    assert np.interp(333, *np.transpose(rows)) == pytest.approx(known, abs=1e-3)
