"""Reasons to doubt the stress at the hot spots."""

from collections.abc import Sequence

import numpy as np

from fereliab.arrays import Array, Mask
from fereliab.assessment.damage import reference_stress
from fereliab.assessment.survey import Survey
from fereliab.assessment.tracker import HotSpotStress, HotSpotTracker
from fereliab.errors import InputError, warn
from fereliab.mesh.core import Mesh
from fereliab.mesh.geometry import extent
from fereliab.results.wording import figure, method_name
from fereliab.stress.averaging import VolumetricProbe

_CONTENDING = 0.85
"""A spot with less than this share of the worst severity is not worth a warning."""
_COARSE = 0.35
"""A ray that strays this share of its length from every node is poorly resolved."""
_STEEP = 0.1
"""But not if the stress falls by less than this from node to node."""
_AMBIGUOUS = 0.04
_MUCH_LONGER = 2.0
_ALIKE = 1.3
"""Gradients within this factor cannot be told apart on usual meshes."""


def singular_note(mesh: Mesh, peak: Array, aside: Mask, spots: Sequence[int]) -> list[str]:
    if not aside.any():
        return []
    node = int(np.flatnonzero(aside)[peak[aside].argmax()])
    place = ", ".join(f"{coordinate:.4g}" for coordinate in mesh.points[node].round(9) + 0.0)
    above = ", more than at any hot spot" if peak[node] > peak[spots].max() * 1.001 else ""
    return [
        "The stress at the supports is singular and was set aside. On this mesh it reaches "
        f"{peak[node]:.4g} MPa at ({place}){above}."
    ]


def diagnose(
    survey: Survey,
    tracker: HotSpotTracker,
    readings: Sequence[HotSpotStress],
    severity: Array,
    is_singular: bool,
) -> None:
    """Warn of what is doubtful in the averaging at the nominal inputs."""
    averaging, mesh = survey.averaging, survey.unit.mesh
    if not readings[0].probes:
        return
    if not mesh.cells:
        warn(
            "The stress is averaged in a point cloud, in which gaps and the true surface cannot "
            "be seen. Give the mesh if you can."
        )
    if max(sample.size for _, sample in readings[0].probes) > extent(mesh.points):
        warn("The averaging reaches further than the part. Check its length and the mesh's unit.")
    if averaging.direction is not None:
        _check_direction(readings)
    contending = [
        readings[k] for k in np.flatnonzero(severity >= _CONTENDING * severity.max()).tolist()
    ]
    _check_resolution(contending, tracker, mesh)
    if "odvm" in averaging.methods:
        _check_steepest(contending, mesh)
    if averaging.calibrated:
        _check_gradients(survey, tracker, readings, *averaging.calibrated)
    elif averaging.methods[0] in averaging.averaged and not is_singular:
        _check_benefit(survey, readings)
        if survey.damage.weak:
            warn(
                "Averaging and the weakest link both reward a small notch, so together they may "
                "count that twice. Use one of them, or calibrate the length with specimen_area."
            )


def _check_gradients(
    survey: Survey,
    tracker: HotSpotTracker,
    readings: Sequence[HotSpotStress],
    least: float,
    most: float,
) -> None:
    """Of the worst spot, and of any that only the averaging keeps from being the worst."""
    worst = readings[0].node
    relieved = [one.node for one in readings if survey.severity[one.node] > survey.severity[worst]]
    sharper = [node for node in (worst, *relieved) if tracker.gradient(node) > most * _ALIKE]
    if not sharper and tracker.gradient(worst) >= least / _ALIKE:
        return
    node, tested = (
        [*sharper, worst][0],
        " to ".join(dict.fromkeys(figure(g, 2) for g in (least, most))),
    )
    risk = "sharper, and its life may be far too long" if sharper else "milder"
    warn(
        "stress.calibration: the relative stress gradient at node "
        f"{survey.unit.mesh.node_id(node)} is {figure(tracker.gradient(node), 2)} per mm, outside "
        f"the {tested} of the notches that were calibrated. This one is {risk}. Add tests of a "
        "notch like it."
    )


def _check_benefit(survey: Survey, readings: Sequence[HotSpotStress]) -> None:
    """Below a fatigue limit it shows only in the stress, and yet decides a study."""
    method, life = survey.averaging.methods[0], survey.damage.life
    pairs = [(one.loading[method], survey.counter.cycles(one.node)) for one in readings]
    averaged, plain = np.min([[life(cycles).item() for cycles in pair] for pair in pairs], axis=0)
    lower, peak = np.max([[reference_stress(one).item() for one in pair] for pair in pairs], axis=0)
    if np.isfinite(averaged) and averaged > _MUCH_LONGER * plain:
        gain = figure(averaged / plain, 2)
        effect = f"makes the life by {method_name(method)} {gain} times the unaveraged one"
    elif np.isinf(averaged) and survey.damage.modes and (np.isfinite(plain) or lower < 0.9 * peak):
        effect = f"lowers the stress by {1 - lower / peak:.0%}, to where nothing fails"
    else:
        return
    warn(
        f"stress.{'radius' if method in ('odvm', 'tsvvm') else 'critical_distance'} is not "
        f"calibrated, and {effect}. With a borrowed length, about half of such lives are over 3 "
        'times too long. Use `fereliab calibrate` on notched tests, or averaging = ["estimated"].'
    )


def _check_direction(readings: Sequence[HotSpotStress]) -> None:
    followed = [probe.given is not None for one in readings for probe, _ in one.probes]
    if not any(followed):
        raise InputError("stress.direction: runs out of the part at every hot spot")
    if not all(followed):
        warn("stress.direction runs out of the part at some hot spots, which ignore it.")


def _check_resolution(
    readings: Sequence[HotSpotStress], tracker: HotSpotTracker, mesh: Mesh
) -> None:
    for reading in readings:
        for probe, sample in reading.probes:
            gap = probe.widest_gap(sample)
            if gap > _COARSE * sample.size and 2 * gap * tracker.gradient(reading.node) > _STEEP:
                warn(
                    f"The mesh at node {mesh.node_id(reading.node)} is too coarse for averaging "
                    f"over {sample.size:.3g} mm: nodes lie about {2 * gap:.2g} mm apart. "
                    f"Refine it to {sample.size / 3:.2g} mm or less."
                )
                return


def _check_steepest(readings: Sequence[HotSpotStress], mesh: Mesh) -> None:
    for reading in readings:
        probe, sample = reading.probes[0]
        if isinstance(probe, VolumetricProbe) and (spread := probe.ambiguity(sample)) > _AMBIGUOUS:
            warn(
                f"At node {mesh.node_id(reading.node)}, rays that are nearly as steep as the "
                f"steepest differ from it by {spread:.0%} in ODVM stress, which therefore depends "
                "on the mesh. State a 'direction' or a smaller 'radius'."
            )
            return
