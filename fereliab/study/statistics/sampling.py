"""Running the samples of a study."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fereliab.arrays import Array
from fereliab.assessment.loading import largest_cycle
from fereliab.study.statistics.lives import Predictor, Variant
from fereliab.study.statistics.response import Loadings

Progress = Callable[[str, int, int], None]
"""Is told the name of a stage, the steps done and the steps in all."""

KEPT_SAMPLES = 100_000
"""How many samples are kept whole, for samples.csv and the confidence bands."""

BAND = (0.975, 0.025)
"""The confidences that give the lower and the upper edge of the 95 % band."""


@dataclass(frozen=True, eq=False)
class Samples:
    """The lives of all samples, and everything about the first ``KEPT_SAMPLES``."""

    predictor: Predictor
    points: Array
    columns: dict[str, Array]
    """Those of samples.csv."""
    lives: dict[Variant, Array]
    """Sorted. The variants at the edges of the band hold the kept samples only."""


def run_samples(predictor: Predictor, progress: Progress) -> Samples:
    space, methods = predictor.space, list(predictor.nominal)
    total = space.study.samples
    lives = {Variant(method): np.empty(total) for method in methods if predictor.modes}
    edges = [Variant(method, edge) for method in methods for edge in BAND if predictor.has_band]
    points, columns, bands = [], defaultdict(list), defaultdict(list)
    done = 0
    for chunk in (part for block in space.samples() for part in predictor.chunks(block)):
        values = space.values(chunk)
        loadings = predictor.loadings(values)
        at_places = {one: predictor.lives(chunk, values, loadings, one) for one in lives}
        for variant, life in at_places.items():
            lives[variant][done : done + len(chunk)] = predictor.rule.part_life(life)
        if done < KEPT_SAMPLES:
            points.append(chunk)
            for name, column in _columns(predictor, chunk, values, loadings, at_places).items():
                columns[name].append(np.broadcast_to(column, len(chunk)))
            for variant in edges:
                life = predictor.lives(chunk, values, loadings, variant)
                bands[variant].append(predictor.rule.part_life(life))
        done += len(chunk)
        if total > KEPT_SAMPLES:
            progress("Sampling", done, total)
    lives |= {variant: _kept(parts) for variant, parts in bands.items()}
    for life in lives.values():
        life.sort()
    kept = {name: _kept(parts) for name, parts in columns.items()}
    return Samples(predictor, _kept(points), kept, lives)


def _kept(parts: list[Array]) -> Array:
    return np.concatenate(parts)[:KEPT_SAMPLES]


def _columns(
    predictor: Predictor,
    points: Array,
    values: Array,
    loadings: Loadings,
    lives: dict[Variant, Array],
) -> dict[str, Array]:
    columns = dict(zip(predictor.space.inputs, values.T, strict=True))
    for path, survival in predictor.space.survivals(points).items():
        columns[f"{path}.survival"] = survival
    for method, cycles in loadings.loading.items():
        life = lives.get(Variant(method))
        worst = None if life is None else life.min(axis=2).argmin(axis=1)
        amplitude, mean, spot = largest_cycle(cycles, worst)
        columns[f"amplitude_{method}"] = np.where(loadings.failed, np.nan, amplitude)
        columns[f"mean_{method}"] = np.where(loadings.failed, np.nan, mean)
        if life is not None:
            columns[f"life_{method}"] = predictor.rule.part_life(life)
        columns.setdefault("hot_spot", spot + 1)
        if life is not None and len(predictor.modes) > 1:
            columns.setdefault("failure_mode", life.min(axis=1).argmin(axis=1) + 1)
    columns["failed_solve"] = loadings.failed.astype(int)
    return columns
