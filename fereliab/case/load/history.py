"""The ``[load.history]`` section: loads that are known instant by instant."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field, PrivateAttr, model_validator

from fereliab.arrays import Array
from fereliab.case.histories import (
    read_hours,
    refuse_counts,
    solved_load,
    warn_of_unused_columns,
)
from fereliab.case.load.load_cases import LoadCases, LoadCaseSection
from fereliab.case.schema import InputFile, KeyProblem, Positive, Real, Section
from fereliab.errors import InputError, warn
from fereliab.loading import History, LoadPath
from fereliab.tables import Table, read_table
from fereliab.tables.kinds import column_kind

_COLUMNS = {
    "speed": ["speed", "rotor speed", "shaft speed", "rotational speed", "rpm"],
    "load": ["load", "load factor"],
    "thermal": ["thermal", "thermal factor"],
}


class ChannelSection(LoadCaseSection):
    """One load case, and the column of its history."""

    column: str | None = None
    """The load in time. Without it the load case stays on, as a preload does."""
    solved_at: float | str | None = None
    """The load for which the case was solved, such as ``"10 kN"``. Required if the column has a
    unit; 1 otherwise. A speed needs none."""
    factor: Real = 1.0
    """Multiplies this load, or this speed."""

    @model_validator(mode="after")
    def _check(self) -> "ChannelSection":
        if self.on == "speed" and self.column is None:
            raise KeyProblem("column", "is required for the speed")
        if self.on == "speed" and self.solved_at is not None:
            raise KeyProblem("solved_at", "is not used: the column holds the speed itself")
        return self


@dataclass(frozen=True, eq=False)
class HistoryTable:
    """What was read of a history's file. All samples share it."""

    columns: Array
    """Multiples of the load cases, shape (instants, columns). That of a speed is at most 1."""
    hours: Array | None
    top_speed: float | None
    usual: list[ChannelSection]
    """The channels that the names of the columns imply, if the case states none."""
    _paths: dict[bool, LoadPath] = field(default_factory=dict)

    @classmethod
    def read(cls, file: Path, channels: list[ChannelSection] | None, key: str) -> "HistoryTable":
        """``key`` is the one that names the file."""
        table = read_table(file)
        usual = [] if channels else _usual_channels(table, key)
        named = [table.find(one.column) for one in channels or [] if one.column]
        if channels and table.has("temperature") and table.find("temperature") not in named:
            warn(f"{file.name}: the column 'temperature' is not used. The model gives that.")
        if len(table) < 2:
            raise InputError(f"{file.name}: a history needs two or more rows")
        columns, top_speed = [], None
        for number, channel in enumerate(channels or usual, 1):
            if channel.column is None:
                continue
            names = channel.column if channels else _COLUMNS[channel.column]
            if channel.on == "speed":
                if top_speed is not None:
                    raise KeyProblem(f"channels.{number}.on", "names the speed a second time")
                speed = table.numbers(names, "speed")
                top_speed = float(np.abs(speed).max())
                columns.append(np.square(speed / (top_speed or 1)))
            else:
                kind = column_kind(table, names) if channels else "number"
                loads, at = table.numbers(names, kind), f"channels.{number}.solved_at"
                columns.append(loads / solved_load(channel.solved_at, kind, at))
        stacked = np.column_stack(columns) if columns else np.empty((len(table), 0))
        return cls(stacked, read_hours(table), top_speed, usual)

    def path(self, steady: bool) -> LoadPath:
        """With a last channel of ones, if something is ``steady``."""
        if steady not in self._paths:
            ones = np.ones(len(self.columns))
            channels = np.column_stack([self.columns, ones]) if steady else self.columns
            self._paths[steady] = LoadPath(channels, self.hours)
        return self._paths[steady]

    def on(self, cases: LoadCases, channels: list[ChannelSection] | None, factor: float) -> History:
        channels = channels or self.usual
        rows, rest = cases.driven([cases.name_of(channel) for channel in channels])
        gains = rows * [[1.0 if one.on == "speed" else one.factor] for one in channels]
        varies = np.array([channel.column is not None for channel in channels])
        stress = np.vstack([gains[varies], gains[~varies].sum(axis=0) + rest])
        # As in a cycle, the factor on the load as a whole leaves the temperature as it is.
        whole = rows[[channel.on == "load" for channel in channels]].any(axis=0)
        heat = np.where(whole, np.eye(len(stress))[:, -1:], stress)
        steady = bool(not varies.all() or rest.any() or (cases.heated and heat[-1].any()))
        kept = slice(None if steady else -1)
        return History(self.path(steady), factor * stress[kept], heat[kept])


class HistorySection(Section):
    """Load cases times their histories, summed and counted by rainflow. One pass through the
    table is one mission, which repeats. ``history = "loads.csv"`` states just the file."""

    file: InputFile
    """A table with a column for each load and, for creep, ``time``."""
    channels: Annotated[list[ChannelSection], Field(min_length=1)] | None = None
    """Which column drives which load case. Without them, the column ``load`` is a factor on the
    stress, and the solver also reads ``speed`` and ``thermal``, as in a block."""
    factor: Positive = 1.0
    """Multiplies every stress."""

    _table: HistoryTable = PrivateAttr()

    @model_validator(mode="after")
    def _read(self) -> "HistorySection":
        self._table = HistoryTable.read(self.file, self.channels, "file")
        return self

    @property
    def top_speed(self) -> float | None:
        factors = [abs(one.factor) for one in self.channels or [] if one.on == "speed"]
        speed = self._table.top_speed
        return speed * factors[0] if speed and factors else speed

    def on(self, cases: LoadCases) -> History:
        return self._table.on(cases, self.channels, self.factor)


def _usual_channels(table: Table, key: str) -> list[ChannelSection]:
    refuse_counts(table, key, "load.spectrum")
    found = [name for name, names in _COLUMNS.items() if table.has(names)]
    if not found or len(table) < 2:
        raise KeyProblem(key, "needs two or more rows of 'speed', 'load' or 'thermal'")
    warn_of_unused_columns(table, [*_COLUMNS.values(), ["time"]])
    return [ChannelSection(on=name, column=name) for name in found]
