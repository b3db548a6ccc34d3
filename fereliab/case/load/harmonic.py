"""The ``[load.harmonic]`` section."""

import numpy as np
from pydantic import model_validator

from fereliab.arrays import Array
from fereliab.assessment.unit_stresses import VIBRATION
from fereliab.case.load.load_cases import FrameKey, LoadCases
from fereliab.case.schema import Count, Frequency, InputFile, KeyProblem, Positive, Real, Section
from fereliab.errors import InputError
from fereliab.loading import Blocks


class HarmonicSection(Section):
    """The model's stress, complex or real, as an amplitude about a static mean. For the solver,
    the pressures and forces swing, without inertia, about the stress of rotation and heat."""

    factor: Positive = 1.0
    """Multiplies the amplitude."""
    mean_frame: Count | None = None
    """The frame of the mean stress. Without this or ``mean_results``, frames have no mean."""
    mean_results: InputFile | None = None
    """The file of the mean stress, if it is another on the same mesh."""
    mean_factor: Real = 1.0
    """Multiplies that frame."""
    frequency: Frequency | None = None
    """Of the cycle, for a life model that depends on time."""

    @property
    def mean(self) -> FrameKey | None:
        stated = self.mean_frame or self.mean_results
        return (self.mean_frame, self.mean_results) if stated else None

    @model_validator(mode="after")
    def _check(self) -> "HarmonicSection":
        if self.mean_factor != 1 and not self.mean:
            raise KeyProblem("mean_factor", "needs 'mean_frame' or 'mean_results'")
        return self

    def on(self, cases: LoadCases) -> Blocks:
        steady = cases.one(cases.frames[self.mean]) if self.mean else 0 * cases.all
        if cases.solved:
            (swing,), steady = cases.driven(["load"])
        elif not (swing := vibration(cases)).any():
            swing = 1 - steady if len(steady) > 1 else cases.all
        for name, used in zip(cases.names, np.abs(swing) + steady, strict=True):
            if not used:
                raise InputError(f"the load case {name!r} is neither the amplitude nor the mean")
        return harmonic(self.factor * swing, self.mean_factor * steady, self.frequency)


def vibration(cases: LoadCases) -> Array:
    """The complex factors that join the two parts of a harmonic response."""
    return cases.among(VIBRATION[0]) + 1j * cases.among(VIBRATION[1])


def harmonic(amplitude: Array, mean: Array, frequency: float | None) -> Blocks:
    heat = np.ones((2, 1, len(mean)))
    return Blocks(amplitude[None] + 0j, mean[None], np.ones(1), heat, frequency)
