"""Listings from Ansys Mechanical APDL: PRNSOL, PRESOL and NLIST, with or without page headers."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from fereliab.arrays import Array
from fereliab.errors import InputError, warn
from fereliab.readers.formats.text_sheets import Sheet, key_of
from fereliab.readers.protocol import Frame
from fereliab.readers.scanning import parse_numbers

SIGN = re.compile(r"PRINT +\w+ +(NODAL|ELEMENT) SOLUTION|\*\* POST1 |LIST ALL SELECTED NODES")

_STATEMENT = re.compile(
    r"(?P<rows>(?:^ *\d+ *[-+ ]\d*\.[-+.\dE ]*(?:(?i:nan|inf\w*)[-+.\dE ]*)*\n)++)"
    r"|^ *NODE +(?P<names>[A-Z].*)"
    r"|^ *(?P<extremes>M(?:IN|AX)IMUM)"
    r"|^ *ELEMENT= *(?P<element>\d+)"
    r"|^ *LOAD STEP= *(?P<step>\d+) +SUBSTEP= *(?P<substep>\d+)"
    r"|^ *(?P<kind>TIME|FREQ)\w*= *(?P<time>\S+)"
    r"|VALUES ARE IN (?P<system>.*\S)"
    r"|^(?P<spoilt> *\d+ +[-+]?\d*\.\d.*)",
    re.M,
)
_COMPONENTS = "SX SY SZ SXY SYZ SXZ"


def listing_sheets(text: str, name: str) -> Iterator[Sheet]:
    """A sheet for each set of columns in each load step."""
    pages: dict[tuple[Frame, str], list[tuple[str, int]]] = defaultdict(list)
    names = _COMPONENTS if re.search(r"PRINT +S +NODAL", text) else ""
    step, frame, element = "", Frame.at(None), 0
    for match in _STATEMENT.finditer(text):
        if match["rows"]:
            pages[frame, names].append((match["rows"], element))
        elif match["names"]:
            names = match["names"]
        elif match["element"]:
            element = int(match["element"])
        elif match["step"]:
            step = f"step {match['step']}, substep {match['substep']}"
            frame, element = Frame(step), 0
        elif match["time"]:
            time = float(match["time"])
            words = f"time {time:g}" if match["kind"] == "TIME" else f"{time:g} Hz"
            frame = Frame(f"{step}, {words}".strip(", "), time)
        elif match["system"] and "GLOBAL" not in match["system"]:
            warn(f"{name}: the values are in {match['system'].lower()}. List them with RSYS,0.")
        elif match["spoilt"]:
            raise InputError(f"the file is truncated or damaged at the row {match[0].strip()!r}.")
    for (frame, names), runs in pages.items():
        yield Sheet(frame, _columns(names.split(), runs))


def _columns(names: list[str], runs: list[tuple[str, int]]) -> dict[str, Array]:
    """A minus sign may take the place of the blank between two values."""
    rows = "".join(run for run, _ in runs)
    numbers = parse_numbers(rows.replace("-", " -").replace("E -", "E-"))
    if len(numbers) != (1 + len(names)) * rows.count("\n"):
        raise InputError(f"the rows do not match the columns NODE {' '.join(names)}.")
    keys = map(key_of, ["NODE", *names])
    columns = dict(zip(keys, numbers.reshape(-1, 1 + len(names)).T, strict=True))
    if all(element for _, element in runs):
        lengths = [run.count("\n") for run, _ in runs]
        columns["element"] = np.repeat([element for _, element in runs], lengths)
    return columns
