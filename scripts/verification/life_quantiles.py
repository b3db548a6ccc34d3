"""Confidence limits and the maximum-entropy quantile function of the 15 published blade tests."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.special import ndtri

from fereliab.fatigue.fitting.levels import Specimens
from fereliab.fatigue.fitting.replicates import Level, tolerance_factor
from fereliab.tables import read_table
from fereliab.uncertainty.max_entropy import (
    fit_quantile_function,
    match_moments,
    plotting_positions,
    weighted_moments,
)
from scripts.verification import Row

SOURCE = "Lou et al. 2018, recomputed"
TABLE = Path(__file__).resolve().parents[2] / "cases" / "blade_simulator" / "tests.csv"

INPUTS = {
    # column: (mean, SD), the published pair, and the tolerance
    "length (mm)": ((99.9925, 0.0543), (99.993, 0.055), 1e-4),
    "width (mm)": ((20.0048, 0.0547), (20.005, 0.055), 1e-4),
    "thickness (mm)": ((3.4925, 0.0100), (3.493, 0.010), 1e-4),
    "modulus (MPa)": ((121734.2, 1763.50), (121734.69, 1763.45), 0.05),
    "density (g/cm3)": ((5.3613, 0.0258), (5.361, 0.026), 1e-4),
    "damping": ((0.1075, 0.0154), (0.105, 0.015), 1e-4),
    "acceleration (g)": ((10, 0.1382), (10, 0.1), 1e-4),
    "frequency (Hz)": ((60, 0.0460), (60, 0.033), 1e-4),
}


def rows() -> Iterator[Row]:
    table = read_table(TABLE)
    for column, (expected, published, tolerance) in INPUTS.items():
        values = np.array(table.texts(column), dtype=float)
        yield row(f"mean {column}", expected[0], values.mean(), tolerance, published[0])
        yield row(f"SD of {column}", expected[1], values.std(ddof=1), tolerance, published[1])
    lives = table.numbers("cycles")
    yield from limits(lives)
    yield from max_entropy(lives)


def row(name, expected, result, tolerance, published=None):
    return Row(f"Blade tests: {name}", expected, float(result), tolerance, SOURCE, False, published)


def limits(lives):
    level = Level.of(Specimens(np.ones(15), np.log10(lives), np.zeros(15, bool)))
    straightness = np.corrcoef(np.sort(np.log10(lives)), ndtri(plotting_positions(15)))[0, 1]
    yield row("mean of lg N", 4.196529, level.mean, 1e-6, 4.197)
    yield row("SD of lg N", 0.211129, level.std, 1e-6, 0.2111)
    yield row("correlation of the normal plot", 0.97898, straightness, 1e-4, 0.970)
    for confidence, survival, expected in [
        (0.95, 0.5, (11405.6, 9271.7, 9271.7, 15722.8, 12604.2)),
        (0.95, 0.9, (6117.1, 4972.7, 4972.7, 8432.5, 5752.2)),
        (0.05, 0.5, (27278.8, 22175.3, 27278.8)),
    ]:
        deviate = -ndtri(np.array([survival]))
        shortest, longest = level.medians_from_extremes(confidence)
        results = {
            "limit from the shortest life": shortest + level.std * deviate,
            "limit from the longest life": longest + level.std * deviate,
            "scatter-factor limit": level.lg_life(deviate, confidence, "scatter_factor"),
            "quantile": level.lg_life(deviate, 0.5, "scatter_factor"),
            "tolerance limit": level.lg_life(deviate, confidence, "tolerance"),
        }
        for (name, lg_life), life in zip(results.items(), expected, strict=False):
            yield row(f"{name}, c = {confidence}, p = {survival}", life, 10 ** lg_life[0], 0.1)
    factor = tolerance_factor((-ndtri(0.9),), 0.95, 15, 14)[0]
    yield row("tolerance factor, c = 0.95, p = 0.9", 2.068372, factor, 1e-6)


def max_entropy(lives):
    moments = (17513.400, 11160.562, 8380.307, 6755.547, 5674.700)
    for power, result in enumerate(weighted_moments(lives, 4)):
        yield row(f"weighted moment {power}", moments[power], result, 1e-3)
    for multipliers, quantiles in [
        ((-8.794068, -1.687165, -0.035988), {0.1: 7809.9, 0.5: 15469.8, 0.9: 30997.6}),
        (
            (-8.788204, -1.745637, 0.095342, -0.081521),
            {0: 6556.4, 0.1: 7800.1, 0.5: 15481.1, 0.9: 30991.8, 1: 37049.9},
        ),
    ]:
        order = len(multipliers) - 1
        function = fit_quantile_function(lives, order)
        for power, expected in enumerate(multipliers):
            name = f"order {order}, multiplier {power}"
            yield row(name, expected, function.multipliers[power], 1e-4)
        for probability, life in quantiles.items():
            yield row(f"order {order}, Q({probability})", life, function(probability), 0.1)
    exact = np.e * np.array([(np.e**2 - 1) / 2, (np.e**2 + 1) / 4, (np.e**2 - 1) / 4])
    for power, result in enumerate(match_moments(exact).multipliers):
        name = f"Maximum entropy of exp(1 + 2u): multiplier {power}"
        yield Row(name, (-1, -2, 0)[power], result, 1e-8, "closed form", False)
