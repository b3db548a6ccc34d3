"""Find the stress, strain, temperature and displacement among freely named arrays."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import get_args

import numpy as np

from fereliab.arrays import Array
from fereliab.errors import InputError, suggestion, warn
from fereliab.readers import names
from fereliab.readers.model import NodeValues, Quantity
from fereliab.readers.named_arrays import (
    Absent,
    Entry,
    Load,
    NamedField,
    combine,
    gather,
    load_field,
    pair_complex,
)
from fereliab.readers.protocol import Contents, Location
from fereliab.readers.stated_units import common_unit
from fereliab.readers.strains import equivalent_strain, with_tensor_shears
from fereliab.stress.field import COMPONENTS

__all__ = ["Absent", "Catalogue", "Entry"]

_KELVIN = re.compile("kelvin|mandel", re.I)
"""Notations whose shears are multiplied by the root of 2."""


class Catalogue:
    """The fields of a file. Values at nodes come before element values of the same name."""

    def __init__(self, entries: Iterable[Entry], *, flat: Callable[[], bool] = bool) -> None:
        """``flat`` tells whether the mesh is 2-D, in which case three values make a tensor."""
        self._flat = flat
        self._fields: dict[str, NamedField] = {}
        first: list[str] = []
        places = defaultdict(list)
        for entry in sorted(entries, key=lambda entry: get_args(Location).index(entry.location)):
            places[entry.location, _where(entry)].append(entry)
        for (location, where), group in places.items():
            for field in pair_complex(list(gather(group))):
                name = field.stem + where
                if name in self._fields:
                    name += f" ({location.replace('_', ' ')})"
                else:
                    first.append(name)
                self._fields[name] = field
        self.fields = list(self._fields)
        tensors = {name: self._fields[name].stem for name in first if self._is_tensor(name)}
        self.stresses = [name for name, stem in tensors.items() if names.says_stress(stem)] or [
            name
            for name, stem in tensors.items()
            if names.could_be_stress(stem) and len(self._fields[name].components) > 3
        ]

    def entries(self, name: str) -> Sequence[Entry]:
        return self._fields[name].entries

    def stress_entries(self) -> list[Entry]:
        return [entry for name in self.stresses for entry in self._fields[name].entries]

    def scalar_stresses(self) -> list[str]:
        """The single values that could stand for the stress where there is no tensor."""
        single = [name for name, field in self._fields.items() if len(field.components) == 1]
        return [
            name
            for name in single
            if (names.says_equivalent(name) and not re.search("(?i)strain|^[lpe]?e[._-]", name))
            or "stress" in name.lower()
            or names.says_stress(names.split_component(name)[0])
        ]

    def contents(self, name: str, load: Load) -> Contents:
        if name not in self._fields:
            raise InputError(f"this frame has no {name!r}. {suggestion(name, self.fields)}")
        field = self._fields[name]
        is_scalar = len(field.components) == 1
        if not is_scalar and not self._is_tensor(name):
            raise InputError(f"the field {name!r} is not a tensor.")
        if not is_scalar and not names.says_stress(field.stem):
            warn(f"The field {name!r} is read as the stress, though its name does not say so.")
        if "rr" in field.components:
            warn(
                f"The field {name!r} is in cylindrical axes, which are read as x, y and z. Von "
                "Mises and principal stresses hold, but directions and averages do not."
            )
        columns = load_field(field, load, "stress")
        axes = ["xx"] if is_scalar else _axes(field, columns)
        stress = _tensors(columns, axes, field.stem)
        if len(axes) == 9 and _is_skew(columns, axes):
            warn(
                f"The nine components of {name!r} make no symmetric tensor, so its symmetric part "
                "is used. Check that it is the Cauchy stress, written row by row."
            )
        heat, temperature = self._beside(field, load, names.says_temperature, (1,))
        plastic, strain = self._strains(field, load, stress)
        moves, displacement = self._beside(field, load, names.says_displacement, (2, 3, 6))
        if _bends(displacement) and self._flat():
            warn(
                "The 2-D elements move out of their plane, so they are shells. Check that "
                f"{name!r} is the stress on the worse face: the mid-surface has no bending."
            )
        stated = {"stress": field.entries, "temperature": heat.entries if heat else []}
        return Contents(
            stress,
            field.location,
            temperature,
            displacement,
            scalar=name if is_scalar else None,
            missing=[] if is_scalar else [pair for pair in COMPONENTS if pair not in axes],
            plastic_strain=plastic,
            strain=strain,
            units={
                kind: unit
                for kind, entries in stated.items()
                if (unit := common_unit([entry.stated_unit for entry in entries], kind)[0])
            },
            order=[] if is_scalar or field.is_named else axes,
            displacement_units=[e.stated_unit for e in moves.entries for _ in e.components]
            if moves
            else [],
        )

    def _strains(
        self, field: NamedField, load: Load, stress: Quantity
    ) -> tuple[Quantity | None, Quantity | None]:
        """The equivalent plastic strain with that of creep, and the total strain."""
        parts = [self._inelastic(field, load, stress, creep) for creep in (False, True)]
        found, plastic, strain = [part for part in parts if part is not None], None, None
        if found:
            try:
                plastic = combine(found, lambda values: np.sum(np.broadcast_arrays(*values), 0))
            except (InputError, ValueError):
                plastic = found[0]
                warn(
                    "The creep strain lies in other places than the plastic strain, and is unused."
                )
        with suppress(InputError):  # the stress can do without them
            if plastic is None:
                self._warn_of_yielding(field, load)
            strain = self._strain(field, load, stress, names.says_strain)
        return plastic, strain

    def _inelastic(
        self, field: NamedField, load: Load, stress: Quantity, creep: bool
    ) -> Quantity | None:
        """The equivalent strain of creep, or else the plastic one."""

        def rank(name: str) -> int:
            return _plastic_rank(name) * (names.says_creep(name) == creep)

        found, values = self._beside(field, load, rank, (1,))
        if found is None or rank(found.stem) == 1:
            whole = self._strain(field, load, stress, lambda name: rank(name) == 2)
            if whole is not None:
                return combine([whole], lambda parts: equivalent_strain(parts[0]))
        if found is None or values is None:
            return None
        if rank(found.stem) == 1:
            values = combine([values], lambda parts: np.abs(parts[0]))
            if _has_any(values):
                warn(
                    f"The one component {found.stem!r} stands for the equivalent strain, which "
                    "may be larger. Export that (PEEQ, CEEQ)."
                )
        return _as_ratio(found, values)

    def _strain(
        self, field: NamedField, load: Load, stress: Quantity, rank: Callable[[str], int]
    ) -> Quantity | None:
        found, columns = self._beside(field, load, rank, range(3, 14))
        if found is None or columns is None or not found.axes:
            return None
        strain = _tensors(_as_ratio(found, columns), _axes(found, columns), found.stem)
        return with_tensor_shears(strain, stress, found.stem)

    def _warn_of_yielding(self, field: NamedField, load: Load) -> None:
        found, values = self._beside(field, load, names.hints_at_yielding, range(1, 14))
        if found is not None and values is not None and _has_any(values):
            warn(
                f"The field {found.stem!r} shows yielding or creep, but is no strain that can be "
                "used. The stress is taken as elastic, which overstates the life. Export the "
                "equivalent plastic strain (PEEQ)."
            )

    def _is_tensor(self, name: str) -> bool:
        field = self._fields[name]
        if len(field.components) == 3 and not field.is_named:
            return names.says_stress(field.stem) and self._flat()
        return bool(field.axes)

    def _beside(
        self, stress: NamedField, load: Load, rank: Callable[[str], int], widths: Sequence[int]
    ) -> tuple[NamedField | None, Quantity | None]:
        """The field of the stress's part or face whose name ranks highest, and its columns."""
        where = _where(stress.entries[0])
        found = [
            field
            for field in self._fields.values()
            if rank(field.stem)
            and len(field.components) in widths
            and where.endswith(_where(field.entries[0]))
        ]
        for field in sorted(found, key=lambda field: (-rank(field.stem), -len(field.stem))):
            with suppress(Absent):
                return field, load_field(field, load)
        return None, None


def _where(entry: Entry) -> str:
    _, at, parameters = entry.name.partition("@")
    return f" @ {parameters.strip(' _')}{entry.where}" if at else entry.where


def _plastic_rank(name: str) -> int:
    """2 for an equivalent plastic strain, and 1 for a lone component of the tensor."""
    stem, component = names.split_component(name)
    stem = stem if component else names.without_principal(name)
    if stem != name and names.says_plastic_strain(stem):
        return 1
    return 2 * names.says_plastic_strain(name)


def _blocks(columns: Quantity) -> list[Array]:
    return [part.values for part in ([columns] if isinstance(columns, NodeValues) else columns)]


def _as_ratio(field: NamedField, strain: Quantity) -> Quantity:
    is_percent = field.entries[0].stated_unit == "%"
    return combine([strain], lambda parts: parts[0] / 100) if is_percent else strain


def _has_any(columns: Quantity) -> bool:
    return any(np.nan_to_num(values).any() for values in _blocks(columns))


def _bends(displacement: Quantity | None) -> bool:
    if not isinstance(displacement, NodeValues) or displacement.values.shape[1] < 3:
        return False
    sizes = np.abs(displacement.values[:, :3]).max(axis=0, initial=0)
    return bool(sizes[2] > 0.1 * sizes.max())


def _axes(field: NamedField, columns: Quantity) -> list[str]:
    if len(field.axes) == 4 and not field.is_named:
        rows = np.concatenate([np.empty((0, 4)), *(v.reshape(-1, 4) for v in _blocks(columns))])
        if _is_two_by_two(rows):
            return ["xx", "xy", "xy", "yy"]
    return field.axes


def _tensors(columns: Quantity, axes: list[str], name: str) -> Quantity:
    """Six components. Where both halves of the tensor are given, their mean."""

    def tensor(parts: list[Array]) -> Array:
        values = np.zeros((*parts[0].shape[:-1], 6), np.result_type(parts[0], float))
        for column, pair in enumerate(axes):
            if pair:
                values[..., COMPONENTS.index(pair)] += parts[0][..., column] / axes.count(pair)
        if _KELVIN.search(name) and len(axes) < 9:
            values[..., 3:] /= np.sqrt(2)
        return values

    return combine([columns], tensor)


def _is_skew(columns: Quantity, axes: list[str]) -> bool:
    halves = [np.flatnonzero(np.equal(axes, pair)) for pair in COMPONENTS[3:]]
    return any(
        np.abs(np.diff(values[..., half])).max(initial=0) > 0.05 * np.abs(values).max(initial=0)
        for values in _blocks(columns)
        for half in halves
    )


def _is_two_by_two(values: Array) -> bool:
    second, third, fourth = values[..., 1], values[..., 2], values[..., 3]
    scale = np.abs(values).max(initial=0)
    is_symmetric = np.abs(second - third).max(initial=0) <= 1e-9 * scale
    return bool(is_symmetric and second.any() and np.abs(fourth).max() > 1e-6 * scale)
