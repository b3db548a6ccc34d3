"""Ansys .rst, release 14.5 and later (the layout is that of Ansys's fdresu.inc).

ansys-mapdl-reader gives no complex stress, and can crash on shells and contact elements, so the
records are read here.
"""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import TypeVar

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.errors import InputError, warn
from fereliab.readers.formats.rst_geometry import Group, RstGeometry, read_geometry
from fereliab.readers.formats.rst_records import Records, long_pointer, pointer_at
from fereliab.readers.model import ElementValues, Model, NodeValues
from fereliab.readers.protocol import Contents, Frame
from fereliab.readers.scanning import truncated
from fereliab.stress.invariants import rotated

# Positions in the result header. Pointers have a low and a high word.
_NODE_COUNT, _MAX_SETS, _ANALYSIS, _SET_COUNT, _END = 2, 3, 7, 8, 22
_SECTOR_ELEMENTS, _SECTORS, _IS_COMPLEX, _NODES_IN_ALL = 18, 20, 32, 48
_SETS, _TIMES, _NODE_ORDER, _GEOMETRY, _HARMONICS = (10, 40), (11, 41), (14, 45), (15, 46), (16, 43)
# Positions in the header of a set.
_ELEMENT_COUNT, _STEP, _SUBSTEP, _IS_IMAGINARY, _DOF_COUNT, _DOFS = 1, 4, 5, 18, 19, 20
_EXTRA_DOFS, _DISPLACEMENTS, _ELEMENT_RESULTS = 97, 104, 118
# Positions in an element's table of pointers.
_STRESS, _ANGLES, _TEMPERATURE = 2, 9, 16

_MODAL, _HARMONIC = 2, 3
_UNDEFINED = 2.0**100
_FIELD = "S"

Part = TypeVar("Part", NodeValues, ElementValues)


class RstReader:
    """Stress lies at the corner nodes of each element, in the element's own axes."""

    stresses = (_FIELD,)

    def __init__(self, path: Path) -> None:
        self._path = path
        records = Records(path)
        self._header = header = _result_header(records)
        count, room = header[_SET_COUNT], header[_MAX_SETS]
        table = records.one(pointer_at(header, *_SETS))
        self._sets = long_pointer(table[:room][:count], table[room:][:count])
        self._set_headers = records.rows(self._sets, 200).astype(np.int64)
        times = records.one(pointer_at(header, *_TIMES))
        self._frames = [each for each in self._pairs() if self._has(each[0], _ELEMENT_RESULTS)]
        self.frames = [self._frame(each[0], float(times[each[-1]])) for each in self._frames]
        self.fields = ["U"] * any(self._has(i, _DISPLACEMENTS) for i in range(len(self._sets)))
        self.fields += [_FIELD] * bool(self.frames)

    @property
    def model(self) -> Model:
        return self._geometry.model

    def read(self, index: int, field: str) -> Contents:
        if field != _FIELD:
            raise InputError(f"the field {field} is not a tensor.")
        records, (real, *imaginary) = Records(self._path), self._frames[index]
        tables = list(self._pointer_tables(records, real))
        stress = [part for table in tables for part in self._stress(records, *table)]
        displacement = self._displacement(records, real)
        for number in imaginary:
            others = self._pointer_tables(records, number)
            parts = [part for table in others for part in self._stress(records, *table)]
            stress = [_complex(*pair) for pair in zip(stress, parts, strict=True)]
            other = self._displacement(records, number)
            displacement = _complex(displacement, other) if displacement and other else None
        harmonics = pointer_at(self._header, *_HARMONICS)
        if self._header[_SECTORS] > 1 and harmonics and records.one(harmonics)[real]:
            warn(
                f"{self._path.name}: frame {index + 1} has a harmonic index other than 0. Only the "
                "base sector is read, and other sectors may carry more stress."
            )
        temperature = [part for table in tables for part in self._temperature(records, *table)]
        return Contents(stress, "element_node", temperature or None, displacement)

    @cached_property
    def _geometry(self) -> RstGeometry:
        is_cyclic = self._header[_SECTORS] > 1 and self._header[_SECTOR_ELEMENTS] > 0
        last = self._header[_SECTOR_ELEMENTS] if is_cyclic else np.inf
        return read_geometry(Records(self._path), pointer_at(self._header, *_GEOMETRY), last)

    def _has(self, number: int, position: int) -> bool:
        return pointer_at(self._set_headers[number], position) > 0

    def _pairs(self) -> list[list[int]]:
        """The sets of each frame: an imaginary part is a set of its own, after the real one."""
        frames: list[list[int]] = []
        steps = self._set_headers[:, [_STEP, _SUBSTEP]].tolist()
        for number, header in enumerate(self._set_headers):
            is_twin = self._header[_IS_COMPLEX] and steps[number] == steps[number - 1]
            if frames and len(frames[-1]) == 1 and (header[_IS_IMAGINARY] == 1 or is_twin):
                frames[-1].append(number)
            else:
                frames.append([number])
        return frames

    def _frame(self, number: int, time: float) -> Frame:
        step, substep = self._set_headers[number, [_STEP, _SUBSTEP]]
        words = {_MODAL: f"mode {substep}, {time:g} Hz", _HARMONIC: f"{time:g} Hz"}
        other = f"substep {substep}, time {time:g}"
        return Frame(f"step {step}, {words.get(self._header[_ANALYSIS], other)}", time)

    def _pointer_tables(
        self, records: Records, number: int
    ) -> Iterator[tuple[Group, Indices, Indices]]:
        """For the elements that have results: where their tables lie, and those tables."""
        header = self._set_headers[number]
        if header[_ELEMENT_COUNT] != self.model.element_total:
            raise InputError("this frame has another mesh than the first. Export it as VTK.")
        start = self._sets[number] + pointer_at(header, _ELEMENT_RESULTS)
        halves = records.one(start)
        offsets = long_pointer(halves[::2], halves[1::2])
        for group in self._geometry.groups:
            has = (offsets[group.rows] > 0) & (self.model.element_indices(group.ids) >= 0)
            kept = Group(group.rows[has], group.ids[has], group.corners[has])
            starts = start + offsets[kept.rows]
            yield kept, starts, records.rows(starts, _TEMPERATURE + 1).astype(np.int64)

    def _stress(
        self, records: Records, group: Group, starts: Indices, tables: Indices
    ) -> Iterator[ElementValues]:
        """A negative pointer stands for a record of zeros."""
        corners, stored = group.corners.shape[1], np.flatnonzero(tables[:, _STRESS] > 0)
        pointers = starts[stored] + tables[stored, _STRESS]
        stress, sizes = np.zeros((len(starts), corners, 6)), records.sizes(pointers)
        for size in np.unique(sizes):
            rows = sizes == size
            if size not in (6 * corners, 11 * corners):  # 11 with the principal stresses
                raise InputError(
                    f"element {group.ids[stored[rows][0]]} has {size} stress values for "
                    f"{corners} corners. Layered elements are not supported."
                )
            values = records.rows(pointers[rows], size)
            stress[stored[rows]] = values.reshape(len(values), corners, -1)[..., :6]
        _turn_to_global(stress, records, starts, tables[:, _ANGLES])
        has = tables[:, _STRESS] != 0
        if has.any():
            rows = slice(None) if has.all() else has
            yield self.model.at_element_nodes(group.ids[rows], group.corners[rows], stress[rows])

    def _temperature(
        self, records: Records, group: Group, starts: Indices, tables: Indices
    ) -> Iterator[ElementValues]:
        offsets = tables[:, _TEMPERATURE]
        values = np.zeros(group.corners.shape)
        values[offsets > 0] = records.rows((starts + offsets)[offsets > 0], len(values.T))
        if (has := offsets != 0).any():
            yield self.model.at_element_nodes(
                group.ids[has], group.corners[has], values[has, :, None]
            )

    def _displacement(self, records: Records, number: int) -> NodeValues | None:
        header = self._set_headers[number]
        dofs = header[_DOFS:][: header[_DOF_COUNT]].tolist()
        if not self._has(number, _DISPLACEMENTS) or dofs[:2] != [1, 2]:
            return None
        ids = records.one(pointer_at(self._header, *_NODE_ORDER))
        values = records.one(self._sets[number] + pointer_at(header, _DISPLACEMENTS))
        if len(values) != len(ids) * (len(dofs) + header[_EXTRA_DOFS]):
            return None  # written for some nodes only
        vectors = np.zeros((len(ids), 3))
        axes = 3 if 3 in dofs else 2
        vectors[:, :axes] = values.reshape(len(ids), -1)[:, :axes]
        vectors[vectors == _UNDEFINED] = 0
        nodes = self.model.node_indices(ids)
        turned = np.flatnonzero(self._geometry.node_angles[nodes].any(axis=1))
        rotations = _rotations(self._geometry.node_angles[nodes[turned]])
        vectors[turned] = np.einsum("nij,nj->ni", rotations, vectors[turned])
        return NodeValues(vectors, nodes)


def _result_header(records: Records) -> Indices:
    if len(records) < 200 or records.sizes(np.array([0]))[0] != 100 or records.one(0)[0] != 12:
        raise InputError("the file is truncated or is not an Ansys result file.")
    release = int(records.one(0)[9]).to_bytes(4, signed=True).decode("latin-1")
    if float(release) < 14.5:
        raise InputError(f"Ansys {release.strip()} is too old. List the stress with PRNSOL,S.")
    header = records.one(103, 80)
    if pointer_at(header, _END) > len(records):
        raise truncated("its results")
    if header[_NODES_IN_ALL] > header[_NODE_COUNT]:
        raise InputError("this is one process's part of a distributed run. Read the combined file.")
    return header


def _turn_to_global(stress: Array, records: Records, starts: Indices, offsets: Indices) -> None:
    """An element has three angles, or three for each corner."""
    rows, corners = np.flatnonzero(offsets > 0), stress.shape[1]
    pointers = starts[rows] + offsets[rows]
    angles = records.rows(pointers, 3 * corners).reshape(len(rows), corners, 3)
    shared = records.sizes(pointers) < 3 * corners
    angles[shared] = angles[shared, :1]
    turned = angles.any(axis=(1, 2))
    stress[rows[turned]] = rotated(stress[rows[turned]], _rotations(angles[turned]))


def _rotations(angles: Array) -> Array:
    """Local axes as columns, from turns in degrees about z, the new x and the new y."""
    if not angles.size:
        return np.empty((*angles.shape, 3))
    from scipy.spatial.transform import Rotation

    matrices = Rotation.from_euler("ZXY", angles.reshape(-1, 3), degrees=True).as_matrix()
    return matrices.reshape(*angles.shape, 3)


def _complex(real: Part, imaginary: Part) -> Part:
    return real._replace(values=real.values + 1j * imaginary.values)
