"""The cards of Nastran bulk data, in small, large or free field."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from fereliab.errors import InputError
from fereliab.mesh.formats.includes import passages

INCLUDE = re.compile(r"""^[ \t]*INCLUDE\b[ \t]*(?P<name>'[^']*'|"[^"]*"|[^\s$]+).*""", re.I | re.M)

_BEGIN_BULK = re.compile(r"^[ \t]*BEGIN[ \t]+BULK.*", re.I | re.M)
_BARE_EXPONENT = re.compile(r"(?<=[\d.])(?=[+-])|D")


class Card(NamedTuple):
    name: str
    fields: list[str]
    """The data fields of all its lines, without the continuation marks."""
    path: Path
    line: int

    @property
    def place(self) -> str:
        return f"{self.name} at line {self.line} of {self.path.name}"

    def text(self, index: int) -> str:
        return self.fields[index] if index < len(self.fields) else ""

    def integer(self, index: int, default: int | None = None) -> int:
        text = self.text(index)
        try:
            return default if not text and default is not None else int(text)
        except ValueError:
            raise InputError(f"{self.place}: expected a whole number, not {text!r}") from None

    def real(self, index: int, default: float = 0.0) -> float:
        """A number, whose exponent may lack its letter: 1.5-3."""
        text = self.text(index)
        try:
            return float(_BARE_EXPONENT.sub("E", text)) if text else default
        except ValueError:
            raise InputError(f"{self.place}: expected a number, not {text!r}") from None


def cards(path: Path) -> Iterator[Card]:
    """The cards after BEGIN BULK, or all of them in a file without it, in upper case."""
    card = None
    for file, number, line in _bulk_lines(path):
        head, fields = _split(line)
        if head == "ENDDATA":
            break
        if head.startswith("BEGIN"):
            raise InputError(f"line {number} of {file.name}: superelements are not supported")
        if head and head[0] not in "+*":
            if card:
                yield card
            # meshio marks its quadratic elements with an underscore.
            card = Card(head.rstrip("*_ "), fields, file, number)
        elif card:
            card.fields.extend(fields)
    if card:
        yield card


def _bulk_lines(path: Path) -> Iterator[tuple[Path, int, str]]:
    pieces = list(passages(path, INCLUDE))
    for index, piece in enumerate(pieces):
        if match := _BEGIN_BULK.search(piece.text):
            line = piece.line + piece.text.count("\n", 0, match.end())
            pieces[: index + 1] = [piece._replace(line=line, text=piece.text[match.end() :])]
            break
    for file, first, text in pieces:
        for number, whole in enumerate(text.upper().split("\n"), first):
            if content := whole.partition("$")[0].rstrip():
                yield file, number, content


def _split(line: str) -> tuple[str, list[str]]:
    """The first field of a line, and its data fields."""
    if "," not in line[:72]:
        line = line.expandtabs(8)
        width = 16 if "*" in line[:8] else 8
        return line[:8].strip(), [line[at : at + width].strip() for at in range(8, 72, width)]
    head, *fields = (field.strip() for field in line.split(","))
    count = 4 if "*" in head else 8
    # A tenth field is a continuation mark, unless the line runs on with data.
    data = r"[-\d.]" if len(fields) == count + 1 else r"[^+*]|\+[\d.]"
    if not re.match(data, fields[-1]):
        fields.pop()
    return head, fields + [""] * (-len(fields) % count if fields else count)
