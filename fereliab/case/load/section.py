"""Which of the ways to vary a load a case has chosen, and what follows from that."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, model_validator

from fereliab.assessment.unit_stresses import VIBRATION, UnitStresses
from fereliab.case.load.blocks import BlockList, BlockSection, blocks_on, fastest
from fereliab.case.load.cycle import CycleSection
from fereliab.case.load.frames import FramesSection, TransientSection
from fereliab.case.load.harmonic import HarmonicSection, harmonic, vibration
from fereliab.case.load.history import HistorySection
from fereliab.case.load.load_cases import FrameKey, LoadCases, LoadCaseSection, frame_names
from fereliab.case.load.mission import MissionSection
from fereliab.case.load.spectrum import SpectrumSection
from fereliab.case.numbers import Uncertain
from fereliab.case.schema import KeyProblem, Section
from fereliab.errors import InputError
from fereliab.loading import Load

VARIATIONS = (
    *("cycle", "mission", "frames", "harmonic"),
    *("history", "transient", "blocks", "spectrum"),
)
"""The keys that say how the stress varies, and change no unit stress."""

_MISSIONS = {"mission", "history", "transient", "blocks", "spectrum"}
_FROM_FILE = BeforeValidator(lambda entry: entry if isinstance(entry, dict) else {"file": entry})


class LoadSection(Section):
    """How the stress varies, by at most one of these. By default a real stress cycles from rest,
    and a complex one is harmonic."""

    cycle: CycleSection | None = None
    blocks: Annotated[BlockList, Field(min_length=1)] | None = None
    history: Annotated[HistorySection, _FROM_FILE] | None = None
    spectrum: Annotated[SpectrumSection, _FROM_FILE] | None = None
    harmonic: HarmonicSection | None = None
    frames: FramesSection | None = None
    transient: TransientSection | None = None
    mission: MissionSection | None = None

    @model_validator(mode="after")
    def _check_one_variation(self) -> "LoadSection":
        first, *others = self.variations() or [""]
        if others:
            raise KeyProblem(others[0], f"cannot stand beside {first!r}: each defines the cycle")
        return self

    def variations(self) -> list[str]:
        """The stated keys that say how the stress varies in time."""
        return [key for key in VARIATIONS if getattr(self, key)]

    @property
    def life_unit(self) -> str:
        return "missions" if _MISSIONS.intersection(self.variations()) else "cycles"

    @property
    def scale_keys(self) -> set[str]:
        """The positive inputs that multiply every stress, and change nothing else."""
        scaled = {"history", "spectrum", "frames", "transient"}
        if self.harmonic and not self.harmonic.mean:
            scaled.add("harmonic")
        return {f"load.{key}.factor" for key in scaled.intersection(self.variations())}

    @property
    def factor_keys(self) -> set[str]:
        """The ``scale_keys``, or a factor on every stress that may also be negative."""
        if self.cycle and not self.cycle.minimum and not isinstance(self.cycle.minimum, Uncertain):
            return {"load.cycle.maximum"}
        return self.scale_keys

    @property
    def all_blocks(self) -> list[BlockSection]:
        return self.blocks or (self.mission.blocks if self.mission else [])

    @property
    def channels(self) -> list[LoadCaseSection]:
        """All that name a load case."""
        owners: list[Any] = [self.history] if self.history else self.all_blocks
        return [channel for owner in owners for channel in owner.channels or []]

    @property
    def state_frames(self) -> list[int]:
        """The frames that are named as the ends of cycles."""
        pairs = [self.frames.ends] if self.frames else [block.frames for block in self.all_blocks]
        return [number for pair in pairs for number in pair or ()]

    @property
    def named_frames(self) -> dict[FrameKey, str]:
        """The frames that are named one by one, and what the unit stresses call them."""
        frames: list[FrameKey] = [(number, None) for number in self.state_frames]
        frames += [(one.frame, one.results) for one in self.channels if one.frame]
        if self.harmonic and self.harmonic.mean:
            frames.append(self.harmonic.mean)
        return frame_names(frames)

    @property
    def stated_speed(self) -> float | None:
        """The highest that the blocks or the history reach, if they state speeds."""
        timed = self.history or self.mission
        return timed.top_speed if timed else fastest(self.all_blocks)

    def on(self, unit: UnitStresses) -> Load:
        """The factors on these load cases through one repeat of the loading."""
        heated = unit.heating is not None
        try:
            return self._on(LoadCases(unit.names, self.named_frames, heated, unit.hours))
        except KeyProblem as problem:
            raise InputError(f"load.{problem.key}: {problem}") from None

    def check_on(self, *names: str) -> None:
        """In a validator of the source's sections: refuse what does not fit these load cases."""
        try:
            self._on(LoadCases(names, self.named_frames))
        except KeyProblem as problem:
            raise KeyProblem(f"load.{problem.key}", str(problem)) from None

    def _on(self, cases: LoadCases) -> Load:
        key = next(iter(self.variations()), "cycle")
        try:
            if VIBRATION[0] in cases.names and not self.harmonic:
                return self._on_vibration(cases)
            if cases.hours is not None and not (self.transient or self.named_frames):
                raise InputError("the load cases are frames in time, so state [load.transient]")
            if self.blocks:
                return blocks_on(self.blocks, cases)
            return (getattr(self, key) or CycleSection(ratio=0)).on(cases)
        except InputError as error:
            raise KeyProblem(key, str(error)) from None

    def _on_vibration(self, cases: LoadCases) -> Load:
        swing, cycle = vibration(cases), self.cycle
        static = 1 - abs(swing)
        if not self.variations():
            return harmonic(swing, static, None)
        if not cycle or cycle.ratio != -1 or isinstance(cycle.ratio, Uncertain) or static.any():
            raise InputError(
                "the stress is a harmonic response, whose ratio is -1. "
                "For a mean stress, use [load.harmonic]."
            )
        return harmonic(cycle.maximum * swing, static, cycle.frequency)
