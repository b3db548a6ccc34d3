"""Text exports: Abaqus reports, Ansys listings, and any table of node or x, y, z and stress."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.errors import InputError, warn
from fereliab.mesh.build import find_ids
from fereliab.mesh.core import Mesh
from fereliab.readers.catalogue import Absent, Catalogue, Entry
from fereliab.readers.formats import text_abaqus, text_ansys
from fereliab.readers.formats.text_sheets import Sheet, table_sheets
from fereliab.readers.gauss import abaqus_points, extrapolate
from fereliab.readers.model import ElementValues, Model, NodeValues, Quantity
from fereliab.readers.protocol import Contents, Frame, Location
from fereliab.readers.registry import read_model
from fereliab.stress.invariants import von_mises
from fereliab.tables import read_text

Columns = Mapping[str, Array]

_KEYS = ("node", "element", "point", "x", "y", "z")
_HEAD = 100_000


class TextReader:
    """Without a mesh, the rows are a point cloud."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._sheets = _merged(_sheets(path))
        self._mesh: Model | None = None
        self._list()

    def join(self, mesh: Path) -> None:
        self._mesh = read_model(mesh)
        self._list()

    @cached_property
    def model(self) -> Model:
        return self._mesh or _cloud(self._sheets)

    def read(self, index: int, field: str) -> Contents:
        contents = self._catalogue.contents(field, lambda entry: self._load(entry, index))
        if " at " in field and any(word in field for word in ("SNEG", "SPOS", "fraction")):
            warn(f"{self._path.name}: a shell's stress is in the local axes of each element.")
        if not isinstance(contents.stress, NodeValues):
            return contents
        return replace(contents, stress=_worst_of_each_node(contents.stress))

    def _list(self) -> None:
        self._holders: dict[Entry, dict[Frame, Columns]] = defaultdict(dict)
        for sheet in self._sheets:
            location = self._location(sheet.columns)
            for name in (name for name in sheet.columns if name not in _KEYS):
                self._holders[Entry(name, location, where=sheet.where)][sheet.frame] = sheet.columns
        self._catalogue = Catalogue(self._holders)
        self.fields = self._catalogue.fields
        self.stresses = self._catalogue.stresses or self._catalogue.scalar_stresses()
        stressed = self._catalogue.stress_entries() or self._holders
        frames = {frame for entry in stressed for frame in self._holders[entry]}
        self.frames = list(dict.fromkeys(s.frame for s in self._sheets if s.frame in frames))

    def _location(self, columns: Columns) -> Location:
        if "element" not in columns or (self._mesh is None and "node" not in columns):
            return "node"
        if "node" in columns:
            return "element_node"
        return "gauss_point" if "point" in columns else "element"

    def _load(self, entry: Entry, index: int) -> Quantity:
        if (columns := self._holders[entry].get(self.frames[index])) is None:
            raise Absent(entry)
        values = columns[entry.name][:, None]
        if entry.location in ("element", "gauss_point"):
            return list(self._in_elements(columns, values))
        if "node" not in columns:
            if self._mesh is not None or not self.model.located:
                raise InputError(
                    "the values need a column of node ids or of element ids with a mesh, or else "
                    "columns x, y and z and no mesh."
                )
            if not np.array_equal(_points(columns), self.model.mesh.points, equal_nan=True):
                raise InputError("without node ids, each frame must list the same points in turn.")
            return NodeValues(values)
        nodes = self._known(self.model.node_ids, _ids(columns, "node"), "nodes")
        has = nodes >= 0
        self._check_positions(columns, nodes)
        if entry.location == "node":
            return NodeValues(values[has], nodes[has])
        elements = self.model.element_indices(_ids(columns, "element"))[has]
        known = elements if (elements >= 0).all() else None
        return [ElementValues(values[has, None], nodes[has, None], known)]

    def _in_elements(self, columns: Columns, values: Array) -> Iterator[ElementValues]:
        elements = self._known(self.model.element_ids, _ids(columns, "element"), "elements")
        order = np.lexsort([columns.get("point", elements), elements])
        elements, values = elements[order], values[order]
        counts = np.bincount(elements + 1, minlength=self.model.mesh.element_count + 1)[1:]
        starts = np.searchsorted(elements, np.arange(len(counts)))
        for cell, nodes, start in self.model.mesh.blocks():
            own = counts[start : start + len(nodes)]
            for count in np.unique(own[own > 0]):
                rows = np.flatnonzero(own == count)
                block = values[starts[start + rows, None] + np.arange(count)]
                block = extrapolate(cell.name, abaqus_points(cell, int(count)), block)
                yield ElementValues(block, nodes[rows], start + rows)

    def _known(self, ids: Indices, wanted: Indices, what: str) -> Indices:
        found = find_ids(ids, wanted)
        if len(strangers := np.unique(wanted[found < 0])):
            message = f"{len(strangers)} of its {what}, such as {strangers[0]}, are not in the mesh"
            if 2 * (found < 0).sum() > len(found):
                raise InputError(f"{message}. Is it the mesh of this result?")
            warn(f"{self._path.name}: {message} and are left out.")
        return found

    def _check_positions(self, columns: Columns, nodes: Indices) -> None:
        if "x" in columns and "y" in columns:
            points = self.model.mesh.points
            distance = np.abs(_points(columns)[nodes >= 0] - points[nodes[nodes >= 0]]).max()
            if distance > 0.02 * np.ptp(points, axis=0).max():
                warn(
                    f"{self._path.name}: rows lie up to {distance:.3g} from the nodes of their "
                    "ids. Check that the mesh, the numbering and the length unit are the same."
                )


def _sheets(path: Path) -> Iterable[Sheet]:
    if path.suffix.lower() not in (".xls", ".xlsx"):
        text = read_text(path)
        if text_abaqus.SIGN.search(text, 0, _HEAD):
            return text_abaqus.report_sheets(text)
        if text_ansys.SIGN.search(text, 0, _HEAD):
            return text_ansys.listing_sheets(text.replace("\f", "") + "\n", path.name)
        del text
    return table_sheets(path)


def _merged(sheets: Iterable[Sheet]) -> list[Sheet]:
    """Join the tables of a frame's regions."""
    groups = defaultdict(list)
    for sheet in sheets:
        groups[sheet.frame, sheet.where, tuple(sheet.columns)].append(sheet.columns)
    return [
        Sheet(
            frame, {name: np.concatenate([part[name] for part in parts]) for name in names}, where
        )
        for (frame, where, names), parts in groups.items()
    ]


def _ids(columns: Columns, key: str) -> Indices:
    ids = columns[key].astype(np.int64)
    if (wrong := ids != columns[key]).any():
        raise InputError(f"the {key} id {columns[key][wrong][0]:g} is not a whole number.")
    return ids


def _points(columns: Columns) -> Array:
    return np.column_stack([columns["x"], columns["y"], columns.get("z", 0 * columns["x"])])


def _cloud(sheets: list[Sheet]) -> Model:
    placed = [sheet.columns for sheet in sheets if {"x", "y"} <= sheet.columns.keys()]
    numbered = [sheet.columns for sheet in sheets if "node" in sheet.columns]
    if not numbered:
        points = _points(placed[0]) if placed else np.empty((0, 3))
        return Model(Mesh(points, {}), located=bool(placed))
    placed = [columns for columns in placed if "node" in columns]
    every = np.concatenate([_ids(columns, "node") for columns in placed or numbered])
    ids, first = np.unique(every, return_index=True)
    if not placed:
        return Model(Mesh(np.zeros((len(ids), 3)), {}, ids), located=False)
    return Model(Mesh(np.vstack([_points(columns) for columns in placed])[first], {}, ids))


def _worst_of_each_node(stress: NodeValues) -> NodeValues:
    """A node on the border of bodies has a row for each, already averaged within that body."""
    if stress.nodes is None or np.bincount(stress.nodes).max(initial=0) < 2:
        return stress
    order = np.lexsort([von_mises(stress.values), stress.nodes])
    last = order[np.diff(stress.nodes[order], append=-1) != 0]
    return NodeValues(stress.values[last], stress.nodes[last])
