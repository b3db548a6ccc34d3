"""Zhurkov's kinetic law of rupture, for creep and fatigue alike.

Damage grows at the rate exp(-(U0 - gamma * stress) / (k * T)) / t0, and the part fails when it
reaches one. The exponent runs into the hundreds, so all is worked in logarithms.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import i0e, logsumexp, roots_legendre

from fereliab.arrays import Array
from fereliab.errors import InputError

GAS_CONSTANT = 0.008314
"""k, in kJ/(mol K)."""
LN_PERIOD = math.log(1e-13 / 3600)
"""t0, the period of atomic vibration, in hours."""

Phase = Literal["in_phase", "opposed", "unrelated"]
Value = Array | float

_MAX_ANGLES = 1000
_SEGMENT_NODES = 14
_NEGLIGIBLE_LN = 25.0
_BLOCK_SIZE = 200_000


@dataclass(frozen=True, eq=False)
class ZhurkovLaw:
    """The time to rupture t0 * exp((U0 - gamma * stress) / (k * T)), with t0 = 1e-13 s.

    Stresses are in MPa, temperatures in kelvin and times in hours. Constants and arguments may be
    arrays that broadcast against each other.

    >>> law = ZhurkovLaw(344.4, 0.1325)
    >>> round(float(np.exp(law.ln_hours(108.3, 898.0))), 2)
    439.21
    """

    activation_energy: Value
    """U0, in kJ/mol."""
    lethargy_coefficient: Value
    """gamma, in kJ/(mol MPa)."""
    gas_constant: float = GAS_CONSTANT
    """The value with which gamma was found. A change of 1 % can change the life by a third."""

    def ln_hours(self, stress: Value, kelvin: Value, amplitude: Value = 0.0) -> Array:
        """ln of the hours to rupture at a steady temperature.

        Parameters
        ----------
        stress, kelvin
            The mean stress in MPa, and the temperature.
        amplitude
            Of a sine wave about the stress, in MPa. It multiplies the rate of damage by
            I0(gamma * amplitude / (k * T)), which is exact over many cycles.
        """
        energy = self.gas_constant * kelvin
        barrier = self.activation_energy - self.lethargy_coefficient * stress
        ln_hours = LN_PERIOD + np.divide(barrier, energy)
        if np.any(amplitude):
            return ln_hours - _ln_bessel(self.lethargy_coefficient * amplitude / energy)
        return ln_hours + np.zeros_like(amplitude)

    def ln_hours_cycling(
        self, stress: Value, kelvin: Value, amplitude: Value, kelvin_amplitude: Value, phase: Phase
    ) -> Array:
        """ln of the hours to rupture under sine waves, by the average rate over the cycle.

        Parameters
        ----------
        stress, amplitude
            The mean and the amplitude of the stress, in MPa.
        kelvin, kelvin_amplitude
            Those of the temperature.
        phase
            The stress peaks with the temperature ("in_phase"), at its trough ("opposed"), or at
            any time ("unrelated").
        """
        if not np.any(kelvin_amplitude):
            return self.ln_hours(stress, kelvin + kelvin_amplitude, amplitude)
        if np.any(kelvin_amplitude >= kelvin):
            raise InputError("the temperature's amplitude takes it below absolute zero")

        def ln_rate(wave: float) -> Array:
            temperature = kelvin + kelvin_amplitude * wave
            if phase == "unrelated":
                return -self.ln_hours(stress, temperature, amplitude)
            sign = 1 if phase == "in_phase" else -1
            return -self.ln_hours(stress + sign * amplitude * wave, temperature)

        hot, cold = ln_rate(1.0), ln_rate(-1.0)
        peak, swing = np.maximum(hot, cold), np.max(np.abs(hot - cold))
        # On a periodic function the midpoint rule's error falls as exp(-4 * angles**2 / swing).
        angles = min(int(2.5 * math.sqrt(swing)) + 4, _MAX_ANGLES)
        waves = np.cos(np.pi * (np.arange(angles) + 0.5) / angles)
        return -peak - np.log(sum(np.exp(ln_rate(wave) - peak) for wave in waves) / angles)

    def ln_hours_first_order(
        self, stress: Value, kelvin: Value, amplitude: Value, kelvin_amplitude: Value
    ) -> Array:
        """The closed form of :meth:`ln_hours_cycling` for unrelated waves.

        To first order in the temperature's amplitude Ta, that wave multiplies the rate by
        I0((U0 - gamma * stress) * Ta / (k * T**2)).
        """
        barrier = self.ln_hours(stress, kelvin) - LN_PERIOD
        thermal = _ln_bessel(barrier * kelvin_amplitude / kelvin)
        return self.ln_hours(stress, kelvin, amplitude) - thermal

    def ln_damage(self, hours: Array, stress: Array, kelvin: Array) -> Array:
        """ln of the damage of one pass through a history that is linear between its points.

        Parameters
        ----------
        hours, stress, kelvin
            The rising time, the stress in MPa and the temperature, of shape (..., points). The
            result has the shape (...).
        """
        hours, stress, kelvin = np.broadcast_arrays(hours, stress, kelvin)
        constants = np.broadcast(self.activation_energy, self.lethargy_coefficient, hours[..., :1])
        block = max(_BLOCK_SIZE // constants.size, 1)
        total = np.array(-np.inf)
        for start in range(0, hours.shape[-1] - 1, block):
            part = np.s_[..., start : start + block + 1]
            ln_rate = -self.ln_hours(stress[part], kelvin[part])
            with np.errstate(divide="ignore"):
                segments = np.log(np.diff(hours[part])) + _ln_mean_rate(ln_rate, kelvin[part])
            total = np.logaddexp(total, logsumexp(segments, axis=-1))
        return total


def rupture_lethargy(
    activation_energy: Value,
    stress: Value,
    hours: Value,
    kelvin: Value,
    *,
    ramp: bool = False,
    gas_constant: float = GAS_CONSTANT,
) -> Array:
    """gamma from one test that broke at ``stress``, which was constant or rose as a ``ramp``.

    >>> round(float(rupture_lethargy(418.4, 229.5, 60.6 / 3600, 300.0)), 6)
    1.453171
    """
    energy = gas_constant * kelvin
    shortening = activation_energy / energy + LN_PERIOD - np.log(hours)
    if np.any(shortening <= 0):
        raise InputError(
            "the rupture test lasted longer than its activation energy allows with no stress at all"
        )
    x = shortening
    if ramp:
        # ln((exp(x) - 1) / x) is convex with a slope between 1/2 and 1: Newton is sure and quick.
        for _ in range(8):
            slope = -1 / np.expm1(-x) - 1 / x
            x = x - (x + np.log(-np.expm1(-x) / x) - shortening) / slope
    return x * energy / stress


def _ln_bessel(x: Value) -> Array:
    """ln I0(x), the logarithm of the mean of exp(x * cos(angle))."""
    return np.abs(x) + np.log(i0e(x))


def _ln_mean_rate(ln_rate: Array, kelvin: Array) -> Array:
    """Over each segment, on which the stress and the temperature are linear in time.

    With w the share of the segment's fall in ln(rate) from its faster end, the share of time is
    w * Tf / (Ts + w * (Tf - Ts)), where Tf and Ts belong to the faster and the slower end.
    """
    rising = ln_rate[..., 1:] > ln_rate[..., :-1]
    peak = np.maximum(ln_rate[..., 1:], ln_rate[..., :-1])
    fall = np.maximum(np.abs(np.diff(ln_rate)), 1e-300)
    if not np.any(np.diff(kelvin)):
        return peak + np.log(-np.expm1(-fall) / fall)
    warming = kelvin[..., 1:] / kelvin[..., :-1]
    ratio = np.where(rising, warming, 1 / warming)
    reach = _NEGLIGIBLE_LN / np.maximum(fall, _NEGLIGIBLE_LN)
    mean = 0.0
    for node, weight in zip(*roots_legendre(_SEGMENT_NODES), strict=True):
        w = reach * (node + 1) / 2
        mean += weight / 2 * np.exp(-fall * w) / (1 + w * (ratio - 1)) ** 2
    return peak + np.log(mean * reach * ratio)
