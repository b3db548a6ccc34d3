"""A rotor disc about the z axis, symmetric about z = 0, with a ring of bolt holes."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.errors import warn
from fereliab.mesh.core import Mesh
from fereliab.mesh.dimensions import DimensionError
from fereliab.mesh.profile import Profile, hollow_corners, slope_angles
from fereliab.mesh.structured import Patchwork, graded, mirrored, with_midpoints

Form = Literal["sector", "ring", "axisymmetric"]

_PLAIN_SECTORS = 24
"""How many sectors make the ring of a disc without holes."""
_STEEPEST = 65.0


@dataclass(frozen=True)
class Disc:
    """Dimensions in mm. The defaults are assumed: they are those of no real part."""

    radii: tuple[float, ...] = (50.0, 80.0, 130.0, 200.0, 220.0, 240.0)
    thicknesses: tuple[float, ...] = (80.0, 80.0, 24.0, 24.0, 40.0, 40.0)
    holes: int = 24
    hole_diameter: float = 12.0
    hole_circle_radius: float = 160.0
    fillet_radius: float = 0.0
    hole_layer: float | None = None

    def __post_init__(self) -> None:
        if len(self.radii) < 2:
            raise DimensionError("profile", "needs at least two rows: the bore and the rim")
        for row, (radius, thickness) in enumerate(zip(self.radii, self.thicknesses, strict=True)):
            if radius < 0 or thickness <= 0 or (row and radius <= self.radii[row - 1]):
                raise DimensionError(
                    f"profile.{row + 1}",
                    "radii must rise from row to row and thicknesses be above 0, "
                    f"unlike ({radius:g}, {thickness:g})",
                )
        self.profile(self)
        if self.holes:
            self._check_holes()

    def _check_holes(self) -> None:
        centre, clearance = self.hole_circle_radius, 0.55 * self.hole_diameter
        if self.holes < 2:
            raise DimensionError("holes", "must be 0, or at least 2")
        if not self.radii[0] + clearance < centre < self.radii[-1] - clearance:
            raise DimensionError(
                "hole_circle_radius",
                f"holes of diameter {self.hole_diameter:g} mm at {centre:g} mm do not lie clear "
                f"between the bore ({self.radii[0]:g} mm) and the rim ({self.radii[-1]:g} mm). "
                "For a disc without holes, set holes = 0.",
            )
        if self.hole_layer and not 1e-3 <= self.hole_layer / self.hole_diameter <= 0.25:
            raise DimensionError("hole_layer", "must be from 0.001 to 0.25 of hole_diameter")
        if clearance > centre * np.sin(np.pi / self.holes):
            raise DimensionError(
                "hole_diameter",
                f"{self.holes} holes of {self.hole_diameter:g} mm leave too little between them",
            )

    @property
    def sectors(self) -> int:
        return self.holes or _PLAIN_SECTORS

    def profile(self, nominal: "Disc") -> Profile:
        """The outline, with fillets in the corners that are hollow in ``nominal``."""
        corners = hollow_corners(np.array(nominal.radii), np.array(nominal.thicknesses) / 2)
        filleted = corners if nominal.fillet_radius else corners[:0]
        radii, heights = np.array(self.radii, dtype=float), np.array(self.thicknesses) / 2
        return Profile(radii, heights, self.fillet_radius, filleted)


class _Frame(NamedTuple):
    """A frame in radius and angle round the hole, joined to it by a fan of elements."""

    inner: int
    """The profile's last station before the hole."""
    outer: int
    inward: float
    """The share of the distance from the hole to that station that lies within the frame."""
    outward: float
    sides: slice
    """The nodes across the sector that lie on the frame."""
    fan: Array


class _DiscGrid(NamedTuple):
    """Where the nodes lie, as shares of the disc's lengths."""

    along: list[Array]
    """For each interval between the stations."""
    across: Array
    through: Array
    frame: _Frame | None


def disc_mesh(
    disc: Disc, nominal: Disc | None = None, form: Form = "sector", refinement: int = 1
) -> Mesh:
    """A quadratic mesh whose elements depend on ``nominal`` alone.

    A sector runs from CUT_A (y = 0) anticlockwise to CUT_B, with the hole in its middle. The
    other node sets are BORE, RIM, HOLE and MIDPLANE. A section has y as its axis.
    """
    nominal = nominal or disc
    layout, patchwork = _template(nominal, form, refinement)
    return patchwork.morphed(_patches(disc, disc.profile(nominal), layout, form))


def warn_of_poor_fit(disc: Disc) -> None:
    """Warn of what the mesh follows poorly."""
    profile = disc.profile(disc)
    slopes = np.degrees(slope_angles(profile.radii, profile.heights))
    if np.abs(slopes).max() > _STEEPEST:
        warn(
            f"The disc's face is steeper than {_STEEPEST:g} degrees, which skews its elements. "
            "Compare with a higher refinement, or bring your own mesh."
        )
    near = np.abs(profile.radii[1:-1] - disc.hole_circle_radius) < 0.75 * disc.hole_diameter
    if disc.holes and (np.abs(np.diff(slopes))[near] > 2).any():
        warn("The disc's profile bends at the holes, where the mesh rounds it off.")


@lru_cache(maxsize=4)
def _template(disc: Disc, form: Form, refinement: int) -> tuple[_DiscGrid, Patchwork]:
    if form == "axisymmetric" and disc.holes:
        raise DimensionError("holes", "an axisymmetric section has none: set holes = 0")
    # A section is so cheap that it can afford to be finer.
    layout = _layout(disc, refinement * (2 if form == "axisymmetric" else 1))
    cell_type = "quad8" if form == "axisymmetric" else "hexahedron20"
    patchwork = Patchwork.stitch(cell_type, _patches(disc, disc.profile(disc), layout, form))
    mesh = replace(
        patchwork.mesh,
        node_sets=_node_sets(disc, patchwork.mesh.points, form),
        idealisation="axisymmetric" if form == "axisymmetric" else "solid",
    )
    return layout, replace(patchwork, mesh=mesh)


def _node_sets(disc: Disc, points: Array, form: Form) -> dict[str, Indices]:
    x, y, z = points.T
    place, axial = (x + 0j, y) if form == "axisymmetric" else (x + 1j * y, z)
    radius, pitch = np.abs(place), 2 * np.pi / disc.sectors
    distances = {"BORE": radius - disc.radii[0], "RIM": radius - disc.radii[-1], "MIDPLANE": axial}
    if form == "sector":
        distances |= {"CUT_A": place - radius, "CUT_B": place - radius * np.exp(1j * pitch)}
    if disc.holes:
        centre = disc.hole_circle_radius * np.exp(1j * pitch * (np.angle(place) // pitch + 0.5))
        distances["HOLE"] = np.abs(place - centre) - disc.hole_diameter / 2
    slack = 1e-9 * disc.radii[-1]
    return {name: np.flatnonzero(np.abs(gap) < slack) for name, gap in distances.items()}


def _layout(disc: Disc, refinement: int) -> _DiscGrid:
    profile = disc.profile(disc)
    across, frame = _frame(disc, profile, refinement) if disc.holes else (None, None)
    stations = _stations(disc, profile, frame)
    largest = (disc.radii[-1] - disc.radii[0]) / 8
    sizes = np.minimum(np.maximum(0.15 * stations, largest / 8 * (stations == 0)), largest)
    corners = np.isin(stations, profile.radii[hollow_corners(profile.radii, profile.heights)])
    sizes[corners] = np.minimum(sizes, profile.height(stations) / 2)[corners]
    starts = np.isin(stations, profile.stations[profile.fillet_starts])
    fillets = starts | np.isin(stations, profile.stations[profile.fillet_starts + 1])
    sizes[fillets] = np.minimum(sizes[fillets], disc.fillet_radius / 8)
    along = [
        graded(length, sizes[i], sizes[i + 1], sizes[i] if starts[i] else largest, refinement)
        for i, length in enumerate(np.diff(stations))
    ]
    skins = [0.3, *(sizes / profile.height(stations))[fillets]]
    if disc.holes:
        skins.append(
            0.3 * disc.hole_diameter / profile.height(np.array([disc.hole_circle_radius]))[0]
        )
    return _DiscGrid(
        along=[with_midpoints(corners) for corners in along],
        across=np.linspace(-0.5, 0.5, 4 * refinement + 1) if across is None else across,
        through=mirrored(with_midpoints(graded(1, min(skins), np.inf, np.inf, refinement))),
        frame=frame,
    )


def _frame(disc: Disc, profile: Profile, refinement: int) -> tuple[Array, _Frame]:
    """The nodes across the sector, as shares of its angle from its middle, and the frame."""
    radius, centre, stations = disc.hole_diameter / 2, disc.hole_circle_radius, profile.stations
    half_pitch = np.pi * centre / disc.holes
    half_width = min(3.5 * radius, 0.7 * centre)
    half_width = half_pitch if half_width > 0.7 * half_pitch else half_width
    # Stations too near the hole to lie outside its frame are passed over.
    inner = max(int(np.searchsorted(stations, centre - 1.5 * radius)) - 1, 0)
    outer = min(int(np.searchsorted(stations, centre + 1.5 * radius)), len(stations) - 1)
    reach = max(half_width - radius, radius / 2)
    inward, outward = (
        min(reach / (abs(stations[i] - centre) - radius), 0.7) for i in (inner, outer)
    )
    edge = half_width / half_pitch / 2
    across, side = np.linspace(-edge, edge, 8 * refinement + 1), np.empty(0)
    if half_width < half_pitch:
        corners = graded(half_pitch - half_width, half_width / 2, np.inf, centre / 4, refinement)
        side = edge + (0.5 - edge) * with_midpoints(corners)[1:]
    sides = slice(len(side), len(side) + len(across))
    layer = disc.hole_layer or radius / 12
    fan = with_midpoints(graded(reach, layer, np.inf, np.inf, refinement))
    frame = _Frame(inner, outer, inward, outward, sides, fan)
    return np.concatenate([-side[::-1], across, side]), frame


def _stations(disc: Disc, profile: Profile, frame: _Frame | None) -> Array:
    """The radii between which the patches lie."""
    stations = profile.stations
    if frame is None:
        return stations
    hole = disc.hole_circle_radius + np.array([-0.5, 0.5]) * disc.hole_diameter
    gaps = stations[[frame.inner, frame.outer]] - hole
    if gaps[0] >= 0 or gaps[1] <= 0:
        raise DimensionError(
            "hole_circle_radius",
            "the holes move across a corner of the profile. Narrow the scatter.",
        )
    edges = hole + gaps * [frame.inward, frame.outward]
    return np.concatenate([stations[: frame.inner + 1], edges, stations[frame.outer :]])


def _patches(disc: Disc, profile: Profile, layout: _DiscGrid, form: Form) -> list[Array]:
    stations = _stations(disc, profile, layout.frame)
    radii = [
        start + (stop - start) * shares
        for start, stop, shares in zip(stations, stations[1:], layout.along, strict=False)
    ]

    def axial(radius: Array) -> Array:
        return profile.height(radius)[..., None] * layout.through

    if form == "axisymmetric":
        return [np.stack(np.broadcast_arrays(r[:, None], axial(r)), axis=-1) for r in radii]
    plans = _plans(disc, radii, layout)
    turns = np.arange(disc.sectors if form == "ring" else 1) + 0.5
    return [
        np.stack(np.broadcast_arrays(turned.real, turned.imag, axial(np.abs(plan))), axis=-1)
        for turn in np.exp(2j * np.pi * turns / disc.sectors)
        for plan in plans
        for turned in [(turn * plan)[..., None]]
    ]


def _plans(disc: Disc, radii: list[Array], layout: _DiscGrid) -> list[Array]:
    """The patches of a sector seen along the axis, as x + iy, with its middle on the x axis."""
    spokes = np.exp(2j * np.pi * layout.across / disc.sectors)
    plans = [np.outer(radius, spokes) for radius in radii]
    if (frame := layout.frame) is None:
        return plans
    first, last = frame.sides.start, frame.sides.stop - 1
    span = radii[frame.inner + 1]
    band = np.outer(np.linspace(span[0], span[-1], last - first + 1), spokes)
    box = band[:, frame.sides]
    rim = np.concatenate([box[-1, :-1], box[:0:-1, -1], box[0, :0:-1], box[:, 0]])
    angle = np.linspace(-np.pi / 4, 7 * np.pi / 4, len(rim))
    hole = disc.hole_circle_radius + disc.hole_diameter / 2 * np.exp(1j * angle)
    fan = hole[:, None] + np.outer(rim - hole, frame.fan)
    beside = [band[:, : first + 1], band[:, last:]] if first else []
    return [*plans[: frame.inner + 1], fan, *beside, *plans[frame.inner + 2 :]]
