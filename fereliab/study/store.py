"""Finished solves on disk, so that none is made twice.

A file holds a line with the SHA-256 of the rest, a line of JSON, and the bytes of the arrays that
this lists. Files appear whole or not at all, and two runs write the same bytes for the same
solve, so they need no lock.
"""

import hashlib
import json
import math
import uuid
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fereliab.arrays import Array
from fereliab.errors import FereliabError, collect_warnings, warn
from fereliab.fatigue.cycles import Cycles
from fereliab.study.loading import arrays_of
from fereliab.study.source import Loading

STORE_FORMAT = 1

Values = Mapping[str, float]


@dataclass(frozen=True)
class Failure:
    """A solve that gave no stress."""

    reason: str


class Solve(NamedTuple):
    """The outcome of one solve, and what it warned of."""

    outcome: Loading | Failure
    warnings: list[str]


class _Record(NamedTuple):
    header: dict[str, Any]
    arrays: dict[str, Array]


@dataclass(frozen=True)
class Store:
    """The solves of one exact model. Without a folder it keeps nothing."""

    folder: Path | None

    def load(self, values: Values) -> Solve | None:
        """The finished solve for these inputs.

        A failed one does not count: a lost licence or a full disk need not last.
        """
        record = _read(self._path(values))
        if not record or "failure" in record.header or record.header.get("inputs") != dict(values):
            return None
        methods: dict[str, dict[str, Array]] = {}
        for key, array in record.arrays.items():
            method, _, name = key.rpartition("/")
            methods.setdefault(method, {})[name] = array
        loading = {method: Cycles(**arrays) for method, arrays in methods.items()}
        return Solve(loading, record.header["warnings"])

    def save(self, values: Values, solve: Solve) -> None:
        header = {"inputs": dict(values), "warnings": solve.warnings}
        if isinstance(solve.outcome, Failure):
            record = _Record({**header, "failure": solve.outcome.reason}, {})
        else:
            arrays = {
                f"{method}/{name}": array
                for method, cycles in solve.outcome.items()
                for name, array in arrays_of(cycles).items()
            }
            record = _Record(header, arrays)
        _write(self._path(values), record)

    def _path(self, values: Values) -> Path | None:
        return self.folder and self.folder / f"{solve_name(values)}.solve"


def solve_name(values: Values) -> str:
    exact = json.dumps({name: float(value) for name, value in values.items()}, sort_keys=True)
    return _checksum(exact.encode()).decode()[:24]


def remember(path: Path | None, compute: Callable[[], dict[str, Array]]) -> dict[str, Array]:
    """The arrays stored at ``path``, or else computed and stored; with the same warnings."""
    if (record := _read(path)) is None:
        with collect_warnings() as warnings:
            arrays = compute()
        _write(path, record := _Record({"warnings": warnings}, arrays))
    for message in record.header["warnings"]:
        warn(message)
    return record.arrays


def _write(path: Path | None, record: _Record) -> None:
    if path is None:
        return
    arrays = {name: np.asarray(array) for name, array in record.arrays.items()}
    listing = {name: [array.dtype.str, array.shape] for name, array in arrays.items()}
    header = json.dumps({"format": STORE_FORMAT, **record.header, "arrays": listing})
    body = b"".join([header.encode(), b"\n", *(array.tobytes() for array in arrays.values())])
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(_checksum(body) + b"\n" + body)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        # Windows refuses to replace a file that another run is reading.
        if not (isinstance(error, PermissionError) and path.is_file()):
            raise FereliabError(
                f"Cannot store a solve in {path.parent}: {error.strerror or error}. "
                "Those stored so far are kept for the next run."
            ) from error


def _read(path: Path | None) -> _Record | None:
    """Nothing, if the file is missing, damaged or of another format."""
    try:
        checksum, line, data = (path.read_bytes() if path else b"").split(b"\n", 2)
    except (OSError, ValueError):
        return None
    header = json.loads(line) if checksum == _checksum(line + b"\n" + data) else {}
    if header.get("format") != STORE_FORMAT:
        return None
    arrays, start = {}, 0
    for name, (dtype, shape) in header["arrays"].items():
        arrays[name] = np.frombuffer(data, dtype, math.prod(shape), start).reshape(shape).copy()
        start += arrays[name].nbytes
    return _Record(header, arrays)


def _checksum(body: bytes) -> bytes:
    return hashlib.sha256(body).hexdigest().encode()
