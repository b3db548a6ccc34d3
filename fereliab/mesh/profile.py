"""The outline of a disc: its thickness against radius, with fillets in the hollow corners."""

from dataclasses import dataclass

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.mesh.dimensions import DimensionError

_LEAST_BEND = np.radians(2)


@dataclass(frozen=True, eq=False)
class Profile:
    """One face of the disc, at ``heights`` above the midplane."""

    radii: Array
    heights: Array
    fillet_radius: float
    filleted: Indices
    """The rows whose corners are rounded."""

    def __post_init__(self) -> None:
        if (np.diff(self.stations) <= 0).any():
            raise DimensionError(
                "fillet_radius",
                f"fillets of {self.fillet_radius:g} mm do not fit between the rows of the profile",
            )

    @property
    def stations(self) -> Array:
        """The radii at which the outline changes from one line or arc to the next."""
        start, stop = self._tangent_radii()
        stations = self.radii.copy()
        stations[self.filleted] = start
        return np.insert(stations, self.filleted + 1, stop)

    @property
    def fillet_starts(self) -> Indices:
        """The stations at which a fillet begins."""
        return self.filleted + np.arange(len(self.filleted))

    def height(self, radius: Array) -> Array:
        height = np.interp(radius, self.radii, self.heights)
        slopes = slope_angles(self.radii, self.heights)[self.filleted - 1]
        for start, stop, slope in zip(*self._tangent_radii(), slopes, strict=True):
            on_arc = (radius > start) & (radius < stop)
            offset = radius[on_arc] - start + self.fillet_radius * np.sin(slope)
            centre = np.interp(start, self.radii, self.heights) + self.fillet_radius * np.cos(slope)
            height[on_arc] = centre - np.sqrt(self.fillet_radius**2 - offset**2)
        return height

    def _tangent_radii(self) -> tuple[Array, Array]:
        slopes = slope_angles(self.radii, self.heights)
        before, after = slopes[self.filleted - 1], slopes[self.filleted]
        tangent = self.fillet_radius * np.tan((after - before) / 2)
        corner = self.radii[self.filleted]
        return corner - tangent * np.cos(before), corner + tangent * np.cos(after)


def slope_angles(radii: Array, heights: Array) -> Array:
    return np.arctan2(np.diff(heights), np.diff(radii))


def hollow_corners(radii: Array, heights: Array) -> Indices:
    """The rows at which the outline bends away from the material."""
    return np.flatnonzero(np.diff(slope_angles(radii, heights)) > _LEAST_BEND) + 1
