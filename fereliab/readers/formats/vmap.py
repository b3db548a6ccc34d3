"""VMAP, the HDF5 standard for exchanging simulation results."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.errors import InputError
from fereliab.mesh.build import find_ids, index_of
from fereliab.mesh.cells import CELL_TYPES
from fereliab.mesh.core import Idealisation
from fereliab.readers.catalogue import Absent, Catalogue, Entry
from fereliab.readers.gauss import extrapolate
from fereliab.readers.hdf import open_hdf, text
from fereliab.readers.model import Elements, ElementValues, Model, NodeValues, Quantity, make_model
from fereliab.readers.protocol import Contents, Frame, Location
from fereliab.stress.invariants import rotated

_TYPES = {(cell.dimension, cell.size): name for name, cell in CELL_TYPES.items()} | {
    (3, 5): "pyramid",
    (3, 13): "pyramid13",
}
_LOCATIONS: dict[int, Location] = {2: "node", 3: "element", 4: "gauss_point", 6: "element_node"}
_IDEALISATIONS: dict[str, Idealisation] = {
    "CPS": "plane_stress",
    "CPE": "plane_strain",
    "CAX": "axisymmetric",
}
_CARTESIAN = (1, 2)


@dataclass(frozen=True)
class _Part:
    """A part numbers its own nodes and elements, so the model counts through all parts."""

    points: Array
    node_ids: Indices
    elements: Array
    """The file's records."""
    first_node: int
    first_element: int

    def node_indices(self, ids: Indices) -> Indices:
        return self.first_node + index_of(self.node_ids, ids)

    def nodes_of(self, rows: Indices) -> Indices:
        return self.node_indices(np.stack(list(self.elements["myConnectivity"][rows])))


class VmapReader:
    """Tensors run xx yy zz xy yz xz."""

    native = True

    def __init__(self, path: Path) -> None:
        self._path = path
        with open_hdf(path) as file:
            if "VMAP" not in file:
                raise InputError("this HDF5 file is not a VMAP file.")
            states = sorted(file["VMAP"].get("VARIABLES", {}).items(), key=_state_number)
            entries = {name: list(_entries(state)) for name, state in states}
            self._catalogue = Catalogue(
                {e.name: e for each in entries.values() for e in each}.values()
            )
            self.fields, self.stresses = self._catalogue.fields, self._catalogue.stresses
            wanted = set(self.stresses or self.fields)
            states = [each for each in states if wanted & {e.name for e in entries[each[0]]}]
            self._states = [name for name, _ in states]
            self.frames = [_frame(name, state) for name, state in states]
            self._types, self._rules, self._systems = (
                _by_identifier(file["VMAP/SYSTEM"], name)
                for name in ("ELEMENTTYPES", "INTEGRATIONTYPES", "COORDINATESYSTEM")
            )

    @cached_property
    def model(self) -> Model:
        parts, counted = self._parts.values(), self._counted
        element_ids = np.concatenate([part.elements["myIdentifier"] for part in parts])
        mesh = replace(
            counted.mesh,
            node_ids=np.concatenate([part.node_ids for part in parts]),
            element_ids=element_ids[counted.element_ids],
        )
        return replace(counted, mesh=mesh)

    def read(self, index: int, field: str) -> Contents:
        with open_hdf(self._path) as file:
            state = file["VMAP/VARIABLES"][self._states[index]]
            return self._catalogue.contents(field, lambda entry: self._load(state, entry))

    @cached_property
    def _parts(self) -> dict[str, _Part]:
        parts, nodes, elements = {}, 0, 0
        with open_hdf(self._path) as file:
            for name, group in file["VMAP/GEOMETRY"].items():
                points, ids = group["POINTS/MYCOORDINATES"][()], group["POINTS/MYIDENTIFIERS"][()]
                if system := self._system(group["POINTS"].attrs.get("MYCOORDINATESYSTEM")):
                    points = system[0] + points @ system[1][: points.shape[1]]
                records = group["ELEMENTS/MYELEMENTS"][()].ravel()
                parts[name] = _Part(points, ids.ravel(), records, nodes, elements)
                nodes, elements = nodes + len(points), elements + len(records)
        return parts

    @cached_property
    def _counted(self) -> Model:
        """The model with nodes and elements numbered through all parts."""
        tables, described = [], set()
        for part in self._parts.values():
            for number, rows in _by_type(part.elements["myElementType"]):
                materials = part.elements["myMaterialType"][rows]
                ids, nodes = part.first_element + rows, part.nodes_of(rows)
                tables.append(Elements(self._cell_type(number), ids, nodes, materials))
                description = text(self._types[number]["myTypeDescription"])
                described |= {kind for key, kind in _IDEALISATIONS.items() if key in description}
        points = np.concatenate([part.points for part in self._parts.values()])
        model = make_model(
            points, None, tables, described.pop() if len(described) == 1 else "solid"
        )
        return model.with_sets(*self._sets())

    def _sets(self) -> tuple[dict[str, Indices], dict[str, Indices]]:
        sets: tuple[dict[str, list[Indices]], ...] = defaultdict(list), defaultdict(list)
        with open_hdf(self._path) as file:
            for name, part in self._parts.items():
                for group in file["VMAP/GEOMETRY"][name].get("GEOMETRYSETS", {}).values():
                    if group.attrs["MYSETINDEXTYPE"] == 1:  # the others are pairs, for faces
                        of_elements = int(group.attrs["MYSETTYPE"] == 1)
                        ids = part.elements["myIdentifier"] if of_elements else part.node_ids
                        first = part.first_element if of_elements else part.first_node
                        rows = find_ids(ids, group["MYGEOMETRYSETDATA"][()].ravel())
                        sets[of_elements][text(group.attrs["MYSETNAME"])] += [
                            first + rows[rows >= 0]
                        ]
        nodes, elements = ({name: np.concatenate(v) for name, v in each.items()} for each in sets)
        return nodes, elements

    def _cell_type(self, number: int) -> str:
        kind = self._types[number]
        key = int(kind["myDimension"]), int(kind["myNumberOfNodes"])
        is_flat = re.search("TRIANGLE|QUAD", text(kind["myTypeName"]))
        return _TYPES.get((2, key[1]) if is_flat else key, text(kind["myTypeName"]))

    def _load(self, state: Any, entry: Entry) -> Quantity:
        found = [
            (part, state[name][entry.name])
            for name, part in self._parts.items()
            if entry.name in state.get(name, {})
        ]
        if not found:
            raise Absent(entry)
        if entry.location != "node":
            return [each for pair in found for each in self._in_elements(*pair, entry.location)]
        nodes = [part.node_indices(_ids(variable, part.node_ids)) for part, variable in found]
        values = [self._global(_values(v), v.attrs.get("MYCOORDINATESYSTEM")) for _, v in found]
        return NodeValues(np.concatenate(values), np.concatenate(nodes))

    def _in_elements(self, part: _Part, variable: Any, at: Location) -> Iterator[ElementValues]:
        """The rows of values follow the elements, each of which has as many as its type says."""
        known = part.elements["myIdentifier"]
        listed = index_of(known, _ids(variable, known), "element")
        types = list(_by_type(part.elements["myElementType"][listed]))
        sizes = np.zeros(len(listed), dtype=int)
        for number, rows in types:
            sizes[rows] = self._rows_for_each(number, at)
        values, starts = _values(variable), np.cumsum(sizes) - sizes
        if len(values) != sizes.sum():
            raise InputError(f"{variable.name} has {len(values)} rows, not {sizes.sum()}.")
        systems = part.elements["myCoordinateSystem"][listed]
        if (own := int(variable.attrs.get("MYCOORDINATESYSTEM", -1))) >= 0:
            systems = np.full_like(systems, own)
        for system, rows in _by_type(np.repeat(systems, sizes)):
            values[rows] = self._global(values[rows], system)
        for number, rows in types:
            block = values[starts[rows, None] + np.arange(sizes[rows[0]])]
            if at == "gauss_point":
                block = extrapolate(self._cell_type(number), self._gauss_points(number), block)
            ids, nodes = part.first_element + listed[rows], part.nodes_of(listed[rows])
            yield self._counted.at_element_nodes(ids, nodes, block)

    def _rows_for_each(self, number: int, at: Location) -> int:
        kind = self._types[number]
        if at == "gauss_point":
            return int(self._rules[kind["myIntegrationType"]]["myNumberOfPoints"])
        return int(kind["myNumberOfNodes"]) if at == "element_node" else 1

    def _gauss_points(self, number: int) -> Array | None:
        """VMAP's coordinates run from -1 to 1, except within a triangle or a tetrahedron."""
        rule = self._rules[self._types[number]["myIntegrationType"]]
        cell = CELL_TYPES.get(self._cell_type(number))
        if cell is None or rule["myNumberOfPoints"] == 1:
            return None
        points = np.array(rule["myAbscissas"]).reshape(rule["myNumberOfPoints"], -1)
        if points.shape[1] != cell.dimension:
            raise InputError(f"the integration rule {text(rule['myTypeName'])} is not supported.")
        simplex = {"triangle": 2, "wedge": 2, "tetra": 3}.get(cell.linear, 0)
        points[:, simplex:] = (points[:, simplex:] + 1) / 2
        return points

    def _system(self, number: Any) -> tuple[Array, Array] | None:
        """The origin and the axes, as rows."""
        if (system := self._systems.get(number)) is None:
            return None
        if system["myType"] not in _CARTESIAN:
            raise InputError(f"coordinate system {number} is not Cartesian.")
        return system["myReferencePoint"], system["myAxisVectors"].reshape(3, 3)

    def _global(self, values: Array, number: Any) -> Array:
        if (system := self._system(number)) is None or np.array_equal(system[1], np.eye(3)):
            return values
        if values.shape[1] not in (1, 3, 6):
            raise InputError(f"cannot turn {values.shape[1]} components out of system {number}.")
        if values.shape[1] == 6:
            return rotated(values, system[1].T)
        return values @ system[1] if values.shape[1] == 3 else values


def _state_number(item: tuple[str, Any]) -> int:
    return int(re.sub(r"\D", "", item[0]) or 0)


def _frame(name: str, state: Any) -> Frame:
    time = state.attrs.get("MYTOTALTIME")
    words = [
        name,
        text(state.attrs.get("MYSTATENAME", "")),
        "" if time is None else f"time {time:g}",
    ]
    return Frame(", ".join(filter(None, words)), None if time is None else float(time))


def _entries(state: Any) -> Iterator[Entry]:
    for part in state.values():
        for name, variable in part.items():
            if location := _LOCATIONS.get(int(variable.attrs["MYLOCATION"])):
                yield Entry(name, location, [""] * (*variable["MYVALUES"].shape, 1)[1])


def _by_identifier(system: Any, name: str) -> dict[Any, Any]:
    records = system[name][()].ravel() if name in system else []
    return {int(record["myIdentifier"]): record for record in records}


def _by_type(numbers: Indices) -> Iterator[tuple[int, Indices]]:
    return ((int(number), np.flatnonzero(numbers == number)) for number in np.unique(numbers))


def _ids(variable: Any, everything: Indices) -> Indices:
    listed = variable["MYGEOMETRYIDS"][()].ravel() if "MYGEOMETRYIDS" in variable else []
    return np.asarray(listed) if len(listed) else everything


def _values(variable: Any) -> Array:
    values = np.array(variable["MYVALUES"][()], dtype=float)
    return values.reshape(len(values), -1)
