"""Result files from real solvers, against answers that other readers gave."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fereliab.errors import collect_warnings
from fereliab.readers import inspect
from scripts.verification import SHARED, Row

SAMPLES = SHARED / "samples"


def expected_entries() -> list[dict[str, Any]]:
    """The known answers, one for each file and frame; none where the samples are absent."""
    path = SAMPLES / "expected.json"
    return json.loads(path.read_text(encoding="utf-8")) if path.exists() else []


def inspect_entry(entry: dict[str, Any], mesh: Path | None = None) -> dict[str, Any]:
    """Inspect a sample. The field is named only where the file has two faces of a shell."""
    field = entry["field"] if "Loc" in entry["field"] else None
    with collect_warnings():
        return inspect(SAMPLES / entry["file"], entry["step_index"] + 1, field, mesh=mesh)


def rows() -> Iterator[Row]:
    for name, entry in {entry["file"]: entry for entry in expected_entries()}.items():
        peak = inspect_entry(entry)["peak"]
        measure, expected, result = (
            ("value", entry["peak_value"], peak["value"])
            if entry["peak_von_mises"] is None
            else ("von Mises", entry["peak_von_mises"], peak["von_mises"])
        )
        title = f"{Path(name).name}, {entry['step']}: peak {measure}"
        yield Row(title, expected, result, entry["rtol"], entry["checked_with"])
