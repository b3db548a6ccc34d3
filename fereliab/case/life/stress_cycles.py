"""What the stress-life sections share: from a stress cycle to the amplitude on the curve."""

from collections.abc import Callable
from contextlib import suppress
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import TypeAdapter, ValidationError, ValidationInfo, model_validator

from fereliab.case.life.fitted import FatigueSection
from fereliab.case.schema import KeyProblem, Number, Positive, PositiveStress, file_path
from fereliab.errors import InputError
from fereliab.fatigue.fitting import load_model
from fereliab.fatigue.fitting.ratios import at_mean_ratio, tested_mean_ratio
from fereliab.fatigue.mean_stress import MeanStressRule
from fereliab.fatigue.scatter import Scatter
from fereliab.fatigue.stress_life import Curve, KneeCurve, ScatteredCurve
from fereliab.fatigue.stress_life_model import StressLifeModel

_Exponent = Annotated[float, Number(at_least=0, at_most=1)]
_RULE_CONSTANTS = ("ultimate_strength", "walker_exponent")
_NEEDS_WALKER = 'has no effect without mean_stress = "walker"'
_NEED_STRENGTH = ("goodman", "gerber")


class StressLifeSection(FatigueSection):
    """The keys of every stress-life curve. Stated constants are for fully reversed cycles."""

    fit_keys: ClassVar[tuple[str, ...]] = ("columns", "ratio")

    ratio: Annotated[float, Number(random=False)] | None = None
    """The stress ratio of ``data``: of all tests if the table has none, else of the rows to use."""
    mean_stress: MeanStressRule | None = None
    """The mean-stress rule. Without one, a cycle whose ratio is not the curve's is converted by
    ``swt``, with a warning."""
    ultimate_strength: PositiveStress | None = None
    """For the rules ``goodman`` and ``gerber``. By default, that of ``[material]``."""
    walker_exponent: _Exponent | None = None
    """For the rule ``walker``. If omitted, it is fitted to ``data``. A membership without
    numbers, such as ``{ membership = "triangular" }``, is the one that was fitted to ``data`` or
    ``file``; ``"fitted"`` names the likeliest shape."""
    stress_factor: Positive = 1.0
    """Multiplies the equivalent amplitude, to allow for size, finish or the like."""
    scatter_stress: Literal["unfactored", "factored"] = "unfactored"
    """Whether a scatter that depends on stress is read before or after ``stress_factor``."""

    @model_validator(mode="before")
    @classmethod
    def _take_material_strength(cls, table: Any, info: ValidationInfo) -> Any:
        """Unless the section, or the saved model that it names, has its own."""
        context = info.context or {}
        if not isinstance(table, dict) or table.get("mean_stress") not in _NEED_STRENGTH:
            return table
        if "file" in table:
            with suppress(InputError, OSError):  # the key's own check will say what is wrong
                path = file_path(context.get("folder", "."), str(table["file"]))
                if "ultimate_strength" in load_model(path).options.stated():
                    return table
        return {"ultimate_strength": context.get("ultimate_strength"), **table}

    @model_validator(mode="wrap")
    @classmethod
    def _take_fitted_membership(
        cls, table: Any, read: Callable[[Any], Self], info: ValidationInfo
    ) -> Self:
        entry = table.get("walker_exponent") if isinstance(table, dict) else None
        is_named = isinstance(entry, dict) and isinstance(entry.get("membership"), str)
        if not entry or not is_named or entry.keys() & {"centre", "left", "right"}:
            return read(table)
        if not table.keys() & {"data", "file"}:
            raise KeyProblem(
                "walker_exponent",
                "needs its centre, left and right, or 'data' or 'file' to give them",
            )
        if "data" in table and table.get("mean_stress") != "walker":
            raise KeyProblem("walker_exponent", _NEEDS_WALKER)
        section = read({key: value for key, value in table.items() if key != "walker_exponent"})
        whole = {"lower": 0, "upper": 1} | entry | section._fitted_membership(entry["membership"])
        try:
            exponent = TypeAdapter(_Exponent).validate_python(whole, context=info.context)
        except ValidationError as error:
            raise KeyProblem("walker_exponent", str(error.errors()[0]["ctx"]["error"])) from None
        return section.model_copy(update={"walker_exponent": exponent})

    def _fitted_membership(self, shape: str) -> dict[str, Any]:
        from fereliab.fatigue.fitting.walker import WalkerFit

        if self.rule()[0] != "walker":
            raise KeyProblem("walker_exponent", _NEEDS_WALKER)
        if not isinstance(self.fitted, WalkerFit):
            raise KeyProblem("walker_exponent", "was stated in the saved model, not fitted")
        if shape == "fitted":
            shape = next((each.shape for each in self.fitted.memberships), "triangular")
        try:
            found = self.fitted.score(membership=shape)
        except InputError as error:
            raise KeyProblem("walker_exponent", str(error)) from None
        return {"membership": shape} | {key: found[key] for key in ("centre", "left", "right")}

    @model_validator(mode="after")
    def _check_rule(self) -> Self:
        rule, constants = self.rule()
        needed = dict.fromkeys(_NEED_STRENGTH, "ultimate_strength")
        key = "walker_exponent" if rule == "walker" else needed.get(rule or "")
        if key and constants[key] is None:
            raise KeyProblem(key, f"is required by the {rule} rule")
        if self.walker_exponent is not None and rule != "walker":
            raise KeyProblem("walker_exponent", _NEEDS_WALKER)
        if rule is None and self.mean_ratio() <= -1:
            raise KeyProblem("mean_stress", 'must be "none" for tests that never reach tension')
        unconverted = self.fitted and self.fitted.options.mean_stress in (None, "none")
        if unconverted and rule not in (None, "none") and self.mean_ratio() != 0:
            raise KeyProblem(
                "mean_stress",
                f"the saved curve is not fully reversed. Fit it with --mean-stress {rule}",
            )
        return self

    def fit_options(self) -> dict[str, Any]:
        constants = {key: getattr(self, key) for key in _RULE_CONSTANTS}
        nominal = {key: float(value) for key, value in constants.items() if value is not None}
        return {"mean_stress": self.mean_stress, **nominal}

    def rule(self) -> tuple[MeanStressRule | None, dict[str, Any]]:
        """The mean-stress rule and its constants: the case's own, or else those of the fit."""
        known: dict[str, Any] = {}
        if self.fitted:
            known = self.fitted.options.stated() | self.fitted.parameters
        known |= {key: value for key, value in self if value is not None}
        return known.get("mean_stress"), {key: known.get(key) for key in _RULE_CONSTANTS}

    def mean_ratio(self) -> float:
        """The mean over the amplitude in the tests, or zero for a fully reversed curve."""
        if not self.fitted:
            return 0.0
        mean_ratio = tested_mean_ratio(self.fitted.tests)
        return 0.0 if at_mean_ratio(np.ones(()), np.array(mean_ratio), 0.0) else mean_ratio

    def stated_curve(self) -> Curve:
        raise NotImplementedError

    def unfactored_scatter(self) -> Scatter | None:
        """The curve's scatter, if it has to be read at another stress than the median is."""
        if self.scatter_stress == "factored" or np.all(self.stress_factor == 1):
            return None
        curve = getattr(self.fitted, "curve", None) if self.fitted else self.stated_curve()
        curve = curve.line if isinstance(curve, KneeCurve) else curve
        return curve.scatter if isinstance(curve, ScatteredCurve) else None

    def get_ultimate_strength(self) -> float | None:
        return self.ultimate_strength

    def build(self) -> StressLifeModel:
        rule, constants = self.rule()
        return StressLifeModel(
            self.curve_fit or self.stated_curve(),
            self.has_scatter,
            rule,
            **constants,
            mean_ratio=0.0 if rule else self.mean_ratio(),
            stress_factor=self.stress_factor,
            unfactored_scatter=self.unfactored_scatter(),
        )
