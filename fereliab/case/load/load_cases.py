"""The load cases of a source, and how a case names them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from pydantic import model_validator

from fereliab.arrays import Array
from fereliab.case.schema import Count, InputFile, KeyProblem, Section
from fereliab.errors import InputError, suggestion

FrameKey = tuple[int | None, Path | None]
"""A frame's number, by default the last, and its file, by default the model's."""

_FOLLOWERS = {"speed": "rotation", "load": "pressure or force", "thermal": "temperature"}


class LoadCaseSection(Section):
    """One load case, named by ``frame`` or by ``on``."""

    frame: Count | None = None
    """The frame of a result file, or the position in ``model.stress``."""
    results: InputFile | None = None
    """The frame's file, if that is another on the same mesh."""
    on: str | None = None
    """For the solver: ``pressure.1``, ``force.2`` and so on; ``load``, for the other pressures
    and forces that do not follow the speed; ``thermal``; or, in a history, ``speed``. For a
    plugin, the name that it gives."""

    @model_validator(mode="after")
    def _check_name(self) -> "LoadCaseSection":
        if self.on is None and self.frame is None:
            raise KeyProblem("frame", "this key is required, or else 'on'")
        if self.on is not None and (self.frame or self.results):
            raise KeyProblem("on", f"cannot stand beside {'frame' if self.frame else 'results'!r}")
        return self


def frame_names(frames: Sequence[FrameKey]) -> dict[FrameKey, str]:
    """What each distinct frame is called among the unit stresses, wherever its file may lie."""
    files = list(dict.fromkeys(path for _, path in frames if path))
    return {
        (number, path): (f"frame {number}" if number else "the last frame")
        + (f" of file {files.index(path) + 2}, {path.name}" if path else "")
        for number, path in frames
    }


@dataclass(frozen=True, eq=False)
class LoadCases:
    """What a load acts on. Factors are rows with one entry for each of the ``names``."""

    names: Sequence[str]
    frames: Mapping[FrameKey, str] = field(default_factory=dict)
    heated: bool = False
    hours: Array | None = None
    solved: bool = False
    """Whether they are the solver's, whose loads stay on unless something varies them."""

    @property
    def all(self) -> Array:
        return np.ones(len(self.names))

    def among(self, *names: str) -> Array:
        """1 for those of these load cases that exist, and 0 for the others."""
        return np.array([name in names for name in self.names], dtype=float)

    def one(self, name: str) -> Array:
        if name not in self.names:
            raise InputError(f"there is no load case {name!r}. {suggestion(name, self.names)}")
        return self.among(name)

    def name_of(self, channel: LoadCaseSection) -> str:
        return self.frames[channel.frame, channel.results] if channel.on is None else channel.on

    def driven(self, targets: Sequence[str]) -> tuple[Array, Array]:
        """The load cases that each target drives, and the rest, which stay on."""
        rows = np.reshape([self._driven(one, targets) for one in targets], (-1, len(self.names)))
        rest = np.all(rows == 0, axis=0).astype(float)
        if targets and rest.any() and not self.solved:
            raise InputError(
                f"says nothing of the load case {self.names[int(rest.argmax())]!r}. "
                "Give it a channel, with a factor of zero if it is off."
            )
        return rows, np.asarray(rest)

    def _driven(self, target: str, targets: Sequence[str]) -> Array:
        if target not in _FOLLOWERS:
            return self.one(target)
        row = self.among(target) * (self.solved or target != "speed")
        if target == "load" and (self.solved or not row.any()):
            row = np.maximum(row, 1 - self.among(*targets, *(_FOLLOWERS if self.solved else ())))
        if not row.any():
            raise InputError(f"states {target!r}, but no {_FOLLOWERS[target]} follows that")
        return row
