"""What the order of a sample tells."""

import math

import numpy as np

from fereliab.arrays import Array, Mask


def sample_quantile(ordered: Array, probability: float) -> tuple[float, float, float]:
    """A quantile of sorted positive values, with a 95 % interval between two of them.

    The interval is open, at zero or infinity, where the sample does not reach far enough.

    >>> sample_quantile(np.arange(1.0, 101.0), 0.5)
    (50.5, 40.0, 61.0)
    """
    count = len(ordered)
    rank = min(max(count * probability - 0.5, 0), count - 1)
    below, above = float(ordered[math.floor(rank)]), float(ordered[math.ceil(rank)])
    value = below if math.isinf(above) else below + (above - below) * (rank % 1)
    spread = 1.96 * math.sqrt(count * probability * (1 - probability))
    low, high = math.floor(rank - spread), math.ceil(rank + spread)
    return (
        value,
        float(ordered[low]) if low >= 0 else 0.0,
        float(ordered[high]) if high < count else math.inf,
    )


def order_positions(lives: Array, run_out: Mask) -> Array:
    """The probability (i - 0.35)/n of each failure in rising order.

    Run-outs move the ranks i of the later failures up (Johnson 1964).

    >>> order_positions(np.array([3.0, 1.0, 2.0]), np.array([False, False, True])).round(3).tolist()
    [0.217, 0.717]
    """
    count, rank, ranks = len(lives), 0.0, []
    for before, index in enumerate(np.lexsort((run_out, lives))):
        if not run_out[index]:
            rank += (count + 1 - rank) / (count + 1 - before)
            ranks.append(rank)
    return (np.array(ranks) - 0.35) / count


def rank_correlation(first: Array, second: Array) -> float | None:
    """Spearman's coefficient, or None where either sample is constant.

    It stands in for that of scipy.stats, whose import takes as long as a small study.
    """
    ranks = []
    for values in (first, second):
        _, group, counts = np.unique(values, return_inverse=True, return_counts=True)
        if len(counts) < 2:
            return None
        ranks.append((np.cumsum(counts) - counts / 2)[group])
    return float(np.asarray(np.corrcoef(ranks))[0, 1])
