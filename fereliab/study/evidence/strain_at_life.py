"""The strain amplitude that a case's strain-life curve bears for a number of cycles."""

from dataclasses import dataclass

import numpy as np

from fereliab.arrays import Array
from fereliab.assessment.loading import select
from fereliab.case.case import Case
from fereliab.errors import InputError, collect_warnings
from fereliab.fatigue.cycles import Cycles
from fereliab.fatigue.low_cycle_models import StrainLifeModel
from fereliab.study.ranking import ModeLife
from fereliab.study.statistics.lives import Predictor


@dataclass(frozen=True, eq=False)
class StrainAtLife:
    case: Case
    nominal: Cycles
    """They tell the modulus, where the curve has none of its own."""
    predictor: Predictor | None

    def strains(self, cycles: Array, points: Array | None = None) -> Array:
        """With the axes (points, cycles): at points of the study, or else at the nominal inputs."""
        ((path, section),) = self.case.lives.items()
        values, survival = {}, np.full((1, 1), 0.5)
        modulus = select(self.nominal, [0]).youngs_modulus
        if points is not None and self.predictor:
            space = self.predictor.space
            values = dict(zip(space.inputs, space.values(points).T[..., None], strict=True))
            survival = space.survivals(points).get(path, survival[0])[:, None]
            random = [name for name in space.stress_names if name.endswith(".youngs_modulus")]
            modulus = values[random[0]] if len(random) == 1 else modulus
        model = ModeLife.of(path, section, values).model
        assert isinstance(model, StrainLifeModel)
        fitted = model.fit.parameters.get("youngs_modulus") if model.fit else None
        known = [one for one in (model.youngs_modulus, modulus, fitted) if one is not None]
        if not known:
            raise InputError("life.youngs_modulus: is required, because the model states none")
        curve = model.curve(known[0])
        if model.fit:
            with collect_warnings():
                lives = model.fit.life(curve.strain_amplitude(2 * cycles), survival)
        else:
            lives = model.scattered(cycles, survival)
        return np.atleast_2d(curve.strain_amplitude(2 * cycles * (cycles / lives)))
