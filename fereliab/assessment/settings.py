"""What a case asks of an assessment: where to look, and how to average."""

from dataclasses import dataclass

from fereliab.arrays import Mask
from fereliab.stress.invariants import Measure


@dataclass(frozen=True)
class AveragingRule:
    """The keys of ``[stress]`` that turn the stress around a location into one stress."""

    measure: Measure = "von_mises"
    methods: tuple[str, ...] = ("peak",)
    """The first gives the headline answers."""
    radius: float | None = None
    critical_distance: float | None = None
    direction: tuple[float, float, float] | None = None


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
