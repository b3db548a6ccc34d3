"""The ``[material]`` section, which is the same for every stress source."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, model_validator

from fereliab.case.numbers import Uncertain
from fereliab.case.schema import (
    KeyProblem,
    Number,
    OneOrList,
    Positive,
    PositiveStress,
    Section,
    random_inputs,
    walk,
)
from fereliab.errors import InputError, warn
from fereliab.fatigue.notch_support import Family
from fereliab.tables.notes import note


def rising(rows: list[tuple[float, float]]) -> list[tuple[float, float]]:
    if len(rows) < 2 or any(first[0] >= second[0] for first, second in pairwise(rows)):
        raise InputError("a table needs two or more rows, with rising first entries")
    return rows


def _damping_table(rows: list[tuple[float, float]]) -> list[tuple[float, float]]:
    if any(isinstance(value, Uncertain) for _, value in rows):
        raise InputError("the rows of a part scatter together: give 'damping_scale' a distribution")
    return rising(rows)


_Knot = Annotated[float, Number("temperature", random=False, above=-273.15)]
_PoissonRatio = Annotated[float, Number(above=-1, below=0.5)]
_Expansion = Annotated[float, Number("expansion", above=-1e-3, below=1e-3)]
_Rising = AfterValidator(rising)
_Modulus = Annotated[
    PositiveStress | Annotated[list[tuple[_Knot, PositiveStress]], _Rising], OneOrList()
]
_Hertz = Annotated[float, Number("frequency", random=False, at_least=0)]
_LossFactor = Annotated[float, Number(above=0, below=2)]
_DampingRatio = Annotated[float, Number(above=0, below=1)]
_ByFrequency = AfterValidator(_damping_table)

DAMPING_KEYS = ("loss_factor", "damping_ratio")
SAME_FREQUENCY = 1.005
"""The ratio within which two frequencies have the same damping."""
DERIVED = "Poisson's ratio"
"""How the note on a derived ratio begins."""


class MaterialSection(Section):
    """A linear elastic, isotropic material. For the solver, the moduli, Poisson's ratio and the
    expansion may each be a table of ``[temperature, value]`` rows. Other sources take the same
    keys, and use the elastic constants, the strengths and the family."""

    youngs_modulus: _Modulus | None = None
    """Young's modulus, which the solver requires. For other sources it is that with which the
    elastic stress was computed, for a strain-life model or a gauge."""
    poisson_ratio: (
        Annotated[
            _PoissonRatio | Annotated[list[tuple[_Knot, _PoissonRatio]], _Rising], OneOrList()
        ]
        | None
    ) = None
    """Poisson's ratio, which the solver and a gauge require."""
    shear_modulus: _Modulus | None = None
    """In place of ``poisson_ratio``, which is then E / 2G - 1 in each sample."""
    density: Annotated[float, Number("density", above=0)] | None = None
    """Needed for rotation and vibration."""
    expansion: (
        Annotated[_Expansion | Annotated[list[tuple[_Knot, _Expansion]], _Rising], OneOrList()]
        | None
    ) = None
    """The secant coefficient from the reference temperature. Needed with a temperature."""
    loss_factor: (
        Annotated[
            _LossFactor | Annotated[list[tuple[_Hertz, _LossFactor]], _ByFrequency], OneOrList()
        ]
        | None
    ) = None
    """Structural damping of the whole part: the stiffness is K (1 + i loss_factor). One value, or
    rows of ``[frequency, value]`` that are read at the frequency of the excitation."""
    damping_ratio: (
        Annotated[
            _DampingRatio | Annotated[list[tuple[_Hertz, _DampingRatio]], _ByFrequency], OneOrList()
        ]
        | None
    ) = None
    """Viscous damping of the whole part, as a share of the critical damping; likewise."""
    damping_scale: Positive | None = None
    """Multiplies the damping. With a distribution about 1, it is the scatter of a table."""
    ultimate_strength: Annotated[float, Number("stress", random=False, above=0)] | None = None
    """For the rules ``goodman`` and ``gerber``, unless ``[life]`` has its own. A stress that is
    absurd beside it is warned of."""
    yield_strength: Annotated[float, Number("stress", random=False, above=0)] | None = None
    """With ``estimated`` or a calibrated notch model, yielding relieves the mean stress."""
    family: Family | None = None
    """Chooses the published constants of ``estimated``."""
    on: str | None = None
    """For the solver, the element set that is made of it. Without it, all that no other material
    names."""

    @model_validator(mode="after")
    def _check(self) -> "MaterialSection":
        if self.loss_factor is not None and self.damping_ratio is not None:
            raise KeyProblem("damping_ratio", "cannot stand beside 'loss_factor'")
        if (self.yield_strength or 0) > (self.ultimate_strength or float("inf")):
            raise KeyProblem("yield_strength", "cannot exceed 'ultimate_strength'")
        if self.damping_scale and not self.damping:
            raise KeyProblem("damping_scale", "needs a 'loss_factor' or a 'damping_ratio'")
        if self.shear_modulus and self.poisson_ratio is not None:
            raise KeyProblem("shear_modulus", "cannot stand beside 'poisson_ratio'")
        if self.shear_modulus and self.youngs_modulus:
            note(self._derivation())
        return self

    def poisson(self) -> Any:
        """Poisson's ratio, stated or derived from the moduli: a number, a table or None."""
        moduli: list[Any] = [self.youngs_modulus, self.shear_modulus]
        if any(one is None for one in moduli):
            return self.poisson_ratio
        tables = [np.transpose(one) for one in moduli if isinstance(one, list)]
        if not tables:
            return _poisson_ratio(*moduli)
        # The ratio of two straight lines is curved, so it gets more rows than they have.
        knots = np.concatenate([table[0] for table in tables])
        knots = np.unique(np.clip(knots, *tables[-1][0, [0, -1]]))
        knots = np.unique(np.linspace(knots[:-1], knots[1:], 9))
        values = [np.interp(knots, *np.transpose(m)) if isinstance(m, list) else m for m in moduli]
        return list(zip(knots.tolist(), _poisson_ratio(*values).tolist(), strict=True))

    def _derivation(self) -> str:
        ratio, where = self.poisson(), f" of {self.on}" if self.on else ""
        ratios = [value for _, value in ratio] if isinstance(ratio, list) else [ratio]
        ends = " to ".join(dict.fromkeys(f"{end(ratios):.4g}" for end in (min, max)))
        text = f"{DERIVED}{where} is {ends}, from the Young's and the shear modulus."
        moduli = self.youngs_modulus, self.shear_modulus
        covs = [one.distribution.std() / one for one in moduli if isinstance(one, Uncertain)]
        if not covs:
            return text
        apart = "Unless they are correlated, their" if len(covs) > 1 else "Their"
        std = (1 + np.mean(ratios)) * np.linalg.norm(covs)
        return f"{text} {apart} scatter gives it a standard deviation of {std:.2g}."

    @property
    def damping(self) -> float | list[tuple[float, float]] | None:
        """Of either kind, without its scale."""
        return self.loss_factor or self.damping_ratio

    @property
    def modulus(self) -> float | None:
        """Young's modulus, if it is stated as one number."""
        return None if isinstance(self.youngs_modulus, list) else self.youngs_modulus

    @property
    def tables(self) -> list[str]:
        """The keys that are tables by temperature."""
        return [key for key, value in self if isinstance(value, list) and key not in DAMPING_KEYS]


def _poisson_ratio(youngs_modulus: Any, shear_modulus: Any) -> Any:
    ratio = youngs_modulus / (2 * shear_modulus) - 1
    for row in np.transpose(np.broadcast_arrays(np.ravel(ratio), youngs_modulus, shear_modulus))[
        np.ravel(ratio) >= 0.5
    ]:
        raise KeyProblem(
            "shear_modulus",
            "a shear modulus of {2:.6g} MPa beside a Young's modulus of {1:.6g} MPa gives a "
            "Poisson's ratio of {0:.4g}, which must be above -1 and below 0.5".format(*row),
        )
    return ratio


def check_moduli(sections: Section | Mapping[str, Section]) -> None:
    """Refuse a sample, or arrays of samples, whose moduli give an impossible Poisson's ratio."""
    for path, material in walk(sections):
        try:
            _ = isinstance(material, MaterialSection) and material.poisson()
        except KeyProblem as problem:
            raise InputError(
                f"{path}.{problem.key}: in a sample, {problem}. Narrow the two distributions, "
                "correlate them in [study], or state 'poisson_ratio'."
            ) from None


def _uniform(material: MaterialSection) -> MaterialSection:
    for key in material.tables:
        raise KeyProblem(key, "only the solver can use a table by temperature. State one value.")
    if material.on is not None:
        raise KeyProblem("on", "only the solver can use a material for a part of the model")
    return material


def _passive(material: MaterialSection) -> MaterialSection:
    for key in random_inputs(material):
        if key != "youngs_modulus":
            warn(
                f"material.{key} is random, but has no effect on a stress that is not solved here."
            )
    return material


UniformMaterial = Annotated[MaterialSection, AfterValidator(_uniform)]
"""One value of each property for the whole part."""
PassiveMaterial = Annotated[UniformMaterial, AfterValidator(_passive)]
"""Of a source whose stress does not depend on it."""


def common_value(sections: Section, key: str) -> float | None:
    """That of a key, if all the materials of a source state the same number."""
    materials = [value for _, value in walk(sections) if isinstance(value, MaterialSection)]
    first, *others = [getattr(material, key) for material in materials] or [None]
    return first if isinstance(first, float) and all(one == first for one in others) else None
