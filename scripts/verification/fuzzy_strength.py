"""The TC4 curve, its Walker exponents and the bladed disc's life, from their paper."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.special import ndtri

from fereliab.case.case import load_case
from fereliab.case.schema import substitute
from fereliab.fatigue.cycles import Cycles
from fereliab.fatigue.fitting import fit
from fereliab.fatigue.fitting.levels import regress_stromeyer
from fereliab.fatigue.fitting.walker import WalkerTests
from fereliab.fatigue.scatter import Scatter
from fereliab.fatigue.stress_life import ScatteredCurve, Stromeyer
from fereliab.tables import read_table, write_table
from fereliab.uncertainty.designs import design
from fereliab.uncertainty.memberships import Membership
from scripts.verification import Row

SOURCE = "doi:10.1016/j.jmrt.2023.03.196, recomputed"
CASE = Path(__file__).resolve().parents[2] / "cases" / "tc4_fuzzy_life"
TABLE = CASE / "tc4_fatigue.csv"
CURVE = ScatteredCurve(
    Stromeyer(9.6060, 2.2087, 297.0), Scatter(0.1767, reference=583.0, gradient=-4.868e-4)
)
"""With the paper's constants, as are these two."""
REFERENCE_LG_LIFE = 4.1813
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


def tests_at(ratio, role="fit"):
    table = read_table(TABLE)
    chosen = (table.numbers("R") == ratio) & (np.array(table.texts("role")) == role)
    maximum, cycles = table.numbers("smax", "stress")[chosen], table.numbers("cycles")[chosen]
    amplitude = maximum * (1 - ratio) / 2
    return WalkerTests(CURVE, maximum, amplitude, np.log10(cycles), np.zeros(len(cycles), bool))


def median_and_scatter():
    fitted = fit(TABLE, "stromeyer", ratio=-1, scatter="linear")
    found, tests = fitted.parameters, tests_at(-1)
    explained = np.corrcoef(fitted.curve.median(tests.amplitude), tests.lg_life)[0, 1] ** 2
    reference_life = np.log10(fitted.life(found["std_reference"]))
    yield row("TC4 fatigue limit", 296.99, found["fatigue_limit"], 0.05, 297)
    yield row("TC4 r squared", 0.919263, explained, 1e-5)
    yield row("TC4 intercept", 9.60702, found["intercept"], 1e-4, 9.6060)
    yield row("TC4 slope", 2.20918, found["slope"], 1e-4, 2.2087)
    yield row("TC4 lg N at the reference stress", 4.1812, reference_life, 3e-4, 4.1813)
    yield row("TC4 scatter at the reference stress", 0.17673, found["std"], 2e-4, 0.1767)
    yield row("TC4 gradient of the scatter", -4.927e-4, found["std_gradient"], 2e-6, -4.868e-4)
    variance = np.sum(tests.errors(0.5) ** 2) / 24
    yield row("TC4 variance of the residuals, published constants", 0.99970, variance, 1e-4, 1)
    line = line_at_limit(tests.amplitude, tests.lg_life, 297)
    yield row("TC4 intercept at a limit of 297", 9.60664, line.intercept, 1e-4, 9.6060)
    yield row("TC4 slope at a limit of 297", 2.20904, line.slope, 1e-4, 2.2087)


def line_at_limit(level, lg_life, limit):
    """Basquin's fit to the stress in excess of a given fatigue limit."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "excess.csv"
        write_table(path, {"amplitude": level - limit, "cycles": 10**lg_life})
        found = fit(path, "basquin").parameters
    return Stromeyer(found["intercept"], found["slope"], limit)


def crisp_exponents():
    for ratio, exponent, mean, std, likelihood in [
        (0.1, 0.48690, (4.1733, None), (0.1075, None), (1.2637, 1.2681)),
        (0.5, 0.50324, (4.1401, 4.1400), (0.1684, 0.1685), (0.3348, 0.3354)),
    ]:
        tests, published, name = tests_at(ratio), EXPONENTS[ratio], f"R = {ratio}"
        converted = REFERENCE_LG_LIFE + CURVE.scatter.std * tests.errors(published)
        held_out = np.exp(tests_at(ratio, "test").log_likelihood(published))
        yield row(f"{name}: Walker exponent", exponent, tests.crisp_exponent(), 1e-4, published)
        yield row(f"{name}: mean of converted lg N", mean[0], converted.mean(), 2e-4, mean[1])
        yield row(f"{name}: SD of converted lg N", std[0], converted.std(ddof=1), 2e-4, std[1])
        yield row(
            f"{name}: held-out likelihood", likelihood[0], held_out, 1e-3, likelihood[1], True
        )


def own_curves():
    for ratio, free_limit, limit, intercept, slope, std, reference in [
        (0.1, 227.37, 228, (13.0233, 13.0235), (3.5206, 3.5207), 0.1005, (4.0459, 4.0460)),
        (0.5, 282.72, 283, (12.6063, 12.6068), (3.5907, 3.5910), 0.1187, (3.7126, 4.1844)),
    ]:
        tests, name = tests_at(ratio), f"R = {ratio}, own SWT curve"
        level = tests.level(0.5)
        free = regress_stromeyer(level, tests.lg_life)
        line = line_at_limit(level, tests.lg_life, limit)
        converted = (tests.lg_life - line(level)) * CURVE.scatter.std / CURVE.scatter.std_at(level)
        yield row(f"{name}: fatigue limit", free_limit, free.fatigue_limit, 0.01, limit)
        yield row(f"{name}: intercept", intercept[0], line.intercept, 2e-4, intercept[1])
        yield row(f"{name}: slope", slope[0], line.slope, 2e-4, slope[1])
        yield row(f"{name}: SD of converted lg N", std, converted.std(ddof=1), 2e-4)
        printed = Stromeyer(intercept[1], slope[1], limit)(582.78)
        name += ": reference lg N, published constants"
        yield row(name, reference[0], printed, 2e-4, reference[1])


def fuzzy_exponents():
    for ratio, shape, solved, printed, likelihood, published in MEMBERSHIPS:
        tests, centre, name = tests_at(ratio), EXPONENTS[ratio], f"R = {ratio}, {shape}"
        found = tests.fuzzy_exponent(shape, centre)
        left, right = printed or (None, None)
        yield row(f"{name}: left width", solved[0], found.left, 5e-4, left)
        yield row(f"{name}: right width", solved[1], found.right, 5e-4, right)
        result = np.exp(tests.log_likelihood(Membership(shape, centre, *(printed or solved))))
        yield row(f"{name}: likelihood", likelihood, result, 2e-3, published, True)
    for ratio, shape, widths, likelihood, published in [
        (0.1, "normal", (0.1067, 0.0955), 1.496, 3.0042),
        (0.5, "triangular", (0.0419, 0.0211), 0.3556, 0.3561),
    ]:
        membership = Membership(shape, EXPONENTS[ratio], *widths)
        result = np.exp(tests_at(ratio, "test").log_likelihood(membership))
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
