"""The ``[model]`` section of a built-in shape."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from fereliab.case.schema import Count, KeyProblem, Length, Number, Section
from fereliab.errors import InputError
from fereliab.mesh import blade, disc, specimen
from fereliab.mesh.core import Mesh
from fereliab.mesh.dimensions import DimensionError

MAX_REFINEMENT = 6
MAX_PROFILE_ROWS = 200
MAX_HOLES = 360

_Gap = Annotated[float, Number("length", at_least=0)]
_Refinement = Annotated[Count, Field(le=MAX_REFINEMENT)]
_BLADE, _DISC = blade.Blade(), disc.Disc()


class Shape(Section):
    """A part that is meshed from its dimensions."""

    @model_validator(mode="after")
    def _check_dimensions(self) -> Self:
        try:
            self._dimensions()
        except DimensionError as error:
            raise KeyProblem(error.key, error.problem) from None
        return self

    def _dimensions(self) -> Any:
        raise NotImplementedError

    def mesh(self, nominal: Self | None = None) -> Mesh:
        """The mesh of these dimensions, with the elements and sets of ``nominal``'s."""
        raise NotImplementedError

    def _assumed(self, keys: list[str]) -> str | None:
        omitted = [key for key in keys if key not in self.model_fields_set]
        if not omitted:
            return None
        return f"The geometry is assumed: reference values stand for {', '.join(omitted)}."


@contextmanager
def _blaming_sample() -> Iterator[None]:
    """The nominal dimensions were checked on reading, so a fault now lies in their scatter."""
    try:
        yield
    except DimensionError as error:
        raise InputError(f"model.{error.key}: in one of the samples, {error.problem}") from None


class BladeSimulator(Shape):
    """A flat cantilever with two semicircular edge notches and a tip mass.

    x runs from the clamp to the tip, y across the width and z through the thickness. The sets
    are CLAMP and TIP. Omitted dimensions take reference values, most of which are assumed.
    """

    shape: Literal["blade_simulator"] = "blade_simulator"
    """Chooses this shape."""
    length: Length = _BLADE.length
    """Overall, with the clamped part."""
    width: Length = _BLADE.width
    """Away from the notches."""
    thickness: Length = _BLADE.thickness
    """The same everywhere."""
    clamp_length: _Gap = _BLADE.clamp_length
    """The part within the clamp. It is not meshed: the blade is held on the face x = 0."""
    notch_radius: Length = _BLADE.notch_radius
    """Of both notches, whose centres lie on the edges."""
    notch_position: Length = _BLADE.notch_position
    """From the edge of the clamp to the centre of the notches."""
    tip_mass: Annotated[float, Number("mass", at_least=0)] = 0.289
    """Added to the blade's own mass, and spread evenly over the set TIP."""
    tip_length: Length = _BLADE.tip_length
    """The length, at the free end, that carries the tip mass."""
    refinement: _Refinement = 1
    """Divides each element into this many along each edge."""

    @property
    def assumed(self) -> str | None:
        """What to tell the reader if reference dimensions are in use."""
        return self._assumed([*(field.name for field in fields(blade.Blade)), "tip_mass"])

    def _dimensions(self) -> blade.Blade:
        return blade.Blade(**{key: float(getattr(self, key)) for key in vars(_BLADE)})

    def mesh(self, nominal: Self | None = None) -> Mesh:
        with _blaming_sample():
            reference = (nominal or self)._dimensions()
            return blade.blade_mesh(self._dimensions(), reference, self.refinement)


class RotorDisc(Shape):
    """A rotor disc about the z axis (in a section, y), symmetric about its midplane.

    The sets are BORE, RIM, MIDPLANE and, where they exist, HOLE, CUT_A and CUT_B. Omitted
    dimensions take reference values, all of which are assumed.
    """

    shape: Literal["disc"] = "disc"
    """Chooses this shape."""
    form: disc.Form = "sector"
    """A sector holds one hole, or spans 15 degrees if there are none. A ring is the whole disc."""
    profile: list[tuple[_Gap, Length]] = Field(
        default=list(zip(_DISC.radii, _DISC.thicknesses, strict=True)), max_length=MAX_PROFILE_ROWS
    )
    """Rows of radius and full thickness from the bore to the rim, joined by straight lines."""
    holes: Annotated[int, Field(strict=True, ge=0, le=MAX_HOLES)] = _DISC.holes
    """The number of bolt holes. An axisymmetric section has none."""
    hole_diameter: Length = _DISC.hole_diameter
    """Of each hole."""
    hole_circle_radius: Length = _DISC.hole_circle_radius
    """From the axis to the centre of each hole."""
    fillet_radius: _Gap = _DISC.fillet_radius
    """Rounds each hollow corner of the profile. At a sharp one, the stress is singular."""
    hole_layer: Annotated[float, Number("length", random=False, above=0)] | None = None
    """The depth of the elements at the wall of a hole; by default a 24th of its diameter.
    Averaging there needs about a fifth of its radius."""
    refinement: _Refinement = 1
    """Divides each element into this many along each edge."""

    @model_validator(mode="before")
    @classmethod
    def _section_has_no_holes(cls, table: Any) -> Any:
        if not isinstance(table, dict) or table.get("form") != "axisymmetric":
            return table
        if table.get("holes"):
            raise KeyProblem("holes", 'an axisymmetric section has none. Use form = "sector".')
        return {"holes": 0, **table}

    @model_validator(mode="after")
    def _check_hole_keys(self) -> Self:
        for key in ("hole_diameter", "hole_circle_radius", "hole_layer"):
            if not self.holes and getattr(self, key) != getattr(_DISC, key):
                raise KeyProblem(key, "has no effect on a disc without holes")
        return self

    @property
    def assumed(self) -> str | None:
        """What to tell the reader if reference dimensions are in use."""
        holes = ["holes", "hole_diameter", "hole_circle_radius"] if self.holes else []
        return self._assumed(["profile", *holes])

    def _dimensions(self) -> disc.Disc:
        return disc.Disc(
            tuple(float(radius) for radius, _ in self.profile),
            tuple(float(thickness) for _, thickness in self.profile),
            self.holes,
            float(self.hole_diameter),
            float(self.hole_circle_radius),
            float(self.fillet_radius),
            self.hole_layer,
        )

    def mesh(self, nominal: Self | None = None) -> Mesh:
        with _blaming_sample():
            reference = (nominal or self)._dimensions()
            disc.warn_of_poor_fit(reference)
            return disc.disc_mesh(self._dimensions(), reference, self.form, self.refinement)


class NotchedSpecimen(Shape):
    """A sheet with a notch in each edge, or a round bar with a groove, pulled along y.

    Without a pressure or a force, it bears 1 MPa on its net section, so that the factors of
    ``[load]`` are net stresses in MPa. A force is that on the whole specimen. The sets
    are CENTRE, NET_SECTION and END.
    """

    shape: Literal["notched_specimen"] = "notched_specimen"
    """Chooses this shape."""
    width: Length
    """Away from the notch. Of a bar, the diameter."""
    net_width: Length
    """Between the roots of the notch."""
    notch_radius: Length
    """At the root."""
    notch_angle: Annotated[float, Number("angle", at_least=0, at_most=150)] = 0.0
    """Between the flanks."""
    thickness: Length | None = None
    """Of a sheet, which is solved in plane stress. Without it, the specimen is a bar."""
    refinement: _Refinement = 1
    """Divides each element into this many along each edge."""

    @property
    def assumed(self) -> None:
        return None

    @property
    def net_share(self) -> float:
        return self._dimensions().net_share

    def _dimensions(self) -> specimen.Specimen:
        sizes = self.width, self.net_width, self.notch_radius, self.notch_angle
        width, net, radius, angle = map(float, sizes)
        return specimen.Specimen(
            width, net, radius, angle, self.thickness and float(self.thickness)
        )

    def mesh(self, nominal: Self | None = None) -> Mesh:
        with _blaming_sample():
            reference = (nominal or self)._dimensions()
            return specimen.specimen_mesh(self._dimensions(), reference, self.refinement)


BuiltInShape = BladeSimulator | RotorDisc | NotchedSpecimen

SHAPES: dict[str, type[BuiltInShape]] = {
    "blade_simulator": BladeSimulator,
    "disc": RotorDisc,
    "notched_specimen": NotchedSpecimen,
}
