"""Write the tables of docs/case-reference.md from the schema: python -m scripts.make_reference"""

import ast
import inspect
import json
import textwrap
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, Literal, get_args, get_origin

from fereliab.case.case import CommonSections
from fereliab.case.life import LIFE_MODELS
from fereliab.case.schema import Section, units_in
from fereliab.case.selectors import Selector
from fereliab.case.source import SOURCES
from scripts.pages import markdown_table, write_between_marks


def descriptions(section: type[Section]) -> dict[str, str]:
    """The docstring of each key, from the nearest class that has one."""
    found = {}
    for base in reversed(section.__mro__):
        if issubclass(base, Section):
            (tree,) = ast.parse(textwrap.dedent(inspect.getsource(base))).body
            for key, after in pairwise(tree.body):
                if isinstance(key, ast.AnnAssign) and isinstance(after, ast.Expr):
                    found[key.target.id] = after.value.value
    return found


def parts_of(annotation: Any) -> Iterator[Any]:
    yield annotation
    for part in get_args(annotation):
        yield from parts_of(part)


def tables_in(annotation: Any) -> list[type[Section]]:
    classes = (
        part for part in parts_of(annotation) if not get_origin(part) and isinstance(part, type)
    )
    return list(dict.fromkeys(part for part in classes if issubclass(part, Section)))


def prose(text: str) -> str:
    return " ".join(text.split()).replace("``", "`")


def row(key: str, field: Any, description: str) -> list[str]:
    default = field.get_default(call_default_factory=True)
    shown = "" if default in (None, [], {}) or isinstance(default, Section) else default
    shown = "required" if field.is_required() else shown != "" and f"`{json.dumps(shown)}`"
    literals = [part for part in parts_of(field.annotation) if get_origin(part) is Literal]
    choices = [f"`{choice}`" for part in literals for choice in get_args(part)]
    if any(choice not in prose(description) for choice in choices) and len(choices) > 1:
        description += f" One of {', '.join(choices)}."
    units = ", ".join(sorted(filter(None, units_in([field.annotation, *field.metadata]))))
    return [f"`{key}`", units, shown or "", prose(description)]


class Reference:
    """Describes each table once, and each key that several share once."""

    def __init__(self) -> None:
        self._seen: dict[Any, str] = {Selector: ""}

    def of(
        self, section: type[Section], path: str, heading: str, level: str = "###"
    ) -> Iterator[str]:
        self._seen[section], said = heading, descriptions(section)
        rows, inner, shared = [], [], {}
        if level == "##":
            self._chapter = heading.lower()
        place = heading if level == "##" or path == "life" else f"{heading} of {self._chapter}"
        for key, field in section.model_fields.items():
            tables = [table for table in tables_in(field.annotation) if table is not Selector]
            inner += [(table, f"{path}.{key}".lstrip(".")) for table in tables]
            if key == "note" or (tables and key not in said):
                continue
            entry = row(key, field, said[key])
            owner = next(base for base in section.__mro__ if key in base.__annotations__)
            first = self._seen.setdefault((owner, *entry), place)
            if first == place:
                rows.append(entry)
            else:
                shared.setdefault(first, []).append(entry[0])
        yield f"{level} {heading}"
        yield prose(section.__doc__ or "")
        if rows:
            yield markdown_table(["Key", "Unit", "Default", "Meaning"], rows)
        for first, keys in shared.items():
            yield f"As in {first}: {', '.join(keys)}."
        if known := [f"`[{name}]`" for table, name in inner if table in self._seen]:
            yield f"It also takes {', '.join(known)}, as above."
        for table, name in inner:
            if table not in self._seen:
                shape = table.model_fields.get("shape")
                title = f"`[{name}]`" + (f' with `shape = "{shape.default}"`' if shape else "")
                yield from self.of(table, name, title)


def reference() -> str:
    book = Reference()
    parts = list(book.of(CommonSections, "", "Any case", "##"))
    parts += book.of(Selector, "selector", "Selectors", "##")
    for name in SOURCES.names():
        parts += book.of(SOURCES.load(name), "", f"The stress source `{name}`", "##")
    parts.append("## Life models")
    for name in LIFE_MODELS.names():
        parts += book.of(LIFE_MODELS.load(name), "life", f'`[life]` with `model = "{name}"`')
    return "\n\n".join(filter(None, parts))


if __name__ == "__main__":
    write_between_marks("case-reference.md", "schema", reference())
