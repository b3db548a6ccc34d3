"""Find the stress, temperature and displacement among freely named arrays."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, get_args

import numpy as np

from fereliab.arrays import Array
from fereliab.errors import InputError, suggestion, warn
from fereliab.readers import names
from fereliab.readers.model import NodeValues, Quantity
from fereliab.readers.protocol import Contents, Location
from fereliab.stress.field import COMPONENTS

_ORDERS = {
    3: ["xx", "yy", "xy"],
    4: ["xx", "yy", "zz", "xy"],
    6: list(COMPONENTS),
    9: ["xx", "xy", "xz", "xy", "yy", "yz", "xz", "yz", "zz"],
}
"""Of components that have no names, by their number."""
_SHEAR_STEMS = {"tau": "sigma sig s stress", "t": "s", "\u03c4": "\u03c3"}


class Entry(NamedTuple):
    """An array in a file."""

    name: str
    location: Location
    components: Sequence[str] = ("",)
    """One for each column; empty where it has no name."""
    where: str = ""
    """What tells it from others of its name, such as the face of a shell."""


Load = Callable[[Entry], Quantity]


@dataclass(frozen=True)
class _Field:
    """One array, or several that each hold a component."""

    stem: str
    entries: Sequence[Entry]
    components: Sequence[str]
    imaginary: "_Field | None" = None

    @property
    def location(self) -> Location:
        return self.entries[0].location

    @property
    def is_named(self) -> bool:
        return any(len(each) > 1 or each.isalpha() for each in self.components)

    @property
    def axes(self) -> list[str]:
        """The tensor component that each column holds; empty if this is no tensor."""
        if self.is_named:
            return names.tensor_axes(self.components)
        return _ORDERS.get(len(self.components), [])


class Catalogue:
    """The fields of a file. Values at nodes come before element values of the same name."""

    def __init__(self, entries: Iterable[Entry], *, flat: Callable[[], bool] = bool) -> None:
        """``flat`` tells whether the mesh is 2-D, in which case three values make a tensor."""
        self._flat = flat
        self._fields: dict[str, _Field] = {}
        first: list[str] = []
        places = defaultdict(list)
        for entry in sorted(entries, key=lambda entry: get_args(Location).index(entry.location)):
            places[entry.location, entry.where].append(entry)
        for (location, where), group in places.items():
            for field in _pair_complex(list(_gather(group))):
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

    def stress_entries(self) -> list[Entry]:
        return [entry for name in self.stresses for entry in self._fields[name].entries]

    def scalar_stresses(self) -> list[str]:
        """The single values that could stand for the stress where there is no tensor."""
        single = [name for name, field in self._fields.items() if len(field.components) == 1]
        return [
            name
            for name in single
            if (names.says_equivalent(name) and "strain" not in name.lower())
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
        axes = ["xx"] if is_scalar else field.axes
        stress = _combine([_load(field, load)], lambda values: _tensor(values[0], field, axes))
        return Contents(
            stress,
            field.location,
            self._beside(field, load, names.says_temperature, (1,)),
            self._beside(field, load, names.says_displacement, (2, 3, 6)),
            scalar=name if is_scalar else None,
            missing=[] if is_scalar else [pair for pair in COMPONENTS if pair not in axes],
        )

    def _is_tensor(self, name: str) -> bool:
        field = self._fields[name]
        if len(field.components) == 3 and not field.is_named:
            return names.says_stress(field.stem) and self._flat()
        return bool(field.axes)

    def _beside(
        self, stress: _Field, load: Load, is_wanted: Callable[[str], bool], widths: Sequence[int]
    ) -> Quantity | None:
        found = [
            field
            for field in self._fields.values()
            if is_wanted(field.stem)
            and len(field.components) in widths
            and stress.entries[0].where.endswith(field.entries[0].where)
        ]
        try:
            return _load(max(found, key=lambda field: len(field.stem)), load) if found else None
        except Absent:
            return None


class Absent(InputError):
    """A frame lacks an array that other frames have."""

    def __init__(self, entry: Entry) -> None:
        super().__init__(f"this frame has no {entry.name!r}.")


def _gather(entries: Sequence[Entry]) -> Iterator[_Field]:
    """Join the arrays that are components of one field."""
    groups: dict[str, dict[str, Entry]] = defaultdict(dict)
    for entry in entries:
        whole, is_imaginary = names.split_part(entry.name)
        stem, component = names.split_component(whole)
        stem = re.sub(r"(?i)(normal|shear)[\s_]*", "", stem) + "_imag" * is_imaginary
        if len(entry.components) > 1 or not component or component in groups[stem]:
            components = [names.split_component(each)[1] or each for each in entry.components]
            yield _Field(entry.name, [entry], components)
        else:
            groups[stem][component] = entry
    _adopt_shears(groups)
    for stem, group in groups.items():
        components = sorted(group)
        is_vector = bool(stem) and all(len(component) == 1 for component in components)
        if names.tensor_axes(components) or (is_vector and _is_whole(stem, components)):
            yield _Field(stem or "stress", [group[each] for each in components], components)
        else:
            yield from (_Field(entry.name, [entry], [""]) for entry in group.values())


def _is_whole(stem: str, components: list[str]) -> bool:
    """Whether single letters or digits make up a vector, or count a tensor's columns from 0."""
    if components == list("012345678"[: len(components)]):
        return len(components) > 1
    return components in (["x", "y"], ["x", "y", "z"]) and not names.says_stress(stem)


def _adopt_shears(groups: dict[str, dict[str, Entry]]) -> None:
    """Put tau_xy with sigma_x."""
    for shear in [stem for stem in groups if stem.lower() in _SHEAR_STEMS]:
        for stem in groups:
            if stem.lower() in _SHEAR_STEMS[shear.lower()].split() and "xy" not in groups[stem]:
                groups[stem] |= groups.pop(shear)
                break


def _pair_complex(fields: Sequence[_Field]) -> Iterator[_Field]:
    parts = {names.split_part(field.stem): field for field in fields}
    for field in fields:
        stem, is_imaginary = names.split_part(field.stem)
        if (stem, not is_imaginary) not in parts:
            yield field
        elif not is_imaginary:
            yield replace(field, stem=stem, imaginary=parts[stem, True])


def _load(field: _Field, load: Load) -> Quantity:
    real = _combine(
        [load(entry) for entry in field.entries], lambda parts: np.concatenate(parts, -1)
    )
    if field.imaginary is None:
        return real
    if field.imaginary.components != field.components:
        raise InputError(f"the real and imaginary parts of {field.stem!r} differ in components.")
    return _combine([real, _load(field.imaginary, load)], lambda parts: parts[0] + 1j * parts[1])


def _combine(quantities: Sequence[Quantity], join: Callable[[list[Array]], Array]) -> Quantity:
    """One quantity from several that lie in the same places."""
    blocks = [[each] if isinstance(each, NodeValues) else each for each in quantities]
    joined: list = []
    for parts in zip(*blocks, strict=True):
        if not all(np.array_equal(part.nodes, parts[0].nodes) for part in parts):  # type: ignore
            raise InputError("the components of the field cover different nodes.")
        joined.append(parts[0]._replace(values=join([part.values for part in parts])))
    return joined[0] if isinstance(quantities[0], NodeValues) else joined


def _tensor(values: Array, field: _Field, axes: list[str]) -> Array:
    """Six components. Where both halves of the tensor are given, their mean."""
    if len(axes) == 4 and not field.is_named and _is_two_by_two(values):
        axes = ["xx", "xy", "xy", "yy"]
    tensor = np.zeros((*values.shape[:-1], 6), np.result_type(values, float))
    for column, pair in enumerate(axes):
        if pair:
            tensor[..., COMPONENTS.index(pair)] += values[..., column] / axes.count(pair)
    return tensor


def _is_two_by_two(values: Array) -> bool:
    second, third, fourth = values[..., 1], values[..., 2], values[..., 3]
    scale = np.abs(values).max(initial=0)
    is_symmetric = np.abs(second - third).max(initial=0) <= 1e-9 * scale
    return bool(is_symmetric and second.any() and np.abs(fourth).max() > 1e-6 * scale)
