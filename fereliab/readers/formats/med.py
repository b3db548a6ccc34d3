"""MED 3 and 4, as Code_Aster and Salome write it. Arrays are stored component by component."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.errors import InputError
from fereliab.mesh.cells import CELL_TYPES
from fereliab.readers.catalogue import Absent, Catalogue, Entry
from fereliab.readers.gauss import extrapolate
from fereliab.readers.hdf import open_hdf, text
from fereliab.readers.model import Elements, ElementValues, Model, NodeValues, Quantity, make_model
from fereliab.readers.protocol import Contents, Frame, Location

# In the order in which MED counts elements. Its solids turn the other way, which is mended later.
_TYPES = {
    **{"PO1": "vertex", "SE2": "line", "SE3": "line3", "TR3": "triangle", "QU4": "quad"},
    **{"TR6": "triangle6", "TR7": "triangle6", "QU8": "quad8", "QU9": "quad9", "TE4": "tetra"},
    **{"PY5": "pyramid", "PE6": "wedge", "HE8": "hexahedron", "T10": "tetra10"},
    **{"P13": "pyramid13", "P15": "wedge15", "P18": "wedge18"},
    **{"H20": "hexahedron20", "H27": "hexahedron27"},
}
_NODE_ORDER = {"H27": [*range(20), 24, 22, 21, 23, 20, 25, 26], "TR7": list(range(6))}
_STRESS_COMPONENTS = ["SIXX", "SIYY", "SIZZ", "SIXY", "SIXZ", "SIYZ"]
_FORMS = ["SIGM_NOEU", "SIEF_NOEU", "SIGM_ELNO", "SIEF_ELNO", "SIGM_ELGA", "SIEF_ELGA"]
"""Code_Aster's names for one and the same stress, the best first."""
_NAME_WIDTH = 16


class MedReader:
    """Nodes and elements go by their positions, from 1."""

    native = True

    def __init__(self, path: Path) -> None:
        self._path = path
        with open_hdf(path) as file:
            if "ENS_MAA" not in file:
                raise InputError("this HDF5 file is not a MED file.")
            fields = {name: field for name, field in file.get("CHA", {}).items() if len(field)}
            self._catalogue = Catalogue(_entry(name, field) for name, field in fields.items())
            self.fields = self._catalogue.fields
            self.stresses = _best_forms(self._catalogue.stresses)
            stressed = [fields[name] for name in self.stresses if name in fields]
            stressed = stressed or list(fields.values())
            steps = {
                _step_key(step): (name, float(step.attrs["PDT"]))
                for field in stressed
                for name, step in field.items()
            }
            self._mesh = text(stressed[0].attrs["MAI"]) if stressed else next(iter(file["ENS_MAA"]))
        self._steps = [steps[key][0] for key in sorted(steps)]
        self.frames = [
            Frame(f"order {key[0]}, time {steps[key][1]:g}", steps[key][1]) for key in sorted(steps)
        ]

    @cached_property
    def model(self) -> Model:
        with open_hdf(self._path) as file:
            mesh = self._geometry(file)
            points = _rows(mesh["NOE/COO"], int(file["ENS_MAA"][self._mesh].attrs["ESP"]))
            ids = np.arange(len(points)) + 1
            families = file["FAS"].get(self._mesh, {}) if "FAS" in file else {}
            node_sets = _groups(families.get("NOEUD", {}), ids, _families(mesh["NOE"], len(ids)))
        tables = list(self._tables.values())
        members = [(table.ids, np.asarray(table.materials)) for table in tables]
        element_sets = {}
        if members:
            with open_hdf(self._path) as file:
                families = file["FAS"].get(self._mesh, {}) if "FAS" in file else {}
                everything = map(np.concatenate, zip(*members, strict=True))
                element_sets = _groups(families.get("ELEME", {}), *everything)
        return make_model(points, ids, tables).with_sets(node_sets, element_sets)

    def read(self, index: int, field: str) -> Contents:
        with open_hdf(self._path) as file:
            return self._catalogue.contents(field, lambda entry: self._load(file, entry, index))

    def _geometry(self, file: Any) -> Any:
        mesh = file["ENS_MAA"][self._mesh]
        return mesh if "NOE" in mesh else next(iter(mesh.values()))

    @cached_property
    def _tables(self) -> dict[str, Elements]:
        """By MED's name for the type. An element's family stands for its material."""
        tables, start = {}, 1
        with open_hdf(self._path) as file:
            groups = self._geometry(file).get("MAI", {})
            if unknown := set(groups) - set(_TYPES):
                raise InputError(f"elements of the type {min(unknown)} are not supported.")
            for key in (key for key in _TYPES if key in groups):
                nodes = _rows(groups[key]["NOD"], int(re.sub(r"\D", "", key)))
                ids = start + np.arange(len(nodes))
                nodes = nodes[:, _NODE_ORDER.get(key, slice(None))].astype(np.int64)
                tables[key] = Elements(_TYPES[key], ids, nodes, _families(groups[key], len(ids)))
                start += len(ids)
        return tables

    def _load(self, file: Any, entry: Entry, index: int) -> Quantity:
        field = file["CHA"][entry.name]
        if self._steps[index] not in field or text(field.attrs["MAI"]) != self._mesh:
            raise Absent(entry)
        step, width = field[self._steps[index]], len(entry.components)
        if entry.location != "node":
            return [part for key in step for part in self._in_elements(file, step, key, width)]
        parts = [(_rows(data["CO"], width), rows) for data, rows in _profiles(file, step["NOE"])]
        nodes = np.concatenate([np.arange(len(self.model.node_ids))[rows] for _, rows in parts])
        return NodeValues(np.concatenate([values for values, _ in parts]), nodes)

    def _in_elements(self, file: Any, step: Any, key: str, width: int) -> Iterator[ElementValues]:
        support, _, kind = key.partition(".")
        if kind not in self._tables:
            return
        table, order = self._tables[kind], _NODE_ORDER.get(kind, slice(None))
        for data, rows in _profiles(file, step[key]):
            ids, nodes = table.ids[rows], table.nodes[rows]
            if (self.model.element_indices(ids) < 0).all():
                continue
            values = _rows(data["CO"], width).reshape(len(ids), -1, width)
            if support == "NOE":
                values = values[:, order]
            else:
                points = _gauss_points(file, text(data.attrs.get("GAU", b"")), table.type)
                values = extrapolate(table.type, points, values)
            yield self.model.at_element_nodes(ids, nodes, values)


def _entry(name: str, field: Any) -> Entry:
    width = int(field.attrs["NCO"])
    stored = field.attrs["NOM"]
    padded = stored if isinstance(stored, str) else bytes(stored).decode("latin-1")
    components = [padded[_NAME_WIDTH * i :][:_NAME_WIDTH].strip() for i in range(min(width, 9999))]
    if width == 6 and not any(components):
        components = _STRESS_COMPONENTS
    supports = next(iter(field.values()))
    location: Location = "node"
    if "NOE" not in supports:
        points = [data.attrs["NGA"] for support in supports.values() for data in support.values()]
        location = "gauss_point" if max(points) > 1 else "element"
        location = "element_node" if next(iter(supports)).startswith("NOE") else location
    return Entry(name, location, components)


def _best_forms(stresses: list[str]) -> list[str]:
    """One form of the stress for each result."""
    by_result = defaultdict(list)
    for name in stresses:
        form = re.search("|".join(_FORMS), name)
        rank = _FORMS.index(form[0]) if form else 0
        by_result[name.replace(form[0], "") if form else name].append((rank, name))
    return [min(forms)[1] for forms in by_result.values()]


def _step_key(step: Any) -> tuple[int, int]:
    return int(step.attrs["NDT"]), int(step.attrs["NOR"])


def _rows(dataset: Any, width: int) -> Array:
    return dataset[()].reshape(width, -1).T


def _profiles(file: Any, support: Any) -> Iterator[tuple[Any, Indices | slice]]:
    """Each group of values, and the rows of the mesh's table that it covers."""
    for name, data in support.items():
        is_whole = name == "MED_NO_PROFILE_INTERNAL"
        yield data, slice(None) if is_whole else file["PROFILS"][name]["PFL"][()] - 1


def _gauss_points(file: Any, name: str, cell_type: str) -> Array | None:
    """The points, moved from the file's reference element to ours."""
    if not name or cell_type not in CELL_TYPES or name not in file.get("GAUSS", {}):
        return None
    cell, rule = CELL_TYPES[cell_type], file["GAUSS"][name]
    corners, points = (
        np.pad(_rows(rule[key], int(rule.attrs["DIM"])), [(0, 0), (0, 1)], constant_values=1)
        for key in ("COO", "GAU")
    )
    corners, reference = corners[: cell.corners], cell.reference[: cell.corners]
    mapping = np.linalg.lstsq(corners, reference)[0]
    if not np.allclose(corners @ mapping, reference, atol=1e-6):
        raise InputError(f"the reference element of the Gauss points {name!r} is not understood.")
    return points @ mapping


def _families(group: Any, count: int) -> Indices:
    return group["FAM"][()] if "FAM" in group else np.zeros(count, dtype=int)


def _groups(families: Any, ids: Indices, numbers: Indices) -> dict[str, Indices]:
    """A group is made of whole families."""
    members = defaultdict(list)
    for family in families.values():
        for name in family["GRO/NOM"][()] if "GRO" in family else []:
            members[text(name)].append(int(family.attrs["NUM"]))
    return {name: ids[np.isin(numbers, wanted)] for name, wanted in members.items()}
