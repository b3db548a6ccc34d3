"""What a fit predicts for some tests, and how well."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fereliab.arrays import Array, Mask
from fereliab.results.diagram import Diagram, prediction_diagram

COVERAGE = 0.95
"""Of a prediction interval."""


@dataclass(frozen=True, eq=False)
class Predictions:
    """One entry for each test, in the fit's ``life_unit``."""

    tested: Array
    run_out: Mask
    median: Array
    lower: Array | None = None
    """With ``upper``, the prediction interval. A fit without scatter has none."""
    upper: Array | None = None
    log_likelihood: Array | None = None
    """Of lg N, with run-outs censored."""

    def scores(self) -> dict[str, Any]:
        """Errors are lg(predicted / tested), so positive if unsafe. Only failures have one."""
        broke = ~self.run_out
        tested = self.tested[broke]
        errors, count = np.log10(self.median[broke] / tested), len(tested)
        scores: dict[str, Any] = {"tests": len(broke), "failures": count}
        if count:
            scores |= {"mean_error_lg": errors.mean(), "rms_error_lg": np.mean(errors**2) ** 0.5}
            scores["within_factor_2"] = np.sum(np.abs(errors) <= np.log10(2))
            if np.ptp(tested):
                scores["r_squared"] = 1 - np.mean(errors**2) / np.log10(tested).var()
            if self.lower is not None and self.upper is not None:
                inside = (self.lower <= self.tested) & (self.tested <= self.upper)
                scores["within_interval"] = inside[broke].sum()
        if self.log_likelihood is not None:
            scores["log_likelihood"] = self.log_likelihood.sum()
        return {name: np.asarray(value).item() for name, value in scores.items()}


def predictions_diagram(by_role: dict[str, Predictions], unit: str) -> Diagram:
    def joined(name: str) -> Array:
        return np.concatenate([getattr(each, name) for each in by_role.values()])

    labels = {"fit": "Fitted tests", "test": "Tests kept out of the fit"}
    roles = np.repeat(list(by_role), [len(each.tested) for each in by_role.values()])
    medians = {labels[role]: np.where(roles == role, joined("median"), np.nan) for role in by_role}
    interval = None if by_role["fit"].lower is None else (joined("lower"), joined("upper"))
    diagram = prediction_diagram(
        "predictions", joined("tested"), medians, joined("run_out"), unit, interval, COVERAGE
    )
    counts = [
        f"{labels[role]}: of {scores['failures']} failures, {scores['within_factor_2']} lie in the "
        + (f"band and {scores['within_interval']} in their interval." if interval else "band.")
        for role, each in by_role.items()
        if (scores := each.scores())["failures"]
    ]
    caption = " ".join([*counts, diagram.caption])
    return replace(diagram, title="The fit against its tests", caption=caption)
