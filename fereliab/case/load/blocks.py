"""``load.blocks``: kinds of cycle that have been counted already."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from fereliab.arrays import Array
from fereliab.case.load.cycle import check_ends, ends_of
from fereliab.case.load.frames import frame_rows
from fereliab.case.load.load_cases import LoadCases, LoadCaseSection
from fereliab.case.schema import Count, KeyProblem, Number, Positive, Real, Section
from fereliab.errors import InputError
from fereliab.loading import Blocks

Speed = Annotated[float, Number("speed", at_least=0)]

_WAYS = (
    ("speed", "load", "thermal", "channels"),
    ("maximum", "minimum", "ratio"),
    ("frames", "load"),
)
"""The keys that may stand together."""


class BlockChannelSection(LoadCaseSection):
    """One load case, with its own factors."""

    load: tuple[Real, Real]
    """The factors on it at the two ends."""


class BlockSection(Section):
    """Cycles between two states. Each pair holds the values at the two ends."""

    speed: tuple[Speed, Speed] | None = None
    """For the solver, the speeds."""
    load: tuple[Real, Real] | None = None
    """Factors on the stress; for the solver, on the pressures and forces that do not follow the
    speed. By default they stay on."""
    thermal: tuple[Real, Real] | None = None
    """For the solver, factors on the rise of temperature above its reference. By default 1."""
    count: Positive = 1.0
    """How many such cycles one mission holds."""
    maximum: Real | None = None
    """In place of the pairs: a factor on all the stress, as in ``[load.cycle]``. By default 1."""
    minimum: Real | None = None
    """The factor at the other end."""
    ratio: Real | None = None
    """In place of ``minimum``: the minimum over the maximum."""
    frames: tuple[Count, Count] | None = None
    """The frames at the two ends, each at its own temperature."""
    channels: Annotated[list[BlockChannelSection], Field(min_length=1)] | None = None
    """Load cases with factors of their own, summed."""

    @model_validator(mode="after")
    def _check(self) -> "BlockSection":
        stated = [key for key, value in self if value is not None and key not in ("note", "count")]
        if not any(set(stated) <= set(way) for way in _WAYS):
            raise InputError(f"the cycle is stated twice over by {', '.join(stated)}")
        if set(stated) & set(_WAYS[1]):
            check_ends(self.minimum, self.ratio)
        for number, channel in enumerate(self.channels or [], 1):
            if channel.on in ("speed", "load", "thermal"):
                raise KeyProblem(f"channels.{number}.on", f"use the block's key {channel.on!r}")
        return self

    def ends(self, cases: LoadCases, top_speed: float) -> tuple[Array, Array]:
        """The factors on the stresses and on the temperatures, each of shape (2, load cases)."""
        if self.frames:
            states = frame_rows(self.frames, cases)
            return np.array(self.load or (1, 1))[:, None] * states, states
        if self.minimum is not None or self.ratio is not None:
            ends = ends_of(1.0 if self.maximum is None else self.maximum, self.minimum, self.ratio)
            return np.outer(ends, cases.all), np.outer([1, 1], cases.all)
        spin = self.speed and tuple((speed / (top_speed or 1)) ** 2 for speed in self.speed)
        pairs = [("speed", spin), ("load", self.load), ("thermal", self.thermal)]
        pairs += [(cases.name_of(channel), channel.load) for channel in self.channels or []]
        stated = [(target, pair) for target, pair in pairs if pair]
        rows, rest = cases.driven([target for target, _ in stated])
        factors = np.reshape([pair for _, pair in stated], (-1, 2)).T
        heat = np.where([target == "load" for target, _ in stated], 1, factors)
        return factors @ rows + rest, heat @ rows + rest


def _alike(blocks: list[BlockSection]) -> list[BlockSection]:
    """Refuse a block that would leave open which frame it is on."""
    for key, naming in {
        "frames": [bool(block.frames) for block in blocks],
        "channels": [any(one.frame for one in block.channels or []) for block in blocks],
    }.items():
        if any(naming) and not all(naming):
            raise KeyProblem(
                f"{naming.index(False) + 1}.{key}", "is required, since another block has it"
            )
    return blocks


BlockList = Annotated[list[BlockSection], AfterValidator(_alike)]


def fastest(blocks: Sequence[BlockSection]) -> float | None:
    return max((max(block.speed) for block in blocks if block.speed), default=None)


def blocks_on(blocks: Sequence[BlockSection], cases: LoadCases) -> Blocks:
    top_speed = fastest(blocks) or 0.0
    ends, heat = np.stack([block.ends(cases, top_speed) for block in blocks], axis=2)
    return Blocks.between(ends, np.array([block.count for block in blocks], dtype=float), heat)
