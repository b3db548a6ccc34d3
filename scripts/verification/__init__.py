"""Checks against answers from outside the code. Each module yields them from ``rows()``."""

from dataclasses import dataclass
from pathlib import Path

SHARED = Path(__file__).resolve().parents[3] / "shared"
"""Third-party reference files, where they lie beside the checkout."""


@dataclass(frozen=True)
class Row:
    """One result beside its known answer."""

    name: str
    expected: float
    result: float
    tolerance: float
    source: str
    relative: bool = True
    published: float | None = None
    """The source's own figure, where ``expected`` was recomputed and differs from it."""

    @property
    def error(self) -> float:
        return (self.result - self.expected) / (abs(self.expected) if self.relative else 1)

    @property
    def passes(self) -> bool:
        return abs(self.error) <= self.tolerance
