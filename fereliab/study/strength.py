"""Whether a stress-life curve is asked about a stress that the material cannot bear."""

from typing import Any

import numpy as np

from fereliab.assessment.loading import select
from fereliab.assessment.plausibility import ABOVE_STRENGTH, check_against_strength
from fereliab.assessment.source import Nominal
from fereliab.case.case import Case
from fereliab.case.material import MaterialSection
from fereliab.case.schema import walk
from fereliab.errors import warn
from fereliab.fatigue.cycles import LEAST_PLASTIC_STRAIN, Cycles
from fereliab.fatigue.stress_life_model import StressLifeModel
from fereliab.mesh.select import element_nodes, element_owners, named_elements, nearest_node
from fereliab.results.wording import method_name
from fereliab.study.ranking import ModeLife


def strengths(case: Case, nominal: Nominal, mode: ModeLife) -> list[float]:
    """At each spot, the least ultimate strength that a stress-life mode or its material states.

    It is infinite where none is known, and for the models that allow for yielding.
    """
    own = mode.section.get_ultimate_strength()
    if isinstance(mode.model, StressLifeModel):
        own = own or np.asarray(mode.model.ultimate_strength).item()
    elif mode.section.reads_strain or mode.section.corrects_for_plasticity:
        return [np.inf] * len(nominal.hot_spots)
    materials = [value for _, value in walk(case.source) if isinstance(value, MaterialSection)]
    materials.sort(key=lambda material: material.on is not None)
    stated = [material.ultimate_strength or np.inf for material in materials]
    found = np.full(len(nominal.hot_spots), float(own or np.inf))
    if len(set(stated)) < 2 or (mesh := nominal.mesh) is None:
        return np.minimum(found, max(stated, default=np.inf)).tolist()
    sets = [None if one.on is None else named_elements(mesh, one.on) for one in materials]
    owners = element_owners(mesh, sets)
    nodes = [nearest_node(mesh.points, spot["position"]) for spot in nominal.hot_spots]
    for number, strength in enumerate(stated):
        within = np.isin(nodes, element_nodes(mesh, np.flatnonzero(owners == number)))
        found[within] = np.minimum(found[within], strength)
    return found.tolist()


def highest(cycles: Cycles) -> tuple[float, str]:
    """The maximum stress of one spot's cycles or, under a compressive mean, their amplitude."""
    maximum, amplitude = (
        float(np.where(cycles.count > 0, stress, 0).max())
        for stress in (cycles.maximum, cycles.amplitude)
    )
    return (maximum, "maximum stress") if maximum >= amplitude else (amplitude, "amplitude")


def warn_above_strength(case: Case, nominal: Nominal, modes: list[ModeLife]) -> None:
    """Once, for the worst spot by the method that gives the headline answers."""
    spots, (method, cycles) = nominal.hot_spots, next(iter(nominal.loading.items()))
    limits = np.min([strengths(case, nominal, mode) for mode in modes], axis=0)
    each = [select(cycles, [index]) for index in range(len(spots))]
    index = int(np.argmax(np.round([highest(one)[0] for one in each] / limits, 6)))
    (stress, name), strength = highest(each[index]), float(limits[index])
    if stress <= strength:
        return
    if (peak := max(spot["peak_stress"] for spot in spots)) > ABOVE_STRENGTH * limits.max():
        check_against_strength(peak, float(limits.max()))
    elif not any(_fails_by_its_mean(mode, each[index]) for mode in modes):
        name += f" at hot spot {index + 1}" * (len(spots) > 1)
        name += f" ({method_name(method)})" * (method != "peak")
        exceeds = f"{name}, {stress:.4g} MPa, exceeds the ultimate strength of {strength:.4g} MPa"
        warn(_worded(exceeds, spots[index], each[index]))


def _fails_by_its_mean(mode: ModeLife, cycles: Cycles) -> bool:
    """Goodman's and Gerber's rules warn of that themselves."""
    model = mode.model
    if not isinstance(model, StressLifeModel) or model.mean_stress not in ("goodman", "gerber"):
        return False
    reaches = cycles.mean >= np.asarray(model.ultimate_strength)
    return cycles.yield_strength is None and bool(reaches.any())


def has_yielded(cycles: Cycles) -> bool:
    """Whether the stress is that of an elastic-plastic result, and so not linear in the load."""
    plastic = cycles.plastic_strain
    return plastic is not None and bool(np.any(plastic > LEAST_PLASTIC_STRAIN))


def _worded(exceeds: str, spot: dict[str, Any], cycles: Cycles) -> str:
    if spot["position"] is None or has_yielded(cycles):
        return (
            f"The {exceeds}. A stress-life curve does not hold there: the part may break at its "
            "first loading. For the elastic stress of a notch, use 'strain_life'."
        )
    allowed = "does not allow for"
    if cycles.yield_strength is not None:
        allowed = "allows only in its mean stress for"
    return (
        f"The elastic {exceeds}. At a notch the real stress stays lower by yielding, which this "
        f"stress-life answer {allowed}. Check the static strength, and use 'strain_life'."
    )
