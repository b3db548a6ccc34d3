"""The life models of a case, as the damage by which its locations are ranked."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from fereliab.arrays import Array
from fereliab.assessment.damage import Damage, Life
from fereliab.assessment.loading import scaled
from fereliab.case.case import Case
from fereliab.case.life import LifeSection
from fereliab.case.numbers import RARE
from fereliab.case.schema import substitute
from fereliab.errors import FereliabError, InputError, collect_warnings
from fereliab.fatigue.cycles import Cycles, LifeModel


@dataclass(frozen=True)
class ModeLife:
    """The life in one failure mode."""

    path: str
    section: LifeSection
    model: LifeModel
    survival: Array | float
    confidence: float
    scale: float = 1.0

    @classmethod
    def of(
        cls,
        path: str,
        section: LifeSection,
        values: Mapping[str, Array | float] | None = None,
        survival: Array | float = 0.5,
        confidence: float | None = None,
        scale: float = 1.0,
    ) -> "ModeLife":
        stated = confidence if confidence and section.has_confidence else section.confidence
        model = substitute(section, values or {}, path).build()
        return cls(path, section, model, survival, stated, scale)

    def __call__(self, cycles: Cycles) -> Array:
        cycles = cycles if self.scale == 1 else scaled(cycles, self.scale)
        life = np.asarray(self.model.life(cycles, self.survival, self.confidence))
        if not np.all(life >= 0):
            raise FereliabError(
                f"{self.path}: the model {self.section.model!r} gave no valid life."
            )
        return life


def damage_of(case: Case) -> Damage:
    modes = [ModeLife.of(path, section) for path, section in case.lives.items()]
    return Damage(modes, _variants(case) if case.common.study else ())


def _variants(case: Case) -> list[Life]:
    """Each mode at the extremes of what varies without a new assessment of the field."""
    scales = np.ones(2)
    for name in case.stress_inputs.keys() & case.source.scale_keys:
        scales *= np.divide(case.stress_inputs[name].extremes(), case.stress_inputs[name])
    found: list[Life] = []
    for path, section in case.lives.items():
        options: list[dict[str, object]] = [{"scale": float(scale)} for scale in set(scales)]
        options += [{"survival": share} for share in (RARE, 1 - RARE) if section.has_scatter]
        for name, number in case.life_inputs.items():
            if name.startswith(f"{path}."):
                options += [{"values": {name: value}} for value in number.extremes()]
        for option in options:
            with suppress(InputError), collect_warnings():  # no sample need be so extreme
                found.append(ModeLife.of(path, section, **option))  # type: ignore[arg-type]
    return found
