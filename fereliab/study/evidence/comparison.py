"""The ``[comparison]`` section: the prediction beside tests of the same part."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import Field, field_validator

from fereliab.arrays import Array, Mask
from fereliab.assessment.loading import largest_cycle
from fereliab.case.numbers import Uncertain
from fereliab.case.schema import InputFile, Section
from fereliab.case.source import Loading
from fereliab.errors import InputError, suggestion
from fereliab.tables import read_table
from fereliab.tables.lives import CYCLES, HOURS, read_lives
from fereliab.uncertainty.ranks import order_positions, rank_correlation

_EDGES = ("lower", "upper")


class Comparison(Section):
    """Tests of the part to set beside the prediction. They do not change it: ``[update]`` does."""

    tests: InputFile
    """A table with the life of each tested part."""
    inputs: dict[str, str] = Field(default_factory=dict)
    """For random inputs that were measured on each part, the column that holds them. Each part's
    own stress is then computed, and ranked against its life."""

    @field_validator("inputs", mode="before")
    @classmethod
    def _join_dotted_keys(cls, table: Any) -> Any:
        return _flatten(table) if isinstance(table, Mapping) else table

    def lives(self, life_unit: str) -> tuple[Array, Mask]:
        """The tested lives, and which of them ran out."""
        if life_unit == "hours":
            return read_lives(read_table(self.tests), HOURS, "time")
        return read_lives(read_table(self.tests), [life_unit, *CYCLES])

    def measured(self, inputs: Mapping[str, Uncertain]) -> Array:
        """The stress inputs of each tested part. Those that were not measured are nominal."""
        table = read_table(self.tests)
        values = {name: np.full(len(table), float(number)) for name, number in inputs.items()}
        for name, column in self.inputs.items():
            if name not in inputs:
                raise InputError(
                    f"comparison.inputs: {name!r} is not a random input of the stress. "
                    + suggestion(name, inputs)
                )
            values[name] = table.numbers(column, inputs[name].kind)
            limits = inputs[name].limits
            table.require(column, limits.admit(values[name]), f"must be {limits}")
        return np.array(list(values.values())).T

    def evaluate(
        self,
        life_unit: str,
        predicted: Mapping[str, Array],
        bands: Mapping[str, Mapping[str, Array] | None],
        loading: Loading | None,
    ) -> dict[str, Any]:
        """Compare, by averaging method, with sampled lives, a band and each part's own loading."""
        lives, run_out = self.lives(life_unit)
        broken = np.sort(lives[~run_out])
        positions = order_positions(lives, run_out)
        methods: dict[str, dict[str, Any]] = {}
        for method, samples in predicted.items():
            low, high = np.quantile(samples, [0.025, 0.975], method="inverted_cdf")
            entry = methods[method] = {"within_scatter": _count_within(broken, low, high)}
            if (band := bands.get(method)) and "lower" in band:
                edges = (np.interp(positions, band["probability"], band[edge]) for edge in _EDGES)
                entry["within_band"] = _count_within(broken, *edges)
            if loading is not None:
                amplitude, mean, _ = largest_cycle(loading[method])
                stress = np.broadcast_to(amplitude if amplitude.any() else mean, lives.shape)
                entry["stress"] = stress
                entry["rank_correlation"] = rank_correlation(stress[~run_out], lives[~run_out])
        ordered = {"life": broken, "probability": positions}
        return {"life": lives, "run_out": run_out, "failures": ordered, "methods": methods}


def _count_within(values: Array, low: Array, high: Array) -> int:
    return int(np.count_nonzero((low <= values) & (values <= high)))


def _flatten(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in table.items():
        name = prefix + key
        flat |= _flatten(value, f"{name}.") if isinstance(value, Mapping) else {name: value}
    return flat
