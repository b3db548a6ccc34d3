"""The distribution of the life, by each averaging method."""

import numpy as np

from fereliab.arrays import Array
from fereliab.case.settings import Study
from fereliab.errors import warn
from fereliab.results.statistics import LifeDistribution, MaxEntropyCurves, MethodLives
from fereliab.study.statistics.lives import Variant
from fereliab.study.statistics.quantiles import QuantileEstimator
from fereliab.study.statistics.sampling import BAND, Samples
from fereliab.uncertainty.max_entropy import fit_quantile_function

_ORDER = 3
_MOST_FITTED = 20_000
_GRID = np.linspace(0, 1, 101)


def life_distribution(quantiles: QuantileEstimator, study: Study) -> LifeDistribution:
    samples = quantiles.samples
    names = [variant.method for variant in samples.lives if variant.confidence is None]
    survivals = sorted({*study.survival, study.safe_survival, 0.5})
    methods = {name: _method(quantiles, name, survivals) for name in names}
    first = {quantile.survival: quantile for quantile in methods[names[0]].quantiles}
    if missing := [f"{100 * survival:.10g} %" for survival in survivals if survival not in first]:
        warn(
            f"{study.samples} samples do not reach the life at {', '.join(missing)} survival. "
            "Take more, or allow a surrogate."
        )
    spots, counts = np.unique(samples.columns["hot_spot"], return_counts=True)
    governing = dict(zip(spots.tolist(), counts / counts.sum(), strict=True))
    median, safe = first[0.5], first.get(study.safe_survival)
    return LifeDistribution(names[0], median, safe, methods, quantiles.curve(), governing)


def _method(quantiles: QuantileEstimator, method: str, survivals: list[float]) -> MethodLives:
    lives = quantiles.samples.lives[Variant(method)]
    finite = _finite(lives)
    logarithms = np.log10(_thinned(finite, 10**6))
    return MethodLives(
        quantiles=[found for s in survivals if (found := quantiles.at(method, s)) is not None],
        lg_mean=logarithms.mean() if len(finite) else None,
        lg_std=logarithms.std(ddof=1) if len(finite) > 1 else None,
        run_outs=int(len(lives) - np.searchsorted(lives, np.inf)),
        max_entropy=_max_entropy(quantiles.samples, method),
    )


def _max_entropy(samples: Samples, method: str) -> MaxEntropyCurves | None:
    """The quantile function and the edges of its band, on a grid of failure probabilities."""
    edges = zip(("life", "lower", "upper"), (None, *BAND), strict=True)
    curves, orders = {}, {}
    for name, confidence in edges:
        if (lives := samples.lives.get(Variant(method, confidence))) is None:
            continue
        finite = _finite(lives)
        if len(finite) <= _ORDER + 1:
            return None
        function = fit_quantile_function(_thinned(finite, _MOST_FITTED), _ORDER, warn=False)
        # Zero and infinite lives keep their share of the probability, at the two ends.
        share = (_GRID * len(lives) - np.searchsorted(lives, 0, "right")) / len(finite)
        curves[name] = np.select([share < 0, share > 1], [0, np.inf], function(share.clip(0, 1)))
        orders[name] = function.order
    return MaxEntropyCurves(_GRID, orders, **curves)


def distribution_notes(methods: dict[str, MethodLives], study: Study) -> list[str]:
    notes = []
    for name, method in methods.items():
        if count := method.run_outs:
            notes.append(f"With {name}, {count} of {study.samples} samples never fail (run-outs).")
    fits = {name: one.max_entropy for name, one in methods.items() if one.max_entropy}
    if lowered := [name for name, fit in fits.items() if min(fit.orders.values()) < _ORDER]:
        notes.append(
            f"The maximum-entropy curves of {', '.join(lowered)} were lowered from order {_ORDER} "
            "until they rose. The stated lives do not depend on them."
        )
    if study.scatter_range:
        notes.append("study.scatter_range cuts off the material's tails, and so the life's too.")
    return notes


def _finite(ordered: Array) -> Array:
    return ordered[np.searchsorted(ordered, 0, "right") : np.searchsorted(ordered, np.inf)]


def _thinned(ordered: Array, most: int) -> Array:
    step = len(ordered) // most + 1
    return ordered[step // 2 :: step]
