"""Another program's result file as a case states it, and its frames in the default units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
from pydantic import model_validator

from fereliab.arrays import Array
from fereliab.case.schema import (
    Count,
    Direction,
    InputFile,
    KeyProblem,
    Number,
    Point,
    Section,
    Temperature,
)
from fereliab.case.selectors import Selection, Selections, select_nodes
from fereliab.errors import InputError, warn
from fereliab.mesh.core import Mesh
from fereliab.mesh.edit import with_thickness
from fereliab.mesh.geometry import extent
from fereliab.stress.body import Body
from fereliab.stress.field import StressField
from fereliab.stress.symmetry import Cuts, SymmetryBoundaries
from fereliab.units import conversion

if TYPE_CHECKING:
    from fereliab.readers import Results

_PLAUSIBLE_SIZES = (0.5, 3e5)
"""Of a part, in mm."""


class CyclicCuts(Section):
    """The two cuts of a sector."""

    on: Selection
    """One cut."""
    to: Selection
    """The other, whose nodes match it."""
    axis: Direction = (0.0, 0.0, 1.0)
    """Of the whole part."""
    origin: Point = (0.0, 0.0, 0.0)
    """A point on the axis."""


class ResultFile(Section):
    """How to read a result file."""

    length_unit: str
    """Of the file's coordinates. Lengths in the case are in mm whatever this is."""
    stress_unit: str
    """Of the file's stress."""
    frame: Count | None = None
    """The step, mode or frequency, counted from 1. By default the last load step, or the worst
    frequency of a sweep."""
    field: str | None = None
    """The name of the stress, where several fields could be it."""
    components: list[str] | None = None
    """The file's order, where it does not name them. By default xx, yy, zz, xy, yz, xz."""
    mesh: InputFile | None = None
    """A mesh to join a table of stresses to, by node number."""
    by_material: bool = False
    """Whether to average element values within each material only."""
    idealisation: Literal["plane_stress", "plane_strain", "axisymmetric"] | None = None
    """What a 2-D mesh stands for, if the file does not say. An axisymmetric one turns about y."""
    thickness: Annotated[float, Number("length", random=False, above=0)] | None = None
    """Of a plane model, for the size of its surface."""
    symmetry: Selections | None = None
    """Planes of symmetry, across which averaging and the surface go on into the mirror image."""
    cyclic: CyclicCuts | None = None
    temperature_unit: str | None = None
    """Of the file's temperature, which is used only if this is stated."""
    temperature: Temperature | None = None
    """The same everywhere, in place of the file's."""

    @model_validator(mode="after")
    def _check_units(self) -> "ResultFile":
        for kind in ("length", "stress", "temperature"):
            try:
                if (unit := getattr(self, f"{kind}_unit")) is not None:
                    conversion(unit, kind)
            except InputError as error:
                raise KeyProblem(f"{kind}_unit", str(error)) from None
        if self.components is not None:
            from fereliab.readers.component_order import checked_order

            try:
                checked_order(self.components)
            except InputError as error:
                raise KeyProblem("components", str(error)) from None
        if self.temperature is not None and self.temperature_unit is not None:
            raise KeyProblem("temperature", "cannot stand beside 'temperature_unit'")
        return self

    def seams(self, mesh: Mesh) -> SymmetryBoundaries:
        if (self.symmetry or self.cyclic) and not mesh.cells:
            raise InputError("model: 'symmetry' and 'cyclic' need a mesh, not a point cloud")
        planes = [select_nodes(mesh, plane, "model.symmetry") for plane in self.symmetry or []]
        if not all(Body(mesh, SymmetryBoundaries([nodes])).joints for nodes in planes):
            raise InputError("model.symmetry: selects no flat face of the model's surface")
        if (cuts := self.cyclic) is None:
            return SymmetryBoundaries(planes)
        first = select_nodes(mesh, cuts.on, "model.cyclic.on")
        second = select_nodes(mesh, cuts.to, "model.cyclic.to")
        return SymmetryBoundaries(planes, [Cuts(first, second, cuts.axis, cuts.origin)])


@dataclass(eq=False)
class FrameReader:
    """Reads the frames of one model, which must all lie on one mesh, in mm and MPa."""

    path: Path
    model: ResultFile
    notes: list[str] = field(default_factory=list)
    first: StressField | None = None
    """The frame that was read first."""
    _files: dict[Path, "Results"] = field(default_factory=dict)
    _mesh_as_read: Mesh | None = None

    def results(self, path: Path | None = None) -> "Results":
        from fereliab.readers import read_results

        path, model = path or self.path, self.model
        if path not in self._files:
            self._files[path] = read_results(
                path,
                field=model.field,
                mesh=model.mesh,
                by_material=model.by_material,
                components=model.components,
            )
        return self._files[path]

    def read(self, number: int | None, path: Path | None = None) -> StressField:
        results = self.results(path)
        results.require_coordinates()
        loaded = results.load(number)
        raw, order = loaded.field, loaded.contents.order
        self._require_units({"length": results.model.length_unit, **loaded.contents.units}, results)
        frame = replace(
            raw,
            mesh=self._mesh(raw, results.path),
            tensor=raw.tensor * np.float64(conversion(self.model.stress_unit, "stress").scale),
            temperature=self._temperature(raw, results.path),
            displacement=self._displacement(raw, loaded.contents.displacement_units),
        )
        if self.first is None:
            self.first = frame
            self.notes.append(f"Stress from {results.path.name}: {raw.averaging}.")
            if len(order) == 6 and not self.model.components and raw.tensor[:, 4:].any():
                self.notes.append(
                    f"{results.path.name} does not name its components, so they are taken as "
                    f"{' '.join(order)}. Another order, set by model.components, would change "
                    "principal stresses and critical planes."
                )
        return frame

    def _require_units(self, stated: Mapping[str, str], results: "Results") -> None:
        from fereliab.readers.stated_units import stated_conversion

        wrong = []
        for kind, unit in stated.items():
            own, files = getattr(self.model, f"{kind}_unit"), stated_conversion(unit, kind)
            if own and files and not np.allclose(files, conversion(own, kind), rtol=1e-4, atol=0):
                source = results.files[-1 if kind == "length" else 0]
                wrong.append(f"model.{kind}_unit is {own!r}, but {source.name} says {unit!r}.")
        if wrong:
            raise InputError(f"{' '.join(sorted(wrong, reverse=True))} State the file's own units.")

    def real(self, number: int | None, path: Path | None, key: str) -> StressField:
        frame = self.read(number, path)
        if np.iscomplexobj(frame.tensor):
            raise InputError(
                f"{key}: the frame '{frame.label}' of {(path or self.path).name} is complex. "
                "Use it as the amplitude of [load.harmonic]."
            )
        return frame

    def _mesh(self, raw: StressField, path: Path) -> Mesh:
        if self.first is not None and self._mesh_as_read is not None:
            if not _same_nodes(raw.mesh, self._mesh_as_read):
                raise InputError(
                    f"{path.name}: the frame '{raw.label}' has its stress at other nodes than "
                    f"the frame '{self.first.label}', so the two cannot be combined."
                )
            return self.first.mesh
        self._mesh_as_read = raw.mesh
        mesh = raw.mesh.moved(raw.mesh.points * conversion(self.model.length_unit, "length").scale)
        size = extent(mesh.points)
        if size and not _PLAUSIBLE_SIZES[0] < size < _PLAUSIBLE_SIZES[1]:
            warn(f"The model in {path.name} is {size:.3g} mm across. Check model.length_unit.")
        mesh, thickness = self._idealised(mesh, path), self.model.thickness
        if thickness is not None and (mesh.dimension == 3 or mesh.idealisation == "axisymmetric"):
            raise InputError(
                f"model.thickness: only a plane model has one, which {path.name} is not"
            )
        return (
            replace(mesh, thickness=None) if thickness is None else with_thickness(mesh, thickness)
        )

    def _idealised(self, mesh: Mesh, path: Path) -> Mesh:
        if self.model.idealisation is None:
            if mesh.dimension == 2 and mesh.idealisation == "solid":
                self.notes.append(
                    f"{path.name} does not say what its 2-D mesh stands for, so it is taken as "
                    "plane. If it is axisymmetric, set model.idealisation."
                )
            return mesh
        if mesh.dimension == 3:
            raise InputError(f"model.idealisation: {path.name} holds no 2-D elements")
        return replace(mesh, idealisation=self.model.idealisation)

    def _displacement(self, raw: StressField, stated: Sequence[str]) -> Array | None:
        """A column that states no unit has that of the coordinates."""
        from fereliab.readers.stated_units import stated_conversion

        if raw.displacement is None:
            return None
        usual = conversion(self.model.length_unit, "length")
        units = [*stated, "", "", ""][:3]
        return raw.displacement * [(stated_conversion(u, "length") or usual).scale for u in units]

    def _temperature(self, raw: StressField, path: Path) -> Array | None:
        unit = self.model.temperature_unit
        if unit is None:
            if raw.temperature is not None and self.model.temperature is None and not self.first:
                self.notes.append(
                    f"The temperature in {path.name} is not used. State model.temperature_unit "
                    "if the life depends on it."
                )
            return None
        if raw.temperature is None:
            return None
        scale, offset = conversion(unit, "temperature")
        return raw.temperature * scale + offset


def _same_nodes(one: Mesh, other: Mesh) -> bool:
    if one is other or one.points.shape != other.points.shape:
        return one is other
    return np.allclose(one.points, other.points, rtol=0, atol=1e-4 * extent(one.points))
