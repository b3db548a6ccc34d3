"""The sections ``[budget]``, ``[update]`` and ``[comparison]``: evidence beside a prediction."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, field_validator, model_validator

from fereliab.arrays import Array, Mask
from fereliab.case.schema import (
    Count,
    InputFile,
    KeyProblem,
    Number,
    Probability,
    Section,
    number_at,
    random_inputs,
    walk,
)
from fereliab.errors import InputError, suggestion, warn
from fereliab.fatigue.fitting.columns import Columns
from fereliab.fatigue.fitting.options import Options
from fereliab.results.evidence import PartTests, StrainTests
from fereliab.tables import Table, read_table
from fereliab.tables.lives import CYCLES, HOURS, REVERSALS, read_lives
from fereliab.tables.notes import note
from fereliab.tables.roles import ROLE, held_out_rows
from fereliab.tables.run_outs import marked_run_outs
from fereliab.tables.unused import name_unused_of_tests

MAX_TESTS = 10_000

_PREDICTED = ("predicted", "predicted life", "predicted cycles", "prediction", "N pred")
_StdLn = Annotated[float, Number(random=False, at_least=0, at_most=5)]
_Cov = Annotated[float, Number(random=False, above=0, below=0.5)]
_RelativeError = Annotated[float, Number(random=False, above=-1, at_most=10)]


class BudgetSection(Section):
    """The uncertainty budget. Each term is a standard deviation of ln(life), which is roughly the
    life's coefficient of variation. What the study samples is measured, and cannot be stated."""

    physical: _StdLn | None = None
    """The scatter of material and geometry, if the study samples neither."""
    load: _StdLn | None = None
    """The scatter due to the load, if the study does not sample it."""
    statistical: _StdLn | None = None
    """The error of a life model fitted to few tests. By default, the physical term times
    sqrt(``fitted_parameters`` / ``tests``)."""
    tests: Count | None = None
    """How many tests lie behind stated constants. A model fitted to data knows that itself."""
    fitted_parameters: Count = 2
    """How many constants were fitted to those ``tests``."""
    model: _StdLn | None = None
    """The error of the life model. By default, from ``model_bounds`` or from ``[update]``."""
    model_bounds: tuple[_RelativeError, _RelativeError] | None = None
    """95 % bounds on the model's relative error in life, such as ``["-8 %", "3 %"]``."""
    coverage: Probability = 0.95
    """The probability that the life lies in the prediction interval."""
    coverage_factor: Annotated[float, Number(random=False, above=0, at_most=8)] | None = None
    """The interval's half-width in standard deviations, in place of ``coverage``."""

    @model_validator(mode="after")
    def _check_keys(self) -> "BudgetSection":
        rivals = {"tests": "statistical", "model_bounds": "model", "coverage_factor": "coverage"}
        for key, rival in rivals.items():
            if {key, rival} <= self.model_fields_set:
                raise KeyProblem(key, f"cannot stand beside {rival!r}, which states the same")
        if "fitted_parameters" in self.model_fields_set and self.tests is None:
            raise KeyProblem("tests", "is required with 'fitted_parameters'")
        if self.tests is not None and self.tests < self.fitted_parameters:
            raise KeyProblem("tests", f"too few to fit {self.fitted_parameters} parameters")
        if self.model_bounds and self.model_bounds[0] >= self.model_bounds[1]:
            raise KeyProblem("model_bounds", "the lower bound comes first")
        return self

    def check(self, sampled_kinds: set[str]) -> None:
        """Refuse a term that the study samples, or that the update or a confidence supplies."""
        other_keys = {"statistical": ["tests"], "model": ["model_bounds"]}
        for kind in sorted(sampled_kinds):
            for key in [kind, *other_keys.get(kind, [])]:
                if getattr(self, key) is not None:
                    raise InputError(
                        f"budget.{key}: the case already accounts for its {kind} uncertainty, "
                        "which would be counted twice. Remove this key."
                    )


class _TestsSection(Section):
    """Reads its tests once, so that what they give cause to doubt is said once."""

    @cached_property
    def _by_life_unit(self) -> dict[str, Any]:
        return {}

    def _once(self, read: Callable[[str], Any], life_unit: str) -> Any:
        if life_unit not in self._by_life_unit:
            self._by_life_unit[life_unit] = read(life_unit)
        return self._by_life_unit[life_unit]


class UpdateSection(_TestsSection):
    """Bayesian updating of the predicted life by tests."""

    data: InputFile
    """A table of tested lives, with run-outs marked. For ``model_error``, a ``predicted`` column
    may give the model's life for each test; without it, they are tests of this very case."""
    method: Literal["model_error", "sequential"] = "model_error"
    """``model_error`` learns the bias and scatter of the model, and gives the life of the next
    part. ``sequential`` takes the study's samples as the doubt about the mean life, narrows that
    test by test, and gives a life with a knockdown."""
    test_std_ln: _StdLn | None = None
    """The standard deviation of ln(life) among like tests. By default that of the study's samples,
    or zero with a ``predicted`` column."""
    test_bias_ln: Annotated[float, Number(random=False, above=-10, below=10)] = 0.0
    """The known mean of ln(life in service / life in a test)."""
    max_std_ln: Annotated[float, Number(random=False, at_least=0.01, at_most=5)] = 1.0
    """For ``model_error``: the prior of the model's scatter is flat from zero up to this."""
    at_life: Annotated[float, Number("cycles", random=False, at_least=1)] | None = None
    """For ``sequential`` and a strain-life model: update the strain amplitude at this life, which
    ``data`` then holds for each test."""
    test_cov: _Cov | None = None
    """For ``sequential``: the scatter of like tests, as a share of the nominal strain or else of
    the nominal lg(reversals). By default that of the prior."""
    prior: Literal["samples", "uniform", "normal"] = "samples"
    """For ``sequential``: the study's samples, or a distribution about the nominal value. A
    ``uniform`` one reaches as far as the extremes; a ``normal`` one scatters as the samples do."""
    prior_cov: _Cov | None = None
    """The scatter of a ``uniform`` or ``normal`` prior, in place of the study's."""

    @model_validator(mode="after")
    def _check_keys(self) -> "UpdateSection":
        if self.method == "sequential" and "max_std_ln" in self.model_fields_set:
            raise KeyProblem("max_std_ln", 'belongs to method = "model_error"')
        if self.method == "sequential" and self.test_std_ln == 0:
            raise KeyProblem("test_std_ln", "must be above 0 for a sequential update")
        for key in ("at_life", "test_cov", "prior", "prior_cov"):
            if self.method != "sequential" and key in self.model_fields_set:
                raise KeyProblem(key, 'belongs to method = "sequential"')
        if self.prior_cov and self.prior == "samples":
            raise KeyProblem("prior_cov", 'needs prior = "uniform" or "normal"')
        if self.at_life and (keys := {"test_std_ln", "test_bias_ln"} & self.model_fields_set):
            warn(f"update.{min(keys)} is of lives, and has no effect with 'at_life'.")
        elif self.test_cov and self.test_std_ln:
            raise KeyProblem("test_cov", "cannot stand beside 'test_std_ln', which states the same")
        return self

    @property
    def gives_model_error(self) -> bool:
        """Whether the update supplies the budget's model term."""
        return self.method == "model_error"

    def check(self, life_unit: str, models: Sequence[str], *, sampled: bool) -> None:
        """Find the faults that need no solve."""
        if self.at_life and list(models) != ["strain_life"]:
            raise InputError('update.at_life: needs one life model, and that "strain_life"')
        _ = self.strains if self.at_life else self.read_tests(life_unit)
        if self.method == "sequential" and not (sampled or self.prior_cov):
            raise InputError(
                "update.method: a sequential update needs a [study] as its prior, or 'prior_cov'"
            )

    @cached_property
    def strains(self) -> StrainTests:
        """A run-out outlasted ``at_life``, so it would have borne a larger strain."""
        try:
            columns = Columns(table := self._table(), Options())
            if (strain := columns.strain_amplitude()) is None:
                raise InputError(
                    f"with 'at_life', {self.data.name} needs a column 'strain amplitude' or "
                    "'strain range'"
                )
            run_out = marked_run_outs(table, strain, np.zeros(len(strain), dtype=bool))
            if table.has((*CYCLES, *REVERSALS)):
                lives, run_out = read_lives(table)
                share = lives / (self.at_life or 1)
                fits = (share > 0.9) & (run_out | (share < 1.1))
                header = table.find((*CYCLES, *REVERSALS)) or ""
                table.require(header, fits, "is not the life that 'at_life' states")
            columns.require_reversed()
            name_unused_of_tests(table, None, pooled=True)
        except InputError as error:
            raise InputError(f"update.data: {error}") from None
        return StrainTests(strain, run_out)

    def _table(self) -> Table:
        if len(table := read_table(self.data)) > MAX_TESTS:
            raise InputError(f"{self.data.name} has over {MAX_TESTS:,} tests")
        if (kept_out := held_out_rows(table, table.find(ROLE))).all():
            raise InputError(f"every row of {self.data.name} has the role 'test'")
        if kept_out.any():
            note(f"{table.at(kept_out)}: of the role 'test', and left out of the update.")
        return table.rows(~kept_out)

    def read_tests(self, life_unit: str) -> PartTests:
        return self._once(self._read, life_unit)

    def _read(self, life_unit: str) -> PartTests:
        names: tuple[str, ...] = HOURS if life_unit == "hours" else CYCLES
        if life_unit not in ("hours", "cycles"):
            names = (life_unit, "life", "test life")
        kind = "time" if life_unit == "hours" else "cycles"
        try:
            table = self._table()
            lives, run_out = read_lives(table, (*names, "tested", "N test"), kind)
            predicted = table.positive(_PREDICTED, kind) if table.has(_PREDICTED) else None
            name_unused_of_tests(table, None, pooled=predicted is None)
            if predicted is not None and self.method == "sequential":
                raise InputError('a column of predictions needs method = "model_error"')
            if run_out.all() and self.method == "model_error":
                raise InputError("every test is a run-out, so the model's error has no upper limit")
        except InputError as error:
            raise InputError(f"update.data: {error}") from None
        return PartTests(lives, run_out, predicted)


class ComparisonSection(_TestsSection):
    """Tests of the part to set beside the prediction. They do not change it: ``[update]`` does."""

    tests: InputFile
    """A table with the life of each tested part."""
    inputs: dict[str, str] = Field(default_factory=dict)
    """For keys of the stress that differed from part to part, fixed or random, the column that
    holds them. Each part's own stress and life are then computed."""

    @field_validator("inputs", mode="before")
    @classmethod
    def _join_dotted_keys(cls, table: Any) -> Any:
        return _flatten(table) if isinstance(table, Mapping) else table

    def lives(self, life_unit: str) -> tuple[Array, Mask]:
        """The tested lives, and which of them ran out."""
        return self._once(self._read, life_unit)

    @cached_property
    def _table(self) -> Table:
        return read_table(self.tests)

    @property
    def held_out(self) -> Mask:
        """The rows that their role keeps out of a calibration. A run compares them all."""
        table = replace(self._table, used={self._table.index(one) for one in self.inputs.values()})
        return held_out_rows(table, table.find(ROLE))

    def _read(self, life_unit: str) -> tuple[Array, Mask]:
        table = replace(self._table, used=set())
        for column in self.inputs.values():
            table.use(column)
        if life_unit == "hours":
            lives = read_lives(table, HOURS, "time")
        else:
            lives = read_lives(table, [life_unit, *CYCLES])
        name_unused_of_tests(table, None)
        return lives

    def columns(self, source: Section) -> dict[str, Array]:
        """The ``inputs`` of each tested part."""
        table, random, values = self._table, random_inputs(source), {}
        for name, column in self.inputs.items():
            if (number := random[name] if name in random else number_at(source, name)) is None:
                numbers = [key for key, value in walk(source) if isinstance(value, float)]
                raise InputError(
                    f"comparison.inputs: {name!r} is not a number that the case states for the "
                    f"stress. {suggestion(name, numbers)}"
                )
            values[name] = table.numbers(column, number.kind)
            table.require(column, number.limits.admit(values[name]), f"must be {number.limits}")
        return values


def _flatten(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in table.items():
        name = prefix + key
        flat |= _flatten(value, f"{name}.") if isinstance(value, Mapping) else {name: value}
    return flat
