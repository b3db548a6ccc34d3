"""The ``[load.cycle]`` section."""

from typing import Any

import numpy as np
from pydantic import model_validator

from fereliab.arrays import Array
from fereliab.case.load.load_cases import LoadCases
from fereliab.case.schema import Frequency, Real, Section
from fereliab.errors import InputError
from fereliab.loading import Blocks


class CycleSection(Section):
    """Factors on all the static stress, between which it cycles. The temperature stays."""

    maximum: Real = 1.0
    """The factor at one end."""
    minimum: Real | None = None
    """The factor at the other."""
    ratio: Real | None = None
    """In place of ``minimum``: the minimum over the maximum. A ratio of 1 is a steady load."""
    frequency: Frequency | None = None
    """Of the cycle, for a life model that depends on time."""

    @model_validator(mode="after")
    def _check(self) -> "CycleSection":
        check_ends(self.minimum, self.ratio)
        return self

    @property
    def ends(self) -> tuple[Any, Any]:
        """The minimum and the maximum, which are arrays where the keys are."""
        return ends_of(self.maximum, self.minimum, self.ratio)

    def on(self, cases: LoadCases) -> Blocks:
        return on_everything(np.array(self.ends)[:, None], np.ones(1), cases, self.frequency)


def check_ends(minimum: float | None, ratio: float | None) -> None:
    if (minimum is None) == (ratio is None):
        raise InputError("state one of 'minimum' and 'ratio'")


def ends_of(maximum: Any, minimum: Any, ratio: Any) -> tuple[Any, Any]:
    return maximum * ratio if minimum is None else minimum, maximum


def on_everything(
    ends: Array, count: Array, cases: LoadCases, frequency: float | None = None
) -> Blocks:
    """Cycles between factors of the shape (2, kinds) on all stress, at the full temperature."""
    factors = ends[..., None] * cases.all
    return Blocks.between(factors, count, np.ones_like(factors), frequency)
