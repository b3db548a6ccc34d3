"""A table of finished solver runs, through which a surrogate is laid."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field, model_validator

from fereliab.arrays import Array
from fereliab.assessment.assessment import Assessment
from fereliab.assessment.damage import Damage
from fereliab.assessment.gauges import READINGS
from fereliab.assessment.loading import Loading, arrays_of, largest_cycles, scaled
from fereliab.assessment.rows import rows_for
from fereliab.assessment.source import Nominal
from fereliab.assessment.spot_stresses import SpotStresses
from fereliab.case.numbers import Uncertain
from fereliab.case.schema import InputFile, KeyProblem, Probability, Real, random_inputs
from fereliab.errors import InputError, warn
from fereliab.fatigue.cycles import Cycles
from fereliab.sources.imported import ImportedField, ResultSections
from fereliab.sources.result_file import ResultFile
from fereliab.tables import Table, read_table
from fereliab.tables.kinds import column_kind
from fereliab.tables.notes import collect_notes
from fereliab.tables.outcomes import casts_doubt
from fereliab.tables.unused import holds_numbers, is_label, name_unused
from fereliab.uncertainty.surrogate import fit_surrogate

MAX_RUNS = 10_000

_FILE = ("results", "file", "result", "result_file", "path")
_UNFINISHED = re.compile(r"fail|error|abort|diverg|(not|un|non).?converg|crash", re.I)
_UNCOVERED = 1e-3


class RunsModel(ResultFile):
    """Finished runs of another program, one result file for each."""

    runs: InputFile
    """A table with a row for each run: a column for each input, and ``results``, which names
    the run's file relative to the table."""
    inputs: Annotated[dict[str, Real], Field(min_length=1)]
    """A value or a distribution for each input, by the name of its column."""
    surrogate: Literal["auto", "kriging", "lssvr", "polynomial"] = "auto"
    """``auto`` chooses by cross-validation."""
    tolerance: Probability = 0.01
    """The relative error in stress, on runs that were held out, above which a warning is given."""

    @cached_property
    def table(self) -> tuple[Array, list[Path], list[str]]:
        """The inputs of the runs, with the axes (runs, inputs); their files; and notes."""
        table = read_table(self.runs)
        if len(table) > MAX_RUNS:
            raise InputError(f"{self.runs.name}: {len(table)} runs exceed the limit of {MAX_RUNS}")
        paths = [self.runs.parent / name.replace("\\", "/") for name in table.texts(_FILE)]
        table.require(_FILE, np.array([path.is_file() for path in paths]), "is not a file")
        repeated = [path in paths[:row] for row, path in enumerate(paths)]
        table.require(_FILE, ~np.array(repeated), "is already the file of an earlier run")
        columns = [table.numbers(name, column_kind(table, name)) for name in self.inputs]
        for name, column in zip(self.inputs, columns, strict=True):
            if not np.ptp(column):
                raise InputError(f"model.inputs.{name}: is the same in all runs, so it cannot vary")
        with collect_notes() as notes:
            name_unused(table, _concern)
        return np.column_stack(columns), paths, notes


class RunsSections(ResultSections):
    """Solver runs as the training data of a surrogate."""

    has_own_field: ClassVar[bool] = False

    model: RunsModel

    @model_validator(mode="after")
    def _check_random(self) -> "RunsSections":
        for name in random_inputs(self):
            if not name.startswith("model.inputs.") and name not in self.load.factor_keys:
                raise KeyProblem(
                    name,
                    "cannot be random beside a table of runs; only model.inputs and one "
                    "factor on the whole load can",
                )
        return self

    @property
    def vectorised(self) -> bool:
        return True

    def check(self) -> dict[str, str]:
        inputs, paths, _ = self.model.table
        spans = zip(self.model.inputs, inputs.min(axis=0), inputs.max(axis=0), strict=True)
        return {
            "Runs": f"{len(paths)} in {self.model.runs.name}",
            "Covered": ", ".join(f"{name} {low:.4g} to {high:.4g}" for name, low, high in spans),
        }

    def companions(self) -> list[Path]:
        return self.model.table[1]

    def open_for(self, damage: Damage, folder: Path | None) -> "RunsSource":
        return RunsSource(self, damage)


class RunsSource:
    """Follows the hot spots of the run nearest to the nominal inputs, and each run's worst."""

    def __init__(self, sections: RunsSections, damage: Damage) -> None:
        self._sections, self._damage, model = sections, damage, sections.model
        self._inputs, paths, self._notes = model.table
        self._centre = np.array(list(model.inputs.values()), dtype=float)
        offsets = (self._inputs - self._centre) / self._inputs.std(axis=0)
        first = int(np.linalg.norm(offsets, axis=1).argmin())
        self._nearest_name = paths[first].name
        assessment, changes = Assessment(ImportedField(sections, paths[first]), damage), -1
        while changes < assessment.changes:  # only one other run's field is held at a time
            changes = assessment.changes
            runs = [
                (*_reported(assessment.in_field({}, field.nominal)), field.gauge_readings({}))
                for field in (ImportedField(sections, path) for path in paths)
            ]
        self._nearest = assessment.nominal()
        loadings, stresses, self._readings = zip(*runs, strict=True)
        self._spots = self._nearest.hot_spots
        self._layout = rows_for([loadings[first], *loadings], damage, self._nearest.counted)
        rows = [self._layout.flatten(loading) for loading in loadings]
        reported = np.reshape(stresses, (len(runs), -1))
        scale = self._layout.scales(loadings[first])
        scale = np.append(scale, np.full(reported.shape[1], reported.max()))
        self._surrogate = fit_surrogate(
            self._inputs,
            np.hstack([rows, reported]),
            np.random.default_rng(0),
            kind=model.surrogate,
            tolerance=model.tolerance,
            scale=scale,
        )

    def nominal(self) -> Nominal:
        self._diagnose()
        self._surrogate.warn_if_outside(self._centre, "The nominal point")
        loading, spots = self._at_centre(self._order)
        note = (
            f"Stresses come from a surrogate of {len(self._inputs)} runs. The field and the places "
            f"of the hot spots are those of the nearest run, {self._nearest_name}."
        )
        return replace(
            self._nearest,
            loading=loading,
            hot_spots=spots,
            summary={"surrogate": self._surrogate.summary()} | self._gauges(),
            notes=[note, *self._notes, *self._nearest.notes],
            point_data={k: one for k, one in self._nearest.point_data.items() if k != "life"},
        )

    def loading(self, values: Mapping[str, Any]) -> Loading:
        stated = self._sections.model.inputs
        columns = [values.get(f"model.inputs.{name}", value) for name, value in stated.items()]
        inputs = np.column_stack([np.ravel(column) for column in np.broadcast_arrays(*columns)])
        self._surrogate.warn_if_outside(inputs, "the samples")
        loading = self._unflatten(self._surrogate.predict(inputs), self._order)
        if not any(np.ndim(value) for value in values.values()):
            loading = {method: _select(cycles, 0) for method, cycles in loading.items()}
        for key in values.keys() & self._sections.load.factor_keys:
            factor = np.abs(values[key] / random_inputs(self._sections)[key])
            loading = {method: scaled(cycles, factor) for method, cycles in loading.items()}
        return loading

    def _gauges(self) -> dict[str, Any]:
        """By a surrogate of their own, so that a gauge changes no life."""
        if not (nearest := self._nearest.summary.get("gauges")):
            return {}
        listed = [[one[key] for one in run for key in READINGS] for run in self._readings]
        is_known = np.isfinite(rows := np.array(listed, dtype=float)).all(axis=0)
        rows = np.where(is_known, rows, 0)
        model, scale = self._sections.model, np.full(rows.shape[1], np.abs(rows).max() or 1)
        options: dict[str, Any] = {"kind": model.surrogate, "tolerance": model.tolerance}
        fit = fit_surrogate(self._inputs, rows, np.random.default_rng(0), scale=scale, **options)
        if not fit.meets_tolerance:
            warn(f"The surrogate of the gauges errs by up to {fit.error:.2%}. Add runs.")
        found = np.where(is_known, fit.predict(self._centre[None]), None)  # type: ignore[call-overload]
        pairs = zip(nearest, found.reshape(len(nearest), -1), strict=True)
        return {"gauges": [one | dict(zip(READINGS, row, strict=True)) for one, row in pairs]}

    @cached_property
    def _order(self) -> Array:
        """Of the spots, worst first at the nominal inputs."""
        loading, spots = self._at_centre(np.arange(len(self._spots)))
        method, cycles = next(iter(loading.items()))
        severity = np.array([spot["equivalent_stress"][method] for spot in spots])
        if self._damage.modes:
            severity = self._damage.fitted_to(cycles).severity(cycles)
        return np.argsort(-severity, kind="stable")

    def _at_centre(self, order: Array) -> tuple[Loading, list[dict[str, Any]]]:
        row = self._surrogate.predict(self._centre[None])
        loading = {name: _select(one, 0) for name, one in self._unflatten(row, order).items()}
        stresses = row[0, self._layout.width :].reshape(len(self._spots), -1)
        return loading, [
            _entry(self._spots[index], stresses[index], loading) | largest_cycles(loading, k)
            for k, index in enumerate(order)
        ]

    def _unflatten(self, rows: Array, order: Array) -> Loading:
        loading = self._layout.unflatten(rows)
        return {name: _select(one, np.s_[:, order], len(rows)) for name, one in loading.items()}

    def _diagnose(self) -> None:
        surrogate = self._surrogate
        if not surrogate.meets_tolerance:
            warn(
                f"The surrogate errs by up to {surrogate.error:.2%} in stress on runs that it has "
                f"not seen, above model.tolerance of {surrogate.tolerance:.2%}. Add runs."
            )
        inputs = self._sections.model.inputs.items()
        for (name, number), column in zip(inputs, self._inputs.T, strict=True):
            if isinstance(number, Uncertain):
                low, high = column.min(), column.max()
                beyond = float(number.distribution.cdf(low) + number.distribution.sf(high))
                if beyond > _UNCOVERED:
                    warn(
                        f"The runs cover {name} from {low:.4g} to {high:.4g}, and it lies outside "
                        f"with a probability of {beyond:.2g}. Figures for rarer events than that, "
                        "such as the safe life, rest on extrapolation."
                    )


def _concern(table: Table, column: int) -> str | None:
    cells = set(table.cells(column))
    if len(cells) < 2 or is_label(table, column):
        return None
    if holds_numbers(table, column):
        return "It varies between the runs. If it is an input, add it to model.inputs."
    for cell in sorted(cells):
        if casts_doubt(cell) or _UNFINISHED.search(cell):
            return f"It says {cell[:40]!r} of a run that is used. Remove any that is not valid."
    return None


def _reported(run: SpotStresses) -> tuple[Loading, Array]:
    """The run's cycles at the spots, and there the peak stress and each method's equivalent."""
    loading = run.loading()
    return loading, np.transpose([run.peaks(method) for method in ("peak", *loading)])


def _select(cycles: Cycles, index: Any, samples: int = 1) -> Cycles:
    """Some samples or spots."""
    spots, arrays = cycles.amplitude.shape[-2], arrays_of(cycles).items()
    return Cycles(
        **{k: np.broadcast_to(a, (samples, spots, a.shape[-1]))[index] for k, a in arrays}
    )


def _entry(spot: dict[str, Any], stresses: Array, methods: Iterable[str]) -> dict[str, Any]:
    """A run's entry of ``hot_spots``, with the surrogate's stresses."""
    entry = {key: value for key, value in spot.items() if key != "temperature"}
    equivalent = dict(zip(methods, stresses[1:].tolist(), strict=True))
    return entry | {"peak_stress": float(stresses[0]), "equivalent_stress": equivalent}
