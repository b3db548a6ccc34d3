"""Stress ratios, told by the mean over the amplitude, which is finite for every cycle."""

import numpy as np

from fereliab.arrays import Array, Mask


def mean_ratio_of(ratio: float) -> float:
    """From the minimum over the maximum.

    >>> mean_ratio_of(-1), mean_ratio_of(0)
    (0.0, 1.0)
    """
    return (1 + ratio) / (1 - ratio)


def tested_mean_ratio(tests: dict[str, Array]) -> float:
    """Of tests at one ratio."""
    return float(np.median(tests["mean"] / tests["amplitude"]))


def at_mean_ratio(amplitude: Array, mean: Array, mean_ratio: float) -> Mask:
    """Which cycles have that mean over amplitude, but for rounding."""
    return np.abs(mean - mean_ratio * amplitude) <= 0.02 * (1 + abs(mean_ratio)) * amplitude


def list_ratios(tests: dict[str, Array]) -> str:
    """The tests' ratios of minimum to maximum, for a message."""
    amplitude, mean = tests["amplitude"], tests["mean"]
    with np.errstate(divide="ignore"):
        ratios = np.unique(np.round((mean - amplitude) / (mean + amplitude), 2) + 0.0)
    return ", ".join(f"{ratio:g}" for ratio in ratios[:8]) + (", ..." if len(ratios) > 8 else "")
