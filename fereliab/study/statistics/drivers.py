"""What drives the scatter: Sobol indices where they can be had, and rank correlations."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fereliab.arrays import Array
from fereliab.assessment.loading import highest_stress
from fereliab.errors import collect_warnings
from fereliab.results.statistics import Sensitivity
from fereliab.study.statistics.lives import Predictor
from fereliab.study.statistics.sampling import Samples
from fereliab.uncertainty.ranks import rank_correlation
from fereliab.uncertainty.sensitivity import sobol_indices


def scatter_drivers(
    full_model: Predictor, surrogate: Predictor | None, samples: Samples
) -> tuple[Sensitivity, list[str]]:
    """With notes. Correlated inputs cannot be told apart, so they share one Sobol index."""
    space, method, columns = full_model.space, full_model.headline.method, samples.columns
    solved = columns["failed_solve"] == 0
    if full_model.modes:
        output = columns[f"life_{method}"]
    else:
        output = columns[f"amplitude_{method}"] + np.abs(columns[f"mean_{method}"])
    values = np.column_stack([space.values(samples.points), samples.points[:, len(space.inputs) :]])
    correlations = {
        name: rank_correlation(column[solved], output[solved])
        for name, column in zip(space.names, values.T, strict=True)
    }
    ranked = Sensitivity("ln life" if full_model.modes else "stress", correlations)
    if surrogate is None:
        return ranked, []
    function = surrogate.ln_life if full_model.modes else _stress(surrogate)
    groups = space.groups()
    with collect_warnings() as remarks:
        indices = sobol_indices(function, space.dimension, space.random("sensitivity"), groups)
    sobol = [
        {"inputs": [space.names[column] for column in group], **vars(index)}
        for group, index in sorted(zip(groups, indices, strict=True), key=lambda p: -p[1].total)
    ]
    return replace(ranked, sobol=sobol), remarks


def _stress(predictor: Predictor) -> Callable[[Array], Array]:
    def highest(points: Array) -> Array:
        loading = predictor.loadings(predictor.space.values(points)).loading
        return np.broadcast_to(highest_stress(loading[predictor.headline.method]), len(points))

    return lambda points: np.concatenate(list(map(highest, predictor.chunks(points))))
