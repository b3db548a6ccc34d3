"""Nastran .op2: the stress in solid elements (the OES and OUG tables of the DMAP guide)."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.errors import InputError
from fereliab.readers.formats.op2_geometry import Entries, Op2Geometry, deck_geometry, last_of_each
from fereliab.readers.formats.op2_tables import Op2File, Record
from fereliab.readers.model import ElementValues, Model, NodeValues
from fereliab.readers.protocol import Contents, Frame
from fereliab.stress.invariants import rotated

# Positions in the record that comes before each record of results.
_APPROACH, _KIND, _ELEMENT_TYPE, _SUBCASE, _STEP, _EIGENVALUE = range(6)
_FORMAT, _WIDTH, _STRESS_CODE = 8, 9, 10
_HEADER_WORDS = 146
_STRESS, _DISPLACEMENTS, _STRAIN_BITS, _MAGNITUDE_AND_PHASE = 5, (1, 7), 0b1010, 3
_MODES, _FREQUENCY, _TIME, _BUCKLING, _COMPLEX_MODES, _NONLINEAR = 2, 5, 6, 8, 9, 10
_RANDOM = ("PSD", "ATO", "CRM", "NO", "RMS")

_CORNERS = {39: 4, 67: 8, 68: 6, 255: 5, 300: 8, 301: 6, 302: 4, 303: 5}
"""By element type. Those from 300 have a shorter heading and no row for the centre."""
_COLUMNS = {21: [1, 9, 15, 2, 10, 16], 8: range(1, 7), 13: range(1, 13), 14: range(1, 13)}
"""Where xx yy zz xy yz xz lie, by the words of a node's row; imaginary parts follow real ones."""
_DECKS = (".bdf", ".dat", ".nas", ".fem", ".blk")
_FIELD = "OES solid stress"


@dataclass(frozen=True)
class _Piece:
    """One record of results or, where it holds one item's history (SORT2), one row of it."""

    table: str
    header: Indices
    record: Record
    row: int | None


class Op2Reader:
    """Stress lies at the corner nodes of each element, in its material system."""

    def __init__(self, path: Path) -> None:
        self._path, self._file = path, Op2File(path)
        self._deck: Path | None = None
        solids: dict[Frame, list[_Piece]] = defaultdict(list)
        self._displacements: dict[Frame, list[_Piece]] = defaultdict(list)
        has_other_stress = False
        for frame, piece in self._pieces():
            if not piece.table.startswith("OES"):
                self._displacements[frame].append(piece)
            elif piece.header[_ELEMENT_TYPE] in _CORNERS:
                solids[frame].append(piece)
            else:
                has_other_stress = True
        if has_other_stress and not solids:
            raise InputError("the file has no linear stress output for solid elements.")
        self.frames, self._stress = list(solids), list(solids.values())
        self.stresses = [_FIELD] * bool(solids)
        self.fields = ["OUG displacement"] * bool(self._displacements) + self.stresses

    def join(self, mesh: Path) -> None:
        if mesh.suffix.lower() not in _DECKS:
            raise InputError(f"the mesh of an .op2 must be its bulk data, not {mesh.name}.")
        self._deck = mesh

    @property
    def model(self) -> Model:
        return self._geometry.model

    def read(self, index: int, field: str) -> Contents:
        if field != _FIELD:
            raise InputError(f"the field {field!r} is not a tensor.")
        by_layout = defaultdict(list)
        for piece in self._stress[index]:
            by_layout[piece.header[_ELEMENT_TYPE], piece.header[_WIDTH]].append(piece)
        # The same stress may come twice, with and without its von Mises value.
        by_type = {kind: pieces for (kind, _), pieces in by_layout.items()}
        parts = [self._solid_stress(pieces) for pieces in by_type.values()]
        stress = [part for each, _ in parts for part in each]
        location = "element_node" if all(at_corners for _, at_corners in parts) else "element"
        return Contents(stress, location, displacement=self._displacement(self.frames[index]))  # type: ignore[arg-type]

    @cached_property
    def _geometry(self) -> Op2Geometry:
        if self._deck is not None:
            return deck_geometry(self._deck)
        if (entries := Entries(self._file)).has_mesh:
            return entries.geometry()
        for suffix in (*_DECKS, *map(str.upper, _DECKS)):
            if (deck := self._path.with_suffix(suffix)).is_file():
                return deck_geometry(deck)
        raise InputError(
            f"the file has no geometry, and {self._path.stem}.bdf is not beside it. Give the "
            "bulk data as the mesh, or solve with PARAM,POST,-1 and PARAM,OGEOM,YES."
        )

    def _pieces(self) -> Iterator[tuple[Frame, _Piece]]:
        for table in self._file.tables:
            is_stress = table.name.startswith("OES")
            is_wanted = is_stress or table.name.startswith(("OUG", "BOUG", "BOPHIG", "OPHIG"))
            if not is_wanted or any(word in table.name for word in _RANDOM):
                continue
            for first, record in zip(table.records[::2], table.records[1::2], strict=False):
                header = self._file.words(first)
                if len(header) != _HEADER_WORDS:
                    raise InputError(f"the file is damaged in its table {table.name}.")
                sort, kind = divmod(header[_KIND], 1000)
                if is_stress and (kind != _STRESS or header[_STRESS_CODE] & _STRAIN_BITS):
                    continue
                if sort in (0, 1) and (is_stress or kind in _DISPLACEMENTS):
                    yield (
                        self._frame(header, header[_STEP:][:1]),
                        _Piece(table.name, header, record, None),
                    )
                elif sort in (2, 3) and is_stress:
                    steps = self._file.words(record).reshape(-1, header[_WIDTH])[:, :1]
                    for row, step in enumerate(steps):
                        yield self._frame(header, step), _Piece(table.name, header, record, row)

    def _frame(self, header: Indices, step: Indices) -> Frame:
        subcase, approach = f"subcase {header[_SUBCASE]}", header[_APPROACH] // 10
        value, eigenvalue = float(self._file.reals(step)[0]), self._file.reals(header)[_EIGENVALUE]
        if approach == _MODES:
            frequency = math.sqrt(abs(eigenvalue)) / (2 * math.pi)
            return Frame(f"{subcase}, mode {step[0]}, {frequency:g} Hz", frequency)
        if approach in (_BUCKLING, _COMPLEX_MODES):
            return Frame(f"{subcase}, mode {step[0]}")
        words = {_FREQUENCY: "{:g} Hz", _TIME: "time {:g}", _NONLINEAR: "load factor {:g}"}
        if approach in words:
            return Frame(f"{subcase}, {words[approach].format(value)}", value)
        return Frame(subcase)

    def _rows(self, pieces: list[_Piece]) -> tuple[Indices, Indices]:
        """The ids of the elements or nodes, and their rows."""
        ids, tables = [], []
        for piece in pieces:
            rows = self._file.words(piece.record).reshape(-1, piece.header[_WIDTH])
            tables.append(rows if piece.row is None else rows[[piece.row]])
            ids.append(rows[:, 0] if piece.row is None else piece.header[[_STEP]])
        numbers = np.concatenate(ids).astype(np.int64) // 10
        kept = last_of_each(numbers)
        return numbers[kept], np.concatenate(tables, dtype=tables[0].dtype)[kept]

    def _values(self, words: Indices, header: Indices, is_complex: bool) -> Array:
        values = self._file.reals(np.ascontiguousarray(words))
        if not is_complex:
            return values.astype(float)
        first, second = np.split(values.astype(float), 2, axis=-1)
        if header[_FORMAT] == _MAGNITUDE_AND_PHASE:
            return first * np.exp(1j * np.radians(second))
        return first + 1j * second

    def _solid_stress(self, pieces: list[_Piece]) -> tuple[list[ElementValues], bool]:
        """The values, and whether they lie at the corners."""
        header, (ids, rows) = pieces[0].header, self._rows(pieces)
        corners, has_centre = _CORNERS[header[_ELEMENT_TYPE]], header[_ELEMENT_TYPE] < 300
        body = rows[:, 3 + has_centre :]
        at_corners = body.shape[1] not in _COLUMNS
        count = corners + has_centre if at_corners else 1
        if body.shape[1] / count not in _COLUMNS:
            raise InputError(f"solid stress of {rows.shape[1]} words an element is not supported.")
        body = body.reshape(len(ids), count, -1)[:, -corners:]
        columns = _COLUMNS[body.shape[2]]
        stress = self._values(body[..., columns], header, is_complex=len(columns) == 12)
        if (unknown := ids[self.model.element_indices(ids) < 0]).size:
            raise InputError(f"element {unknown[0]} has stress but is not a solid of the mesh.")
        self._turn_to_basic(stress, ids, rows[:, 1], corners)
        if not at_corners:
            return self.model.in_elements(ids, stress[:, 0]), False
        return [self.model.at_element_nodes(ids, body[..., 0].astype(np.int64), stress)], True

    def _turn_to_basic(self, stress: Array, ids: Indices, systems: Indices, corners: int) -> None:
        """Nastran takes a curvilinear system's axes at the element's centre."""
        for number in np.unique(systems[systems != 0]):
            rows = np.flatnonzero(systems == number)
            if number < 0 or number not in self._geometry.systems():
                which = "its own axes" if number < 0 else f"system {number}, which is not defined"
                raise InputError(
                    f"element {ids[rows[0]]} gives its stress in {which}. Set CORDM on its PSOLID "
                    "to 0 or to a CORD1 or CORD2 system."
                )
            for part in self.model.in_elements(ids[rows], rows[:, None]):
                centres = self.model.mesh.points[part.nodes[:, :corners]].mean(axis=1)
                axes, own = self._geometry.systems()[number].axes_at(centres), part.values.ravel()
                stress[own] = rotated(stress[own], axes.mT[:, None])

    def _displacement(self, frame: Frame) -> NodeValues | None:
        """In the basic system, if the nodes' output systems are known."""
        pieces = self._displacements.get(frame, [])
        pieces = [piece for piece in pieces if piece.table == pieces[0].table]
        if not pieces or pieces[0].header[_WIDTH] not in (8, 14):
            return None
        ids, rows = self._rows(pieces)
        is_node = np.isin(ids, self.model.node_ids)
        values = self._values(rows[is_node, 2:], pieces[0].header, is_complex=rows.shape[1] == 14)
        vectors, nodes = values[:, :3], self.model.node_indices(ids[is_node])
        if pieces[0].table.startswith("B"):
            return NodeValues(vectors, nodes)
        if self._geometry.output_systems is None:
            return NodeValues(vectors, nodes) if len(self._geometry.systems()) == 1 else None
        systems = self._geometry.output_systems[nodes]
        for number in np.unique(systems[systems > 0]):
            own = systems == number
            axes = self._geometry.systems()[number].axes_at(self.model.mesh.points[nodes[own]])
            vectors[own] = np.einsum("ni,nij->nj", vectors[own], axes)
        return NodeValues(vectors, nodes)
