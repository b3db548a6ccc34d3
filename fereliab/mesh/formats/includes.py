"""Text decks that include one another."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from fereliab.errors import InputError
from fereliab.tables.text import MAX_TEXT_BYTES, read_text

MAX_INCLUDE_DEPTH = 20
MAX_INCLUDES = 5000


class Passage(NamedTuple):
    """Whole lines of one file."""

    path: Path
    line: int
    """The number of the first."""
    text: str


def passages(path: Path, statement: re.Pattern[str]) -> Iterator[Passage]:
    """A deck's text, with the files that it includes in their places.

    ``statement`` matches an include: its group ``name`` is the file, and what the group ``kept``
    holds, if there is one, stays in the text.
    """
    size = includes = 0

    def expand(chain: list[Path]) -> Iterator[Passage]:
        nonlocal size, includes
        text, start, line = read_text(chain[-1]), 0, 1
        size += len(text)
        if size > MAX_TEXT_BYTES:
            raise InputError(
                f"with its includes, it is over the limit of {MAX_TEXT_BYTES >> 30} GB"
            )
        for match in statement.finditer(text):
            kept = match.groupdict().get("kept") or ""
            yield Passage(chain[-1], line, text[start : match.start()] + kept + "\n")
            line += text.count("\n", start, match.end())
            start = match.end()
            includes += 1
            if includes > MAX_INCLUDES or len(chain) > MAX_INCLUDE_DEPTH:
                raise InputError(
                    f"over the limit of {MAX_INCLUDES} includes, {MAX_INCLUDE_DEPTH} deep"
                )
            yield from expand([*chain, _included(match["name"], chain, line)])
        yield Passage(chain[-1], line, text[start:] + "\n")

    return expand([path])


def _included(name: str, chain: list[Path], line: int) -> Path:
    """Solvers differ on where a name counts from: the including file, or the first."""
    name = re.sub(r"\s*\n\s*", "", name).strip(" \t\"'").replace("\\", "/")
    place = f"line {line} of {chain[-1].name}"
    for folder in (chain[-1].parent, chain[0].parent):
        if (path := folder / name).is_file():
            if any(path.samefile(earlier) for earlier in chain):
                raise InputError(f"{place} includes {name}, which so includes itself")
            return path
    raise InputError(f"{place} includes {name}, but there is no such file")
