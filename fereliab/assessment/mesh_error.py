"""The mesh's error at each hot spot, by the life that it costs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fereliab.arrays import Array
from fereliab.assessment.convergence import converged
from fereliab.assessment.cut_out import CutOut
from fereliab.assessment.loading import scaled
from fereliab.assessment.local_stress import combined
from fereliab.assessment.settings import UNAVERAGED, AveragingRule
from fereliab.assessment.survey import Survey
from fereliab.assessment.tracker import HotSpotStress
from fereliab.errors import warn
from fereliab.results.wording import figure, method_name, place
from fereliab.stress.invariants import at_peak, equivalent
from fereliab.stress.patch import Patch
from fereliab.stress.probe import OVERSHOOT, Probe, Sample

_IN_LIFE, _IN_STRESS, _IN_AVERAGE = 1.3, 0.03, 0.02
"""The errors that matter: as a factor on life; in stress, without a life; and in an average."""
_UNRESOLVED, _ELEMENTS_IN_REACH = 0.04, 6
_TOO_CURVED, _TOO_STEEP = 0.8, 0.7
"""For one element: an angle, and its size times the relative gradient."""
_AIM = 0.01
"""The error in stress for which an element size is advised."""
_AT_A_CORNER = 2.0
"""On the change of an average, which converges more slowly there."""
_HALVINGS, _LEAST_GROWTH = 4, 1.07
"""A singular corner matters if it would govern after so many halvings of its elements."""


@dataclass(frozen=True, eq=False)
class MeshError:
    stress: dict[str, float]
    """By method, the converged stress over that on this mesh. Infinite, if there is none."""
    element_size: float
    order: int
    is_singular: bool
    growth: float
    """Of the unaveraged stress, as the elements are halved."""
    turn: float

    @classmethod
    def at(cls, survey: Survey, reading: HotSpotStress) -> "MeshError | None":
        """None, for a point cloud or a field that elasticity does not explain."""
        if not survey.unit.mesh.cells or not survey.peak[0][reading.node]:
            return None
        rule, field = survey.averaging, _at_peak(survey, reading.node)
        reach = max((sample.size for _, sample in reading.probes), default=0)
        if (found := converged(survey.unit, field, reading.node, rule.measure, reach)) is None:
            return None
        ratios = dict.fromkeys(UNAVERAGED, np.inf if found.is_singular else found.peak)
        for probe, sample in reading.probes:
            before = _averages(probe, field, sample.size, rule)
            if (finer := found.finer) and finer.reach >= sample.size:
                patch = Patch(finer.body.surroundings(finer.spot, OVERSHOOT * sample.size))
                direction = None if rule.direction is None else np.array(rule.direction)
                again = type(probe)(
                    patch, _sample(patch, finer.stress, sample.size, rule), direction
                )
                after = _averages(again, finer.stress, sample.size, rule)
            else:
                after = _averages(probe, found.stress, sample.size, rule)
            power = _AT_A_CORNER if found.is_singular else 1
            ratios |= {name: abs(after[name] / (before[name] or 1)) ** power for name in before}
        stress = {method: ratios[method] for method in survey.averaging.methods}
        return cls(
            stress, found.element_size, found.order, found.is_singular, found.peak, found.turn
        )

    def advised_size(self, method: str) -> float:
        error = max(abs(self.stress[method] - 1), 2 * _AIM)
        return float(
            self.element_size * (_AIM / error) ** (1 / (2 if self.is_singular else self.order))
        )


def _sample(patch: Patch, stress: Array, size: float, rule: AveragingRule) -> Sample:
    tensors = patch.gather(stress[:, None])
    return Sample(tensors, lambda each: equivalent(each[..., 0, :], rule.measure), size)


def _averages(probe: Probe, stress: Array, size: float, rule: AveragingRule) -> dict[str, float]:
    found = probe.averages(_sample(probe.patch, stress, size, rule))
    return {name: float(one.weights @ one.governing) for name, one in found.items()}


def _at_peak(survey: Survey, node: int) -> Array:
    """The tensors at all nodes, at the instant when this one has its peak."""
    state = survey.local.at(np.array([node])).peak_state()[None]
    field = combined(state, survey.local.tensors)[:, 0]
    if not np.iscomplexobj(field):
        return field
    parts = np.column_stack([field[node].real, field[node].imag])
    shares = np.linalg.lstsq(
        parts, at_peak(field[[node]], survey.averaging.measure)[0], rcond=1e-6
    )[0]
    return np.asarray(shares[0] * field.real + shares[1] * field.imag)


@dataclass(frozen=True, eq=False)
class MeshErrors:
    """Of all the hot spots."""

    survey: Survey
    readings: Sequence[HotSpotStress]
    errors: Sequence[MeshError | None]

    @property
    def is_singular(self) -> bool:
        """Whether the worst spot is."""
        return bool(self.errors[0] and self.errors[0].is_singular)

    def entry(self, index: int) -> dict[str, Any]:
        """Of ``hot_spots`` in results.json."""
        if (error := self.errors[index]) is None:
            return {"singular": False} if self.survey.unit.mesh.cells else {}
        finite = {name: ratio for name, ratio in error.stress.items() if np.isfinite(ratio)}
        entry: dict[str, Any] = {"element_size": error.element_size, "stress_factor": finite}
        if self.survey.damage.modes:
            entry["life_factor"] = {name: _ratio(*self._lives(index, name)) for name in finite}
        return {"singular": error.is_singular, "mesh_error": entry}

    def notes(self) -> list[str]:
        notes = []
        if self.errors[0] is None and self.survey.peak[0].any():
            reason = "a point cloud has no elements"
            if self.survey.unit.mesh.cells:
                reason = "the stress there is not that of an elastic piece with a free surface"
            notes.append(f"The mesh's error at the worst hot spot is not known: {reason}.")
        if any(one and one.is_singular for one in self.errors):
            notes.append(
                "A hot spot that is marked as singular lies at a sharp corner, and its maximum "
                "stress means nothing. Only a fillet or a critical distance gives it a life."
            )
        return notes

    def warn(self, severity: Array, gradient: Callable[[int], float]) -> None:
        """``severity`` is that of each spot by the first method. ``gradient`` takes a node."""
        methods, is_linked = self.survey.averaging.methods, self.survey.damage.weak is not None
        needs_peak = methods[0] in UNAVERAGED or is_linked or self.survey.averaging.supported
        for index, error in enumerate(self.errors):
            if not (error and error.is_singular and needs_peak):
                continue
            if severity[index] * max(error.growth, _LEAST_GROWTH) ** _HALVINGS >= severity.max():
                what = "the stressed area" if methods[0] not in UNAVERAGED else "an unaveraged life"
                corner = "a sharp inner corner"
                if self.survey.unit.materials is not None:
                    corner += " or an edge between materials"
                warn(
                    f"The hot spot at {self._place(index)} lies at {corner}. Its stress is "
                    f"singular and grows as the mesh is refined, so {what} is meaningless. Model "
                    "the fillet, or average the stress alone: in [stress], state averaging = "
                    '"line" and the material\'s critical_distance.'
                )
                break
        too_coarse = next(filter(None, map(self._too_coarse, methods)), "")
        if message := too_coarse or self._unresolved() or self._doubtful(gradient):
            warn(message)

    def _doubtful(self, gradient: Callable[[int], float]) -> str:
        """Where the estimate itself cannot be trusted, or is missing."""
        error, node, mesh = self.errors[0], self.readings[0].node, self.survey.unit.mesh
        if error and not error.is_singular and error.turn > _TOO_CURVED:
            return (
                f"The mesh is too coarse at {self._place(0)} to follow the notch: one element "
                f"turns through {np.degrees(error.turn):.0f} degrees. Refine the elements there "
                f"from {error.element_size:.2g} to {error.element_size * 0.25 / error.turn:.2g} mm."
            )
        if error or not mesh.cells or not self.survey.peak[0][node]:
            return ""
        size = CutOut.around(self.survey.unit, self.survey.peak[1], node).element_size
        if size * gradient(node) < _TOO_STEEP:
            return ""
        return (
            f"The mesh may be too coarse at {self._place(0)}: most of the stress is gone within "
            f"one element, and its error cannot be estimated. Refine the elements there from "
            f"{size:.2g} to {0.25 / gradient(node):.2g} mm."
        )

    def _unresolved(self) -> str:
        """Where the elements miss the peak and fill the reach, an average is right by luck."""
        error, probes = self.errors[0], self.readings[0].probes
        if not error or not probes or abs(error.growth - 1) < _UNRESOLVED:
            return ""
        size = min(sample.size for _, sample in probes) / (_ELEMENTS_IN_REACH * (3 - error.order))
        if error.element_size <= size:
            return ""
        return (
            f"The mesh is too coarse at {self._place(0)} to be sure of an averaged stress: it "
            f"misses the maximum by {abs(error.growth - 1):.0%}. Refine the elements there from "
            f"{error.element_size:.2g} to {0.7 * size:.2g} mm."
        )

    def _too_coarse(self, method: str) -> str:
        """Judged by the part's life, which another spot may govern on a finer mesh."""
        known = [
            k for k, one in enumerate(self.errors) if not one or np.isfinite(one.stress[method])
        ]
        if not known or (known[0] and method in UNAVERAGED):
            return ""
        if self.survey.damage.modes:
            after, before = np.array([self._lives(k, method) for k in known]).T
        else:
            before = 1 / np.maximum([self._size(k, method) for k in known], 1e-300)
            after = before / [self._stress(k, method) for k in known]
        factor = _ratio(after.min(), before.min())
        # The spot to blame is the one that governs now, unless another would be worse still.
        index = known[int((after if factor < 1 else before).argmin())]
        if (error := self.errors[index]) is None:
            return ""
        off = error.stress[method] - 1
        has_life = bool(self.survey.damage.modes) and np.isfinite([after.min(), before.min()]).any()
        least = _IN_AVERAGE if method not in UNAVERAGED else np.inf if has_life else _IN_STRESS
        if abs(off) < least and not (has_life and not 1 / _IN_LIFE < factor < _IN_LIFE):
            return ""
        life = f", and the life {figure(factor, 2)} times as long" if has_life else ""
        if has_life and not 0 < factor < np.inf:
            life = f", and the life {after.min():.3g} in place of {before.min():.3g}"
        return (
            f"The mesh is too coarse at {self._place(index)}. On a fine one, the "
            f"{method_name(method)} stress would be about {abs(off):.0%} "
            f"{'higher' if off > 0 else 'lower'}{life}. Refine the elements there from "
            f"{error.element_size:.2g} to {error.advised_size(method):.2g} mm"
            f"{'' if error.order > 1 else ', or use quadratic ones'}."
            f"{' At a sharp corner, an average converges slowly.' * error.is_singular}"
        )

    def _stress(self, index: int, method: str) -> float:
        error = self.errors[index]
        return error.stress[method] if error else 1.0

    def _size(self, index: int, method: str) -> float:
        cycles = self.readings[index].loading[method]
        return float((cycles.amplitude + np.abs(cycles.mean)).max())

    def _lives(self, index: int, method: str) -> tuple[float, float]:
        """On a converged mesh, and on this one."""
        cycles, life = self.readings[index].loading[method], self.survey.damage.life
        return life(scaled(cycles, self._stress(index, method))).item(), life(cycles).item()

    def _place(self, index: int) -> str:
        return f"{place(self.survey.unit.mesh.points[self.readings[index].node].tolist())} mm"


def _ratio(after: float, before: float) -> float:
    return 1.0 if after == before else float(after / before) if before else np.inf
