"""Life sections whose constants are stated, fitted to tests, or read from a saved model."""

from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import PrivateAttr, model_validator

from fereliab.case.life import LifeSection
from fereliab.case.schema import InputFile, KeyProblem, Number
from fereliab.errors import InputError, warn
from fereliab.fatigue.fitting import fit, load_model
from fereliab.fatigue.fitting.curve_fit import CurveFit, check_confidence
from fereliab.fatigue.fitting.result import Fit
from fereliab.fatigue.scatter import LifeDistribution, weibull_shape
from fereliab.fatigue.weakest_link import Link

_ONLY_LOGNORMAL = ("cpsn", "fatigue_limit")


class FittedSection(LifeSection):
    """The keys of a life model that can be fitted."""

    constants: ClassVar[tuple[str, ...]] = ()
    """All must be stated, unless ``data`` or ``file`` gives them."""
    optional_constants: ClassVar[tuple[str, ...]] = ("std",)
    fit_keys: ClassVar[tuple[str, ...]] = ("columns",)
    """The keys that serve only to fit ``data``."""
    held_constants: ClassVar[tuple[str, ...]] = ()
    """Those that a fit to ``data`` leaves as they are stated."""

    data: InputFile | None = None
    """A table of tests, to which the model is fitted. Rows whose ``role`` is ``test`` are kept
    out, and score the fit."""
    file: InputFile | None = None
    """A model saved by ``fereliab fit``."""
    columns: dict[str, str] | None = None
    """Unusual headers of ``data``, by what they hold: ``{ amplitude = "stress" }``."""
    std: Annotated[float, Number(at_least=0)] | None = None
    """The standard deviation of lg N about stated constants. Without it, lives are medians."""
    distribution: LifeDistribution = "lognormal"
    """Of the life at one load."""

    _fitted: Fit | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _fit(self) -> Self:
        self._check_keys()
        if self.data:
            keys = {
                key: getattr(self, key)
                for key in ("distribution", *self.fit_keys, *self.held_constants)
            }
            self._fitted = fit(self.data, self.model, **keys | self.fit_options())
        elif self.file:
            self._fitted = self.adapted(_load(self.file, self.model), self.file)
        if self.confidence != 0.5 and not self.has_confidence:
            raise KeyProblem("confidence", "needs scattered tests: name them with 'data' or 'file'")
        check_confidence(self.confidence)
        return self

    @property
    def fitted(self) -> Fit | None:
        return self._fitted

    @property
    def curve_fit(self) -> CurveFit | None:
        return self._fitted if isinstance(self._fitted, CurveFit) else None

    @property
    def has_scatter(self) -> bool:
        return self.fitted.has_scatter if self.fitted else self.std is not None

    @property
    def has_confidence(self) -> bool:
        return self.fitted is not None and self.fitted.has_scatter

    def fit_options(self) -> dict[str, Any]:
        """Further options of the fit to ``data``."""
        return {}

    def adapted(self, saved: Fit, path: Path) -> Fit:
        """The saved model, as the section's own keys need it."""
        return saved

    def stated_plot(self) -> dict[str, Any] | None:
        """The curves to draw for stated constants."""
        return None

    def describe(self) -> dict[str, Any]:
        if self.fitted:
            return self.fitted.describe(confidence=self.confidence)
        stated = {key: getattr(self, key) for key in (*self.constants, *self.optional_constants)}
        parameters = {key: float(value) for key, value in stated.items() if value is not None}
        return {"model": self.model, "parameters": parameters, "plot": self.stated_plot()}

    def _check_keys(self) -> None:
        stated = self.model_fields_set
        if self.data and self.file:
            raise KeyProblem("file", "cannot stand beside 'data'")
        if not self.data:
            for key in sorted(stated.intersection(self.fit_keys)):
                raise KeyProblem(key, "applies only to the tests in 'data'")
        if self.file and "distribution" in stated:
            raise KeyProblem("distribution", "is given by the saved model")
        if self.data or self.file:
            for key in sorted(stated & {*self.constants, *self.optional_constants}):
                if self.data and key in self.held_constants and type(getattr(self, key)) is float:
                    continue
                source = "data" if self.data else "file"
                raise KeyProblem(key, f"comes from {source!r}; remove one of the two")
        elif not self.constants:
            raise KeyProblem("data", "is required, or else a saved model in 'file'")
        else:
            for key in (key for key in self.constants if getattr(self, key) is None):
                raise KeyProblem(key, "is required, unless 'data' or 'file' gives the model")


class FatigueSection(FittedSection):
    """The keys of a life model whose cracks start at the surface."""

    specimen_area: Annotated[float, Number("area", above=0)] | None = None
    """The stressed surface of the curve's specimens. It turns on the weakest link, under which
    each piece of the part's surface scatters by itself, and ``distribution`` is by default
    ``weibull``."""

    @model_validator(mode="before")
    @classmethod
    def _weibull_by_default(cls, table: Any) -> Any:
        is_linked = isinstance(table, dict) and table.get("specimen_area") is not None
        if not is_linked or "file" in table or table.get("model") in _ONLY_LOGNORMAL:
            return table
        return {"distribution": "weibull", **table}

    @model_validator(mode="after")
    def _check_scatter_of_links(self) -> Self:
        if self.specimen_area is not None and (not self.has_scatter or self.std == 0):
            raise KeyProblem(
                "specimen_area", "needs the specimens' scatter: state 'std', or fit tests"
            )
        is_saved = self.specimen_area and self.file and self.model not in _ONLY_LOGNORMAL
        if is_saved and self.fitted and self.fitted.options.distribution != "weibull":
            warn(
                "life.specimen_area: the saved curve is lognormal, whose thin tail makes a large "
                "part look far safer than the usual Weibull's. Fit it with --distribution weibull."
            )
        return self

    def get_link(self) -> Link | None:
        if self.specimen_area is None:
            return None
        known = {key: value for key, value in self if value is not None}
        if self.fitted:
            known = {"distribution": None} | self.fitted.options.stated() | self.fitted.parameters
        varies = known.keys() & {"std_gradient", "std_exponent", "limit_std_lg"}
        is_weibull = known["distribution"] == "weibull" and "std" in known and not varies
        return Link(self.specimen_area, weibull_shape(known["std"]) if is_weibull else None)


def _load(path: Path, model: str) -> Fit:
    try:
        fitted = load_model(path)
    except InputError as error:
        raise KeyProblem("file", str(error)) from None
    if fitted.model != model:
        raise KeyProblem("model", f"is {model!r}, but {path.name} holds a {fitted.model} model")
    return fitted
