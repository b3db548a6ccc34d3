"""The building blocks of a case: sections, numbers with units, random inputs and files."""

import math
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Discriminator,
    Field,
    PlainSerializer,
    PlainValidator,
    Tag,
    ValidationInfo,
    model_validator,
)

from fereliab.case.numbers import Limits, Uncertain, read_number, read_uncertain
from fereliab.errors import InputError, suggestion
from fereliab.tables.text import read_bytes
from fereliab.units import DEFAULT_UNITS

SectionType = TypeVar("SectionType", bound="Section")

BACKSLASH_HINT = "Write Windows paths with forward slashes or in single quotes."
# In double quotes, TOML has turned these beginnings of a name into control characters.
_ESCAPES = str.maketrans(
    {"\b": r"\b", "\t": r"\t", "\n": r"\n", "\f": r"\f", "\r": r"\r", "\x1b": r"\e"}
)


class KeyProblem(InputError):
    """Raised by a section's validator to blame one of its keys."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class Section(BaseModel):
    """A table of the case file. Its docstring and those of its keys make the case reference."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    note: str | None = None
    """Shown in the summary and the report."""

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, table: Any) -> Any:
        if isinstance(table, Mapping):
            for key in table:
                if key not in cls.model_fields:
                    raise KeyProblem(key, f"unknown key. {suggestion(key, cls.model_fields)}")
        return table


class Number:
    """Marks a ``float`` key as a physical number: ``Annotated[float, Number("length", above=0)]``.

    It takes a bare number, a string with a unit and, unless ``random`` is false, a distribution.
    """

    def __init__(self, kind: str = "number", *, random: bool = True, **limits: float) -> None:
        self.kind, self.random, self.limits = kind, random, Limits(**limits)

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return handler.generate_schema(
            Annotated[Any, PlainValidator(self._read), PlainSerializer(_write_number)]
        )

    def _read(self, entry: Any, info: ValidationInfo) -> float:
        if isinstance(entry, Mapping):
            if not self.random:
                raise InputError("this setting cannot be a distribution")
            return read_uncertain(entry, self.kind, self.limits, lambda name: _find(name, info))
        return self.limits.check(read_number(entry, self.kind), self.kind)


class OneOrList:
    """Marks ``Annotated[One | list[...], OneOrList()]``, so that only the form meant is blamed."""

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        one, many = get_args(source)
        forms = Annotated[one, Tag("(one)")] | Annotated[many, Tag("(list)")]  # type: ignore[valid-type]
        form = Discriminator(lambda entry: "(list)" if isinstance(entry, list) else "(one)")
        return handler.generate_schema(Annotated[forms, form])


def _write_number(value: float) -> Any:
    return value.statement if isinstance(value, Uncertain) else value


def file_path(folder: str | Path, name: str | Path) -> Path:
    """Where a file is that a case names, perhaps with the backslashes of Windows."""
    return Path(folder) / str(name).translate(_ESCAPES).replace("\\", "/")


def _find(name: Any, info: ValidationInfo) -> Path:
    if not isinstance(name, str | Path) or not str(name).strip():
        raise InputError("expected a file name in quotes")
    path = file_path((info.context or {}).get("folder", "."), name)
    typed = str(name).translate(_ESCAPES)
    if not path.is_file():
        near = [item.name for item in path.parent.iterdir()] if path.parent.is_dir() else []
        hint = suggestion(path.name, near) if near else ""
        hint = hint if hint.endswith("?") else BACKSLASH_HINT * (typed != str(name))
        raise InputError(f"there is no file {path}. {hint}".strip())
    if path.suffix.lower() in (".csv", ".tsv", ".txt"):
        read_bytes(path, 0)  # refuses one that is too large, before a run hashes it
    if info.context is not None:
        info.context.setdefault("files", {})[typed] = path
    return path


def _unit_vector(vector: tuple[float, ...]) -> tuple[float, ...]:
    length = math.hypot(*vector)
    if length == 0:
        raise InputError("a direction cannot be zero")
    return tuple(component / length for component in vector)


Real = Annotated[float, Number()]
Positive = Annotated[float, Number(above=0)]
Length = Annotated[float, Number("length", above=0)]
Stress = Annotated[float, Number("stress")]
PositiveStress = Annotated[float, Number("stress", above=0)]
Temperature = Annotated[float, Number("temperature", above=-273.15)]
Frequency = Annotated[float, Number("frequency", above=0)]
Probability = Annotated[float, Number(random=False, above=0, below=1)]
Count = Annotated[int, Field(strict=True, ge=1)]
Coordinate = Annotated[float, Number("length", random=False)]
Point = tuple[Coordinate, Coordinate, Coordinate]
_Component = Annotated[float, Number(random=False)]
Direction = Annotated[tuple[_Component, _Component, _Component], AfterValidator(_unit_vector)]
InputFile = Annotated[Path, PlainValidator(_find), PlainSerializer(lambda path: path.name)]
"""An existing file, named relative to the case's folder. The run records its hash."""


def walk(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Every section and value below ``value``, with its dotted path. List items count from 1."""
    yield path, value
    for key, child in _children(value):
        yield from walk(child, f"{path}.{key}" if path else key)


def random_inputs(section: Any, path: str = "") -> dict[str, Uncertain]:
    """The distributions in a section, by their dotted paths."""
    return {name: value for name, value in walk(section, path) if isinstance(value, Uncertain)}


def key_units(root: Any) -> dict[str, str]:
    """By dotted path, the unit of each stated key whose numbers all share one."""
    units = {}
    for path, section in walk(root):
        fields = type(section).model_fields if isinstance(section, Section) else {}
        for key, field in fields.items():
            found = units_in([field.annotation, *field.metadata])
            if len(found) > 1 and isinstance(getattr(section, key), float):  # or else a table
                found = {DEFAULT_UNITS[next(_numbers_in([field.annotation, *field.metadata])).kind]}
            if len(found) == 1 and getattr(section, key) is not None and (unit := found.pop()):
                units[f"{path}.{key}" if path else key] = unit
    return units


def number_at(root: Any, key: str) -> Number | None:
    """What kind of number stands under a dotted key, if one does."""
    entries, (parent, _, last) = dict(walk(root)), key.rpartition(".")
    if not isinstance(entries.get(key), float | list):
        return None
    owner, name, row = parent, last, entries[parent]
    while not isinstance(entries[owner], Section):
        owner, _, name = owner.rpartition(".")
    field = type(entries[owner]).model_fields[name]
    numbers = list(_numbers_in([field.annotation, *field.metadata]))
    if isinstance(entries[key], list):  # one value may stand in place of a table by frequency
        is_either = owner == parent and [one.kind for one in numbers[1:-1]] == ["frequency"]
        return numbers[0] if is_either else None
    # The numbers of a vector, or of the row of a table, come last in the type of their key.
    place = int(last) - len(row) - 1 if isinstance(row, tuple) and len(row) <= len(numbers) else 0
    return numbers[place] if numbers else None


def _numbers_in(annotations: Iterable[Any]) -> Iterator[Number]:
    for part in annotations:
        yield from [part] if isinstance(part, Number) else _numbers_in(get_args(part))


def units_in(annotations: Iterable[Any]) -> set[str]:
    """The default units of the numbers in these types."""
    return {DEFAULT_UNITS[number.kind] for number in _numbers_in(annotations)}


def substitute(section: SectionType, values: Mapping[str, Any], path: str = "") -> SectionType:
    """A copy with some numbers set to ``values``, which may be arrays. Others stay nominal."""
    copy: SectionType = _replace(section, path, values)
    return copy


def _children(value: Any) -> list[tuple[str, Any]]:
    if isinstance(value, Section):
        return list(value)
    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, list | tuple):
        return [(str(number), item) for number, item in enumerate(value, 1)]
    return []


def _replace(value: Any, path: str, new: Mapping[str, Any]) -> Any:
    if isinstance(value, float):
        return new.get(path, value)
    if value is None or type(value) in (int, str, bool):  # most are, and samples are many
        return value
    children = {
        key: _replace(child, f"{path}.{key}" if path else key, new)
        for key, child in _children(value)
    }
    if isinstance(value, Section):
        return value.model_copy(update=children)
    if isinstance(value, dict):
        return children
    return type(value)(children.values()) if children else value
