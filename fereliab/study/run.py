"""A run, from a validated case to its result."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fereliab import __version__
from fereliab.arrays import Array
from fereliab.assessment.assessment import Assessment
from fereliab.assessment.cycle_classes import CycleClasses
from fereliab.assessment.damage import Damage
from fereliab.assessment.failure import FirstFailure
from fereliab.assessment.source import Nominal
from fereliab.case.case import Case
from fereliab.case.schema import key_units
from fereliab.errors import collect_warnings, gist
from fereliab.fatigue.tested_range import deferred
from fereliab.results.run import RESULTS_FORMAT, Findings, to_json
from fereliab.scratch import remove_leftovers
from fereliab.study.check import input_space
from fereliab.study.evidence.weighing import weigh_evidence
from fereliab.study.extrapolation import check_extrapolation
from fereliab.study.nominal import assess_nominal
from fereliab.study.overload import check_overload
from fereliab.study.ranking import ModeLife, damage_of
from fereliab.study.result import Result
from fereliab.study.statistics.probabilistic import run_study
from fereliab.study.statistics.response import ExactResponse, SolvedResponse
from fereliab.study.statistics.sampling import Progress
from fereliab.study.statistics.space import InputSpace
from fereliab.study.strength import StaticStress
from fereliab.study.swap import FIELD, RESULTS, SAMPLES
from fereliab.study.workers import HotSpotsChanged, SampleSolver
from fereliab.study.workers.tally import WarningTally
from fereliab.tables.notes import collect_notes
from fereliab.threads import one_thread
from fereliab.units import DEFAULT_UNITS


@dataclass(frozen=True)
class Resources:
    """Where solves are stored and made. None of it changes the result."""

    store: Path
    workers: int
    scheduler: str | None
    progress: Progress


def run_case(case: Case, resources: Resources) -> Result:
    with collect_warnings() as warnings, collect_notes() as notes, _tidying(resources.store):
        space, damage = input_space(case), damage_of(case)
        resources.progress("Solving at the nominal values", 0, 1)
        folder = None if case.source.vectorised else resources.store / case.fingerprint
        source = case.source.open_for(damage, folder)
        where = resources.workers, resources.scheduler, resources.progress
        with SampleSolver(case.source, source, folder, *where) as solver, deferred():
            while True:
                nominal, solver.warnings = source.nominal(), WarningTally()
                with suppress(HotSpotsChanged), collect_warnings() as of_study:
                    found, columns, point_data = _study(case, space, nominal, damage, solver)
                    break
    found = replace(
        found,
        provenance=_provenance(case, has_field=nominal.mesh is not None),
        warnings=(
            *case.warnings,
            *dict.fromkeys([*solver.warnings.joined(warnings), *_said_once(of_study)]),
        ),
        notes=tuple(dict.fromkeys([*case.notes(), *notes, *found.notes])),
    )
    return Result(to_json(found), columns, nominal.mesh, point_data)


def _said_once(messages: list[str]) -> list[str]:
    """Each chunk of samples states its own share of them. The first stands for all."""
    firsts = {gist(one): one for one in reversed(messages) if one.startswith("Of the samples")}
    return [one for one in messages if firsts.get(gist(one), one) == one]


@contextmanager
def _tidying(store: Path) -> Iterator[None]:
    """Remove what killed runs left, and at the end what this one's workers did."""
    remove_leftovers(*store.glob("*"))
    try:
        yield
    finally:
        remove_leftovers(*store.glob("*"))


def _study(
    case: Case, space: InputSpace | None, nominal: Nominal, damage: Damage, solver: SampleSolver
) -> tuple[Findings, dict[str, Array], dict[str, Array]]:
    """The findings, the columns of samples.csv, and the arrays of field.vtu."""
    rule, progress = FirstFailure(), solver.progress or (lambda *_: None)
    modes = [ModeLife.of(path, section) for path, section in case.lives.items()]
    statics = [(one, StaticStress.of(case, nominal, one)) for one in modes if nominal.loading]
    found, columns, point_data = assess_nominal(case, nominal, rule, statics)
    with one_thread():
        response = _response(case, nominal, damage, solver)
        quantiles = None
        if space is not None:
            found, quantiles = run_study(case, space, response, rule, found, progress)
            columns = quantiles.samples.columns
        notes = check_extrapolation(case.lives, nominal.loading, quantiles, found)
        notes += check_overload(nominal, statics, quantiles, found)
        found = replace(found, notes=(*found.notes, *notes))
        return weigh_evidence(case, response, nominal, quantiles, found), columns, point_data


def _response(
    case: Case, nominal: Nominal, damage: Damage, solver: SampleSolver
) -> ExactResponse | SolvedResponse:
    inputs, loading = case.stress_inputs, nominal.loading
    only_scales = inputs.keys() <= case.source.scale_keys
    if case.source.vectorised and not only_scales and not isinstance(solver.source, Assessment):
        return ExactResponse(solver.source.loading, list(inputs), loading)
    classes = (
        CycleClasses.fitted_to(loading, damage)
        if case.common.study
        else CycleClasses(Damage(timed=damage.modes))
    )
    if only_scales:
        return ExactResponse.scaling(classes(loading), inputs)
    counted = nominal.counted or classes.resolution is not None
    return SolvedResponse(solver, list(inputs), classes(loading), classes, damage, counted)


def _provenance(case: Case, *, has_field: bool) -> dict[str, Any]:
    inputs = {**case.stress_inputs, **case.life_inputs}
    return {
        "program": "fereliab",
        "format": RESULTS_FORMAT,
        "version": __version__,
        "files": [RESULTS, SAMPLES, *([FIELD] if has_field else [])],
        "title": case.title,
        "seed": case.common.study.seed if case.common.study else None,
        "input_hashes": case.hashes,
        "case": case.resolved(),
        "units": key_units(case.common) | key_units(case.source) | key_units(case.lives),
        "random_inputs": {
            name: {
                "unit": DEFAULT_UNITS[number.kind],
                "nominal": float(number),
                "mean": number.distribution.mean(),
                "std": number.distribution.std(),
            }
            for name, number in inputs.items()
        },
    }
