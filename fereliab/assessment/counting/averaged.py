"""The cycles of one location, with each one's amplitude and mean averaged around it."""

from dataclasses import replace

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.assessment.damage import Damage, reference_stress
from fereliab.assessment.loading import arrays_of, without_history
from fereliab.assessment.local_stress import LocalStress, combined, portions
from fereliab.fatigue.cycles import Cycles
from fereliab.loading import Blocks, History
from fereliab.stress.equivalent_cycle import equivalent_cycle
from fereliab.stress.invariants import as_vector, at_peak, inner, signed
from fereliab.stress.probe import Average

_WORK, _FEWEST_KINDS = 1_000_000, 400
"""Points times kinds of cycle, past which each kind takes the relief of one that is like it."""
_ALIGNED = 0.95


def averaged_cycles(
    own: LocalStress, blocks: Blocks, cycles: Cycles, average: Average, *, projected: bool
) -> Cycles:
    """``cycles`` are the ``blocks`` at ``own``. If they are ``projected`` on one direction, the
    averaged ones are so too."""
    weights, kinds = average.weights, len(blocks.count)
    chosen = np.arange(kinds)
    if kinds > (most := max(_WORK // len(weights), _FEWEST_KINDS)):
        order = np.argsort(-cycles.amplitude[0], kind="stable")
        chosen = np.union1d(order[: most // 2], order[:: 2 * kinds // most])
    few = blocks.only(chosen)
    parts = [_around(own, few.only(k), average) for k in portions(len(chosen), len(weights))]
    (amplitude, mean), before = np.concatenate(parts, axis=-1)
    if projected:
        amplitude *= np.minimum(cycles.amplitude[0, chosen] / np.maximum(before[0], 1e-300), 1)
        mean += cycles.mean[0, chosen] - before[1]
    if len(chosen) < kinds:
        near, sizes = _most_alike(blocks, chosen, np.abs(average.tensors).max(axis=(0, 2)))
        amplitude = sizes * (amplitude / sizes[chosen])[near]
        mean = cycles.mean[0] + (mean - cycles.mean[0, chosen])[near]
    found = replace(cycles, amplitude=np.maximum(amplitude, 0)[None], mean=mean[None])
    middle = replace(own, tensors=np.tensordot(weights, average.tensors, 1)[None])
    if cycles.creep_mean is not None:
        whole = signed(middle.under(blocks.mean), own.measure)
        found = replace(found, creep_mean=np.maximum(whole, mean))
    if cycles.history_stress is None or not isinstance(own.load, History):
        return found
    states = own.load.path.channels
    if len(states) * len(weights) > 20 * _WORK:
        weights, average = np.ones(1), replace(average, tensors=middle.tensors)
    history = [
        weights @ signed(combined(states[k], average.tensors), own.measure, own.under(states[k]))
        for k in portions(len(states), len(weights))
    ]
    return replace(found, history_stress=np.concatenate(history)[None])


def governing_kind(own: LocalStress, blocks: Blocks, cycles: Cycles, damage: Damage) -> int:
    """The largest cycle along the direction that does the most damage. Its profile sets the rays
    and distances of the averaging."""
    if len(blocks.count) == 1:
        return 0
    ranges = as_vector(at_peak(own.under(blocks.half_range)[0], own.measure), own.measure)
    squares = inner(ranges, ranges)
    ranges /= np.sqrt(np.maximum(squares, 1e-300))[:, None]
    if np.abs(ranges[squares > 0] @ ranges[squares.argmax()]).min(initial=1) > _ALIGNED:
        return int(squares.argmax())
    each = Cycles(**{k: np.atleast_2d(a).T for k, a in arrays_of(without_history(cycles)).items()})
    shares = 1 / np.maximum(damage.life(each), 1e-30)
    if not shares.any():
        shares = (reference_stress(each) / (reference_stress(cycles).item() or 1)) ** damage.slope
    main = np.linalg.eigh((ranges.T * shares) @ ranges)[1][:, -1]
    cosines = np.abs(ranges @ main)
    return int(np.where(cosines >= _ALIGNED * cosines.max(), squares, -1).argmax())


def _around(own: LocalStress, blocks: Blocks, average: Average) -> Array:
    """Amplitude and mean, averaged and at the location itself: shape (2, 2, kinds)."""
    like = own.under(blocks.half_range), own.under(blocks.mean)
    half, mean = (combined(one, average.tensors) for one in (blocks.half_range, blocks.mean))
    averaged = average.weights @ np.array(equivalent_cycle(half, mean, own.measure, like))
    return np.array([averaged, np.concatenate(equivalent_cycle(*like, own.measure))])


def _most_alike(blocks: Blocks, chosen: Indices, scales: Array) -> tuple[Indices, Array]:
    """For each kind, the chosen one that is nearest in direction and mean; and each one's size."""
    from scipy.spatial import KDTree

    half, mean = blocks.half_range * scales, blocks.mean * scales
    sizes = np.maximum(np.linalg.norm(half, axis=1), 1e-300)
    signs = np.where(half @ half[sizes.argmax()] < 0, -1, 1)
    features = np.hstack(
        [half * (signs / sizes)[:, None], mean / (np.ptp(mean, axis=0).max() or 1)]
    )
    distinct, first = np.unique(features[chosen].round(6), axis=0, return_index=True)
    near = first[KDTree(distinct).query(features, eps=0.5)[1]]
    near[chosen] = np.arange(len(chosen))
    return near, sizes
