"""The distribution of the life, by each averaging method."""

import numpy as np

from fereliab.arrays import Array
from fereliab.case.settings import Study
from fereliab.errors import warn
from fereliab.results.statistics import LifeDistribution, MaxEntropyCurves, MethodLives
from fereliab.results.wording import method_name, percent
from fereliab.study.statistics.lives import Variant
from fereliab.study.statistics.quantiles import QuantileEstimator
from fereliab.study.statistics.sampling import BAND, Samples
from fereliab.uncertainty.max_entropy import QuantileFunction, fit_quantile_function
from fereliab.uncertainty.normality import check_normality

_ORDER = 3
_MOST_FITTED = 20_000
_LONGEST = 100.0
"""Times the median. A few longer lives would rule the moments, and so the whole function."""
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
    is_whole = len(finite) == len(lives)
    return MethodLives(
        quantiles=[found for s in survivals if (found := quantiles.at(method, s)) is not None],
        lg_mean=logarithms.mean() if len(finite) else None,
        lg_std=logarithms.std(ddof=1) if len(finite) > 1 else None,
        run_outs=int(len(lives) - np.searchsorted(lives, np.inf)),
        lognormal=vars(check_normality(_thinned(logarithms, _MOST_FITTED))) if is_whole else None,
        max_entropy=_max_entropy(quantiles.samples, method),
    )


def max_entropy_life(
    ordered: Array, study: Study, at: Array
) -> tuple[Array, QuantileFunction] | None:
    """At these probabilities of failure, with the function of the finite lives."""
    finite, order = _finite(ordered), study.max_entropy_order or _ORDER
    if len(finite) <= _ORDER + 1:
        return None
    median = finite[len(finite) // 2]
    fitted = np.minimum(_thinned(finite, _MOST_FITTED), _LONGEST * median)
    function = fit_quantile_function(fitted, order, warn=False)
    if not median / 3 < function(0.5) < 3 * median:
        return None
    # Zero and infinite lives keep their share of the probability, at the two ends.
    share = (at * len(ordered) - np.searchsorted(ordered, 0, "right")) / len(finite)
    return np.select([share < 0, share > 1], [0, np.inf], function(share.clip(0, 1))), function


def _max_entropy(samples: Samples, method: str) -> MaxEntropyCurves | None:
    """The quantile function and the edges of its band, on a grid of failure probabilities."""
    curves, functions = {}, {}
    for name, confidence in zip(("life", "lower", "upper"), (None, *BAND), strict=True):
        if (lives := samples.lives.get(Variant(method, confidence))) is None:
            continue
        if (found := max_entropy_life(lives, samples.predictor.space.study, _GRID)) is None:
            return None
        curves[name], functions[name] = found
    lives = samples.lives[Variant(method)]
    density = functions["life"].density(curves["life"]) * len(_finite(lives)) / len(lives)
    return MaxEntropyCurves(
        _GRID,
        {name: function.order for name, function in functions.items()},
        multipliers={name: function.multipliers for name, function in functions.items()},
        density=density,
        **curves,
    )


def distribution_notes(methods: dict[str, MethodLives], study: Study) -> list[str]:
    notes = []
    for name, method in methods.items():
        by = f" ({method_name(name)})" * (len(methods) > 1)
        if count := method.run_outs:
            notes.append(f"{count:,} of {study.samples:,} samples never fail{by}.")
        order = min(method.max_entropy.orders.values()) if method.max_entropy else np.inf
        if study.max_entropy_order and not method.max_entropy:
            notes.append(f"No maximum-entropy curve fits the lives{by}: too few, or too scattered.")
        if order < (study.max_entropy_order or 0):
            notes.append(
                f"A maximum-entropy curve{by} has the order {order}: at {study.max_entropy_order}, "
                "the life would fall as the probability rises."
            )
    return notes


def check_scatter_range(study: Study, probability: float | None) -> None:
    """Warn if an answer lies in the part of the material's scatter that was cut off."""
    cut = 1 - study.scatter_range[1] if study.scatter_range else 0
    asked = {"safe life": 1 - study.safe_survival, "failure probability": probability}
    if beyond := [name for name, share in asked.items() if share is not None and share < cut]:
        warn(
            f"study.scatter_range leaves out the weakest {percent(cut)} of the material, which "
            f"makes the {' and the '.join(beyond)} look far safer than the truth. Remove that key."
        )


def _finite(ordered: Array) -> Array:
    return ordered[np.searchsorted(ordered, 0, "right") : np.searchsorted(ordered, np.inf)]


def _thinned(ordered: Array, most: int) -> Array:
    step = len(ordered) // most + 1
    return ordered[step // 2 :: step]
