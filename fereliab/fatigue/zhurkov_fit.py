"""Zhurkov's law fitted to a table of creep or fatigue tests."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
from scipy.special import ndtr

from fereliab.arrays import Array
from fereliab.errors import InputError, warn
from fereliab.fatigue.fitting.columns import AMBIGUOUS, Columns
from fereliab.fatigue.fitting.curve_fit import check_confidence, curve_plot
from fereliab.fatigue.fitting.levels import LEAST_SCATTER, LEVEL_TOLERANCE
from fereliab.fatigue.fitting.options import Options
from fereliab.fatigue.fitting.predictions import COVERAGE, Predictions
from fereliab.fatigue.fitting.result import DiagramMakers, Fit, Intervals, Tests
from fereliab.fatigue.fitting.stress_life import read_cycle
from fereliab.fatigue.scatter import Scatter, failure_deviate
from fereliab.fatigue.zhurkov import GAS_CONSTANT
from fereliab.fatigue.zhurkov_calibration import Calibration, CreepTests, calibrate
from fereliab.fatigue.zhurkov_diagrams import chain_diagram, densities_diagram, posterior_diagram
from fereliab.results.diagram import Diagram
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
    roles, counted = columns.roles(), {}
    if is_timed or "amplitude" not in stresses:
        hours, run_out = read_lives(table, HOURS, "time")
    else:
        named = options.columns.get("cycles")
        cycles, run_out = read_lives(table, (named,) if named else CYCLES)
        counted = {"cycles": cycles, "frequency": table.positive(_FREQUENCY, "frequency")}
        hours = cycles / (3600 * counted["frequency"])
    lives = {"hours": hours, **counted, "run_out": run_out}
    return {**stresses, "temperature": temperature, **lives, **roles}


def _creep_tests(tests: Tests) -> CreepTests:
    return CreepTests(
        stress=tests["mean"],
        amplitude=tests.get("amplitude", np.zeros_like(tests["mean"])),
        kelvin=tests["temperature"] + ZERO_CELSIUS,
        ln_hours=np.log(tests["hours"]),
        run_out=tests["run_out"],
    )


def fit_tests(model: str, tests: Tests, options: Options) -> "ZhurkovFit":
    creep = _creep_tests(tests)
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
    """The most likely constants, with intervals from their posterior.

    Tests that were counted in cycles are answered in cycles.
    """

    reported: ClassVar[tuple[str, ...]] = ("predictions", "posterior", "chain")

    calibration: Calibration

    @property
    def formula(self) -> str:
        if self.life_unit == "cycles":
            return (
                "N = frequency * 1e-13 s * exp((activation_energy - lethargy_coefficient * Sm) / "
                "kT) / I0(lethargy_coefficient * Sa / kT), with k = gas_constant"
            )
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

    def predict(self, tests: Tests) -> Predictions:
        creep, fit = _creep_tests(tests), self.calibration
        tested, run_out = tests[self.life_unit], tests["run_out"]
        median = self._predictive(tests, 0.5)
        if not self.has_scatter:
            return Predictions(tested, run_out, median)
        offset = (creep.ln_hours - creep.ln_life(fit.law)) / math.log(10)
        terms = Scatter(self.parameters["std"]).log_likelihood(creep.peak, offset, run_out)
        lower, upper = (self._predictive(tests, (1 + side * COVERAGE) / 2) for side in (1, -1))
        return Predictions(tested, run_out, median, lower, upper, terms)

    def diagram_makers(self, confidence: float) -> DiagramMakers:
        makers = super().diagram_makers(confidence)
        if self.has_scatter:
            makers["posterior"] = partial(posterior_diagram, self.calibration)
            makers["chain"] = partial(chain_diagram, self.calibration)
            makers["life_densities"] = self._densities_diagram
        return makers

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
        conditions = np.column_stack([tests.kelvin.round(), _per_hour(self.tests)])
        conditions = _some(np.unique(conditions, axis=0), 4)
        if self.has_scatter and len(conditions) <= 2:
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
            f"{self._condition(kelvin, rate)}, {label}": rate * hours(kelvin, *design)
            for kelvin, rate in conditions
            for label, design in designs.items()
        }
        points = {"level": tests.peak, "life": self.tests[self.life_unit], "run_out": tests.run_out}
        return curve_plot("Largest stress (MPa)", levels, curves) | {
            "life_label": self.life_unit.capitalize(),
            "tests": {name: values.tolist() for name, values in points.items()},
        }

    def _draws(self) -> dict[str, Array]:
        posterior = self.calibration.posterior
        names = ["activation_energy", "lethargy_coefficient"][-self.fitted_parameters :]
        draws = {name: getattr(posterior.law, name) for name in names}
        return draws | {"std": posterior.std / math.log(10)}

    def _predictions(self) -> list[dict[str, Any]]:
        """The median and the 95 % interval of a new life, under some of the tested conditions."""
        rows = []
        for temperature, stress, amplitude, rate in _some(np.unique(self._loads, axis=0)).tolist():
            hours = {
                name: self.predictive_hours(stress, temperature, survival, amplitude)
                for name, survival in {"lower": 0.975, "median": 0.5, "upper": 0.025}.items()
            }
            row = {"stress": stress, "amplitude": amplitude, "temperature": temperature, **hours}
            if self.life_unit == "cycles":
                cycles = {name: rate * life for name, life in hours.items()}
                row |= {"frequency": rate / 3600, "cycles": cycles}
            rows.append(row)
        return rows

    @property
    def _loads(self) -> Array:
        tests = self.calibration.tests
        columns = self.tests["temperature"], tests.stress, tests.amplitude, _per_hour(self.tests)
        return np.column_stack(columns)

    def _condition(self, kelvin: float, rate: float) -> str:
        frequency = f", {rate / 3600:g} Hz" if self.life_unit == "cycles" else ""
        return f"{kelvin - ZERO_CELSIUS:.0f} °C{frequency}"

    def _predictive(self, tests: Tests, survival: Array | float) -> Array:
        """In ``life_unit``, by Student's t, which needs no chain."""
        ln_hours = self.calibration.ln_predictive(_creep_tests(tests).ln_life, survival)
        return _per_hour(tests) * np.exp(np.clip(ln_hours, -600, 600))

    def _densities_diagram(self) -> Diagram:
        shares, lives = ndtr(np.linspace(-2.33, 2.33, 81)), {}
        for load in _some(np.unique(self._loads, axis=0), 5):
            own = np.all(self._loads == load, axis=1)
            first = {name: column[own][:1] for name, column in self.tests.items()}
            label = f"{load[1]:g}" + (f" ± {load[2]:g}" if load[2] else "")
            label += f" MPa, {self._condition(load[0] + ZERO_CELSIUS, load[3])}"
            failed = self.tests[self.life_unit][own & ~self.tests["run_out"]]
            lives[label] = self._predictive(first, 1 - shares), failed
        return densities_diagram(lives, shares, self.life_unit)


def _per_hour(tests: Tests) -> Array:
    """How many units of life pass in an hour."""
    return 3600 * tests["frequency"] if "cycles" in tests else np.ones(len(tests["hours"]))


def _some(rows: Array, most: int = _MOST_SHOWN) -> Array:
    return rows[np.unique(np.linspace(0, len(rows) - 1, most).round().astype(int))]
