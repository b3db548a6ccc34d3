import numpy as np
import pytest

from fereliab.errors import FereliabWarning
from fereliab.uncertainty import mcmc


def sample(log_density, seed=1):
    return mcmc.sample_posterior(log_density, np.zeros(1), np.ones(1), np.random.default_rng(seed))


def test_the_same_seed_gives_the_same_draws_of_a_normal_density():
    first, second = (sample(lambda points: -((points[:, 0] - 3) ** 2) / 8) for _ in range(2))
    assert np.array_equal(first.draws, second.draws)
    assert first.converged
    assert (first.draws.mean(), first.draws.std()) == pytest.approx((3, 2), rel=0.05)


def test_a_chain_that_wanders_off_says_so(monkeypatch):
    monkeypatch.setattr(mcmc, "_FIRST_STEPS", 60)
    monkeypatch.setattr(mcmc, "_MAX_STEPS", 100)
    with pytest.warns(FereliabWarning, match="did not converge"):
        assert not sample(lambda points: np.zeros(len(points))).converged
