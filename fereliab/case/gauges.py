"""The ``[[gauges]]`` of a case."""

from typing import Annotated

from pydantic import Field

from fereliab.case.schema import Direction, Number, Point, Section


class GaugeSection(Section):
    """A strain gauge on the surface. It reads the mechanical strain, without free thermal
    expansion, at the nominal inputs."""

    name: Annotated[str, Field(min_length=1)] | None = None
    """By default its number."""
    position: Point
    """Of its centre."""
    direction: Direction
    """Of its grid, along the surface. In an axisymmetric model z is the hoop direction."""
    length: Annotated[float, Number("length", random=False, above=0)] | None = None
    """Of its grid, over which the strain is averaged. Without it, the strain at the point."""
    youngs_modulus: Annotated[float, Number("stress", random=False, above=0)] | None = None
    """For a stress that is not solved here: that with which it was computed at this place, if
    ``[material]`` states another or none."""
    poisson_ratio: Annotated[float, Number(random=False, above=-1, below=0.5)] | None = None
    """Likewise."""
