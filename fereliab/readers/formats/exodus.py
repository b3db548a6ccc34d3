"""Exodus II, in classic netCDF or netCDF-4 (Sandia's EXODUS manual)."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.errors import InputError
from fereliab.readers.catalogue import Catalogue, Entry
from fereliab.readers.hdf import open_hdf, text
from fereliab.readers.isolation import allow
from fereliab.readers.model import Elements, Model, NodeValues, Quantity, make_model
from fereliab.readers.node_orders import VERTICAL_EDGES_FIRST
from fereliab.readers.protocol import Contents, Frame

Variables = Mapping[str, Any]

# By the first letters of the type's name: cell types for at least so many nodes.
_TYPES = {
    "HEX": {27: "hexahedron27", 20: "hexahedron20", 8: "hexahedron"},
    "WED": {15: "wedge15", 6: "wedge"},
    "TET": {10: "tetra10", 4: "tetra"},
    "PYR": {13: "pyramid13", 5: "pyramid"},
    "QUA": {9: "quad9", 8: "quad8", 4: "quad"},
    "SHE": {9: "quad9", 8: "quad8", 4: "quad"},
    "TRI": {6: "triangle6", 3: "triangle"},
}
_NODE_ORDER = VERTICAL_EDGES_FIRST | {
    "hexahedron27": [*VERTICAL_EDGES_FIRST["hexahedron20"], 23, 24, 25, 26, 21, 22, 20]
}


class ExodusReader:
    """Variables go by name, and a block may lack some."""

    native = True

    def __init__(self, path: Path) -> None:
        self._path = path
        with _variables(path) as variables:
            if not {"coord", "coordx"} & set(variables):
                raise InputError("this netCDF or HDF5 file is not an Exodus file.")
            times = np.array(variables["time_whole"][:] if "time_whole" in variables else [])
            self._nodal = _names(variables, "name_nod_var")
            self._elemental = _names(variables, "name_elem_var")
            numbers = (re.fullmatch(r"connect(\d+)", name) for name in variables)
            blocks = sorted(int(number[1]) for number in numbers if number)
            sizes = [variables[f"connect{block}"].shape[0] for block in blocks]
            ids = _ids(variables, "elem_num_map", sum(sizes))
        self._blocks = dict(zip(blocks, np.split(ids, np.cumsum(sizes)[:-1]), strict=False))
        self.frames = [Frame.at(float(time)) for time in times]
        self._catalogue = Catalogue(
            [Entry(name, "node") for name in self._nodal]
            + [Entry(name, "element") for name in self._elemental]
        )
        self.fields, self.stresses = self._catalogue.fields, self._catalogue.stresses

    @cached_property
    def model(self) -> Model:
        with _variables(self._path) as variables:
            axes = [variables[f"coord{axis}"] for axis in "xyz" if f"coord{axis}" in variables]
            points = np.array([axis[:] for axis in axes] or variables["coord"][:], dtype=float).T
            ids = _ids(variables, "node_num_map", len(points))
            tables = [self._elements(variables, block, ids) for block in self._blocks]
            node_sets = {
                name: ids[np.array(variables[f"node_ns{number}"][:]) - 1]
                for number, name in _set_names(variables, "ns", "nodeset").items()
                if f"node_ns{number}" in variables
            }
            block_names = _set_names(variables, "eb", "block")
        blocks = {block_names.get(block, f"block_{block}"): b for block, b in self._blocks.items()}
        return make_model(points, ids, tables).with_sets(node_sets, blocks)

    def read(self, index: int, field: str) -> Contents:
        with _variables(self._path) as variables:
            return self._catalogue.contents(
                field, lambda entry: self._load(variables, entry, index)
            )

    def _load(self, variables: Variables, entry: Entry, index: int) -> Quantity:
        if entry.location == "node":
            number = self._nodal.index(entry.name)
            if "vals_nod_var" in variables:
                return NodeValues(_column(variables["vals_nod_var"][index, number]))
            return NodeValues(_column(variables[f"vals_nod_var{number + 1}"][index]))
        prefix = f"vals_elem_var{self._elemental.index(entry.name) + 1}eb"
        blocks = [block for block in self._blocks if f"{prefix}{block}" in variables]
        if not blocks:
            return []
        values = np.concatenate([_column(variables[f"{prefix}{block}"][index]) for block in blocks])
        return self.model.in_elements(np.concatenate([self._blocks[b] for b in blocks]), values)

    def _elements(self, variables: Variables, block: int, node_ids: Indices) -> Elements:
        table = variables[f"connect{block}"]
        kind = text(table.attrs["elem_type"] if hasattr(table, "attrs") else table.elem_type)
        positions = np.array(table[:], dtype=np.int64)
        if positions.size and not 1 <= positions.min() <= positions.max() <= len(node_ids):
            raise InputError(f"the file is damaged: block {block} uses nodes that do not exist.")
        for size, name in _TYPES.get(kind[:3].upper(), {}).items():
            if positions.shape[1] >= size:
                nodes = node_ids[positions[:, _NODE_ORDER.get(name, range(size))] - 1]
                return Elements(name, self._blocks[block], nodes, block)
        return Elements(kind.upper(), self._blocks[block], positions)


@contextmanager
def _variables(path: Path) -> Iterator[Variables]:
    with path.open("rb") as file:
        signature = file.read(4)
    if signature == b"CDF\5":
        raise InputError("64-bit-data netCDF is not supported. Convert it with: nccopy -k nc4")
    if not signature.startswith(b"CDF"):
        with open_hdf(path) as file:
            yield file
        return
    from scipy.io import netcdf_file

    allow(path)
    with netcdf_file(path, mmap=True) as classic:
        yield classic.variables


def _column(values: Any) -> Array:
    """netCDF fills what was never written with 9.97e36."""
    column = np.array(values, dtype=float)[:, None]
    return np.where(np.abs(column) > 9.9e36, np.nan, column)


def _names(variables: Variables, key: str) -> list[str]:
    return [text(row) for row in variables[key][:]] if key in variables else []


def _ids(variables: Variables, key: str, count: int) -> Indices:
    return np.array(variables[key][:], dtype=np.int64) if key in variables else np.arange(count) + 1


def _set_names(variables: Variables, prefix: str, kind: str) -> dict[int, str]:
    """By position from 1. One without a name goes by its number."""
    numbers = variables[f"{prefix}_prop1"][:] if f"{prefix}_prop1" in variables else []
    given = dict(enumerate(_names(variables, f"{prefix}_names"), 1))
    return {
        position: given.get(position) or f"{kind}_{number}"
        for position, number in enumerate(numbers, 1)
    }
