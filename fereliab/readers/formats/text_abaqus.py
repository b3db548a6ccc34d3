"""The field output report (.rpt) of Abaqus/CAE."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from fereliab.errors import InputError
from fereliab.readers.formats.text_sheets import Sheet, key_of
from fereliab.readers.protocol import Frame
from fereliab.readers.scanning import parse_numbers

SIGN = re.compile(r"^Field Output [Rr]eport|@Loc \d", re.M)

_STATEMENT = re.compile(
    r"^ *Step: *(?P<step>.*)"
    r"|^ *Frame: *(?P<frame>.*)"
    r"|^ *Loc (?P<loc>\d+) *:(?P<description>.*)"
    r"|^Field Output reported .* for (?:part|region): *(?P<region>.*)"
    r"|^(?P<heading>.*\S.*\n(?:.*\S.*\n)?) *-{20,} *\n\s*?^(?= *\d)",
    re.M,
)
_END_OF_ROWS = re.compile(r"\n(?! *\d)")
_FACE = re.compile(r"S(?:NEG|POS)|(?<=source \d : ).*(?:fraction|[Ss]ection [Pp]oint).*")
_VALUE = re.compile(r"(?:Time|Freq\w*) *= *([-+.\dEe]+)")
_KEY_NAMES = re.compile(r"(Node|Element|Int) (Label|Pt)")


def report_sheets(text: str) -> list[Sheet]:
    """A sheet for each table and face of a shell. Instances are told apart if there are several."""
    found = list(_tables(text))
    has_instances = len({instance for instance, _ in found}) > 1
    return [
        Sheet(sheet.frame, sheet.columns, sheet.where + f" in {instance}" * has_instances)
        for instance, sheet in found
    ]


def _tables(text: str) -> Iterator[tuple[str, Sheet]]:
    said, position = {"step": "", "frame": "", "region": ""}, 0
    faces: dict[str, str] = {}
    while match := _STATEMENT.search(text, position):
        position = match.end()
        if match["loc"]:
            face = _FACE.search(match["description"])
            faces[match["loc"]] = f" at {face[0].strip()} (Loc {match['loc']})" if face else ""
        elif match["heading"]:
            if (end := _END_OF_ROWS.search(text, position)) is None:
                raise InputError("the file is truncated: it ends within a row.")
            rows, position = text[position : end.start()], end.end()
            label = " ".join(f"{said['step']}, {said['frame']}".strip(", ").split())
            value = _VALUE.search(label)
            frame = Frame(label, float(value[1]) if value else None) if label else Frame.at(None)
            for sheet in _sheets(frame, match["heading"], rows, faces):
                yield said["region"].partition(".")[0], sheet
        else:
            said |= {key: match[key].strip() for key in said if match[key]}


def _sheets(frame: Frame, heading: str, rows: str, faces: dict[str, str]) -> Iterator[Sheet]:
    rows = re.sub("No ?Value", "nan", rows) if "Value" in rows else rows
    first = rows.partition("\n")[0]
    headers = _headers(heading, first)
    numbers = parse_numbers(rows)
    if len(numbers) != len(headers) * (rows.count("\n") + 1):
        raise InputError(f"the file is damaged: some rows lack their {len(headers)} values.")
    columns = numbers.reshape(-1, len(headers)).T
    locations = re.findall(r"@Loc (\d+)", heading)
    locations = [""] * (len(headers) - len(locations)) + locations
    keys, by_face = {}, defaultdict(dict)  # type: ignore[var-annotated]
    for header, location, values in zip(headers, locations, columns, strict=True):
        key = "point" if header == "Int" else key_of(header)
        if key != header:
            keys[key] = values
        else:
            by_face[faces.get(location, "")][key] = values
    for where in by_face or [""]:
        yield Sheet(frame, keys | by_face[where], where)


def _headers(heading: str, first_row: str) -> list[str]:
    """A name may hold blanks, and a long one may touch its neighbour."""
    lines = heading.splitlines()
    names = (
        lines[0] if re.search("@Loc|Label", lines[-1]) and "Node" not in lines[-1] else lines[-1]
    )
    edges = [0, *(word.end() for word in re.finditer(r"\S+", first_row))]
    for headers in (re.split(r" {2,}", names.strip()), _KEY_NAMES.sub(r"\1", names).split()):
        if len(headers) == len(edges) - 1:
            return headers
    return [names[start:stop].strip() for start, stop in pairwise(edges)]
