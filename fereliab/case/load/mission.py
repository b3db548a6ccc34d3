"""The ``[load.mission]`` section: blocks or a history, with a factor on their speeds."""

from pydantic import Field, PrivateAttr, model_validator

from fereliab.case.load.blocks import BlockList, blocks_on, fastest
from fereliab.case.load.history import HistoryTable
from fereliab.case.load.load_cases import LoadCases
from fereliab.case.numbers import Uncertain
from fereliab.case.schema import InputFile, Positive, Section
from fereliab.errors import InputError, warn
from fereliab.loading import Load


class MissionSection(Section):
    """``blocks`` or a ``history`` as in ``[load]``, with one factor on all their speeds."""

    blocks: BlockList = Field(default_factory=list)
    """Kinds of cycle that have been counted already."""
    history: InputFile | None = None
    """A table with any of the columns ``speed``, ``load``, ``thermal`` and ``time``."""
    speed_factor: Positive = 1.0
    """Multiplies every speed."""

    _table: HistoryTable | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _read(self) -> "MissionSection":
        if bool(self.blocks) == bool(self.history):
            raise InputError("state one of 'blocks' and 'history'")
        if self.history:
            self._table = HistoryTable.read(self.history, None, "history")
        scales = self.speed_factor != 1 or isinstance(self.speed_factor, Uncertain)
        if scales and self.top_speed is None:
            warn("load.mission.speed_factor has no effect: the mission states no speed.")
        return self

    @property
    def top_speed(self) -> float | None:
        speed = self._table.top_speed if self._table else fastest(self.blocks)
        return speed and speed * self.speed_factor

    def on(self, cases: LoadCases) -> Load:
        return self._table.on(cases, None, 1.0) if self._table else blocks_on(self.blocks, cases)
