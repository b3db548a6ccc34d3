"""Low-cycle fatigue: rainflow counting, the strain-life curve and the uncertainty budget."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

from fereliab.fatigue.endurance import damage_reliability
from fereliab.fatigue.rainflow import count_cycles
from fereliab.uncertainty.budget import Budget, error_from_bounds, statistical_error
from scripts.verification import Row

ZHU = "Zhu and others (2016)"


def rows() -> Iterator[Row]:
    yield from _rainflow()
    yield from _budget()
    reliability = damage_reliability(
        lambda limit: (0.7 - 0.005 * (limit - 420.7), np.array(0.1)), stats.norm(420.7, 17.33)
    )
    yield Row("Reliability, random endurance limit", 0.988313, reliability, 1e-6, "closed form")


def _rainflow() -> Iterator[Row]:
    history = [-2, 1, -3, 5, -1, 3, -4, 4, -2]
    counts = {
        "once": {3: 0.5, 4: 1.5, 6: 0.5, 8: 1.0, 9: 0.5},
        "repeating": {3: 1.0, 4: 1.0, 7: 1.0, 9: 1.0},
    }
    for kind, expected in counts.items():
        cycles = count_cycles(history, repeating=kind == "repeating")
        for size, count in expected.items():
            counted = cycles.count[2 * cycles.amplitude == size].sum()
            yield Row(f"Rainflow, {kind}: cycles of range {size}", count, counted, 0, "ASTM E1049")


def _budget() -> Iterator[Row]:
    def row(name: str, expected: float, result: float, tolerance: float, **more: float) -> Row:
        return Row(f"Budget, {name}", expected, result, tolerance, ZHU, relative=False, **more)

    model = error_from_bounds(-0.0796, 0.0310)
    yield row("model term, -7.96 to 3.10 %", 0.028214, model, 1e-6)
    wider = error_from_bounds(-0.1001, 0.08)
    yield row("model term, -10.01 to 8 %", 0.045944, wider, 1e-5, published=0.04595)
    budgets = {}
    for name, scatter, tests, statistical, total, factors in [
        ("specimens", 0.202577, 61, 0.036681, 0.292700, (1.79571, 2.40633)),
        ("discs", 0.166227, 3, 0.135724, 0.298903, (1.81813, 2.45152)),
    ]:
        error = statistical_error(scatter, 2, tests)
        terms = {"physical": scatter, "load": 0.206142, "statistical": error, "model": model}
        budget = budgets[name] = Budget(terms)
        yield row(f"{name}: statistical term", statistical, error, 1e-6)
        yield row(f"{name}: total", total, budget.total, 2e-6)
        for width, factor in zip((2, 3), factors, strict=True):
            yield row(f"{name}: factor at {width} SD", factor, budget.safety_factor(width), 1e-5)
    shares = budgets["specimens"].shares
    for name, expected in zip(shares, (47.90, 49.60, 1.57, 0.93), strict=True):
        yield row(f"specimens: {name} share, %", expected, 100 * shares[name], 0.01)
