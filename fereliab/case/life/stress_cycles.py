"""What the stress-life sections share: from a stress cycle to the amplitude on the curve."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import PrivateAttr, TypeAdapter, ValidationError, ValidationInfo, model_validator

from fereliab.case.life.fitted import FatigueSection
from fereliab.case.numbers import Uncertain
from fereliab.case.schema import KeyProblem, Number, Positive, PositiveStress, file_path
from fereliab.errors import InputError, warn
from fereliab.fatigue.fitting import load_model, refit
from fereliab.fatigue.fitting.curve_fit import CurveFit
from fereliab.fatigue.fitting.ratios import at_mean_ratio, tested_mean_ratio
from fereliab.fatigue.fitting.result import Fit
from fereliab.fatigue.mean_stress import MeanStressRule, equivalent_amplitude
from fereliab.fatigue.scatter import Scatter
from fereliab.fatigue.stress_life import Curve, KneeCurve, ScatteredCurve
from fereliab.fatigue.stress_life_model import StressLifeModel
from fereliab.tables.notes import note

_Exponent = Annotated[float, Number(at_least=0, at_most=1)]
_RULE_CONSTANTS = ("ultimate_strength", "walker_exponent")
_NEEDS_WALKER = 'has no effect without mean_stress = "walker"'
_NEED_STRENGTH = ("goodman", "gerber")
_CONSTANT_OF = {"walker": "walker_exponent"} | dict.fromkeys(_NEED_STRENGTH, "ultimate_strength")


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

    _converted: tuple[float, float] | None = PrivateAttr(None)
    _is_exponent_fitted: bool = PrivateAttr(False)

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
        from fereliab.uncertainty.memberships import SHAPES, Membership

        if self.rule()[0] != "walker":
            raise KeyProblem("walker_exponent", _NEEDS_WALKER)
        if not isinstance(self.fitted, WalkerFit):
            raise KeyProblem("walker_exponent", "was stated in the saved model, not fitted")
        if shape == "fitted":
            if not self.fitted.memberships:
                reason = self.fitted.why_not_fuzzy([*SHAPES])
                raise KeyProblem("walker_exponent", f"{reason} For that, leave this key out.")
            shape = self.fitted.memberships[0].shape
        try:
            found = self.fitted.score(membership=shape)
        except InputError as error:
            raise KeyProblem("walker_exponent", str(error)) from None
        numbers = {key: found[key] for key in ("centre", "left", "right")}
        for remark in self.fitted.beside_crisp(Membership(shape, **numbers)):
            note(remark)
        return {"membership": shape} | numbers

    @model_validator(mode="after")
    def _check_rule(self) -> Self:
        rule, constants = self.rule()
        key = _CONSTANT_OF.get(rule or "")
        if key and constants[key] is None:
            raise KeyProblem(key, f"is required by the {rule} rule")
        if self.walker_exponent is not None and rule != "walker":
            raise KeyProblem("walker_exponent", _NEEDS_WALKER)
        if rule is None and self.mean_ratio() <= -1:
            raise KeyProblem("mean_stress", 'must be "none" for tests that never reach tension')
        if self.fitted and self.fitted.options.fits_walker and rule == "walker":
            miss = constants["walker_exponent"] - self.fitted.parameters["walker_exponent"]
            self._is_exponent_fitted = abs(miss) < 5e-4
        if key and self.fitted and _converts_tests(self.fitted):
            tests, mean_ratio = self.fitted.tests, tested_mean_ratio(self.fitted.tests)
            if at_mean_ratio(tests["amplitude"], tests["mean"], mean_ratio).all():
                self._converted = mean_ratio, getattr(self.fitted.options, key)
            elif isinstance(constants[key], Uncertain):
                warn(
                    f"life.{key}: is random, but the tests at several ratios were converted with "
                    "its nominal value. So it adds scatter at their own ratios, where they show "
                    "all there is. Choose the tests of one ratio with 'ratio', or state a number."
                )
        return self

    def adapted(self, saved: Fit, path: Path) -> Fit:
        """Tests with a mean stress are converted by the case's own rule, as its cycles are."""
        before = saved.options.stated()
        rule = self.mean_stress or before.get("mean_stress", "none")
        key = _CONSTANT_OF.get(rule, "")
        value = self.fit_options().get(key, before.get(key))
        is_same = (rule, value) == (before.get("mean_stress", "none"), before.get(key))
        if is_same or not _converts_tests(saved):
            return saved
        constants = {each: value if each == key else None for each in _RULE_CONSTANTS}
        try:
            if limit := saved.options.fatigue_limit:  # it moves as the lowest test does
                assert isinstance(saved, CurveFit)
                amplitude, mean = saved.tests["amplitude"], saved.tests["mean"]
                level, was = (
                    equivalent_amplitude(rule, amplitude, mean, **constants),
                    saved.specimens.level,
                )
                limit *= float(level[was.argmin()] / was.min())
            fitted = refit(saved, path, mean_stress=rule, fatigue_limit=limit, **constants)
        except InputError as error:
            raise KeyProblem("mean_stress", str(error)) from None
        by = f"mean_stress = {rule!r}" + (f" and {key} = {value:g}" if value is not None else "")
        note(f"The tests in {path.name} were fitted again, with the case's {by}.")
        return fitted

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
        (rule, constants), fit = self.rule(), self.curve_fit
        return StressLifeModel(
            fit or self.stated_curve(),
            self.has_scatter,
            rule,
            **constants,
            mean_ratio=0.0 if rule else self.mean_ratio(),
            stress_factor=self.stress_factor,
            unfactored_scatter=self.unfactored_scatter(),
            converted=self._converted,
            doubted_life=fit.life if fit and self._is_exponent_fitted else None,
        )


def _converts_tests(fitted: Fit) -> bool:
    """Whether the curve rests on tests with a mean stress. With a fitted exponent it does not."""
    is_reversed = at_mean_ratio(fitted.tests["amplitude"], fitted.tests["mean"], 0.0)
    return not fitted.options.fits_walker and not is_reversed.all()
