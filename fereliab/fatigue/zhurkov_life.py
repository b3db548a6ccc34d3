"""The life under a loading by Zhurkov's law."""

import numpy as np
from scipy.special import logsumexp

from fereliab.arrays import Array
from fereliab.errors import InputError, warn
from fereliab.fatigue.cycles import Cycles, tell_damage
from fereliab.fatigue.steps import is_recording, step
from fereliab.fatigue.zhurkov import LN_PERIOD, Phase, ZhurkovLaw
from fereliab.units import ZERO_CELSIUS

_RUPTURE = "t0 * exp((U0 - gamma * {}) / (R * {}))"
_HOT = "(T + Ta * cos(x))"
_CYCLING = {
    "in_phase": _RUPTURE.format("(Sm + Sa * cos(x))", _HOT),
    "opposed": _RUPTURE.format("(Sm - Sa * cos(x))", _HOT),
    "unrelated": f"{_RUPTURE.format('Sm', _HOT)} / I0(gamma * Sa / (R * {_HOT}))",
}


def ln_life(law: ZhurkovLaw, cycles: Cycles, phase: Phase, *, in_hours: bool) -> Array:
    """In hours, or else in repeats of the loading. The last axis is kept, with a length of one."""
    if cycles.history_hours is not None and cycles.history_stress is not None:
        hours = cycles.history_hours
        ln_damage = law.ln_damage(hours, cycles.history_stress, kelvin_of(cycles))[..., None]
        ln_duration = np.log(hours[..., -1:] - hours[..., :1])
        if np.any(ln_damage > 0):
            warn("The creep life is shorter than one mission, over which its damage is averaged.")
        if is_recording():
            how = f"the integral of dt / ({_RUPTURE.format('S', 'T')}) over the history"
            step("D", "Creep damage of one repeat", np.exp(ln_damage), "", how, _constants(law))
        return _from_damage(ln_damage, ln_duration, in_hours)
    swing = 0.0 if cycles.temperature_amplitude is None else cycles.temperature_amplitude
    mean = cycles.mean if cycles.creep_mean is None else cycles.creep_mean
    ln_hours = law.ln_hours_cycling(mean, kelvin_of(cycles), cycles.amplitude, swing, phase)
    if is_recording():
        _tell_rupture(law, cycles, phase, np.exp(ln_hours))
    if in_hours and ln_hours.shape[-1] == 1:
        if is_recording():
            step("L", "Life", np.exp(ln_hours), "", "L = t")
        return ln_hours
    if cycles.frequency is None:
        raise InputError(
            "Creep depends on time, and the loading does not say how long its cycles last. "
            "State 'frequency' in [life], or give a history with a 'time' column."
        )
    ln_hours, durations = np.broadcast_arrays(ln_hours, cycles.count / (3600 * cycles.frequency))
    ln_damage = logsumexp(-ln_hours, axis=-1, b=durations, keepdims=True)
    if is_recording():
        step("n", "Such cycles in one repeat", cycles.count)
        step("f", "Frequency", cycles.frequency, "Hz")
        tell_damage(durations * np.exp(-ln_hours), "d = n / (3600 * f * t)")
    return _from_damage(ln_damage, np.log(durations.sum(axis=-1, keepdims=True)), in_hours)


def _from_damage(ln_damage: Array, ln_duration: Array, in_hours: bool) -> Array:
    found = ln_duration - ln_damage if in_hours else -ln_damage
    if is_recording():
        if in_hours:
            step("H", "Duration of one repeat", np.exp(ln_duration), "hours")
        step("L", "Life", np.exp(found), "", "L = H / D" if in_hours else "L = 1 / D")
    return found


def _constants(law: ZhurkovLaw) -> dict[str, Array | float]:
    """In kJ, mol, MPa, kelvin and hours."""
    named = dict(zip(("U0", "gamma", "R"), vars(law).values(), strict=True))
    return named | {"t0": np.exp(LN_PERIOD)}


def _tell_rupture(law: ZhurkovLaw, cycles: Cycles, phase: Phase, hours: Array) -> None:
    if cycles.creep_mean is not None and np.any(cycles.creep_mean != cycles.mean):
        step("Sm", "Mean stress for creep", cycles.creep_mean, "MPa", "of the whole mean tensor")
    step("T", "Mean temperature", kelvin_of(cycles), "K")
    formula = f"t = {_RUPTURE.format('Sm', 'T')} / I0(gamma * Sa / (R * T))"
    if cycles.temperature_amplitude is not None and np.any(cycles.temperature_amplitude):
        step("Ta", "Its amplitude", cycles.temperature_amplitude, "K")
        formula = f"t = 1 / average(1 / ({_CYCLING[phase]}))"
    step("t", "Time to rupture", hours, "hours", formula, _constants(law))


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
