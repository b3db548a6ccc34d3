"""What a stage of a run adds to the result."""

from dataclasses import dataclass, field
from typing import Any

from fereliab.arrays import Array


@dataclass(frozen=True, eq=False)
class Findings:
    entries: dict[str, Any] = field(default_factory=dict)
    """Of results.json."""
    notes: list[str] = field(default_factory=list)
    columns: dict[str, Array] = field(default_factory=dict)
    """Of samples.csv."""

    def joined(self, later: "Findings") -> "Findings":
        """With those of a later stage, whose columns replace these."""
        notes = list(dict.fromkeys([*self.notes, *later.notes]))
        return Findings(self.entries | later.entries, notes, later.columns or self.columns)
