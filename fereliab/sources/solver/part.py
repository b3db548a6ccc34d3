"""The sections that state the part: its mesh, materials, supports and added masses."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, model_validator

from fereliab.case.schema import (
    InputFile,
    KeyProblem,
    Length,
    Number,
    OneOrList,
    PositiveStress,
    Section,
)
from fereliab.case.selectors import Selection
from fereliab.case.shapes import SHAPES, BladeSimulator, RotorDisc
from fereliab.errors import InputError, suggestion
from fereliab.units import conversion


class OwnMesh(Section):
    """Your own mesh. Only its nodes, elements and sets are read."""

    mesh: InputFile
    """The mesh file."""
    length_unit: str = "mm"
    """The unit of its coordinates. Lengths in the case are in mm whatever this is."""
    idealisation: Literal["plane_stress", "plane_strain", "axisymmetric"] | None = None
    """What a 2-D mesh stands for, if its element types do not say."""
    thickness: Length | None = None
    """Of a plane model. Needed with a force or an added mass."""

    @model_validator(mode="after")
    def _check(self) -> "OwnMesh":
        try:
            conversion(self.length_unit, "length")
        except InputError as error:
            raise KeyProblem("length_unit", str(error)) from None
        return self


def _read_model(table: Any, info: ValidationInfo) -> Any:
    if not isinstance(table, Mapping) or "shape" not in table:
        return OwnMesh.model_validate(table, context=info.context)
    shape = str(table["shape"])
    if shape not in SHAPES:
        raise KeyProblem("shape", f"{shape!r} is not known. {suggestion(shape, SHAPES)}")
    return SHAPES[shape].model_validate(table, context=info.context)


Model = Annotated[BladeSimulator | RotorDisc | OwnMesh, BeforeValidator(_read_model)]


def rising(rows: list[tuple[float, float]]) -> list[tuple[float, float]]:
    if len(rows) < 2 or any(first[0] >= second[0] for first, second in pairwise(rows)):
        raise InputError("a table needs two or more rows, with rising first entries")
    return rows


_Knot = Annotated[float, Number("temperature", random=False, above=-273.15)]
_PoissonRatio = Annotated[float, Number(above=-1, below=0.5)]
_Expansion = Annotated[float, Number("expansion", above=-1e-3, below=1e-3)]
_Rising = AfterValidator(rising)


class Material(Section):
    """A linear elastic, isotropic material. The modulus, Poisson's ratio and the expansion may
    each be a table of ``[temperature, value]`` rows."""

    youngs_modulus: Annotated[
        PositiveStress | Annotated[list[tuple[_Knot, PositiveStress]], _Rising], OneOrList()
    ]
    """Young's modulus."""
    poisson_ratio: Annotated[
        _PoissonRatio | Annotated[list[tuple[_Knot, _PoissonRatio]], _Rising], OneOrList()
    ]
    """Poisson's ratio."""
    density: Annotated[float, Number("density", above=0)] | None = None
    """Needed for rotation and vibration."""
    expansion: (
        Annotated[_Expansion | Annotated[list[tuple[_Knot, _Expansion]], _Rising], OneOrList()]
        | None
    ) = None
    """The secant coefficient from the reference temperature. Needed with a temperature."""
    loss_factor: Annotated[float, Number(above=0, below=2)] | None = None
    """Structural damping of the whole part: the stiffness is K (1 + i loss_factor)."""
    damping_ratio: Annotated[float, Number(above=0, below=1)] | None = None
    """Viscous damping of the whole part, as a share of the critical damping."""
    ultimate_strength: Annotated[float, Number("stress", random=False, above=0)] | None = None
    """Serves only to warn of a stress that is absurd beside it."""
    on: str | None = None
    """The element set that is made of it. Without it, all that no other material names."""

    @model_validator(mode="after")
    def _check(self) -> "Material":
        if self.loss_factor is not None and self.damping_ratio is not None:
            raise KeyProblem("damping_ratio", "cannot stand beside 'loss_factor'")
        return self


class Support(Section):
    """Something that holds the part."""

    on: Selection
    """A set in the mesh, or a geometric selector."""
    fix: Annotated[
        Literal["all", "normal", "cyclic"]
        | Annotated[list[Literal["x", "y", "z"]], Field(min_length=1)],
        OneOrList(),
    ] = "all"
    """``all``; ``normal`` for a plane of symmetry or a sliding face; a list of axes; or ``cyclic``
    for one cut of a sector about the axis of rotation."""
    to: Selection | None = None
    """With ``cyclic``, the other cut."""

    @model_validator(mode="after")
    def _check(self) -> "Support":
        if (self.fix == "cyclic") != (self.to is not None):
            raise KeyProblem("to", 'is required with fix = "cyclic", and only with that')
        return self


class AddedMass(Section):
    """A mass that adds no stiffness, smeared over some elements."""

    on: str
    """The element set."""
    mass: Annotated[float, Number("mass", at_least=0)]
    """Its mass."""
