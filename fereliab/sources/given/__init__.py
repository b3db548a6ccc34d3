"""Given stresses: a hand calculation, with no mesh."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field, model_validator

from fereliab.arrays import Array
from fereliab.assessment.damage import Damage, Life
from fereliab.assessment.hot_spots import HotSpots
from fereliab.assessment.loading import Loading, scaled
from fereliab.assessment.plausibility import check_against_strength
from fereliab.assessment.settings import AveragingRule, Region
from fereliab.assessment.source import Nominal, SolvedField
from fereliab.assessment.unit_stresses import UnitStresses
from fereliab.case.load import LoadSection
from fereliab.case.material import MaterialSection, PassiveMaterial
from fereliab.case.numbers import Uncertain
from fereliab.case.schema import KeyProblem, Section, random_inputs, substitute
from fereliab.case.source import SourceSections
from fereliab.fatigue.cycles import Cycles
from fereliab.loading import Load
from fereliab.mesh.core import Mesh
from fereliab.sources.given.model import GivenModel
from fereliab.sources.given.tables import spread, tabulated_cycles
from fereliab.tables.notes import collect_notes


class MeasureSection(Section):
    """How the tensors of ``model.stress`` become one stress."""

    measure: Literal["von_mises", "principal"] = "von_mises"
    """The scalar stress: von Mises, or the largest principal stress."""


class GivenSections(SourceSections):
    """Stresses that are known, as numbers or distributions."""

    load_section: ClassVar[str] = "model"

    model: GivenModel
    material: PassiveMaterial = Field(default_factory=MaterialSection)
    load: LoadSection | None = None
    stress: MeasureSection | None = None

    @model_validator(mode="after")
    def _check(self) -> "GivenSections":
        own, other = self.model.youngs_modulus, self.material.modulus
        is_random = isinstance(own, Uncertain) or isinstance(other, Uncertain)
        if own and other and (is_random or not np.isclose(own, other)):
            raise KeyProblem("model.youngs_modulus", "contradicts material.youngs_modulus")
        if self.model.strain_amplitude is not None and self.youngs_modulus is None:
            raise KeyProblem("model.youngs_modulus", "is required with 'strain_amplitude'")
        if self.model.stress is not None:
            self._check_load(self.load or LoadSection())
        elif self.load or self.stress:
            key = "load" if self.load else "stress"
            raise KeyProblem(key, "is only for model.stress. This model states its cycles itself.")
        return self

    def _check_load(self, load: LoadSection) -> None:
        names = [f"frame {number + 1}" for number in range(len(self.model.tensors()))]
        if len(names) > 1 and not (load.named_frames or load.channels or load.transient):
            raise KeyProblem(
                "model.stress",
                f"lists {len(names)} load cases, which [load] must name by their 'frame'. "
                "A tensor has six components.",
            )
        if load.transient and load.transient.time_unit:
            raise KeyProblem("load.transient.time_unit", "is only for the times in a result file")
        timed = load.cycle or load.harmonic or load.frames
        if timed and timed.frequency and self.model.frequency:
            raise KeyProblem("model.frequency", "[load] states the frequency already")
        load.check_on(*names)
        used = set(load.state_frames)
        if load.transient and load.transient.frames:
            used = set(range(load.transient.frames[0], load.transient.frames[1] + 1))
        if 0 < len(used) < len(names):
            unused = min(set(range(1, len(names) + 1)) - used)
            raise KeyProblem(f"model.stress.{unused}", "is not used by [load]")

    @property
    def youngs_modulus(self) -> Any:
        own = self.model.youngs_modulus
        return self.material.modulus if own is None else own

    @property
    def vectorised(self) -> bool:
        return not any(map(self.reshapes, random_inputs(self)))

    def reshapes(self, key: str) -> bool:
        """Whether the cycles of ``model.stress`` must be found anew when this input changes."""
        return key.startswith(("model.stress", "load.")) and key not in self.scale_keys

    @property
    def scale_keys(self) -> set[str]:
        return {"model.factor", *(self.load.scale_keys if self.load else ())}

    @property
    def life_unit(self) -> str:
        if self.model.history or self.model.spectrum:
            return "missions"
        return self.load.life_unit if self.load else "cycles"

    def check(self) -> dict[str, str]:
        cycles = self.open().nominal().loading["peak"]
        return {"Stress": f"given, up to {cycles.maximum.max():.4g} MPa"}

    def open(self) -> "GivenSource":
        return GivenSource(self, Damage())

    def open_for(self, damage: Damage, folder: Path | None) -> "GivenSource":
        return GivenSource(self, damage)


@dataclass(frozen=True)
class GivenSource:
    """A ``StagedSource`` with nothing to solve: the worst direction depends on the life model."""

    sections: GivenSections
    damage: Damage
    changes = 0

    def solve(self, values: Mapping[str, float]) -> SolvedField:
        return SolvedField({})

    def assess(self, values: Mapping[str, float], solved: SolvedField) -> Loading:
        return self.loading(values)

    def nominal(self) -> Nominal:
        model, load = self.sections.model, self.sections.load
        nominal = replace(Nominal.without_field(self.loading({})), notes=list(self._table[1]))
        if model.stress is not None:  # the cycles hold only what acts along one direction
            found = self._spots.nominal()
            peak = model.factor * found.hot_spots[0]["peak_stress"]
            stated = {"peak_stress": peak, "equivalent_stress": {"peak": peak}}
            spots = [spot | stated for spot in nominal.hot_spots]
            nominal = replace(nominal, hot_spots=spots, counted=found.counted)
        peak = nominal.hot_spots[0]["peak_stress"]
        check_against_strength(peak, self.sections.material.ultimate_strength)
        if model.stress is None or (load and load.variations()):
            return nominal
        return replace(nominal, notes=["No [load] is stated, so the stress cycles from rest."])

    def loading(self, values: Mapping[str, Any]) -> Loading:
        sample = substitute(self.sections, values)
        model, factor = sample.model, sample.model.factor
        if any(map(self.sections.reshapes, values)):
            cycles = self._spots.in_sample(*stated_loading(sample)).loading()["peak"]
        elif self._fixed:
            cycles = self._fixed
            for key, nominal in random_inputs(self.sections.load, "load").items():
                factor = factor * values.get(key, nominal) / nominal
        else:
            cycles = Cycles(*map(spread, (*model.amplitude_and_mean(sample.youngs_modulus), 1.0)))
        return {"peak": _in_conditions(scaled(cycles, factor), sample)}

    @cached_property
    def _fixed(self) -> Cycles | None:
        """The cycles that are counted once, and then only scaled."""
        model = self.sections.model
        if model.stress is None:
            return self._table[0]
        return self._spots.nominal().loading["peak"]

    @cached_property
    def _table(self) -> tuple[Cycles | None, list[str]]:
        """Those of a history or a spectrum, and how its table was understood."""
        with collect_notes() as notes:
            return tabulated_cycles(self.sections.model), notes

    @cached_property
    def _spots(self) -> HotSpots:
        """At the one point. Its worst direction may differ between the variants of the life."""
        modes, variants = (
            [partial(_life, life, self.sections) for life in lives]
            for lives in (self.damage.modes, self.damage.variants)
        )
        point = Region(np.ones(1, dtype=bool), np.zeros(1, dtype=bool), is_point=True)
        return HotSpots(*stated_loading(self.sections), point, Damage(modes, variants))


def stated_loading(sample: GivenSections) -> tuple[UnitStresses, Load, AveragingRule]:
    unit = UnitStresses(Mesh(np.zeros((1, 3)), {}), sample.model.tensors()[:, None])
    measure = (sample.stress or MeasureSection()).measure
    return unit, (sample.load or LoadSection()).on(unit), AveragingRule(measure)


def _life(mode: Life, sample: GivenSections, cycles: Cycles) -> Array:
    return mode(_in_conditions(scaled(cycles, sample.model.factor), sample))


def _in_conditions(cycles: Cycles, sample: GivenSections) -> Cycles:
    conditions = {
        "temperature": sample.model.temperature,
        "temperature_amplitude": sample.model.temperature_amplitude,
        "frequency": sample.model.frequency,
        "youngs_modulus": sample.youngs_modulus,
    }
    return replace(cycles, **{k: spread(one) for k, one in conditions.items() if one is not None})
