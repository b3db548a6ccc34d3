"""Whether the load steps that a case leaves out would give a far shorter life than it does."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fereliab.arrays import Indices
from fereliab.assessment.damage import Damage
from fereliab.assessment.survey import Survey
from fereliab.assessment.unit_stresses import UnitStresses
from fereliab.case.load import LoadSection
from fereliab.case.load.frames import TransientSection
from fereliab.errors import FereliabError, collect_warnings
from fereliab.mesh.core import Mesh
from fereliab.sources.frame_choice import numbers_of, sought_nodes
from fereliab.sources.result_frames import UsedFrames
from fereliab.stress.invariants import signed, von_mises

_SHORTER, _HIGHER = 2.0, 1.15
"""The factor that matters on a life or, where nothing fails, on a stress."""
_NODES = 50
"""So many are tried, of those that lead by each sign of damage."""


class _Worst(NamedTuple):
    life: float
    stress: float
    row: int

    def against(self, own: "_Worst") -> str:
        """In words, if it is far worse."""
        if _SHORTER * self.life < own.life:
            longer = f"{own.life:.3g}" if np.isfinite(own.life) else "an infinite one"
            return f"an unaveraged life of {self.life:.3g}, against {longer}"
        if np.isinf(own.life) and self.stress > _HIGHER * own.stress:
            return f"a damaging stress of {self.stress:.4g} MPa, against {own.stress:.4g} MPa"
        return ""


def doubt_of_unused(used: UsedFrames, unit: UnitStresses, spots: Indices, damage: Damage) -> str:
    """A warning, of the frames between a cycle's ends, or of those beside a default frame."""
    states, load = numbers_of("state", used.frames.results().kinds), used.load
    if load.frames:
        states = [n for n in states if min(load.frames.ends) <= n <= max(load.frames.ends)]
    elif not used.choice or used.frames.model.frame or used.choice.number not in states:
        return ""
    if len(states) > len(used.keys) and (load.frames or len(used.keys) == 1):
        # The other frames' own faults do not matter, nor does a life model that refuses them.
        with collect_warnings(), suppress(FereliabError, OSError):
            return _compare(used, unit, spots, damage, states)
    return ""


def _compare(
    used: UsedFrames, unit: UnitStresses, spots: Indices, damage: Damage, states: list[int]
) -> str:
    def worst(load: LoadSection, part: UnitStresses) -> _Worst:
        everywhere = np.ones(len(part.mesh.points), dtype=bool)
        life, _, stress = Survey(part, load.on(part), used.stress.rule(), everywhere, damage).scores
        index = life.argmin() if np.isfinite(life).any() else stress.argmax()
        return _Worst(life.min(), stress.max(), int(index))

    load, results = used.load, used.frames.results()
    factor = load.frames.factor if load.frames else max(map(abs, _ends(load))) or 1.0
    history = LoadSection(transient=TransientSection(factor=float(factor), from_rest=False))
    series = UsedFrames(replace(used.frames, notes=[]), history, used.stress)
    series.keys = {f"frame {number}": (number, None) for number in states}
    steps = series.unit_stresses(
        None if unit.youngs_modulus is None else float(unit.youngs_modulus)
    )
    allowed = sought_nodes(unit.mesh, used.stress)
    nodes = np.union1d(spots, _leading(steps, np.flatnonzero(allowed)))
    steps, own = _at(steps, nodes), worst(load, _at(unit, nodes))
    ends = _ends(load)
    if ends[0] != ends[1] and (worse := worst(history, steps).against(own)):
        chosen = f"frame {used.choice.number} is taken" if used.choice else ""
        return (
            f"{results.path.name}: no frame is named, so {chosen}. All its load steps in turn "
            f"give {worse}. Use [load.transient] or [load.frames], or state model.frame."
            if chosen
            else f"load.frames: with the frames between its ends, {results.path.name} gives "
            f"{worse}. Name the extremes of the cycle, or use [load.transient]."
        )
    if not used.choice:
        return ""
    other = worst(load, _side_by_side(steps, unit.names))
    number, worse = states[other.row // len(nodes)], other.against(own)
    return worse and (
        f"{results.path.name}: no frame is named, so frame {used.choice.number} is taken. Frame "
        f"{number} ({results.labels[number - 1]}) gives {worse}. State model.frame, or use "
        "[load.frames] or [load.transient]."
    )


def _ends(load: LoadSection) -> tuple[float, float]:
    """The factors of a load that is one cycle. Any other cannot be compared with a history."""
    if load.cycle:
        return load.cycle.ends
    return (0, 1) if load.frames or not load.variations() else (1, 1)


def _leading(steps: UnitStresses, nodes: Indices) -> Indices:
    """Those with the highest tension, stress, range or temperature, or most plastic strain."""
    levels = np.array([signed(frame[nodes], "von_mises") for frame in steps.stress])
    ranges = np.max(
        [von_mises(frame[nodes] - steps.stress[-1, nodes]) for frame in steps.stress], 0
    )
    signs = [levels.max(axis=0), np.abs(levels).max(axis=0), np.ptp(levels, axis=0), ranges]
    if steps.heating is not None:
        is_loaded = np.abs(levels) > 0.5 * np.abs(levels).max()
        signs.append(np.where(is_loaded, steps.heating[:, nodes], -np.inf).max(axis=0))
    if steps.plastic_strain is not None:
        signs.append(np.ptp(steps.plastic_strain, axis=0).max(axis=1)[nodes])
    return np.asarray(nodes[np.argsort(signs, axis=1)[:, -_NODES:]].ravel())


def _at(unit: UnitStresses, nodes: Indices) -> UnitStresses:
    """As a point cloud."""
    temperature = None if unit.temperature is None else unit.temperature[nodes]
    heating, plastic = (
        a if a is None else a[:, nodes] for a in (unit.heating, unit.plastic_strain)
    )
    mesh, conditions = (
        Mesh(unit.mesh.points[nodes], {}),
        (temperature, heating, unit.youngs_modulus),
    )
    return UnitStresses(
        mesh, unit.stress[:, nodes], unit.names, *conditions, plastic_strain=plastic
    )


def _side_by_side(steps: UnitStresses, names: Sequence[str]) -> UnitStresses:
    """All the frames as one load case, on a copy of the nodes for each."""
    count, plastic = len(steps.stress), steps.plastic_strain
    temperature = None if steps.temperature is None else np.tile(steps.temperature, count)
    return UnitStresses(
        Mesh(np.tile(steps.mesh.points, (count, 1)), {}),
        steps.stress.reshape(1, -1, 6),
        names,
        temperature if steps.heating is None else steps.heating.ravel(),
        youngs_modulus=steps.youngs_modulus,
        plastic_strain=None if plastic is None else plastic.reshape(1, -1, 6),
    )
