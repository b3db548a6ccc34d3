"""The chain from stress to life at each hot spot, as the life models tell it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fereliab.arrays import Array
from fereliab.assessment.damage import reference_stress
from fereliab.assessment.loading import select, without_surface
from fereliab.assessment.source import Nominal
from fereliab.case.case import Case
from fereliab.errors import collect_warnings
from fereliab.fatigue.cycles import Cycles
from fereliab.fatigue.steps import Step, adjusted, recorded, step
from fereliab.results.layout import Data
from fereliab.study.chain_figures import loop_diagram, with_operating_point
from fereliab.study.margins import Margins
from fereliab.study.ranking import ModeLife
from fereliab.study.strength import StaticStress

_ALL_CYCLES, _MOST_DAMAGING = 1000, 100
"""Up to the first number of kinds, all are listed; beyond it, the second."""
_BINS = 24


@dataclass(frozen=True, eq=False)
class SpotChain:
    """Of one spot, by one averaging method, in one failure mode."""

    cycles: Cycles
    steps: list[Step]
    """Each value is one number, or one for each kind of cycle."""

    @classmethod
    def of(
        cls, nominal: Nominal, method: str, spot: int, mode: ModeLife, link: float
    ) -> "SpotChain":
        """``link`` is the part's life as the weakest link if this spot stands for it, else NaN."""
        whole = nominal.loading[method]
        cycles = select(without_surface(whole) if np.isnan(link) else whole, [spot])
        cycles = replace(cycles, amplitude=cycles.amplitude + 0 * cycles.mean * cycles.count)
        with recorded() as steps:
            if whole in nominal.steps:
                steps += nominal.steps[whole][spot]
            else:
                cycles.tell()
            life = mode(without_surface(cycles)).reshape(-1)
            steps[:] = [
                one._replace(value=np.ravel(one.value))
                for one in steps
                if np.size(one.value) in (1, cycles.amplitude.size)
            ]
            adjusted("L", "Life", life, "by the life model", unit="")
            if steps[-1].symbol != "L":
                step("L", "Life", life)
            if not np.isnan(link):
                _tell_link(mode, life.item(), link)
        return cls(cycles, steps)

    @property
    def life(self) -> float:
        return float(np.ravel(self.steps[-1].value)[0])

    @property
    def order(self) -> Array:
        """Of the kinds of cycle that occur: the most damaging first, and then the most severe."""
        known = {one.symbol: one.value for one in self.steps}
        amplitude, mean, count = (np.ravel(a) for a in self._kinds)
        levels = [one.value for one in self.steps if one.on_curve]
        each = Cycles(amplitude[:, None], mean[:, None], np.ones(1))
        keys = np.broadcast_arrays(reference_stress(each), *levels[-1:], known.get("d", 0))
        order = np.lexsort(np.negative(keys))
        return order[count[order] > 0] if count.any() else order

    @property
    def _kinds(self) -> tuple[Array, ...]:
        return np.broadcast_arrays(self.cycles.amplitude, self.cycles.mean, self.cycles.count)

    def entry(self, unit: str) -> Data:
        """The steps at the most damaging cycle and, for a mission, the counted cycles."""
        order = self.order

        def at_first(value: Any) -> float:
            return float(np.ravel(value)[order[0] % np.size(value)])

        steps = [
            one._asdict()
            | {"value": at_first(one.value), "unit": unit if one.symbol == "L" else one.unit}
            | {"constants": {name: at_first(value) for name, value in one.constants.items()}}
            for one in self.steps
        ]
        amplitude, mean, count = (np.ravel(a) for a in self._kinds)
        cycle = {"amplitude": at_first(amplitude), "mean": at_first(mean)}
        if len(order) < 2:
            return {"life": self.life, **cycle, "steps": steps}
        columns = {"count": count, "amplitude": amplitude, "mean": mean}
        own = [one for one in self.steps if np.size(one.value) > 1]
        told = {one.symbol: np.ravel(one.value) for one in own}
        if levels := [one.value for one in own if one.on_curve]:
            columns["level"] = np.ravel(levels[-1])
        names = {"N": "cycles_to_failure", "t": "hours_to_rupture", "d": "damage"}
        columns |= {name: told[symbol] for symbol, name in names.items() if symbol in told}
        columns = {name: column[order] for name, column in columns.items()}
        listed = _ALL_CYCLES if len(order) <= _ALL_CYCLES else _MOST_DAMAGING
        cycles = {name: column[:listed] for name, column in columns.items()}
        counted = {"kinds": len(order), "cycles": cycles, "matrix": _matrix(columns)}
        return {"life": self.life, **cycle, "steps": steps, **counted}


def chains(
    case: Case,
    nominal: Nominal,
    statics: list[tuple[ModeLife, StaticStress]],
    lives: dict[str, tuple[Array, float]],
    models: list[Data],
) -> list[Data]:
    """The ``chain`` of each hot spot. The ``models``' plots gain the worst operating points.

    ``lives`` has, by averaging method, those of specimens at the spots and that of the part.
    """
    unit, (headline, *others) = case.life_unit, lives
    required = case.common.study.required_life if case.common.study else None

    def chain(method: str, spot: int, mode: ModeLife) -> SpotChain:
        own, part = lives[method]
        stands = mode.link and spot == own.argmin()
        return SpotChain.of(nominal, method, spot, mode, part if stands else np.nan)

    found: list[Data] = [
        {"method": headline, "node_id": spot.get("node_id"), "life": np.inf, "modes": []}
        for spot in nominal.hot_spots
    ]
    with collect_warnings(), np.errstate(all="ignore"):  # the lives have given their warnings
        for (mode, static), model in zip(statics, models, strict=True):
            each = []
            for spot, strength in enumerate(static.strength[: len(found)].tolist()):
                one = chain(headline, spot, mode)
                entry = {"model": mode.section.model, **one.entry(unit)}
                margins = None
                if not mode.link or one.cycles.surface is not None:
                    margins = Margins.of(mode, one.cycles, one.life, strength)
                entry["safety_factors"] = (
                    margins.factors(required, lives[headline][1]) if margins else []
                )
                if margins and static.ratio[spot]:
                    factor = strength / float(static.stress[spot])
                    entry["safety_factors"] += [
                        {"against": "ultimate_strength", "on_stress": factor}
                    ]
                found[spot]["modes"].append(entry)
                found[spot]["life"] = min(found[spot]["life"], one.life)
                each.append((entry, one, margins))
            spot = _worst([entry for entry, *_ in each])
            entry, one, margins = each[spot]
            if margins and static.node is not None and nominal.mesh:
                node, factor = nominal.mesh.node_id(static.node), 1 / float(static.ratio[-1])
                entry["nearest_strength"] = {"node_id": node, "on_stress": factor}
            cycle = entry["amplitude"], entry["mean"]
            haigh = margins and margins.haigh_diagram(entry["safety_factors"], *cycle, unit)
            entry["diagrams"] = list(filter(None, [haigh, loop_diagram(entry["steps"])]))
            label = f"Hot spot {spot + 1}" if len(each) > 1 else "Operating point"
            cycles, kind = without_surface(one.cycles), one.order[0]
            model |= with_operating_point(model, mode, cycles, kind, entry["steps"], label, unit)
        for method in others:
            spot = int(lives[method][0].argmin())
            found[spot].setdefault("other_methods", {})[method] = [
                chain(method, spot, mode).entry(unit)["steps"] for mode, _ in statics
            ]
    return found


def _worst(entries: list[Data]) -> int:
    """By life or, where all are infinite, by safety factor. Symmetric copies keep their order."""
    keys = [
        [one["life"], *(f["on_stress"] for f in one["safety_factors"][:1]), np.inf]
        for one in entries
    ]
    if any(one["steps"][-1]["name"] == _LINKED for one in entries):
        return [one["steps"][-1]["name"] for one in entries].index(_LINKED)
    return min(range(len(keys)), key=lambda k: [float(f"{key:.6g}") for key in keys[k]])


_LINKED = "Life of the part, as the weakest link"


def _tell_link(mode: ModeLife, specimen: float, part: float) -> None:
    assert mode.link is not None
    area, shape = mode.link
    if not (0 < specimen < np.inf and part < np.inf):
        step("L", _LINKED, part, "", "from the hazard of the whole surface")
    elif shape is None or mode.confidence != 0.5:
        how = "from the hazard of the whole surface, over that of a specimen"
        step("kw", "Factor for the part's surface", part / specimen, "", how, {"A0": area})
        step("L", _LINKED, part, "", "L = kw * L")
    else:
        how = "each piece of the surface, weighted by (L / its own life)^beta"
        step("Aw", "Effective area", area * (specimen / part) ** shape, "mm²", how)
        step("L", _LINKED, part, "", "L = L * (A0 / Aw)^(1 / beta)", {"A0": area, "beta": shape})


def _matrix(columns: dict[str, Array]) -> Data:
    """All cycles in classes of amplitude and mean: the cells that hold any, by their centres."""
    amplitude, mean = columns["amplitude"], columns["mean"]
    height = amplitude.max() / _BINS or 1.0
    width = max(np.ptp(mean) / (_BINS - 1), height / 4)
    rows = np.minimum(amplitude // height, _BINS - 1)
    cells, cell = np.unique(
        rows * _BINS + np.rint((mean - mean.min()) / width), return_inverse=True
    )
    return {
        "amplitude_width": height,
        "mean_width": width,
        "amplitude": (cells // _BINS + 0.5) * height,
        "mean": mean.min() + cells % _BINS * width,
        **{key: np.bincount(cell, columns[key]) for key in ("count", "damage") if key in columns},
    }
