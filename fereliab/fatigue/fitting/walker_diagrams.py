"""Figures of a fuzzy Walker exponent."""

from collections.abc import Sequence

import numpy as np

from fereliab.fatigue.fitting.levels import Specimens, level_numbers
from fereliab.fatigue.fitting.replicates import MOST_LEVELS_SHOWN, PROBABILITY_AXIS, ranked
from fereliab.fatigue.fitting.walker_tests import WalkerTests
from fereliab.results.diagram import Axis, Diagram, Series
from fereliab.uncertainty.memberships import Membership


def memberships_diagram(crisp: float, memberships: Sequence[Membership]) -> Diagram:
    series = []
    if memberships:
        ends = np.clip([each.ppf(np.array([0.001, 0.999])) for each in memberships], 0, 1)
        x = np.union1d(np.linspace(ends.min(), ends.max(), 300), [crisp])
        series = [
            Series(each.shape.capitalize(), "line", x, each.grade(x), colour=colour)
            for colour, each in enumerate(memberships)
        ]
    series.append(Series(f"Crisp, {crisp:.4f}", "guide", [crisp, crisp], [0.0, 1.0]))
    caption = "The likeliest shape is listed first." if memberships else "No membership fits."
    axes = Axis("Walker exponent"), Axis("Membership")
    return Diagram("memberships", "The fuzzy Walker exponent", *axes, series, caption)


def strength_diagram(tests: WalkerTests, exponent: Membership | float) -> Diagram:
    """Lines of constant life and survival on the Haigh plane, from R = -1 to 0.8."""
    shares = np.linspace(1, 0.1, 16)  # the amplitude over the maximum
    decades = np.arange(np.floor(tests.lg_life.min()), np.ceil(tests.lg_life.max()) + 1)
    series = []
    for colour, lg_life in enumerate(decades[-4:]):
        for failing in (0.5, 0.01):
            maximum, step = np.full_like(shares, tests.maximum.mean()), 2.0
            for _ in range(14):
                lives = np.full_like(shares, lg_life), np.zeros(len(shares), bool)
                along = WalkerTests(tests.curve, maximum, shares * maximum, *lives)
                is_low = along.failure_probability(exponent) < failing
                maximum, step = maximum * np.exp(np.where(is_low, step, -step)), step / 2
            line = (1 - shares) * maximum, shares * maximum
            if failing == 0.5:
                series.append(Series(f"{10**lg_life:,.0f} cycles", "line", *line, colour=colour))
            else:
                series.append(Series("", "guide", *line, colour=colour))
    by = f"{exponent.shape} membership" if isinstance(exponent, Membership) else "crisp exponent"
    caption = f"By the {by}, up to R = 0.8. Thick: 50 % survival. Thin: 99 %. No static limit."
    axes = Axis("Mean stress (MPa)"), Axis("Stress amplitude (MPa)")
    return Diagram("strength", "Fatigue strength against mean stress", *axes, series, caption)


def fuzzy_lives_diagram(
    tests: WalkerTests, crisp: float, memberships: Sequence[Membership]
) -> Diagram:
    """The distribution of life at the most often tested loads, with and without the fuzziness."""
    ratios = np.round(1 - 2 * tests.amplitude / tests.maximum, 2) + 0.0
    loads = np.column_stack([ratios, level_numbers(tests.maximum)])
    numbers = np.unique(loads, axis=0, return_inverse=True)[1].ravel()
    failures = np.bincount(numbers, ~tests.run_out)
    fullest = np.argsort(-failures, kind="stable")[: np.count_nonzero(failures)]
    ratio_of = np.unique(loads, axis=0)[fullest, 0]
    turns = [np.sum(ratio_of[:place] == ratio) for place, ratio in enumerate(ratio_of)]
    fullest = fullest[np.argsort(turns, kind="stable")[:MOST_LEVELS_SHOWN]]
    lg_lives = np.linspace(tests.lg_life.min() - 0.6, tests.lg_life.max() + 0.8, 80)
    series = []
    for colour, number in enumerate(np.sort(fullest)):
        own = numbers == number
        maximum, amplitude = tests.maximum[own].mean(), tests.amplitude[own].mean()
        specimens = Specimens(tests.maximum, tests.lg_life, tests.run_out)[own]
        series.append(ranked(specimens, f"{maximum:.0f} MPa, R = {ratios[own][0]:g}", colour))
        along = WalkerTests(tests.curve, maximum, amplitude, lg_lives, np.zeros(80, bool))
        shares = along.failure_probability(crisp)
        series.append(Series("", "guide", 10**lg_lives, shares, colour=colour))
        for likeliest in memberships[:1]:
            shares = along.failure_probability(likeliest)
            series.append(Series("", "line", 10**lg_lives, shares, colour=colour))
    caption = "By maximum stress, with the tests of both roles. Dashed: the crisp exponent."
    caption += "".join(f" Solid: the {each.shape} membership." for each in memberships[:1])
    if len(fullest) < len(failures):
        caption += f" Shown: {len(fullest)} of {len(failures)} levels, the fullest of each ratio."
    title = "Life at each level with a mean stress"
    return Diagram("fuzzy_lives", title, Axis("Cycles", "log"), PROBABILITY_AXIS, series, caption)
