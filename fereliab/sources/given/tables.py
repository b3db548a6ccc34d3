"""The cycles in a table of stresses: a history or a counted spectrum."""

from typing import Any

import numpy as np

from fereliab.arrays import Array
from fereliab.case.histories import read_hours, refuse_counts, warn_of_unused_columns
from fereliab.case.load.spectrum import Spectrum
from fereliab.case.schema import KeyProblem
from fereliab.errors import InputError
from fereliab.fatigue.cycles import Cycles
from fereliab.fatigue.rainflow import count_cycles
from fereliab.sources.given.model import GivenModel
from fereliab.tables import Table, read_table
from fereliab.units import ZERO_CELSIUS


def tabulated_cycles(model: GivenModel) -> Cycles | None:
    """At one spot, if the model names a table."""
    if model.history:
        arrays = _history(read_table(model.history), model)
    elif model.spectrum:
        arrays = _spectrum(read_table(model.spectrum), model)
    else:
        return None
    return Cycles(**{name: spread(array) for name, array in arrays.items()})


def spread(value: Any) -> Array:
    """With at least the axes (spots, kinds)."""
    return np.atleast_2d(np.asarray(value, dtype=float))


def _history(table: Table, model: GivenModel) -> dict[str, Array]:
    try:
        refuse_counts(table, "model.history", "model.spectrum")
    except KeyProblem as problem:
        raise InputError(f"{problem.key}: {problem}") from None
    stress, hours = table.numbers("stress", "stress"), read_hours(table)
    warn_of_unused_columns(table, [["stress"], ["time"], ["temperature"]])
    counted = count_cycles(stress)
    arrays = {"amplitude": counted.amplitude, "mean": counted.mean, "count": counted.count}
    if hours is not None:
        arrays |= {"history_hours": hours, "history_stress": stress}
    if (temperature := _temperature(table, model, "history")) is not None:
        start, end = temperature[counted.start], temperature[counted.end]
        arrays["temperature"] = (start + end) / 2
        arrays["temperature_amplitude"] = np.abs(end - start) / 2
        if hours is not None:
            arrays["history_temperature"] = temperature
    return arrays


def _spectrum(table: Table, model: GivenModel) -> dict[str, Array]:
    arrays = dict(vars(Spectrum.read(table, "stress", "temperature")))
    if (temperature := _temperature(table, model, "spectrum")) is not None:
        arrays["temperature"] = temperature
    return {name: array[arrays["count"] > 0] for name, array in arrays.items()}


def _temperature(table: Table, model: GivenModel, name: str) -> Array | None:
    if not table.has("temperature"):
        return None
    if model.temperature is not None:
        raise InputError(f"model.temperature: the {name} states the temperature already")
    temperature = table.numbers("temperature", "temperature")
    table.require("temperature", temperature > -ZERO_CELSIUS, "is below absolute zero")
    return temperature
