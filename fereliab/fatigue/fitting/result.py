"""What every fit gives."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fereliab.arrays import Array
from fereliab.fatigue.fitting.options import Options
from fereliab.fatigue.fitting.saved import SavedModel, write_file
from fereliab.results.diagram import Diagram
from fereliab.results.run import to_json

Intervals = dict[str, tuple[float, float]]


@dataclass(frozen=True, eq=False)
class Fit(ABC):
    """A life model and the tests that it was fitted to."""

    model: str
    tests: dict[str, Array]
    """The columns that were read, in the default units. One of them is ``run_out``."""
    options: Options
    notes: list[str] = field(default_factory=list, kw_only=True)
    """How the table was understood, and what of it was not used."""

    @property
    @abstractmethod
    def formula(self) -> str:
        """The median life in terms of the parameters."""

    @property
    @abstractmethod
    def parameters(self) -> dict[str, float]:
        """The estimates, by name. ``std`` is the standard deviation of lg N."""

    @abstractmethod
    def intervals(self, confidence: float = 0.95) -> Intervals:
        """The lower and upper end of each parameter that has them, at a two-sided confidence."""

    @property
    def fitted_parameters(self) -> int:
        """How many constants of the median life came from the tests."""
        return len(self.parameters.keys() - {"std"})

    @property
    def has_scatter(self) -> bool:
        """Whether the tests tell the scatter of life."""
        return True

    def plot(self, survival: float = 0.9, confidence: float = 0.95) -> dict[str, Any] | None:
        """The tests and curves to draw."""
        return None

    def diagrams(self) -> list[Diagram]:
        """Further figures of the fit."""
        return []

    def describe(self, survival: float = 0.9, confidence: float = 0.95) -> dict[str, Any]:
        """The fit as strict JSON, with a plot of that design curve."""
        return {
            "model": self.model,
            "formula": self.formula,
            "options": self._kept_options(),
            "parameters": self.parameters,
            "tests": len(self.tests["run_out"]),
            "run_outs": int(self.tests["run_out"].sum()),
            "fitted_parameters": self.fitted_parameters,
            "notes": self.notes,
            "plot": self.plot(survival, confidence),
            "diagrams": to_json(self.diagrams()),
        }

    def save(self, path: str | Path, *, overwrite: bool = False) -> None:
        """Write a text file that a case can name. Another kind of file needs ``overwrite``."""
        record = SavedModel(
            Path(path), self.model, self._kept_options(), self.parameters, self.tests
        )
        write_file(record.path, record.text(self.formula).encode(), overwrite)

    def _kept_options(self) -> dict[str, Any]:
        return {key: value for key, value in self.options.stated().items() if key != "columns"}
