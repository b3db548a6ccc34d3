"""Large arrays that are computed once and kept on disk, such as a model's nominal solution."""

import io
import uuid
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from fereliab.arrays import Array
from fereliab.errors import collect_warnings, warn
from fereliab.study.store import STORE_FORMAT

Arrays = dict[str, Array]


def remember(path: Path | None, compute: Callable[[], Arrays]) -> Arrays:
    """What ``compute`` returns and warns of, from the file at ``path`` if that is sound."""
    if path is None:
        return compute()
    if (arrays := _load(path)) is None:
        with collect_warnings() as warnings:
            arrays = dict(compute())
        arrays |= {"_format": np.array(STORE_FORMAT), "_warnings": np.array(warnings, dtype=str)}
        content = io.BytesIO()
        np.savez(content, **arrays)  # type: ignore[arg-type]
        write_atomically(path, content.getvalue())
    for message in arrays["_warnings"]:
        warn(str(message))
    return {name: array for name, array in arrays.items() if not name.startswith("_")}


def write_atomically(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    partial.write_bytes(content)
    partial.replace(path)


def _load(path: Path) -> Arrays | None:
    unsound = (OSError, EOFError, ValueError, KeyError, NotImplementedError, zipfile.BadZipFile)
    with suppress(*unsound), path.open("rb") as file, np.load(file) as archive:
        if archive["_format"] == STORE_FORMAT:
            return dict(archive)
    return None
