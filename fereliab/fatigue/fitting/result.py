"""What every fit gives."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

from fereliab.arrays import Array
from fereliab.fatigue.fitting.options import Options
from fereliab.fatigue.fitting.predictions import Predictions, predictions_diagram
from fereliab.fatigue.fitting.saved import SavedModel, write_file
from fereliab.results.diagram import Diagram
from fereliab.results.run import to_json

Intervals = dict[str, tuple[float, float]]
Tests = dict[str, Array]
DiagramMakers = dict[str, Callable[[], Diagram]]


@dataclass(frozen=True, eq=False)
class Fit(ABC):
    """A life model and the tests that it was fitted to."""

    reported: ClassVar[tuple[str, ...]] = ()
    """The diagrams that a case's report shows of every such fit."""

    model: str
    tests: Tests
    """The columns that were fitted, in the default units. One of them is ``run_out``."""
    options: Options
    held_out: Tests = field(default_factory=dict, kw_only=True)
    """The same columns for the rows whose role is ``test``, if there are any."""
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

    @abstractmethod
    def predict(self, tests: Tests) -> Predictions:
        """For any tests that have the columns of ``tests``."""

    @property
    def life_unit(self) -> str:
        return "cycles" if "cycles" in self.tests else "hours"

    @cached_property
    def predictions(self) -> dict[str, Predictions]:
        """By role: for the rows that were ``fit``, and for any that were kept to ``test`` it."""
        roles = {"fit": self.tests, "test": self.held_out}
        return {role: self.predict(tests) for role, tests in roles.items() if tests}

    @property
    def scores(self) -> dict[str, dict[str, Any]]:
        """How well the rows of each role are predicted."""
        return {role: each.scores() for role, each in self.predictions.items()}

    @property
    def fitted_parameters(self) -> int:
        """How many constants of the median life came from the tests."""
        return len(self.parameters.keys() - {"std"})

    @property
    def has_scatter(self) -> bool:
        """Whether the tests tell the scatter of life."""
        return True

    @property
    def was_restarted(self) -> bool:
        """Whether the search first stalled short of the maximum, as a saved one may have."""
        return False

    def plot(self, survival: float = 0.9, confidence: float = 0.95) -> dict[str, Any] | None:
        """The tests and curves to draw."""
        return None

    def diagrams(self, confidence: float = 0.95) -> list[Diagram]:
        """Every figure but the ``plot``. Any limits in them are at that one-sided confidence."""
        return [make() for make in self.diagram_makers(confidence).values()]

    def diagram_makers(self, confidence: float) -> DiagramMakers:
        """By the diagram's name, so that a run makes only those that it shows."""
        return {"predictions": lambda: predictions_diagram(self.predictions, self.life_unit)}

    def describe(self, survival: float = 0.9, confidence: float = 0.95) -> dict[str, Any]:
        """The fit as strict JSON, with a plot of that design curve."""
        shown = {*self.reported, *["predictions"] * bool(self.held_out)}
        shown |= set() if self.options.scatter == "constant" else {"scatter"}
        makers = self.diagram_makers(confidence)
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
            "life_unit": self.life_unit,
            "scores": to_json(self.scores),
            "diagrams": to_json([make() for name, make in makers.items() if name in shown]),
        }

    def save(self, path: str | Path, *, overwrite: bool = False) -> None:
        """Write a text file that a case can name. Another kind of file needs ``overwrite``."""
        record = SavedModel(
            Path(path), self.model, self._kept_options(), self.parameters, self.tests, self.held_out
        )
        write_file(record.path, record.text(self.formula).encode(), overwrite)

    def _kept_options(self) -> dict[str, Any]:
        return {key: value for key, value in self.options.stated().items() if key != "columns"}
