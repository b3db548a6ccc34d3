"""Zhurkov's law fitted to a table of creep or fatigue tests."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fereliab.arrays import Array
from fereliab.errors import InputError, warn
from fereliab.fatigue.fitting.columns import AMBIGUOUS, Columns
from fereliab.fatigue.fitting.curve_fit import LEAST_SCATTER, check_confidence, curve_plot
from fereliab.fatigue.fitting.levels import LEVEL_TOLERANCE
from fereliab.fatigue.fitting.options import Options
from fereliab.fatigue.fitting.result import Fit, Intervals
from fereliab.fatigue.fitting.stress_life import read_cycle
from fereliab.fatigue.scatter import failure_deviate
from fereliab.fatigue.zhurkov import GAS_CONSTANT
from fereliab.fatigue.zhurkov_calibration import Calibration, CreepTests, calibrate
from fereliab.tables import Table
from fereliab.tables.lives import CYCLES, HOURS, read_lives
from fereliab.units import ZERO_CELSIUS

_TEMPERATURE = ("temperature", "temp", "test temperature", "T")
_FREQUENCY = ("frequency", "freq", "test frequency", "f")
_MOST_SHOWN = 12


def read_tests(table: Table, options: Options) -> dict[str, Array]:
    """A steady stress with a rupture time, or a stress cycle with a time or a count of cycles."""
    columns = Columns(table, options)
    temperature = table.numbers(_TEMPERATURE, "temperature")
    table.require(_TEMPERATURE, temperature > -ZERO_CELSIUS, "is not above absolute zero")
    is_timed = table.has([name for name in HOURS if name not in CYCLES])
    is_cyclic = any(map(columns.header, ("amplitude", "range", "maximum")))
    if is_cyclic or (table.has(_FREQUENCY) and not is_timed):
        amplitude, mean = read_cycle(columns)
        stresses = {"amplitude": amplitude, "mean": mean}
    else:
        steady = columns.header("mean") or (*AMBIGUOUS["stress"], "applied stress")
        stresses = {"mean": table.positive(steady, "stress")}
    if is_timed or "amplitude" not in stresses:
        hours, run_out = read_lives(table, HOURS, "time")
    else:
        named = options.columns.get("cycles")
        cycles, run_out = read_lives(table, (named,) if named else CYCLES)
        hours = cycles / (3600 * table.positive(_FREQUENCY, "frequency"))
    return {**stresses, "temperature": temperature, "hours": hours, "run_out": run_out}


def fit_tests(model: str, tests: dict[str, Array], options: Options) -> "ZhurkovFit":
    creep = CreepTests(
        stress=tests["mean"],
        amplitude=tests.get("amplitude", np.zeros_like(tests["mean"])),
        kelvin=tests["temperature"] + ZERO_CELSIUS,
        ln_hours=np.log(tests["hours"]),
        run_out=tests["run_out"],
    )
    _require_enough(creep, constants=2 if options.activation_energy is None else 1)
    calibration = calibrate(creep, options.activation_energy, options.gas_constant or GAS_CONSTANT)
    return ZhurkovFit(model, tests, options, calibration)


def _require_enough(tests: CreepTests, constants: int) -> None:
    peaks = tests.peak[~tests.run_out]
    if not peaks.size:
        raise InputError("The tests are only run-outs, so they show no life to fit.")
    if peaks.size <= constants:
        raise InputError(
            f"Too few tests: Zhurkov's law needs {constants + 1} failures, not {peaks.size}. "
            "A case can calibrate it by one test, with 'activation_energy' and 'rupture' in [life]."
        )
    if constants == 2 and np.ptp(peaks) <= LEVEL_TOLERANCE * np.abs(peaks).max():
        raise InputError(
            "The failures are at a single stress level, which cannot part the activation energy "
            "from the lethargy coefficient. State the activation energy."
        )
    if peaks.size < constants + 3:
        warn(f"There are very few tests: {peaks.size} failures for {constants + 1} constants.")


@dataclass(frozen=True, eq=False)
class ZhurkovFit(Fit):
    """The most likely constants, with intervals from their posterior."""

    calibration: Calibration

    @property
    def formula(self) -> str:
        return (
            "t = 1e-13 s * exp((activation_energy - lethargy_coefficient * S) / (gas_constant * T))"
        )

    @property
    def parameters(self) -> dict[str, float]:
        return vars(self.calibration.law) | {"std": self.calibration.std / math.log(10)}

    @property
    def fitted_parameters(self) -> int:
        return len(self.calibration.directions)

    @property
    def has_scatter(self) -> bool:
        return self.parameters["std"] > LEAST_SCATTER

    def intervals(self, confidence: float = 0.95) -> Intervals:
        check_confidence(confidence)
        tails = [(1 - confidence) / 2, (1 + confidence) / 2]
        return {
            name: tuple(np.quantile(draws, tails).tolist()) for name, draws in self._draws().items()
        }

    def predictive_hours(
        self, stress: float, temperature: float, survival: float = 0.5, amplitude: float = 0.0
    ) -> float:
        """The life that the next specimen outlasts, allowing for the doubt in the constants."""
        failure_deviate(survival)
        kelvin = temperature + ZERO_CELSIUS
        return self.calibration.posterior.predictive_hours(stress, kelvin, amplitude, survival)

    def describe(self, survival: float = 0.9, confidence: float = 0.95) -> dict[str, Any]:
        chain, intervals = self.calibration.posterior.chain, self.intervals()
        posterior = {
            "parameters": {
                name: {"median": float(np.median(draws)), "interval": list(intervals[name])}
                for name, draws in self._draws().items()
            },
            "r_hat": chain.r_hat,
            "effective_size": chain.effective_size,
            "acceptance": chain.acceptance,
            "converged": chain.converged,
            "predictive": self._predictions(),
        }
        return super().describe(survival, confidence) | {"posterior": posterior}

    def plot(self, survival: float = 0.9, confidence: float = 0.95) -> dict[str, Any]:
        tests = self.calibration.tests
        levels = np.linspace(0.98 * tests.peak.min(), 1.02 * tests.peak.max(), 40)
        amplitude = levels * tests.amplitude.sum() / tests.peak.sum()
        designs = {"median": (0.5, 0.5)}
        temperatures = _some(np.unique(tests.kelvin.round()), 4)
        if self.has_scatter and len(temperatures) <= 2:
            label = f"{100 * survival:.10g} % survival, {100 * confidence:g} % confidence"
            designs[label] = (survival, confidence)

        def hours(kelvin: float, survival: float, confidence: float) -> Array:
            ln_hours = self.calibration.ln_limit(
                lambda law: law.ln_hours(levels - amplitude, kelvin, amplitude),
                failure_deviate(survival),
                confidence,
            )
            with np.errstate(over="ignore"):
                return np.exp(ln_hours)

        curves = {
            f"{kelvin - ZERO_CELSIUS:.0f} °C, {label}": hours(kelvin, *design)
            for kelvin in temperatures
            for label, design in designs.items()
        }
        points = {"level": tests.peak, "life": self.tests["hours"], "run_out": tests.run_out}
        return curve_plot("Largest stress (MPa)", levels, curves) | {
            "life_label": "Hours",
            "tests": {name: values.tolist() for name, values in points.items()},
        }

    def _draws(self) -> dict[str, Array]:
        posterior = self.calibration.posterior
        names = ["activation_energy", "lethargy_coefficient"][-self.fitted_parameters :]
        draws = {name: getattr(posterior.law, name) for name in names}
        return draws | {"std": posterior.std / math.log(10)}

    def _predictions(self) -> list[dict[str, float]]:
        """The median and the 95 % interval of a new life, under some of the tested conditions."""
        tests = self.calibration.tests
        conditions = np.column_stack([self.tests["temperature"], tests.stress, tests.amplitude])
        return [
            {"stress": stress, "amplitude": amplitude, "temperature": temperature}
            | {
                name: self.predictive_hours(stress, temperature, survival, amplitude)
                for name, survival in {"lower": 0.975, "median": 0.5, "upper": 0.025}.items()
            }
            for temperature, stress, amplitude in _some(np.unique(conditions, axis=0)).tolist()
        ]


def _some(rows: Array, most: int = _MOST_SHOWN) -> Array:
    return rows[np.unique(np.linspace(0, len(rows) - 1, most).round().astype(int))]
