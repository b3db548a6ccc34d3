"""What the ``fit`` command tells, as JSON and as tables."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from fereliab.cli.console import print_table, print_text
from fereliab.errors import InputError
from fereliab.fatigue.fitting.comparison import compare_models, rank_by_uncertainty
from fereliab.fatigue.fitting.curve_fit import CurveFit, finite_or_none
from fereliab.fatigue.fitting.ratios import list_ratios
from fereliab.fatigue.fitting.result import Fit
from fereliab.fatigue.fitting.walker import WalkerFit
from fereliab.results.run import to_json
from fereliab.results.wording import figure, span
from fereliab.uncertainty.memberships import SHAPES

_LEVELS = {
    "level": "Level",
    "tests": "Tests",
    "run_outs": "Run-outs",
    "mean": "Mean",
    "std": "SD",
    "correlation": "Correlation",
    "critical": "5 % point",
    "is_lognormal": "Lognormal",
}
_SCORES = {
    "role": "Role",
    "failures": "Failures",
    "mean_error_lg": "Mean error",
    "rms_error_lg": "RMS error",
    "within_factor_2": "Within x2",
    "within_interval": "Within 95 %",
    "log_likelihood": "Log-likelihood",
}
_WALKER = {
    "shape": "Shape",
    "walker_exponent": "Centre",
    "left": "Left",
    "right": "Right",
    "converted_mean": "Mean lg N",
    "converted_std": "SD lg N",
    "fit": "Likelihood",
    "test": "On test rows",
}


def summarise(
    fitted: Fit,
    survival: float,
    confidence: float,
    levels: Sequence[float],
    compare: bool,
    stated: Sequence[dict[str, Any]] = (),
) -> dict[str, Any]:
    """The fit as strict JSON. An infinite life in ``lives`` is None."""
    summary = fitted.describe(survival, confidence)
    del summary["diagrams"]
    summary |= {"survival": survival, "confidence": confidence}
    summary["intervals"] = fitted.intervals(confidence)
    if isinstance(fitted, CurveFit):
        summary["lives"] = _lives(fitted, survival, confidence, levels)
        if "mean" in fitted.tests:
            summary["ratios"] = list_ratios(fitted.tests)
    elif levels:
        raise InputError(f"--at: a {fitted.model} life depends on more than one level; run a case.")
    summary["predictions"] = to_json(fitted.predictions)
    if isinstance(fitted, WalkerFit):
        summary |= to_json(_walker(fitted, stated))
    elif stated:
        raise InputError("--score: needs --mean-stress walker, with no --walker-exponent.")
    if compare:
        rankings = compare_models(fitted)
        summary["comparison"] = [asdict(ranking) for ranking in rankings]
        summary["uncertainty_ranking"] = [asdict(each) for each in rank_by_uncertainty(rankings)]
    return summary


def _walker(fitted: WalkerFit, stated: Sequence[dict[str, Any]]) -> dict[str, Any]:
    shapes, notes = {each.shape: each for each in fitted.memberships}, [*fitted.notes]
    if missing := [shape for shape in SHAPES if shape not in shapes]:
        notes.append(fitted.why_not_fuzzy(missing))
    for likeliest in fitted.memberships[:1]:
        notes += fitted.beside_crisp(likeliest)
    found = [
        fitted.score(each.centre, shape, each.left, each.right) for shape, each in shapes.items()
    ]
    return {
        "notes": notes,
        "walker_crisp": fitted.score(),
        "walker_memberships": [
            each | {"log_likelihood": each["fit"]["log_likelihood"]} for each in found
        ],
        "walker_stated": [fitted.score(**each) for each in stated],
    }


def print_summary(summary: dict[str, Any], written: Sequence[Path]) -> None:
    ratios = f" at R = {summary['ratios']}" if "ratios" in summary else ""
    tests = f"{summary['tests']} tests{ratios}; run-outs: {summary['run_outs']}"
    print_text(f"{summary['model']} fit to {tests}", "bold")
    print_text(f"{summary['formula']}\n")
    intervals = {
        name: span(ends, 4 if np.ptp(ends) > abs(ends[0]) / 100 else 6)
        for name, ends in summary["intervals"].items()
    }
    print_table(
        (
            [name, f"{value:.6g}", intervals.get(name, "")]
            for name, value in summary["parameters"].items()
        ),
        ["Parameter", "Estimate", f"{100 * summary['confidence']:g} % interval"],
    )
    if lives := summary.get("lives"):
        columns = [[f"{level:.4g}" for level in lives["level"]]]
        for curve in lives["curves"].values():
            columns.append([figure("inf" if life is None else life) for life in curve])
        headers = [lives["level_label"], *lives["curves"]]
        print_table(zip(*columns, strict=True), headers, "Cycles to failure")
    if "posterior" in summary:
        _print_posterior(summary["posterior"], summary["life_unit"])
    _print_rows("lg N at each repeated level", _LEVELS, summary.get("levels", []))
    scores = [{"role": role} | each for role, each in summary["scores"].items()]
    _print_rows(
        "Predicted against tested lives; an error is lg(predicted / tested)", _SCORES, scores
    )
    if "walker_crisp" in summary:
        _print_walker(summary)
    if "comparison" in summary:
        _print_comparison(summary)
    if summary["notes"]:
        print_text("\n" + "\n".join(summary["notes"]))
    if written:
        print_text(f"\nWrote {' and '.join(map(str, written))}")


def _lives(
    fitted: CurveFit, survival: float, confidence: float, levels: Sequence[float]
) -> dict[str, Any]:
    level = np.array(levels) if levels else np.geomspace(*fitted.specimens.tested_range, 5)
    if not levels:
        level = np.array([float(f"{each:.4g}") for each in level])
    curves = {
        label: finite_or_none(fitted.life(level, *probabilities))
        for label, probabilities in fitted.design_curves(survival, confidence).items()
    }
    return {"level_label": fitted.level_label, "level": level.tolist(), "curves": curves}


def _print_posterior(posterior: dict[str, Any], unit: str) -> None:
    conditions = {"stress": "Mean (MPa)", "amplitude": "Amplitude (MPa)"}
    conditions["temperature"] = "Temperature (degC)"
    conditions |= {"frequency": "Frequency (Hz)"} if unit == "cycles" else {}
    rows = [
        [
            *(f"{each[key]:.4g}" for key in conditions),
            figure(each.get(unit, each)["median"], 4),
            span([each.get(unit, each)[end] for end in ("lower", "upper")], 4),
        ]
        for each in posterior["predictive"]
    ]
    headers = [*conditions.values(), "Median", "95 % interval"]
    print_table(rows, headers, f"{unit.capitalize()} that a new specimen lasts")
    print_text(
        f"\nThe Markov chain {'converged' if posterior['converged'] else 'did not converge'}: "
        f"R-hat {posterior['r_hat']:.3f}, {posterior['effective_size']:.0f} effective draws."
    )


def _print_rows(title: str, columns: dict[str, str], entries: Sequence[dict[str, Any]]) -> None:
    """``columns`` gives each key's header. A column that no entry fills is left out."""

    def cell(value: Any) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, float):
            return f"{round(value, 4) + 0:.4f}" if abs(value) < 10 else f"{value:.5g}"
        return "-" if value is None else str(value)

    keys = [key for key in columns if any(each.get(key) is not None for each in entries)]
    rows = [[cell(each.get(key)) for key in keys] for each in entries]
    if rows:
        print_table(rows, [columns[key] for key in keys], title)


def _print_walker(summary: dict[str, Any]) -> None:
    def flat(each: dict[str, Any]) -> dict[str, Any]:
        likelihoods = {
            role: f"{each[role]['likelihood']:.5g}" for role in ("fit", "test") if role in each
        }
        return {"shape": "crisp"} | each | each["fit"] | likelihoods

    fitted, stated = summary["walker_memberships"], summary["walker_stated"]
    title = "Walker's exponent, with the likeliest membership first"
    _print_rows(title, _WALKER, [*map(flat, [summary["walker_crisp"], *fitted])])
    _print_rows("As stated with --score", _WALKER, [*map(flat, stated)])
    if fitted:
        print_text(
            f"\nFor a fuzzy exponent in [life], beside data or file: "
            f'walker_exponent = {{ membership = "{fitted[0]["shape"]}" }}'
        )


def _print_comparison(summary: dict[str, Any]) -> None:
    names = {"model": "Model", "parameter": "Parameter"}
    columns = names | {"distribution": "Distribution", "scatter": "Scatter"}
    numbers = {"log_likelihood": "Log-likelihood", "aicc": "AICc", "weight": "Weight"}
    rows = [each | {key: f"{each[key]:.2f}" for key in numbers} for each in summary["comparison"]]
    of = " by the fully reversed tests" * ("walker_crisp" in summary)
    _print_rows(f"Models, best first{of}", columns | numbers, rows)
    terms = {"physical": "Scatter", "statistical": "Statistical", "error": "Model's error"}
    rows = [
        each["uncertainty"] | each | {"error": each["uncertainty"].get("model")}
        for each in summary["uncertainty_ranking"]
    ]
    title = "Models by total uncertainty, as standard deviations of ln N"
    _print_rows(title, names | terms | {"total_uncertainty": "Total"}, rows)
