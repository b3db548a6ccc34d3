"""Files from real solvers. The peaks' von Mises values are also in the verification table."""

import numpy as np
import pytest

from fereliab import read_results
from fereliab.mesh.geometry import element_volumes
from fereliab.stress.invariants import von_mises
from scripts.verification.formats import SAMPLES, expected_entries, inspect_entry

pytestmark = pytest.mark.filterwarnings("ignore::fereliab.FereliabWarning")

ENTRIES = expected_entries()
MESHED = {entry["file"]: entry for entry in ENTRIES if entry["cells"]}


def each(entries):
    """Parametrise over entries, or skip with the reason when the samples are absent."""
    named = [pytest.param(entry, id=f"{entry['file']} {entry['step_index']}") for entry in entries]
    return pytest.mark.parametrize("entry", named or [None])


def companion(entry):
    listing = entry["file"].startswith("text/") and "companions" in entry
    return SAMPLES / entry["companions"][0] if listing else None


@each(ENTRIES)
def test_inspect_finds_the_known_peak(shared, entry):
    summary = inspect_entry(entry)
    peak = summary["peak"]
    assert (summary["frames"], summary["nodes"]) == (entry["steps"], entry["nodes"])
    if entry["peak_von_mises"] is None:
        assert (peak["von_mises"], peak["tensor"]) == (None, None)
        assert (peak["value"], peak["node_id"]) == (entry["peak_value"], 7)
        assert peak["position"] == entry["peak_value_xyz"]
        return
    assert peak["von_mises"] == pytest.approx(entry["peak_von_mises"], rel=entry["rtol"])
    assert peak["node_id"] in entry.get("tied_node_ids", [entry["peak_node_id"]])
    if "ccx223" not in entry["file"]:  # whose beams and shells have stress too
        assert summary["nodes_with_stress"] == entry["nodes_with_stress"]
    if "temperature_range" in entry:
        assert summary["temperature_range"] == pytest.approx(entry["temperature_range"])


@each(entry for entry in ENTRIES if entry["peak_von_mises"] is not None)
def test_the_tensor_and_position_of_the_peak_node(shared, entry):
    name = entry["field"] if "Loc" in entry["field"] else None
    results = read_results(SAMPLES / entry["file"], field=name, mesh=companion(entry))
    field = results.load(entry["step_index"] + 1).field
    ids = [field.mesh.node_id(index) for index in range(len(field.tensor))]
    node = ids.index(entry["peak_node_id"])
    expected = np.array(entry["peak_tensor"]) + 1j * np.array(entry.get("peak_tensor_imag", 0))
    assert np.iscomplexobj(field.tensor) == ("peak_tensor_imag" in entry)
    assert field.tensor[node] == pytest.approx(expected, abs=1e-5 * entry["peak_von_mises"])
    if entry["peak_xyz"] is not None:
        assert field.mesh.points[node] == pytest.approx(entry["peak_xyz"], rel=1e-5, abs=1e-7)
    if "min_von_mises" in entry:
        assert von_mises(field.tensor).min() == pytest.approx(entry["min_von_mises"], rel=1e-5)
        assert np.abs(field.tensor - expected).max() < 1e-5 * entry["peak_von_mises"]


@each(MESHED.values())
def test_volumes_are_positive_and_midside_nodes_lie_on_their_edges(shared, entry):
    mesh = read_results(SAMPLES / entry["file"]).frame().mesh
    assert element_volumes(mesh).min() > 0
    if "ccx223" not in entry["file"]:
        copies = 2 if entry.get("sectors", 1) > 1 else 1
        assert mesh.element_count * copies == sum(entry["cells"].values())
    for cell, nodes, _ in mesh.blocks():
        for column, parents in enumerate(cell.parents, cell.corners):
            corners = mesh.points[nodes[:, parents]]
            offset = np.linalg.norm(mesh.points[nodes[:, column]] - corners.mean(axis=1), axis=1)
            assert (offset <= 0.25 * np.linalg.norm(np.ptp(corners, axis=1), axis=1)).all()
