"""What a case asks of an assessment: where to look, and how to average."""

from dataclasses import dataclass

import numpy as np

from fereliab.arrays import Indices, Mask
from fereliab.fatigue.notch_support import NotchMaterial
from fereliab.mesh.core import Mesh
from fereliab.stress.invariants import Measure

UNAVERAGED = ("peak", "estimated")
"""The methods that start from the stress at the node."""


@dataclass(frozen=True)
class AveragingRule:
    """The keys of ``[stress]`` that turn the stress around a location into one stress."""

    measure: Measure = "von_mises"
    methods: tuple[str, ...] = ("peak",)
    """The first gives the headline answers."""
    radius: float | None = None
    critical_distance: float | None = None
    direction: tuple[float, float, float] | None = None
    supported: tuple[str, ...] = ()
    """The methods that take the published factors for size and yielding."""
    material: NotchMaterial | None = None
    """For those."""
    calibrated: tuple[float, float] | None = None
    """The relative gradients, in 1/mm, between which the first method's length was calibrated."""

    @property
    def averaged(self) -> list[str]:
        """The methods that follow rays."""
        return [method for method in self.methods if method not in UNAVERAGED]


@dataclass(frozen=True, eq=False)
class Region:
    """Where hot spots are sought."""

    searched: Mask
    excluded: Mask
    """The nodes at which the user calls the stress singular."""
    spots: int = 3
    """How many to list at least, if there are so many."""
    is_point: bool = False
    """Whether the one searched node is to be assessed, whatever lies there."""
    is_set: bool = False
    """Whether the user named a set, such as the elements of one material."""

    def spans(self, mesh: Mesh, materials: Indices) -> bool:
        """Whether it is meant to hold several of these, which number the elements.

        A thin insert has no node of its own, so only a named set can leave it out.
        """
        whole = np.concatenate([self.searched[rows].all(axis=1) for _, rows, _ in mesh.blocks()])
        return not self.is_set and len(np.unique(materials[whole])) > 1
