"""Finished solves on disk, so that none is made twice."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from fereliab.arrays import Array
from fereliab.assessment.loading import Loading, arrays_of
from fereliab.assessment.source import SolvedField
from fereliab.fatigue.cycles import Cycles
from fereliab.records import Record, read_record, solve_name, write_record

Values = Mapping[str, float]


@dataclass(frozen=True)
class Failure:
    """A solve that gave no stress."""

    reason: str


class Solve(NamedTuple):
    """The outcome of one solve, and what it warned of."""

    outcome: Loading | SolvedField | Failure
    warnings: list[str]


@dataclass(frozen=True)
class Store:
    """The solves of one exact model. Without a folder it keeps nothing."""

    folder: Path | None

    def load(self, values: Values) -> Solve | None:
        """The finished solve for these inputs.

        A failed one does not count: a lost licence or a full disk need not last.
        """
        record = read_record(self._path(values))
        if not record or "failure" in record.header or record.header.get("inputs") != dict(values):
            return None
        if record.header.get("holds") == "field":
            return Solve(SolvedField(record.arrays), record.header["warnings"])
        methods: dict[str, dict[str, Array]] = {}
        for key, array in record.arrays.items():
            method, _, name = key.rpartition("/")
            methods.setdefault(method, {})[name] = array
        loading = {method: Cycles(**arrays) for method, arrays in methods.items()}
        return Solve(loading, record.header["warnings"])

    def save(self, values: Values, solve: Solve) -> None:
        header = {"inputs": dict(values), "warnings": solve.warnings}
        if isinstance(solve.outcome, Failure):
            record = Record({**header, "failure": solve.outcome.reason}, {})
        elif isinstance(solve.outcome, SolvedField):
            record = Record({**header, "holds": "field"}, solve.outcome.arrays)
        else:
            arrays = {
                f"{method}/{name}": array
                for method, cycles in solve.outcome.items()
                for name, array in arrays_of(cycles).items()
            }
            record = Record(header, arrays)
        write_record(self._path(values), record)

    def _path(self, values: Values) -> Path | None:
        return self.folder and self.folder / f"{solve_name(values)}.solve"
