"""The ``[load.mission]`` section: how speed, loads and temperature vary in one mission."""

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from pydantic import Field, PrivateAttr, model_validator

from fereliab.arrays import Array, Indices
from fereliab.case.histories import read_hours
from fereliab.case.schema import InputFile, KeyProblem, Number, Positive, Real, Section
from fereliab.errors import InputError
from fereliab.tables import read_table

Speed = Annotated[float, Number("speed", at_least=0)]

_COLUMNS = {
    "speed": (["speed", "rotor speed", "shaft speed", "rotational speed", "rpm"], "speed"),
    "load": (["load", "load factor"], "number"),
    "thermal": (["thermal", "thermal factor"], "number"),
}


@dataclass(frozen=True, eq=False)
class States:
    """The loads at some instants."""

    speed: Array
    load: Array
    """The factor on the pressures and forces that do not follow the speed."""
    thermal: Array
    """The factor on the rise of temperature above its reference."""
    pairs: Indices | None = None
    """The ends of each kind of cycle. Without them, the states are a history to be counted."""
    counts: Array | None = None
    hours: Array | None = None


class Block(Section):
    """Cycles between two states. Each key holds its values at the two ends."""

    speed: tuple[Speed, Speed] | None = None
    """The speeds."""
    load: tuple[Real, Real] = (1.0, 1.0)
    """Factors on the pressures and forces that do not follow the speed."""
    thermal: tuple[Real, Real] = (1.0, 1.0)
    """Factors on the rise of temperature above its reference."""
    count: Positive = 1.0
    """How many such cycles one mission holds."""


class Mission(Section):
    """One mission, as ``blocks`` or as a ``history``. Lives then count missions."""

    blocks: list[Block] = Field(default_factory=list)
    """Kinds of cycle that have been counted already."""
    history: InputFile | None = None
    """A table with any of the columns ``speed``, ``load``, ``thermal`` and ``time``. It repeats,
    and the stress at each hot spot is counted by rainflow."""
    speed_factor: Positive = 1.0
    """Multiplies every speed."""

    _history: States | None = PrivateAttr(None)
    _stated: set[str] = PrivateAttr(default_factory=set)

    @model_validator(mode="after")
    def _read(self) -> "Mission":
        if bool(self.blocks) == bool(self.history):
            raise InputError("state one of 'blocks' and 'history'")
        if self.history is None:
            self._stated = {key for one in self.blocks for key in one.model_fields_set}
            return self
        table = read_table(self.history)
        columns = {key: table.numbers(*by) for key, by in _COLUMNS.items() if table.has(by[0])}
        if not columns or len(table) < 2:
            raise KeyProblem("history", "needs two or more rows of 'speed', 'load' or 'thermal'")
        self._stated = set(columns)
        ones = np.ones(len(table))
        held = {"speed": 0 * ones, "load": ones, "thermal": ones}
        self._history = States(**(held | columns), hours=read_hours(table))  # type: ignore[arg-type]
        return self

    def check(self, rotates: bool, steady: bool, heated: bool) -> None:
        """Refuse to vary a load that the case lacks, or to leave out the speed."""
        loads = {"speed": rotates, "load": steady, "thermal": heated}
        needs = {"speed": "rotation", "load": "pressure or force", "thermal": "temperature"}
        for key, present in loads.items():
            if key in self._stated and not present:
                raise KeyProblem("mission", f"states {key!r}, but no {needs[key]} follows that")
        if rotates and ("speed" not in self._stated or any(not b.speed for b in self.blocks)):
            raise KeyProblem("mission", "the part rotates, so 'speed' is required throughout")

    def states(self) -> States:
        states = self._history or States(
            np.ravel([block.speed or (0.0, 0.0) for block in self.blocks]),
            np.ravel([block.load for block in self.blocks]),
            np.ravel([block.thermal for block in self.blocks]),
            pairs=np.arange(2 * len(self.blocks)).reshape(-1, 2),
            counts=np.array([block.count for block in self.blocks]),
        )
        return replace(states, speed=np.abs(states.speed) * self.speed_factor)
