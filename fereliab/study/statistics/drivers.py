"""What drives the scatter: Sobol indices where they can be had, and rank correlations."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fereliab.arrays import Array
from fereliab.assessment.loading import highest_stress
from fereliab.errors import collect_warnings
from fereliab.study.findings import Findings
from fereliab.study.statistics.lives import Predictor
from fereliab.study.statistics.sampling import Samples
from fereliab.uncertainty.ranks import rank_correlation
from fereliab.uncertainty.sensitivity import sobol_indices


def scatter_drivers(true: Predictor, cheap: Predictor | None, samples: Samples) -> Findings:
    """Correlated inputs get their Sobol indices as one group, since they cannot be told apart."""
    space, method, columns = true.space, true.headline.method, samples.columns
    solved = columns["failed_solve"] == 0
    if true.modes:
        output = columns[f"life_{method}"]
    else:
        output = columns[f"amplitude_{method}"] + np.abs(columns[f"mean_{method}"])
    values = np.column_stack([space.values(samples.points), samples.points[:, len(space.inputs) :]])
    entry: dict[str, Any] = {
        "of": "ln life" if true.modes else "stress",
        "rank_correlations": {
            name: rank_correlation(column[solved], output[solved])
            for name, column in zip(space.names, values.T, strict=True)
        },
    }
    if cheap is None:
        return Findings({"sensitivity": entry})
    function = cheap.ln_life if true.modes else _stress(cheap)
    groups = space.groups()
    with collect_warnings() as remarks:
        indices = sobol_indices(function, space.dimension, space.random("sensitivity"), groups)
    named = [
        {"inputs": [space.names[column] for column in group], **vars(index)}
        for group, index in zip(groups, indices, strict=True)
    ]
    entry["sobol"] = sorted(named, key=lambda index: -index["total"])
    return Findings({"sensitivity": entry}, remarks)


def _stress(predictor: Predictor) -> Callable[[Array], Array]:
    def highest(points: Array) -> Array:
        loading = predictor.loadings(predictor.space.values(points)).loading
        return np.broadcast_to(highest_stress(loading[predictor.headline.method]), len(points))

    return lambda points: np.concatenate(list(map(highest, predictor.chunks(points))))
