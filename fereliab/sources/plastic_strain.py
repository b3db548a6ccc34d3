"""The plastic strain in the frames of a result file, as tensors whose ranges can be counted."""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fereliab.arrays import Array
from fereliab.assessment.local_stress import equivalent_plastic_strain
from fereliab.errors import InputError, collect_warnings, warn
from fereliab.fatigue.cycles import LEAST_PLASTIC_STRAIN
from fereliab.sources import elastic_moduli as moduli
from fereliab.sources.elastic_moduli import deviator
from fereliab.sources.result_file import FrameReader
from fereliab.stress.field import StressField
from fereliab.stress.invariants import von_mises

_HIDDEN = 0.3
_FIRST_FRAMES = 3


class PlasticStrains:
    """Creep strain counts as plastic. Thermal strain changes only the volume, and never counts."""

    def __init__(self, frames: FrameReader, youngs_modulus: float | None) -> None:
        self._frames, self._modulus = frames, youngs_modulus
        self._flows: dict[Path | None, _Flow] = {}
        self._moduli: tuple[float, float] | None = None
        """In shear and in bulk."""
        self._tried = 0

    @property
    def have_direction(self) -> bool:
        """False if the part may have yielded in a state that the file does not show."""
        return all(flow.has_direction for flow in self._flows.values())

    def of(self, frame: StressField, number: int, path: Path | None) -> Array | None:
        """Shape (nodes, 6), if the frame tells of it."""
        results = self._frames.results(path)
        if results.kinds[number - 1] != "state" or np.iscomplexobj(frame.tensor):
            return None
        if frame.plastic_strain is None:
            return self._from_total_strain(frame, number, path)
        if frame.plastic_strain.max() <= LEAST_PLASTIC_STRAIN:
            return np.zeros_like(frame.tensor)
        return self._by_flow(frame, number, path)

    def _by_flow(self, frame: StressField, number: int, path: Path | None) -> Array:
        """The earlier frames are read too, since they set the sign of what the later ones gain."""
        results, flow = self._frames.results(path), self._flows.get(path)
        if flow is None or flow.number >= number:
            zero = np.zeros_like(frame.tensor)
            flow = self._flows[path] = _Flow(results.path.name, self._modulus, zero, zero)
        steps = [0, *map(_step, results.labels[:number])]
        for own in range(flow.number + 1, number + 1):
            if results.kinds[own - 1] == "state":
                with collect_warnings():
                    state = frame if own == number else self._frames.real(own, path, "load")
                flow.advance(state, after_a_gap=steps[own] > steps[own - 1] + 1)
        flow.number = number
        return flow.tensor

    def _from_total_strain(
        self, frame: StressField, number: int, path: Path | None
    ) -> Array | None:
        if frame.strain is None or np.iscomplexobj(frame.strain):
            return None
        results, name = self._frames.results(path), (path or self._frames.path).name
        # The first loading tells the modulus best, since it has no residual stress.
        while self._moduli is None and self._tried < min(number - 1, _FIRST_FRAMES):
            self._tried += 1
            if results.kinds[self._tried - 1] == "state":
                with collect_warnings(), suppress(InputError):
                    self._moduli = self._moduli_of(self._frames.real(self._tried, path, "load"))
        self._moduli = self._moduli or self._moduli_of(frame)
        if self._moduli is None:
            self._say_unsure(frame, name)
            return np.zeros_like(frame.tensor)
        shear, bulk = self._moduli
        if not moduli.is_uniform(frame):
            if moduli.is_in_proportion(frame):
                return np.zeros_like(frame.tensor)
            shear *= (moduli.bulk_modulus(frame) or bulk) / bulk  # at this frame's temperature
        elastic = deviator(frame.tensor) / (2 * shear)
        plastic = deviator(frame.strain) - elastic
        plastic[von_mises(plastic) <= moduli.SOFTER * von_mises(elastic).max()] = 0
        if equivalent_plastic_strain(plastic).max() > LEAST_PLASTIC_STRAIN:
            advice = "" if self._modulus else ", or at least state material.youngs_modulus"
            warn(
                f"{name}: the strain is more than elastic, and the excess is taken as plastic. "
                f"Ask the solver for the equivalent plastic strain (PEEQ), which is surer{advice}."
            )
        return plastic

    def _moduli_of(self, frame: StressField) -> tuple[float, float] | None:
        bulk = moduli.bulk_modulus(frame)
        shear = bulk and moduli.shear_modulus(frame, bulk, self._modulus)
        return (shear, bulk) if shear and bulk else None

    def _say_unsure(self, frame: StressField, name: str) -> None:
        assert frame.strain is not None
        unsure = (
            f"The total strain in {name} does not tell whether the part has yielded, so the "
            "stress is taken as elastic. If it may have, write the plastic strain (PEEQ)."
        )
        # Other formats may not name their materials.
        if name.lower().endswith(".frd") and moduli.looks_yielded(frame, self._modulus):
            warn(
                f"{unsure} In places the strain is far more than one modulus explains, so the "
                "life may be far too long, and a gauge may read too little."
            )
        elif frame.strain.any() and unsure not in self._frames.notes:
            self._frames.notes.append(unsure)


@dataclass(eq=False)
class _Flow:
    """Each gain in equivalent plastic strain lies along the stress deviator (Prandtl-Reuss),
    unless the total strain shows otherwise."""

    name: str
    youngs_modulus: float | None
    tensor: Array
    excess: Array
    """Of the last frame's total strain over its elastic strain."""
    equivalent: Array | float = 0.0
    """That of the last frame."""
    number: int = 0
    first_shear: float | None = None
    has_direction: bool = True

    def advance(self, state: StressField, *, after_a_gap: bool) -> None:
        if state.plastic_strain is None or state.plastic_strain.max() <= LEAST_PLASTIC_STRAIN:
            return
        now, stress = np.maximum(state.plastic_strain, 0), von_mises(state.tensor)
        gain, is_first = now - self.equivalent, not np.any(self.equivalent)
        step = (1.5 * gain / np.maximum(stress, 1e-12))[:, None] * deviator(state.tensor)
        shear, is_sure = (None, False) if state.strain is None else self._shear(state, is_first)
        if state.strain is not None and shear:
            excess = deviator(state.strain) - deviator(state.tensor) / (2 * shear)
            shown = excess - self.excess
            size, slack = von_mises(shown), _HIDDEN * (von_mises(step) + stress / shear)
            believed = np.abs(state.plastic_strain) > LEAST_PLASTIC_STRAIN
            if not is_sure:
                believed &= size / 1.5 <= (1 + _HIDDEN) * (now + self.equivalent)
                is_own = is_first and not self.first_shear
                believed &= is_own | (von_mises(shown - step) > slack)
            # Some programs write the present plastic strain, which a reversal may leave as it is.
            is_reversed = von_mises(shown + 2 * self.tensor) < _HIDDEN * size
            believed &= (np.abs(gain) > 1e-4 * now) | (now == 0) | is_reversed
            step, self.excess = np.where(believed[:, None], shown, step), excess
        else:
            self.excess = self.tensor + step
            is_unloaded = stress[gain.argmax()] < 0.5 * stress[gain >= 0.1 * gain.max()].max(
                initial=0
            )
            if gain.max() > LEAST_PLASTIC_STRAIN and (after_a_gap or is_unloaded):
                self.has_direction = False
            if gain.min() < -0.2 * now.max():
                warn(
                    f"{self.name}: the equivalent plastic strain falls between frames, so it is "
                    "not the accumulated one, and its ranges are unsure. Write that, or the total "
                    "strain."
                )
        self.tensor, self.equivalent = self.tensor + step, now

    def _shear(self, state: StressField, is_first: bool) -> tuple[float | None, bool]:
        """The shear modulus where the part has yielded, and whether it is sure."""
        assert state.plastic_strain is not None
        bulk, elastic = moduli.bulk_modulus(state), np.abs(state.plastic_strain) < 1e-9
        shear = moduli.expected_shear(bulk, self.youngs_modulus)
        if len(secant := moduli.secant_shear(state, elastic)):
            measured = float(np.median(secant))
            if bulk and moduli.obeys(state, measured, elastic):
                return measured, True
            shear = measured if moduli.is_near(measured, shear) else shear
        if is_first and (first := _shear_of_a_first_loading(state)):
            is_guess = not self.youngs_modulus and moduli.is_uniform(state)
            if is_guess or moduli.is_near(first, shear) or moduli.has_several_materials(state):
                self.first_shear = first
        return self.first_shear or shear, False


def _shear_of_a_first_loading(state: StressField) -> float | None:
    """Which has its strain along its stress, and beyond the equivalent plastic strain."""
    assert state.plastic_strain is not None and state.strain is not None
    rows = state.plastic_strain > 0.1 * state.plastic_strain.max()
    stress, strain = deviator(state.tensor[rows]), state.strain[rows]
    size = np.maximum(von_mises(stress), 1e-12)
    along = (stress * strain) @ np.repeat([1, 2], 3) / size - state.plastic_strain[rows]
    return (
        float(np.median(size[along > 0] / along[along > 0])) / 3
        if np.mean(along > 0) > 0.9
        else None
    )


def _step(label: str) -> int:
    return int(found[1]) if (found := re.match(r"step (\d+)", label)) else 0
