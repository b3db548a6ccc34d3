"""Draws from a posterior by emcee's ensemble sampler, run until they can be trusted."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from fereliab.arrays import Array
from fereliab.errors import warn

MAX_R_HAT = 1.02
MIN_EFFECTIVE_SIZE = 2000

_WALKERS = 64
_FIRST_STEPS = 600
_MAX_STEPS = 10_000


@dataclass(frozen=True, eq=False)
class Chain:
    draws: Array
    """With the axes (draws, parameters). The first third of the steps is left out as warm-up."""
    r_hat: float
    """The largest rank-normalised split R-hat (Vehtari and others 2021): near 1 if all is well."""
    effective_size: float
    """The smallest number of independent draws that a parameter's draws are worth."""
    acceptance: float
    walkers: int = _WALKERS
    """Each step has one draw of every walker, in turn."""

    @property
    def converged(self) -> bool:
        return self.r_hat < MAX_R_HAT and self.effective_size >= MIN_EFFECTIVE_SIZE


def sample_posterior(
    log_density: Callable[[Array], Array], centre: Array, spread: Array, rng: np.random.Generator
) -> Chain:
    """Sample a density of points (count, parameters), starting within ``spread`` of ``centre``."""
    import emcee

    # Differential evolution, with steps of the best length for a normal density, mixes fastest.
    sampler = emcee.EnsembleSampler(
        _WALKERS, len(centre), log_density, moves=emcee.moves.DEMove(), vectorize=True
    )
    start = centre + spread * rng.uniform(-1, 1, (_WALKERS, len(centre)))
    state = emcee.State(start, random_state=np.random.RandomState(rng.integers(2**32)).get_state())
    while sampler.iteration < _MAX_STEPS:
        state = sampler.run_mcmc(state, sampler.iteration or _FIRST_STEPS)
        steps = sampler.get_chain(discard=sampler.iteration // 3)
        with np.errstate(invalid="ignore", divide="ignore"):
            correlation_time = emcee.autocorr.integrated_time(steps, tol=0).max()
            chain = Chain(
                draws=steps.reshape(-1, len(centre)),
                r_hat=_r_hat(steps),
                effective_size=float(len(steps) * _WALKERS / correlation_time),
                acceptance=float(sampler.acceptance_fraction.mean()),
            )
        if chain.converged:
            return chain
    warn("The Markov chain did not converge, so the posterior and its intervals are unreliable.")
    return chain


def _r_hat(steps: Array) -> float:
    """Distances from the median show a spread that still changes, where the values would not."""
    distances = np.abs(steps - np.median(steps, axis=(0, 1)))
    return max(_split_r_hat(_normal_scores(steps)), _split_r_hat(_normal_scores(distances)))


def _normal_scores(steps: Array) -> Array:
    ranks = steps.reshape(-1, steps.shape[-1]).argsort(axis=0).argsort(axis=0)
    return ndtri((ranks + 0.5) / len(ranks)).reshape(steps.shape)


def _split_r_hat(steps: Array) -> float:
    half = len(steps) // 2
    halves = np.concatenate([steps[:half], steps[half : 2 * half]], axis=1)
    within = halves.var(axis=0, ddof=1).mean(axis=0)
    between = halves.mean(axis=0).var(axis=0, ddof=1)
    return float(np.sqrt((half - 1) / half + between / within).max())
