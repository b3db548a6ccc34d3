"""Gmsh's MSH files, versions 2.2 and 4.1, as text or binary, with their physical groups."""

import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.errors import InputError
from fereliab.mesh.build import ElementTable
from fereliab.mesh.contents import RawMesh
from fereliab.mesh.core import Mesh
from fereliab.tables.text import read_bytes

_HEX20 = [*range(9), 11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15]
_WEDGE15 = [*range(7), 9, 7, 12, 14, 13, 8, 10, 11]
_PYRAMID13 = [*range(6), 8, 10, 6, 7, 9, 11, 12]
GMSH_TYPES: dict[int, tuple[str, int, list[int]]] = {
    15: ("vertex", 0, [0]),
    1: ("line", 1, [0, 1]),
    8: ("line3", 1, [0, 1, 2]),
    2: ("triangle", 2, [0, 1, 2]),
    9: ("triangle6", 2, [*range(6)]),
    3: ("quad", 2, [*range(4)]),
    16: ("quad8", 2, [*range(8)]),
    10: ("quad9", 2, [*range(9)]),
    4: ("tetra", 3, [*range(4)]),
    11: ("tetra10", 3, [*range(8), 9, 8]),
    5: ("hexahedron", 3, [*range(8)]),
    17: ("hexahedron20", 3, _HEX20),
    12: ("hexahedron27", 3, [*_HEX20, 22, 23, 21, 24, 20, 25, 26]),
    6: ("wedge", 3, [*range(6)]),
    18: ("wedge15", 3, _WEDGE15),
    13: ("wedge18", 3, [*_WEDGE15, 15, 17, 16]),
    7: ("pyramid", 3, [*range(5)]),
    19: ("pyramid13", 3, _PYRAMID13),
    14: ("pyramid14", 3, [*_PYRAMID13, 13]),
}
"""By Gmsh's number: the type, its dimension, and where Gmsh keeps each of its nodes."""

_GROUP_KINDS = ["Point", "Line", "Surface", "Volume"]
_LONGEST_RUN = 4096
_ENDS_EARLY = "a section ends early: the file is damaged or cut short"


class Cursor:
    """Reads through one section: lines of text first, and then numbers."""

    def __init__(self, data: bytes, binary: dict[str, str] | None) -> None:
        self._data, self._binary, self._at = data, binary, 0
        self._taken = 0

    def line(self) -> str:
        stop = self._data.find(b"\n", self._at)
        if stop < 0:
            raise InputError(_ENDS_EARLY)
        text, self._at = self._data[self._at : stop], stop + 1
        return text.decode("utf-8", "replace").strip()

    def table(self, rows: int, *columns: tuple[str, int]) -> list[Array]:
        """An array (rows, width) for each (kind, width): "i" int, "z" size_t or "d" double."""
        if self._binary:
            record = np.dtype([("", self._binary[kind], (width,)) for kind, width in columns])
            if not 0 <= int(rows) * record.itemsize <= len(self._data) - self._at:
                raise InputError(_ENDS_EARLY)
            records = np.frombuffer(self._data, record, rows, self._at)
            self._at += records.nbytes
            parts = [records[name] for name in record.names or ()]
        else:
            edges = np.cumsum([width for _, width in columns])
            start, self._taken = self._taken, self._taken + int(rows) * int(edges[-1])
            if not start <= self._taken <= len(self._numbers):
                raise InputError(_ENDS_EARLY)
            numbers = self._numbers[start : self._taken].reshape(rows, edges[-1])
            parts = np.split(numbers, edges[:-1], axis=1)
        return [
            part.astype(float if kind == "d" else np.int64)
            for part, (kind, _) in zip(parts, columns, strict=True)
        ]

    def row(self, kinds: str) -> list[int]:
        """One whole number for each kind."""
        return [int(part[0, 0]) for part in self.table(1, *((kind, 1) for kind in kinds))]

    def rest(self) -> Indices:
        """All the whole numbers that are left."""
        left = (
            (len(self._data) - self._at) // 4 if self._binary else len(self._numbers) - self._taken
        )
        return self.table(left, ("i", 1))[0][:, 0]

    @cached_property
    def _numbers(self) -> Array:
        return np.array(self._data[self._at :].split(), dtype=float)


class MshFile:
    def __init__(self, path: Path) -> None:
        self._data = read_bytes(path)
        header = re.search(rb"\$MeshFormat\s+(\S+) ([01]) (\d)\r?\n(.)", self._data[:4096], re.S)
        if not header or header[1] not in (b"2", b"2.0", b"2.1", b"2.2", b"4.1"):
            raise InputError("only MSH formats 2.2 and 4.1 are read. Save it again from Gmsh.")
        self._is_legacy = header[1] != b"4.1"
        order = "<" if header[4] == b"\x01" else ">"
        sizes = {"i": "i4", "z": f"u{int(header[3])}", "d": "f8"}
        self._binary = {k: order + size for k, size in sizes.items()} if header[2] == b"1" else None

    def sections(self, name: str) -> Iterator[Cursor]:
        for match in re.finditer(rb"\$%b[ \r]*\n" % name.encode(), self._data):
            stop = self._data.find(f"$End{name}".encode(), match.end())
            if stop < 0:
                raise InputError(f"the section ${name} has no end: the file is cut short")
            yield Cursor(self._data[match.end() : stop], self._binary)

    @property
    def mesh(self) -> Mesh:
        return self.contents.mesh()

    @cached_property
    def contents(self) -> RawMesh:
        """With Gmsh's tags as ids. An unnamed group is called PhysicalSurface3 or the like."""
        contents = RawMesh()
        for cursor in self.sections("Nodes"):
            if self._is_legacy:
                ids, points = cursor.table(int(cursor.line()), ("i", 1), ("d", 3))
                contents.add_nodes(ids[:, 0], points)
            else:
                _add_nodes(cursor, contents)
        for cursor in self.sections("Elements"):
            (self._add_legacy_elements if self._is_legacy else self._add_elements)(cursor, contents)
        return contents

    def _add_elements(self, cursor: Cursor, contents: RawMesh) -> None:
        groups = dict(self._entity_groups())
        for _ in range(cursor.row("zzzz")[0]):
            dimension, entity, code, count = cursor.row("iiiz")
            name, _, order = _cell(code)
            ids, nodes = cursor.table(count, ("z", 1), ("z", len(order)))
            contents.tables.append(ElementTable(name, ids[:, 0], nodes[:, order]))
            for tag in groups.get((dimension, entity), ()):
                contents.element_sets[self._group_name(dimension, tag)].append(ids[:, 0])

    def _entity_groups(self) -> Iterator[tuple[tuple[int, int], list[int]]]:
        for cursor in self.sections("Entities"):
            for dimension, count in enumerate(cursor.row("zzzz")):
                for _ in range(count):
                    tag, _, groups = cursor.table(
                        1, ("i", 1), ("d", 6 if dimension else 3), ("z", 1)
                    )
                    tags = cursor.table(groups.item(), ("i", 1))[0]
                    yield (dimension, tag.item()), np.abs(tags[:, 0]).tolist()
                    if dimension:
                        cursor.table(cursor.row("z")[0], ("i", 1))

    def _add_legacy_elements(self, cursor: Cursor, contents: RawMesh) -> None:
        cursor.line()
        by_code: dict[int, list[Indices]] = {}
        for code, rows in _legacy_runs(cursor.rest(), self._binary is not None):
            by_code.setdefault(code, []).append(rows)
        for code, runs in by_code.items():
            name, dimension, order = _cell(code)
            every = np.vstack(runs)
            for entity in np.unique(every[:, 2]):
                rows = every[every[:, 2] == entity]
                ids, groups, nodes = rows[:, 0], rows[:, 1], rows[:, 3:][:, order]
                if np.ptp(groups):  # An element is written once for each of its groups.
                    _, first, same = np.unique(
                        nodes, axis=0, return_index=True, return_inverse=True
                    )
                    ids = ids[first][same.ravel()]
                once = np.sort(first) if np.ptp(groups) else slice(None)
                contents.tables.append(ElementTable(name, ids[once], nodes[once]))
                for tag in np.unique(groups[groups != 0]):
                    contents.element_sets[self._group_name(dimension, tag)].append(
                        ids[groups == tag]
                    )

    def _group_name(self, dimension: int, tag: int) -> str:
        return self._names.get((dimension, tag)) or f"Physical{_GROUP_KINDS[dimension]}{tag}"

    @cached_property
    def _names(self) -> dict[tuple[int, int], str]:
        names = {}
        for cursor in self.sections("PhysicalNames"):
            for _ in range(int(cursor.line())):
                dimension, tag, name = cursor.line().split(maxsplit=2)
                names[int(dimension), int(tag)] = name.strip('"')
        return names


def _cell(code: int) -> tuple[str, int, list[int]]:
    if code not in GMSH_TYPES:
        raise InputError(f"Gmsh's element type {code} is not supported. Mesh with order 1 or 2.")
    return GMSH_TYPES[code]


def _add_nodes(cursor: Cursor, contents: RawMesh) -> None:
    ids, points = [np.empty((0, 1), dtype=int)], [np.empty((0, 3))]
    for _ in range(cursor.row("zzzz")[0]):
        dimension, _, parametric, count = cursor.row("iiiz")
        ids += cursor.table(count, ("z", 1))
        points.append(cursor.table(count, ("d", 3 + dimension * parametric))[0][:, :3])
    contents.add_nodes(np.vstack(ids)[:, 0], np.vstack(points))


def _legacy_runs(numbers: Indices, binary: bool) -> Iterator[tuple[int, Indices]]:
    """Runs of one type, as rows of id, physical group, entity and nodes."""
    while len(numbers):
        if len(numbers) < 4:
            raise InputError(_ENDS_EARLY)
        # Text has (id, type, tags, ...). Binary has (type, count, tags) before `count` elements.
        code, count, tags = numbers[:3] if binary else (numbers[1], 1, numbers[2])
        size = 1 + tags + len(_cell(code)[2])
        width = 3 + count * size if binary else 2 + size
        if min(count - 1, tags) < 0 or width > len(numbers):
            raise InputError(_ENDS_EARLY)
        run = numbers[: min(len(numbers) // width, _LONGEST_RUN) * width].reshape(-1, width)
        header = run[:, :3] if binary else run[:, 1:3]
        run = run[np.logical_and.accumulate((header == header[0]).all(axis=1))]
        rows = run[:, 3:].reshape(-1, size) if binary else np.delete(run, [1, 2], axis=1)
        labels = np.pad(rows[:, : 1 + min(tags, 2)], ((0, 0), (0, 2 - min(tags, 2))))
        yield int(code), np.hstack([labels, rows[:, 1 + tags :]])
        numbers = numbers[run.size :]
