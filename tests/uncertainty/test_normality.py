import numpy as np
import pytest

from fereliab.uncertainty.normality import check_normality


@pytest.mark.parametrize("count", [5, 15, 200, 3000])
def test_one_normal_sample_in_twenty_is_rejected(count):
    samples = np.random.default_rng(count).standard_normal((600, count))
    assert 0.025 < np.mean([not check_normality(one).is_normal for one in samples]) < 0.08


def test_many_samples_tell_a_mild_skew():
    assert not check_normality(np.random.default_rng(0).gamma(20, size=5000)).is_normal
