"""What there is to show of a part, from a run or from another program's result file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.errors import InputError, suggestion
from fereliab.mesh.core import Mesh
from fereliab.mesh.geometry import extent
from fereliab.report.notes import section_notes
from fereliab.report.style import stress_name
from fereliab.report.view3d.fields import (
    ContourField,
    Scale,
    life_fields,
    risk_field,
    shape_fields,
    stress_field,
    temperature_field,
)
from fereliab.results.answers import is_vibration, rays_show_amplitude
from fereliab.study.outputs import FIELD, RESULTS, load_result
from fereliab.study.result import Result

MARKS = {"supported": ("Support", "#f4f6f8"), "loaded": ("Surface load", "#e8590c")}
"""The name and colour of each kind of marked node."""

_FILE_UNITS = "file's units"


@dataclass(frozen=True, eq=False)
class AveragingSphere:
    """The averaging sphere at the worst hot spot, and the rays in it."""

    centre: Array
    radius: float
    ends: Array
    stress: Array
    direction: Array
    """Of the ODVM ray."""
    effective_distance: float
    quantity: str

    @property
    def scale(self) -> Scale:
        return Scale.spanning(self.stress, f"{self.quantity} of each ray", "MPa", "plasma")

    @property
    def weight(self) -> float:
        """Up to 1: how boldly the rays can be drawn before they hide what else there is."""
        return min(1.0, max(100 / len(self.ends), 0.4))

    @property
    def tip(self) -> Array:
        """The end of the ODVM ray."""
        return self.centre + self.effective_distance * self.direction


@dataclass(frozen=True, eq=False)
class ViewData:
    title: str
    mesh: Mesh
    fields: dict[str, ContourField]
    """The first is shown unless another is asked for."""
    spot_nodes: Indices
    """Those of the hot spots, worst first."""
    tensor: Array | None = None
    """The stress at the worst."""
    marks: dict[str, Indices] = field(default_factory=dict)
    rays: AveragingSphere | None = None
    notes: list[str] = field(default_factory=list)
    symmetry: list[dict[str, Any]] = field(default_factory=list)
    """That of results.json."""
    is_amplitude: bool = False
    """Whether the stress is the amplitude of a vibration, without its mean."""

    @property
    def spots(self) -> Array:
        return self.mesh.points[self.spot_nodes]

    def choose(self, name: str | None) -> str:
        """The key of the field to show."""
        if name is not None and name not in self.fields:
            raise InputError(f"There is no {name!r} to show. {suggestion(name, self.fields)}")
        return name or next(iter(self.fields))


def open_view_data(source: Result | str | PathLike[str], **reading: Any) -> ViewData:
    """``reading`` holds ``frame``, ``field`` and ``mesh``, which apply only to a result file."""
    stated = [key for key, value in reading.items() if value is not None]
    if not isinstance(source, Result):
        path = Path(source)
        is_ours = path.name in (RESULTS, FIELD) and (path.parent / RESULTS).is_file()
        if not is_ours and not path.is_dir():
            return _of_file(path, **reading)
        source = load_result(path.parent if is_ours else path)
    if stated:
        raise InputError(f"'{stated[0]}' applies to another program's result file, not to a run.")
    return view_data_of(source)


def view_data_of(result: Result) -> ViewData:
    data, mesh, arrays = result.data, result.mesh, result.point_data
    if mesh is None:
        raise InputError("The result has no mesh to show, because its case has none.")
    nodes = np.array([_node_of(spot, result) for spot in result.hot_spots], dtype=int)
    is_amplitude = is_vibration(data)
    return ViewData(
        data["title"],
        mesh,
        _fields(result, mesh, is_amplitude),
        nodes,
        tensor=arrays["stress"][nodes[0]] if len(nodes) and "stress" in arrays else None,
        marks={key: np.flatnonzero(arrays[key]) for key in MARKS if np.any(arrays.get(key, 0))},
        rays=_rays(data["rays"], rays_show_amplitude(data)) if "rays" in data else None,
        notes=section_notes(data, "model"),
        symmetry=data.get("symmetry", []),
        is_amplitude=is_amplitude,
    )


def _node_of(spot: Mapping[str, Any], result: Result) -> int:
    """Where bodies or materials meet, several nodes lie in one place."""
    assert result.mesh is not None
    distances = np.abs(result.mesh.points - spot["position"]).sum(axis=1)
    nodes = np.flatnonzero(distances == distances.min())
    if (stress := result.point_data.get("equivalent_stress")) is None:
        return int(nodes[0])
    return int(nodes[np.abs(stress[nodes] - spot["peak_stress"]).argmin()])


def _fields(result: Result, mesh: Mesh, is_amplitude: bool) -> dict[str, ContourField]:
    arrays, fields = result.point_data, {}
    set_aside = arrays.get("set_aside")
    if "equivalent_stress" in arrays:
        label = stress_name(result.data).removesuffix(" amplitude") + " amplitude" * is_amplitude
        fields["stress"] = stress_field(arrays["equivalent_stress"], label, "MPa", set_aside)
    if "life" in arrays:
        required = result.data.get("failure_probability", {}).get("required_life")
        fields |= life_fields(arrays["life"], result["life_unit"], set_aside, required)
    if "risk" in arrays:
        fields["risk"] = risk_field(arrays["risk"], mesh)
    if "temperature" in arrays:
        fields["temperature"] = temperature_field(arrays["temperature"], "°C")
    fields |= shape_fields(arrays, result.natural_frequencies, extent(mesh.points), "mm")
    if not fields:
        raise InputError("The result has no stress, displacement or mode to show.")
    return fields


def _rays(entry: Mapping[str, Any], is_amplitude: bool) -> AveragingSphere:
    arrays: dict[str, Any] = {
        key: np.array(entry[key]) for key in ("centre", "ends", "stress", "direction")
    }
    quantity = "Averaged amplitude" if is_amplitude else "Averaged stress"
    sizes = {key: entry[key] for key in ("radius", "effective_distance")}
    return AveragingSphere(**arrays, **sizes, quantity=quantity)


def _of_file(
    path: Path, frame: int | None = None, field: str | None = None, mesh: str | Path | None = None
) -> ViewData:
    from fereliab.readers import read_results
    from fereliab.sources.displacement import with_stress
    from fereliab.stress.hot_spots import find_hot_spots
    from fereliab.stress.invariants import at_peak, von_mises

    read = read_results(path, field=field, mesh=mesh).frame(frame)
    stress, points = von_mises(read.tensor), read.mesh.points
    harmonic = np.iscomplexobj(read.tensor)
    label = "Von Mises stress amplitude" if harmonic else "Von Mises stress"
    fields = {"stress": stress_field(stress, label, _FILE_UNITS)}
    if read.temperature is not None:
        fields["temperature"] = temperature_field(read.temperature, _FILE_UNITS)
    nodes = find_hot_spots(read.mesh, stress)
    if read.displacement is not None:
        shapes = with_stress(read.displacement, read.tensor[nodes[0]], "von_mises")
        fields |= shape_fields(shapes, [], extent(points), _FILE_UNITS)
    tensor = at_peak(read.tensor[nodes[:1]], "von_mises")[0] if harmonic else read.tensor[nodes[0]]
    title = f"{path.name}: {read.label}" if read.label else path.name
    return ViewData(title, read.mesh, fields, nodes, tensor, is_amplitude=harmonic)
