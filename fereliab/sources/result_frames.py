"""The frames that a load needs, and the duty that it makes of them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fereliab.arrays import Array
from fereliab.assessment.duty import Duty, Fields
from fereliab.case.numbers import Uncertain
from fereliab.errors import InputError
from fereliab.sources.result_file import FrameReader
from fereliab.sources.result_load import Harmonic, ResultLoad, Transient
from fereliab.sources.solver.loads import Cycle
from fereliab.stress.field import StressField
from fereliab.units import conversion

MAX_NODE_FRAMES = 50_000_000
"""Nodes times frames held at once, which take 48 bytes each."""


@dataclass(frozen=True, eq=False)
class Imported:
    """The frames that a load needs, as they are in their files."""

    fields: Fields
    hours: Array | None = None
    """Of a transient's frames."""

    @classmethod
    def read(cls, frames: FrameReader, load: ResultLoad) -> "Imported":
        sources = load.sources(frames)
        if load.frames or load.history or load.transient:
            hours = _frame_hours(frames, load.transient, sources) if load.transient else None
            real = (frames.real(number, path, "load") for number, path in sources)
            return cls(_static(real, len(sources), frames, each=not load.history), hours)
        frame = frames.read(*sources[0])
        if not load.harmonic and not np.iscomplexobj(frame.tensor):
            return cls(_static([frame], 1, frames))
        if load.cycle and (load.cycle.ratio != -1 or isinstance(load.cycle.ratio, Uncertain)):
            raise InputError(
                f"load.cycle: the frame '{frame.label}' is a harmonic response, whose ratio is -1. "
                "For a mean stress, use [load.harmonic]."
            )
        mean = [frames.real(*source, "load.harmonic") for source in sources[1:]]
        fields = _static(mean or [frame], 1, frames)
        return cls(replace(fields, static=fields.static if mean else None, harmonic=frame.tensor))

    def loaded(self, load: ResultLoad, fields: Fields) -> tuple[Fields, Duty]:
        """The duty under one sample's load, and ``fields``, a part of these, to go with it."""
        if fields.harmonic is not None:
            harmonic = load.harmonic or Harmonic()
            factor = load.cycle.maximum if load.cycle else harmonic.factor
            frequency = (load.cycle or harmonic).frequency
            duty = Duty(np.full((1, 1), harmonic.mean_factor), frequency=frequency)
            return replace(fields, harmonic=fields.harmonic * factor), duty
        if load.history:
            multiples, hours = load.history.table
            factors = [load.history.factor * channel.factor for channel in load.history.channels]
            return fields, Duty(multiples * factors, hours=hours)
        if states := load.frames or load.transient:
            each = np.eye(len(np.asarray(fields.static)))
            varying = fields.temperature is not None and len(fields.temperature) > 1
            return fields, Duty(
                states.factor * each,
                hours=self.hours,
                temperature_factors=each if varying else None,
                frequency=load.frames.frequency if load.frames else None,
            )
        cycle = load.cycle or Cycle(ratio=0)
        return fields, Duty(np.array(cycle.ends)[:, None], frequency=cycle.frequency)


def _static(
    stresses: Iterable[StressField], count: int, frames: FrameReader, *, each: bool = True
) -> Fields:
    """The frames in one array, with the temperature of ``each`` or else that of the hottest."""
    static, temperatures = None, []
    for number, frame in enumerate(stresses):
        if static is None:
            if count * len(frame.tensor) > MAX_NODE_FRAMES:
                raise InputError(
                    f"load: {count} frames of {len(frame.tensor)} nodes exceed the limit of "
                    f"{MAX_NODE_FRAMES:,} in all. Use fewer frames, or export the critical region."
                )
            static = np.empty((count, *frame.tensor.shape))
        static[number] = frame.tensor.real
        if frame.temperature is not None:
            temperatures.append(frame.temperature)
        elif frames.model.temperature_unit is not None and each:
            raise InputError(
                f"model.temperature_unit: the frame '{frame.label}' has no temperature"
            )
    if not temperatures:
        if frames.model.temperature_unit is not None:
            raise InputError("model.temperature_unit: none of the frames has a temperature")
        return Fields(static)
    temperature = np.array(temperatures)
    return Fields(static, temperature=temperature if each else temperature.max(0, keepdims=True))


def _frame_hours(
    frames: FrameReader, transient: Transient, sources: list[tuple[int | None, Path | None]]
) -> Array | None:
    if transient.time_unit is None:
        return None
    results = frames.results()
    times = np.array([results.times[results.frame_number(n) - 1] for n, _ in sources], dtype=float)
    if not np.all(np.diff(times) > 0):
        raise InputError(
            f"load.transient.time_unit: the frames of {frames.path.name} have no rising times"
        )
    return times * conversion(transient.time_unit, "time").scale
