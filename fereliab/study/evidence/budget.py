"""The ``[budget]`` section: what the uncertainty of the life is made of."""

import math
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import model_validator

from fereliab.case.schema import Count, KeyProblem, Number, Probability, Section
from fereliab.errors import InputError, warn
from fereliab.uncertainty.budget import (
    Budget,
    coverage_factor,
    error_from_bounds,
    statistical_error,
)

_TERMS = ("physical", "load", "statistical", "model")

_StdLn = Annotated[float, Number(random=False, at_least=0, at_most=5)]
_RelativeError = Annotated[float, Number(random=False, above=-1, at_most=10)]

_Term = tuple[float, str]
"""A standard deviation of ln(life), and where it comes from."""


class BudgetSection(Section):
    """The uncertainty budget. Each term is a standard deviation of ln(life), which is roughly the
    life's coefficient of variation. What the study samples is measured, and cannot be stated."""

    physical: _StdLn | None = None
    """The scatter of material and geometry, if the study samples neither."""
    load: _StdLn | None = None
    """The scatter due to the load, if the study does not sample it."""
    statistical: _StdLn | None = None
    """The error of a life model fitted to few tests. By default, the physical term times
    sqrt(``fitted_parameters`` / ``tests``)."""
    tests: Count | None = None
    """How many tests lie behind stated constants. A model fitted to data knows that itself."""
    fitted_parameters: Count = 2
    """How many constants were fitted to those ``tests``."""
    model: _StdLn | None = None
    """The error of the life model. By default, from ``model_bounds`` or from ``[update]``."""
    model_bounds: tuple[_RelativeError, _RelativeError] | None = None
    """95 % bounds on the model's relative error in life, such as ``["-8 %", "3 %"]``."""
    coverage: Probability = 0.95
    """The probability that the life lies in the prediction interval."""
    coverage_factor: Annotated[float, Number(random=False, above=0, at_most=8)] | None = None
    """The interval's half-width in standard deviations, in place of ``coverage``."""

    @model_validator(mode="after")
    def _check_keys(self) -> "BudgetSection":
        rivals = {"tests": "statistical", "model_bounds": "model", "coverage_factor": "coverage"}
        for key, rival in rivals.items():
            if {key, rival} <= self.model_fields_set:
                raise KeyProblem(key, f"cannot stand beside {rival!r}, which states the same")
        if "fitted_parameters" in self.model_fields_set and self.tests is None:
            raise KeyProblem("tests", "is required with 'fitted_parameters'")
        if self.tests is not None and self.tests < self.fitted_parameters:
            raise KeyProblem("tests", f"too few to fit {self.fitted_parameters} parameters")
        if self.model_bounds and self.model_bounds[0] >= self.model_bounds[1]:
            raise KeyProblem("model_bounds", "the lower bound comes first")
        return self

    def check(self, sampled_kinds: set[str]) -> None:
        """Refuse a term that the study samples, or that the update or a confidence supplies."""
        keys = {
            "physical": ["physical"],
            "load": ["load"],
            "statistical": ["statistical", "tests"],
            "model": ["model", "model_bounds"],
        }
        for kind in sorted(sampled_kinds):
            for key in keys[kind]:
                if getattr(self, key) is not None:
                    raise InputError(
                        f"budget.{key}: the case already accounts for its {kind} uncertainty, "
                        "which would be counted twice. Remove this key."
                    )

    def evaluate(
        self,
        median_life: float,
        sampled: Mapping[str, float],
        tests: tuple[int, int] | None,
        model_error: Mapping[str, Any] | None,
    ) -> dict[str, Any]:
        """The ``budget`` entry of results.json. ``tests`` counts tests and fitted parameters."""
        self.check({*sampled, *(["model"] if model_error else [])})
        terms = self._terms(sampled, tests, model_error)
        if not terms:
            raise InputError("budget: has no terms. State one, or give an input a distribution.")
        budget = Budget({name: std for name, (std, _) in terms.items()})
        factor = self.coverage_factor or coverage_factor(self.coverage)
        safety_factor = budget.safety_factor(factor)
        median = median_life * (model_error["life_factor"] if model_error else 1.0)
        return {
            "terms": [
                {"name": name, "std_ln": std, "share": budget.shares[name], "origin": origin}
                for name, (std, origin) in terms.items()
            ],
            "omitted": [name for name in _TERMS if name not in terms],
            "std_ln": budget.total,
            "coverage": math.erf(factor / math.sqrt(2)) if self.coverage_factor else self.coverage,
            "coverage_factor": factor,
            "safety_factor": safety_factor,
            "median_life": median,
            "interval": [median / safety_factor, median * safety_factor],
        }

    def _terms(
        self,
        sampled: Mapping[str, float],
        tests: tuple[int, int] | None,
        model_error: Mapping[str, Any] | None,
    ) -> dict[str, _Term]:
        stated = {name: getattr(self, name) for name in _TERMS}
        terms = {name: (std, "stated") for name, std in stated.items() if std is not None}
        terms |= {name: (float(std), "sampled") for name, std in sampled.items()}
        if self.tests is not None:
            if "physical" not in terms:
                raise InputError("budget.tests: needs the scatter of the tests. State 'physical'.")
            tests = (self.tests, self.fitted_parameters)
        if tests and "physical" in terms and "statistical" not in terms:
            error = statistical_error(terms["physical"][0], tests[1], tests[0])
            terms["statistical"] = (error, f"{tests[1]} parameters from {tests[0]} tests")
        if self.model_bounds:
            terms["model"] = (error_from_bounds(*self.model_bounds), "stated bounds")
        if model_error:
            terms["model"] = (model_error["std_ln"], "updated by tests")
            if "physical" in terms and not model_error["test_std_ln"]:
                warn(
                    "The budget's model term holds the scatter of the tests, which its physical "
                    "term counts too. Set update.test_std_ln to that scatter."
                )
        return {name: terms[name] for name in _TERMS if name in terms}
