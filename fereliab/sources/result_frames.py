"""The frames that a load needs, as unit stresses."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from fereliab.arrays import Array
from fereliab.assessment.unit_stresses import VIBRATION, UnitStresses
from fereliab.case.load import LoadSection
from fereliab.case.load.frames import REST
from fereliab.case.stress import StressSection
from fereliab.errors import InputError, warn
from fereliab.sources.frame_choice import UNLOADED, Choice, choose_frame, choose_mean, numbers_of
from fereliab.sources.plastic_strain import PlasticStrains
from fereliab.sources.result_file import FrameReader
from fereliab.stress.field import StressField
from fereliab.units import conversion

MAX_NODE_FRAMES = 50_000_000
"""Nodes times frames held at once, which take up to 60 bytes each."""

_OWN = "the model's frame"
_ON_A_RAMP = 0.1


@dataclass(eq=False)
class UsedFrames:
    """The frames that a load needs."""

    frames: FrameReader
    load: LoadSection
    stress: StressSection
    _moves: dict[str, Array | None] = field(default_factory=dict)
    """The displacement of each load case that has been read."""
    has_direction: bool = True
    """Whether the plastic strain that has been read is known itself, and not only its range."""

    @cached_property
    def choice(self) -> Choice | None:
        """The model's own frame, unless the load names all."""
        if self.load.transient or (self.load.named_frames and not self.load.harmonic):
            return None
        return choose_frame(self.frames, self.load, self.stress)

    @cached_property
    def mean_choice(self) -> Choice:
        """Frame 0, unless the mean has a file and no frame."""
        paths = [path for number, path in self.load.named_frames if not number]
        return choose_mean(self.frames, paths[0], self.stress) if paths else Choice(0)

    @cached_property
    def keys(self) -> dict[str, tuple[int, Path | None]]:
        """Their numbers and files, by the names of their load cases."""
        frames = self.frames
        if self.load.transient:
            return {f"frame {number}": (number, None) for number in self._transient()}
        named = {
            name: (frames.results(path).frame_number(number or self.mean_choice.number), path)
            for (number, path), name in self.load.named_frames.items()
        }
        return {_OWN: (self.choice.number, None)} | named if self.choice else named

    def in_words(self) -> str:
        """Such as ``job.frd, frame 2 of 5 (step 2, time 2): the last load step``."""
        parts = []
        for path in dict.fromkeys(path for _, path in self.keys.values()):
            results = self.frames.results(path)
            numbers = list(dict.fromkeys(n for n, own in self.keys.values() if own == path))
            listed = ", ".join(map(str, numbers))
            if len(numbers) > 3:
                whole = numbers == list(range(numbers[0], numbers[-1] + 1))
                listed = f"{numbers[0]} to {numbers[-1]}" if whole else f"{len(numbers)} in all,"
            words = f"{results.path.name}, frame{'s' * (len(numbers) > 1)} {listed}"
            label = f" ({results.labels[numbers[0] - 1]})" if len(numbers) == 1 else ""
            reason = path and self.mean_choice.reason
            parts.append(f"{words} of {len(results)}{label}{f': {reason}' if reason else ''}")
        if self.choice and len(self.keys) > 1:
            parts.append(f"frame {self.choice.number} is the amplitude")
        if self.choice and self.choice.reason:
            parts[-1] += f": {self.choice.reason}"
        return "; ".join(parts)

    def unit_stresses(self, youngs_modulus: float | None) -> UnitStresses:
        frames, model, load = self.frames, self.frames.model, self.load
        are_states = bool(load.transient or load.state_frames)
        names, stress, plastic, temperatures = self._read(youngs_modulus, are_states)
        hours = self._hours()
        if self._starts_from_rest(stress):
            names, stress = [REST, *names], np.concatenate([0 * stress[:1], stress])
            plastic = None if plastic is None else np.concatenate([0 * plastic[:1], plastic])
            temperatures = temperatures[:1] + temperatures
            hours = None if hours is None else np.append(self._hour_of_rest(hours), hours)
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
        conditions = temperature, heating, youngs_modulus, hours
        seams, materials = model.seams(mesh), frames.first.materials
        return UnitStresses(mesh, stress, names, *conditions, None, seams, plastic, materials)

    def displacement(self, factors: Mapping[str, complex]) -> Array | None:
        """In mm, under these factors on the load cases, unless a frame that counts has none."""
        total: Array = np.zeros((1, 3))
        for name, factor in factors.items():
            if factor and name != REST:
                if (moves := self._moves[name]) is None:
                    return None
                total = total + factor * moves
        return total if total.any() else None

    def _keep(self, frame: StressField, parts: Mapping[str, Callable[[Array], Array]]) -> None:
        moves = frame.displacement
        for name, part in parts.items():
            self._moves[name] = None if moves is None else part(moves).astype(np.float32)

    def _transient(self) -> list[int]:
        assert self.load.transient
        results, transient = self.frames.results(), self.load.transient
        first, last = transient.frames or (1, len(results))
        numbers = list(range(first, results.frame_number(last) + 1))
        if not transient.frames:
            numbers = numbers_of("state", results.kinds) or numbers
        if len(numbers) == 1 and not transient.from_rest:
            others = " that is no eigenmode or frequency" if len(results) > 1 else ""
            raise InputError(f"load.transient: {results.path.name} has only one frame{others}")
        return numbers

    def _read(
        self, youngs_modulus: float | None, are_states: bool
    ) -> tuple[list[str], Array, Array | None, list[Array]]:
        """The names, stresses and plastic strains of the load cases, and their temperatures."""
        frames, keys, names = self.frames, self.keys, list(self.keys)
        strains, plastic = PlasticStrains(frames, youngs_modulus), None
        stress, temperatures, without = np.empty(0), [], []
        mean = names[-1] if _OWN in keys else None
        for row, (name, key) in enumerate(keys.items(), -len(keys)):
            where = "load.harmonic" if mean else "load"
            frame = frames.read(*key) if name == _OWN else frames.real(*key, where)
            if not stress.size:
                _check_size(len(keys), len(frame.tensor))
                if np.iscomplexobj(frame.tensor):
                    names[:1] = VIBRATION
                stress = np.empty((len(names), *frame.tensor.shape))
            if np.iscomplexobj(frame.tensor):
                stress[:2] = frame.tensor.real, frame.tensor.imag
                self._keep(frame, dict(zip(VIBRATION, (np.real, np.imag), strict=True)))
            else:
                stress[row] = frame.tensor
                self._keep(frame, {name: np.real})
            if (strain := strains.of(frame, *key)) is not None:
                plastic = np.zeros(stress.shape) if plastic is None else plastic
                plastic[row] = strain
            elif are_states:
                without.append(frame.label)
            if mean in (None, name):
                temperatures += self._temperatures(frame, required=are_states or bool(mean))
        self.has_direction = strains.have_direction
        if without and plastic is not None and plastic.any():
            warn(
                f"The frame '{without[-1]}' has no plastic strain, as another has, so zero is "
                "taken and the range is unsure. Ask the solver to write it in every step."
            )
        return names, stress, plastic, temperatures

    def _temperatures(self, frame: StressField, *, required: bool) -> list[Array]:
        if frame.temperature is None and required and self.frames.model.temperature_unit:
            raise InputError(
                f"model.temperature_unit: the frame '{frame.label}' has no temperature"
            )
        return [] if frame.temperature is None else [frame.temperature]

    @cached_property
    def times(self) -> Array:
        """Of a transient's frames; NaN where the file states none."""
        times = self.frames.results().times
        return np.array([times[number - 1] for number, _ in self.keys.values()], dtype=float)

    def _hours(self) -> Array | None:
        if not (transient := self.load.transient) or transient.time_unit is None:
            return None
        if not np.all(np.diff(self.times) > 0) or np.isnan(self.times[0]):
            raise InputError(
                f"load.transient.time_unit: the frames of {self.frames.path.name} have no "
                "rising times"
            )
        return self.times * conversion(transient.time_unit, "time").scale

    def _hour_of_rest(self, hours: Array) -> float:
        """Time 0 or, if that is not just before the frames, one increment before them."""
        assert self.load.transient
        is_first = not self.load.transient.frames or self.load.transient.frames[0] == 1
        return 0.0 if len(hours) == 1 or (is_first and hours[0] > 0) else 2 * hours[0] - hours[1]

    def _starts_from_rest(self, stress: Array) -> bool:
        """A ramp whose first increments lead back to zero would else depend on their size."""
        transient = self.load.transient
        if not transient or transient.from_rest is not None or transient.frames:
            return bool(transient and transient.from_rest)
        times = self.times[:3]
        if len(times) < 3 or not np.all(np.diff(times, prepend=0) > 0):
            return False
        rates = stress[:3] / times[:, None, None]
        on_a_ramp = np.linalg.norm(rates - rates[0]) < _ON_A_RAMP * np.linalg.norm(rates[0])
        return bool(on_a_ramp) and not closes(stress)


def closes(stress: Array) -> bool:
    """Whether a series of states ends as it began, as a steady cycle does."""
    return bool(np.abs(stress[-1] - stress[0]).max() <= UNLOADED * np.abs(stress[0]).max())


def _check_size(frames: int, nodes: int) -> None:
    if frames * nodes > MAX_NODE_FRAMES:
        raise InputError(
            f"load: {frames} frames of {nodes} nodes exceed the limit of {MAX_NODE_FRAMES:,} in "
            "all. Use fewer frames, or export the critical region."
        )
