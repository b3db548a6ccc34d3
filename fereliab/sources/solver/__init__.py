"""The built-in solver as a stress source."""

from pathlib import Path

from fereliab.assessment.damage import Damage
from fereliab.assessment.source import FieldSource, StressSource
from fereliab.sources.solver.sections import ProblemSections

__all__ = ["SolverSections"]


class SolverSections(ProblemSections):
    """A built-in shape or your own mesh, solved here."""

    # The solver is imported late, since a case can be read without it.

    def check(self) -> dict[str, str]:
        from fereliab.sources.solver.source import SolverField

        return SolverField(self, None).check()

    def field(self, folder: Path | None) -> FieldSource:
        from fereliab.sources.solver.source import SolverField

        return SolverField(self, folder)

    def open_for(self, damage: Damage, folder: Path | None) -> StressSource:
        from fereliab.sources.solver.source import ModesOnly, SolverField

        if self.gives_stress:
            return super().open_for(damage, folder)
        return ModesOnly(SolverField(self, folder))
