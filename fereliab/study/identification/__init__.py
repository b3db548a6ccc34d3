"""The value of a key at which a case computes what was measured."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fereliab.assessment.gauges import READINGS
from fereliab.case.case import Case, load_case
from fereliab.case.material import DAMPING_KEYS, DERIVED
from fereliab.case.numbers import read_number
from fereliab.case.schema import Number, walk
from fereliab.errors import InputError, collect_warnings, suggestion, warn
from fereliab.study.check import require_trust
from fereliab.study.identification.measurements import (
    FREQUENCY,
    Measurement,
    measured_in,
    measured_once,
    stated_number,
)
from fereliab.study.identification.outputs import ComputedOutput
from fereliab.study.identification.statement import restated
from fereliab.study.roots import find_roots
from fereliab.study.statistics.sampling import Progress
from fereliab.tables.notes import collect_notes, note
from fereliab.units import DEFAULT_UNITS

_WIDEST = 1000.0
"""The factor by which the answer may differ from the case's value, unless a range is stated."""
_ILL_DETERMINED = 0.05
"""Of the answer, for an error of 1 % in the measurement."""
_LINEAR_BELOW = 1e-3
"""Of the measured value. The misfit is a logarithm above, and goes on as its tangent below."""


class IdentifiedValue(NamedTuple):
    """The answer to one measurement, in the key's default unit."""

    measured: Measurement
    value: float
    error: float
    """By how much an error of 1 % in the measurement moves the value."""
    others: list[float]
    """Further values that fit as well."""


@dataclass(frozen=True, eq=False)
class Identification:
    key: str
    unit: str
    rows: list[IdentifiedValue]
    """One for each measurement that some value meets."""
    overrides: dict[str, Any]
    """The keys that put the answer in the case, as ``run`` takes them."""
    solves: int
    warnings: list[str]
    notes: list[str]

    @property
    def values(self) -> list[float]:
        return [row.value for row in self.rows]

    @property
    def value(self) -> float:
        """The answer, or the mean of those to a table."""
        return float(np.mean(self.values))


class _Unmet(InputError):
    """No value in the range gives the measurement."""


def identify(
    case: str | Path,
    key: str,
    *,
    resonance: float | str | None = None,
    strain: float | str | None = None,
    stress: float | str | None = None,
    table: str | Path | None = None,
    mode: int = 1,
    gauge: str | None = None,
    reading: str | None = None,
    columns: Mapping[str, str] | None = None,
    between: Sequence[float | str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    allow_code: bool = False,
    progress: Progress | None = None,
) -> Identification:
    """Find the value of a key at which the case gives a measured output. It writes nothing.

    Parameters
    ----------
    case, key, overrides
        The case's folder or file, the dotted path of a number in it, and values that replace
        other keys. Random inputs are at their means.
    resonance, mode
        A natural frequency in Hz, and its number from the lowest.
    strain, gauge, reading
        A strain, such as "850 microstrain"; the gauge's name, if there are several; and whether
        it is the "amplitude", "mean", "maximum" or "minimum".
    stress
        The largest amplitude at the most stressed hot spot, by the first method, in MPa.
    table, columns
        In place of those three, a file with a row for each measurement; and by dotted key, the
        columns that set other keys.
    between
        The range to search. By default the key keeps its sign, within a factor of 1000.
    allow_code, progress
        As for ``run``.
    """
    stated = {"resonance": resonance, "strain": strain, "stress": stress, "table": table}
    given = {name: entry for name, entry in stated.items() if entry is not None}
    if len(given) != 1:
        raise InputError("State one measurement: a resonance, a strain, a stress or a table.")
    if reading not in (None, *READINGS):
        raise InputError(f"reading: {reading!r} is not known. {suggestion(reading, READINGS)}")
    if mode < 1:
        raise InputError("mode: the modes are counted from 1")
    with collect_warnings() as warnings, collect_notes() as notes:
        loaded = _load(case, key, overrides or {}, allow_code)
        number, start = stated_number(loaded, key), dict(walk(loaded.source))[key]
        if table is None:
            ((output, entry),) = given.items()
            measured = [measured_once(output, entry, reading)]  # type: ignore[arg-type]
        else:
            measured = measured_in(Path(table), loaded, key, columns or {}, reading)
        options = {"mode": mode > 1, "gauge": gauge, "reading": reading, "columns": columns}
        used = {"resonance": ["mode"], "strain": ["gauge", "reading"]}.get(measured[0].output, [])
        for name in options.keys() - {*used, "columns" if table else ""}:
            if options[name]:
                raise InputError(f"{name}: has no meaning for this measured {measured[0].output}")
        computed, rows = ComputedOutput(loaded, mode, gauge and str(gauge)), []
        bounds = _bounds(key, number, start, between)
        for done, one in enumerate(measured):
            if progress:
                progress("Identifying", done, len(measured))
            try:
                rows.append(_identified(computed, one, key, start, bounds, between is not None))
            except _Unmet as error:
                if not rows and one is measured[-1]:
                    raise InputError(str(error)) from None
                warn(f"{error} The row is left out.")
        if measured[0].output == "strain" and key.startswith("model.inputs."):
            note(f"The strain is the stress over the stated modulus, whatever {key} is.")
        values = np.array([row.value for row in rows])
        keys = restated(key, dict(walk(loaded.source)), values, [row.measured for row in rows])
    notes = [one for one in notes if not one.startswith(DERIVED)]
    with collect_warnings(), collect_notes() as at_the_answer, suppress(InputError):
        load_case(case, {**loaded.overrides, **keys})
    notes += [one for one in at_the_answer if one.startswith(DERIVED)]
    for message in (warnings := [*loaded.warnings, *warnings]):
        warn(message)
    unit = DEFAULT_UNITS[number.kind]
    return Identification(key, unit, rows, keys, computed.solves, warnings, notes)


def _load(case: str | Path, key: str, overrides: Mapping[str, Any], allow_code: bool) -> Case:
    """Without what concerns the life alone. A table of damping is a first guess."""
    keys = {**overrides, **dict.fromkeys(["life", "study", "comparison", "update", "budget"])}
    loaded = load_case(case, keys)
    require_trust(loaded, allow_code)
    entries = dict(walk(loaded.source))
    if key.endswith(DAMPING_KEYS) and isinstance(rows := entries.get(key), list):
        guess = np.interp(entries.get(FREQUENCY, 0), *np.transpose(rows))
        return load_case(case, keys | {key: float(guess)})
    if key.endswith(".damping_scale") and entries.get(key) is None:
        return load_case(case, keys | {key: 1.0})
    return loaded


def _bounds(
    key: str, number: Number, start: float, between: Sequence[float | str] | None
) -> tuple[float, float]:
    lowest, highest = number.limits.bounds
    if between is not None:
        try:
            ends = sorted(read_number(end, number.kind) for end in between)
        except InputError as error:
            raise InputError(f"between: {error}") from None
    elif start and number.kind not in ("temperature", "temperature_difference"):
        ends = sorted([start / _WIDEST, start * _WIDEST])
    else:
        ends = [start - _WIDEST, start + _WIDEST]
    if len(ends) != 2 or max(ends[0], lowest) >= min(ends[1], highest):
        limits = f", and {key} must be {number.limits}" * bool(str(number.limits))
        raise InputError(f"between: needs two different ends{limits}")
    low, high = max(ends[0], lowest), min(ends[1], highest)
    margin = 1e-6 * (high - low)
    return low + margin * (low == lowest), high - margin * (high == highest)


def _identified(
    computed: ComputedOutput,
    measured: Measurement,
    key: str,
    start: float,
    bounds: tuple[float, float],
    everywhere: bool,
) -> IdentifiedValue:
    outputs, doubts = {}, {}

    def misfit(value: float) -> float:
        with collect_warnings() as doubts[value]:
            outputs[value] = computed(measured, measured.inputs | {key: value})
        if (ratio := outputs[value] / measured.value) > _LINEAR_BELOW:
            return math.log(ratio)
        return math.log(_LINEAR_BELOW) + ratio / _LINEAR_BELOW - 1

    def shown(value: float) -> str:
        return f"{value:.6g} {DEFAULT_UNITS[stated_number(computed.case, key).kind]}".strip()

    search = find_roots(misfit, start, bounds, everywhere=everywhere)
    where = f"{measured.origin}: " if measured.origin else ""
    if search.is_flat:
        raise InputError(
            f"{key}: does not move the {measured.output}, which stays at "
            f"{measured.shown(next(iter(outputs.values())))}, so this measurement cannot tell it"
        )
    if not search.roots:
        low, high = (measured.shown(end(outputs.values())) for end in (min, max))
        raise _Unmet(
            f"{where}No {key} from {shown(min(outputs))} to {shown(max(outputs))} gives a "
            f"{measured.output} of {measured.shown(measured.value)}. It ranges from {low} to "
            f"{high} there. Check the unit and the other keys, or state another range."
        )
    (value, slope), others = search.roots[0], sorted(root.value for root in search.roots[1:])
    for message in doubts[value]:
        warn(message)
    if others:
        warn(
            f"{where}The measurement is also met at {key} = {' and '.join(map(shown, others))}, "
            f"as happens across a resonance. The answer of {shown(value)} is only the "
            "nearest to the case's own value. Choose with --between, or measure something else."
        )
    error = 0.01 / abs(slope) if slope else math.inf
    if error > _ILL_DETERMINED * (size := abs(value) or 1.0):
        advice = " Measure nearer to a resonance." * key.endswith((*DAMPING_KEYS, "damping_scale"))
        warn(
            f"{where}{key} is ill-determined: an error of 1 % in the {measured.output}, or in the "
            f"model, moves it by {100 * error / size:.3g} %.{advice}"
        )
    return IdentifiedValue(measured, value, error, others)
