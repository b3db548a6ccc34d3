"""The TC4 curve, its Walker exponents and the bladed disc's life, from their paper."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
from scipy.special import ndtri

from fereliab.case.case import load_case
from fereliab.case.schema import substitute
from fereliab.fatigue.cycles import Cycles
from fereliab.fatigue.fitting import fit
from fereliab.uncertainty.designs import design
from scripts.verification import Row

SOURCE = "doi:10.1016/j.jmrt.2023.03.196, recomputed"
CASE = Path(__file__).resolve().parents[2] / "cases" / "tc4_fuzzy_life"
TABLE = CASE / "tc4_fatigue.csv"
CURVE = {
    "intercept": 9.6060,
    "slope": 2.2087,
    "fatigue_limit": 297,
    "std": 0.1767,
    "std_reference": 583,
    "std_gradient": -4.868e-4,
}
"""The paper's constants, as are these exponents."""
EXPONENTS = {0.1: 0.4869, 0.5: 0.5033}

MEMBERSHIPS = [
    # ratio, shape, solved widths, published widths, likelihood at those, published likelihood
    (0.1, "triangular", (0.1870, 0.1679), (0.187, 0.1679), 9.679, 9.7088),
    (0.1, "normal", (0.1070, 0.0957), (0.1067, 0.0955), 11.336, 11.3714),
    (0.1, "gamma", (0.0520, 0.0458), (1 / 21.35, 1 / 21.35), 18.85, 7.9165),
    (0.1, "ridge", (0.2111, 0.1896), (0.181, 0.1622), 18.66, 8.3455),
    (0.5, "triangular", (0.0505, 0.0135), (0.0419, 0.0211), 0.9471, 0.9490),
    (0.5, "normal", (0.0290, 0.0072), (0.0285, 0.0069), 0.8793, 0.9408),
    (0.5, "gamma", (0.0139, 0.0016), (1 / 73.67, 1 / 73.67), 0.7954, 0.8505),
    (0.5, "ridge", (0.0572, 0.0156), None, 0.883, 0.9540),
]


def rows() -> Iterator[Row]:
    yield from median_and_scatter()
    yield from crisp_exponents()
    yield from own_curves()
    yield from fuzzy_exponents()
    yield from disc_lives()


def row(name, expected, result, tolerance, published=None, relative=False):
    return Row(name, expected, float(result), tolerance, SOURCE, relative, published)


@cache
def walker_fit(ratio):
    return fit(TABLE, "stromeyer", scatter="linear", mean_stress="walker", ratio=ratio)


def score(ratio, **stated):
    return walker_fit(ratio).score(**CURVE | stated)


def median_and_scatter():
    fitted = fit(TABLE, "stromeyer", ratio=-1, scatter="linear")
    found, explained = fitted.parameters, fitted.scores["fit"]["r_squared"]
    reference_life = np.log10(fitted.life(found["std_reference"]))
    yield row("TC4 fatigue limit", 296.99, found["fatigue_limit"], 0.05, 297)
    yield row("TC4 r squared", 0.919263, explained, 1e-5)
    yield row("TC4 intercept", 9.60702, found["intercept"], 1e-4, 9.6060)
    yield row("TC4 slope", 2.20918, found["slope"], 1e-4, 2.2087)
    yield row("TC4 lg N at the reference stress", 4.1812, reference_life, 3e-4, 4.1813)
    yield row("TC4 scatter at the reference stress", 0.17673, found["std"], 2e-4, 0.1767)
    yield row("TC4 gradient of the scatter", -4.927e-4, found["std_gradient"], 2e-6, -4.868e-4)
    variance = score(0.5)["reversed"]["residual_variance"]
    yield row("TC4 variance of the residuals, published constants", 0.99970, variance, 1e-4, 1)
    line = fit(TABLE, "stromeyer", ratio=-1, fatigue_limit=297).parameters
    yield row("TC4 intercept at a limit of 297", 9.60664, line["intercept"], 1e-4, 9.6060)
    yield row("TC4 slope at a limit of 297", 2.20904, line["slope"], 1e-4, 2.2087)


def crisp_exponents():
    for ratio, exponent, mean, std, likelihood in [
        (0.1, 0.48690, (4.1733, None), (0.1075, None), (1.2637, 1.2681)),
        (0.5, 0.50324, (4.1401, 4.1400), (0.1684, 0.1685), (0.3348, 0.3354)),
    ]:
        published, name = EXPONENTS[ratio], f"R = {ratio}"
        found, scores = walker_fit(ratio).parameters, score(ratio, walker_exponent=published)
        converted, held_out = scores["fit"], scores["test"]["likelihood"]
        yield row(f"{name}: Walker exponent", exponent, found["walker_exponent"], 1e-4, published)
        for word, key, known in ("mean", "converted_mean", mean), ("SD", "converted_std", std):
            yield row(f"{name}: {word} of converted lg N", known[0], converted[key], 2e-4, known[1])
        yield row(
            f"{name}: held-out likelihood", likelihood[0], held_out, 1e-3, likelihood[1], True
        )


def own_curves():
    for ratio, free_limit, limit, intercept, slope, std, reference in [
        (0.1, 227.37, 228, (13.0233, 13.0235), (3.5206, 3.5207), 0.1005, (4.0459, 4.0460)),
        (0.5, 282.72, 283, (12.6063, 12.6068), (3.5907, 3.5910), 0.1187, (3.7126, 4.1844)),
    ]:
        name = f"R = {ratio}, own SWT curve"
        free, line = (
            fit(TABLE, "stromeyer", ratio=ratio, mean_stress="swt", fatigue_limit=each).parameters
            for each in (None, limit)
        )
        curve = {"intercept": intercept[1], "slope": slope[1], "fatigue_limit": limit}
        printed = score(ratio, walker_exponent=0.5, **curve)
        yield row(f"{name}: fatigue limit", free_limit, free["fatigue_limit"], 0.01, limit)
        yield row(f"{name}: intercept", intercept[0], line["intercept"], 2e-4, intercept[1])
        yield row(f"{name}: slope", slope[0], line["slope"], 2e-4, slope[1])
        yield row(f"{name}: SD of converted lg N", std, printed["fit"]["converted_std"], 2e-4)
        name += ": reference lg N, published constants"
        yield row(name, reference[0], printed["reference_lg_life"], 2e-4, reference[1])


def fuzzy_score(ratio, shape, left=None, right=None):
    return score(ratio, walker_exponent=EXPONENTS[ratio], membership=shape, left=left, right=right)


def fuzzy_exponents():
    for ratio, shape, solved, printed, likelihood, published in MEMBERSHIPS:
        found, name = fuzzy_score(ratio, shape), f"R = {ratio}, {shape}"
        left, right = printed or (None, None)
        yield row(f"{name}: left width", solved[0], found["left"], 5e-4, left)
        yield row(f"{name}: right width", solved[1], found["right"], 5e-4, right)
        result = fuzzy_score(ratio, shape, *(printed or solved))["fit"]["likelihood"]
        yield row(f"{name}: likelihood", likelihood, result, 2e-3, published, True)
    for ratio, shape, widths, likelihood, published in [
        (0.1, "normal", (0.1067, 0.0955), 1.496, 3.0042),
        (0.5, "triangular", (0.0419, 0.0211), 0.3556, 0.3561),
    ]:
        result = fuzzy_score(ratio, shape, *widths)["test"]["likelihood"]
        name = f"R = {ratio}, {shape}: held-out likelihood"
        yield row(name, likelihood, result, 2e-3, published, True)


def sample_lives(overrides, scatter=True):
    """The shipped case's life section, at its stresses."""
    section = load_case(CASE, overrides).lives["life"]
    shares = design("sobol", 2**17, 4, np.random.default_rng(1)).T[:, :, None]
    mean, amplitude = 737.47 + 15.828 * ndtri(shares[0]), 126.32 + 0.504 * ndtri(shares[1])
    if fuzzy := getattr(section.walker_exponent, "distribution", None):
        section = substitute(section, {"walker_exponent": fuzzy.ppf(shares[2])})
    survival = shares[3] if scatter else 0.5
    return section.build().life(Cycles(amplitude, mean, np.ones(1)), survival, 0.5)


def disc_lives():
    nominal = Cycles(np.array([126.32]), np.array([737.47]), np.ones(1))
    median = load_case(CASE).lives["life"].build().life(nominal, 0.5, 0.5)
    yield row("Disc: median life at the mean stresses", 412871, median, 1e-5, relative=True)
    for name, overrides, expected, published in [
        (
            "crisp",
            {"life.walker_exponent": 0.5033},
            (414100, 168500, 130700, 81100),
            (414086, 168299, 130447, 80900),
        ),
        ("fuzzy", {}, (356900, 136100, 103900, 63000), (354036, 134635, 102871, 62464)),
        (
            "fuzzy, factored scatter",
            {"life.scatter_stress": "factored"},
            (356800, 142200, 110000, 68300),
            (None,) * 4,
        ),
    ]:
        lives = sample_lives(overrides)
        for percent, life, printed in zip((50, 90, 95, 99), expected, published, strict=True):
            result = np.percentile(lives, 100 - percent)
            yield row(f"Disc, {name}: life at {percent} %", life, result, 0.01, printed, True)
    for name, lives, mean, std in [
        ("life", sample_lives({}), (477900, 478220), (424500, 432660)),
        ("median life", sample_lives({}, scatter=False), (376500, None), (120100, None)),
    ]:
        yield row(f"Disc, fuzzy: mean of {name}", mean[0], lives.mean(), 0.02, mean[1], True)
        yield row(f"Disc, fuzzy: SD of {name}", std[0], lives.std(), 0.02, std[1], True)
