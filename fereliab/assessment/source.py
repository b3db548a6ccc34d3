"""What a stress source is: the costly half of a study, from inputs to cycles at the hot spots."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol, runtime_checkable

from fereliab.arrays import Array, Indices
from fereliab.assessment.damage import Damage
from fereliab.assessment.loading import Loading, largest_cycles
from fereliab.assessment.settings import AveragingRule, Region
from fereliab.assessment.unit_stresses import UnitStresses
from fereliab.fatigue.cycles import Cycles
from fereliab.fatigue.steps import Step
from fereliab.loading import Load
from fereliab.mesh.core import Mesh


@dataclass(frozen=True, eq=False)
class Nominal:
    """What a source finds at the nominal inputs."""

    loading: Loading
    hot_spots: list[dict[str, Any]]
    """The entries of ``hot_spots`` in results.json, worst first, as ``loading`` orders them."""
    summary: dict[str, Any] = field(default_factory=dict)
    """Further entries of results.json, such as ``natural_frequencies``."""
    notes: list[str] = field(default_factory=list)
    """What the reader should know that is no warning: assumed geometry, set-aside stress."""
    mesh: Mesh | None = None
    point_data: dict[str, Array] = field(default_factory=dict)
    """Real arrays for field.vtu. ``equivalent_stress`` is the one in which hot spots are sought."""
    node_cycles: Callable[[Indices], Cycles] | None = None
    """The unaveraged cycles at some nodes, with the axes (nodes, kinds), for the life field."""
    counted: bool = False
    """Whether the cycles come from counting a history, and so change in number and order."""
    taken: dict[str, str] = field(default_factory=dict)
    """How the input was understood, in a short line each: ``Frame``, ``Axis``, ``Units``, ..."""
    damage: Damage = field(default_factory=Damage)
    """By which the spots were ranked."""
    sectors: float = 1.0
    """How many of the model lie around the part's axis."""
    steps: dict[Cycles, list[list[Step]]] = field(default_factory=dict)
    """For the cycles in ``loading``, how each spot's came from the stress at its node."""
    largest: Callable[[Indices, int], Array] | None = None
    """At some nodes, the largest magnitude of the stress, by so many phases of a vibration."""

    @classmethod
    def without_field(cls, loading: Loading, counted: bool = False) -> "Nominal":
        """For unaveraged cycles at places that have no position."""
        cycles = loading["peak"]
        peaks = (cycles.amplitude + abs(cycles.mean)).max(axis=-1).tolist()
        spots = [
            {"position": None, "peak_stress": peak, "equivalent_stress": {"peak": peak}}
            | largest_cycles(loading, index)
            for index, peak in enumerate(peaks)
        ]
        return cls(loading, spots, counted=counted)


class StressSource(Protocol):
    """Gives the cycles at the hot spots for any values of the random inputs.

    ``values`` maps the dotted path of each random input of the source to its value. The answer
    depends on ``values`` alone, never on earlier calls, so that workers agree.
    """

    def nominal(self) -> Nominal: ...

    def loading(self, values: Mapping[str, Any]) -> Loading:
        """For one sample or, if the source is ``vectorised``, for arrays of shape (samples, 1, 1).

        The arrays of the answer then broadcast to (samples, spots, kinds).
        """
        ...


@dataclass(frozen=True)
class SolvedField:
    """One sample's unit stresses as they are stored. They do not depend on the life models."""

    arrays: dict[str, Array]


@runtime_checkable
class StagedSource(Protocol):
    """A stress source whose cycles depend on the life models. A worker solves, the store keeps
    that, and the run assesses it."""

    @property
    def changes(self) -> int:
        """How often the samples have changed the spots, which outdates earlier loadings."""

    def solve(self, values: Mapping[str, float]) -> SolvedField: ...

    def assess(self, values: Mapping[str, float], solved: SolvedField) -> Loading: ...


class FieldSource(Protocol):
    """Gives a stress field and a load, of which an ``Assessment`` makes a stress source.

    ``values`` are those of one sample's random inputs; none stand for the nominal ones.
    """

    def unit_stresses(self, values: Mapping[str, float]) -> UnitStresses: ...

    def load(self, values: Mapping[str, float], unit: UnitStresses) -> Load: ...

    def averaging(self, values: Mapping[str, float]) -> AveragingRule: ...

    def region(self, mesh: Mesh) -> Region: ...

    def described(self, nominal: Nominal) -> Nominal:
        """With the source's own notes, entries and arrays; and give its warnings."""
        ...
