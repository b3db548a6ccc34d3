"""The frames that a load needs, as unit stresses."""

from collections.abc import Iterable

import numpy as np

from fereliab.arrays import Array
from fereliab.assessment.unit_stresses import VIBRATION, UnitStresses
from fereliab.case.load import LoadSection
from fereliab.case.load.load_cases import FrameKey
from fereliab.errors import InputError
from fereliab.sources.result_file import FrameReader
from fereliab.stress.field import StressField
from fereliab.units import conversion

MAX_NODE_FRAMES = 50_000_000
"""Nodes times frames held at once, which take 48 bytes each."""

_OWN = "the model's frame"


def needed_frames(frames: FrameReader, load: LoadSection) -> dict[str, FrameKey]:
    """By the names of their load cases."""
    if load.transient:
        first, last = load.transient.frames or (1, len(frames.results()))
        if frames.results().frame_number(last) == 1:
            raise InputError(f"load.transient: {frames.path.name} has only one frame")
        return {f"frame {number}": (number, None) for number in range(first, last + 1)}
    named = {name: frame for frame, name in load.named_frames.items()}
    return named if named and not load.harmonic else {_OWN: (frames.model.frame, None)} | named


def read_unit_stresses(
    frames: FrameReader, load: LoadSection, youngs_modulus: float | None
) -> UnitStresses:
    needed, model = needed_frames(frames, load), frames.model
    hours = _hours(frames, load.transient.time_unit, needed.values()) if load.transient else None
    are_states = bool(load.transient or load.state_frames)
    if _OWN in needed:
        own = frames.read(*needed.pop(_OWN))
        mean = [frames.real(*frame, "load.harmonic") for frame in needed.values()]
        parts = {_OWN: own.tensor}
        if np.iscomplexobj(own.tensor):
            parts = dict(zip(VIBRATION, (own.tensor.real, own.tensor.imag), strict=True))
        names = [*parts, *needed]
        stress = np.stack([*parts.values(), *(frame.tensor for frame in mean)])
        temperatures = _temperatures((mean or [own])[0], frames, required=True)
    else:
        names, (stress, temperatures) = list(needed), _stacked(frames, needed, are_states)
    assert frames.first is not None
    mesh, temperature, heating = frames.first.mesh, None, None
    if model.temperature is not None:
        temperature = np.full(len(mesh.points), float(model.temperature))
    elif temperatures and are_states:
        temperature, heating = np.zeros(len(mesh.points)), np.array(temperatures)
    elif temperatures:
        temperature = np.max(temperatures, axis=0)
    elif model.temperature_unit is not None:
        raise InputError("model.temperature_unit: none of the frames has a temperature")
    return UnitStresses(
        mesh, stress, names, temperature, heating, youngs_modulus, hours, symmetry=model.seams(mesh)
    )


def _stacked(
    frames: FrameReader, needed: dict[str, FrameKey], are_states: bool
) -> tuple[Array, list[Array]]:
    """Real frames in one array, and the temperatures that they have."""
    stress, temperatures = np.empty(0), []
    for row, key in enumerate(needed.values()):
        frame = frames.real(*key, "load")
        if not row:
            if len(needed) * len(frame.tensor) > MAX_NODE_FRAMES:
                raise InputError(
                    f"load: {len(needed)} frames of {len(frame.tensor)} nodes exceed the limit of "
                    f"{MAX_NODE_FRAMES:,} in all. Use fewer frames, or export the critical region."
                )
            stress = np.empty((len(needed), *frame.tensor.shape))
        stress[row] = frame.tensor
        temperatures += _temperatures(frame, frames, required=are_states)
    return stress, temperatures


def _temperatures(frame: StressField, frames: FrameReader, *, required: bool) -> list[Array]:
    if frame.temperature is None and required and frames.model.temperature_unit is not None:
        raise InputError(f"model.temperature_unit: the frame '{frame.label}' has no temperature")
    return [] if frame.temperature is None else [frame.temperature]


def _hours(frames: FrameReader, unit: str | None, needed: Iterable[FrameKey]) -> Array | None:
    if unit is None:
        return None
    results = frames.results()
    times = np.array([results.times[results.frame_number(n) - 1] for n, _ in needed], dtype=float)
    if not np.all(np.diff(times) > 0):
        raise InputError(
            f"load.transient.time_unit: the frames of {frames.path.name} have no rising times"
        )
    return times * conversion(unit, "time").scale
