"""Low-cycle life models as a case states them: strain-life and the energy law."""

from collections.abc import Callable
from dataclasses import fields
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import AfterValidator, Discriminator, PrivateAttr, Tag, model_validator

from fereliab.arrays import Array
from fereliab.case.life.fitted import FatigueSection
from fereliab.case.numbers import Uncertain, has_unit
from fereliab.case.schema import KeyProblem, Number, Positive, PositiveStress, Real
from fereliab.errors import warn
from fereliab.fatigue.energy import (
    EnergyParameter,
    check_parameter,
    is_same_parameter,
    parameter_label,
    parameter_text,
    parameter_unit,
    powers_of,
)
from fereliab.fatigue.fitting.curve_fit import curve_plot
from fereliab.fatigue.low_cycle_models import EnergyModel, LowCycleModel, StrainLifeModel
from fereliab.fatigue.measured_areas import AreaFactors, MeasuredAreaModel, area_factors
from fereliab.fatigue.plasticity import NotchRule

_Falling = Annotated[float, Number(at_least=-2, below=0)]
_MODEL_KEYS = [field.name for field in fields(LowCycleModel) if field.name != "fit"]
_PLOTTED_CYCLES = np.geomspace(10, 1e7, 60)


def _checked(parameter: EnergyParameter) -> EnergyParameter:
    check_parameter(parameter)
    return parameter


_Parameter = Annotated[
    Annotated[str, Tag("(one)")] | Annotated[dict[str, Real], Tag("(table)")],
    Discriminator(lambda entry: "(table)" if isinstance(entry, dict) else "(one)"),
    AfterValidator(_checked),
]


class LowCycleSection(FatigueSection):
    """The keys of every model that works on the local hysteresis loop."""

    notch_rule: NotchRule
    """How the elastic stress becomes a local stress and strain. ``neuber`` and ``glinka`` are for
    a notch; ``linear`` keeps the elastic strain, as a given ``strain_amplitude`` needs. None is
    applied where a result file shows plastic strain."""
    youngs_modulus: PositiveStress | None = None
    """Of the material's curves. By default, that of the model."""
    cyclic_coefficient: PositiveStress | None = None
    """K' of the cyclic curve: strain = stress / E + (stress / K') ** (1 / n')."""
    cyclic_exponent: Annotated[float, Number(at_least=0.01, below=1)] | None = None
    """n' of the cyclic curve."""
    endurance_limit: Annotated[float, Number("stress", at_least=0)] | None = None
    """A cycle does no damage unless its local, fully reversed stress amplitude exceeds this."""

    @property
    def corrects_for_plasticity(self) -> bool:
        return self.notch_rule != "linear"

    @property
    def reads_strain(self) -> bool:
        return True

    def build(self) -> LowCycleModel:
        raise NotImplementedError

    def _model_keys(self) -> dict[str, Any]:
        stated = {key: getattr(self, key) for key in _MODEL_KEYS}
        return (
            stated | {key: self.constant(key) for key in self.constants} | {"fit": self.curve_fit}
        )

    def constant(self, key: str) -> Any:
        """From the fit, or else as stated."""
        return (self.fitted.parameters if self.fitted else {}).get(key, getattr(self, key))

    def _plot(self, label: str, levels: Array) -> dict[str, Any]:
        survivals = {"Median": 0.5} | ({"90 % survival": 0.9} if self.has_scatter else {})
        model = self.build()
        lives = {name: model.scattered(_PLOTTED_CYCLES, each) for name, each in survivals.items()}
        return curve_plot(label, levels, lives)


class StrainLife(LowCycleSection):
    """strain amplitude = (sf / E) * (2N) ** b + ef * (2N) ** c, where N is the life in cycles.
    The cyclic curve defaults to the one that these constants imply."""

    constants: ClassVar[tuple[str, ...]] = (
        "strength_coefficient",
        "strength_exponent",
        "ductility_coefficient",
        "ductility_exponent",
    )

    strength_coefficient: PositiveStress | None = None
    """sf."""
    strength_exponent: _Falling | None = None
    """b, which is negative."""
    ductility_coefficient: Positive | None = None
    """ef."""
    ductility_exponent: _Falling | None = None
    """c, which is below b."""
    mean_stress: Literal["swt", "morrow", "none"] = "swt"
    """The mean-stress rule."""

    @model_validator(mode="after")
    def _check_exponents(self) -> Self:
        if self.constant("ductility_exponent") >= self.constant("strength_exponent"):
            raise KeyProblem("ductility_exponent", "must be below 'strength_exponent'")
        return self

    def fit_options(self) -> dict[str, Any]:
        return {"youngs_modulus": self.youngs_modulus and float(self.youngs_modulus)}

    def build(self) -> StrainLifeModel:
        return StrainLifeModel(mean_stress=self.mean_stress, **self._model_keys())

    def stated_plot(self) -> dict[str, Any] | None:
        if self.youngs_modulus is None:
            return None
        strains = self.build().curve(self.youngs_modulus).strain_amplitude(2 * _PLOTTED_CYCLES)
        return self._plot("Strain amplitude", strains)


class Energy(LowCycleSection):
    """P * N ** exponent = coefficient, for a damage parameter P and N in cycles."""

    constants: ClassVar[tuple[str, ...]] = ("coefficient", "exponent")

    cyclic_coefficient: PositiveStress | None = None
    """K' of the cyclic curve: strain = stress / E + (stress / K') ** (1 / n'). It is required
    with ``cyclic_exponent``, unless the stresses and strains of the fitted tests give them."""
    parameter: _Parameter | None = None
    """P: a quantity of the loop, or a product of their powers, such as
    ``{ plastic_energy = 1, maximum_stress = 1.1 }``. ``swt`` is the maximum stress times the strain
    amplitude, ``plastic_energy`` the area of the loop, and ``total_energy`` that area plus the
    elastic energy of the tensile part; [the others](life-models.md#low-cycle-fatigue) are stresses
    and strains. It is required, unless a saved model gives it."""
    coefficient: PositiveStress | None = None
    """C. If P is in another power of MPa, so is C, and it takes no unit."""
    exponent: Positive | None = None
    """alpha, which is positive."""

    _material_modulus: float | None = PrivateAttr(None)
    _area_factors: AreaFactors | None = PrivateAttr(None)

    def model_post_init(self, context: Any) -> None:
        self._material_modulus = (context or {}).get("youngs_modulus")

    @model_validator(mode="wrap")
    @classmethod
    def _check_unit(cls, table: Any, read: Callable[[Any], Self]) -> Self:
        section = read(table)
        stated = table.get("coefficient") if isinstance(table, dict) else None
        is_bare = getattr(section.coefficient, "is_bare", None)
        unit = parameter_unit(section.stated_parameter())
        if unit != "MPa" and (has_unit(stated) if is_bare is None else not is_bare):
            raise KeyProblem(
                "coefficient", f"is in {unit or 'no unit'}, as P is: give a bare number"
            )
        return section

    @model_validator(mode="after")
    def _check_against_fit(self) -> Self:
        tested, parameter = getattr(self.fitted, "parameter", None), self.stated_parameter()
        if tested and not is_same_parameter(parameter, tested):
            own, other = parameter_text(parameter), parameter_text(tested)
            raise KeyProblem("parameter", f"is {own!r}, but the tests give {other!r}")
        if self.fitted and any(
            isinstance(each, Uncertain) for each in powers_of(parameter).values()
        ):
            raise KeyProblem("parameter", "a power cannot be random, since the fit holds for one")
        for key in ("cyclic_coefficient", "cyclic_exponent"):
            if self._cyclic(key) is None:
                raise KeyProblem(key, "is required, unless the loops of fitted tests give it")
        stated, fitted = self._cyclic("cyclic_exponent"), self.constant("cyclic_exponent")
        if self.cyclic_coefficient is None and abs(stated - fitted) > 1e-3:
            raise KeyProblem("cyclic_coefficient", "is required with an n' that is not the fit's")
        if abs(stated - fitted) > 0.02 and powers_of(parameter).keys() & {
            "plastic_energy",
            "total_energy",
        }:
            warn(
                f"life.cyclic_exponent: is {stated:g}, but the saved model has {fitted:.3g}, so "
                "the part's loops are not shaped as the tests' were."
            )
        if self.fitted:
            modulus = self.constant("youngs_modulus") or self._material_modulus
            powers = powers_of(tested or parameter)
            self._area_factors = area_factors(self.fitted, powers, modulus, float(stated))
        return self

    def _check_keys(self) -> None:
        super()._check_keys()
        if self.parameter is None and not self.file:
            raise KeyProblem("parameter", "is required")
        if self.cyclic_coefficient is not None and self.cyclic_exponent is None:
            raise KeyProblem("cyclic_exponent", "is required with 'cyclic_coefficient'")

    def stated_parameter(self) -> EnergyParameter:
        """The case's own, or else that of the saved model."""
        parameter = self.parameter or getattr(self.fitted, "parameter", None)
        if parameter is None:
            raise KeyProblem("parameter", "is required, because the saved model does not name it")
        return parameter

    def fit_options(self) -> dict[str, Any]:
        modulus = self.youngs_modulus or self._material_modulus
        stated = {"youngs_modulus": modulus, "cyclic_exponent": self.cyclic_exponent}
        nominal = {key: value and float(value) for key, value in stated.items()}
        return {"parameter": self.parameter, **nominal}

    def build(self) -> EnergyModel:
        cyclic = {key: self._cyclic(key) for key in ("cyclic_coefficient", "cyclic_exponent")}
        keys: dict[str, Any] = self._model_keys() | cyclic | {"parameter": self.stated_parameter()}
        if self._area_factors:
            return MeasuredAreaModel(factors=self._area_factors, **keys)
        return EnergyModel(**keys)

    def stated_plot(self) -> dict[str, Any]:
        levels = self.constant("coefficient") / _PLOTTED_CYCLES ** self.constant("exponent")
        return self._plot(parameter_label(self.stated_parameter()), levels)

    def _cyclic(self, key: str) -> Any:
        """As stated, or else from the fit."""
        return self.constant(key) if getattr(self, key) is None else getattr(self, key)
