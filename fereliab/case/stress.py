"""The ``[stress]`` section: where to look for hot spots, and how to average around them."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, PrivateAttr, ValidationInfo, model_validator

from fereliab.arrays import Indices
from fereliab.assessment.settings import AveragingRule, Region
from fereliab.case.material import MaterialSection
from fereliab.case.notch_model import LENGTH_KEYS, NotchModel
from fereliab.case.schema import (
    Count,
    Direction,
    InputFile,
    KeyProblem,
    Length,
    Point,
    Section,
    file_path,
)
from fereliab.case.selectors import Selection, Selections, Selector, as_list, select_nodes
from fereliab.errors import InputError, warn
from fereliab.fatigue.notch_support import NotchMaterial
from fereliab.mesh.core import Mesh
from fereliab.results.wording import method_name, place, span

MAX_SPOTS = 100

Method = Literal["peak", "estimated", "odvm", "tsvvm", "point", "line"]

_MATERIAL_KEYS = ("family", "ultimate_strength", "yield_strength")
_OTHER_ALLOY = 1.15


class StressSection(Section):
    """How a stress field becomes the stress at a few hot spots."""

    measure: Literal["von_mises", "principal"] = "von_mises"
    """The scalar stress: von Mises, or the largest principal stress."""
    averaging: Annotated[list[Method], BeforeValidator(as_list), Field(min_length=1)] = ["peak"]  # noqa: RUF012
    """``peak`` is the nodal stress, and ``estimated`` that under the published notch rules for
    ``[material]``; ``odvm`` and ``tsvvm`` are the volumetric methods along one
    ray and over a sphere; ``point`` and ``line`` are those of critical distances. By default,
    ``peak`` and whichever methods ``radius`` and ``critical_distance`` allow."""
    radius: Length | None = None
    """Of the sphere of ``odvm`` and ``tsvvm``."""
    critical_distance: Length | None = None
    """The material's length L: ``point`` reads the stress at L/2, ``line`` averages over 2L."""
    calibration: InputFile | None = None
    """A notch model from ``fereliab calibrate``. It sets the measure and its method's length, and
    that method gives the headline answers."""
    direction: Direction | None = None
    """The ray of ``odvm``, ``point`` and ``line``, turned round at a spot that faces the other
    way. By default the inward normal or, on an edge, the steepest ray between the normals."""
    spots: Annotated[Count, Field(le=MAX_SPOTS)] = 3
    """How many hot spots to list, besides any other that is the worst by some method or in some
    sample. Up to four that are equal by symmetry count as one."""
    region: Selection | None = None
    """Seek hot spots here only."""
    exclude: Selections | None = None
    """Where the stress is singular, as at an imported model's supports. The elements that touch
    these nodes are set aside."""
    point: Point | None = None
    """Assess the node nearest to this point, and seek no hot spots."""

    _model: NotchModel | None = PrivateAttr(None)

    @model_validator(mode="before")
    @classmethod
    def _default_methods(cls, table: Any, info: ValidationInfo) -> Any:
        if not isinstance(table, dict):
            return table
        allowed = [name for name, key in LENGTH_KEYS.items() if table.get(key) is not None]
        methods = as_list(table.get("averaging", ["peak", *allowed]))
        path = file_path((info.context or {}).get("folder", "."), str(table.get("calibration")))
        if "calibration" not in table or not path.is_file():
            return {**table, "averaging": methods}
        model = _notch_model(path)
        methods = [model.method, *(name for name in methods if name != model.method)]
        own = {"measure": model.measure, LENGTH_KEYS[model.method]: model.length}
        return own | table | {"averaging": methods}

    @model_validator(mode="after")
    def _check(self) -> "StressSection":
        if len(set(self.averaging)) < len(self.averaging):
            raise KeyProblem("averaging", "names a method twice")
        for method, key in LENGTH_KEYS.items():
            if method in self.averaging and getattr(self, key) is None:
                raise KeyProblem(key, f"is required for {method!r}; it is never guessed")
        if self.calibration:
            model = self._model = _notch_model(self.calibration)
            for key, value in ("measure", model.measure), (LENGTH_KEYS[model.method], model.length):
                if getattr(self, key) != value:
                    raise KeyProblem(key, f"is {value} in {self.calibration.name}; remove it")
        if self.point is not None and self.region is not None:
            raise KeyProblem("region", "cannot stand beside 'point'")
        return self

    def rule(self, materials: Iterable[MaterialSection] = ()) -> AveragingRule:
        model, methods = self._model, tuple(self.averaging)
        supported: list[str] = [model.method] if model and model.family else []
        supported += ["estimated"] * ("estimated" in methods)
        return AveragingRule(
            self.measure,
            methods,
            self.radius,
            self.critical_distance,
            self.direction,
            tuple(supported),
            self._notch_material(materials) if supported else None,
            model.gradients if model else None,
        )

    def check_with(self, materials: Iterable[MaterialSection]) -> None:
        """Refuse materials that the notch rules cannot use, and warn of another alloy."""
        model, materials = self._model, list(materials)
        self.rule(materials)
        if model is None:
            return
        if model.limit:
            warn(
                f"stress.calibration: no length met its tests, and this is only the {model.limit} "
                "that was tried. Check the specimens' cases, and calibrate again."
            )
        for own in materials if len(materials) == 1 else ():
            pairs = [(getattr(own, key), getattr(model, key)) for key in _MATERIAL_KEYS]
            (family, theirs), *strengths = pairs
            ratios = [max(pair) / min(pair) for pair in strengths if all(pair)]
            if (family and theirs and family != theirs) or max(ratios, default=1) > _OTHER_ALLOY:
                warn(
                    "stress.calibration: its specimens had another family or strength than "
                    "[material]. A length that is borrowed from another alloy seldom holds."
                )

    def check_life(self, *, is_linked: bool, creeps: bool) -> None:
        if creeps and ("estimated" in self.averaging or (self._model and self._model.family)):
            key = "calibration" if self._model else "averaging"
            raise InputError(f"stress.{key}: the published notch rules are for fatigue, not creep")
        if self._model and self._model.weakest_link != is_linked:
            own, other = ("has", "without") if is_linked else ("lacks", "with")
            warn(
                f"stress.calibration: this case {own} life.specimen_area, but the length was found "
                f"{other} it, so the size effect is not the one calibrated. Make them agree."
            )

    def _notch_material(self, materials: Iterable[MaterialSection]) -> NotchMaterial:
        keys, model = _MATERIAL_KEYS, self._model
        stated = {tuple(getattr(one, key) for key in keys) for one in materials} - {(None,) * 3}
        if len(stated) > 1:
            raise KeyProblem(
                "material",
                "the notch rules serve one material. State 'family' and the strengths for that "
                "one alone, and restrict [stress] region to it.",
            )
        own = dict(zip(keys, next(iter(stated), (None,) * 3), strict=True))
        if model and model.family:
            # It was calibrated with relief by yielding, or without.
            own["yield_strength"] = model.yield_strength and (
                own["yield_strength"] or model.yield_strength
            )
            own = {key: value or getattr(model, key) for key, value in own.items()}
        if own["family"] is None:
            raise KeyProblem("material.family", "is required for averaging = 'estimated'")
        material = NotchMaterial(**own)
        needs_strength = "estimated" in self.averaging and material.has_gradient_rule
        if needs_strength and material.ultimate_strength is None:
            raise KeyProblem(
                "material.ultimate_strength", "is required for averaging = 'estimated'"
            )
        return material

    def notch_rules(self, materials: Iterable[MaterialSection]) -> dict[str, str]:
        """What stands behind an estimated or a calibrated stress, in words."""
        rule, model, parts = self.rule(materials), self._model, []
        if model and self.calibration:
            within = f" (95 % within {span(model.interval)})" if model.interval else ""
            length = f"{LENGTH_KEYS[model.method].replace('_', ' ')} of {model.length:.3g} mm"
            parts.append(
                f"{method_name(model.method)} with a {length}{within}, from {self.calibration.name}"
            )
        if material := rule.material:
            borrowed = "" if material.has_gradient_rule else ", which are steel's"
            relief = "no relief of the mean, for want of a yield_strength"
            if material.yield_strength:
                relief = f"a stress-life mean relieved at {material.yield_strength:.4g} MPa"
            names = " and ".join(map(method_name, rule.supported))
            parts.append(f"{names}: published factors for {material.family}{borrowed}; {relief}")
        return {"Notch rule": "; ".join(parts)} if parts else {}

    def restrictions(self) -> dict[str, str]:
        """What keeps the search from covering the whole part, in words."""
        parts = [f"only the node nearest to {place(self.point)} mm"] if self.point else []
        parts += [f"only {self.region.in_words()}"] if self.region else []
        parts += [f"without {one.in_words()}" for one in self.exclude or []]
        return {"Region": "; ".join(parts)} if parts else {}

    def region_on(self, mesh: Mesh) -> Region:
        """This also finds the faults that show without a stress field."""
        nodes: Indices = np.arange(len(mesh.points))
        searched, excluded = nodes, np.zeros(len(nodes), dtype=bool)
        if self.point is not None:
            searched = select_nodes(mesh, Selector(point=self.point), "stress.point")
        elif self.region is not None:
            searched = select_nodes(mesh, self.region, "stress.region")
        for selection in self.exclude or []:
            excluded[select_nodes(mesh, selection, "stress.exclude")] = True
        kinds = self.point is not None, bool(self.region and self.region.set)
        return Region(np.isin(nodes, searched), excluded, self.spots, *kinds)


def _notch_model(path: Path) -> NotchModel:
    try:
        return NotchModel.read(path)
    except InputError as error:
        raise KeyProblem("calibration", str(error)) from None
