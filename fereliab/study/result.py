"""A finished run."""

import csv
import html
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from fereliab.arrays import Array
from fereliab.errors import InputError
from fereliab.mesh.core import Mesh
from fereliab.results.summary import Summary, summarise
from fereliab.tables.writing import unguard


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What a run found.

    Parameters
    ----------
    data
        The content of results.json, which ``result[key]`` reads.
    samples
        The columns of samples.csv, by name.
    mesh, point_data
        Those of field.vtu, in mm and MPa, if the stress source has a field.
    folder
        Where the files are.
    """

    data: dict[str, Any]
    samples: dict[str, Array]
    mesh: Mesh | None = None
    point_data: dict[str, Array] = field(default_factory=dict)
    folder: Path | None = None

    def __getitem__(self, key: str) -> Any:
        return self.data[key]

    @property
    def hot_spots(self) -> list[dict[str, Any]]:
        return list(self.data["hot_spots"])

    @property
    def natural_frequencies(self) -> list[float]:
        return list(self.data.get("natural_frequencies", []))

    @property
    def warnings(self) -> list[str]:
        return list(self.data["warnings"])

    def __repr__(self) -> str:
        summary = summarise(self.data)
        lines = [f"{label}: {value} {remark}".strip() for label, value, remark in summary.answers]
        return "\n  ".join([summary.title, *lines, *(f"Warning: {w}" for w in self.warnings)])

    def _repr_html_(self) -> str:
        return _as_html(summarise(self.data))


def read_samples(path: Path) -> dict[str, Array]:
    """The columns of samples.csv as they were written: no part of a name is taken for a unit."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            names, *rows = filter(None, csv.reader(file))
        values = np.array([[cell or "nan" for cell in row] for row in rows], dtype=float)
        columns = values.reshape(len(rows), len(names)).T.copy()
    except (ValueError, csv.Error):
        raise InputError(f"{path} has been changed since it was written. Run again.") from None
    return dict(zip(map(unguard, names), columns, strict=True))


def _as_html(summary: Summary) -> str:
    def table(rows: Any, headers: Any = ()) -> str:
        lines = [("th", headers), *(("td", row) for row in rows)]
        body = "".join(
            "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row) + "</tr>"
            for tag, row in lines
        )
        return f"<table>{body}</table>"

    remarks = [*(f"Warning: {text}" for text in summary.warnings), *summary.notes]
    return "".join(
        [
            f"<h3>{html.escape(summary.title)}</h3>",
            table(summary.answers),
            *(
                f"<h4>{html.escape(t.title)}</h4>{table(t.rows, t.headers)}{html.escape(t.caption)}"
                for t in summary.tables
                if t.shown_in != "report"
            ),
            f"<h4>What was taken</h4>{table(summary.taken)}" * bool(summary.taken),
            *(f"<p>{html.escape(text)}</p>" for text in remarks),
        ]
    )
