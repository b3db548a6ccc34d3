"""The ``[load.cycle]`` section."""

from pydantic import model_validator

from fereliab.case.schema import Frequency, Real, Section
from fereliab.errors import InputError


class Cycle(Section):
    """Factors on all the static stress, between which it cycles."""

    maximum: Real = 1.0
    """The factor at one end."""
    minimum: Real | None = None
    """The factor at the other."""
    ratio: Real | None = None
    """In place of ``minimum``: the minimum over the maximum. A ratio of 1 is a steady load."""
    frequency: Frequency | None = None
    """Of the cycle, for a life model that depends on time."""

    @model_validator(mode="after")
    def _check(self) -> "Cycle":
        if (self.minimum is None) == (self.ratio is None):
            raise InputError("state one of 'minimum' and 'ratio'")
        return self

    @property
    def ends(self) -> tuple[float, float]:
        minimum = self.maximum * (self.ratio or 0.0) if self.minimum is None else self.minimum
        return minimum, self.maximum
