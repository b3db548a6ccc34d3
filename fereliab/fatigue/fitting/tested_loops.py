"""The hysteresis loops of tests, from their measured stresses and strains."""

import re
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field

import numpy as np

from fereliab.arrays import Array
from fereliab.errors import InputError, warn
from fereliab.fatigue.energy import ENERGIES, EnergyParameter, damage_parameter, parameter_text
from fereliab.fatigue.fitting.columns import HIGHEST_STRAIN, Columns
from fereliab.fatigue.fitting.options import Options
from fereliab.fatigue.fitting.result import Tests
from fereliab.fatigue.fitting.stress_life import read_cycle, warn_of_other_ratio
from fereliab.fatigue.plasticity import CyclicCurve, Loops

_LEAST_PLASTIC_SHARE = 0.1
"""A smaller plastic strain is lost in the errors of the stress and the modulus."""

_MODULUS = "the modulus (--youngs-modulus or, in [life] or [material], youngs_modulus)"
_SOURCES = {
    "amplitude": "a column 'stress amplitude'",
    "maximum": "a column 'maximum stress' or 'mean stress' (a strain ratio does not give it)",
    "strain": "a column 'strain amplitude'",
    "plastic": f"{_MODULUS}, or a column 'plastic strain amplitude'",
    "modulus": _MODULUS,
    "hardening": "cyclic_exponent, which these tests do not settle",
}


@dataclass(frozen=True, eq=False)
class MeasuredLoops(Loops):
    """NaN stands for what is not known. The strain is known even where its parts are not."""

    strain: Array = field(kw_only=True)

    @property
    def strain_amplitude(self) -> Array:
        return self.strain


def read_loops(columns: Columns, needed: set[str]) -> Tests:
    """Those of the amplitudes and the maximum stress that the table gives.

    A faulty column is refused if it gives a ``needed`` part. Else it only costs a rival its place.
    """
    found: dict[str, Array | None] = {}

    def tolerating(*parts: str) -> AbstractContextManager[None]:
        return nullcontext() if needed.intersection(parts) else suppress(InputError)

    with tolerating("strain", "plastic"):
        found["strain_amplitude"] = columns.strain_amplitude()
    with tolerating("plastic"):
        if header := columns.header("plastic_strain_amplitude"):
            plastic, strain = columns.table.numbers(header), found.get("strain_amplitude")
            valid = (plastic >= 0) & (plastic < (HIGHEST_STRAIN if strain is None else strain))
            columns.table.require(header, valid, "must be from 0 to below the total strain")
            found["plastic_strain_amplitude"] = plastic
    with tolerating("maximum"):
        found["maximum"] = columns.numbers("maximum", "stress")
    with tolerating("amplitude", "plastic", *["maximum"] * (found.get("maximum") is None)):
        found |= _read_stresses(columns)
    return {name: column for name, column in found.items() if column is not None}


def _read_stresses(columns: Columns) -> dict[str, Array | None]:
    """Under strain control the mean relaxes, so only a ratio of -1 tells it."""
    amplitude = columns.amplitude("stress", "amplitude", "range")
    others = [role for role in ("maximum", "minimum", "mean") if columns.header(role)]
    ratio = columns.header("ratio")
    is_of_stress = bool(re.search("(?i)stress|load|spannung|charge|[应應応]力", ratio or ""))
    is_reversed = ratio and not np.any(abs(columns.table.numbers(ratio, infinite=True) + 1) > 0.05)
    known = len(others) + (amplitude is not None)
    is_alone = known == 1 and (amplitude is not None or others == ["maximum"])
    if known > 1 or (is_alone and (is_of_stress or is_reversed)):
        amplitude, mean = read_cycle(columns, with_ratio=known == 1)
        maximum = columns.numbers("maximum", "stress")
        return {"amplitude": amplitude, "maximum": amplitude + mean if maximum is None else maximum}
    if amplitude is not None and ratio is None:
        warn_of_other_ratio(columns.table, None, "their mean or maximum stress in a column")
        return {"amplitude": amplitude, "maximum": amplitude}
    return {"amplitude": amplitude, "maximum": columns.numbers("maximum", "stress")}


def cyclic_constants(tests: Tests, options: Options) -> dict[str, float]:
    """The modulus as stated, and K' and n' by a line through lg stress against lg plastic strain.

    That takes three plainly plastic loops, whose plastic strains span a factor of 2, near a line.
    """
    if "amplitude" not in tests:
        return {}
    constants = {
        "youngs_modulus": options.youngs_modulus,
        "cyclic_exponent": options.cyclic_exponent,
    }
    parts = _parts(tests, options.youngs_modulus, None)
    yields = parts["plastic"] > _LEAST_PLASTIC_SHARE * np.nan_to_num(parts["strain"])
    x, y = np.log(parts["plastic"][yields]), np.log(parts["amplitude"][yields])
    if len(x) >= 3 and np.ptp(x) >= np.log(2) and np.ptp(y) and np.corrcoef(x, y)[0, 1] > 0.8:
        exponent = options.cyclic_exponent or np.polyfit(x, y, 1)[0]
        if 0.01 <= exponent < 1:
            coefficient = np.exp(np.mean(y - exponent * x))
            constants |= {"cyclic_exponent": exponent, "cyclic_coefficient": coefficient}
    return {name: float(value) for name, value in constants.items() if value is not None}


def parameter_of(tests: Tests, parameter: EnergyParameter, constants: dict[str, float]) -> Array:
    """By the formula that serves a case's loops. An energy that was measured is taken as it is."""
    parts = _parts(tests, constants.get("youngs_modulus"), constants.get("cyclic_exponent"))
    measured = {name: tests[name] for name in ENERGIES if name in tests}
    needed = needed_parts(parameter, measured)
    if (
        "plastic" in needed
        and np.median(parts["amplitude"] / parts["modulus"] / parts["strain"]) > 1.2
    ):
        raise InputError(
            "youngs_modulus: makes the elastic strains larger than the total ones. Check its unit."
        )
    is_derived = "plastic" in needed and "plastic_strain_amplitude" not in tests
    for name in (name for name in ["strain"] * is_derived + needed if np.isnan(parts[name]).any()):
        raise InputError(f"The parameter {parameter_text(parameter)} needs {_SOURCES[name]}.")
    level = damage_parameter(parameter, _loops(**parts), measured)
    if is_derived:
        stiffer = _parts(
            tests, 1.01 * constants["youngs_modulus"], constants.get("cyclic_exponent")
        )
        moved = damage_parameter(parameter, _loops(**stiffer), measured)
        if count := np.sum((moved > 2 * level) & (level > 0) & ~tests["run_out"]):
            warn(
                f"{count} of the tests are so nearly elastic that 1 % in the modulus doubles their "
                "damage parameter. Leave them out, or choose a parameter such as total_energy."
            )
    return level


def plastic_loops(tests: Tests, modulus: float | None, hardening: float) -> Loops:
    """The tests' loops, with NaN for a plastic strain that is too small to tell an area."""
    parts = _parts(tests, modulus, hardening)
    yields = parts["plastic"] > _LEAST_PLASTIC_SHARE * np.nan_to_num(parts["strain"])
    return _loops(**parts | {"plastic": np.where(yields, parts["plastic"], np.nan)})


def needed_parts(parameter: EnergyParameter, measured: Tests) -> list[str]:
    """Those without which the formula gives no number."""
    ones = dict.fromkeys(_SOURCES, np.full(1, 0.5))
    trials = {name: _loops(**ones | {name: np.full(1, np.nan)}) for name in _SOURCES}
    return [
        name
        for name, loops in trials.items()
        if np.isnan(damage_parameter(parameter, loops, measured)).any()
    ]


def _parts(tests: Tests, modulus: float | None, hardening: float | None) -> dict[str, Array]:
    unknown = np.full(len(tests["run_out"]), np.nan)
    amplitude, maximum = tests.get("amplitude", unknown), tests.get("maximum", unknown)
    strain, plastic = (tests.get(f"{kind}strain_amplitude", unknown) for kind in ("", "plastic_"))
    elastic = amplitude / modulus if modulus else strain - plastic
    return {
        "amplitude": amplitude,
        "maximum": maximum,
        "strain": np.where(np.isnan(strain), elastic + plastic, strain),
        "plastic": np.where(np.isnan(plastic), np.maximum(strain - elastic, 0.0), plastic),
        "modulus": np.full_like(unknown, modulus) if modulus else amplitude / elastic,
        "hardening": np.full_like(unknown, hardening or np.nan),
    }


def _loops(**parts: Array) -> MeasuredLoops:
    curve = CyclicCurve(parts["modulus"], np.nan, parts["hardening"])
    return MeasuredLoops(
        curve, parts["amplitude"], parts["maximum"], parts["plastic"], strain=parts["strain"]
    )
