"""The uncertainty budget: what the uncertainty of the life is made of."""

import math
from collections.abc import Mapping

from fereliab.case.evidence import BudgetSection
from fereliab.errors import InputError, warn
from fereliab.results.evidence import InferredModelError, UncertaintyBudget
from fereliab.uncertainty.budget import (
    Budget,
    coverage_factor,
    error_from_bounds,
    statistical_error,
)

_TERMS = ("physical", "load", "statistical", "model")

_Term = tuple[float, str]
"""A standard deviation of ln(life), and where it comes from."""


def uncertainty_budget(
    section: BudgetSection,
    median_life: float,
    sampled: Mapping[str, float],
    tests: tuple[int, int] | None,
    model_error: InferredModelError | None,
) -> UncertaintyBudget:
    """``sampled`` holds the terms that the study measured; ``tests`` counts tests and constants."""
    section.check({*sampled, *(["model"] if model_error else [])})
    terms = _terms(section, sampled, tests, model_error)
    if not terms:
        raise InputError("budget: has no terms. State one, or give an input a distribution.")
    budget = Budget({name: std for name, (std, _) in terms.items()})
    factor = section.coverage_factor or coverage_factor(section.coverage)
    safety_factor = budget.safety_factor(factor)
    median = median_life * (model_error.life_factor if model_error else 1.0)
    return UncertaintyBudget(
        terms=[
            {"name": name, "std_ln": std, "share": budget.shares[name], "origin": origin}
            for name, (std, origin) in terms.items()
        ],
        omitted=[name for name in _TERMS if name not in terms],
        std_ln=budget.total,
        coverage=math.erf(factor / math.sqrt(2)) if section.coverage_factor else section.coverage,
        coverage_factor=factor,
        safety_factor=safety_factor,
        median_life=median,
        interval=(median / safety_factor, median * safety_factor),
    )


def _terms(
    section: BudgetSection,
    sampled: Mapping[str, float],
    tests: tuple[int, int] | None,
    model_error: InferredModelError | None,
) -> dict[str, _Term]:
    stated = {name: getattr(section, name) for name in _TERMS}
    terms = {name: (std, "stated") for name, std in stated.items() if std is not None}
    terms |= {name: (float(std), "sampled") for name, std in sampled.items()}
    if section.tests is not None:
        if "physical" not in terms:
            raise InputError("budget.tests: needs the scatter of the tests. State 'physical'.")
        tests = (section.tests, section.fitted_parameters)
    if tests and "physical" in terms and "statistical" not in terms:
        error = statistical_error(terms["physical"][0], tests[1], tests[0])
        terms["statistical"] = (error, f"{tests[1]} parameters from {tests[0]} tests")
    if section.model_bounds:
        terms["model"] = (error_from_bounds(*section.model_bounds), "stated bounds")
    if model_error:
        terms["model"] = (model_error.std_ln, "updated by tests")
        if "physical" in terms and not model_error.test_std_ln:
            warn(
                "The budget's model term holds the scatter of the tests, which its physical "
                "term counts too. Set update.test_std_ln to that scatter."
            )
    return {name: terms[name] for name in _TERMS if name in terms}
