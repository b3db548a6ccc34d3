"""The sections of a case that is solved here, and what must hold between them."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, ValidationInfo, field_validator, model_validator

from fereliab.case.material import MaterialSection
from fereliab.case.schema import Count, KeyProblem, OneOrList, Section
from fereliab.case.shapes import NotchedSpecimen
from fereliab.sources.field import FieldSections
from fereliab.sources.solver.loads import SolverLoadSection
from fereliab.sources.solver.part import AddedMassSection, ModelSection, OwnMesh, Support

MAX_MODES = 100


class ModesSection(Section):
    """Natural frequencies and mode shapes. A case with base excitation has them anyway."""

    count: Annotated[Count, Field(le=MAX_MODES)] = 6
    """How many, from the lowest."""


class _PartSections(Section):
    """The keys that come before ``load``, which fixes the order in which inputs are drawn."""

    model: object
    material: object
    supports: list[Support] = Field(default_factory=list)
    """Without any, the blade is clamped and the disc floats on its balanced loads. A disc
    sector's cuts are planes of symmetry, unless a support names one. A specimen has its own."""
    masses: list[AddedMassSection] = Field(default_factory=list)


class ProblemSections(FieldSections, _PartSections):
    """All that the solver is told."""

    model: ModelSection
    material: Annotated[  # type: ignore[assignment]
        MaterialSection | Annotated[list[MaterialSection], Field(min_length=1)], OneOrList()
    ]
    load: SolverLoadSection = Field(default_factory=SolverLoadSection)
    modes: ModesSection | None = None

    @field_validator("load", mode="before")
    @classmethod
    def _pull_a_specimen(cls, table: Any, info: ValidationInfo) -> Any:
        model = info.data.get("model")
        if not isinstance(model, NotchedSpecimen) or not isinstance(table, dict):
            return table
        pull = [{"on": "END", "value": -model.net_share}]
        return table if "force" in table else {"pressure": pull, **table}

    @property
    def materials(self) -> dict[str, MaterialSection]:
        """By dotted path. The one for all other elements comes first."""
        if isinstance(self.material, MaterialSection):
            return {"material": self.material}
        named = {f"material.{number}": one for number, one in enumerate(self.material, 1)}
        return dict(sorted(named.items(), key=lambda item: item[1].on is not None))

    @property
    def damped(self) -> list[MaterialSection]:
        """The materials that state the damping."""
        return [one for one in self.materials.values() if one.damping]

    @property
    def gives_stress(self) -> bool:
        return self.load.has_static or self.load.base_excitation is not None

    @model_validator(mode="after")
    def _check(self) -> "ProblemSections":
        load = self.load
        for path, material in self.materials.items():
            if material.youngs_modulus is None:
                raise KeyProblem(f"{path}.youngs_modulus", "this key is required")
            if material.poisson() is None:
                problem = "this key is required, or else 'shear_modulus'"
                raise KeyProblem(f"{path}.poisson_ratio", problem)
        if not (self.gives_stress or self.modes):
            raise KeyProblem("load", "the case needs a load, or [modes] for frequencies alone")
        for number, gauge in enumerate(self.gauges, 1):
            if not self.gives_stress:
                raise KeyProblem("gauges", "the case has no load, so there is no strain to read")
            if gauge.youngs_modulus or gauge.poisson_ratio is not None:
                problem = "takes its elastic constants from [material], as the solver does"
                raise KeyProblem(f"gauges.{number}", problem)
        needs = {
            "density": (load.rotation or load.base_excitation or self.modes, "inertia"),
            "expansion": (load.temperature, "a temperature"),
        }
        for path, material in self.materials.items():
            for key, (needed, reason) in needs.items():
                if needed and getattr(material, key) is None:
                    raise KeyProblem(f"{path}.{key}", f"is required in a case with {reason}")
            if not load.temperature and material.tables:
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
