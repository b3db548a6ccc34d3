"""The sections of a case that is solved here, and what must hold between them."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from pydantic import Field, model_validator

from fereliab.case.schema import Count, KeyProblem, OneOrList, Section
from fereliab.case.source import SourceSections
from fereliab.case.stress import StressSection
from fereliab.sources.solver.loads import Loads
from fereliab.sources.solver.part import AddedMass, Material, Model, OwnMesh, Support

if TYPE_CHECKING:
    from fereliab.sources.solver.source import SolverSource

MAX_MODES = 100


class Modes(Section):
    """Natural frequencies and mode shapes. A case with base excitation has them anyway."""

    count: Annotated[Count, Field(le=MAX_MODES)] = 6
    """How many, from the lowest."""


class SolverSections(SourceSections):
    """A built-in shape or your own mesh, solved here."""

    model: Model
    material: Annotated[Material | Annotated[list[Material], Field(min_length=1)], OneOrList()]
    supports: list[Support] = Field(default_factory=list)
    """Without any, the blade is clamped and the disc floats on its balanced loads. A disc
    sector's cuts are planes of symmetry, unless a support names one."""
    masses: list[AddedMass] = Field(default_factory=list)
    load: Loads = Loads()
    modes: Modes | None = None
    stress: StressSection = StressSection()

    @property
    def materials(self) -> dict[str, Material]:
        """By dotted path. The one for all other elements comes first."""
        if isinstance(self.material, Material):
            return {"material": self.material}
        named = {f"material.{number}": one for number, one in enumerate(self.material, 1)}
        return dict(sorted(named.items(), key=lambda item: item[1].on is not None))

    @property
    def damped(self) -> list[Material]:
        """The materials that state the damping."""
        return [one for one in self.materials.values() if one.loss_factor or one.damping_ratio]

    @property
    def life_unit(self) -> str:
        return "missions" if self.load.mission else "cycles"

    @property
    def gives_stress(self) -> bool:
        return self.load.has_static or self.load.base_excitation is not None

    @model_validator(mode="after")
    def _check(self) -> "SolverSections":
        load = self.load
        if not (self.gives_stress or self.modes):
            raise KeyProblem("load", "the case needs a load, or [modes] for frequencies alone")
        needs = {
            "density": (load.rotation or load.base_excitation or self.modes, "inertia"),
            "expansion": (load.temperature, "a temperature"),
        }
        for path, material in self.materials.items():
            for key, (needed, reason) in needs.items():
                if needed and getattr(material, key) is None:
                    raise KeyProblem(f"{path}.{key}", f"is required in a case with {reason}")
            if not load.temperature and any(isinstance(value, list) for _, value in material):
                raise KeyProblem(path, "its tables by temperature need [load.temperature]")
        if sum(material.on is None for material in self.materials.values()) > 1:
            raise KeyProblem("material", "all but one need 'on', the set that is made of it")
        if load.base_excitation and len(self.damped) != 1:
            problem = "base excitation needs one 'loss_factor' or 'damping_ratio' for the part"
            raise KeyProblem("material", problem)
        return self

    def companions(self) -> list[Path]:
        if not isinstance(self.model, OwnMesh):
            return []
        from fereliab.mesh.files import included_files

        return included_files(self.model.mesh)

    def check(self) -> dict[str, str]:
        return self.open().check()

    def open(self) -> "SolverSource":
        return self.resume(None)

    def resume(self, folder: Path | None) -> "SolverSource":
        from fereliab.sources.solver.source import SolverSource

        return SolverSource(self, folder)
