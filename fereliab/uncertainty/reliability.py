"""The probability of failure of a limit state, by a named method or an automatic choice."""

import numbers
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fereliab.arrays import Array
from fereliab.errors import InputError, suggestion, warn
from fereliab.uncertainty.active_learning import learn_actively
from fereliab.uncertainty.design_point import find_design_points
from fereliab.uncertainty.estimate import SMALLEST, Estimate
from fereliab.uncertainty.form import form, sorm
from fereliab.uncertainty.importance import sample_around, sample_failures
from fereliab.uncertainty.joint import Joint
from fereliab.uncertainty.limit_state import LimitState
from fereliab.uncertainty.mixture import Mixture
from fereliab.uncertainty.monte_carlo import monte_carlo, quasi_monte_carlo
from fereliab.uncertainty.subset import simulate_subsets

_MOST_INPUTS_TO_LEARN = 12
_FEWEST_CALLS_TO_SAMPLE = 2000
_COSTLY_SAMPLES, _CHEAP_SAMPLES, _SUBSET_SAMPLES = 40_000, 150_000, 10_000
_DOUBTFUL_COV, _HOPELESS_COV = 0.2, 0.35


def failure_probability(
    limit_state: Callable[..., Any],
    variables: Mapping[str, Any],
    method: str = "auto",
    seed: int = 1,
    *,
    correlations: Mapping[tuple[str, str], float] | None = None,
    max_calls: int | None = None,
) -> Estimate:
    """The probability that ``limit_state`` is at or below zero.

    Parameters
    ----------
    limit_state
        Gets an array of shape (points,) for each variable, by keyword. It returns an array of
        that shape, or a tuple of them for failure modes in series. NaN counts as a failure.
    variables
        Frozen ``scipy.stats`` distributions, by name.
    method
        "auto", "kriging", "form", "sorm", "importance_sampling", "subset", "monte_carlo" or
        "quasi_monte_carlo".
    seed
        Of the random numbers: the same seed gives the same estimate.
    correlations
        Pearson's coefficients by pairs of names, in the Nataf model (Liu and Der Kiureghian 1986).
    max_calls
        The most points at which to evaluate the limit state.

    Returns
    -------
    Estimate
        Its ``design_point`` maps the names to values. If no failure is seen, the probability is
        an upper bound, never zero.

    >>> from scipy.stats import norm
    >>> variables = {"strength": norm(500, 30), "stress": norm(300, 40)}
    >>> result = failure_probability(lambda strength, stress: strength - stress, variables)
    >>> round(result.reliability_index, 1)
    4.0
    """
    if not isinstance(variables, Mapping):
        raise InputError("variables must be a dict of names and frozen scipy.stats distributions.")
    if not isinstance(seed, numbers.Integral) or seed < 0:
        raise InputError(f"seed must be a whole number of at least 0, not {seed!r}.")
    joint = Joint(variables, correlations)

    def in_normal_space(u: Array) -> Array:
        values = limit_state(**dict(zip(joint.names, joint.from_normal(u).T, strict=True)))
        return np.column_stack(values) if isinstance(values, tuple) else values

    rng = np.random.default_rng(seed)
    found = estimate_probability(
        in_normal_space,
        joint.dimension,
        rng,
        method=method,
        max_calls=max_calls,
        inputs=joint.from_normal,
    )
    if found.design_point is None:
        return found
    point = joint.from_normal(found.design_point[None])[0].tolist()
    return replace(found, design_point=dict(zip(joint.names, point, strict=True)))


def estimate_probability(
    function: Callable[[Array], Array],
    dimension: int,
    rng: np.random.Generator,
    *,
    method: str = "auto",
    cheap: bool = False,
    max_calls: int | None = None,
    inputs: Callable[[Array], Array] | None = None,
) -> Estimate:
    """The same for a function of rows of standard normal variables; see :class:`LimitState`.

    For a ``cheap`` function, ``auto`` samples at once and does not count the cost.
    """
    if method not in METHODS:
        raise InputError(f"Unknown method {method!r}. {suggestion(method, METHODS)}")
    g = LimitState(function, dimension, max_calls, inputs)
    if method == "auto" and cheap:
        estimate = sample_failures(g, _CHEAP_SAMPLES, rng)
    else:
        estimate = METHODS[method](g, rng)
    g.warn_of_undefined()
    if _DOUBTFUL_COV < estimate.cov < np.inf and method not in ("form", "sorm"):
        warn(
            f"After {g.calls} calls the failure probability is still rough: its coefficient of "
            f"variation is {100 * estimate.cov:.0f} %. Go by its interval."
        )
    return estimate


def _auto(g: LimitState, rng: np.random.Generator) -> Estimate:
    """Active learning, and sampling where that cannot settle the answer and the calls allow."""
    can_sample = g.remaining >= _FEWEST_CALLS_TO_SAMPLE
    if g.dimension <= _MOST_INPUTS_TO_LEARN or not can_sample:
        learnt = learn_actively(g, rng)
        if learnt.cov <= _HOPELESS_COV or learnt.is_upper_bound or not can_sample:
            return learnt
    return sample_failures(g, _COSTLY_SAMPLES, rng)


def _importance_sampling(g: LimitState, rng: np.random.Generator) -> Estimate:
    points = find_design_points(g, rng)
    return sample_around(g, Mixture.around(np.array([point.u for point in points])), rng)


def _subset(g: LimitState, rng: np.random.Generator) -> Estimate:
    size = int(min(_SUBSET_SAMPLES, max(g.remaining / 8, 20)))
    return simulate_subsets(g, size, rng, 0.0, SMALLEST).estimate(0.0, g.calls, "subset")


METHODS: dict[str, Callable[[LimitState, np.random.Generator], Estimate]] = {
    "auto": _auto,
    "monte_carlo": monte_carlo,
    "quasi_monte_carlo": quasi_monte_carlo,
    "form": form,
    "sorm": sorm,
    "importance_sampling": _importance_sampling,
    "subset": _subset,
    "kriging": learn_actively,
}
