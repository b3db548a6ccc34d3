"""Bayesian updating: the model's error, and the sequential update of a strain-life prediction."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import stats

from fereliab.arrays import Array
from fereliab.fatigue.strain_life import StrainLifeCurve
from fereliab.uncertainty.bayes import (
    WeightedValues,
    infer_model_error,
    knockdown,
    log_likelihood,
    update_samples,
)
from fereliab.uncertainty.mcmc import sample_posterior
from scripts.verification import Row

PAPER = "Pattabhiraman and Kim (2008)"
CONSTANTS = np.array([1713, -0.095, 0.83, -0.65])
STEEL = StrainLifeCurve(208900, *CONSTANTS)
TESTS = (0.85, 1.05, 1.15)
SHARES = (np.arange(100_000) + 0.5) / 100_000


def rows() -> Iterator[Row]:
    yield from _model_error()
    for count, mean in {2: 0.564190, 3: 0.846284, 4: 1.029375, 5: 1.162964, 10: 1.538753}.items():
        yield _row(f"Mean of the lowest of {count}, in SD", mean, 1 - knockdown(count, 1), 1e-6)
    yield _row("4340: transition life", 4102.8, STEEL.transition_reversals, 0.1, 4103)
    factors = 0.9 + 0.2 * stats.qmc.Sobol(4, seed=1).random_base2(17)
    sampled = StrainLifeCurve(208900, *(CONSTANTS * factors).T)
    sign = np.array([[-1], [1]]) * np.sign(CONSTANTS)
    extreme = StrainLifeCurve(208900, *(CONSTANTS * (1 + 0.1 * sign)).T)
    yield from _strain_at_a_life(sampled, extreme)
    yield from _life_at_a_strain(sampled, extreme)


def _row(
    name: str,
    expected: float,
    result: float,
    tolerance: float,
    published: float | None = None,
    source: str = PAPER,
) -> Row:
    return Row(name, expected, float(result), tolerance, source, False, published)


def _moments(
    name: str,
    expected: Sequence[float],
    result: WeightedValues,
    tolerance: float,
    published: Sequence[float | None] = (None, None),
    source: str = PAPER,
) -> Iterator[Row]:
    yield _row(f"{name}, mean", expected[0], result.mean, tolerance, published[0], source)
    yield _row(f"{name}, SD", expected[1], result.std, tolerance, published[1], source)


def _updated(prior: Array, tests: Sequence[float], cov: float) -> WeightedValues:
    return update_samples(prior, np.array(tests), np.zeros(len(tests), bool), cov)


def _model_error() -> Iterator[Row]:
    tested = np.array([1200, 2500, 4100, 8300, 15000, 21000, 36000, 52000])
    predicted = np.array([1000, 2900, 3500, 9000, 11000, 24000, 28000, 50000])
    residuals, censored = np.log(tested / predicted), np.zeros(8, bool)
    error = infer_model_error(residuals, censored, 0.1, bias_range=(-1, 1))
    bias, scatter, source = (0.072289, 0.080510), (0.185120, 0.087150), "quadrature"
    yield from _moments("Model error: bias", bias, error.bias, 1e-4, source=source)
    yield from _moments("Model error: scatter", scatter, error.std, 1e-4, source=source)
    for level, ratio in {0.025: 0.6870, 0.5: 1.0750, 0.975: 1.6821}.items():
        result = np.exp(error.quantile(level))
        yield _row(f"Model error: life ratio at {level:.1%}", ratio, result, 5e-4, source=source)
    shifted = infer_model_error(residuals + 0.02, censored, 0.1, bias_range=(-1, 1)).bias.mean
    yield _row("Model error: bias, with biased tests", 0.092288, shifted, 1e-4, source=source)

    def log_density(points: Array) -> Array:
        inside = (np.abs(points[:, 0]) < 1) & (np.abs(points[:, 1] - 0.5) < 0.5)
        total_std = np.hypot(points[:, 1], 0.1)
        return np.where(
            inside, log_likelihood(points[:, 0], total_std, residuals, censored), -np.inf
        )

    stds = np.linspace(0, 1, 100_001)
    mode = stds[np.argmax(log_density(np.column_stack([np.full_like(stds, bias[0]), stds])))]
    yield _row("Model error: scatter at the mode", 0.134061, mode, 1e-4, source=source)
    start = np.array([0.0, 0.2]), np.array([0.1, 0.1])
    draws = sample_posterior(log_density, *start, np.random.default_rng(1)).draws
    for name, expected, values in zip(("bias", "scatter"), (bias, scatter), draws.T, strict=True):
        result = WeightedValues(values, np.full(len(values), 1 / len(values)))
        yield from _moments(f"Model error by MCMC: {name}", expected, result, 0.005, source=source)


def _strain_at_a_life(sampled: StrainLifeCurve, extreme: StrainLifeCurve) -> Iterator[Row]:
    name = "4340 strain at 1e5 reversals"
    nominal, prior = STEEL.strain_amplitude(1e5), sampled.strain_amplitude(1e5)
    lowest, highest = extreme.strain_amplitude(1e5)
    yield _row(name, 0.00321349, nominal, 1e-8, 0.0032)
    yield _row(f"{name}: lowest", 0.0024147, lowest, 1e-7, 0.0024)
    yield _row(f"{name}: highest", 0.0044557, highest, 1e-7, 0.0045)
    yield _row(f"{name}: bound, %", 38.66, 100 * (highest / nominal - 1), 0.01, 39)
    yield Row(f"{name}: prior mean", 0.003264, prior.mean(), 0.002, PAPER, published=0.0033)
    yield Row(f"{name}: prior SD", 0.000322, prior.std(), 0.01, PAPER, published=0.00033)
    normal = stats.norm.ppf(SHARES, 1, 0.1024)
    for count, expected in enumerate([(0.925, 0.0724), (0.9667, 0.0591), (1.0125, 0.0512)], 1):
        posterior = _updated(normal, TESTS[:count], 0.1024)
        yield from _moments(f"{name}: ratio after test {count}", expected, posterior, 1e-4)
    from_samples = _updated(prior / nominal, TESTS, 0.1)
    yield from _moments(f"{name}: ratio, sampled prior", (1.0138, 0.0513), from_samples, 5e-4)
    final = WeightedValues(posterior.values * nominal, posterior.weights)
    yield from _moments(f"{name}: final", (0.003254, 0.000165), final, 1e-6, (0.00327, 0.00017))
    yield _row(f"{name}: knockdown", 0.915372, knockdown(3, 0.1), 1e-6, 0.9127)
    conservative = knockdown(3, 0.00033 / 0.0032) * final.mean
    yield _row(f"{name}: conservative", 0.002970, conservative, 1e-6)


def _life_at_a_strain(sampled: StrainLifeCurve, extreme: StrainLifeCurve) -> Iterator[Row]:
    name = "4340 lg(2N) at a strain of 0.0055"
    nominal, prior, ends = (np.log10(one.reversals(0.0055)) for one in (STEEL, sampled, extreme))
    yield _row(name, 4.000837, nominal, 1e-5, 4.00)
    yield _row(f"{name}: lower bound, %", -12.37, 100 * (ends[0] / nominal - 1), 0.02, -16)
    yield _row(f"{name}: upper bound, %", 15.03, 100 * (ends[1] / nominal - 1), 0.02, 16)
    yield _row(f"{name}: prior mean", 4.0142, prior.mean(), 0.003, 3.8937)
    yield _row(f"{name}: prior SD", 0.2021, prior.std(), 0.003, 0.1991)
    stages = [(0.9390, 0.0247), (0.9637, 0.0278), (1.0141, 0.0281)]
    published = [(0.9326, 0.0252), (0.9601, 0.0288), (1.0144, 0.0285)]
    for count, (expected, paper) in enumerate(zip(stages, published, strict=True), 1):
        posterior = _updated(prior / nominal, TESTS[:count], 0.0511)
        yield from _moments(f"{name}: ratio after test {count}", expected, posterior, 1e-3, paper)
    uniform = _updated(0.84 + 0.32 * SHARES, TESTS, 0.0511)
    yield from _moments(f"{name}: ratio, uniform prior", (1.0167, 0.0295), uniform, 1e-4)
    factor = knockdown(3, 0.0511)
    yield _row(f"{name}: knockdown", 0.956755, factor, 1e-6, 0.9567)
    reversals = 10 ** (factor * posterior.mean * nominal)
    yield Row("4340 conservative life, reversals", 7617, reversals, 0.005, PAPER, published=7619)
