import math
from dataclasses import replace

import pytest

from fereliab.case.evidence import BudgetSection
from fereliab.case.file import validate
from fereliab.errors import FereliabWarning, InputError
from fereliab.results.evidence import InferredModelError
from fereliab.study.evidence.budget import uncertainty_budget

MODEL_ERROR = InferredModelError({}, {}, {}, life_factor=0.5, std_ln=0.4, test_std_ln=0.3)


def evaluate(sampled=None, fit=None, model_error=None, **keys):
    section = validate(BudgetSection, keys, {}, "budget")
    return uncertainty_budget(section, 1000.0, sampled or {}, fit, model_error)


@pytest.mark.parametrize(
    "source",
    [
        {"physical": 0.202577, "tests": 61},
        {"sampled": {"physical": 0.202577}, "fit": (61, 2)},
    ],
)
def test_the_published_budget_whether_stated_or_sampled(source):
    budget = evaluate(**source, load=0.206142, model_bounds=["-7.96 %", "3.1 %"], coverage_factor=2)
    shares = [term["share"] for term in budget.terms]
    assert shares == pytest.approx([0.4790, 0.4960, 0.0157, 0.0093], abs=1e-4)
    assert budget.interval == pytest.approx([1000 / 1.79571, 1000 * 1.79571], rel=1e-5)
    assert budget.coverage == pytest.approx(0.9545, abs=1e-4)


def test_the_update_gives_the_model_term_and_shifts_the_median():
    budget = evaluate({"physical": 0.3}, model_error=MODEL_ERROR)
    assert budget.omitted == ["load", "statistical"]
    assert budget.interval[1] == pytest.approx(500 * math.exp(1.959964 * 0.5))


def test_scatter_of_the_tests_that_is_counted_twice_warns():
    with pytest.warns(FereliabWarning, match="test_std_ln"):
        evaluate(physical=0.3, model_error=replace(MODEL_ERROR, test_std_ln=0.0))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"sampled": {"load": 0.1}, "load": 0.2}, "budget.load: .*counted twice"),
        ({"sampled": {"physical": 0.1}, "physical": 0.0}, "budget.physical: .*counted twice"),
        ({"model_error": MODEL_ERROR, "model": 0.1}, "budget.model: .*counted twice"),
        ({"model": 0.1, "model_bounds": [-0.1, 0.1]}, "cannot stand beside 'model'"),
        ({"model_bounds": [0.1, -0.1]}, "lower bound comes first"),
        ({"physical": 20}, "budget.physical: must be"),
        ({"load": 0.1, "tests": 5}, "State 'physical'"),
        ({}, "has no terms"),
    ],
)
def test_a_term_counted_twice_or_stated_wrongly_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        evaluate(**keys)
