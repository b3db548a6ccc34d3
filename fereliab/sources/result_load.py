"""The ``[load]`` section of imported results: how their frames make one repeat of the loading."""

from functools import cached_property
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field, model_validator

from fereliab.arrays import Array
from fereliab.case.histories import read_hours
from fereliab.case.schema import (
    Count,
    Frequency,
    InputFile,
    KeyProblem,
    Positive,
    Real,
    Section,
)
from fereliab.errors import InputError
from fereliab.sources.any_column import column_kind
from fereliab.sources.result_file import FrameReader
from fereliab.sources.solver.loads import Cycle
from fereliab.tables import read_table
from fereliab.units import conversion, parse_quantity


class Frames(Section):
    """Two frames as the ends of a cycle."""

    ends: tuple[Count, Count]
    """Their numbers."""
    factor: Positive = 1.0
    """Multiplies both."""
    frequency: Frequency | None = None
    """Of the cycle, for a life model that depends on time."""

    @model_validator(mode="after")
    def _check(self) -> "Frames":
        if self.ends[0] == self.ends[1]:
            raise KeyProblem("ends", "must be two different frames")
        return self


class Harmonic(Section):
    """The model's frame, complex or real, as an amplitude about a static mean."""

    factor: Positive = 1.0
    """Multiplies the amplitude."""
    mean_frame: Count | None = None
    """The frame of the mean stress. Without this or ``mean_results`` the mean is zero."""
    mean_results: InputFile | None = None
    """The file of the mean stress, if it is another on the same mesh."""
    mean_factor: Real = 1.0
    """Multiplies the mean."""
    frequency: Frequency | None = None
    """Of the cycle, for a life model that depends on time."""

    @property
    def has_mean(self) -> bool:
        return self.mean_frame is not None or self.mean_results is not None

    @model_validator(mode="after")
    def _check(self) -> "Harmonic":
        if self.mean_factor != 1 and not self.has_mean:
            raise KeyProblem("mean_factor", "needs 'mean_frame' or 'mean_results'")
        return self


class Channel(Section):
    """One load case, and the column of its history."""

    frame: Count
    """The frame of the load case."""
    results: InputFile | None = None
    """Its file, if that is another on the same mesh."""
    column: str | None = None
    """The load in time. Without it the load case stays on, as a preload does."""
    solved_at: float | str | None = None
    """The load for which the case was solved, such as ``"10 kN"``. Required if the column has a
    unit; 1 otherwise."""
    factor: Real = 1.0
    """Multiplies this load."""


class History(Section):
    """Load cases times their histories, summed. One pass through the table is one mission."""

    file: InputFile
    """A table with a column for each load and, for creep, ``time``."""
    channels: Annotated[list[Channel], Field(min_length=1)]
    factor: Positive = 1.0
    """Multiplies all loads."""

    @cached_property
    def table(self) -> tuple[Array, Array | None]:
        """The multiple of each load case in each row, and the hours."""
        table, columns = read_table(self.file), []
        for number, channel in enumerate(self.channels, 1):
            if channel.column is None:
                columns.append(np.ones(len(table)))
                continue
            key, kind = f"load.history.channels.{number}", column_kind(table, channel.column)
            if channel.solved_at is None and kind != "number":
                raise InputError(f"{key}.solved_at: is required, since the column has a unit")
            try:
                stated = 1 if channel.solved_at is None else channel.solved_at
                if not (solved_at := parse_quantity(str(stated), kind)):
                    raise InputError("cannot be zero")
            except InputError as error:
                raise InputError(f"{key}.solved_at: {error}") from None
            columns.append(table.numbers(channel.column, kind) / solved_at)
        if len(table) < 2:
            raise InputError(f"{self.file.name}: a history needs two or more rows")
        return np.column_stack(columns), read_hours(table)


class Transient(Section):
    """The frames of a transient as the history of one mission."""

    frames: tuple[Count, Count] | None = None
    """The first and the last. By default, all."""
    time_unit: str | None = None
    """Of the frames' times, which a creep model needs."""
    factor: Positive = 1.0
    """Multiplies all frames."""

    @model_validator(mode="after")
    def _check(self) -> "Transient":
        if self.frames and self.frames[0] >= self.frames[1]:
            raise KeyProblem("frames", "the first must come before the last")
        try:
            conversion(self.time_unit or "h", "time")
        except InputError as error:
            raise KeyProblem("time_unit", str(error)) from None
        return self


class ResultLoad(Section):
    """How the stress varies. By default a real frame cycles from rest, and a complex one is
    harmonic."""

    cycle: Cycle | None = None
    frames: Frames | None = None
    harmonic: Harmonic | None = None
    history: History | None = None
    transient: Transient | None = None

    @model_validator(mode="after")
    def _check(self) -> "ResultLoad":
        first, *others = [key for key, value in self if isinstance(value, Section)] or [""]
        if others:
            raise KeyProblem(others[0], f"cannot stand beside {first!r}: each defines the cycle")
        return self

    @property
    def life_unit(self) -> str:
        return "missions" if self.history or self.transient else "cycles"

    @property
    def scale_key(self) -> str | None:
        """The input, if any, that multiplies every stress."""
        if self.cycle:
            return None if self.cycle.minimum else "load.cycle.maximum"
        if self.harmonic and self.harmonic.has_mean:
            return None
        return next((f"load.{key}.factor" for key, kind in self if isinstance(kind, Section)), None)

    def check_frame(self, frame: int | None) -> None:
        """Refuse a ``model.frame`` that would be ignored."""
        if frame is not None and (self.frames or self.history or self.transient):
            raise KeyProblem("model.frame", "is not used, since [load] names the frames")

    def sources(self, frames: FrameReader) -> list[tuple[int | None, Path | None]]:
        """The number and file of each frame that is needed."""
        if self.frames:
            return [(number, None) for number in self.frames.ends]
        if self.history:
            return [(channel.frame, channel.results) for channel in self.history.channels]
        if self.transient:
            first, last = self.transient.frames or (1, len(frames.results()))
            if frames.results().frame_number(last) == 1:
                raise InputError(f"load.transient: {frames.path.name} has only one frame")
            return [(number, None) for number in range(first, last + 1)]
        if self.harmonic and self.harmonic.has_mean:
            mean = self.harmonic.mean_frame, self.harmonic.mean_results
            return [(frames.model.frame, None), mean]
        return [(frames.model.frame, None)]
