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


def fuzzy_lives_diagram(
    tests: WalkerTests, crisp: float, memberships: Sequence[Membership]
) -> Diagram:
    """The distribution of life at the most often tested loads, with and without the fuzziness."""
    ratios = np.round(1 - 2 * tests.amplitude / tests.maximum, 2) + 0.0
    loads = np.column_stack([ratios, level_numbers(tests.maximum)])
    numbers = np.unique(loads, axis=0, return_inverse=True)[1].ravel()
    fullest = np.argsort(-np.bincount(numbers), kind="stable")[:MOST_LEVELS_SHOWN]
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
    title = "Life at each level with a mean stress"
    return Diagram("fuzzy_lives", title, Axis("Cycles", "log"), PROBABILITY_AXIS, series, caption)
