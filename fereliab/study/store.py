"""Finished solves on disk, so that none is made twice.

Each is one file of two lines: the SHA-256 of the second, and JSON. Files appear whole or not at
all, and two runs write the same bytes for the same solve, so they need no lock.
"""

import hashlib
import json
import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fereliab.errors import FereliabError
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


@dataclass(frozen=True)
class Store:
    """The solves of one exact model. Without a folder it keeps nothing."""

    folder: Path | None

    def load(self, values: Values) -> Solve | None:
        """The finished solve for these inputs.

        A failed one does not count: a lost licence or a full disk need not last.
        """
        record = self.folder and read_record(self.folder / _file_name(values))
        if not record or "loading" not in record or record["inputs"] != dict(values):
            return None
        return Solve(loading_from_lists(record["loading"]), record["warnings"])

    def save(self, values: Values, solve: Solve) -> None:
        if self.folder is None:
            return
        record: dict[str, Any] = {"inputs": dict(values), "warnings": solve.warnings}
        if isinstance(solve.outcome, Failure):
            record["failure"] = solve.outcome.reason
        else:
            record["loading"] = loading_as_lists(solve.outcome)
        write_record(self.folder / _file_name(values), record)


def loading_as_lists(loading: Loading) -> dict[str, dict[str, Any]]:
    return {
        method: {name: array.tolist() for name, array in arrays_of(cycles).items()}
        for method, cycles in loading.items()
    }


def loading_from_lists(lists: Mapping[str, Mapping[str, Any]]) -> Loading:
    return {
        method: Cycles(**{name: np.array(entry) for name, entry in arrays.items()})
        for method, arrays in lists.items()
    }


def write_record(path: Path, record: Mapping[str, Any]) -> None:
    body = json.dumps({"format": STORE_FORMAT, **record}).encode()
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


def read_record(path: Path) -> dict[str, Any] | None:
    """What :func:`write_record` wrote, unless it is missing, damaged or of another format."""
    try:
        checksum, _, body = path.read_bytes().partition(b"\n")
    except OSError:
        return None
    record = json.loads(body) if checksum == _checksum(body) else {}
    return record if record.get("format") == STORE_FORMAT else None


def _checksum(body: bytes) -> bytes:
    return hashlib.sha256(body).hexdigest().encode()


def _file_name(values: Values) -> str:
    exact = json.dumps({name: float(value) for name, value in values.items()}, sort_keys=True)
    return f"{_checksum(exact.encode()).decode()[:24]}.solve"
