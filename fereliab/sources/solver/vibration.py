"""What is shown of a vibration, besides its stress."""

from collections.abc import Sequence

import numpy as np

from fereliab import fem
from fereliab.arrays import Array
from fereliab.case.material import SAME_FREQUENCY
from fereliab.case.numbers import Uncertain
from fereliab.errors import warn
from fereliab.sources.solver.sections import ProblemSections

_POINTS = 81
_SELDOM = 1e-3
"""A random frequency may leave the table of damping so often without a warning."""


def swept_frequencies(
    excitation: fem.Excitation, sweep: Sequence[float] | None, natural: Sequence[float]
) -> Array:
    """Those of a frequency response, in finer steps near each resonance."""
    own = excitation.frequency
    nearest = min(natural, key=lambda frequency: abs(frequency - own))
    low, high = sorted(sweep or (0.5 * min(nearest, own), 1.5 * max(nearest, own)))
    loss_factor, damping_ratio = excitation.damping(peaks := np.array(natural)[:, None])
    around = peaks * (1 + (damping_ratio + loss_factor / 2) * np.sinh(np.linspace(-3, 3, 25)))
    frequencies = np.unique([*np.linspace(low, high, _POINTS), *around.ravel(), own])
    return frequencies[(frequencies >= low) & (frequencies <= high)]


def damping_notes(sections: ProblemSections) -> list[str]:
    """What a table of damping comes to. It warns if the excitation leaves the table."""
    base = sections.load.base_excitation
    if base is None or not isinstance(rows := sections.damped[0].damping, list):
        return []
    key = "loss_factor" if sections.damped[0].loss_factor else "damping_ratio"
    low, high, frequency = rows[0][0], rows[-1][0], base.frequency
    table = f"the table of material.{key}, which runs from {low:g} to {high:g} Hz"
    held = "Beyond it, the value at its end is used."
    if not low / SAME_FREQUENCY <= frequency <= high * SAME_FREQUENCY:
        warn(f"The excitation at {frequency:g} Hz lies outside {table}. {held}")
    elif isinstance(frequency, Uncertain):
        beyond = float(frequency.distribution.cdf(low) + frequency.distribution.sf(high))
        if beyond > _SELDOM:
            warn(f"With a probability of {beyond:.2g}, the excitation leaves {table}. {held}")
    value = np.interp(frequency, *np.transpose(rows)) * (sections.damped[0].damping_scale or 1)
    return [
        f"At {frequency:g} Hz the damping is {value:.4g}, by {table}. "
        "Beyond it, the frequency response uses the value at its end."
    ]
