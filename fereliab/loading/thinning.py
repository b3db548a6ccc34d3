"""A few cycles that stand for very many, for estimates of damage."""

import numpy as np

from fereliab.arrays import Array, Indices

_BANDS = 6
"""Of amplitude, in each factor of e."""


def thinned(amplitude: Array, count: Array, most: int) -> tuple[Indices, Array]:
    """Which cycles of each row to keep, and their new counts. Arrays are (rows, cycles).

    They are drawn at even steps of their damage, and count for as many as they stand for, so the
    damage is unbiased whatever the life curve. The largest always stays.
    """
    if amplitude.shape[1] <= most:
        return np.broadcast_to(np.arange(amplitude.shape[1]), amplitude.shape), count
    sizes = amplitude * (count > 0)
    relative = sizes / np.maximum(sizes.max(axis=1, keepdims=True), np.finfo(float).tiny)
    power, chance = relative * relative * relative, np.zeros_like(relative)
    for _ in range(3):  # the damage by slopes of 3, 6 and 12
        damage = count * power
        chance += damage * ((most - 1) / 3 / np.maximum(damage.sum(axis=1, keepdims=True), 1e-100))
        power *= power
    chance[np.arange(len(sizes)), sizes.argmax(axis=1)] = 1
    np.minimum(chance, 1, out=chance)
    drawn = np.diff(np.floor(np.cumsum(chance, axis=1) + 0.5), prepend=0) > 0
    kept = np.argsort(~drawn, axis=1, kind="stable")[:, :most]
    drawn, count, chance = (np.take_along_axis(a, kept, 1) for a in (drawn, count, chance))
    return kept, np.divide(count, chance, out=np.zeros(kept.shape), where=drawn)


def in_strata(amplitude: Array, mean: Array) -> Indices:
    """An order by band of amplitude and then by mean, in which thinning errs the least."""
    with np.errstate(divide="ignore"):
        band = np.floor(_BANDS * np.log(amplitude))
    return np.lexsort((np.where(np.nan_to_num(band, neginf=0) % 2, mean, -mean), band))
