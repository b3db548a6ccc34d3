"""Whole runs on random parts and loads, against a count at every node in many directions."""

import numpy as np
import pytest
import rainflow
from scipy.spatial.transform import Rotation

from fereliab.mesh.structured import box_mesh
from fereliab.mesh.vtu import write_vtu

MESH = box_mesh("hexahedron", (3, 2, 1), (3, 2, 1))
PLACES = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])
ROWS, COLUMNS = [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]
CASE = """
model = {{ results = "0.vtu", length_unit = "mm", stress_unit = "MPa" }}
stress.measure = "{measure}"
life = {{ model = "basquin", intercept = 30, slope = {slope}, mean_stress = "{rule}" }}
load.history = {{ file = "loads.csv", channels = [{channels}] }}
"""


def random_part(random):
    """Matrices (channels, nodes, 3, 3), and loads (instants, channels) with means and a spike."""
    channels, instants = random.integers(2, 5), random.choice([3, 10, 30])
    waves = random.normal(size=(channels, 3, 6))
    fields = 60 * np.sin(MESH.points @ waves + random.normal(size=(channels, 1, 6)))
    loads = random.normal(size=(instants, channels)) * random.uniform(0.2, 1, channels)
    loads[random.integers(instants), 0] *= 3
    return fields[..., PLACES], (loads + random.normal(size=channels)).round(4)


def product_life(run, tmp_path, fields, loads, turn, **keys):
    mesh, names = MESH.moved(MESH.points @ turn.T), [f"c{k}" for k in range(len(fields))]
    for number, field in enumerate(turn @ fields @ turn.T):
        write_vtu(tmp_path / f"{number}.vtu", mesh, {"stress": field[:, ROWS, COLUMNS]})
    np.savetxt(tmp_path / "loads.csv", loads, "%.4f", ",", header=",".join(names), comments="")
    channels = [f'{{ frame = 1, results = "{name[1:]}.vtu", column = "{name}" }}' for name in names]
    return run(CASE.format(channels=", ".join(channels), **keys))["nominal_life"]["peak"]


def damage(series, slope, rule):
    top, total = series.argmax(), 0.0
    for size, mean, count, *_ in rainflow.extract_cycles([*series[top:], *series[: top + 1]]):
        square = size / 2 * (max(size / 2 + mean, 0) if rule == "swt" else size / 2)
        total += count * square ** (slope / 2)
    return total / 1e30


def brute_force_life(fields, loads, random, measure, slope, rule):
    """Random planes or deviatoric directions at every node, and then ever closer to the worst."""

    def worst(stress, trials):
        if measure == "principal":
            normals = trials / np.linalg.norm(trials, axis=1, keepdims=True)
            directions = normals[:, :, None] * normals[:, None]
        else:
            directions = np.tensordot(trials, stress[0], 1)
            directions -= np.einsum("dii,jk->djk", directions, np.eye(3)) / 3
            directions *= 1.5**0.5 / np.linalg.norm(directions, axis=(1, 2), keepdims=True)
        found = [
            damage(one, slope, rule) for one in np.einsum("dij,tij->dt", directions, stress[1])
        ]
        return max(found), trials[np.argmax(found)] / np.linalg.norm(trials[np.argmax(found)])

    size, most = 3 if measure == "principal" else len(fields), []
    for unit in fields.swapaxes(0, 1):
        stress = unit, np.tensordot(loads, unit, 1)
        found, best = worst(stress, random.normal(size=(150, size)))
        for step in 0.2, 0.1, 0.05, 0.02:
            found, best = worst(
                stress, np.vstack([best, best + step * random.normal(size=(20, size))])
            )
        most.append(found)
    return 1 / max(most)


@pytest.mark.parametrize(
    "seed", [*range(3), *(pytest.param(s, marks=pytest.mark.slow) for s in range(3, 30))]
)
@pytest.mark.parametrize(
    ("measure", "rule"), [("principal", "swt"), ("principal", "none"), ("von_mises", "none")]
)
def test_the_life_is_that_of_the_worst_node_and_direction(run, tmp_path, seed, measure, rule):
    random = np.random.default_rng([seed, len(measure + rule)])
    part = random_part(random)
    keys = {"measure": measure, "rule": rule, "slope": random.choice([3, 5, 9])}
    found = product_life(run, tmp_path, *part, np.eye(3), **keys)
    assert found == pytest.approx(brute_force_life(*part, random, **keys), rel=0.02)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("measure", ["principal", "von_mises"])
def test_the_life_does_not_change_when_the_part_is_turned(run, tmp_path, seed, measure):
    random = np.random.default_rng([seed, 1])
    part, keys = random_part(random), {"measure": measure, "rule": "swt", "slope": 6}
    turns = np.eye(3), Rotation.random(rng=random).as_matrix()
    upright, turned = (product_life(run, tmp_path, *part, turn, **keys) for turn in turns)
    assert turned == pytest.approx(upright, rel=2e-3)


@pytest.mark.parametrize("seed", range(3))
def test_given_tensors_are_counted_by_the_cases_own_life_model(run, tmp_path, seed):
    random = np.random.default_rng([seed, 2])
    fields, loads = random_part(random)
    fields = np.repeat(fields[:, :1], len(MESH.points), axis=1)
    keys = {"measure": "principal", "rule": "none", "slope": 3}
    meshed = product_life(run, tmp_path, fields, loads, np.eye(3), **keys)
    channels = [f'{{ frame = {k + 1}, column = "c{k}" }}' for k in range(len(fields))]
    rest = CASE.format(channels=", ".join(channels), **keys).split("\n", 2)[2]
    given = run(f"model.stress = {fields[:, 0, ROWS, COLUMNS].tolist()}\n{rest}")
    assert given["nominal_life"]["peak"] == pytest.approx(meshed, rel=1e-3)
