"""The life under a loading by Zhurkov's law."""

import numpy as np
from scipy.special import logsumexp

from fereliab.arrays import Array
from fereliab.errors import InputError, warn
from fereliab.fatigue.cycles import Cycles
from fereliab.fatigue.zhurkov import Phase, ZhurkovLaw
from fereliab.units import ZERO_CELSIUS


def ln_life(law: ZhurkovLaw, cycles: Cycles, phase: Phase, *, in_hours: bool) -> Array:
    """In hours, or else in repeats of the loading. The last axis is kept, with a length of one."""
    if cycles.history_hours is not None and cycles.history_stress is not None:
        hours = cycles.history_hours
        ln_damage = law.ln_damage(hours, cycles.history_stress, kelvin_of(cycles))[..., None]
        ln_duration = np.log(hours[..., -1:] - hours[..., :1])
        if np.any(ln_damage > 0):
            warn("The creep life is shorter than one mission, over which its damage is averaged.")
        return ln_duration - ln_damage if in_hours else -ln_damage
    swing = 0.0 if cycles.temperature_amplitude is None else cycles.temperature_amplitude
    mean = cycles.mean if cycles.creep_mean is None else cycles.creep_mean
    ln_hours = law.ln_hours_cycling(mean, kelvin_of(cycles), cycles.amplitude, swing, phase)
    if in_hours and ln_hours.shape[-1] == 1:
        return ln_hours
    if cycles.frequency is None:
        raise InputError(
            "Creep depends on time, and the loading does not say how long its cycles last. "
            "State 'frequency' in [life], or give a history with a 'time' column."
        )
    ln_hours, durations = np.broadcast_arrays(ln_hours, cycles.count / (3600 * cycles.frequency))
    ln_damage = logsumexp(-ln_hours, axis=-1, b=durations, keepdims=True)
    return np.log(durations.sum(axis=-1, keepdims=True)) - ln_damage if in_hours else -ln_damage


def kelvin_of(cycles: Cycles) -> Array:
    """The temperature at each instant of a history, or else of each kind of cycle."""
    is_history = cycles.history_hours is not None
    celsius = cycles.temperature
    if is_history and cycles.history_temperature is not None:
        celsius = cycles.history_temperature
    elif celsius is None:
        raise InputError("Creep needs a temperature, and the model has none. State it in [life].")
    elif is_history:
        if np.any(cycles.temperature_amplitude):
            raise InputError("With a history, give the changing temperature as one of its columns.")
        celsius = celsius.max(axis=-1, keepdims=True)
    if np.any(celsius <= -ZERO_CELSIUS):
        raise InputError("A temperature lies at or below absolute zero.")
    return celsius + ZERO_CELSIUS
