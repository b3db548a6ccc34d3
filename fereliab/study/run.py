"""A run, from a validated case to its result."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fereliab import __version__
from fereliab.assessment.failure import FirstFailure
from fereliab.case.case import Case
from fereliab.case.schema import key_units
from fereliab.errors import collect_warnings
from fereliab.results.run import RESULTS_FORMAT, to_json
from fereliab.study.check import input_space
from fereliab.study.evidence.weighing import weigh_evidence
from fereliab.study.nominal import assess_nominal
from fereliab.study.outputs import FIELD, RESULTS, SAMPLES
from fereliab.study.result import Result
from fereliab.study.statistics.probabilistic import run_study
from fereliab.study.statistics.response import ExactResponse, SolvedResponse
from fereliab.study.statistics.sampling import Progress
from fereliab.study.workers import Solver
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
    names, rule = list(case.stress_inputs), FirstFailure()
    with collect_warnings() as warnings:
        space = input_space(case)
        resources.progress("Solving at the nominal values", 0, 1)
        folder = None if case.source.vectorised else resources.store / case.fingerprint
        source = case.source.resume(folder) if folder else case.source.open()
        nominal = source.nominal()
        found, columns, point_data = assess_nominal(case, nominal, rule)
        where = resources.workers, resources.scheduler, resources.progress
        with one_thread(), Solver(case.source, source, folder, *where) as solver:
            response: ExactResponse | SolvedResponse
            if case.source.vectorised or not names:
                response = ExactResponse(source, names, nominal.loading)
            else:
                response = SolvedResponse(solver, names, nominal.loading)
            if space is not None:
                found, columns = run_study(case, space, response, rule, found, resources.progress)
            found = weigh_evidence(case, space, response, found, columns)
    found = replace(
        found,
        provenance=_provenance(case, has_field=nominal.mesh is not None),
        warnings=(*case.warnings, *warnings),
        notes=(*case.notes(), *dict.fromkeys(found.notes)),
    )
    return Result(to_json(found), columns, nominal.mesh, point_data)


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
