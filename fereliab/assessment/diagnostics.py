"""Reasons to doubt the stress at the hot spots."""

from collections.abc import Sequence

import numpy as np

from fereliab.arrays import Array, Mask
from fereliab.assessment.settings import AveragingRule
from fereliab.assessment.tracker import HotSpotStress
from fereliab.errors import InputError, warn
from fereliab.mesh.core import Mesh
from fereliab.mesh.geometry import extent
from fereliab.stress.averaging import VolumetricProbe

_CONTENDING = 0.7
"""A spot with less than this share of the worst severity is not worth a warning."""
_COARSE = 0.35
"""A ray that strays this share of its length from every node is poorly resolved."""
_AMBIGUOUS = 0.04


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
    readings: Sequence[HotSpotStress], severity: Array, averaging: AveragingRule, mesh: Mesh
) -> None:
    """Warn of what is doubtful in the averaging at the nominal inputs."""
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
    _check_resolution(contending, mesh)
    if "odvm" in averaging.methods:
        _check_steepest(contending, mesh)


def _check_direction(readings: Sequence[HotSpotStress]) -> None:
    followed = [probe.given is not None for one in readings for probe, _ in one.probes]
    if not any(followed):
        raise InputError("stress.direction: runs out of the part at every hot spot")
    if not all(followed):
        warn("stress.direction runs out of the part at some hot spots, which ignore it.")


def _check_resolution(readings: Sequence[HotSpotStress], mesh: Mesh) -> None:
    for reading in readings:
        for probe, sample in reading.probes:
            if (gap := probe.widest_gap(sample)) > _COARSE * sample.size:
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
