"""The prediction beside tests of the same part."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fereliab.arrays import Array, Mask
from fereliab.results.evidence import LifeComparison
from fereliab.results.statistics import LifeDistribution
from fereliab.uncertainty.ranks import order_positions, rank_correlation


def compare_with_tests(
    lives: Array,
    run_out: Mask,
    predicted: Mapping[str, Array],
    distribution: LifeDistribution | None,
    stresses: Mapping[str, Array] | None,
) -> LifeComparison:
    """Compare, by averaging method, with sampled lives, a band and each part's own stress."""
    broken = np.sort(lives[~run_out])
    positions = order_positions(lives, run_out)
    methods: dict[str, dict[str, Any]] = {}
    for method, samples in predicted.items():
        low, high = np.quantile(samples, [0.025, 0.975], method="inverted_cdf")
        entry = methods[method] = {"within_scatter": _count_within(broken, low, high)}
        band = distribution.methods[method].max_entropy if distribution else None
        if band and band.lower is not None and band.upper is not None:
            edges = (np.interp(positions, band.probability, e) for e in (band.lower, band.upper))
            entry["within_band"] = _count_within(broken, *edges)
        if stresses is not None:
            stress = np.broadcast_to(stresses[method], lives.shape)
            entry["stress"] = stress
            entry["rank_correlation"] = rank_correlation(stress[~run_out], lives[~run_out])
    return LifeComparison(lives, run_out, {"life": broken, "probability": positions}, methods)


def _count_within(values: Array, low: Array, high: Array) -> int:
    return int(np.count_nonzero((low <= values) & (values <= high)))
