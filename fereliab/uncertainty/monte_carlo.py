"""Plain and quasi-Monte Carlo, in chunks so that memory does not grow with the samples."""

import numpy as np
from scipy.special import ndtri, stdtrit

from fereliab.uncertainty.estimate import CONFIDENCE, TARGET_COV, Estimate, from_count
from fereliab.uncertainty.limit_state import LimitState

MAX_SAMPLES = 10_000_000
"""Without a limit on the calls, sampling ends here even if the target cov is not met."""

_NUMBERS_IN_CHUNK = 2**20
_REPLICATES = 16


def monte_carlo(g: LimitState, rng: np.random.Generator) -> Estimate:
    """Count the failures among random points."""
    samples = failures = 0
    most = _most_samples(g)
    while True:
        count = min(max(samples, 10_000), 1 + _NUMBERS_IN_CHUNK // g.dimension, most - samples)
        failures += int(np.sum(g(rng.standard_normal((count, g.dimension))) <= 0))
        samples += count
        estimate = from_count(failures, samples)
        if estimate.cov <= TARGET_COV or samples == most:
            return estimate


def quasi_monte_carlo(g: LimitState, rng: np.random.Generator) -> Estimate:
    """Count them among Sobol points. Independent scramblings of the sequence give the error."""
    from scipy.stats import qmc

    sequences = [qmc.Sobol(g.dimension, bits=52, rng=each) for each in rng.spawn(_REPLICATES)]
    failures, length = np.zeros(_REPLICATES, dtype=int), 0
    most = max(_most_samples(g) // _REPLICATES, 1)
    while True:
        count = min(max(length, 1024), 1 + _NUMBERS_IN_CHUNK // g.dimension, most - length)
        count = 2 ** int(np.log2(count)) if length == 0 else count
        failures += [np.sum(g(ndtri(each.random(count))) <= 0) for each in sequences]
        length += count
        estimate = _from_replicates(failures, length)
        if estimate.cov <= TARGET_COV / 2 or length == most:
            return estimate


def _most_samples(g: LimitState) -> int:
    return int(g.remaining) if np.isfinite(g.remaining) else MAX_SAMPLES


def _from_replicates(failures: np.ndarray, length: int) -> Estimate:
    counted = from_count(int(failures.sum()), _REPLICATES * length, "quasi_monte_carlo")
    if failures.min() < 5 or np.ptp(failures) == 0:  # Too few for their scatter to mean much.
        return counted
    probability = counted.probability
    error = float(np.std(failures / length, ddof=1) / np.sqrt(_REPLICATES))
    margin = float(stdtrit(_REPLICATES - 1, (1 + CONFIDENCE) / 2)) * error
    interval = max(probability - margin, 0.0), min(probability + margin, 1.0)
    return Estimate(probability, error / probability, counted.calls, interval, counted.method)
