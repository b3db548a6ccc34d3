"""The results folder: writing it without ever losing a file, and opening it again."""

import json
import math
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock

from fereliab.errors import FereliabError, InputError
from fereliab.results.run import RESULTS_FORMAT
from fereliab.study.result import Result

RESULTS, SAMPLES, FIELD, REPORT = "results.json", "samples.csv", "field.vtu", "report.html"
REPORT_MARK = '<meta name="generator" content="fereliab'
"""Stands near the top of every report, and shows that it may be replaced."""


def check_folder(folder: Path) -> None:
    """Refuse a folder in which a run would replace a file that fereliab did not write."""
    existing = next(path for path in [folder, *folder.absolute().parents] if path.exists())
    if not existing.is_dir():
        raise InputError(f"{existing} is a file, so it cannot hold results. Name a folder.")
    if not os.access(existing, os.W_OK):
        raise InputError(f"{existing} is not writable. Name another folder for the results.")
    ours = _own_files(folder)
    for name in (RESULTS, SAMPLES, FIELD, REPORT):
        if (folder / name).exists() and name not in ours:
            raise InputError(
                f"{folder / name} was not written by fereliab, and a run would replace it. "
                "Move it, or name another folder for the results."
            )


def write_result(result: Result, folder: Path) -> None:
    """Replace the folder's results. The earlier ones stay until all the new files are complete."""
    from fereliab.mesh.vtu import write_vtu
    from fereliab.tables import write_table

    writers: dict[str, Callable[[Path], object]] = {
        RESULTS: lambda path: path.write_text(
            json.dumps(result.data, indent=1, allow_nan=False) + "\n", encoding="utf-8"
        ),
        SAMPLES: lambda path: write_table(path, result.samples),
    }
    if (mesh := result.mesh) is not None:
        writers[FIELD] = lambda path: write_vtu(path, mesh, result.point_data)
    with _replacing(folder, outdated=(FIELD, REPORT)) as staging:
        for name, write in writers.items():
            write(staging / name)


def write_report(page: str, folder: Path) -> None:
    with _replacing(folder) as staging:
        (staging / REPORT).write_text(page, encoding="utf-8")


def load_result(folder: str | Path) -> Result:
    """Open a results folder, written by this release or an earlier one.

    Parameters
    ----------
    folder
        The results folder, its results.json, or the case folder that holds ``results``.
    """
    from fereliab.mesh.vtu import read_vtu
    from fereliab.tables import read_table

    folder = Path(folder)
    folder = folder.parent if folder.name == RESULTS else folder
    if not (folder / RESULTS).exists() and (folder / "results" / RESULTS).exists():
        folder = folder / "results"
    data = _read_results(folder)
    if data is None:
        raise InputError(f"{folder} holds no {RESULTS} written by fereliab.")
    if data["format"] > RESULTS_FORMAT:
        raise InputError(f"{folder} was written by fereliab {data['version']}. Upgrade to open it.")
    for name in data["files"]:
        if not (folder / name).is_file():
            raise InputError(f"{folder / name} is missing. Run the case again.")
    samples = {}
    if data["hot_spots"]:  # a run for frequencies alone has no rows
        table = read_table(folder / SAMPLES)
        samples = {key: table.numbers(key, blank=math.nan, infinite=True) for key in table.headers}
    mesh, point_data = read_vtu(folder / FIELD) if FIELD in data["files"] else (None, {})
    return Result(data, samples, mesh, point_data, folder)


def _read_results(folder: Path) -> dict[str, Any] | None:
    try:
        data = json.loads((folder / RESULTS).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
    return data if isinstance(data, dict) and data.get("program") == "fereliab" else None


def _own_files(folder: Path) -> set[str]:
    ours = set((_read_results(folder) or {}).get("files", []))
    if (folder / REPORT).is_file():
        with (folder / REPORT).open("rb") as page:
            if REPORT_MARK.encode() in page.read(2000):
                ours.add(REPORT)
    return ours


@contextmanager
def _replacing(folder: Path, outdated: tuple[str, ...] = ()) -> Iterator[Path]:
    """A folder whose files move into ``folder`` together, once the block has ended well."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=folder) as staging:
            yield Path(staging)
            for path in Path(staging).iterdir():
                with path.open("r+b") as file:
                    os.fsync(file.fileno())
            with FileLock(folder / ".lock"):
                check_folder(folder)
                _move_all(Path(staging), folder, outdated)
    except OSError as error:
        raise FereliabError(
            f"Cannot write to {folder}: {error.strerror or error}. Earlier results are unchanged."
        ) from error


def _move_all(staging: Path, folder: Path, outdated: tuple[str, ...]) -> None:
    """Swap the files in, or else put back every earlier one."""
    # results.json goes first: it lists the others as ours, should the process be killed here.
    new = sorted((path.name for path in staging.iterdir()), key=lambda name: name != RESULTS)
    earlier = staging / "earlier"
    earlier.mkdir()
    begun = []
    try:
        for name in [*new, *(name for name in outdated if name not in new)]:
            begun.append(name)
            if (folder / name).exists():
                (folder / name).replace(earlier / name)
            if name in new:
                (staging / name).replace(folder / name)
    except BaseException:
        for name in begun:
            if (earlier / name).exists():
                (earlier / name).replace(folder / name)
            elif name in new and not (staging / name).exists():
                (folder / name).unlink()
        raise
