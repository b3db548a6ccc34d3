"""The stress averaged around a hot spot: ODVM and TSVVM, and the point and line methods."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fereliab.arrays import Array
from fereliab.stress.patch import Patch
from fereliab.stress.probe import Average, Probe, Profiles, Sample
from fereliab.stress.rays import ring
from fereliab.stress.volumetric import line_weights, point_weights, relative_gradient

_NEARBY = np.vstack([[0, 0, 1], ring(np.radians(0.2), 6), ring(np.radians(0.4), 6)])
_NEARLY = 0.005
_GUARDS = np.vstack([ring(np.radians(0.7), 4), ring(np.radians(4), 3)])


@dataclass(frozen=True, eq=False)
class RayPicture:
    """What there is to draw of the volumetric methods at one hot spot."""

    centre: Array
    radius: float
    ends: Array
    """Of the rays of the fan, at their effective distances."""
    stress: Array
    """The volumetric stress of each."""
    direction: Array
    """Of the ODVM ray, to which the rest belongs."""
    distance: Array
    profile: Array
    relative_gradient: Array
    effective_distance: float


class VolumetricProbe(Probe):
    """The one-dimensional volumetric method and the three-dimensional space-vector method."""

    def __init__(self, patch: Patch, first: Sample, direction: Array | None) -> None:
        super().__init__(patch, first, direction)
        fan = self.trace(self.fan)
        steepest = self.steepest(fan, first)
        nearby = self.trace(self.around(steepest, _NEARBY))
        self._rays = fan.joined(nearby).joined(self.trace(self.around(steepest, _GUARDS)))
        # While the steepest ray is one of these, no search for a steeper one is needed.
        self._settled = {
            *range(len(self.fan), len(self.fan) + len(nearby.directions)),
            int(self.profiles(self._rays, first).steepness.argmax()),
        }

    def averages(self, sample: Sample) -> dict[str, Average]:
        every, steepest, chosen = self._evaluate(sample)
        return {
            "odvm": chosen[0].average(chosen[1]),
            "tsvvm": self._space_vector(every, steepest[0].directions[steepest[1]], sample.size),
        }

    def picture(self, sample: Sample) -> RayPicture:
        every, _, (line, ray) = self._evaluate(sample)
        fan, centre = slice(len(self.fan)), self.patch.mesh.points[self.patch.node]
        return RayPicture(
            centre,
            sample.size,
            ends=centre + (every.directions * every.effective[:, None])[fan],
            stress=(every.weights * every.stress).sum(axis=1)[fan],
            direction=line.directions[ray],
            distance=line.distance[ray],
            profile=line.stress[ray],
            relative_gradient=relative_gradient(line.distance, line.stress)[ray],
            effective_distance=float(line.effective[ray]),
        )

    def widest_gap(self, sample: Sample) -> float:
        line, ray = self._evaluate(sample)[2]
        return self.patch.widest_gap(line.directions[ray], min(line.distance[ray, -1], sample.size))

    def ambiguity(self, sample: Sample) -> float:
        """How much the ODVM stress of rays that are nearly as steep differs from the steepest's."""
        if self.given:
            return 0.0
        every = self.profiles(self._rays, sample)
        stress, best = (every.weights * every.stress).sum(axis=1), every.steepness.argmax()
        rivals = every.steepness >= every.steepness[best] - _NEARLY * abs(every.steepness[best])
        return float(np.abs(stress[rivals] - stress[best]).max() / (abs(stress[best]) or 1))

    def _evaluate(
        self, sample: Sample
    ) -> tuple[Profiles, tuple[Profiles, int], tuple[Profiles, int]]:
        """All standing rays; and the steepest ray and the ODVM ray, each as one of some rays."""
        every = self.profiles(self._rays, sample)
        steepest = every, int(every.steepness.argmax())
        if steepest[1] not in self._settled:
            steepest = self.profiles(self.trace(self.steepest(self._rays, sample)[None]), sample), 0
        return every, steepest, (self.profiles(self.given, sample), 0) if self.given else steepest

    def _space_vector(self, every: Profiles, steepest: Array, radius: float) -> Average:
        """Each ray counts by its cosine to the steepest, and by the material in its cone."""
        count = len(self.fan)
        length = every.distance[:count, -1]
        # Where morphing stretches a cone, its solid angle shrinks.
        solid_angles = self.solid_angles * (self._rays.distance[:count, -1] / length) ** 3
        volumes = solid_angles * np.minimum(length, radius) ** 3
        shares = volumes * np.maximum(every.directions[:count] @ steepest, 0)
        rays = np.flatnonzero(shares)
        shares = shares[rays] / shares.sum()
        return Average(
            every.tensors[rays].reshape(-1, *every.tensors.shape[2:]),
            (every.weights[rays] * shares[:, None]).ravel(),
            every.stress[rays].ravel(),
            distance=float(shares @ every.effective[rays]),
            fallback=bool(shares @ every.fallback[rays] > 0.5),
        )


class CriticalDistanceProbe(Probe):
    """The stress at half the critical distance, and its mean over twice that (Taylor 1999).

    The sample's size is the latter length. The path is the inward normal, or the steepest ray
    from a spot that has none.
    """

    def __init__(self, patch: Patch, first: Sample, direction: Array | None) -> None:
        super().__init__(patch, first, direction)
        path = self.given or self.trace(self.frame[2:])
        if not self.given and (patch.around.inward is None or not len(path.directions)):
            path = self.trace(self.steepest(self.trace(self.fan), first)[None])
        self._path = path

    def averages(self, sample: Sample) -> dict[str, Average]:
        _, distance, (tensors,) = sample.along(self._path)
        end = float(distance[0, -1])
        stress = sample.governing(tensors)

        def average(weigh: Callable[[Array, Array], Array], wanted: float) -> Average:
            length = min(wanted, end)
            weights = weigh(distance, np.array([length]))[0]
            return Average(tensors, weights, stress, length, end < wanted)

        return {
            "point": average(point_weights, sample.size / 4),
            "line": average(line_weights, sample.size),
        }

    def widest_gap(self, sample: Sample) -> float:
        length = min(self._path.distance[0, -1], sample.size)
        return self.patch.widest_gap(self._path.directions[0], length)
