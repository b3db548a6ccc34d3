"""What a stress source is: the costly half of a study, from inputs to cycles at the hot spots."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Protocol

from fereliab.arrays import Array, Indices
from fereliab.case.schema import Section
from fereliab.fatigue.cycles import Cycles
from fereliab.mesh.core import Mesh
from fereliab.plugins import Registry

SOURCES = Registry(
    "fereliab.stress_sources",
    "stress source",
    {
        "solver": "fereliab.sources.solver:SolverSections",
        "results": "fereliab.sources.imported:ImportedSections",
        "runs": "fereliab.sources.runs:RunsSections",
        "given": "fereliab.sources.given:GivenSections",
        "function": "fereliab.sources.function:FunctionSections",
        "command": "fereliab.sources.external:ExternalSections",
    },
)

Loading = dict[str, Cycles]
"""The cycles at the hot spots, by averaging method. Arrays end in the axes (spots, kinds)."""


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


class SourceSections(Section):
    """The sections of a case that belong to its stress source, such as ``model`` and ``load``."""

    runs_code: ClassVar[bool] = False
    """Whether the case needs ``--allow-code``."""
    load_section: ClassVar[str] = "load"
    """The section whose random inputs the uncertainty budget counts as load."""

    @property
    def vectorised(self) -> bool:
        """Whether ``loading`` takes arrays, and is so cheap that no store or surrogate pays."""
        return False

    @property
    def life_unit(self) -> str:
        """What one repeat of the loading is called."""
        return "cycles"

    def check(self) -> dict[str, str]:
        """Find what faults can be found without solving, and describe the model in a few lines."""
        return {}

    def companions(self) -> list[Path]:
        """Files that are read although no key names them, such as a mesh's includes."""
        return []

    def resume(self, folder: Path) -> StressSource:
        """Like ``open``. A costly source may keep its nominal solve in ``folder`` for later runs.

        The folder, which may not exist yet, belongs to this exact model.
        """
        return self.open()

    def open(self) -> StressSource:
        raise NotImplementedError
