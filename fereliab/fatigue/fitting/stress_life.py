"""Stress-life tests: reading their cycles, and choosing the fit."""

import re
from functools import partial
from typing import Any

import numpy as np

from fereliab.arrays import Array
from fereliab.errors import InputError, warn
from fereliab.fatigue.fitting.columns import Columns
from fereliab.fatigue.fitting.cpsn import CpsnFit, measure_levels
from fereliab.fatigue.fitting.curve_fit import REVERSED_LABEL, STRESS_LABEL, CurveFit
from fereliab.fatigue.fitting.levels import Specimens
from fereliab.fatigue.fitting.options import Options
from fereliab.fatigue.fitting.ratios import (
    at_mean_ratio,
    list_ratios,
    mean_ratio_of,
    tested_mean_ratio,
)
from fereliab.fatigue.mean_stress import equivalent_amplitude
from fereliab.tables import Table
from fereliab.tables.outcomes import any_of, words_of
from fereliab.tables.statements import stated_means, stated_ratios

_MEAN_WORDS = any_of("r|ratio|mean|min|minimum|preload|offset")
_NO_LOAD = any_of(r"time|duration|temp\w*|freq\w*|diameter|thickness|roughness|life|cycles")


def read_tests(table: Table, options: Options) -> dict[str, Array]:
    """The amplitude, mean, cycles and run-outs of the rows at the chosen ratio."""
    columns = Columns(table, options)
    amplitude, mean = read_cycle(columns)
    tests = {"amplitude": amplitude, "mean": mean, **columns.lives()}
    if options.ratio is None:
        return tests
    chosen = at_mean_ratio(amplitude, mean, mean_ratio_of(options.ratio))
    if not chosen.any():
        raise InputError(
            f"{table.path.name}: no test has the ratio {options.ratio:g}; "
            f"the ratios are {list_ratios(tests)}."
        )
    if options.fits_walker:
        chosen |= at_mean_ratio(amplitude, mean, 0.0)
    columns.note_left_out(chosen)
    return {name: column[chosen] for name, column in tests.items()}


def fit_tests(model: str, tests: dict[str, Array], options: Options) -> CurveFit:
    if options.fits_walker:
        from fereliab.fatigue.fitting.walker import fit_with_walker

        return fit_with_walker(model, tests, options)
    level_of = partial(_level, fitted=tests, options=options)
    specimens = Specimens(level_of(tests), np.log10(tests["cycles"]), tests["run_out"])
    label = STRESS_LABEL if options.mean_stress in (None, "none") else REVERSED_LABEL
    if model == "cpsn":
        specimens.require(model, levels=3, constants=5)
        levels = measure_levels(specimens, options.limits)
        return CpsnFit(model, tests, options, specimens, label, levels, level_of=level_of)
    # Imported here, because a C-P-S-N curve has no need of the optimiser.
    from fereliab.fatigue.fitting.laws import stress_law
    from fereliab.fatigue.fitting.likelihood import LikelihoodFit

    law = stress_law(model, specimens, options)
    return LikelihoodFit(model, tests, options, specimens, label, law, level_of=level_of)


def read_cycle(columns: Columns, *, with_ratio: bool = True) -> tuple[Array, Array]:
    """Amplitude and mean, from any two columns that fix them. Further ones must agree."""
    amplitude = columns.amplitude("stress", "amplitude", "range")
    # Each relation is (a, m, value), for a * amplitude + m * mean = value.
    relations: dict[str, tuple[Any, Any, Any]] = {}
    if amplitude is not None:
        relations["amplitude"] = (1.0, 0.0, amplitude)
    for role, sign in {"maximum": 1.0, "minimum": -1.0, "mean": 0.0}.items():
        if (value := columns.numbers(role, "stress")) is not None:
            relations[role] = (sign, 1.0, value)
    if not relations.keys() & {"amplitude", "maximum"}:
        headers = "'stress amplitude', 'stress range' or 'maximum stress'"
        raise columns.missing("stress", "amplitude", headers)
    ratio = columns.numbers("ratio", "number") if with_ratio else None
    if ratio is None and len(relations) == 1:
        ratio = _assumed_ratio(columns, amplitude is not None)
    if ratio is not None:
        relations["ratio"] = (1 + ratio, ratio - 1, 0.0)
    first, second, *others = relations
    (a, m, value), (other_a, other_m, other_value) = relations[first], relations[second]
    with np.errstate(divide="ignore", invalid="ignore"):
        determinant = a * other_m - m * other_a
        amplitude = (value * other_m - m * other_value) / determinant
        mean = (a * other_value - value * other_a) / determinant + 0.0
    blamed = columns.header(second if first == "amplitude" else first) or ""
    problem = "leaves no stress amplitude"
    if ratio is not None and np.any(ratio > 1):
        problem += " at its ratio: above a ratio of 1, the maximum stress is negative"
    columns.table.require(blamed, np.isfinite(mean) & (amplitude > 0), problem)
    for role in others:
        a, m, value = relations[role]
        columns.agree(role, a * amplitude + m * mean, value, amplitude + np.abs(mean))
    return amplitude, mean


def _assumed_ratio(columns: Columns, has_amplitude: bool) -> Array:
    if columns.options.ratio is None and not has_amplitude:
        raise InputError(
            f"{columns.table.path.name}: the maximum stress {columns.header('maximum')!r} needs a "
            "stress ratio. Add a column 'R', or state it with --ratio or, in a case, 'ratio'."
        )
    advice = "their ratio in a column 'R', with --ratio or, in a case, with 'ratio'"
    warn_of_other_ratio(columns.table, columns.options.ratio, advice)
    return np.array(-1.0 if columns.options.ratio is None else columns.options.ratio)


def warn_of_other_ratio(table: Table, ratio: float | None, advice: str) -> None:
    """Tests with no ratio are taken as fully reversed, which the table may deny elsewhere."""
    stated = stated_ratios("\n".join([table.title, *table.headers]))
    if ratio is not None:
        if stated and all(abs(one.value - ratio) > 0.01 for one in stated):
            warn(
                f"{table.path.name} has R = {stated[0].value:g}, but the tests were taken at the "
                f"ratio {ratio:g} that was asked for."
            )
        return
    hints = [f"R = {one.value:g}" for one in stated if one.value != -1]
    hints += [repr(one.text) for one in stated_means(table.title) if one.value]
    for column in table.unused():
        name, cells = words_of(table.headers[column]), set(table.cells(column))
        if (
            _MEAN_WORDS.search(name)
            and not _NO_LOAD.search(name)
            and not any(re.fullmatch(r"(0|-1)?([.,]0+)?", c) for c in cells)
        ):
            hints.append(f"the column {table.label(column)!r}")
    if hints:
        warn(
            f"{table.path.name} has {hints[0]}, but the tests were taken as fully reversed. State "
            f"{advice}."
        )


def _level(tests: dict[str, Array], fitted: dict[str, Array], options: Options) -> Array:
    amplitude, mean = tests["amplitude"], tests["mean"]
    if options.mean_stress is None and not np.all(
        at_mean_ratio(amplitude, mean, tested_mean_ratio(fitted))
    ):
        both = {name: np.r_[tests[name], fitted[name]] for name in ("amplitude", "mean")}
        raise InputError(
            f"The tests are at several stress ratios ({list_ratios(both)}). Choose one with "
            "--ratio, or join them by a rule with --mean-stress; in a case, with 'ratio' or "
            "'mean_stress'."
        )
    level = equivalent_amplitude(
        options.mean_stress or "none",
        amplitude,
        mean,
        ultimate_strength=options.ultimate_strength,
        walker_exponent=options.walker_exponent,
    )
    if not np.all(valid := np.isfinite(level) & (level > 0)):
        raise InputError(
            f"The {options.mean_stress} rule gives no equivalent amplitude for the test with an "
            f"amplitude of {amplitude[~valid][0]:g} MPa and a mean of {mean[~valid][0]:g} MPa."
        )
    return level
