"""Reasons to doubt the stress at the hot spots."""

from collections.abc import Sequence

from fereliab.assessment.follower import Reading
from fereliab.case.stress import StressSection
from fereliab.errors import InputError, warn
from fereliab.mesh.core import Mesh
from fereliab.mesh.geometry import extent
from fereliab.stress.averaging import VolumetricProbe

_CONTENDING = 0.7
"""A spot with less than this share of the worst stress is not worth a warning."""
_COARSE = 0.35
"""A ray that strays this share of its length from every node is poorly resolved."""
_SIDEWAYS = 0.3
_AMBIGUOUS = 0.04


def warn_of_doubts(readings: Sequence[Reading], section: StressSection, mesh: Mesh) -> None:
    """For the readings at the nominal inputs, worst first."""
    if any(one.course.is_counted and one.course.sideways()[0] > _SIDEWAYS for one in readings):
        warn(
            "The loading is far from proportional at a hot spot. Cycles are counted along the "
            "main direction of change, which can miss those across it."
        )
    if not readings[0].probes:
        return
    if not mesh.cells:
        warn(
            "The stress is averaged in a point cloud, in which gaps and the true surface cannot "
            "be seen. Give the mesh if you can."
        )
    if max(sample.size for _, sample in readings[0].probes) > extent(mesh.points):
        warn("The averaging reaches further than the part. Check its length and the mesh's unit.")
    if section.direction is not None:
        _check_direction(readings)
    worst = readings[0].course.peak()[0]
    contending = [one for one in readings if one.course.peak()[0] >= _CONTENDING * worst]
    _check_resolution(contending, mesh)
    if "odvm" in section.averaging:
        _check_steepest(contending, mesh)


def _check_direction(readings: Sequence[Reading]) -> None:
    followed = [probe.given is not None for one in readings for probe, _ in one.probes]
    if not any(followed):
        raise InputError("stress.direction: runs out of the part at every hot spot")
    if not all(followed):
        warn("stress.direction runs out of the part at some hot spots, which ignore it.")


def _check_resolution(readings: Sequence[Reading], mesh: Mesh) -> None:
    for reading in readings:
        for probe, sample in reading.probes:
            if (gap := probe.widest_gap(sample)) > _COARSE * sample.size:
                warn(
                    f"The mesh at node {mesh.node_id(reading.node)} is too coarse for averaging "
                    f"over {sample.size:.3g} mm: nodes lie about {2 * gap:.2g} mm apart. "
                    f"Refine it to {sample.size / 3:.2g} mm or less."
                )
                return


def _check_steepest(readings: Sequence[Reading], mesh: Mesh) -> None:
    for reading in readings:
        probe, sample = reading.probes[0]
        if isinstance(probe, VolumetricProbe) and (spread := probe.ambiguity(sample)) > _AMBIGUOUS:
            warn(
                f"At node {mesh.node_id(reading.node)}, rays that are nearly as steep as the "
                f"steepest differ from it by {spread:.0%} in ODVM stress, which therefore depends "
                "on the mesh. State a 'direction' or a smaller 'radius'."
            )
            return
