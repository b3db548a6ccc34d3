"""Zhurkov's law against Doh, Byun and Lee, whose test lives (CC BY 3.0 US) are restated here."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy import stats

from fereliab.arrays import Array
from fereliab.fatigue.zhurkov import GAS_CONSTANT, LN_PERIOD, ZhurkovLaw, rupture_lethargy
from fereliab.fatigue.zhurkov_calibration import CreepTests, calibrate
from fereliab.uncertainty.bayes import WeightedValues
from fereliab.uncertainty.mcmc import sample_posterior
from scripts.verification import Row

PAPER = "Doh, Byun and Lee"
PRINTED_GAS_CONSTANT = 0.008384
CYCLES_IN_AN_HOUR = 10 * 3600

WELD_AMPLITUDES = np.array([113.5, 112.5, 112.0, 111.7])
WELD_CYCLES = np.array([52750, 162440, 291160, 408190])
X20_STRESSES = np.array([108.3, 130.0, 151.6, 173.3])
X20_HOURS = np.array([369.43, 128.0, 54.066, 18.914])
X20 = ZhurkovLaw(344.4, np.array([0.1325, 0.1824, 0.2087, 0.2223]))


def rows() -> Iterator[Row]:
    yield from _spot_weld()
    yield from _x20()
    yield from _x20_line()
    yield from _combined()
    yield from _posteriors()


def _series(
    name: str,
    stresses: Array,
    expected: Sequence[float],
    results: Array,
    published: Sequence[float | None] = (None,) * 4,
) -> Iterator[Row]:
    for stress, known, result, paper in zip(stresses, expected, results, published, strict=True):
        yield Row(f"{name}, {stress:g} MPa", known, result, 1e-4, PAPER, published=paper)


def _asymptote(ln_hours: Array, x: Array) -> Array:
    """The paper's closed forms, which take I0(x) as exp(x) / sqrt(2 pi x)."""
    return np.exp(ln_hours - x) * np.sqrt(2 * np.pi * x)


def _weld_cycles_as_printed(gamma: Array) -> Array:
    steady = ZhurkovLaw(418.4, gamma, PRINTED_GAS_CONSTANT).ln_hours(WELD_AMPLITUDES, 300.0)
    x = gamma * WELD_AMPLITUDES / (PRINTED_GAS_CONSTANT * 300)
    return CYCLES_IN_AN_HOUR * _asymptote(steady, x)


def _spot_weld() -> Iterator[Row]:
    test = 418.4, 229.5, 60.6 / 3600, 300.0
    for load, constant, expected in [
        ("constant", PRINTED_GAS_CONSTANT, 1.450056),
        ("constant", 0.008314, 1.453171),
        ("ramp", PRINTED_GAS_CONSTANT, 1.503995),
        ("ramp", 0.008314, 1.506770),
    ]:
        gamma = float(rupture_lethargy(*test, ramp=load == "ramp", gas_constant=constant))
        yield Row(f"HS40R gamma, {load}, k = {constant}", expected, gamma, 1e-6, PAPER, False)
    ramp = float(rupture_lethargy(*test, ramp=True, gas_constant=PRINTED_GAS_CONSTANT))
    yield Row("HS40R gamma, ramp, beside one Newton step", 1.504003, ramp, 1e-5, PAPER, False)
    gamma = rupture_lethargy(*test, gas_constant=PRINTED_GAS_CONSTANT)
    printed = (51929, 163775, 290843, 410490), _weld_cycles_as_printed(gamma)
    published = (51929, 163770, 290840, 410490)
    yield from _series("HS40R cycles, paper's form", WELD_AMPLITUDES, *printed, published)
    law = ZhurkovLaw(418.4, gamma, PRINTED_GAS_CONSTANT)
    exact = (51829, 163457, 290276, 409688)
    cycles = CYCLES_IN_AN_HOUR * np.exp(law.ln_hours(WELD_AMPLITUDES, 300.0, WELD_AMPLITUDES))
    yield from _series("HS40R cycles, Bessel form", WELD_AMPLITUDES, exact, cycles)
    share = np.linspace(0, 1, 10_001)
    stress = np.outer(WELD_AMPLITUDES, 1 + np.cos(2 * np.pi * share))
    cycles = np.exp(-law.ln_damage(share / CYCLES_IN_AN_HOUR, stress, np.array(300.0)))
    yield from _series("HS40R cycles, damage integral", WELD_AMPLITUDES, exact, cycles)


def _x20() -> Iterator[Row]:
    steady = X20.ln_hours(X20_STRESSES, 898.0)
    yield from _series(
        "X20 hours, steady", X20_STRESSES, (439.21, 125.33, 43.347, 17.236), np.exp(steady)
    )
    for swing, expected in {
        4.8: (422.54, 119.65, 41.101, 16.241),
        5.0: (427.03, 120.96, 41.559, 16.426),
    }.items():
        hours = _asymptote(steady, (steady - LN_PERIOD) * swing / 898)
        name, published = f"X20 hours, paper's form, {swing} K", (422.33, 119.62, 41.103, 16.278)
        yield from _series(name, X20_STRESSES, expected, hours, published)
    hours = np.exp(X20.ln_hours_first_order(X20_STRESSES, 898.0, 0.0, 4.8))
    expected = (433.14, 123.70, 42.809, 17.031)
    yield from _series("X20 hours, Bessel form, 4.8 K", X20_STRESSES, expected, hours)
    for name, known, ln_hours in [
        ("exact, 4.8 K", 433.42, X20.ln_hours_cycling(108.3, 898.0, 0.0, 4.8, "in_phase")),
        ("exact, 50 K", 150.37, X20.ln_hours_cycling(108.3, 898.0, 0.0, 50.0, "in_phase")),
        ("Bessel form, 50 K", 137.49, X20.ln_hours_first_order(108.3, 898.0, 0.0, 50.0)),
    ]:
        yield Row(f"X20 hours, {name}, 108.3 MPa", known, np.exp(ln_hours[0]), 1e-4, PAPER)


def _x20_line() -> Iterator[Row]:
    tests = CreepTests(
        X20_STRESSES, np.zeros(4), np.full(4, 898.0), np.log(X20_HOURS), np.zeros(4, bool)
    )
    fit, source = calibrate(tests, None, GAS_CONSTANT), "least squares"
    yield Row("X20 fit: U0", 365.10, float(fit.law.activation_energy), 0.005, source, False)
    yield Row("X20 fit: gamma", 0.33705, float(fit.law.lethargy_coefficient), 5e-6, source, False)
    hours = np.exp(tests.ln_life(fit.law))
    yield from _series("X20 fit: hours", X20_STRESSES, (361.67, 135.79, 51.211, 19.227), hours)
    line = stats.linregress(X20_STRESSES, tests.ln_hours)
    exact = stats.t(2, -line.slope, line.stderr).ppf([0.1, 0.5, 0.9]) * GAS_CONSTANT * 898
    sampled = np.quantile(fit.posterior.law.lethargy_coefficient, [0.1, 0.5, 0.9])
    for level, known, result in zip((10, 50, 90), exact, sampled, strict=True):
        yield Row(f"X20 fit: gamma at {level} %, by MCMC", known, result, 0.01, "Student's t")


def _combined() -> Iterator[Row]:
    law, name = ZhurkovLaw(344.4, 0.2), "X20 hours, both cycling"
    for phase, expected in {"in_phase": 72.968, "opposed": 92.136, "unrelated": 81.569}.items():
        hours = np.exp(law.ln_hours_cycling(130.0, 898.0, 20.0, 10.0, phase))
        yield Row(f"{name}, {phase.replace('_', ' ')}", expected, hours, 1e-4, "quadrature")
    product = np.exp(law.ln_hours_first_order(130.0, 898.0, 20.0, 10.0))
    yield Row(f"{name}, Bessel forms", 81.321, product, 1e-4, PAPER)
    doubled = law.ln_hours_first_order(130.0, 898.0, 40.0, 20.0)
    bound = np.exp((law.ln_hours(130.0, 898.0) + doubled) / 2)
    yield Row(f"{name}, paper's bound", 72.470, bound, 1e-4, PAPER)


def _posteriors() -> Iterator[Row]:
    yield from _posterior(
        "HS40R, error of 2000 cycles",
        lambda gamma: (_weld_cycles_as_printed(gamma) - WELD_CYCLES) / 2000,
        (1.44, 1.46),
        (1.450097, 4.261e-5, 1e-6),
    )
    yield from _posterior(
        "HS40R, error of 0.1 in ln N",
        lambda gamma: np.log(_weld_cycles_as_printed(gamma) / WELD_CYCLES) / 0.1,
        (1.44, 1.46),
        (1.450047, 5.615e-4, 1e-6),
    )
    yield from _posterior(
        "X20, error of 0.5 in ln t",
        lambda gamma: (
            (ZhurkovLaw(344.4, gamma).ln_hours(X20_STRESSES, 898) - np.log(X20_HOURS)) / 0.5
        ),
        (0.05, 0.35),
        (0.194239, 0.013065, 1e-5),
    )


def _posterior(
    name: str,
    errors: Callable[[Array], Array],
    prior: tuple[float, float],
    expected: tuple[float, float, float],
) -> Iterator[Row]:
    """By quadrature and by MCMC. ``expected`` is the mean, the SD and the mean's tolerance."""

    def log_density(gamma: Array) -> Array:
        inside = np.clip(gamma, *prior)
        return np.where(inside[:, 0] == gamma[:, 0], -np.sum(errors(inside) ** 2, 1) / 2, -np.inf)

    mean, std, tolerance = expected
    grid = np.linspace(*prior, 20_001)
    density = np.exp(log_density(grid[:, None]))
    summed = WeightedValues(grid, density / density.sum())
    yield Row(f"Posterior gamma, {name}: mean", mean, summed.mean, tolerance, "quadrature", False)
    yield Row(f"Posterior gamma, {name}: SD", std, summed.std, 0.01, "quadrature")
    start = np.array([np.mean(prior)]), np.array([np.ptp(prior) / 10])
    draws = sample_posterior(log_density, *start, np.random.default_rng(1)).draws
    yield Row(f"MCMC gamma, {name}: mean", mean, draws.mean(), 0.1 * std, "quadrature", False)
    yield Row(f"MCMC gamma, {name}: SD", std, draws.std(), 0.1, "quadrature")
